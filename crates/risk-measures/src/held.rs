//! A fit that serves several steps, as between two refits of a rolling run or a live forecaster.

use risk_dist::NextDay;

use crate::filter::filter_behind_filter;
use crate::{Estimate, Result, Window};

/// A fit, moved on by each value that has come since.
pub(crate) struct HeldFit {
    /// The fit, with its filter as it stands after the latest value.
    fit: Estimate,
    /// For an update behind a filter: the residuals of the fit, and of each value since.
    residuals: Option<Vec<f64>>,
    steps_since_fit: usize,
}

impl HeldFit {
    pub(crate) fn new(fit: Estimate) -> Self {
        let residuals =
            fit.update.as_ref().and_then(|update| update.residuals()).map(<[f64]>::to_vec);
        Self { fit, residuals, steps_since_fit: 0 }
    }

    /// Whether new values can change the capitals of this fit, through its filter or its update.
    pub(crate) const fn moves(fit: &Estimate) -> bool {
        fit.filter.is_some() || fit.update.is_some()
    }

    /// The estimate after `window`, which is one value later than the last window.
    pub(crate) fn step(&mut self, window: Window<'_>) -> Result<Estimate> {
        self.steps_since_fit += 1;
        if let Some(filter) = &mut self.fit.filter {
            // The new value's residual, under the forecast that was made before it came.
            if let Some((residuals, pnl)) = self.residuals.as_mut().zip(window.values().last()) {
                let NextDay { location, scale } = filter.next();
                residuals.push((pnl - location) / scale);
            }
            filter.observe_last(window)?;
        }
        let Some(update) = &self.fit.update else { return Ok(self.fit.clone()) };
        let mut estimate = match &self.residuals {
            Some(residuals) => {
                // The window of residuals slides as that of the values does, or expands with it.
                let dropped = if self.fit.saw_all_history { 0 } else { self.steps_since_fit };
                let mut estimate = update.apply(&residuals[dropped..])?;
                if estimate.filter.is_some() {
                    return Err(filter_behind_filter());
                }
                estimate.filter.clone_from(&self.fit.filter);
                estimate
            }
            None => update.apply(self.fit.values_seen(window))?,
        };
        estimate.notes |= self.fit.notes;
        estimate.saw_all_history = self.fit.saw_all_history;
        Ok(estimate)
    }
}
