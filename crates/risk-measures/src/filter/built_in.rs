//! EWMA, GARCH and GJR.

use std::sync::PoisonError;

use risk_dist::Garch;
use risk_fit::{Fitted, GarchFit, GarchModel, Likelihood, Mean, Residuals};

use super::fitted::{FittedFilter, centre_and_mean_square};
use super::state::FilterState;
use super::{FilterModel, Tracker, VisitFit, Volatility};
use crate::error::check_option;
use crate::{Block, Error, Result, Window};

/// The built-in filters: a forecast of the next day's mean and volatility from a window.
///
/// A window that defeats the filter, because the fit does not converge or the variance collapses on
/// a run of equal values, gets a constant volatility instead, and
/// [`Note::Fallback`](crate::Note::Fallback). One that is more than a third one value gets
/// [`Note::RepeatedValues`](crate::Note::RepeatedValues). The same holds for any [`FilterModel`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Filter(Kind);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Ewma(Garch),
    Garch(GarchFit),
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

    /// Filters a window, and replaces the contents of `residuals`. `None` if it defeats the filter.
    pub(super) fn run(
        &self,
        window: &[f64],
        residuals: &mut Vec<f64>,
    ) -> Result<Option<FittedFilter>> {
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
                Ok(is_sound.then_some(FittedFilter {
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

    fn likelihood(&self) -> Option<Likelihood> {
        Self::fit(self).map(|fit| fit.likelihood())
    }

    fn roll(&self, block: Block<'_>, wanted: Residuals, visit: &mut VisitFit<'_>) {
        let mut windows = block.windows().peekable();
        let (mut own_residuals, mut first_wanted) = (Vec::new(), block.lead_in);
        // EWMA shares no work. Nor has the first window of a series any before it to start from.
        let is_fitted_alone =
            |window: &Window<'_>| Self::fit(self).is_none() || window.start_row() == 0;
        while let Some(window) = windows.next_if(is_fitted_alone) {
            let fitted = self.run(window.values(), &mut own_residuals).transpose();
            let fitted = fitted.unwrap_or_else(|| {
                FittedFilter::fallback(window.values(), self.has_mean(), &mut own_residuals)
            });
            visit(window, fitted, &own_residuals);
            first_wanted += 1;
        }
        let Some(fit) = Self::fit(self).filter(|_| windows.peek().is_some()) else { return };

        // GARCH fits several windows at once, each from the optima of those before it.
        let in_progress =
            || block.in_progress.map(|all| all.lock().unwrap_or_else(PoisonError::into_inner));
        let begun = in_progress().and_then(|mut all| {
            let at = all.iter().position(|(other, _)| *other == fit)?;
            Some(all.swap_remove(at).1)
        });
        let mut rolling = match begun
            .map_or_else(|| fit.rolling(block.window_len, block.stride), Ok)
        {
            Ok(rolling) => rolling,
            Err(error) => return windows.for_each(|w| visit(w, Err(error.clone().into()), &[])),
        };
        rolling.run(
            block.values_with_lead_in(),
            first_wanted,
            wanted,
            &mut |_, fitted, residuals| {
                let Some(window) = windows.next() else { return false };
                match unless_defeated(fit, fitted).transpose() {
                    Some(fitted) => visit(window, fitted, residuals),
                    None => {
                        let constant = FittedFilter::fallback(
                            window.values(),
                            self.has_mean(),
                            &mut own_residuals,
                        );
                        visit(window, constant, &own_residuals);
                    }
                }
                true
            },
        );
        if let Some(mut all) = in_progress() {
            all.push((fit, rolling));
        }
    }

    fn starts_warm(&self) -> bool {
        Self::fit(self).is_some()
    }
}

/// A GARCH fit as a filtered window; `None` if it did not converge, or its variance collapsed.
pub(super) fn unless_defeated(
    fit: GarchFit,
    fitted: risk_fit::Result<Fitted<GarchModel>>,
) -> Result<Option<FittedFilter>> {
    let fitted = match fitted {
        Ok(fitted) if fitted.converged() => fitted,
        Ok(_) | Err(risk_fit::Error::Degenerate) => return Ok(None),
        Err(error) => return Err(error.into()),
    };
    let model = fitted.model();
    let volatility =
        Volatility { dynamics: fitted.map(|m| *m.dynamics()), next: model.next(), fit: Some(fit) };
    Ok(Some(FittedFilter {
        state: FilterState::BuiltIn(volatility),
        innovations: Some(*model.innovations()),
        is_fallback: false,
    }))
}
