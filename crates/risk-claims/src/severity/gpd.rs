//! The likelihood and the posterior of a generalised Pareto tail.
//!
//! Let `θ = shape / scale`. Each claim has an excess `y`, and could be seen from an excess `t` on. With
//! `T = Σ ln((1 + θ y) / (1 + θ t))` over all claims, and `U = Σ ln(1 + θ y)` over the `k` that are not
//! capped, the log-likelihood is `k ln(θ / shape) − U − T / shape`. Under the prior `1 / scale`,
//! `T / shape` given `θ` is therefore Gamma(k − 1), and `θ` has the density `(θ / T)^(k − 1) exp(−U)`.
//! That density is divided by `1 + T / k`, about one plus the shape, or by ½ if that is less. Only `θ`
//! needs a grid. It is laid in `w = ln(1 + θ max y)`, which is unbounded.

use std::ops::RangeInclusive;

use risk_dist::Gpd;
use risk_measures::Result;

use super::marginal::{Marginal, highest};
use crate::Claim;
use crate::nodes::gamma_at;

/// Beyond these, `1 + θ max y` would be lost to rounding, or overflow.
const W_RANGE: RangeInclusive<f64> = -30.0..=300.0;
/// The best fit is sought here. Below, the likelihood may rise without end.
const W_SEARCHED: RangeInclusive<i32> = -8..=40;

/// The sums of the likelihood at one `θ`.
struct Sums {
    theta: f64,
    /// `T / θ`, which is `k` times the best scale.
    spread: f64,
    /// `U`.
    of_whole: f64,
}

/// The claims above a threshold. All excesses are in units of the largest.
pub(super) struct GpdLikelihood {
    threshold: f64,
    largest: f64,
    whole: Vec<f64>,
    capped: Vec<f64>,
    /// The reporting thresholds that lie above the tail's own.
    entries: Vec<f64>,
}

impl GpdLikelihood {
    pub(super) fn new(claims: &[Claim], threshold: f64) -> Self {
        let largest =
            claims.iter().fold(0.0, |most, claim| f64::max(most, claim.amount - threshold));
        let excess = |amount: f64| (amount - threshold) / largest;
        let excesses = |is_capped| {
            claims
                .iter()
                .filter(|claim| claim.is_capped == is_capped)
                .map(|claim| excess(claim.amount))
                .collect()
        };
        let entries = claims
            .iter()
            .map(|claim| excess(claim.threshold))
            .filter(|&entry| entry > 0.0)
            .collect();
        Self { threshold, largest, whole: excesses(false), capped: excesses(true), entries }
    }

    fn count(&self) -> f64 {
        self.whole.len() as f64
    }

    fn at(&self, w: f64) -> Sums {
        let theta = if w.abs() < 1e-9 { 1e-9 } else { w.exp_m1() };
        let sum = |excesses: &[f64]| excesses.iter().map(|y| (theta * y).ln_1p()).sum::<f64>();
        let of_whole = sum(&self.whole);
        Sums {
            theta,
            spread: (of_whole + sum(&self.capped) - sum(&self.entries)) / theta,
            of_whole,
        }
    }

    fn law(&self, sums: &Sums, divisor: f64) -> Result<Gpd> {
        let scale = sums.spread / divisor;
        Ok(Gpd::new(self.threshold, scale * self.largest, sums.theta * scale)?)
    }

    /// The law of the highest likelihood, and its logarithm.
    pub(super) fn best(&self) -> Result<(Gpd, f64)> {
        let k = self.count();
        let profile = |w| {
            let Sums { spread, of_whole, .. } = self.at(w);
            -k * (1.0 + (self.largest * spread / k).ln()) - of_whole
        };
        let w = highest(W_SEARCHED, profile);
        Ok((self.law(&self.at(w), k)?, profile(w)))
    }

    /// `fitted` says where to start the grid.
    pub(super) fn posterior(self, fitted: &Gpd) -> GpdPosterior {
        let (k, start) =
            (self.count(), (fitted.shape() / fitted.scale() * self.largest).max(-0.99).ln_1p());
        let marginal = Marginal::new(start.min(*W_RANGE.end()), W_RANGE, |w| {
            let Sums { theta, spread, of_whole } = self.at(w);
            let shape = (theta * spread / k).max(-0.5);
            let ratios = self.whole.iter().chain(&self.capped).map(|y| y / (1.0 + theta * y));
            let shape_per_w = (1.0 + theta) * ratios.sum::<f64>() / k;
            (
                w - of_whole - (k - 1.0) * spread.ln() - shape.ln_1p(),
                (1.0 + shape) / k.sqrt() / shape_per_w,
            )
        });
        GpdPosterior { likelihood: self, marginal }
    }
}

pub(super) struct GpdPosterior {
    likelihood: GpdLikelihood,
    marginal: Marginal,
}

impl GpdPosterior {
    /// The best law for the quantile of `θ` at the normal value `z`.
    pub(super) fn best_law(&self, z: f64) -> Result<Gpd> {
        self.likelihood.law(&self.likelihood.at(self.marginal.quantile(z)), self.likelihood.count())
    }

    /// The laws at that quantile of `θ`, for the quantiles of the scale at the normal values `scales`.
    pub(super) fn laws(&self, z: f64, scales: &[f64]) -> Result<Vec<Gpd>> {
        let (sums, k) = (self.likelihood.at(self.marginal.quantile(z)), self.likelihood.count());
        scales.iter().map(|&z| self.likelihood.law(&sums, gamma_at(k - 1.0, z))).collect()
    }
}
