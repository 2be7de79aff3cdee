//! A volatility filter with nothing to optimise.
//!
//! `grid` holds the fixed filters, and `levels` and `signal_unit` what they share. `tracker` makes one
//! forecast of them, `run` is its pass over a series, and `prepared` the estimator behind it. `scales` serves
//! those who rescale past values themselves.

mod grid;
mod levels;
mod prepared;
mod run;
mod scales;
mod signal_unit;
mod tracker;

use std::sync::Arc;

use grid::Grid;
use prepared::PreparedEnsemble;
use risk_fit::GpdFit;
use run::Run;
pub use scales::Scales;

use crate::{Estimator, FilterModel, Prepared, Proxy, Result, Tail, Target, Tracker, Window};

/// 16 fixed volatility filters and a constant volatility, averaged with weights that follow how well
/// each has forecast.
///
/// With the shock `e`, which is the value less the mean of those before it, one filter is
///
/// ```text
/// u = e² (ν + 1) / (ν − 2 + e² / h)        the square; half of the filters damp an outlier so
/// h ← (1 − p) m² + a (1 ± s) u + (p − a) h   plus after a loss, minus after a gain
/// ```
///
/// on a grid of `a`, `p` and `s`. They all revert to `m`, which is midway between the volatility of about
/// the last 70 values and that of the long run, both measured by `|e|`. Each `√h` is multiplied by
/// `1 − 0.15 s t`, where the trend `t` is the mean of about the last 8 values of `z = e / b`, and `b` is
/// the weighted mean of the results. That becomes the forecast `σ` in three steps:
///
/// ```text
/// d = b (1 + the mean of 0.2 (|z| − 0.75) + 2.1 ((−z − 1.6)₊ − 0.04))   over about 175 values
/// c = (1 − w) d + w · the long run                                      w follows their records too
/// σ² = c² + 0.18 e⁴ / (e² + 40 b²)                                      a jump is often followed by another
/// ```
///
/// It reads the whole history of a window, and starts from the first 60 values. Later residuals are out
/// of sample, so they hold the filter's own error. Behind it, [`Filtered`](crate::Filtered) fits its
/// estimator to the last [`RESIDUALS`](Self::RESIDUALS) of them, or to a window's worth if that is more.
/// A residual beyond ±8 counts only for as much as an earlier one on its side has shown. Their variance
/// is near 1, but is not held there, so prefer that to [`Parametric`](crate::Parametric).
///
/// A value within a thousandth of a volatility of the one before leaves the filters as they are, so a
/// stale price does not pass for calm. Nothing has to converge, and a live forecaster gives the bits of a rolling run.
///
/// ```
/// use risk_measures::{Ensemble, Filtered, Historical, Invariants};
///
/// Invariants::new(250).check(&Filtered::new(Ensemble::new(), Historical::unbiased()))?;
/// # Ok::<(), risk_measures::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Ensemble {
    proxies: Arc<[Proxy]>,
    /// Their names.
    signals: Vec<&'static str>,
    grid: Arc<Grid>,
}

impl Ensemble {
    /// The residuals that an estimator behind the ensemble sees, once the series is long enough.
    pub const RESIDUALS: usize = 2000;

    /// How many residuals an estimator behind the ensemble sees after a window.
    pub fn sample_len(window: Window<'_>) -> usize {
        window.history().len().min(Self::RESIDUALS).max(window.values().len())
    }

    /// The tail that suits them. Weighted moments need no search, always give a finite ES, and move
    /// little when one residual does.
    pub const TAIL: Tail = Tail::gpd(GpdFit::Pwm).for_ensemble();

    /// The filters that read only the P&L.
    pub fn new() -> Self {
        Self::with_signals(&[])
    }

    /// Adds 16 filters for each proxy, with a term for it. Where it is missing, the squared shock
    /// stands in.
    pub fn with_signals(proxies: &[Proxy]) -> Self {
        Self {
            proxies: proxies.into(),
            signals: proxies.iter().map(Proxy::name).collect(),
            grid: Arc::new(Grid::new(proxies.len())),
        }
    }

    /// The volatility that was forecast for each value of a window.
    ///
    /// # Errors
    /// If the window is too short, constant or not finite.
    pub fn volatilities(&self, window: Window<'_>) -> Result<Vec<f64>> {
        let mut all = Run::new(self, window)?.volatilities;
        Ok(all.split_off(all.len() - window.values().len()))
    }
}

impl Default for Ensemble {
    fn default() -> Self {
        Self::new()
    }
}

impl FilterModel for Ensemble {
    fn fit(&self, window: Window<'_>, residuals: &mut Vec<f64>) -> Result<Box<dyn Tracker>> {
        let run = Run::new(self, window)?;
        residuals.extend_from_slice(&run.residuals[run.residuals.len() - window.values().len()..]);
        Ok(Box::new(run.tracker))
    }

    fn min_window(&self) -> usize {
        levels::START_LEN
    }

    fn signals(&self) -> &[&str] {
        &self.signals
    }

    fn reads_history(&self) -> bool {
        true
    }

    fn has_mean(&self) -> bool {
        true
    }

    fn prepare_before<'a>(
        &'a self,
        estimator: &'a dyn Estimator,
        window: usize,
        targets: &[Target],
    ) -> Result<Box<dyn Prepared + 'a>> {
        Ok(Box::new(PreparedEnsemble::new(self, estimator, window, targets)?))
    }

    fn residuals(&self, window: Window<'_>) -> Result<Vec<f64>> {
        Ok(Run::new(self, window)?.residuals[prepared::sample_rows(window)].to_vec())
    }
}
