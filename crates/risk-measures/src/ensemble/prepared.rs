//! An estimator on the ensemble's residuals, ready for one window length.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::Ensemble;
use super::run::{KeptRuns, Run};
use super::tracker::START_LEN;
use crate::error::{check_length, check_window};
use crate::filter::{FilterState, OnResiduals};
use crate::repeats::{may_have_repeats, note_repeats, note_stale_end};
use crate::{Block, Estimate, Estimator, History, Needs, Prepared, Result, Target, Window};

/// The estimator's sample grows with the history, in steps of this many residuals.
const GROWTH: usize = 100;
/// The values between two fits of the estimator. Refitting at each changes no score of the league.
const REFIT: usize = 10;

/// The positions of the residuals that the estimator sees after a window.
pub(super) fn sample_rows(window: Window<'_>) -> Range<usize> {
    let (seen, window_len) = (window.history().len(), window.values().len());
    let end = seen - (seen - window_len) % REFIT;
    end - window_len.max((end - end % GROWTH).min(Ensemble::RESIDUALS))..end
}

pub(crate) struct PreparedEnsemble<'a> {
    ensemble: &'a Ensemble,
    signal_names: Arc<[String]>,
    estimator: &'a dyn Estimator,
    targets: Vec<Target>,
    window_len: usize,
    /// The estimator for a sample of one window, and for each multiple of [`GROWTH`] once it is needed.
    for_window: OnResiduals<'a>,
    for_more: Vec<OnceLock<OnResiduals<'a>>>,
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
            for_more: (0..=Ensemble::RESIDUALS / GROWTH).map(|_| OnceLock::new()).collect(),
            runs: KeptRuns::default(),
        })
    }

    fn fit(&self, sample: &[f64]) -> Result<Estimate> {
        if sample.len() == self.window_len {
            return self.for_window.estimate(sample);
        }
        let slot = &self.for_more[sample.len() / GROWTH];
        let prepared = match slot.get() {
            Some(prepared) => prepared,
            None => {
                // Outside the cell's lock: preparing may simulate on rayon's threads.
                let prepared = OnResiduals::new(self.estimator, sample.len(), &self.targets)?;
                slot.get_or_init(|| prepared)
            }
        };
        prepared.estimate(sample)
    }

    /// A fit to residuals, behind the ensemble as it stands after `window`.
    fn placed(&self, mut fit: Estimate, run: &Run, window: Window<'_>) -> Result<Estimate> {
        let tracker = Box::new(run.tracker.clone());
        fit.filter = Some(FilterState::boxed(tracker, self.signal_names.clone())?);
        note_stale_end(window.values(), &mut fit);
        Ok(fit)
    }
}

impl Prepared for PreparedEnsemble<'_> {
    fn estimate(&self, window: Window<'_>) -> Result<Estimate> {
        check_length(self.window_len, window.values())?;
        let run = self.runs.take(self.ensemble, window)?;
        let fit = self.fit(&run.residuals[sample_rows(window)]);
        let estimate = fit.and_then(|fit| self.placed(fit, &run, window));
        self.runs.keep(run);
        let mut estimate = estimate?;
        note_repeats(window.values(), &mut estimate);
        Ok(estimate)
    }

    fn needs(&self) -> Needs {
        Needs { history: History::Fading, ..Needs::default() }
    }

    fn roll(&self, block: Block<'_>, visit: &mut dyn FnMut(Result<Estimate>)) {
        let look_for_repeats = may_have_repeats(block);
        let mut last_run: Option<Run> = None;
        let mut last_fit: Option<(Range<usize>, Result<Estimate>)> = None;
        let mut estimate = |window: Window<'_>| {
            let run = match last_run.take() {
                Some(mut run) => run.extend(self.ensemble, window).map(|()| run),
                None => self.runs.take(self.ensemble, window),
            };
            let run = last_run.insert(run?);
            let rows = sample_rows(window);
            last_fit.take_if(|(fitted_rows, _)| *fitted_rows != rows);
            let (_, fit) =
                last_fit.get_or_insert_with(|| (rows.clone(), self.fit(&run.residuals[rows])));
            let mut estimate = self.placed(fit.clone()?, run, window)?;
            if look_for_repeats {
                note_repeats(window.values(), &mut estimate);
            }
            Ok(estimate)
        };
        block.windows().for_each(|window| visit(estimate(window)));
        last_run.into_iter().for_each(|run| self.runs.keep(run));
    }
}
