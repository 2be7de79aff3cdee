//! What a live forecaster saves.

use jiff::civil::{DateTime, Time};
use serde::{Deserialize, Serialize};

use super::saved::Saved;
use crate::forecaster::Rows;
use crate::{Error, Result};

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
    pub(super) rows: Rows,
    pub(super) last_date: Option<DateTime>,
}

impl OnlineState {
    /// The text of [`Online::with_description`](crate::Online::with_description).
    pub fn description(&self) -> &str {
        &self.description
    }

    /// The number of values from the start of the last fit's window on.
    pub(super) fn values_needed(&self) -> usize {
        let since_first_fit = self.rows.seen.checked_sub(self.window);
        since_first_fit.map_or(self.rows.seen, |days| self.window + days % self.refit)
    }

    /// Checks that a forecaster with the settings of `fresh` can go on from this state.
    pub(super) fn check_resumable_by(&self, fresh: &Self, lacks_history: bool) -> Result<()> {
        let (signals, named) = (self.rows.signal_names(), fresh.rows.signal_names());
        let problem = if self.window != fresh.window {
            format!("has a window of {}, not {}", self.window, fresh.window)
        } else if self.targets != fresh.targets {
            format!("has the targets {:?}, not {:?}", self.targets, fresh.targets)
        } else if self.description != fresh.description {
            format!("is described as `{}`, not `{}`", self.description, fresh.description)
        } else if !named.is_empty() && signals != named {
            // Signals are pushed by position, so another order would swap their values unnoticed.
            format!("has the signals {signals:?}, not {named:?}")
        } else if lacks_history {
            "lacks the history that this estimator reads".to_owned()
        } else {
            return Ok(());
        };
        Err(Error::Other(format!(
            "the saved state {problem}; resume it with the forecaster that saved it"
        )))
    }
}

/// The date in ISO form, with its time unless that is midnight.
pub(super) fn date_text(date: DateTime) -> String {
    if date.time() == Time::midnight() { date.date().to_string() } else { date.to_string() }
}
