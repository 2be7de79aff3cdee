//! The statistics of a backtest, from rerunning its estimator on simulated data.

use rayon::prelude::*;
use risk_backtest::{Battery, Statistics};
use risk_dist::Stream;
use risk_measures::{TailProb, Window};

use super::days::OwnForecasts;
use crate::error::OrReason;
use crate::forecast::{Roll, Started, fill_columns};
use crate::input::period_totals;
use crate::law::TrueLaw;
use crate::results::{ForecastResult, Unavailable};

/// The options `reruns` and `law`, and the tests whose statistics are wanted.
pub(super) struct Reruns<'a> {
    pub(super) count: usize,
    pub(super) law: Option<TrueLaw>,
    pub(super) battery: &'a Battery,
}

impl Reruns<'_> {
    /// For each level, the statistics of the reruns; and the law that they came from.
    ///
    /// A book is rerun as one series: the P&L of the last holdings that it had. Only the days count on
    /// which it held something and had a forecast in `real`, its own results.
    pub(super) fn of(
        &self,
        roll: &Roll<'_>,
        Started { data, span, method, served }: Started<'_>,
        real: &[ForecastResult],
    ) -> OrReason<(Vec<Vec<Statistics>>, String)> {
        method.check_simulable()?;
        let is_held = |&close: &usize| data.exposure(close).gross() > 0.0;
        let close = span
            .days
            .clone()
            .rfind(is_held)
            .ok_or_else(|| Unavailable::failed("nothing is held"))?;
        let forecaster = data.forecaster_at(&served.prepared, close);
        let size = method
            .sizing(data.series().kind.is_relative())
            .unit(false, || data.exposure(close).gross());
        // The days and rows are counted from the first that the holdings have prices for.
        let origin =
            data.book().map_or(0, |book| book.first_origin(span.days.start, span.windows.first));
        let days = span.days.start - origin..span.days.end - origin;
        let first_row =
            if method.is_expanding { 0 } else { forecaster.rows_needed(days.start).start };
        let rows = origin + first_row..span.days.end + method.days() - 1;

        let fitted;
        let (process, law) = match &self.law {
            Some(truth) => (&*truth.process, truth.name.clone()),
            None => {
                let values: Vec<f64> = data
                    .rows_as_held_at(close, rows.clone())?
                    .iter()
                    .map(|pnl| pnl / size)
                    .collect();
                let whole = method.plug_in.estimate(&values, &served.targets).ok();
                fitted = whole
                    .and_then(|estimate| estimate.one_step().process().ok()?)
                    .ok_or_else(|| {
                        Unavailable::failed(
                            "the method fits no law to rerun it on; name one with --law",
                        )
                    })?;
                (&*fitted, format!("{} fitted to the whole series", method.name))
            }
        };

        let (unit, exposure) =
            (roll.options.scope.unit() * size, data.compounding(close).map(|own| own.per(size)));
        let counted_steps = |result: &ForecastResult| {
            let has_forecast = |step: usize| result.var.get(step).is_some_and(Option::is_some);
            let counts = |&step: &usize| {
                data.book().is_none() || has_forecast(step) && is_held(&(span.days.start + step))
            };
            (0..span.days.len()).filter(counts).collect::<Vec<_>>()
        };
        let counted: Vec<_> = real.iter().map(counted_steps).collect();
        let one = |number: usize| {
            roll.meter.check().ok()?;
            let mut path = vec![0.0; rows.len()];
            process
                .simulate(&mut Stream::new(roll.context.seed, "rerun", number as u64), &mut path);
            let series = Window::new(&path).starting_at_row(first_row).compounding_on(exposure);
            let forecasts = roll.meter.counting(days.len(), |progress| {
                forecaster.forecast_days(series, days.clone(), None, progress)
            });
            let (forecasts, outcomes) = (
                forecasts.ok()?,
                period_totals(&path[days.start - first_row..], method.days(), exposure),
            );
            let at_level = |(&alpha, steps): (&TailProb, &Vec<usize>)| {
                let pnl = outcomes.iter().map(|pnl| pnl * unit).collect();
                let mut result = ForecastResult {
                    alpha: alpha.get(),
                    pnl,
                    horizon: method.horizon.clone(),
                    ..ForecastResult::default()
                };
                fill_columns(&mut result, &forecasts, served, &roll.measures, alpha, unit).ok()?;
                Some(
                    self.battery.statistics(&OwnForecasts::from(result).gather(steps).view().ok()?),
                )
            };
            Some(roll.measures.alphas.iter().zip(&counted).map(at_level).collect::<Vec<_>>())
        };
        let mut levels = vec![Vec::new(); real.len()];
        for rerun in (0..self.count).into_par_iter().filter_map(one).collect::<Vec<_>>() {
            levels.iter_mut().zip(rerun).for_each(|(level, statistics)| level.extend(statistics));
        }
        Ok((levels, format!("reruns of the estimator on {law}")))
    }
}
