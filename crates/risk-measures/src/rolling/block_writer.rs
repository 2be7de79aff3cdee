//! The work of one thread in a rolling run: the forecasts of one block of days.

use std::ops::Range;

use risk_dist::NextDay;
use risk_dist::progress::{Progress, Reporter};

use super::Rolling;
use crate::forecasts::{GAP, push_gap};
use crate::held::HeldFit;
use crate::note::NoteBits;
use crate::{Block, Error, Estimate, Gap, Window};

/// Forecasts one block of days, and writes its part of the result. Days count from the block's first.
pub(super) struct BlockWriter<'a> {
    pub(super) rolling: &'a Rolling<'a>,
    /// The first window, and then the outcome of each day.
    pub(super) series: Window<'a>,
    /// The outcomes from the block's first day to the end of the run, which a horizon reaches into.
    pub(super) outcomes: &'a [f64],
    /// The number of the block's first day in the whole run.
    pub(super) first: usize,
    /// This block's part of `RollingForecasts::rows`, with `width` cells for each day.
    pub(super) rows: &'a mut [f64],
    pub(super) width: usize,
    /// For each day its notes, or [`GAP`].
    pub(super) flags: &'a mut [NoteBits],
    pub(super) gaps: Vec<Gap>,
    /// The days that reused the capital of an earlier fit unchanged.
    pub(super) frozen_days: usize,
    pub(super) progress: &'a Progress<'a>,
    pub(super) reporter: Reporter<'a>,
}

impl<'a> BlockWriter<'a> {
    /// Forecasts every day of the block, or marks it as a gap.
    pub(super) fn fill(&mut self) {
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
            // The estimate stands for `windows` consecutive fits, and each serves `stride` days.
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
        let sigma = estimate.sigma_after(window);
        for day in days {
            let outcome = match estimate.horizon() {
                None => self.outcomes[day],
                Some(horizon) => {
                    let period = self.outcomes.get(day..day + horizon.steps());
                    period.map_or(f64::NAN, |steps| horizon.total(steps))
                }
            };
            let pit = estimate.pit_after(window, outcome);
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
