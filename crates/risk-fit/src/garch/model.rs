//! A fitted GARCH model.

use risk_dist::{Garch, GarchState};
use serde::{Deserialize, Serialize};

use crate::Innovations;

/// Fitted dynamics and innovations, and the forecast for the day after the sample.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct GarchModel {
    pub(super) dynamics: Garch,
    pub(super) innovations: Innovations,
    pub(super) next: GarchState,
}

impl GarchModel {
    /// The parameters of the mean and the variance.
    pub const fn dynamics(&self) -> &Garch {
        &self.dynamics
    }

    /// The law of the innovations.
    pub const fn innovations(&self) -> &Innovations {
        &self.innovations
    }

    /// `alpha + gamma E[z²; z < 0] + beta` under the fitted innovations `z`: the share of a variance
    /// shock that is left a day later. Below 1, the long-run variance is `omega / (1 − persistence)`.
    ///
    /// It differs from [`Garch::persistence`] only for GJR with skewed innovations. It can then reach
    /// 1, because the fit limits `alpha + gamma/2 + beta`.
    pub fn persistence(&self) -> f64 {
        self.dynamics.persistence_under(self.innovations.law())
    }

    /// The mean and the variance of the day after the sample.
    pub const fn next(&self) -> GarchState {
        self.next
    }

    /// The expected variance of the shock on each of the next `steps` days.
    ///
    /// The first is that of [`Self::next`], and each later one is `omega` plus [`Self::persistence`]
    /// times the one before. Under an AR(1) mean a later value varies more than its shock, because
    /// its mean is not yet known.
    pub fn forecast_variances(&self, steps: usize) -> Vec<f64> {
        let (omega, persistence) = (self.dynamics.omega(), self.persistence());
        let day_after = |variance: &f64| Some((omega + persistence * variance).min(f64::MAX));
        std::iter::successors(Some(self.next.variance), day_after).take(steps).collect()
    }
}
