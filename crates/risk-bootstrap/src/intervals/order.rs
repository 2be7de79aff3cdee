//! The interval of a quantile from order statistics.

use risk_dist::{Binomial, Empirical};

use super::{Interval, IntervalMethod};

/// The `j`-th lowest value lies below the true quantile with probability `P(Binomial(n, α) ≥ j)`, whatever
/// the law. Each end lies between the two values whose probabilities enclose its own (Beran and Hall, 1993).
/// `None` if even the lowest value is not below the quantile often enough.
pub(super) fn between_order_statistics(window: &[f64], alpha: f64, tail: f64) -> Option<Interval> {
    let count = Binomial::new(window.len(), alpha).ok()?;
    let (sample, ranks) = (Empirical::new(window).ok()?, (1..=window.len()).collect::<Vec<_>>());
    let loss_below_with = |probability: f64| {
        let rank = ranks.partition_point(|&j| count.at_least(j) >= probability);
        let (low, high) = (sample.values().get(rank.checked_sub(1)?)?, sample.values().get(rank)?);
        let (often, seldom) = (count.at_least(rank), count.at_least(rank + 1));
        Some(-(low + (often - probability) / (often - seldom) * (high - low)))
    };
    let (lower, upper) = (loss_below_with(tail)?, loss_below_with(1.0 - tail)?);
    Some(Interval { lower, upper, method: IntervalMethod::OrderStatistics })
}
