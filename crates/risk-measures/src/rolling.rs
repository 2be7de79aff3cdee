//! Rolling forecasts.

use std::ops::Range;

use rayon::prelude::*;
use risk_dist::NextDay;
use risk_dist::progress::{Progress, Reporter};
use risk_fit::Moments;

use crate::error::{check_finite, check_window};
use crate::estimate::Pit;
use crate::estimators::rank_pit;
use crate::forecasts::{GAP, push_gap};
use crate::held::HeldFit;
use crate::note::NoteBits;
use crate::{
    Block, Error, Estimate, Estimator, Gap, Prepared, Result, RollingForecasts, Target, Window,
};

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
    /// [update](Estimate::with_update). Any other capital stays as it was fitted.
    #[must_use]
    pub fn with_refit(self, days: usize) -> Self {
        Self { refit: days.max(1), ..self }
    }

    /// Also records each day's volatility and PIT.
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
        let span = self.prepared.block_length().saturating_mul(self.refit).clamp(1, days);
        let blocks = rows.par_chunks_mut(span * width).zip(flags.par_chunks_mut(span)).enumerate();
        let progress = Progress::new(progress);
        let summaries = blocks.with_max_len(1).map(|(index, (rows, flags))| {
            let first = index * span;
            if !progress.report(0) {
                return Err(Error::Cancelled);
            }
            rows.fill(f64::NAN);
            let mut writer = BlockWriter {
                rolling: self,
                series: series.part(first, self.window + flags.len()),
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

/// Forecasts one block of days, and writes its part of the result. Days count from the block's first.
struct BlockWriter<'a> {
    rolling: &'a Rolling<'a>,
    /// The first window, and then the outcome of each day.
    series: Window<'a>,
    /// The number of the block's first day in the whole run.
    first: usize,
    rows: &'a mut [f64],
    width: usize,
    flags: &'a mut [NoteBits],
    gaps: Vec<Gap>,
    frozen_days: usize,
    progress: &'a Progress<'a>,
    reporter: Reporter<'a>,
}

impl<'a> BlockWriter<'a> {
    fn fill(&mut self) {
        let (rolling, days) = (self.rolling, self.flags.len());
        let block = Block {
            // The estimator never sees the last outcome.
            span: self.series.part(0, rolling.window + days - 1),
            window_len: rolling.window,
            stride: rolling.refit.min(days),
            cancelled: self.progress.cancelled_flag(),
        };
        let mut day = 0_usize;
        rolling.prepared.roll_runs(block, &mut |estimate, windows| {
            let end = days.min(day.saturating_add(windows.saturating_mul(block.stride)));
            match estimate.and_then(|fit| fit.check_targets(&rolling.targets).map(|()| fit)) {
                _ if day == end => {}
                Ok(fit) if block.stride > 1 && HeldFit::moves(fit) => {
                    for start in (day..end).step_by(block.stride) {
                        self.write_moving(fit, start..end.min(start + block.stride));
                    }
                }
                Ok(fit) => {
                    self.write(fit, day..end, block.stride);
                    self.frozen_days += (end - day).saturating_sub(windows);
                }
                Err(error) => self.write_gap(day..end, error),
            }
            day = end;
        });
        if day < days {
            let message = "the estimator's roll left out windows; it must visit each";
            self.write_gap(day..days, Error::Other(message.into()));
        }
    }

    /// The window before a day.
    fn window(&self, day: usize) -> Window<'a> {
        self.series.part(day, self.rolling.window)
    }

    /// Gives all these days the capitals of one estimate, which stands for a fit on every `stride`-th.
    #[inline]
    fn write(&mut self, estimate: &Estimate, days: Range<usize>, stride: usize) {
        let NextDay { location, scale } = estimate.placement();
        let rows = &mut self.rows[days.start * self.width..days.end * self.width];
        for (column, capital) in estimate.capitals.iter().enumerate() {
            let amount = scale * capital.value - location;
            rows[column..].iter_mut().step_by(self.width).for_each(|cell| *cell = amount);
        }
        if self.rolling.diagnostics {
            for fit_day in days.clone().step_by(stride) {
                self.write_diagnostics(estimate, fit_day..days.end.min(fit_day + stride));
            }
        }
        self.reporter.advance(days.len());
        self.flags[days].fill(estimate.notes);
    }

    /// Writes the volatility and the PIT of the days that the window before the first of them serves.
    fn write_diagnostics(&mut self, estimate: &Estimate, days: Range<usize>) {
        let window = estimate.values_seen(self.window(days.start));
        let NextDay { location, scale } = estimate.placement();
        let sigma = match estimate.filter {
            Some(_) => scale,
            None => Moments::of(window).map_or(f64::NAN, |moments| moments.sd()),
        };
        for day in days {
            let outcome = self.series.values()[day + self.rolling.window];
            let pit = match estimate.pit {
                Pit::Rank => rank_pit(window, outcome / estimate.widening.unwrap_or(1.0)),
                _ => estimate.standardised_pit((outcome - location) / scale).unwrap_or(f64::NAN),
            };
            self.rows[(day + 1) * self.width - 2..][..2].copy_from_slice(&[sigma, pit]);
        }
    }

    /// Writes the first of the days from a fit, and moves the fit on for each of the others.
    fn write_moving(&mut self, fit: &Estimate, days: Range<usize>) {
        self.write(fit, days.start..days.start + 1, 1);
        let mut held = HeldFit::new(fit.clone());
        for day in days.skip(1) {
            let estimate = held.step(self.window(day));
            match estimate.and_then(|estimate| estimate.checked(&self.rolling.targets)) {
                Ok(estimate) => self.write(&estimate, day..day + 1, 1),
                Err(error) => self.write_gap(day..day + 1, error),
            }
            if self.progress.is_cancelled() {
                break;
            }
        }
    }

    fn write_gap(&mut self, days: Range<usize>, error: Error) {
        if matches!(error, Error::Cancelled) {
            self.progress.cancel();
        }
        self.reporter.advance(days.len());
        self.flags[days.clone()].fill(GAP);
        let days = self.first + days.start..self.first + days.end;
        push_gap(&mut self.gaps, Gap { days, error });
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
