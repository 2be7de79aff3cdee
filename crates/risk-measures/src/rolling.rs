//! The forecasts for every day of a series.

use crate::error::check_finite;
use crate::{Error, Estimator, Forecaster, Result, RollingForecasts, Target, Window};

/// A [`Forecaster`] that runs over whole series, on rayon's threads.
///
/// It is prepared once, and can then run on any number of series. Neither the number of threads nor
/// appended data can change a forecast.
#[derive(Debug)]
pub struct Rolling<'a>(Forecaster<'a>);

impl<'a> Rolling<'a> {
    /// A daily refit on windows of this length.
    ///
    /// # Errors
    /// If the estimator cannot be prepared for them.
    pub fn new(estimator: &'a dyn Estimator, window: usize, targets: &[Target]) -> Result<Self> {
        let mut forecaster = Forecaster::new(estimator, window, targets)?;
        forecaster.has_diagnostics = false;
        Ok(Self(forecaster))
    }

    /// See [`Forecaster::with_refit`].
    #[must_use]
    pub fn with_refit(self, days: usize) -> Self {
        Self(self.0.with_refit(days))
    }

    /// Also records each day's volatility and PIT. Under a [horizon](crate::Estimate::horizon) the
    /// volatility is that of the first step, and the PIT that of the total, where the series has it.
    #[must_use]
    pub fn with_diagnostics(mut self) -> Self {
        self.0.has_diagnostics = true;
        self
    }

    /// Forecasts every value after the first window. A window that cannot be fitted leaves a gap.
    ///
    /// # Errors
    /// If the series is no longer than the window, or holds a value that is not finite.
    pub fn run(&self, series: &[f64]) -> Result<RollingForecasts> {
        self.run_in(Window::new(series), &|_| true)
    }

    /// The same for the values of `series`, which may come with earlier history and with signals.
    /// `progress` is that of [`Forecaster::forecast_days`].
    ///
    /// # Errors
    /// As [`Self::run`], and [`Error::Cancelled`] once `progress` returns `false` or the estimator
    /// returns that error.
    pub fn run_in(
        &self,
        series: Window<'_>,
        progress: &(dyn Fn(usize) -> bool + Sync),
    ) -> Result<RollingForecasts> {
        let (values, window) = (series.values().len(), self.0.window());
        if values <= window {
            return Err(Error::ShortSeries { values, window });
        }
        check_finite(series.values())?;
        self.0.forecast_days(series, series.start_row() + window..series.next_row(), None, progress)
    }
}
