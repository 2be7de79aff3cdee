//! Conversions between the solver's parameters and the model that users see.

use risk_dist::{Garch, GarchState, SkewT, StudentT};

use super::{GarchFit, GarchModel};
use crate::likelihood::{
    BETA, FilterOutput, GAIN, INVERSE_DF, LOG_SKEW, LOSS, MU, OMEGA, Optimum, PHI, Problem, Theta,
    df, skew,
};
use crate::{Error, Fitted, Innovations, Likelihood, Result};

impl GarchFit {
    /// The model that `theta`, in the data's units, stands for.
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

    /// The inverse of [`Self::decode`].
    pub(super) fn encode(&self, dynamics: &Garch, innovations: &Innovations) -> Theta {
        let mut theta = Theta::default();
        (theta[MU], theta[PHI], theta[OMEGA]) = (dynamics.mu(), dynamics.phi(), dynamics.omega());
        (theta[GAIN], theta[BETA]) = (dynamics.alpha(), dynamics.beta());
        theta[LOSS] = if self.asymmetric { dynamics.alpha() + dynamics.gamma() } else { 0.0 };
        (theta[INVERSE_DF], theta[LOG_SKEW]) = match innovations {
            Innovations::Normal => (0.0, 0.0),
            Innovations::StudentT(law) => (law.df().recip(), 0.0),
            Innovations::SkewT(law) => (law.df().recip(), law.skew().ln()),
        };
        theta
    }

    /// The result for the window in `lane`, unless its variance collapsed.
    pub(super) fn report(
        &self,
        problem: &Problem,
        lane: usize,
        optimum: &Optimum,
        filtered: &FilterOutput,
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
