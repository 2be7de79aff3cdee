//! A volatility filter with nothing to optimise.
//!
//! `grid` holds the fixed filters, `tracker` what they share, `run` the pass over a series, and
//! `prepared` the estimator behind it.

mod grid;
mod prepared;
mod run;
mod tracker;

use std::sync::Arc;

use grid::Grid;
use prepared::PreparedEnsemble;
use run::Run;

use crate::{Estimator, FilterModel, Prepared, Proxy, Result, Target, Tracker, Window};

/// 72 fixed volatility filters, averaged with weights that follow how well each has forecast.
///
/// With the shock `e`, which is the value less the mean of those before it, one filter is
///
/// ```text
/// u = e² (ν + 1) / (ν − 2 + e² / h)                  the square, damped if it is an outlier
/// m ← the mean of all u so far                       the long run; it forgets after 3,600 values
/// h ← (1 − p) m + a (1 ± s) u + (p − a) h            plus after a loss, minus after a gain
/// ```
///
/// on a grid of `a`, `p`, `s` and `ν`. The variance of the next value is 92% the square of the
/// weighted volatility, and 8% the last `e²`: a large move is often followed by another at once.
///
/// It reads the whole history of a window, and takes as many values as the window has to start.
/// Later residuals are out of sample, so they hold the filter's own error. Behind it, [`Filtered`](crate::Filtered) refits
/// its estimator after every tenth value, to the last [`RESIDUALS`](Self::RESIDUALS) of them or as many
/// hundreds as there are, but never to fewer than the window. Their variance is near 1, but is not
/// held there, so prefer that to [`Parametric`](crate::Parametric).
///
/// A value equal to the one before leaves the filters as they are, so a stale price does not pass
/// for calm. Nothing has to converge, and a live forecaster gives the bits of a rolling run.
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

    /// The filters that read only the P&L.
    pub fn new() -> Self {
        Self::with_signals(&[])
    }

    /// Adds 72 filters for each proxy, with a term for it. Where it is missing, the squared shock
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
        tracker::START_LEN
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
