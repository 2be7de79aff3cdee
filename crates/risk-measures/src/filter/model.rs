//! The traits by which any volatility model becomes a filter.

use std::sync::Arc;

use risk_dist::{Garch, GarchState, NextDay};
use risk_fit::{Fitted, Innovations, StandardError};

use super::Filter;
use crate::{Ensemble, Parameters, Result, Window};

/// A model of the next value's mean and volatility, which can stand before any estimator.
///
/// Most models are a variance recursion with some parameters. For those, implement
/// [`Recursion`](risk_fit::Recursion) instead: a [`RecursionFit`](risk_fit::RecursionFit) is a
/// filter model. Implement this trait for one that is not fitted by its likelihood, or that
/// remembers more than its window.
pub trait FilterModel: Send + Sync {
    /// Fits a window, and returns the model as it stands after the last value. `residuals` comes
    /// empty, and must get `(value − mean) / volatility` for each value of the window.
    ///
    /// # Errors
    /// If the window cannot be fitted. After [`Error::NotConverged`](crate::Error::NotConverged),
    /// [`Degenerate`](risk_fit::Error::Degenerate) or [`NoProgress`](risk_fit::Error::NoProgress) a
    /// constant volatility is used, with [`Note::Fallback`](crate::Note::Fallback). Any other error
    /// leaves a gap.
    fn fit(&self, window: Window<'_>, residuals: &mut Vec<f64>) -> Result<Box<dyn Tracker>>;

    /// The shortest window that can be fitted.
    fn min_window(&self) -> usize {
        2
    }

    /// The names of the signals that it reads, in the order in which its tracker wants them. Signals
    /// cannot be simulated, so a filter with any has no intervals, horizons, audit or bootstrap.
    fn signals(&self) -> &[&str] {
        &[]
    }

    /// Whether it reads [`Window::history`], which a live forecaster must then keep.
    fn reads_history(&self) -> bool {
        false
    }

    /// Whether it estimates a mean. If so, the constant volatility that stands in for it does too.
    fn has_mean(&self) -> bool {
        false
    }

    /// The built-in filter that this is, which has a faster path and calibrated corrections.
    #[doc(hidden)]
    fn built_in(&self) -> Option<Filter> {
        None
    }

    /// The ensemble that this is, whose estimator sees more residuals than the window has.
    #[doc(hidden)]
    fn as_ensemble(&self) -> Option<&Ensemble> {
        None
    }
}

/// A fitted filter, which follows a series one value at a time.
pub trait Tracker: Send + Sync {
    /// The mean and the volatility of the next value.
    fn next(&self) -> NextDay;

    /// Takes that value, with its row's signals in the order of [`FilterModel::signals`].
    fn observe(&mut self, pnl: f64, signals: &[f64]);

    /// A copy, usually `Box::new(self.clone())`.
    fn boxed_clone(&self) -> Box<dyn Tracker>;

    /// The same parameters before the first value of another series, whose variance is given.
    fn restarted(&self, variance: f64) -> Box<dyn Tracker>;

    /// What was fitted; by default nothing.
    fn parameters(&self) -> Parameters {
        Fitted::new(Vec::new())
    }

    /// The names of the parameters that ended on a limit of their range.
    fn parameters_on_bounds(&self) -> Vec<&'static str> {
        self.parameters().bounds().into_iter().map(|bound| bound.as_str()).collect()
    }

    /// The standard errors of the parameters, given the window that they were fitted to.
    ///
    /// # Errors
    /// If they do not exist.
    fn standard_errors(&self, window: Window<'_>) -> Result<Vec<StandardError>> {
        let _ = window;
        Ok(Vec::new())
    }

    /// The law of the residuals, if it was fitted together with the dynamics.
    fn innovations(&self) -> Option<Innovations> {
        None
    }

    /// The GJR process, and its state, that stands for this filter over so many steps. Its paths are
    /// much quicker to simulate.
    #[doc(hidden)]
    fn as_garch(&self, _steps: usize) -> Option<(Garch, GarchState)> {
        None
    }
}

macro_rules! behind_pointer {
    ($($pointer:ty),+) => {$(
        impl<F: FilterModel + ?Sized> FilterModel for $pointer {
            fn fit(&self, window: Window<'_>, residuals: &mut Vec<f64>) -> Result<Box<dyn Tracker>> {
                (**self).fit(window, residuals)
            }
            fn min_window(&self) -> usize {
                (**self).min_window()
            }
            fn signals(&self) -> &[&str] {
                (**self).signals()
            }
            fn reads_history(&self) -> bool {
                (**self).reads_history()
            }
            fn has_mean(&self) -> bool {
                (**self).has_mean()
            }
            fn built_in(&self) -> Option<Filter> {
                (**self).built_in()
            }
            fn as_ensemble(&self) -> Option<&Ensemble> {
                (**self).as_ensemble()
            }
        }
    )+};
}

behind_pointer!(&F, Box<F>, Arc<F>);
