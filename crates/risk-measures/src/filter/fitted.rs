//! What a filter made of one window, with a constant volatility in its place where it failed.

use risk_dist::Garch;
use risk_fit::{Fitted, Innovations, Moments};

use super::state::FilterState;
use super::{FilterModel, Volatility};
use crate::error::{check_finite, check_window};
use crate::{Error, Result, Window};

/// A filter that has been fitted to a window, and whose answers have been checked.
pub struct FittedFilter {
    pub(super) state: FilterState,
    /// The law of the residuals, if the filter's likelihood fitted one.
    pub(super) innovations: Option<Innovations>,
    /// Whether a constant volatility stands in for the filter.
    pub(super) is_fallback: bool,
}

impl FittedFilter {
    /// Fits a window by [`FilterModel::fit`], and replaces the contents of `residuals`.
    ///
    /// # Errors
    /// If the window cannot be fitted, even by a constant volatility.
    pub fn new(
        filter: &(impl FilterModel + ?Sized),
        window: Window<'_>,
        residuals: &mut Vec<f64>,
    ) -> Result<Self> {
        let values = window.values();
        check_window("this filter", values.len(), filter.min_window().max(2))?;
        check_finite(if filter.reads_history() { window.history() } else { values })?;
        residuals.clear();
        let tracker = match filter.fit(window, residuals) {
            Ok(tracker) => tracker,
            Err(
                Error::NotConverged
                | Error::Fit(risk_fit::Error::Degenerate | risk_fit::Error::NoProgress),
            ) => return Self::fallback(values, filter.has_mean(), residuals),
            Err(error) => return Err(error),
        };
        if residuals.len() != values.len() || check_finite(residuals).is_err() {
            let message = "the filter must give one finite residual for each value of the window";
            return Err(Error::Other(message.into()));
        }
        let innovations = tracker.innovations();
        let signal_names = filter.signals().iter().map(|&name| name.to_owned()).collect();
        Ok(Self {
            state: FilterState::boxed(tracker, signal_names)?,
            innovations,
            is_fallback: false,
        })
    }

    /// A constant volatility around the window's mean, or around zero. It replaces the contents of
    /// `residuals`.
    pub(super) fn fallback(
        window: &[f64],
        has_mean: bool,
        residuals: &mut Vec<f64>,
    ) -> Result<Self> {
        let (mean, variance) = centre_and_mean_square(window, has_mean)?;
        let dynamics = Garch::new(variance, 0.0, 0.0)?.with_mean(mean, 0.0)?;
        let next = dynamics.filter(dynamics.state_at(variance), window, residuals);
        let dynamics = Fitted::new(dynamics).with_convergence(false);
        let state = FilterState::BuiltIn(Volatility { dynamics, next, fit: None });
        Ok(Self { state, innovations: None, is_fallback: true })
    }
}

impl std::fmt::Debug for FittedFilter {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("FittedFilter").field("next", &self.state.next()).finish_non_exhaustive()
    }
}

/// The centre, which is the mean or zero, and the mean square around it.
pub(super) fn centre_and_mean_square(window: &[f64], has_mean: bool) -> Result<(f64, f64)> {
    let (moments, n) = (Moments::of(window)?, window.len() as f64);
    let (mean, variance) = (moments.mean(), moments.sd().powi(2) * (n - 1.0) / n);
    Ok(if has_mean { (mean, variance) } else { (0.0, variance + mean * mean) })
}
