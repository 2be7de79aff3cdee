//! The forecast for the period that has not ended yet.

use jiff::ToSpan;
use jiff::civil::{Date, Time};

use super::Roll;
use super::run::Started;
use crate::input::Series;
use crate::period::{days_between, following_days};
use crate::results::{ForecastResult, NextForecast, Period};

/// Adds to each level's result the row for the coming period.
pub(super) fn add(roll: &Roll<'_>, started: Started<'_>, results: &mut [ForecastResult]) {
    let (scope, series) = (&roll.options.scope, started.data.series());
    let Ok(chosen) = series.chosen(scope) else { return };
    let (closes, by) = (chosen.end..chosen.end + 1, started.by(&started.served.prepared, scope));
    let forecasts = started.data.roll(by, closes.clone(), &|_| roll.meter.advance(0));
    let (date, time) = stamp_of(series, chosen.end);
    for (result, &alpha) in results.iter_mut().zip(&roll.measures.alphas) {
        let mut ahead = ForecastResult::default();
        let filled = forecasts.as_ref().map_err(Clone::clone);
        let filled = filled
            .and_then(|forecasts| started.fill(roll, &mut ahead, forecasts, closes.clone(), alpha));
        result.unavailable.extend(filled.err().map(|reason| ("next".to_owned(), reason)));
        result.next = Some(NextForecast { date, time, ..only_row(&ahead) });
    }
}

fn only_row(result: &ForecastResult) -> NextForecast {
    let only = |column: &[Option<f64>]| column.first().copied().flatten();
    let own = result.own.iter().filter_map(|(name, column)| Some((name.clone(), only(column)?)));
    NextForecast {
        var: only(&result.var),
        es: only(&result.es),
        evar: only(&result.evar),
        own: own.collect(),
        sigma: only(&result.sigma),
        status: result.status.first().copied().unwrap_or_default(),
        ..NextForecast::default()
    }
}

/// The date and the time of a row, which may be the one after the last. That one follows the
/// pattern of the others, and knows of no holiday.
fn stamp_of(series: &Series, row: usize) -> (Option<Date>, Option<Time>) {
    let [.., before, last] = series.dates[..] else { return (None, None) };
    if row < series.dates.len() {
        return (series.date(row), series.times.get(row).copied());
    } else if let [.., earlier, latest] = series.times[..] {
        let (earlier, latest) = (before.to_datetime(earlier), last.to_datetime(latest));
        let steps = series.times.windows(2).map(|pair| pair[0].duration_until(pair[1]));
        let step = steps.filter(|step| step.is_positive()).min();
        let next = latest.checked_add(step.unwrap_or(earlier.duration_until(latest))).ok();
        return (next.map(|next| next.date()), next.map(|next| next.time()));
    }
    let months = |count: i32| {
        let next = last.checked_add(count.months()).ok()?;
        Some(if last.days_in_month() - last.day() < 4 { next.last_of_month() } else { next })
    };
    let date = match series.period() {
        Period::Day => following_days(&series.dates, 1).pop(),
        Period::Week => last.checked_add(1.week()).ok(),
        Period::Month => months(1),
        Period::Quarter => months(3),
        Period::Year => months(12),
        _ => last.checked_add(days_between(before, last).max(1).days()).ok(),
    };
    (date, None)
}
