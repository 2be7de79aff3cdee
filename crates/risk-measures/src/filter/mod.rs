//! Volatility filters, and the two ways to put a model behind one.

mod filtered;
mod parametric;

pub use filtered::Filtered;
pub(crate) use filtered::filter_behind_filter;
pub use parametric::{Family, Parametric};

use risk_dist::Garch;
use risk_fit::{Fitted, GarchFit, GarchModel, Innovations, Mean, Moments, Residuals};

use crate::error::{check_length, check_option, check_window};
use crate::repeats::{may_have_repeats, note_repeats, note_stale_end};
use crate::{Block, Estimate, Note, Prepared, Result, Volatility};

/// A forecast of the next day's mean and volatility from a window.
///
/// A window that defeats the filter, because the fit does not converge or the variance collapses on
/// a run of equal values, gets a constant volatility instead, and [`Note::Fallback`]. One that is
/// more than a third one value, or whose volatility has halved over a final run of equal values, gets
/// [`Note::RepeatedValues`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Filter(Kind);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Ewma(Garch),
    Garch(GarchFit),
}

/// A filter's account of one window.
struct Pass {
    volatility: Volatility,
    /// What a GARCH likelihood found beside the dynamics.
    innovations: Option<Innovations>,
    fallback: bool,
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
        self.check(window.len())?;
        let mut residuals = Vec::new();
        self.pass(window, &mut residuals)?;
        Ok(residuals)
    }

    fn check(&self, window: usize) -> Result<()> {
        match self.0 {
            Kind::Ewma(_) => check_window("an EWMA filter", window, 2),
            Kind::Garch(_) => check_window("a GARCH filter", window, GarchFit::MIN_VALUES),
        }
    }

    fn pass(&self, window: &[f64], residuals: &mut Vec<f64>) -> Result<Pass> {
        let pass = match self.0 {
            Kind::Garch(fit) => accept(fit, fit.fit_with_residuals(window, residuals))?,
            Kind::Ewma(dynamics) => {
                let square = mean_square(window, false)?.1;
                let next = dynamics.filter(dynamics.state_at(square), window, residuals);
                let collapsed = |(x, z): (&f64, &f64)| x * x < GarchFit::COLLAPSED * square * z * z;
                let sound = next.variance >= GarchFit::COLLAPSED * square
                    && !window.iter().zip(&*residuals).any(collapsed);
                let volatility = Volatility { dynamics: Fitted::new(dynamics), next, fit: None };
                sound.then_some(Pass { volatility, innovations: None, fallback: false })
            }
        };
        pass.map_or_else(|| self.fallback(window, residuals), Ok)
    }

    fn fallback(&self, window: &[f64], residuals: &mut Vec<f64>) -> Result<Pass> {
        let (mean, variance) =
            mean_square(window, self.fit().is_some_and(|fit| fit.mean() != Mean::Zero))?;
        let dynamics = Garch::new(variance, 0.0, 0.0)?.with_mean(mean, 0.0)?;
        let next = dynamics.filter(dynamics.state_at(variance), window, residuals);
        let dynamics = Fitted::new(dynamics).with_convergence(false);
        Ok(Pass {
            volatility: Volatility { dynamics, next, fit: None },
            innovations: None,
            fallback: true,
        })
    }
}

/// The centre (the mean, or zero) and the mean square around it.
fn mean_square(window: &[f64], centred: bool) -> Result<(f64, f64)> {
    let (moments, n) = (Moments::of(window)?, window.len() as f64);
    let (mean, variance) = (moments.mean(), moments.sd().powi(2) * (n - 1.0) / n);
    Ok(if centred { (mean, variance) } else { (0.0, variance + mean * mean) })
}

/// `None` where the fallback must step in.
fn accept(fit: GarchFit, fitted: risk_fit::Result<Fitted<GarchModel>>) -> Result<Option<Pass>> {
    let fitted = match fitted {
        Ok(fitted) if fitted.converged() => fitted,
        Ok(_) | Err(risk_fit::Error::Degenerate) => return Ok(None),
        Err(error) => return Err(error.into()),
    };
    let model = fitted.model();
    let volatility =
        Volatility { dynamics: fitted.map(|m| *m.dynamics()), next: model.next(), fit: Some(fit) };
    Ok(Some(Pass { volatility, innovations: Some(*model.innovations()), fallback: false }))
}

/// A filter, and the model that turns its account of a window into standardised capitals.
struct Ready<M> {
    filter: Filter,
    window: usize,
    residuals: Residuals,
    model: M,
}

impl<M: Fn(&Pass, &[f64]) -> Result<Estimate> + Send + Sync> Ready<M> {
    fn finish(&self, pass: &Pass, residuals: &[f64]) -> Result<Estimate> {
        let mut estimate = (self.model)(pass, residuals)?;
        estimate.volatility = Some(pass.volatility);
        estimate.notes |= Note::bits_of_limits(&pass.volatility.dynamics);
        if pass.fallback {
            estimate.add_note(Note::Fallback);
        }
        Ok(estimate)
    }

    /// The estimate of one window from a cold start, without the look for repeated values.
    fn fit_alone(&self, window: &[f64]) -> Result<Estimate> {
        check_length(self.window, window)?;
        let mut residuals = Vec::new();
        self.finish(&self.filter.pass(window, &mut residuals)?, &residuals)
    }
}

impl<M: Fn(&Pass, &[f64]) -> Result<Estimate> + Send + Sync> Prepared for Ready<M> {
    fn estimate(&self, window: &[f64]) -> Result<Estimate> {
        let mut estimate = self.fit_alone(window)?;
        note_stale_end(window, &mut estimate);
        note_repeats(window, &mut estimate);
        Ok(estimate)
    }

    fn roll(&self, block: Block<'_>, visit: &mut dyn FnMut(Result<Estimate>)) {
        let look_for_repeats = may_have_repeats(block);
        let mut deliver = |window: &[f64], mut estimate: Result<Estimate>| {
            if let Ok(estimate) = &mut estimate {
                note_stale_end(window, estimate);
                if look_for_repeats {
                    note_repeats(window, estimate);
                }
            }
            visit(estimate);
        };
        let mut spare = Vec::new();
        let rolled = self.filter.fit().map(|fit| {
            fit.roll_while(
                block.values,
                block.window,
                block.stride,
                self.residuals,
                |index, fitted, residuals| {
                    let window = &block.values[index * block.stride..][..block.window];
                    let estimate = accept(fit, fitted).and_then(|pass| match pass {
                        Some(pass) => self.finish(&pass, residuals),
                        None => self.finish(&self.filter.fallback(window, &mut spare)?, &spare),
                    });
                    deliver(window, estimate);
                    !block.is_cancelled()
                },
            )
        });
        if rolled != Some(Ok(())) {
            block
                .windows_until_cancelled()
                .for_each(|window| deliver(window, self.fit_alone(window)));
        }
    }
}
