//! A filter and the model behind it, ready for one window length.

use risk_fit::Residuals;

use super::state::FilterState;
use super::{FilterModel, FittedFilter};
use crate::error::{check_finite, check_length, check_window};
use crate::repeats::{has_collapsed, may_have_repeats, note_repeats};
use crate::{Block, Error, Estimate, History, Needs, Note, Prepared, Result, Window};

/// A filter, and the model that turns its fit and its residuals into capitals in the units of the
/// residuals.
pub(super) struct PreparedFilter<'a, F: ?Sized, M> {
    filter: &'a F,
    window_len: usize,
    /// Whether `model` reads the residuals. A rolling GARCH fit is faster if it need not keep them.
    residuals: Residuals,
    model: M,
}

/// Refuses a window that is too short for a filter.
pub(super) fn check_window_of(filter: &(impl FilterModel + ?Sized), length: usize) -> Result<()> {
    let name = if filter.likelihood().is_some() { "a GARCH filter" } else { "this filter" };
    check_window(name, length, filter.min_window().max(2))
}

impl<'a, F, M> PreparedFilter<'a, F, M>
where
    F: FilterModel + ?Sized,
    M: Fn(&FittedFilter, &[f64]) -> Result<Estimate> + Send + Sync,
{
    pub(super) const fn new(
        filter: &'a F,
        window_len: usize,
        residuals: Residuals,
        model: M,
    ) -> Self {
        Self { filter, window_len, residuals, model }
    }

    fn apply_model(&self, fitted: FittedFilter, residuals: &[f64]) -> Result<Estimate> {
        let mut estimate = (self.model)(&fitted, residuals)?;
        estimate.notes |= match &fitted.state {
            FilterState::BuiltIn(volatility) => Note::bits_of_limits(&volatility.dynamics),
            other => Note::bits_of_limits(&other.tracker().parameters()),
        };
        if fitted.is_fallback {
            estimate.add_note(Note::Fallback);
        }
        estimate.filter = Some(fitted.state);
        Ok(estimate)
    }
}

impl<F, M> Prepared for PreparedFilter<'_, F, M>
where
    F: FilterModel + ?Sized,
    M: Fn(&FittedFilter, &[f64]) -> Result<Estimate> + Send + Sync,
{
    fn estimate(&self, window: Window<'_>) -> Result<Estimate> {
        check_length(self.window_len, window.values())?;
        check_finite(window.values())?;
        let mut found = None;
        self.roll(Block::of_one(window), &mut |estimate| found = Some(estimate));
        found.unwrap_or_else(|| Err(Error::Other("the filter's roll left out a window".into())))
    }

    fn needs(&self) -> Needs {
        let history = if self.filter.reads_history() { History::Fading } else { History::None };
        Needs { history, starts_warm: self.filter.starts_warm(), ..Needs::default() }
    }

    fn roll(&self, block: Block<'_>, visit: &mut dyn FnMut(Result<Estimate>)) {
        let look_for_repeats = may_have_repeats(block);
        self.filter.roll(block, self.residuals, &mut |window, fitted, residuals| {
            let mut estimate = fitted.and_then(|fitted| {
                if !has_collapsed(window.values(), &fitted.state) {
                    return self.apply_model(fitted, residuals);
                }
                let mut residuals = Vec::new();
                let constant =
                    FittedFilter::fallback(window.values(), self.filter.has_mean(), &mut residuals);
                self.apply_model(constant?, &residuals)
            });
            if let Some(estimate) = estimate.as_mut().ok().filter(|_| look_for_repeats) {
                note_repeats(window.values(), estimate);
            }
            visit(estimate);
        });
    }
}
