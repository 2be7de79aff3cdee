//! Tail fits that have run away from their data.
//!
//! On a pegged or rarely traded series many losses nearly tie with the threshold. A tail fitted to
//! them gets a large shape. [`Tail`](crate::Tail) refuses the largest, but one that it accepts can
//! still give a VaR of many times any move in the window. So can the Cornish-Fisher expansion, once a
//! single extreme value rules the kurtosis.

use crate::{Estimate, Risk, TailProb};

/// How many ranges of the window a VaR may lie beyond its worst loss. On the floating ECB
/// currencies, with windows as short as 100 days, it stays below 7.
const MAX_RANGES: f64 = 10.0;

/// Whether a VaR exceeds the window's worst loss by more than [`MAX_RANGES`] times its range. For a level
/// beyond the sample, the allowance grows by `1 / (α (n + 1))²`, as far as a tail of shape 2 would put it.
fn has_run_away(window: &[f64], alpha: TailProb, var: f64) -> bool {
    let ranges = MAX_RANGES * (alpha.get() * (window.len() + 1) as f64).recip().max(1.0).powi(2);
    // What a part of the window allows, the whole allows too. So most VaRs pass after a few values.
    let (mut lowest, mut highest) = (f64::INFINITY, f64::NEG_INFINITY);
    !window.iter().any(|&value| {
        (lowest, highest) = (lowest.min(value), highest.max(value));
        var + lowest <= ranges * (highest - lowest)
    })
}

/// The levels at which an estimate for one step has run away from its window.
pub(crate) fn runaway_levels(window: &[f64], estimate: &Estimate) -> Vec<TailProb> {
    let vars = estimate.capitals().filter(|capital| capital.target.risk == Risk::Var);
    let runaway = vars.filter(|var| has_run_away(window, var.target.alpha, var.value));
    runaway.map(|var| var.target.alpha).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_allowance_is_ten_ranges_and_more_beyond_the_sample() {
        let refuses =
            |window: &[f64], alpha, var| has_run_away(window, TailProb::new(alpha).unwrap(), var);
        assert!(
            !refuses(&[1.0, 0.0, -99.0], 0.25, 1099.0) && refuses(&[1.0, 0.0, -99.0], 0.25, 1100.0)
        );
        assert!(refuses(&[1.0, 0.0, 1.0], 0.25, 10.5) && !refuses(&[1.0, 0.0, 1.0], 0.125, 10.5));
    }
}
