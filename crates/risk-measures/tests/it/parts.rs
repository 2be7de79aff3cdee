//! Filters and estimators as another crate would write them, for the tests of several files.

use risk_dist::NextDay;
use risk_fit::{Innovations, Mean, Parameter, Recursion, RecursionFit};
use risk_measures::*;

pub(crate) const LAMBDA: f64 = 0.94;

/// A weighted average of past variances, each taken from a squared shock or from the signal `realised`.
pub(crate) struct Average {
    reads_signal: bool,
}

impl Recursion for Average {
    type State = f64;

    fn parameters(&self, _variance: f64) -> Vec<Parameter> {
        Vec::new()
    }

    fn start(&self, _: &[f64], variance: f64, _: &Innovations) -> f64 {
        variance
    }

    fn variance(&self, variance: &f64) -> f64 {
        *variance
    }

    fn advance(&self, variance: &mut f64, shock: f64, signals: &[f64]) {
        let news = signals.first().copied().filter(|signal| !signal.is_nan());
        *variance = LAMBDA * *variance + (1.0 - LAMBDA) * news.unwrap_or(shock * shock);
    }

    fn signals(&self) -> &[&str] {
        if self.reads_signal { &["realised"] } else { &[] }
    }
}

/// A copy of the built-in EWMA.
pub(crate) fn own_ewma() -> RecursionFit<Average> {
    RecursionFit::new(Average { reads_signal: false }).with_mean(Mean::Zero)
}

/// EWMA of the signal `realised`, and of the squared value where that is missing.
pub(crate) fn signal_ewma() -> RecursionFit<Average> {
    RecursionFit::new(Average { reads_signal: true }).with_mean(Mean::Zero)
}

/// A signal for [`signal_ewma`] that differs from the squared values, and is missing every fifth day.
pub(crate) fn realised(series: &[f64]) -> Vec<f64> {
    let value = |(day, pnl): (usize, &f64)| if day % 5 == 0 { f64::NAN } else { 0.01 * pnl.abs() };
    series.iter().enumerate().map(value).collect()
}

/// A volatility that is the mean size of all values so far, however short the window.
pub(crate) struct LongMemory;

#[derive(Clone)]
struct MeanSize {
    total: f64,
    count: f64,
}

impl FilterModel for LongMemory {
    fn fit(&self, window: Window<'_>, residuals: &mut Vec<f64>) -> Result<Box<dyn Tracker>> {
        let mut tracker = MeanSize { total: 0.0, count: 0.0 };
        window.history().iter().for_each(|&pnl| tracker.observe(pnl, &[]));
        residuals.extend(window.values().iter().map(|pnl| pnl / tracker.next().scale));
        Ok(Box::new(tracker))
    }

    fn reads_history(&self) -> bool {
        true
    }
}

impl Tracker for MeanSize {
    fn next(&self) -> NextDay {
        NextDay { location: 0.0, scale: self.total / self.count }
    }

    fn observe(&mut self, pnl: f64, _: &[f64]) {
        self.total += pnl.abs();
        self.count += 1.0;
    }

    fn boxed_clone(&self) -> Box<dyn Tracker> {
        Box::new(self.clone())
    }

    fn restarted(&self, variance: f64) -> Box<dyn Tracker> {
        Box::new(Self { total: variance.sqrt(), count: 1.0 })
    }
}

/// The largest loss of whatever it is shown, at the fit and on each update.
pub(crate) struct UpdatedWorst;

impl Estimator for UpdatedWorst {
    fn prepare(&self, _: usize, targets: &[Target]) -> Result<Box<dyn Prepared + '_>> {
        let targets = targets.to_vec();
        let worst = move |window: &[f64]| {
            Estimate::new(&targets, |_| -window.iter().copied().fold(0.0, f64::min))
        };
        Ok(Box::new(move |window: &[f64]| Ok(worst(window)?.with_update(worst.clone()))))
    }
}
