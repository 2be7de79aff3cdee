//! A weighted average of laws of losses.

use rayon::prelude::*;
use risk_dist::{Law, Prob};

/// Halving an interval this often leaves nothing of it, even on a logarithmic scale.
const HALVINGS: usize = 60;

/// The law that draws one of its members by their weights, which sum to one, and then a loss from that.
pub(crate) struct Mixture<L>(pub(crate) Vec<(f64, L)>);

/// The least amount from `low` to `high` at which `is_enough` holds, as it does at `high`.
pub(crate) fn least_between(mut low: f64, mut high: f64, is_enough: impl Fn(f64) -> bool) -> f64 {
    if is_enough(low) {
        return low;
    }
    for _ in 0..HALVINGS {
        let middle = if low > 0.0 { low.sqrt() * high.sqrt() } else { 0.5 * high };
        *(if is_enough(middle) { &mut high } else { &mut low }) = middle;
    }
    high
}

impl<L: Law> Mixture<L> {
    fn sum(&self, figure: impl Fn(&L) -> f64) -> f64 {
        self.0
            .iter()
            .filter(|(weight, _)| *weight > 0.0)
            .map(|(weight, law)| weight * figure(law))
            .sum()
    }
}

impl<L: Law> Law for Mixture<L> {
    fn cdf(&self, x: f64) -> f64 {
        self.sum(|law| law.cdf(x))
    }

    fn sf(&self, x: f64) -> f64 {
        self.sum(|law| law.sf(x))
    }

    fn pdf(&self, x: f64) -> f64 {
        self.sum(|law| law.pdf(x))
    }

    fn quantile(&self, p: Prob) -> f64 {
        let quantiles: Vec<f64> = self.0.par_iter().map(|(_, law)| law.quantile(p)).collect();
        let (low, high) = quantiles
            .iter()
            .fold((f64::INFINITY, 0.0_f64), |(low, high), &x| (low.min(x), high.max(x)));
        if low >= high {
            return low;
        }
        // A member with little weight may lie very far out, so the search moves outwards in steps.
        let is_enough = |x: f64| x >= high || self.sf(x) <= p.complement().get();
        let mut steps =
            std::iter::successors(Some(if low > 0.0 { low } else { high }), |x| Some(2.0 * x));
        least_between(low, steps.find(|&x| is_enough(x)).unwrap_or(high).min(high), is_enough)
    }

    fn shortfall(&self, x: f64) -> f64 {
        self.sum(|law| law.shortfall(x))
    }

    fn excess(&self, x: f64) -> f64 {
        self.sum(|law| law.excess(x))
    }

    fn mean(&self) -> Option<f64> {
        Some(self.sum(|law| law.mean().unwrap_or(f64::INFINITY))).filter(|mean| mean.is_finite())
    }
}
