//! One method rolled over one series, as a result for each level.

use std::ops::Range;

use risk_measures::{RollingForecasts, RunawayGuard, TailProb};

use super::{INFINITE_ES, PreparedRoll, Start};
use crate::error::{OrExplain, OrReason};
use crate::meter::Meter;
use crate::method::Method;
use crate::panel::Span;
use crate::results::{ForecastResult, Gap, NoteCount, Status, Unavailable, WHOLE};
use crate::series::MethodInput;
use crate::targets::{MeasureKey, ServedTargets};
use crate::{Date, Job, Series};

/// A larger capital cannot be squared, so it counts as infinite.
const LARGEST_CAPITAL: f64 = 1e100;
const TOO_LARGE: &str = "the capital is infinite or above 1e100; rescale the values";

/// One method's run over one series.
pub(crate) struct Run<'a> {
    pub(crate) series: &'a Series,
    pub(crate) method: &'a Method,
    pub(crate) input: MethodInput<'a>,
    /// The days and the estimator, if the run could start.
    pub(crate) started: Option<(&'a Span, &'a ServedTargets<PreparedRoll<'a>>)>,
    /// One for each level.
    pub(crate) results: Vec<ForecastResult>,
}

/// A finished roll, from which each level's result is read.
pub(crate) struct Rolled<'a> {
    /// The values that were read, and the position of the first forecast day among them. A book has
    /// none, and guards each window itself.
    pub(crate) series: Option<(&'a [f64], usize)>,
    /// The factor from those values to the units of the results.
    pub(crate) unit: f64,
    pub(crate) served: &'a ServedTargets<PreparedRoll<'a>>,
    pub(crate) forecasts: RollingForecasts,
}

impl Job {
    pub(super) fn run<'a>(
        &self,
        series: &'a Series,
        method: &'a Method,
        started: OrReason<(&'a Span, &'a ServedTargets<PreparedRoll<'a>>)>,
        start: Start,
        meter: &Meter,
    ) -> Run<'a> {
        let history_start = started.as_ref().map_or(0, |(span, _)| span.history_start);
        let (input, period) = (series.input_for(method, history_start), series.period());
        let rolled = started.clone().and_then(|(span, served)| {
            if method.horizon.as_ref().is_some_and(|horizon| horizon.paths.is_some()) {
                method.check_simulable()?;
            }
            if let Some(book) = self.book_roll(series, (method, span), served, meter) {
                let forecasts = book.forecasts(span.days.clone())?;
                return Ok((span, Rolled { series: None, unit: self.value(), served, forecasts }));
            }
            let (values, days) = self.rolled_window(&input, span)?;
            let (read, unit) = (Some((values.values(), days.start)), self.value() * input.scale);
            let forecasts = served.prepared.roll(values, days, start, meter)?;
            Ok((span, Rolled { series: read, unit, served, forecasts }))
        });
        let result = |&alpha: &TailProb| {
            let mut result = ForecastResult {
                series: series.name.clone(),
                period,
                method: method.name.clone(),
                resolved_method: method.resolved.clone(),
                alpha: alpha.get(),
                expanding: self.options.expanding,
                horizon: method.horizon.clone(),
                ..ForecastResult::default()
            };
            let filled = rolled.as_ref().map_err(Clone::clone).and_then(|(span, rolled)| {
                (result.window, result.first_index) = (span.full_window, span.days.start + 1);
                rolled.served.check_level(alpha)?;
                result.dates = series.dates.get(span.days.clone()).unwrap_or_default().to_vec();
                result.times = series.times.get(span.days.clone()).unwrap_or_default().to_vec();
                let values = &series.values[span.days.start..self.rolled_rows(span).end];
                let outcomes = series.book_outcomes(span.days.clone(), 1 + self.days_ahead());
                let outcomes =
                    outcomes.unwrap_or_else(|| self.outcomes(values, series.compounding()));
                result.pnl = outcomes.iter().map(|pnl| pnl * self.value()).collect();
                self.fill(&mut result, rolled, alpha)?;
                let cut = self.cut_to_position(&mut result, series);
                let frozen = rolled.forecasts.frozen_days();
                self.count_cautions(&mut result, series, method, cut, frozen);
                Ok(())
            });
            filled.or_explain(&mut result.unavailable, WHOLE);
            result
        };
        let results = self.alphas.iter().map(result).collect();
        Run { series, method, input, results, started: started.ok() }
    }

    /// Writes the forecasts of one level into a result that has its dates and outcomes already.
    pub(crate) fn fill(
        &self,
        result: &mut ForecastResult,
        rolled: &Rolled,
        alpha: TailProb,
    ) -> OrReason<()> {
        let Rolled { unit, served, forecasts, .. } = rolled;
        let money =
            |amount: Option<f64>| amount.map(|a| a * unit).filter(|a| a.abs() <= LARGEST_CAPITAL);
        for measure in self.measures() {
            let position = served.position(measure, alpha);
            let Some(at) = position.or_explain(&mut result.unavailable, &measure.field()) else {
                continue;
            };
            let capitals = forecasts.capitals(at).map(money).collect();
            match measure {
                MeasureKey::Var => result.var = capitals,
                MeasureKey::Es => result.es = capitals,
                MeasureKey::Expectile => result.evar = capitals,
                MeasureKey::Own(name) => drop(result.own.insert(name.to_owned(), capitals)),
            }
        }
        result.sigma = forecasts.sigmas().map(money).collect();
        result.pit = forecasts.pits().map(|pit| pit.map(|pit| pit.clamp(0.0, 1.0))).collect();

        let runaway = self.runaway_steps(rolled, alpha);
        let columns = [&mut result.var, &mut result.es, &mut result.evar, &mut result.pit];
        for column in columns.into_iter().chain(result.own.values_mut()) {
            for &step in &runaway {
                column.get_mut(step).and_then(Option::take);
            }
        }
        describe_steps(result, forecasts, &runaway);
        if result.status.iter().any(|&status| status != Status::Gap) {
            return Ok(());
        }
        let reason = result.gaps.first().map_or(TOO_LARGE, |gap| &gap.reason);
        Err(Unavailable::failed(format!("no window could be fitted: {reason}")))
    }

    /// Cuts each capital to the most that its position can lose. Returns the number of steps cut.
    fn cut_to_position(&self, result: &mut ForecastResult, series: &Series) -> usize {
        let greatest_loss = series.greatest_possible_loss(&self.options);
        let first_close = result.first_index - 1;
        let steps = result.pnl.len();
        let is_cut = |&step: &usize| {
            let of_book =
                series.positions.as_ref().map(|book| book.exposures()[first_close + step]);
            let most = greatest_loss(of_book.unwrap_or(series.exposure)).unwrap_or(f64::INFINITY);
            let capitals = [&mut result.var, &mut result.es, &mut result.evar].into_iter();
            let capitals = capitals.filter_map(|column| column.get_mut(step)?.as_mut());
            capitals.filter(|capital| **capital > most).map(|capital| *capital = most).count() > 0
        };
        (0..steps).filter(is_cut).count()
    }

    /// The steps whose VaR at this level is out of all proportion to their window.
    fn runaway_steps(&self, rolled: &Rolled, alpha: TailProb) -> Vec<usize> {
        let prepared = &rolled.served.prepared;
        let position = rolled.served.position(MeasureKey::Var, alpha).ok();
        let Some((at, (history, first_day))) =
            position.filter(|_| prepared.can_run_away).zip(rolled.series)
        else {
            return Vec::new();
        };
        let memory = if self.options.expanding { usize::MAX } else { prepared.full_window };
        let window_of = |step: usize| (first_day + step).saturating_sub(memory)..first_day + step;
        RunawayGuard::steps(history, window_of, alpha.get(), rolled.forecasts.capitals(at))
    }
}

/// Sets the status of each step, the gaps and the notes of a result that has its capitals.
fn describe_steps(result: &mut ForecastResult, forecasts: &RollingForecasts, runaway: &[usize]) {
    let status = |(step, status)| match status {
        risk_measures::Status::Gap => Status::Gap,
        _ if result.var.get(step) == Some(&None) => Status::Gap,
        risk_measures::Status::Fallback => Status::Fallback,
        _ if result.es.get(step) == Some(&None) => Status::InfiniteEs,
        _ => Status::Ok,
    };
    result.status = forecasts.statuses().enumerate().map(status).collect();

    let unfitted =
        forecasts.gaps().iter().map(|gap| Gap::new(gap.days.clone(), &result.dates, &gap.error));
    let runs = runaway.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]..run[0] + run.len());
    let refused = runs.map(|run| Gap::new(run, &result.dates, RunawayGuard::REASON));
    result.gaps = unfitted.chain(refused).collect();
    result.gaps.sort_by_key(|gap| gap.index);

    let note = |(note, days): (risk_measures::Note, _)| NoteCount { note: note.to_string(), days };
    result.notes = forecasts.notes().into_iter().map(note).collect();
    let steps = result.es.iter().zip(&result.status);
    let days = steps.filter(|&(es, &status)| es.is_none() && status != Status::Gap).count();
    if days > 0 {
        result.notes.push(NoteCount { note: INFINITE_ES.into(), days });
        result.unavailable.insert("es".into(), Unavailable::infinite(INFINITE_ES));
    }
}

impl Gap {
    pub(crate) fn new(days: Range<usize>, dates: &[Date], reason: impl ToString) -> Self {
        Self {
            index: days.start,
            days: days.len(),
            first_date: dates.get(days.start).copied(),
            last_date: dates.get(days.end - 1).copied(),
            reason: reason.to_string(),
        }
    }
}
