//! The horizons that need no simulation: the square-root rule, and the sum of normal steps.

use risk_dist::{Law, Normal, StudentT};
use risk_fit::Moments;
use risk_measures::{CorrectionKind, Estimate, Gaussian, Result, Target};

use super::{Figures, carried_over, estimate_of};

/// The standard errors by which a mean loss must lie above zero to count. That of returns is noise.
const CLEAR_MEAN: f64 = 3.0;

/// Every figure of `one_step`, times the square root of the steps. A clear mean loss, as of claims,
/// grows with the steps instead.
pub(super) fn square_root(steps: usize, values: &[f64], one_step: &Estimate) -> Result<Estimate> {
    let root = (steps as f64).sqrt();
    let clear_loss = Moments::of(values).ok().and_then(|moments| {
        let error = moments.sd() / (values.len() as f64).sqrt();
        Some(-moments.mean())
            .filter(|&loss| loss > CLEAR_MEAN * error || values.iter().all(|&v| v <= 0.0))
    });
    let drift = clear_loss.unwrap_or(0.0) * (steps as f64 - root);
    let grown = one_step.capitals().map(|capital| Figures {
        target: capital.target,
        value: root * capital.value + drift,
        plug_in: root * capital.plug_in + drift,
        correction: carried_over(capital.correction),
    });
    let mut estimate = estimate_of(&grown.collect::<Vec<_>>())?;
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
        let (mean, sd) = (steps * moments.mean(), steps.sqrt() * moments.sd());
        let placed = self.standard.iter().map(|&figures| Figures {
            value: sd * figures.value - mean,
            plug_in: sd * figures.plug_in - mean,
            ..figures
        });
        let mut estimate = estimate_of(&placed.collect::<Vec<_>>())?;
        if self.model == Gaussian::unbiased() {
            let predictive = StudentT::new(mean, sd * (1.0 + steps / n).sqrt(), n - 1.0)?;
            estimate.set_pit(move |total| predictive.cdf(total));
        }
        Ok(estimate.with_law(Normal::new(mean, sd)?))
    }
}
