//! Rolling forecasts: a series is cut into blocks of days, which are forecast in parallel.

mod block_writer;

use rayon::prelude::*;
use risk_dist::progress::Progress;

use self::block_writer::BlockWriter;
use crate::error::{check_finite, check_window};
use crate::forecasts::push_gap;
use crate::{Error, Estimator, Prepared, Result, RollingForecasts, Target, Window};

/// An estimator that forecasts each day from the window before it, on rayon's threads.
///
/// It is prepared once, and can then run on any number of series. Days are rolled in fixed blocks,
/// counted from the first forecast and each started cold, so neither the number of threads nor
/// appended data can change a forecast.
pub struct Rolling<'a> {
    prepared: Box<dyn Prepared + 'a>,
    window: usize,
    targets: Vec<Target>,
    refit: usize,
    diagnostics: bool,
}

impl<'a> Rolling<'a> {
    /// A daily refit on windows of this length.
    ///
    /// # Errors
    /// If the estimator cannot be prepared for them.
    pub fn new(estimator: &'a dyn Estimator, window: usize, targets: &[Target]) -> Result<Self> {
        check_window("a rolling forecast", window, 1)?;
        let prepared = estimator.prepare(window, targets)?;
        Ok(Self { prepared, window, targets: targets.to_vec(), refit: 1, diagnostics: false })
    }

    /// Fits on the first day and every `days` after, at least 1.
    ///
    /// Between fits a filter still updates daily, and so does an estimate that has an
    /// [update](crate::Estimate::with_update). Any other capital stays as it was fitted.
    #[must_use]
    pub fn with_refit(self, days: usize) -> Self {
        Self { refit: days.max(1), ..self }
    }

    /// Also records each day's volatility and PIT. Under a [horizon](crate::Estimate::horizon) the
    /// volatility is that of the first step, and the PIT that of the total, where the series has it.
    #[must_use]
    pub fn with_diagnostics(self) -> Self {
        Self { diagnostics: true, ..self }
    }

    /// Forecasts every value after the first window. A window that cannot be fitted leaves a gap.
    ///
    /// # Errors
    /// If the series is no longer than the window, or holds a value that is not finite.
    pub fn run(&self, series: &[f64]) -> Result<RollingForecasts> {
        self.run_observed(series, &|_| true)
    }

    /// The same, calling `progress` from any thread with each number of days that has been finished.
    /// While windows are slow, each thread calls it about every 20 ms, or after each window.
    ///
    /// # Errors
    /// As [`Self::run`], and [`Error::Cancelled`] once `progress` returns `false` or the estimator
    /// returns that error.
    pub fn run_observed(
        &self,
        series: &[f64],
        progress: &(dyn Fn(usize) -> bool + Sync),
    ) -> Result<RollingForecasts> {
        self.run_in(Window::new(series), progress)
    }

    /// The same for the values of `series`, which may come with earlier history and with signals.
    ///
    /// # Errors
    /// As [`Self::run_observed`].
    pub fn run_in(
        &self,
        series: Window<'_>,
        progress: &(dyn Fn(usize) -> bool + Sync),
    ) -> Result<RollingForecasts> {
        let values = series.values().len();
        if values <= self.window {
            return Err(Error::ShortSeries { values, window: self.window });
        }
        check_finite(series.values())?;
        let days = values - self.window;
        let width = (self.targets.len() + 2 * usize::from(self.diagnostics)).max(1);
        let (mut rows, mut flags) = (vec![0.0; days * width], vec![0; days]);
        let block_days = self.prepared.block_length().saturating_mul(self.refit).clamp(1, days);
        let blocks = rows
            .par_chunks_mut(block_days * width)
            .zip(flags.par_chunks_mut(block_days))
            .enumerate();
        let progress = Progress::new(progress);
        let summaries = blocks.with_max_len(1).map(|(index, (rows, flags))| {
            let first = index * block_days;
            if !progress.report(0) {
                return Err(Error::Cancelled);
            }
            rows.fill(f64::NAN);
            let mut writer = BlockWriter {
                rolling: self,
                series: series.part(first, self.window + flags.len()),
                outcomes: &series.values()[first + self.window..],
                first,
                rows,
                width,
                flags,
                gaps: Vec::new(),
                frozen_days: 0,
                progress: &progress,
                reporter: progress.reporter(),
            };
            writer.fill();
            let BlockWriter { gaps, frozen_days, reporter, .. } = writer;
            if reporter.finish() { Ok((gaps, frozen_days)) } else { Err(Error::Cancelled) }
        });
        let (mut gaps, mut frozen_days) = (Vec::new(), 0);
        for (block_gaps, block_frozen_days) in summaries.collect::<Result<Vec<_>>>()? {
            block_gaps.into_iter().for_each(|gap| push_gap(&mut gaps, gap));
            frozen_days += block_frozen_days;
        }
        Ok(RollingForecasts { rows, width, targets: self.targets.len(), flags, gaps, frozen_days })
    }
}

impl std::fmt::Debug for Rolling<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Rolling")
            .field("window", &self.window)
            .field("refit", &self.refit)
            .finish_non_exhaustive()
    }
}
