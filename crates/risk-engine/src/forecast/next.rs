//! The forecast for the period that has not ended yet.

use jiff::ToSpan;

use super::{PreparedRoll, Run, Start};
use crate::meter::Meter;
use crate::panel::Span;
use crate::period::{days_between, following_days};
use crate::results::{ForecastResult, PendingForecast, Period, Status, WHOLE};
use crate::targets::ServedTargets;
use crate::{Date, Job, Series, Time};

impl Job {
    /// Adds to each result of a run the row for the coming period, fitted afresh as `estimate` fits it.
    pub(super) fn add_next(
        &self,
        run: &mut Run<'_>,
        (span, served): (&Span, &ServedTargets<PreparedRoll<'_>>),
        meter: &Meter,
    ) {
        let Ok(chosen) = run.series.chosen(&self.options) else { return };
        let (next, refit) = (chosen.end, self.options.refit.unwrap_or(1));
        let last_fit = next - (next - span.days.start) % refit;
        let padded = run.series.padded(next, 1 + self.days_ahead());
        let span = Span { days: last_fit..next + 1, ..span.clone() };
        let ahead = self.run(&padded, run.method, Ok((&span, served)), Start::Cold, meter);
        let (date, time) = run.series.stamp_of(next);
        for (result, ahead) in run.results.iter_mut().zip(ahead.results) {
            result.next = Some(PendingForecast { date, time, ..last_row(&ahead) });
            let gap = ahead.gaps.last().filter(|_| ahead.status.last() == Some(&Status::Gap));
            let reason = gap.map(|gap| crate::results::Unavailable::failed(&gap.reason));
            let reason = ahead.unavailable.get(WHOLE).cloned().or(reason);
            result.unavailable.extend(reason.map(|reason| ("next".to_owned(), reason)));
        }
    }
}

fn last_row(result: &ForecastResult) -> PendingForecast {
    let last = |column: &[Option<f64>]| column.last().copied().flatten();
    let own = result.own.iter().filter_map(|(name, column)| Some((name.clone(), last(column)?)));
    PendingForecast {
        var: last(&result.var),
        es: last(&result.es),
        evar: last(&result.evar),
        own: own.collect(),
        sigma: last(&result.sigma),
        status: result.status.last().copied().unwrap_or_default(),
        ..PendingForecast::default()
    }
}

impl Series {
    /// The first `rows` values, undated, and then so many zeros in the place of outcomes.
    fn padded(&self, rows: usize, zeros: usize) -> Self {
        let cut = |values: &[f64]| [&values[..rows], &vec![0.0; zeros]].concat();
        let signals = self.signals.iter().map(|(name, values)| (name.clone(), cut(values)));
        let mut padded = Self::new(&self.name, cut(&self.values), self.kind);
        (padded.signals, padded.exposure) = (signals.collect(), self.exposure);
        padded.positions.clone_from(&self.positions);
        padded.may_be_percent = self.may_be_percent;
        padded
    }

    /// The date and the time of a row, which may be the one after the last. That one follows the
    /// pattern of the others, and knows of no holiday.
    fn stamp_of(&self, row: usize) -> (Option<Date>, Option<Time>) {
        let [.., before, last] = self.dates[..] else { return (None, None) };
        if row < self.dates.len() {
            return (self.date(row), self.times.get(row).copied());
        } else if let [.., earlier, latest] = self.times[..] {
            let (earlier, latest) = (before.to_datetime(earlier), last.to_datetime(latest));
            let steps = self.times.windows(2).map(|pair| pair[0].duration_until(pair[1]));
            let step = steps.filter(|step| step.is_positive()).min();
            let next = latest.checked_add(step.unwrap_or(earlier.duration_until(latest))).ok();
            return (next.map(|next| next.date()), next.map(|next| next.time()));
        }
        let months = |count: i32| {
            let next = last.checked_add(count.months()).ok()?;
            Some(if last.days_in_month() - last.day() < 4 { next.last_of_month() } else { next })
        };
        let date = match self.period() {
            Period::Day => following_days(&self.dates, 1).pop(),
            Period::Week => last.checked_add(1.week()).ok(),
            Period::Month => months(1),
            Period::Quarter => months(3),
            Period::Year => months(12),
            _ => last.checked_add(days_between(before, last).max(1).days()).ok(),
        };
        (date, None)
    }
}
