//! The settings of a live forecaster, and the values that it still needs.

use serde::{Deserialize, Serialize};

use super::saved::Saved;
use crate::{Error, Result, Target};

/// What an [`Online`](crate::Online) forecaster saves: its settings, and the values that its next
/// forecasts depend on. No fit is saved, since a resumed forecaster repeats the last one.
///
/// The saved form has a `version` and a checksum. Reading one that is newer, or that has been changed,
/// is an error.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(into = "Saved", try_from = "Saved")]
pub struct OnlineState {
    pub(super) description: String,
    pub(super) window: usize,
    pub(super) refit: usize,
    /// The name of each measure, with its tail probability.
    pub(super) targets: Vec<(String, f64)>,
    /// The number of values taken, of which `values` are the last.
    pub(super) seen: usize,
    pub(super) values: Vec<f64>,
    /// Each signal's name, and its column, which is as long as `values`.
    pub(super) signals: Vec<(String, Vec<f64>)>,
}

impl OnlineState {
    /// The text of [`Online::with_description`](crate::Online::with_description).
    pub fn description(&self) -> &str {
        &self.description
    }

    pub(super) fn empty(window: usize, targets: &[Target]) -> Self {
        let targets = targets.iter().map(|t| (t.saved_name(), t.alpha.get())).collect();
        Self {
            description: String::new(),
            window,
            refit: 1,
            targets,
            seen: 0,
            values: Vec::new(),
            signals: Vec::new(),
        }
    }

    /// Adds values, with a column for each signal; without columns, the signals are missing.
    pub(super) fn append(&mut self, pnl: &[f64], signals: &[&[f64]]) {
        self.seen += pnl.len();
        self.values.extend_from_slice(pnl);
        for (column, (_, values)) in self.signals.iter_mut().enumerate() {
            values.extend_from_slice(signals.get(column).copied().unwrap_or_default());
            values.resize(self.values.len(), f64::NAN);
        }
    }

    /// How many values had been seen when the last fit was due; `None` before the first.
    pub(super) fn seen_at_last_fit(&self) -> Option<usize> {
        Some(self.seen - self.seen.checked_sub(self.window)? % self.refit)
    }

    /// The number of values from the start of the last fit's window on.
    pub(super) fn values_needed(&self) -> usize {
        self.seen_at_last_fit().map_or(self.seen, |at_fit| self.window + (self.seen - at_fit))
    }

    pub(super) fn forget_before_last_fit(&mut self) {
        let surplus = self.values.len() - self.values_needed();
        self.values.drain(..surplus);
        self.signals.iter_mut().for_each(|(_, values)| drop(values.drain(..surplus)));
    }

    fn signal_names(&self) -> Vec<&str> {
        self.signals.iter().map(|(name, _)| name.as_str()).collect()
    }

    /// Checks that a forecaster with the settings of `fresh` can go on from this state.
    pub(super) fn check_resumable_by(&self, fresh: &Self, reads_history: bool) -> Result<()> {
        let problem = if self.window != fresh.window {
            format!("has a window of {}, not {}", self.window, fresh.window)
        } else if self.targets != fresh.targets {
            format!("has the targets {:?}, not {:?}", self.targets, fresh.targets)
        } else if self.description != fresh.description {
            format!("is described as `{}`, not `{}`", self.description, fresh.description)
        } else if !fresh.signals.is_empty() && self.signal_names() != fresh.signal_names() {
            // Signals are pushed by position, so another order would swap their values unnoticed.
            format!("has the signals {:?}, not {:?}", self.signal_names(), fresh.signal_names())
        } else if reads_history && self.values.len() < self.seen {
            "lacks the history that this estimator reads".to_owned()
        } else {
            return Ok(());
        };
        Err(Error::Other(format!(
            "the saved state {problem}; resume it with the forecaster that saved it"
        )))
    }
}
