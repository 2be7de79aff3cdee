//! When a forecaster fits, and which rows it reads. All of it is counted from the first row of the
//! series, so a day's forecast is the same whichever days are asked for.

use std::ops::Range;

use crate::{History, Needs};

/// The fits in a block of days whose windows still grow. They share no work.
const GROWING_BLOCK: usize = 32;
/// With a short memory: the fits in a block, and the rows that are remembered before a window. The
/// start of the history moves on in steps of that many, so up to twice as many are read.
const SHORT_BLOCK: usize = 16;
const SHORT_HISTORY: usize = 512;

/// A *day* is the number of the row that is forecast, and so also the number of rows before it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Schedule {
    pub(crate) window: usize,
    /// The first day with a forecast. Until `window`, each day's window is all rows before it.
    pub(crate) first_day: usize,
    pub(crate) refit: usize,
    pub(crate) has_short_memory: bool,
    pub(crate) needs: Needs,
}

impl Schedule {
    /// Fits are due on the first day with a full window, and every `refit` days before and after.
    fn days_since_due(&self, day: usize) -> usize {
        match self.refit {
            1 => 0,
            refit if day >= self.window => (day - self.window) % refit,
            refit => (refit - (self.window - day) % refit) % refit,
        }
    }

    /// The day whose fit serves `day`.
    pub(crate) fn fit_day(&self, day: usize) -> usize {
        day.saturating_sub(self.days_since_due(day)).max(self.first_day)
    }

    /// The day on which the last of so many fits, the first of which serves `day`, has run out.
    pub(crate) fn end_of_fits(&self, day: usize, fits: usize) -> usize {
        day.saturating_add(fits.saturating_mul(self.refit)).saturating_sub(self.days_since_due(day))
    }

    /// The days that are fitted together with `day`. A block starts cold.
    pub(crate) fn block(&self, day: usize) -> Range<usize> {
        if day < self.window {
            return self.fit_day(day)..self.end_of_fits(day, GROWING_BLOCK).min(self.window);
        }
        let is_short = self.has_short_memory && self.needs.history != History::All;
        let most_fits = if is_short { SHORT_BLOCK } else { usize::MAX };
        let fits = self.needs.block_length.div_ceil(self.refit).clamp(1, most_fits);
        let days = fits.saturating_mul(self.refit);
        let start = day - (day - self.window) % days;
        start..start.saturating_add(days)
    }

    /// The first row that the forecast for `day` reads. It never falls as the day rises.
    pub(crate) fn first_read(&self, day: usize) -> usize {
        let block_reads_from = self.block(day).start.saturating_sub(self.window);
        match (self.needs.history, self.has_short_memory) {
            (History::All, _) | (History::Fading, false) => 0,
            (History::Fading, true) => {
                (block_reads_from / SHORT_HISTORY).saturating_sub(1) * SHORT_HISTORY
            }
            _ if self.needs.starts_warm => block_reads_from,
            _ => self.fit_day(day).saturating_sub(self.window),
        }
    }
}
