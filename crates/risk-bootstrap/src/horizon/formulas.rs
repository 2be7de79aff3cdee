//! The horizons that need no simulation: the square-root rule, and the sum of normal steps.
//!
//! Both are for a sum. On prices, which compound, they overstate a long position's loss `L` by
//! about `L²/2`, and understate a short one's.

use risk_dist::{Law, Normal, StudentT};
use risk_fit::Moments;
use risk_measures::{CorrectionKind, Estimate, Gaussian, Note, Result, Target};

use super::autocorrelation::spread_factor;
use super::{Figures, carried_over, estimate_of};

/// The standard errors from which a mean loss counts, and in full from one more. That of most returns is noise.
const CLEAR_MEAN: f64 = 2.0;

/// Every figure of `one_step`, times the square root of the steps. A clear mean loss, as of claims,
/// grows with the steps instead.
pub(super) fn square_root(steps: usize, values: &[f64], one_step: &Estimate) -> Result<Estimate> {
    let spread = spread_factor(values, steps);
    let root = (steps as f64).sqrt() * spread.unwrap_or(1.0);
    let clear_loss = Moments::of(values).map_or(0.0, |moments| {
        let error = spread.unwrap_or(1.0) * moments.sd() / (values.len() as f64).sqrt();
        let loss = -moments.mean();
        match values.iter().all(|&value| value <= 0.0) {
            true => loss,
            false => loss * (loss / error - CLEAR_MEAN).clamp(0.0, 1.0),
        }
    });
    let drift = clear_loss * (steps as f64 - root);
    let grown = one_step.capitals().map(|capital| Figures {
        target: capital.target,
        value: root * capital.value + drift,
        plug_in: root * capital.plug_in + drift,
        correction: carried_over(capital.correction),
    });
    let mut estimate = estimate_of(&grown.collect::<Vec<_>>())?;
    if spread.is_some() {
        estimate.add_note(Note::Autocorrelated);
    }
    if let Some(pit) = one_step.pit_function(values) {
        estimate.set_pit(move |total| pit((total + drift) / root));
    }
    Ok(estimate)
}

/// The capitals for a sum of independent normal steps, from windows of one length.
pub(super) struct NormalSum {
    model: Gaussian,
    steps: usize,
    /// The figures for a sum with mean 0 and deviation 1.
    standard: Vec<Figures>,
}

impl NormalSum {
    pub(super) fn new(
        model: Gaussian,
        steps: usize,
        window_len: usize,
        targets: &[Target],
    ) -> Result<Self> {
        let is_unbiased = model == Gaussian::unbiased();
        let figures = |&target: &Target| {
            Ok(Figures {
                target,
                value: model.factor_of_sum(window_len, steps, target)?,
                plug_in: target.of(&Normal::STANDARD),
                correction: if is_unbiased { CorrectionKind::Exact } else { CorrectionKind::None },
            })
        };
        let standard = targets.iter().map(figures).collect::<Result<_>>()?;
        Ok(Self { model, steps, standard })
    }

    pub(super) fn estimate(&self, values: &[f64]) -> Result<Estimate> {
        let (moments, steps, n) = (Moments::of(values)?, self.steps as f64, values.len() as f64);
        let spread = spread_factor(values, self.steps);
        let mean = steps * moments.mean();
        let sd = steps.sqrt() * spread.unwrap_or(1.0) * moments.sd();
        let placed = self.standard.iter().map(|&figures| Figures {
            value: sd * figures.value - mean,
            plug_in: sd * figures.plug_in - mean,
            correction: spread.map_or(figures.correction, |_| carried_over(figures.correction)),
            ..figures
        });
        let mut estimate = estimate_of(&placed.collect::<Vec<_>>())?;
        if spread.is_some() {
            estimate.add_note(Note::Autocorrelated);
        }
        if self.model == Gaussian::unbiased() {
            let predictive = StudentT::new(mean, sd * (1.0 + steps / n).sqrt(), n - 1.0)?;
            estimate.set_pit(move |total| predictive.cdf(total));
        }
        Ok(estimate.with_law(Normal::new(mean, sd)?))
    }
}
