//! Age-weighted historical simulation.

use risk_dist::Empirical;

use super::ranks::check_target;
use crate::error::{check_option, check_varies, check_window};
use crate::estimator::with_window_checks;
use crate::{Estimate, Estimator, Note, Prepared, Result, Risk, Target};

/// The risk of the window, with the value of age `i = 0, 1, …` weighted by `decay^i`.
///
/// VaR is minus the first value, from the worst up, at which the weight reaches `α`; ES is minus the
/// weighted mean of exactly that mass. Boudoukh, Richardson and Whitelaw (1998).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AgeWeighted {
    decay: f64,
}

impl AgeWeighted {
    /// Weights that shrink by the factor `decay` with each day of age.
    ///
    /// # Errors
    /// If `decay` is not in `(0, 1]`.
    pub fn new(decay: f64) -> Result<Self> {
        Ok(Self {
            decay: check_option(
                "decay",
                decay,
                decay > 0.0 && decay <= 1.0,
                "in (0, 1], such as 0.99",
            )?,
        })
    }
}

impl Estimator for AgeWeighted {
    fn prepare(&self, window: usize, targets: &[Target]) -> Result<Box<dyn Prepared + '_>> {
        check_window("historical simulation", window, 2)?;
        let weights: Vec<f64> = (0..window).rev().map(|age| self.decay.powf(age as f64)).collect();
        let (newest_weight, mut is_too_heavy) = (weights.iter().sum::<f64>().recip(), false);
        for &target in targets {
            check_target(window, target)?;
            is_too_heavy |= target.risk != Risk::Expectile && newest_weight > target.alpha.get();
        }
        let targets = targets.to_vec();
        Ok(with_window_checks(window, move |window| {
            check_varies(window)?;
            let mut estimate = Estimate::of_law(&targets, Empirical::weighted(window, &weights)?)?;
            if is_too_heavy {
                estimate.add_note(Note::HeavyWeight);
            }
            Ok(estimate)
        }))
    }
}
