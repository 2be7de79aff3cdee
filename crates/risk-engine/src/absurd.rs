//! Tail fits that have run away from their data.
//!
//! On a pegged or rarely traded series many losses nearly tie with the threshold. A tail fitted to
//! them gets a large shape. The estimator refuses the largest, but one that it accepts can still give
//! a VaR of many times any move in the window. So can the Cornish-Fisher expansion, once a single
//! extreme day rules the kurtosis.

/// How many ranges of the window a VaR may lie beyond its worst loss. On the floating ECB
/// currencies, with windows as short as 100 days, it stays below 7.
const RANGES: f64 = 10.0;

pub(crate) const REASON: &str = "the fitted tail gives a VaR out of all proportion to the window, \
    as on a pegged or rarely traded series, or after one extreme value; use historical, or a longer \
    window";

/// The days on which `var` is absurd. Day `t` is forecast from `values[t..t + window]`.
pub(crate) fn days(
    values: &[f64],
    window: usize,
    alpha: f64,
    var: impl Iterator<Item = Option<f64>>,
) -> Vec<usize> {
    // A level beyond the sample rightly lies far out, as far as a shape of 2 would put it.
    let ranges = RANGES * (alpha * (window + 1) as f64).recip().max(1.0).powi(2);
    let allows = |(low, high): (usize, usize), var: f64| {
        var + values[low] <= ranges * (values[high] - values[low])
    };
    // The extremes of an earlier window vouch for a day as long as they are in its window too.
    let (mut extremes, mut absurd) = ((0, 0), Vec::new());
    for (day, var) in var.enumerate() {
        let Some(var) = var else { continue };
        if extremes.0.min(extremes.1) < day || !allows(extremes, var) {
            let order = |a: &usize, b: &usize| values[*a].total_cmp(&values[*b]);
            let rows = day..day + window;
            extremes = (
                rows.clone().rev().min_by(order).unwrap_or(day),
                rows.max_by(order).unwrap_or(day),
            );
            absurd.extend((!allows(extremes, var)).then_some(day));
        }
    }
    absurd
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_day_is_judged_by_its_own_window() {
        // The windows span 100, 1 and 1, and their worst losses are 99, 0 and 0.
        let (values, var) = ([-99.0, 1.0, 0.0, 1.0, 0.0], [Some(1000.0), Some(10.5), Some(10.0)]);
        assert_eq!(super::days(&values, 3, 0.25, var.into_iter()), [1]);
        assert!(super::days(&values, 3, 0.125, var.into_iter()).is_empty());
    }
}
