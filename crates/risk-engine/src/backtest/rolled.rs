//! The records of the methods that the engine rolled itself.

use std::mem::take;

use risk_measures::{Estimate, TailProb};

use super::days::OwnForecasts;
use super::record::ModelRecord;
use super::reruns::Reruns;
use crate::forecast::{Roll, Run, Started};
use crate::results::{
    BacktestResult, BookExposure, ExposureHistory, ForecastResult, MeasureKey, PlugInRecord,
    Status, Unavailable, WHOLE,
};

/// Makes a record of each level of each run.
pub(super) struct Recorder<'a> {
    pub(super) roll: &'a Roll<'a>,
    pub(super) reruns: Option<Reruns<'a>>,
    pub(super) details: bool,
}

impl Recorder<'_> {
    /// `is_first` says that the run is that of the first method.
    pub(super) fn records(&self, run: Run<'_>, is_first: bool) -> Vec<ModelRecord> {
        let Run { method, started, results } = run;
        let reruns = self.reruns.as_ref().zip(started);
        let mut reruns = reruns.map(|(reruns, started)| reruns.of(self.roll, started, &results));
        let sample = started.and_then(|started| self.sample_estimate(started, &results));
        let detailed = started.filter(|_| self.details);
        let exposure = detailed.and_then(|started| self.exposure_history(started));
        let plug_ins = detailed
            .and_then(|started| self.plug_in_records(started, &results))
            .unwrap_or_default();
        let is_rival = self.roll.options.methods.names.is_empty() && !is_first;
        let weighs_equally = method.weighs_equally() && !method.is_expanding;
        let is_idle = started.is_some_and(|Started { data, span, .. }| {
            data.book().is_some_and(|book| span.days.clone().all(|close| book.is_flat(close)))
        });
        let idle = is_idle.then(|| {
            Unavailable::failed(
                "nothing is held on any of these days; choose others with --from and --to",
            )
        });
        let record = |(number, mut result): (usize, ForecastResult)| {
            let problem = result.unavailable.remove(WHOLE).or_else(|| idle.clone());
            let mut known = BacktestResult {
                period: result.period,
                is_baseline: method.is_baseline(),
                missed_date: result.missed_date,
                stale: result.stale.clone(),
                is_rival,
                exposure: exposure.clone().filter(|_| number == 0),
                resolved_method: Some(result.resolved_method.clone()),
                window: started.map(|_| result.window),
                expanding: result.expanding,
                horizon: result.horizon.clone(),
                plugin: plug_ins.get(number).cloned().flatten(),
                gaps: take(&mut result.gaps),
                notes: take(&mut result.notes),
                unavailable: take(&mut result.unavailable),
                ..BacktestResult::default()
            };
            let capitals = sample.iter().flat_map(Estimate::capitals);
            for capital in capitals.filter(|capital| capital.target.alpha.get() == result.alpha) {
                known
                    .correction
                    .set(MeasureKey::of(capital.target), capital.correction.as_str().to_owned());
            }
            let reruns = reruns.as_mut().map(|reruns| match reruns {
                Ok((levels, law)) => Ok((take(&mut levels[number]), law.clone())),
                Err(reason) => Err(reason.clone()),
            });
            let (days, _) = OwnForecasts::from(result).without_idle_rows();
            ModelRecord { days, light_days: None, weighs_equally, known, problem, reruns }
        };
        results.into_iter().enumerate().map(record).collect()
    }

    /// The fit behind the last ordinary forecast, which shows the correction of each measure.
    fn sample_estimate(
        &self,
        started: Started<'_>,
        results: &[ForecastResult],
    ) -> Option<Estimate> {
        let ordinary = |result: &ForecastResult| {
            let mut steps = result.status.iter().zip(&result.var);
            steps.rposition(|(&status, &var)| status == Status::Ok && var != Some(0.0))
        };
        let close = started.span.days.start + results.iter().find_map(ordinary)?;
        let forecaster = &started.served.prepared;
        let fit_day = (forecaster.rows_needed(close).start + forecaster.window()).min(close);
        let fitted =
            started.data.forecast(started.by(forecaster, &self.roll.options.scope), close, fit_day);
        Some(fitted.ok()??.forecast.estimate().clone())
    }

    /// The size of a book of returns or prices on each forecast day.
    fn exposure_history(&self, Started { data, span, .. }: Started<'_>) -> Option<ExposureHistory> {
        data.book().filter(|_| data.series().kind.is_relative())?;
        let size = |close| BookExposure::of(data.exposure(close), self.roll.options.scope.unit());
        let (gross, net) = span.days.clone().map(size).map(|size| (size.gross, size.net)).unzip();
        let dates = data.series().dates.get(span.days.clone()).unwrap_or_default().to_vec();
        Some(ExposureHistory { dates, gross, net })
    }

    /// For each level, how the plug-in of a corrected method fared on the same days.
    fn plug_in_records(
        &self,
        started: Started<'_>,
        results: &[ForecastResult],
    ) -> Option<Vec<Option<PlugInRecord>>> {
        let (Started { data, span, method, served }, scope) = (started, &self.roll.options.scope);
        let method = &method.is_corrected.then(|| method.uncorrected())?;
        let (plain, started) =
            (method.forecaster(span.windows, &served.targets).ok()?, Started { method, ..started });
        // The progress does not count this run, but can cancel it.
        let plain = data
            .roll(started.by(&plain, scope), span.days.clone(), &|_| self.roll.meter.advance(0))
            .ok()?;
        let record = |result: &ForecastResult| {
            let position =
                served.position(MeasureKey::Var, TailProb::new(result.alpha).ok()?).ok()?;
            let days =
                plain.capitals(position).zip(&result.var).zip(&result.pnl).zip(span.days.clone());
            let held = days.filter(|&(_, close)| data.exposure(close).gross() > 0.0);
            let days = held
                .filter_map(|(((plain, own), pnl), _)| Some((own.and(plain)? * scope.unit(), pnl)));
            let (mut count, mut breaches, mut total) = (0.0, 0, 0.0);
            for (var, pnl) in days {
                (count, breaches, total) =
                    (count + 1.0, breaches + usize::from(pnl + var < 0.0), total + var);
            }
            let mean_var = Some(total / count).filter(|mean| mean.is_finite())?;
            Some(PlugInRecord { breaches, dual_level: breaches as f64 / count, mean_var })
        };
        Some(results.iter().map(record).collect())
    }
}
