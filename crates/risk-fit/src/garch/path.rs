//! Given GARCH dynamics run over a sample, in plain scalar code: the variance path, the forecast
//! and the likelihood. The vector kernel is tested against this likelihood.

use risk_dist::{Garch, GarchState, Law};

use super::{GarchFit, GarchModel};
use crate::checks::check_length;
use crate::options::least_squares_residuals;
use crate::{Moments, Result, VarianceStart};

impl GarchFit {
    /// Each day of the likelihood, with the state that forecast it; and the state after the last.
    pub(super) fn days(
        &self,
        dynamics: &Garch,
        sample: &[f64],
    ) -> Result<(Vec<(f64, GarchState)>, GarchState)> {
        check_length("a GARCH filter", sample.len(), 3)?;
        Moments::of(sample)?;
        let (lags, days) = sample.split_at(self.spec().lag_only_days());
        let mut state =
            lags.iter().fold(dynamics.state_at(0.0), |state, &x| dynamics.advance(state, x));
        let seed = if self.start == VarianceStart::Backcast {
            VarianceStart::backcast(least_squares_residuals(self.mean, sample).into_iter())
        } else {
            let means = std::iter::once(state.mean)
                .chain(days.iter().map(|x| dynamics.mu() + dynamics.phi() * x));
            days.iter().zip(means).map(|(x, mean)| (x - mean).powi(2)).sum::<f64>()
                / days.len() as f64
        };
        state.variance = self.start.first_variance(dynamics.omega(), dynamics.persistence(), seed);
        let forecast = |&x: &f64| {
            let before = state;
            state = dynamics.advance(state, x);
            (x, before)
        };
        Ok((days.iter().map(forecast).collect(), state))
    }

    /// The forecast for the day after `sample` under given dynamics, from this fit's start.
    ///
    /// # Errors
    /// If the sample is too short, constant or not finite.
    pub fn forecast(&self, dynamics: &Garch, sample: &[f64]) -> Result<GarchState> {
        self.days(dynamics, sample).map(|(_, next)| next)
    }

    /// The mean and the variance that `model` forecasts for each value of `sample`, from the values
    /// before it and this fit's start.
    ///
    /// The first value has no lag, so under an AR(1) mean it gets the long-run mean. If the start is
    /// [`VarianceStart::Backcast`] as well, it serves only as a lag: it is no part of the likelihood,
    /// and is given the same variance as the second value.
    ///
    /// # Errors
    /// If the sample is too short, constant or not finite.
    pub fn variance_path(&self, model: &GarchModel, sample: &[f64]) -> Result<Vec<GarchState>> {
        let (days, _) = self.days(model.dynamics(), sample)?;
        let lags = sample.len() - days.len();
        let mut path = vec![model.dynamics().state_at(days[0].1.variance); lags];
        path.extend(days.iter().map(|&(_, forecast)| forecast));
        Ok(path)
    }

    /// `Σ ln f(e[t] / σ[t]) − ln σ[t]` under given dynamics and innovations, from this fit's start.
    ///
    /// # Errors
    /// If the sample is too short, constant or not finite.
    pub fn log_likelihood(
        &self,
        dynamics: &Garch,
        innovations: &dyn Law,
        sample: &[f64],
    ) -> Result<f64> {
        let (days, _) = self.days(dynamics, sample)?;
        Ok(days.into_iter().map(|(x, state)| log_density(innovations, x, state)).sum())
    }
}

pub(super) fn log_density(innovations: &dyn Law, x: f64, state: GarchState) -> f64 {
    let sigma = state.variance.max(f64::MIN_POSITIVE).sqrt();
    innovations.pdf((x - state.mean) / sigma).ln() - sigma.ln()
}
