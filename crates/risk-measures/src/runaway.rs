//! Tail fits that have run away from their data.
//!
//! On a pegged or rarely traded series many losses nearly tie with the threshold. A tail fitted to
//! them gets a large shape. [`Tail`](crate::Tail) refuses the largest, but one that it accepts can
//! still give a VaR of many times any move in the window. So can the Cornish-Fisher expansion, once a
//! single extreme value rules the kurtosis.

use std::ops::Range;

use crate::{Adjustment, Correction, Error, Estimator, Result, Risk, Target};

/// How many ranges of the window a VaR may lie beyond its worst loss. On the floating ECB
/// currencies, with windows as short as 100 days, it stays below 7.
const MAX_RANGES: f64 = 10.0;

/// Refuses a window whose VaR exceeds its worst loss by more than ten times its range.
///
/// For a level beyond the sample, the allowance grows by `1 / (α (n + 1))²`, as far as a tail of
/// shape 2 would put it. Use it with [`Corrected`](crate::Corrected) on any model that extrapolates.
/// It judges each fit, and not the updates between two fits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RunawayGuard;

impl RunawayGuard {
    /// What is wrong with such a VaR, and the cure.
    #[doc(hidden)]
    pub const REASON: &'static str = "the fitted tail gives a VaR out of all proportion to the \
        window, as on a pegged or rarely traded series, or after one extreme value; use historical, \
        or a longer window";

    /// The steps whose VaR has run away. `window_of` gives the positions in `values` of a step's
    /// window, which is not empty, and neither starts nor ends before that of an earlier step.
    #[doc(hidden)]
    pub fn steps(
        values: &[f64],
        window_of: impl Fn(usize) -> Range<usize>,
        alpha: f64,
        var: impl Iterator<Item = Option<f64>>,
    ) -> Vec<usize> {
        // `lowest` and `highest` are the positions of the extremes of some earlier window. While both
        // are still in the window, its true range is at least theirs. So a VaR that they allow is
        // sound, and most steps need no search.
        let (mut lowest, mut highest, mut runaway) = (0, 0, Vec::new());
        for (step, var) in var.enumerate() {
            let (Some(var), window) = (var, window_of(step)) else { continue };
            let ranges = MAX_RANGES * (alpha * (window.len() + 1) as f64).recip().max(1.0).powi(2);
            let allows = |low: usize, high: usize| {
                var + values[low] <= ranges * (values[high] - values[low])
            };
            if lowest.min(highest) < window.start || !allows(lowest, highest) {
                let by_value = |a: &usize, b: &usize| values[*a].total_cmp(&values[*b]);
                lowest = window.clone().rev().min_by(by_value).unwrap_or(window.start);
                highest = window.clone().max_by(by_value).unwrap_or(window.start);
                runaway.extend((!allows(lowest, highest)).then_some(step));
            }
        }
        runaway
    }

    /// Whether one window's VaR has run away.
    #[doc(hidden)]
    pub fn refuses(window: &[f64], alpha: f64, var: f64) -> bool {
        !Self::steps(window, |_| 0..window.len(), alpha, [Some(var)].into_iter()).is_empty()
    }
}

impl Correction for RunawayGuard {
    fn prepare<'a>(
        &'a self,
        _: &'a dyn Estimator,
        _: usize,
        _: &[Target],
    ) -> Result<Adjustment<'a>> {
        Ok(Box::new(|window, estimate| {
            let mut vars = estimate.capitals().filter(|capital| capital.target.risk == Risk::Var);
            match vars.any(|var| Self::refuses(window, var.target.alpha.get(), var.value)) {
                true => Err(Error::Other(Self::REASON.into())),
                false => Ok(()),
            }
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::RunawayGuard;

    #[test]
    fn each_step_is_judged_by_its_own_window() {
        // The windows span 100, 1 and 1, and their worst losses are 99, 0 and 0.
        let (values, var) = ([-99.0, 1.0, 0.0, 1.0, 0.0], [Some(1000.0), Some(10.5), Some(10.0)]);
        let steps = |alpha| RunawayGuard::steps(&values, |at| at..at + 3, alpha, var.into_iter());
        assert_eq!(steps(0.25), [1]);
        assert!(steps(0.125).is_empty());
    }
}
