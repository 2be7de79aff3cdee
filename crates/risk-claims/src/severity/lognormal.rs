//! The likelihood and the posterior of a lognormal law above a threshold `u`.
//!
//! The parameters are the threshold's normal score `c` and `τ = 1 / σ`, so a claim `x` has the score
//! `c + τ ln(x / u)`. As `c` grows, the tail nears Pareto's. The prior is `1 / τ` times `(1 + c²)^−1.5`,
//! which for large `c` is flat in the curvature of the log density. For negative `c` the power is −0.5, so
//! that a threshold far below the claims gives the usual prior `1 / σ`. Only `c` needs a grid; `τ` is
//! integrated by Laplace's method.

use std::ops::RangeInclusive;

use risk_measures::Result;

use super::lognormal_tail::{LN_ROOT_TWO_PI, LogNormalTail, ln_normal_sf};
use super::marginal::{Marginal, highest};
use crate::Claim;
use crate::nodes::gamma_at;

/// The range of `c`. At its upper end the tail is Pareto's over any range that claims could show.
const SCORES: RangeInclusive<i32> = -60..=8;
/// Without a positive threshold, one is put this many standard deviations below the mean log claim.
const FAR_BELOW: f64 = 10.0;
const MOST_NEWTON_STEPS: usize = 30;
/// The step in `ln τ` of the numerical derivatives.
const STEP: f64 = 1e-3;

/// The best `τ` for one `c`.
struct Mode {
    tau: f64,
    log_likelihood: f64,
    /// Minus the second derivative of that in `ln τ`.
    curvature: f64,
}

/// The claims above a threshold, as logarithms of their ratio to it.
pub(super) struct LogNormalLikelihood {
    threshold: f64,
    /// The number of claims that are not capped, their sum and their sum of squares.
    moments: [f64; 3],
    /// The points at which the survival function enters, each with its power: positive for caps, and
    /// negative for thresholds.
    survivals: Vec<(f64, f64)>,
}

impl LogNormalLikelihood {
    /// Every claim is positive.
    pub(super) fn new(claims: &[Claim], threshold: f64) -> Self {
        let moments = |origin: f64| {
            let logs = claims
                .iter()
                .filter(|claim| !claim.is_capped)
                .map(|claim| (claim.amount / origin).ln());
            logs.fold([0.0; 3], |[count, sum, squares], log| {
                [count + 1.0, sum + log, squares + log * log]
            })
        };
        let far_below = || {
            let [count, sum, squares] = moments(claims[0].amount);
            let spread = (squares / count - (sum / count).powi(2)).sqrt();
            (claims[0].amount * (sum / count - FAR_BELOW * spread).exp()).min(claims[0].amount)
        };
        let threshold = threshold.max(far_below());
        let log = |amount: f64| (amount / threshold).max(1.0).ln();
        let caps =
            claims.iter().filter(|claim| claim.is_capped).map(|claim| (log(claim.amount), 1.0));
        let mut points: Vec<_> =
            claims.iter().map(|claim| (log(claim.threshold), -1.0)).chain(caps).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        let merged = points
            .chunk_by(|a, b| a.0 == b.0)
            .map(|same| (same[0].0, same.iter().map(|point| point.1).sum()));
        Self { threshold, moments: moments(threshold), survivals: merged.collect() }
    }

    fn log_likelihood(&self, c: f64, tau: f64) -> f64 {
        let [k, sum, squares] = self.moments;
        let survivals: f64 =
            self.survivals.iter().map(|&(log, power)| power * ln_normal_sf(c + tau * log)).sum();
        let scores = k * c * c + 2.0 * c * tau * sum + tau * tau * squares;
        k * ((tau / self.threshold).ln() - LN_ROOT_TWO_PI) - sum - 0.5 * scores + survivals
    }

    /// The log-likelihood of a law that may start at a lower threshold.
    pub(super) fn of_law(&self, law: &LogNormalTail) -> f64 {
        let (location, scale) = law.location_and_scale();
        self.log_likelihood((self.threshold.ln() - location) / scale, scale.recip())
    }

    /// By Newton's method, from the solution for claims that have neither caps nor thresholds of their own.
    fn mode(&self, c: f64) -> Mode {
        let [k, sum, squares] = self.moments;
        let mut tau = (((c * sum).powi(2) + 4.0 * k * squares).sqrt() - c * sum) / (2.0 * squares);
        let mut curvature = k;
        for _ in 0..MOST_NEWTON_STEPS {
            let [below, at, above] =
                [-STEP, 0.0, STEP].map(|step| self.log_likelihood(c, tau * step.exp()));
            curvature = ((2.0 * at - below - above) / (STEP * STEP)).max(0.25 * k);
            let step = ((above - below) / (2.0 * STEP * curvature)).clamp(-1.0, 1.0);
            tau *= step.exp();
            if step.abs() < 1e-5 {
                break;
            }
        }
        Mode { tau, log_likelihood: self.log_likelihood(c, tau), curvature }
    }

    /// The law of the highest likelihood, and its logarithm.
    pub(super) fn best(&self) -> Result<(LogNormalTail, f64)> {
        let c = highest(SCORES, |c| self.mode(c).log_likelihood);
        let Mode { tau, log_likelihood, .. } = self.mode(c);
        Ok((LogNormalTail::new(self.threshold, c, tau.recip())?, log_likelihood))
    }

    /// `fitted` says where to start the grid.
    pub(super) fn posterior(self, fitted: &LogNormalTail) -> LogNormalPosterior {
        let range = f64::from(*SCORES.start())..=f64::from(*SCORES.end());
        let marginal = Marginal::new(fitted.score_of_threshold(), range, |c| {
            let Mode { log_likelihood, curvature, .. } = self.mode(c);
            let log_prior = if c > 0.0 { -1.5 } else { -0.5 } * (c * c).ln_1p();
            let error =
                (1.5 + 0.5 * c.abs() + 2.0 * (c + 1.0).max(0.0).powi(2)) / self.moments[0].sqrt();
            (log_likelihood - 0.5 * curvature.ln() + log_prior, error)
        });
        LogNormalPosterior { likelihood: self, marginal }
    }
}

pub(super) struct LogNormalPosterior {
    likelihood: LogNormalLikelihood,
    marginal: Marginal,
}

impl LogNormalPosterior {
    /// The laws at the quantile of `c` at the normal value `z`, for those of `τ` at `scales`. Given `c`, the
    /// square of `τ` is taken as a gamma value with the right mode and curvature.
    pub(super) fn laws(&self, z: f64, scales: &[f64]) -> Result<Vec<LogNormalTail>> {
        let c = self.marginal.quantile(z);
        let Mode { tau, curvature, .. } = self.likelihood.mode(c);
        let shape = 0.25 * curvature;
        let law = |&z: &f64| {
            LogNormalTail::new(
                self.likelihood.threshold,
                c,
                (shape / gamma_at(shape, z)).sqrt() / tau,
            )
        };
        scales.iter().map(law).collect()
    }
}
