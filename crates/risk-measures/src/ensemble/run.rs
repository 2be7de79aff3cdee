//! The ensemble run over a series, and the runs that are kept so that none is made twice.

use std::sync::{Mutex, PoisonError};

use super::Ensemble;
use super::levels::START_LEN;
use super::tracker::{EnsembleTracker, starting_limit};
use crate::error::{check_finite, check_window};
use crate::{Error, Result, Tracker, Window};

/// A residual up to this size always counts in full.
const WILD: f64 = 8.0;

/// The largest residual on one side of zero so far, which fades as the residuals are replaced.
#[derive(Clone, Copy, Default)]
struct Record(f64);

impl Record {
    /// The size for which a residual counts. One alone may be a bad print, and would rule a tail for
    /// years. So it counts as [`WILD`], and a later one for as much as an earlier one has shown.
    fn tame(&mut self, size: f64) -> f64 {
        let limit = self.0.max(WILD);
        self.0 = size.max(self.0 * (1.0 - (Ensemble::RESIDUALS as f64).recip()));
        size.min(limit)
    }
}

/// Turns the residuals of a series, one by one, into what they count for.
#[derive(Clone, Copy, Default)]
pub(super) struct Taming {
    worst_loss: Record,
    best_gain: Record,
}

impl Taming {
    pub(super) fn of(&mut self, residual: f64, row: usize) -> f64 {
        let residual = residual.clamp(-starting_limit(row), starting_limit(row));
        self.best_gain.tame(residual.max(0.0)) - self.worst_loss.tame((-residual).max(0.0))
    }
}

/// The ensemble after the first values of a series.
pub(super) struct Run {
    pub(super) tracker: EnsembleTracker,
    /// One for each value so far.
    pub(super) residuals: Vec<f64>,
    pub(super) volatilities: Vec<f64>,
    taming: Taming,
    /// Those values, and then the column of each signal, by which the series is recognised.
    columns: Vec<Vec<f64>>,
}

/// The whole history of a window, and of each signal that the ensemble reads.
fn columns<'a>(ensemble: &Ensemble, window: Window<'a>) -> Result<Vec<&'a [f64]>> {
    let all = window.with_all_history();
    let signals = ensemble.signals.iter().map(|name| all.signal(name));
    [Ok(all.values())].into_iter().chain(signals).collect()
}

impl Run {
    /// The run to the end of a window.
    pub(super) fn new(ensemble: &Ensemble, window: Window<'_>) -> Result<Self> {
        check_window("the ensemble", window.values().len(), START_LEN)?;
        check_finite(window.history())?;
        let mut run = Self {
            tracker: EnsembleTracker::before(window.history(), ensemble)?,
            residuals: Vec::new(),
            volatilities: Vec::new(),
            taming: Taming::default(),
            columns: vec![Vec::new(); 1 + ensemble.signals.len()],
        };
        run.extend(ensemble, window).map(|()| run)
    }

    /// Goes on to the end of a later window of the same series.
    pub(super) fn extend(&mut self, ensemble: &Ensemble, window: Window<'_>) -> Result<()> {
        let (columns, seen) = (columns(ensemble, window)?, self.residuals.len());
        if columns[0][seen..].iter().any(|value| !value.is_finite()) {
            check_finite(columns[0])?;
        }
        let mut signals = Vec::new();
        for (row, &pnl) in columns[0].iter().enumerate().skip(seen) {
            let next = self.tracker.next();
            let residual = (pnl - next.location) / next.scale;
            if !(residual.is_finite() && next.scale.is_finite()) {
                let message = "the values are too large or too small to be squared; rescale them";
                return Err(Error::Other(message.into()));
            }
            self.residuals.push(self.taming.of(residual, row));
            self.volatilities.push(next.scale);
            signals.clear();
            signals.extend(columns[1..].iter().map(|column| column[row]));
            self.tracker.observe(pnl, &signals);
        }
        for (kept, column) in self.columns.iter_mut().zip(columns) {
            kept.extend_from_slice(&column[seen..]);
        }
        Ok(())
    }

    /// Whether these columns start with the values that were run.
    fn leads_to(&self, columns: &[&[f64]]) -> bool {
        self.columns.iter().zip(columns).all(|(kept, column)| {
            kept.len() <= column.len()
                && kept.iter().zip(*column).all(|(a, b)| a.to_bits() == b.to_bits())
        })
    }
}

/// The latest runs. Each block of a rolling run, and each step of a live forecaster, would otherwise
/// filter its whole history again. Going on from a kept run gives the same bits as a new one.
#[derive(Default)]
pub(super) struct KeptRuns(Mutex<Vec<Run>>);

impl KeptRuns {
    /// The run to the end of a window, from the longest kept run that leads there.
    pub(super) fn take(&self, ensemble: &Ensemble, window: Window<'_>) -> Result<Run> {
        let columns = columns(ensemble, window)?;
        let mut runs = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let leading = (0..runs.len()).filter(|&at| runs[at].leads_to(&columns));
        let kept = leading.max_by_key(|&at| runs[at].residuals.len()).map(|at| runs.remove(at));
        drop(runs);
        let Some(mut run) = kept else { return Run::new(ensemble, window) };
        run.extend(ensemble, window)?;
        Ok(run)
    }

    /// Keeps a run, and at most one other for each thread.
    pub(super) fn keep(&self, run: Run) {
        let mut runs = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if runs.len() > rayon::current_num_threads() {
            runs.remove(0);
        }
        runs.push(run);
    }
}
