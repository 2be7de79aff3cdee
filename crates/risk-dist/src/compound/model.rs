//! The counts and the claims whose total is wanted.

use std::sync::Arc;

use super::{ClaimCount, Layer};
use crate::{Law, root};

/// The tail probability of the total that the first lattice is laid out for.
const USUAL_LEVEL: f64 = 0.005;

/// A mixture of compound laws. Each period draws one of the counts and, independently, one of the
/// laws. Each of its claims is then one of the observed ones, or else comes from that law.
#[derive(Clone)]
pub struct ClaimMixture {
    /// With weights that sum to one.
    pub counts: Vec<(f64, ClaimCount)>,
    /// Likewise.
    pub laws: Vec<(f64, Arc<dyn Law>)>,
    /// Claims with their probabilities, which add up to the rest.
    pub observed: Arc<[(f64, f64)]>,
    /// The probability that a claim comes from the law.
    pub law_share: f64,
    /// What is paid of each claim.
    pub layer: Layer,
}

/// The function `x ↦ E min(payment, x)` for claims from `law`, up to a constant, for `x` to `reach`.
pub(super) fn limited_mean(law: &dyn Law, layer: Layer, reach: f64) -> impl Fn(f64) -> f64 {
    // Of the two ways, the one with the smaller terms loses fewer digits in a difference.
    let by_excess = law.excess(layer.retention()) < layer.retention() + reach;
    move |x| {
        let claim = layer.retention() + x.min(layer.largest_payment());
        if by_excess { -law.excess(claim) } else { claim - law.shortfall(claim) }
    }
}

impl ClaimMixture {
    pub(super) fn mean_count(&self) -> f64 {
        self.counts.iter().map(|(weight, count)| weight * count.mean()).sum()
    }

    fn over_laws(&self, figure: impl Fn(&dyn Law) -> f64) -> f64 {
        self.law_share * self.laws.iter().map(|(weight, law)| weight * figure(law)).sum::<f64>()
    }

    /// The payment for each observed claim, with its probability.
    pub(super) fn observed_payments(&self) -> impl Iterator<Item = (f64, f64)> {
        self.observed.iter().map(|&(claim, probability)| (self.layer.payment(claim), probability))
    }

    /// The chance that the largest payment of a period exceeds `payment`, which is not negative.
    pub fn largest_beyond(&self, payment: f64) -> f64 {
        if payment >= self.layer.largest_payment() {
            return 0.0;
        }
        let observed: f64 =
            self.observed_payments().filter(|&(paid, _)| paid > payment).map(|(_, p)| p).sum();
        let under = |law: &dyn Law| {
            let beyond = observed + self.law_share * law.sf(self.layer.retention() + payment);
            self.counts
                .iter()
                .map(|(weight, count)| weight * count.chance_of_any(beyond))
                .sum::<f64>()
        };
        self.laws.iter().map(|(weight, law)| weight * under(law)).sum()
    }

    /// The mean total if no payment exceeds `limit`; it may be infinite.
    pub(super) fn mean_total(&self, limit: f64) -> f64 {
        let limit = limit.min(self.layer.largest_payment());
        let of_laws = self.over_laws(|law| {
            if limit.is_infinite() {
                return law.excess(self.layer.retention());
            }
            let limited = limited_mean(law, self.layer, limit);
            (limited(limit) - limited(0.0)).max(0.0)
        });
        let observed: f64 = self.observed_payments().map(|(paid, p)| p * paid.min(limit)).sum();
        self.mean_count() * (of_laws + observed)
    }

    /// Roughly the 99.5% quantile of the total: a bad count of ordinary claims, and one large claim.
    pub(super) fn bad_total(&self) -> f64 {
        let (count, retention) = (self.mean_count(), self.layer.retention());
        let beyond = |payment: f64| self.over_laws(|law| law.sf(retention + payment));
        let rare = (USUAL_LEVEL / count).min(0.1 * beyond(0.0));
        let log_large = root::secant(|log| (rare / beyond(log.exp())).ln(), 0.0, 2.0, 0.02);
        // Without a root, no claim reaches the layer, and any scale will do.
        let large = log_large.map_or(1.0, f64::exp).min(self.layer.largest_payment());
        let variance: f64 = self.counts.iter().map(|(w, count)| w * count.variance()).sum();
        let spread = variance.sqrt() / count.max(1.0);
        large + self.mean_total(large) * (1.0 + 3.0 * spread)
    }
}
