//! A fitted GARCH model.

use risk_dist::{Garch, GarchState, Law, Normal, SkewT, StudentT};
use serde::{Deserialize, Serialize};

use super::{GarchFit, Likelihood};
use crate::likelihood::{
    BETA, ETA, Filtered, GAIN, KAPPA, LOSS, MU, OMEGA, Optimum, PHI, Problem, Theta, df, skew,
};
use crate::{Error, Fitted, Result, stored};

/// The law of the innovations of a fit, with mean 0 and variance 1.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Innovations {
    /// Under the Gaussian likelihood and least squares.
    Normal,
    /// Under the Student likelihood.
    StudentT(#[serde(deserialize_with = "stored::standard_student_t")] StudentT),
    /// Under the skewed Student likelihood.
    SkewT(#[serde(deserialize_with = "stored::standard_skew_t")] SkewT),
}

impl Innovations {
    /// The law itself.
    pub fn law(&self) -> &dyn Law {
        match self {
            Self::Normal => &Normal::STANDARD,
            Self::StudentT(law) => law,
            Self::SkewT(law) => law,
        }
    }
}

/// Fitted dynamics and innovations, and the forecast for the day after the sample.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct GarchModel {
    dynamics: Garch,
    innovations: Innovations,
    next: GarchState,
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

impl GarchFit {
    /// The model of parameters in the data's units.
    pub(super) fn decode(&self, theta: &Theta) -> Result<(Garch, Innovations)> {
        let gamma = if self.asymmetric { theta[LOSS] - theta[GAIN] } else { 0.0 };
        let dynamics = Garch::new(theta[OMEGA], theta[GAIN], theta[BETA])?.with_gamma(gamma)?;
        let innovations = match self.likelihood {
            Likelihood::StudentT => Innovations::StudentT(StudentT::standardised(df(theta))?),
            Likelihood::SkewT => Innovations::SkewT(SkewT::new(0.0, 1.0, df(theta), skew(theta))?),
            Likelihood::Normal | Likelihood::LeastSquares => Innovations::Normal,
        };
        Ok((dynamics.with_mean(theta[MU], theta[PHI])?, innovations))
    }

    pub(super) fn encode(&self, dynamics: &Garch, innovations: &Innovations) -> Theta {
        let mut theta = Theta::default();
        (theta[MU], theta[PHI], theta[OMEGA]) = (dynamics.mu(), dynamics.phi(), dynamics.omega());
        (theta[GAIN], theta[BETA]) = (dynamics.alpha(), dynamics.beta());
        theta[LOSS] = if self.asymmetric { dynamics.alpha() + dynamics.gamma() } else { 0.0 };
        (theta[ETA], theta[KAPPA]) = match innovations {
            Innovations::Normal => (0.0, 0.0),
            Innovations::StudentT(law) => (law.df().recip(), 0.0),
            Innovations::SkewT(law) => (law.df().recip(), law.skew().ln()),
        };
        theta
    }

    pub(super) fn report(
        &self,
        problem: &Problem,
        lane: usize,
        optimum: &Optimum,
        filtered: &Filtered,
        window: &[f64],
    ) -> Result<Fitted<GarchModel>> {
        if filtered.least_variance[lane] < Self::COLLAPSED {
            return Err(Error::Degenerate);
        }
        let fitted = problem.report(lane, optimum);
        let (dynamics, innovations) = self.decode(fitted.model())?;
        let next = GarchState {
            mean: dynamics.mu() + dynamics.phi() * window[window.len() - 1],
            variance: filtered.next_variance[lane] * problem.scale(lane).powi(2),
        };
        Ok(fitted.map(|_| GarchModel { dynamics, innovations, next }))
    }
}
