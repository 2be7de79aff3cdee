//! A filter that is a function from a window to its volatilities.
//!
//! Where no GJR recursion can be fitted to stand in for it, as under 50 values, simulated paths
//! call the function itself.

use std::sync::Arc;

use risk_dist::{Garch, GarchState, NextDay};
use risk_fit::{GarchFit, Mean};

use super::{FilterModel, Tracker};
use crate::{Error, Result, Window};

type Function = dyn Fn(&[f64]) -> Result<Vec<f64>> + Send + Sync;

/// The filter that calls a function of the window. That gives the volatility of each value, as
/// forecast before it, and last that of the next value. The mean is zero.
///
/// It is called once for each window, also between two fits of the model behind it. A simulated path
/// would call it for each step, so intervals, bootstraps and horizons follow a
/// [GJR recursion](Tracker::stand_in) that is fitted to the window and starts from the function's forecast.
///
/// ```
/// use risk_measures::{Estimator, Filtered, FnFilter, Historical, TailProb};
///
/// // Each volatility is the size of the value before it.
/// let last_move = FnFilter::new(|window| Ok([1.0].iter().chain(window).map(|x| x.abs()).collect()));
/// let window = [[1.0, -1.0].repeat(20), vec![3.0]].concat();
/// let var = Filtered::new(last_move, Historical::plug_in()).var(&window, TailProb::new(0.1)?)?;
/// assert_eq!(var, 3.0);
/// # Ok::<(), risk_measures::Error>(())
/// ```
#[derive(Clone)]
pub struct FnFilter(Arc<Function>);

impl FnFilter {
    /// `volatilities` gets `n` values, oldest first, and gives `n + 1` positive numbers. An error
    /// from it, or any other answer, makes the day a gap.
    pub fn new(volatilities: impl Fn(&[f64]) -> Result<Vec<f64>> + Send + Sync + 'static) -> Self {
        Self(Arc::new(volatilities))
    }

    fn volatilities(&self, values: &[f64]) -> Result<Arc<[f64]>> {
        let (volatilities, count) = (self.0(values)?, values.len());
        if volatilities.len() != count + 1 {
            return Err(Error::Other(format!(
                "the filter gave {} volatilities for {count} values; it must give one for each, \
                 and one for the next",
                volatilities.len()
            )));
        }
        match volatilities.iter().position(|sigma| !(sigma.is_finite() && *sigma > 0.0)) {
            None => Ok(volatilities.into()),
            Some(at) => Err(Error::Other(format!(
                "the filter gave a volatility of {} at index {at}; each must be positive and \
                 finite, so start it from the window's own deviation",
                volatilities[at]
            ))),
        }
    }
}

impl std::fmt::Debug for FnFilter {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("FnFilter").finish_non_exhaustive()
    }
}

impl FilterModel for FnFilter {
    fn fit(&self, window: Window<'_>, residuals: &mut Vec<f64>) -> Result<Box<dyn Tracker>> {
        let (values, volatilities) = (window.values(), self.volatilities(window.values())?);
        residuals.extend(values.iter().zip(&*volatilities).map(|(pnl, sigma)| pnl / sigma));
        let (filter, seen) = (self.clone(), values.len());
        Ok(Box::new(Answered { filter, values: values.into(), volatilities, seen }))
    }
}

/// The latest window, and the function's answer to it.
#[derive(Clone)]
struct Answered {
    filter: FnFilter,
    values: Arc<[f64]>,
    /// Empty if the function failed.
    volatilities: Arc<[f64]>,
    /// How many of the values lie behind: all, unless it was restarted.
    seen: usize,
}

impl Tracker for Answered {
    fn next(&self) -> NextDay {
        let scale = self.volatilities.get(self.seen).copied().unwrap_or(f64::NAN);
        NextDay { location: 0.0, scale }
    }

    fn observe(&mut self, pnl: f64, _: &[f64]) {
        if self.values.get(self.seen) == Some(&pnl) {
            self.seen += 1;
            return;
        }
        self.values = self.values.iter().skip(1).copied().chain([pnl]).collect();
        self.volatilities = self.filter.volatilities(&self.values).unwrap_or_default();
        self.seen = self.values.len();
    }

    fn boxed_clone(&self) -> Box<dyn Tracker> {
        Box::new(self.clone())
    }

    /// The function has no state to reset. Its own window is answered as before, without a call.
    fn restarted(&self, _: f64) -> Box<dyn Tracker> {
        Box::new(Self { seen: 0, ..self.clone() })
    }

    fn stand_in(&self) -> Option<(Garch, GarchState)> {
        let fitted = GarchFit::gjr().with_mean(Mean::Zero).fit(&self.values).ok()?;
        let gjr = fitted.model().dynamics();
        // The function's residuals need not have a variance of 1, as those of GJR do.
        let squares = self.values.iter().zip(&*self.volatilities).map(|(x, s)| (x / s).powi(2));
        let variance = squares.sum::<f64>() / self.values.len() as f64;
        let rescaled = Garch::new(gjr.omega() / variance, gjr.alpha() / variance, gjr.beta());
        let rescaled = rescaled.ok()?.with_gamma(gjr.gamma() / variance).ok()?;
        Some((rescaled, GarchState { mean: 0.0, variance: self.next().scale.powi(2) }))
    }
}
