//! The records of the methods that the engine rolled itself, with p-values from rerunning the
//! estimator on simulated data.

use std::mem::take;

use rayon::prelude::*;
use risk_backtest::Statistics;
use risk_dist::Stream;
use risk_measures::{Estimate, Window};

use super::record::ModelRecord;
use super::{BacktestRun, OwnForecasts};
use crate::error::OrReason;
use crate::forecast::{PreparedRoll, Rolled, Run, Start};
use crate::law::TrueLaw;
use crate::meter::Meter;
use crate::panel::Span;
use crate::results::{BacktestResult, ExposureHistory, ForecastResult, Status, Unavailable, WHOLE};
use crate::targets::{MeasureKey, ServedTargets};

/// For each level, the statistics of the reruns; and the law that they came from.
type Reruns = (Vec<Vec<Statistics>>, String);

impl BacktestRun<'_> {
    pub(super) fn records(
        &self,
        (run, is_first): (Run, bool),
        truth: Option<&TrueLaw>,
        meter: &Meter,
    ) -> Vec<ModelRecord> {
        let reruns = self.job.options.reruns.zip(run.started);
        let mut reruns = reruns.map(|(count, ready)| self.rerun(&run, ready, count, truth, meter));
        let sample = self.sample_estimate(&run);
        let exposure = self.exposure_history(&run);
        let plug_ins = self.plug_in_records(&run, meter).unwrap_or_default();
        let is_rival = self.job.options.method.is_empty() && !is_first;
        let weighs_equally = run.method.weighs_equally() && !self.job.options.expanding;
        let record = |(number, mut result): (usize, ForecastResult)| {
            let problem = result.unavailable.remove(WHOLE);
            let mut known = BacktestResult {
                period: result.period,
                is_baseline: run.method.is_baseline(),
                missed_date: result.missed_date,
                stale: result.stale.clone(),
                is_rival,
                exposure: exposure.clone().filter(|_| number == 0),
                resolved_method: Some(result.resolved_method.clone()),
                window: run.started.map(|_| result.window),
                expanding: result.expanding,
                horizon: result.horizon.clone(),
                plugin: plug_ins.get(number).cloned().flatten(),
                gaps: take(&mut result.gaps),
                notes: take(&mut result.notes),
                unavailable: take(&mut result.unavailable),
                ..BacktestResult::default()
            };
            for capital in sample.iter().flat_map(Estimate::capitals) {
                if capital.target.alpha.get() == result.alpha {
                    known.correction.set(
                        MeasureKey::of(capital.target),
                        capital.correction.as_str().to_owned(),
                    );
                }
            }
            let reruns = reruns.as_mut().map(|reruns| match reruns {
                Ok((levels, law)) => Ok((take(&mut levels[number]), law.clone())),
                Err(reason) => Err(reason.clone()),
            });
            let (days, _) = OwnForecasts::from(result).without_idle_rows();
            ModelRecord { days, light_days: None, weighs_equally, known, problem, reruns }
        };
        run.results.into_iter().enumerate().map(record).collect()
    }

    fn rerun(
        &self,
        run: &Run,
        (span, served): (&Span, &ServedTargets<PreparedRoll>),
        count: usize,
        truth: Option<&TrueLaw>,
        meter: &Meter,
    ) -> OrReason<Reruns> {
        run.method.check_simulable()?;
        let rows = self.job.rolled_rows(span);
        let first_seen = if self.job.options.expanding { 0 } else { rows.start };
        let values = run.input.values(first_seen..rows.end);
        let fitted;
        let (process, law) = match truth {
            Some(truth) => (&*truth.process, truth.name.clone()),
            None => {
                let whole = run.method.plug_in.estimate(values, &served.targets);
                fitted = whole.ok().and_then(|estimate| estimate.one_step().process()).ok_or_else(
                    || {
                        Unavailable::failed(
                            "the method fits no law to rerun it on; name one with --law",
                        )
                    },
                )?;
                (&*fitted, format!("{} fitted to the whole series", run.method.name))
            }
        };
        let unit = self.job.value() * run.input.scale;
        let one = |number: usize| {
            meter.check().ok()?;
            let mut path = vec![0.0; values.len()];
            process.simulate(&mut Stream::new(self.job.seed, "rerun", number as u64), &mut path);
            let series = Window::new(&path);
            let days = span.days.start - first_seen..span.days.end - first_seen;
            let forecasts = served.prepared.roll(series, days.clone(), Start::Cold, meter).ok()?;
            let rolled = Rolled { series: Some((&path, days.start)), unit, served, forecasts };
            let exposure = run.series.compounding().map(|own| own.as_seen_by(run.method));
            let outcomes = self.job.outcomes(&path[days.start..], exposure);
            let at_level = |&alpha: &risk_dist::TailProb| {
                let mut result = ForecastResult { alpha: alpha.get(), ..ForecastResult::default() };
                result.horizon.clone_from(&run.method.horizon);
                result.pnl = outcomes.iter().map(|pnl| pnl * unit).collect();
                self.job.fill(&mut result, &rolled, alpha).ok()?;
                Some(self.battery.statistics(&OwnForecasts::from(result).view().ok()?))
            };
            Some(self.job.alphas.iter().map(at_level).collect::<Vec<_>>())
        };
        let mut levels = vec![Vec::new(); self.job.alphas.len()];
        for rerun in (0..count).into_par_iter().filter_map(one).collect::<Vec<_>>() {
            levels.iter_mut().zip(rerun).for_each(|(level, statistics)| level.extend(statistics));
        }
        Ok((levels, format!("reruns of the estimator on {law}")))
    }

    /// The estimate behind the last ordinary forecast, which shows the correction of each measure.
    fn sample_estimate(&self, run: &Run) -> Option<Estimate> {
        let (span, served) = run.started?;
        let ordinary = |result: &ForecastResult| {
            let mut steps = result.status.iter().zip(&result.var);
            steps.rposition(|(&status, &var)| status == Status::Ok && var != Some(0.0))
        };
        let end = span.days.start + run.results.iter().find_map(ordinary)?;
        match self.job.book_roll(run.series, (run.method, span), served, &self.meter) {
            Some(book) => book.fit(end).ok().map(|(estimate, ..)| estimate),
            None => {
                let window = run.input.window(span.window_before(end)).ok()?;
                served.prepared.estimate_in(window).ok()
            }
        }
    }

    /// With the option `details`, the size of a book of returns or prices on each forecast day.
    fn exposure_history(&self, run: &Run) -> Option<ExposureHistory> {
        let (series, days) = (run.series, run.started?.0.days.clone());
        let is_wanted = self.job.options.details && series.kind.is_relative();
        let exposures = &series.positions.as_ref().filter(|_| is_wanted)?.exposures()[days.clone()];
        let sizes = exposures.iter().map(|exposure| exposure.in_money(self.job.value()));
        let (gross, net) = sizes.map(|size| (size.gross, size.net)).unzip();
        Some(ExposureHistory {
            dates: series.dates.get(days).unwrap_or_default().to_vec(),
            gross,
            net,
        })
    }
}
