//! An estimator on the ensemble's residuals, ready for one window length.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::Ensemble;
use super::levels::START_LEN;
use super::run::{KeptRuns, Run};
use super::tracker::EnsembleTracker;
use crate::error::{check_length, check_window};
use crate::filter::{FilterState, OnResiduals};
use crate::repeats::{may_have_repeats, note_repeats};
use crate::{Block, Error, Estimate, Estimator, History, Needs, Prepared, Result, Target, Window};

/// The positions of the residuals that the estimator sees after a window.
pub(super) fn sample_rows(window: Window<'_>) -> Range<usize> {
    let seen = window.history().len();
    seen - Ensemble::sample_len(window)..seen
}

pub(crate) struct PreparedEnsemble<'a> {
    ensemble: &'a Ensemble,
    signal_names: Arc<[String]>,
    estimator: &'a dyn Estimator,
    targets: Vec<Target>,
    window_len: usize,
    /// The estimator for a sample of one window, and for the longest sample once that is needed.
    for_window: OnResiduals<'a>,
    for_longest: OnceLock<OnResiduals<'a>>,
    runs: KeptRuns,
}

impl<'a> PreparedEnsemble<'a> {
    pub(crate) fn new(
        ensemble: &'a Ensemble,
        estimator: &'a dyn Estimator,
        window_len: usize,
        targets: &[Target],
    ) -> Result<Self> {
        check_window("the ensemble", window_len, START_LEN)?;
        Ok(Self {
            ensemble,
            signal_names: ensemble.signals.iter().map(|&name| name.to_owned()).collect(),
            estimator,
            targets: targets.to_vec(),
            window_len,
            for_window: OnResiduals::new(estimator, window_len, targets)?,
            for_longest: OnceLock::new(),
            runs: KeptRuns::default(),
        })
    }

    fn prepared_for(&self, sample_len: usize) -> Result<OnResiduals<'a>> {
        OnResiduals::new(self.estimator, sample_len, &self.targets)
    }

    /// The estimator for a sample of a length that recurs; `None` for one that is still growing.
    fn kept_for(&self, sample_len: usize) -> Result<Option<&OnResiduals<'a>>> {
        if sample_len == self.window_len {
            return Ok(Some(&self.for_window));
        } else if sample_len == Ensemble::RESIDUALS && self.for_longest.get().is_none() {
            // Outside the cell's lock: preparing may simulate on rayon's threads.
            let _ = self.for_longest.set(self.prepared_for(sample_len)?);
        }
        Ok(self.for_longest.get().filter(|_| sample_len == Ensemble::RESIDUALS))
    }

    fn fit(&self, sample: &[f64]) -> Result<Estimate> {
        match self.kept_for(sample.len())? {
            Some(prepared) => prepared.estimate(sample),
            None => self.prepared_for(sample.len())?.estimate(sample),
        }
    }

    /// A fit to residuals, behind the ensemble as it stands after them.
    fn placed(&self, mut fit: Estimate, tracker: EnsembleTracker) -> Result<Estimate> {
        fit.filter = Some(FilterState::boxed(Box::new(tracker), self.signal_names.clone())?);
        Ok(fit)
    }

    /// Hands `visit` the fit to each of these evenly spaced samples.
    fn fit_each(
        &self,
        residuals: &[f64],
        samples: &[Range<usize>],
        visit: &mut dyn FnMut(Result<Estimate>),
    ) {
        for alike in samples.chunk_by(|a, b| a.len() == b.len()) {
            match (alike, self.kept_for(alike[0].len())) {
                // Samples of one length slide, and most days leave a tail as it is.
                ([first, second, ..], Ok(Some(prepared))) => {
                    let span = &residuals[first.start..alike[alike.len() - 1].end];
                    prepared.roll(span, first.len(), second.start - first.start, visit);
                }
                _ => alike.iter().for_each(|rows| visit(self.fit(&residuals[rows.clone()]))),
            }
        }
    }
}

impl Prepared for PreparedEnsemble<'_> {
    fn estimate(&self, window: Window<'_>) -> Result<Estimate> {
        check_length(self.window_len, window.values())?;
        let run = self.runs.take(self.ensemble, window)?;
        let (fit, tracker) = (self.fit(&run.residuals[sample_rows(window)]), run.tracker.clone());
        self.runs.keep(run);
        let mut estimate = self.placed(fit?, tracker)?;
        note_repeats(window.values(), &mut estimate);
        Ok(estimate)
    }

    fn needs(&self) -> Needs {
        Needs { history: History::Fading, ..Needs::default() }
    }

    fn roll(&self, block: Block<'_>, visit: &mut dyn FnMut(Result<Estimate>)) {
        // First the filter goes through the block, and then the estimator through its residuals.
        let (mut windows, mut trackers, mut run) = (Vec::new(), Vec::new(), None::<Run>);
        let filtered = block.windows().try_for_each(|window| {
            let run = match &mut run {
                Some(run) => run.extend(self.ensemble, window).map(|()| run)?,
                None => run.insert(self.runs.take(self.ensemble, window)?),
            };
            windows.push(window);
            trackers.push(run.tracker.clone());
            Ok::<_, Error>(())
        });
        let Some(run) = run.filter(|_| filtered.is_ok()) else {
            return block.windows().for_each(|window| visit(self.estimate(window)));
        };
        let samples: Vec<_> = windows.iter().copied().map(sample_rows).collect();
        let (mut days, look_for_repeats) = (windows.iter().zip(trackers), may_have_repeats(block));
        self.fit_each(&run.residuals, &samples, &mut |fit| {
            let Some((window, tracker)) = days.next() else { return };
            let mut estimate = fit.and_then(|fit| self.placed(fit, tracker));
            if let Some(estimate) = estimate.as_mut().ok().filter(|_| look_for_repeats) {
                note_repeats(window.values(), estimate);
            }
            visit(estimate);
        });
        self.runs.keep(run);
    }
}
