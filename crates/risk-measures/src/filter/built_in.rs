//! EWMA, GARCH and GJR, and the constant volatility that stands in for any filter.

use risk_dist::Garch;
use risk_fit::{Fitted, GarchFit, GarchModel, Innovations, Mean, Moments};

use super::state::FilterState;
use super::{FilterModel, Tracker, Volatility};
use crate::error::{check_option, check_window};
use crate::{Error, Result, Window};

/// The built-in filters: a forecast of the next day's mean and volatility from a window.
///
/// A window that defeats the filter, because the fit does not converge or the variance collapses on
/// a run of equal values, gets a constant volatility instead, and
/// [`Note::Fallback`](crate::Note::Fallback). One that is more than a third one value, or whose
/// volatility has halved over a final run of equal values, gets
/// [`Note::RepeatedValues`](crate::Note::RepeatedValues). The same holds for any [`FilterModel`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Filter(Kind);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Ewma(Garch),
    Garch(GarchFit),
}

/// What a filter made of one window.
pub(super) struct FilteredWindow {
    pub(super) state: FilterState,
    /// The law of the residuals, if the filter's likelihood fitted one.
    pub(super) innovations: Option<Innovations>,
    /// Whether a constant volatility stands in for the filter.
    pub(super) is_fallback: bool,
}

impl Filter {
    /// RiskMetrics' `h[t+1] = λ h[t] + (1 − λ) x[t]²`, around zero, from the window's mean square.
    ///
    /// # Errors
    /// If `lambda` is not in `(0, 1)`.
    pub fn ewma(lambda: f64) -> Result<Self> {
        check_option("lambda", lambda, lambda > 0.0 && lambda < 1.0, "in (0, 1), such as 0.94")?;
        Ok(Self(Kind::Ewma(Garch::new(0.0, 1.0 - lambda, lambda)?)))
    }

    /// GARCH or GJR, fitted to each window.
    pub const fn garch(fit: GarchFit) -> Self {
        Self(Kind::Garch(fit))
    }

    /// The fit, unless this is EWMA.
    pub const fn fit(&self) -> Option<GarchFit> {
        match self.0 {
            Kind::Garch(fit) => Some(fit),
            Kind::Ewma(_) => None,
        }
    }

    /// The standardised residuals of a window.
    ///
    /// # Errors
    /// If the window is too short, constant or not finite.
    pub fn residuals(&self, window: &[f64]) -> Result<Vec<f64>> {
        super::residuals(self, Window::new(window))
    }

    pub(super) fn check_window(&self, window_len: usize) -> Result<()> {
        let name = if self.fit().is_some() { "a GARCH filter" } else { "an EWMA filter" };
        check_window(name, window_len, self.min_window())
    }

    /// Filters a window, and replaces the contents of `residuals`. `None` if it defeats the filter.
    pub(super) fn run(
        &self,
        window: &[f64],
        residuals: &mut Vec<f64>,
    ) -> Result<Option<FilteredWindow>> {
        match self.0 {
            Kind::Garch(fit) => unless_defeated(fit, fit.fit_with_residuals(window, residuals)),
            Kind::Ewma(dynamics) => {
                let (_, mean_square) = centre_and_mean_square(window, false)?;
                let next = dynamics.filter(dynamics.state_at(mean_square), window, residuals);
                // A value's variance was x² / z², which is compared without dividing by a zero z.
                let had_collapsed =
                    |(x, z): (&f64, &f64)| x * x < GarchFit::COLLAPSED * mean_square * z * z;
                let is_sound = next.variance >= GarchFit::COLLAPSED * mean_square
                    && !window.iter().zip(&*residuals).any(had_collapsed);
                let volatility = Volatility { dynamics: Fitted::new(dynamics), next, fit: None };
                let state = FilterState::BuiltIn(volatility);
                Ok(is_sound.then_some(FilteredWindow {
                    state,
                    innovations: None,
                    is_fallback: false,
                }))
            }
        }
    }
}

impl FilterModel for Filter {
    fn fit(&self, window: Window<'_>, residuals: &mut Vec<f64>) -> Result<Box<dyn Tracker>> {
        let filtered = self.run(window.values(), residuals)?.ok_or(Error::NotConverged)?;
        Ok(filtered.state.tracker().boxed_clone())
    }

    fn min_window(&self) -> usize {
        if Self::fit(self).is_some() { GarchFit::MIN_VALUES } else { 2 }
    }

    fn has_mean(&self) -> bool {
        Self::fit(self).is_some_and(|fit| fit.mean() != Mean::Zero)
    }

    fn built_in(&self) -> Option<Filter> {
        Some(*self)
    }
}

/// A constant volatility around the window's mean, or around zero. It replaces the contents of
/// `residuals`.
pub(super) fn fallback(
    window: &[f64],
    has_mean: bool,
    residuals: &mut Vec<f64>,
) -> Result<FilteredWindow> {
    let (mean, variance) = centre_and_mean_square(window, has_mean)?;
    let dynamics = Garch::new(variance, 0.0, 0.0)?.with_mean(mean, 0.0)?;
    let next = dynamics.filter(dynamics.state_at(variance), window, residuals);
    let dynamics = Fitted::new(dynamics).with_convergence(false);
    let state = FilterState::BuiltIn(Volatility { dynamics, next, fit: None });
    Ok(FilteredWindow { state, innovations: None, is_fallback: true })
}

/// The centre, which is the mean or zero, and the mean square around it.
pub(super) fn centre_and_mean_square(window: &[f64], has_mean: bool) -> Result<(f64, f64)> {
    let (moments, n) = (Moments::of(window)?, window.len() as f64);
    let (mean, variance) = (moments.mean(), moments.sd().powi(2) * (n - 1.0) / n);
    Ok(if has_mean { (mean, variance) } else { (0.0, variance + mean * mean) })
}

/// A GARCH fit as a filtered window; `None` if it did not converge, or its variance collapsed.
pub(super) fn unless_defeated(
    fit: GarchFit,
    fitted: risk_fit::Result<Fitted<GarchModel>>,
) -> Result<Option<FilteredWindow>> {
    let fitted = match fitted {
        Ok(fitted) if fitted.converged() => fitted,
        Ok(_) | Err(risk_fit::Error::Degenerate) => return Ok(None),
        Err(error) => return Err(error.into()),
    };
    let model = fitted.model();
    let volatility =
        Volatility { dynamics: fitted.map(|m| *m.dynamics()), next: model.next(), fit: Some(fit) };
    Ok(Some(FilteredWindow {
        state: FilterState::BuiltIn(volatility),
        innovations: Some(*model.innovations()),
        is_fallback: false,
    }))
}
