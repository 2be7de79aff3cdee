//! The correction of historical ES, from the tail that the worst values show.

use risk_fit::{Fit, GpdFit};

use super::Tail;

/// The constants of [`WorstTail::add_on`]. They are the least-squares fit of the delivered level to `α`,
/// from normal to t₃ data, windows of 250 to 2,000 and tail probabilities from 0.1% to 10%. For an
/// exponential tail and many values, theory gives a factor of 1.5.
const FACTOR: f64 = 1.75;
const GROWTH: f64 = 2.35;
/// Above this fitted shape the correction is too small.
pub(super) const LARGEST_CALIBRATED_SHAPE: f64 = 0.7;

/// How many exceedances are fitted: a tenth of the window, within limits.
pub(super) fn exceedances(window_len: usize) -> usize {
    ((window_len + 5) / 10).clamp(20, 100).min(window_len / 2)
}

/// A generalised Pareto law of the worst losses.
#[derive(Clone, Copy)]
pub(super) struct WorstTail {
    pub(super) shape: f64,
    scale: f64,
    exceedances: f64,
}

impl WorstTail {
    /// The fit to the values below the last of `lowest`, which rise; `None` if ties leave too few.
    pub(super) fn of(lowest: &[f64]) -> Option<Self> {
        let threshold = *lowest.last()?;
        // Returns of equal price moves differ by rounding, and are ties all the same.
        let tie_width = 1e-10 * (threshold - lowest[0]);
        let excesses = lowest.iter().rev().map(|x| threshold - x).filter(|&x| x > tie_width);
        let excesses: Vec<f64> = excesses.collect();
        let law = GpdFit::default().fit(&excesses).ok()?.into_model();
        // Near ties at the threshold can feign a tail without a mean. In a true one the worst loss dwarfs the rest.
        let (total, worst) = (excesses.iter().sum::<f64>(), *excesses.last()?);
        let is_feigned = law.shape() > Tail::LARGEST_SHAPE && worst < total / 3.0;
        let is_sound = excesses.len() >= Tail::MIN_EXCEEDANCES && !is_feigned;
        let exceedances = excesses.len() as f64;
        is_sound.then_some(Self { shape: law.shape(), scale: law.scale(), exceedances })
    }

    /// What the mean of the worst `tail_count` values lacks: `1.75 e^(2.35 ξ) σ / tail_count`, where `σ`
    /// is the tail's scale at the VaR. No finite amount will do for a tail without a mean.
    pub(super) fn add_on(self, tail_count: f64) -> f64 {
        if self.shape >= 1.0 {
            return f64::INFINITY;
        }
        let scale_at_var = self.scale * (self.exceedances / tail_count).max(1.0).powf(self.shape);
        FACTOR * (GROWTH * self.shape).exp() * scale_at_var / tail_count
    }
}
