//! A filter and the model behind it, ready for one window length.

use std::sync::Arc;

use risk_fit::Residuals;

use super::FilterModel;
use super::built_in::{FilteredWindow, fallback, unless_defeated};
use super::state::FilterState;
use crate::error::{check_finite, check_length, check_window};
use crate::repeats::{may_have_repeats, note_repeats, note_stale_end};
use crate::{Block, Error, Estimate, Note, Prepared, Result, Window};

/// The standardised residuals that an estimator behind any filter, or behind its fallback, sees.
///
/// # Errors
/// If the window is too short, constant or not finite.
pub fn residuals(filter: &dyn FilterModel, window: Window<'_>) -> Result<Vec<f64>> {
    if let Some(ensemble) = filter.as_ensemble() {
        return ensemble.sample(window);
    }
    let mut residuals = Vec::new();
    CheckedFilter::new(filter, window.values().len())?.run(window, &mut residuals)?;
    Ok(residuals)
}

/// A filter that is known to suit one window length, and whose answers are checked.
pub(super) struct CheckedFilter<'a> {
    model: &'a dyn FilterModel,
    signal_names: Arc<[String]>,
    window_len: usize,
}

impl<'a> CheckedFilter<'a> {
    pub(super) fn new(model: &'a dyn FilterModel, window_len: usize) -> Result<Self> {
        match model.built_in() {
            Some(filter) => filter.check_window(window_len)?,
            None => check_window("this filter", window_len, model.min_window().max(2))?,
        }
        let signal_names = model.signals().iter().map(|&name| name.to_owned()).collect();
        Ok(Self { model, signal_names, window_len })
    }

    /// Filters a window from a cold start, and replaces the contents of `residuals`.
    fn run(&self, window: Window<'_>, residuals: &mut Vec<f64>) -> Result<FilteredWindow> {
        check_length(self.window_len, window.values())?;
        let filtered = match self.model.built_in() {
            Some(filter) => filter.run(window.values(), residuals)?,
            None => self.run_own(window, residuals)?,
        };
        filtered.map_or_else(|| fallback(window.values(), self.model.has_mean(), residuals), Ok)
    }

    /// `None` if the window defeats the filter.
    fn run_own(
        &self,
        window: Window<'_>,
        residuals: &mut Vec<f64>,
    ) -> Result<Option<FilteredWindow>> {
        check_finite(if self.model.reads_history() { window.history() } else { window.values() })?;
        residuals.clear();
        let tracker = match self.model.fit(window, residuals) {
            Ok(tracker) => tracker,
            Err(
                Error::NotConverged
                | Error::Fit(risk_fit::Error::Degenerate | risk_fit::Error::NoProgress),
            ) => return Ok(None),
            Err(error) => return Err(error),
        };
        if residuals.len() != self.window_len || check_finite(residuals).is_err() {
            let message = "the filter must give one finite residual for each value of the window";
            return Err(Error::Other(message.into()));
        }
        let innovations = tracker.innovations();
        let state = FilterState::own(tracker, self.signal_names.clone())?;
        Ok(Some(FilteredWindow { state, innovations, is_fallback: false }))
    }
}

/// A filter, and the model that turns a filtered window and its residuals into capitals in the units
/// of the residuals.
pub(super) struct PreparedFilter<'a, M> {
    pub(super) filter: CheckedFilter<'a>,
    /// Whether `model` reads the residuals. A rolling GARCH fit is faster if it need not keep them.
    pub(super) residuals: Residuals,
    pub(super) model: M,
}

impl<M: Fn(&FilteredWindow, &[f64]) -> Result<Estimate> + Send + Sync> PreparedFilter<'_, M> {
    fn apply_model(&self, filtered: FilteredWindow, residuals: &[f64]) -> Result<Estimate> {
        let mut estimate = (self.model)(&filtered, residuals)?;
        estimate.notes |= match &filtered.state {
            FilterState::BuiltIn(volatility) => Note::bits_of_limits(&volatility.dynamics),
            own => Note::bits_of_limits(&own.tracker().parameters()),
        };
        if filtered.is_fallback {
            estimate.add_note(Note::Fallback);
        }
        estimate.filter = Some(filtered.state);
        Ok(estimate)
    }

    /// The estimate of one window from a cold start, without the notes on repeated values.
    fn fit_alone(&self, window: Window<'_>) -> Result<Estimate> {
        let mut residuals = Vec::new();
        self.apply_model(self.filter.run(window, &mut residuals)?, &residuals)
    }
}

impl<M: Fn(&FilteredWindow, &[f64]) -> Result<Estimate> + Send + Sync> Prepared
    for PreparedFilter<'_, M>
{
    fn estimate(&self, window: &[f64]) -> Result<Estimate> {
        self.estimate_in(Window::new(window))
    }

    fn estimate_in(&self, window: Window<'_>) -> Result<Estimate> {
        let mut estimate = self.fit_alone(window)?;
        note_stale_end(window.values(), &mut estimate);
        note_repeats(window.values(), &mut estimate);
        Ok(estimate)
    }

    fn reads_history(&self) -> bool {
        self.filter.model.reads_history()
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
        // GARCH fits several windows at once, each from the optima of those before it.
        let (values, mut fallback_residuals) = (block.span.values(), Vec::new());
        let rolled = self.filter.model.built_in().and_then(|filter| filter.fit()).map(|fit| {
            fit.roll_while(
                values,
                block.window_len,
                block.stride,
                self.residuals,
                |index, fitted, residuals| {
                    let window = &values[index * block.stride..][..block.window_len];
                    let estimate =
                        unless_defeated(fit, fitted).and_then(|filtered| match filtered {
                            Some(filtered) => self.apply_model(filtered, residuals),
                            None => {
                                let has_mean = self.filter.model.has_mean();
                                let filtered = fallback(window, has_mean, &mut fallback_residuals)?;
                                self.apply_model(filtered, &fallback_residuals)
                            }
                        });
                    deliver(window, estimate);
                    !block.is_cancelled()
                },
            )
        });
        // Any other filter fits each window on its own.
        if rolled != Some(Ok(())) {
            block
                .windows_in_series()
                .for_each(|window| deliver(window.values(), self.fit_alone(window)));
        }
    }
}
