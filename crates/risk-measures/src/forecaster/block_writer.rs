//! Many days at once. They are cut into blocks, and each thread writes the forecasts of one.

use std::ops::Range;

use rayon::prelude::*;
use risk_dist::NextDay;
use risk_dist::progress::{Progress, Reporter};

use super::held::HeldFit;
use super::table::{FROZEN, GAP, push_gap};
use super::{Forecaster, Gap, RollingForecasts, left_out_windows};
use crate::block::FitsInProgress;
use crate::note::NoteBits;
use crate::{Error, Estimate, Result, Window};

impl Forecaster<'_> {
    /// The forecasts for these rows of `series`, on rayon's threads. The last may be the row after the
    /// series. A window that cannot be fitted leaves a gap.
    ///
    /// The PITs are read at `outcomes`, which start with the first day's; by default at the values of
    /// the series. `progress` is called from any thread with each number of days that has been finished.
    /// While windows are slow, each thread calls it about every 20 ms, or after each window.
    ///
    /// # Errors
    /// If the rows before the first or the last day are too few; and [`Error::Cancelled`] once
    /// `progress` returns `false` or the estimator returns that error.
    pub fn forecast_days(
        &self,
        series: Window<'_>,
        days: Range<usize>,
        outcomes: Option<&[f64]>,
        progress: &(dyn Fn(usize) -> bool + Sync),
    ) -> Result<RollingForecasts> {
        self.check_rows(days.start)?;
        if days.is_empty() || days.end > series.next_row() + 1 {
            return Err(Error::ShortSeries { values: series.next_row(), window: days.start });
        }
        let mut table =
            RollingForecasts::blank(days.len(), self.targets.len(), self.has_diagnostics);
        let (mut rows, mut flags) = (&mut table.rows[..], &mut table.flags[..]);
        let (mut blocks, mut first) = (Vec::new(), days.start);
        while first < days.end {
            let own = first..self.schedule.block(first).end.min(days.end);
            let own_rows = rows.split_off_mut(..own.len() * table.width).unwrap_or_default();
            let own_flags = flags.split_off_mut(..own.len()).unwrap_or_default();
            first = own.end;
            blocks.push((own, own_rows, own_flags));
        }

        let (progress, width) = (Progress::new(progress), table.width);
        let summaries = blocks.into_par_iter().with_max_len(1).map(|(own, rows, flags)| {
            if !progress.report(0) {
                return Err(Error::Cancelled);
            }
            rows.fill(f64::NAN);
            let mut writer = BlockWriter {
                forecaster: self,
                series: series.forgetting_before(self.schedule.first_read(own.start)),
                outcomes: outcomes.map(|all| all.get(own.start - days.start..).unwrap_or_default()),
                first_of_run: days.start,
                days: own,
                rows,
                width,
                flags,
                gaps: Vec::new(),
                progress: &progress,
                reporter: progress.reporter(),
            };
            writer.fill();
            let BlockWriter { gaps, reporter, .. } = writer;
            if reporter.finish() { Ok(gaps) } else { Err(Error::Cancelled) }
        });
        for gaps in summaries.collect::<Result<Vec<_>>>()? {
            gaps.into_iter().for_each(|gap| push_gap(&mut table.gaps, gap));
        }
        Ok(table)
    }
}

/// Forecasts the wanted days of one block, and writes its part of the table.
struct BlockWriter<'a> {
    forecaster: &'a Forecaster<'a>,
    series: Window<'a>,
    /// From that of the first of `days` on.
    outcomes: Option<&'a [f64]>,
    /// The day from which gaps are counted.
    first_of_run: usize,
    days: Range<usize>,
    /// The table's rows for `days`, with `width` cells for each.
    rows: &'a mut [f64],
    width: usize,
    /// For each day its notes, or [`GAP`].
    flags: &'a mut [NoteBits],
    gaps: Vec<Gap>,
    progress: &'a Progress<'a>,
    reporter: Reporter<'a>,
}

impl BlockWriter<'_> {
    /// Forecasts every day, or marks it as a gap.
    fn fill(&mut self) {
        let (forecaster, days) = (self.forecaster, self.days.clone());
        let mut fit_day = forecaster.schedule.fit_day(days.start);
        if fit_day < forecaster.window() {
            while fit_day < days.end && !self.progress.is_cancelled() {
                let fit = forecaster.fit(self.series, fit_day, &FitsInProgress::default());
                fit_day = self.serve(fit.as_ref().map_err(Clone::clone), fit_day, 1);
            }
            return;
        }
        match forecaster.block(self.series, days.clone(), Some(self.progress.cancelled_flag())) {
            Ok(block) => forecaster.prepared().roll_runs(block, &mut |fit, count| {
                let fit = fit.and_then(|fit| fit.check_targets(&forecaster.targets).map(|()| fit));
                fit_day = self.serve(fit, fit_day, count);
            }),
            Err(error) => return self.write_gap(days, error),
        }
        if fit_day < days.end {
            self.write_gap(fit_day.max(days.start)..days.end, left_out_windows());
        }
    }

    /// Writes the days of `count` equal fits, the first of which is due on `fit_day`. Returns the day
    /// after them.
    #[inline]
    fn serve(&mut self, fit: Result<&Estimate>, fit_day: usize, count: usize) -> usize {
        let schedule = &self.forecaster.schedule;
        let end = schedule.end_of_fits(fit_day, count).clamp(fit_day, self.days.end.max(fit_day));
        let wanted = fit_day.max(self.days.start)..end;
        match fit {
            _ if wanted.is_empty() => {}
            Err(error) => self.write_gap(wanted, error),
            Ok(fit) if schedule.refit == 1 && !self.reads_windows() => self.write(fit, wanted),
            Ok(fit) => {
                let mut day = fit_day;
                while day < end {
                    let next = schedule.end_of_fits(day, 1).min(end);
                    self.hold(fit, day..next);
                    day = next;
                }
            }
        }
        end
    }

    fn reads_windows(&self) -> bool {
        self.forecaster.has_diagnostics || self.forecaster.is_guarded
    }

    /// Writes the days of one fit, which is due on the first of them.
    fn hold(&mut self, fit: &Estimate, days: Range<usize>) {
        let first_wanted = days.start.max(self.days.start);
        if days.len() == 1 || !HeldFit::moves(fit) {
            self.write_judged(fit, days.start, first_wanted..days.end);
            let frozen =
                first_wanted.max(days.start + 1) - self.days.start..days.end - self.days.start;
            return self.flags[frozen].iter_mut().for_each(|flags| *flags |= FROZEN);
        } else if first_wanted == days.start {
            self.write_judged(fit, days.start, days.start..days.start + 1);
        }
        let mut held = HeldFit::new(fit.clone());
        for day in days.skip(1).take_while(|_| !self.progress.is_cancelled()) {
            let Ok(window) = self.forecaster.window_before(self.series, day) else { break };
            if day < first_wanted {
                held.skip(window);
                continue;
            }
            match held.step(window).and_then(|moved| moved.checked(&self.forecaster.targets)) {
                Ok(estimate) => self.write_judged(&estimate, day, day..day + 1),
                Err(error) => self.write_gap(day..day + 1, error),
            }
        }
    }

    /// The positions of these days' cells in `rows`.
    fn cells(&self, days: Range<usize>) -> Range<usize> {
        (days.start - self.days.start) * self.width..(days.end - self.days.start) * self.width
    }

    /// Gives all these days the capitals of one estimate.
    #[inline]
    fn write(&mut self, estimate: &Estimate, days: Range<usize>) {
        let NextDay { location, scale } = estimate.placement();
        let cells = self.cells(days.clone());
        let rows = &mut self.rows[cells];
        for (column, capital) in estimate.capitals.iter().enumerate() {
            let amount = scale * capital.value - location;
            rows[column..].iter_mut().step_by(self.width).for_each(|cell| *cell = amount);
        }
        self.reporter.advance(days.len());
        self.flags[days.start - self.days.start..days.end - self.days.start].fill(estimate.notes);
    }

    /// The same without the levels that the guard refuses, and with the volatility and the PITs. The
    /// estimate is made from the window before `made_on`.
    fn write_judged(&mut self, estimate: &Estimate, made_on: usize, days: Range<usize>) {
        self.write(estimate, days.clone());
        let Ok(window) = self.forecaster.window_before(self.series, made_on) else { return };
        let (cells, width) = (self.cells(days.clone()), self.width);
        for alpha in self.forecaster.refused_levels(estimate, window) {
            let targets = self.forecaster.targets.iter().enumerate();
            for (column, _) in targets.filter(|(_, target)| target.alpha == alpha) {
                let cells = self.rows[cells.clone()][column..].iter_mut().step_by(width);
                cells.for_each(|cell| *cell = f64::NAN);
            }
        }
        if self.forecaster.has_diagnostics {
            let values = estimate.values_seen(window);
            let sigma = estimate.sigma_after(values);
            for (day, row) in days.zip(cells.step_by(width)) {
                let pit = estimate.pit_after(values, self.outcome(estimate, day));
                self.rows[row + width - 2..][..2].copy_from_slice(&[sigma, pit]);
            }
        }
    }

    /// The P&L that the estimate for `day` is about; NaN if it is not known yet.
    fn outcome(&self, estimate: &Estimate, day: usize) -> f64 {
        let later = &self.series.history()[day - self.series.first_row()..];
        let outcome = match (self.outcomes, estimate.horizon()) {
            (Some(given), _) => given.get(day - self.days.start).copied(),
            (None, None) => later.first().copied(),
            (None, Some(horizon)) => later.get(..horizon.steps()).map(|steps| horizon.total(steps)),
        };
        outcome.unwrap_or(f64::NAN)
    }

    fn write_gap(&mut self, days: Range<usize>, error: Error) {
        if matches!(error, Error::Cancelled) {
            self.progress.cancel();
        }
        self.reporter.advance(days.len());
        self.flags[days.start - self.days.start..days.end - self.days.start].fill(GAP);
        let days = days.start - self.first_of_run..days.end - self.first_of_run;
        push_gap(&mut self.gaps, Gap { days, error });
    }
}
