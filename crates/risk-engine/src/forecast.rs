//! Rolling forecasts, which `forecast` hands over and `backtest` judges.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;
use risk_measures::{Prepared, Risk, Rolling, RollingForecasts, TailProb};

use crate::error::{Answered, OrExplain};
use crate::job::{DEFAULT_WINDOW, RECOMMENDED};
use crate::meter::Meter;
use crate::method::Method;
use crate::panel::{Defaults, Panel, Shelf, Span, collected, in_batches};
use crate::results::{ForecastResult, Gap, NoteCount, Status, Unavailable, WHOLE};
use crate::series::Fittable;
use crate::targets::{Served, field};
use crate::text::{count, level};
use crate::{Date, Error, Job, Output, Result, Results, Series, absurd, cautions};

/// The options of both rolling commands.
pub(crate) const OPTIONS: &[&str] =
    &["method", "expectile", "window", "refit", "from", "to", "value", "resamples"];
/// A larger capital cannot be squared, so it counts as infinite.
const LARGEST: f64 = 1e100;
const TOO_LARGE: &str = "the capital is infinite or above 1e100; rescale the values";
pub(crate) const INFINITE_ES: &str = "the fitted tail has no mean, so the ES is infinite";

/// A method that is ready for one window length.
pub(crate) struct Roller<'a> {
    rolling: Rolling<'a>,
    window: usize,
    can_run_away: bool,
    /// For a closer look at one window than a rolling run gives.
    pub(crate) single: Box<dyn Prepared + 'a>,
}

/// What differs between the commands that roll.
pub(crate) struct Plan<'a> {
    pub(crate) defaults: Defaults,
    pub(crate) meter: &'a Meter,
    /// The work that follows the forecasts of each method at each level.
    pub(crate) work_per_result: usize,
}

/// One method's run over one series.
pub(crate) struct Run<'a> {
    pub(crate) series: &'a Series,
    pub(crate) method: &'a Method,
    pub(crate) input: Fittable<'a>,
    /// The days and the estimator, if the run could start.
    pub(crate) ready: Option<(&'a Span, &'a Served<Roller<'a>>)>,
    /// One for each level.
    pub(crate) results: Vec<ForecastResult>,
}

impl Job {
    /// Rolling forecasts of every series. They take about 100 bytes for each day, method and level;
    /// [`Self::forecast_each`] does not hold them all.
    ///
    /// # Errors
    /// If an option is wrong, there is no series, or the run is cancelled.
    pub fn forecast(&self, series: &[Series]) -> Result<Output> {
        collected(|sink| self.forecast_each(series, sink))
    }

    /// Hands `sink` the output of each series in order, on the calling thread.
    ///
    /// # Errors
    /// As [`Self::forecast`], or that of `sink`.
    pub fn forecast_each<E: From<Error>>(
        &self,
        series: &[Series],
        sink: impl FnMut(Output) -> Result<(), E>,
    ) -> Result<(), E> {
        let blank =
            self.blank("forecast", &[OPTIONS], Results::Forecast { results: Vec::new() })?;
        let finish = |runs: Vec<Run>, output: &mut Output| {
            let results = runs.into_iter().flat_map(|run| run.results).collect();
            output.results = Results::Forecast { results };
        };
        let plan =
            Plan { defaults: [&[RECOMMENDED], &["gpd"]], meter: &self.meter(), work_per_result: 0 };
        self.roll_each(series, &plan, &blank, finish, sink)
    }

    /// Rolls each method over each series, and lets `finish` turn a series' runs into its results.
    pub(crate) fn roll_each<E: From<Error>>(
        &self,
        series: &[Series],
        &Plan { defaults, meter, work_per_result }: &Plan,
        blank: &Output,
        finish: impl Fn(Vec<Run>, &mut Output) + Sync,
        sink: impl FnMut(Output) -> Result<(), E>,
    ) -> Result<(), E> {
        let panel = Panel::new(self, defaults, meter)?;
        let work: Vec<_> =
            series.iter().map(|series| (series, self.rolling_span(series))).collect();
        let forecasts = |(series, span): &(&Series, Answered<Span>)| {
            span.as_ref().map_or(0, |span| span.days.len()) * panel.methods(series, span).len()
        };
        let passes = 1 + self.options.reruns.unwrap_or(0);
        for (series, span) in &work {
            let steps = span.as_ref().map_or(0, |span| span.days.len());
            let fits = steps.div_ceil(self.options.refit.unwrap_or(1));
            for method in panel.methods(series, span) {
                meter.plan(passes * (steps + fits * method.resamples));
                meter.plan(work_per_result * self.alphas.len());
            }
        }
        let shelf = Shelf::new(self, &panel, &work, meter, |method, window, targets| {
            let rolling = Rolling::new(&*method.estimator, window, targets)?;
            let rolling = rolling.with_refit(self.options.refit.unwrap_or(1)).with_diagnostics();
            let single = method.estimator.prepare(window, targets)?;
            Ok(Roller { rolling, window, can_run_away: method.can_run_away, single })
        })?;
        let one = |(series, span): &(&Series, Answered<Span>)| {
            let run = |method| {
                let span = span.as_ref().map_err(Clone::clone);
                let ready = span.and_then(|span| Ok((span, shelf.get(method, span.window)?)));
                self.run(series, method, ready, meter)
            };
            let runs: Vec<Run> = panel.methods(series, span).par_iter().map(run).collect();
            let mut output = blank.clone();
            output.warnings.extend(series.cautions(&self.options));
            output
                .warnings
                .extend(span.as_ref().ok().and_then(|span| self.span_warning(series, span)));
            runs.iter().flat_map(|run| &run.results).for_each(|result| warn(result, &mut output));
            finish(runs, &mut output);
            output.warn_of_failures();
            output
        };
        in_batches(self, meter, &work, |item| forecasts(item) * self.alphas.len(), one, sink)
    }

    fn rolling_span(&self, series: &Series) -> Answered<Span> {
        let chosen = series.usable(&self.options)?;
        let window = self.options.window.unwrap_or((chosen.end / 2).clamp(2, DEFAULT_WINDOW));
        if window < chosen.end {
            return Ok(Span { window, days: chosen.start.max(window)..chosen.end });
        }
        let error = risk_measures::Error::ShortSeries { values: chosen.end, window };
        Err(Unavailable::failed(error))
    }

    fn span_warning(&self, series: &Series, span: &Span) -> Option<String> {
        let (name, window) = (&series.name, span.window);
        if self.options.window.is_none() && window < DEFAULT_WINDOW {
            let values = count(span.days.end);
            return Some(format!(
                "{name}: the window is {window}, half of its {values} values; --window sets another"
            ));
        }
        let (from, first) = (self.options.from?, series.date(span.days.start)?);
        (series.date(span.days.start - 1)? >= from).then(|| {
            format!("{name}: forecasts start on {first}, after the first window of {window} values")
        })
    }

    fn run<'a>(
        &self,
        series: &'a Series,
        method: &'a Method,
        ready: Answered<(&'a Span, &'a Served<Roller<'a>>)>,
        meter: &Meter,
    ) -> Run<'a> {
        let (input, period) = (series.fittable_by(method), series.period());
        let rolled = ready.clone().and_then(|(span, served)| {
            Ok((span, served, roll(served, span.values(&input.values), span.days.len(), meter)?))
        });
        let result = |&alpha: &TailProb| {
            let mut result = ForecastResult {
                series: series.name.clone(),
                period,
                method: method.name.clone(),
                resolved_method: method.resolved.clone(),
                alpha: alpha.get(),
                ..ForecastResult::default()
            };
            let filled =
                rolled.as_ref().map_err(Clone::clone).and_then(|(span, served, forecasts)| {
                    (result.window, result.first_index) = (span.window, span.days.start + 1);
                    served.check_level(alpha)?;
                    result.dates = series.dates.get(span.days.clone()).unwrap_or_default().to_vec();
                    result.times = series.times.get(span.days.clone()).unwrap_or_default().to_vec();
                    let outcomes = series.values[span.days.clone()].iter();
                    result.pnl = outcomes.map(|pnl| pnl * self.value()).collect();
                    let unit = self.value() * input.scale;
                    let values = span.values(&input.values);
                    self.fill(&mut result, (values, unit), served, forecasts, alpha)?;
                    self.add_cautions(&mut result, series, method, forecasts.frozen_days());
                    Ok(())
                });
            filled.or_explain(&mut result.unavailable, WHOLE);
            result
        };
        let results = self.alphas.iter().map(result).collect();
        Run { series, method, input, results, ready: ready.ok() }
    }

    /// Counts the steps whose capital is out of all reason, frozen, or from a model for other data.
    fn add_cautions(
        &self,
        result: &mut ForecastResult,
        series: &Series,
        method: &Method,
        frozen_steps: usize,
    ) {
        let steps_with = |is_odd: &dyn Fn(f64) -> bool| {
            let measures = [&result.var, &result.es, &result.evar];
            let has_odd = |&step: &usize| {
                measures
                    .iter()
                    .any(|capitals| capitals.get(step).is_some_and(|c| c.is_some_and(is_odd)))
            };
            (0..result.pnl.len()).filter(has_odd).count()
        };
        let mut counts = vec![(cautions::NEGATIVE_CAPITAL.to_owned(), steps_with(&|c| c < 0.0))];
        if let Some(position) = series.greatest_possible_loss(&self.options) {
            counts.push((cautions::exceeds_position(position), steps_with(&|c| c > position)));
        }
        counts.extend(series.mismatch_with(method).map(|note| (note.into(), result.pnl.len())));
        if method.is_own {
            counts.push((cautions::FROZEN_BETWEEN_FITS.into(), frozen_steps));
        }
        let occurred = counts.into_iter().filter(|&(_, days)| days > 0);
        result.notes.extend(occurred.map(|(note, days)| NoteCount { note, days }));
    }

    /// Writes the forecasts of one level, which follow the first window of `values`, each multiplied
    /// by `unit`. `result` has its dates and outcomes already.
    pub(crate) fn fill(
        &self,
        result: &mut ForecastResult,
        (values, unit): (&[f64], f64),
        served: &Served<Roller>,
        forecasts: &RollingForecasts,
        alpha: TailProb,
    ) -> Answered<()> {
        let money = |amount: Option<f64>| amount.map(|a| a * unit).filter(|a| a.abs() <= LARGEST);
        let window = served.ready.window;
        for &risk in self.risks() {
            let position =
                served.position(risk, alpha).or_explain(&mut result.unavailable, field(risk));
            *match risk {
                Risk::Var => &mut result.var,
                Risk::Es => &mut result.es,
                _ => &mut result.evar,
            } = position.map_or_else(Vec::new, |at| forecasts.capitals(at).map(money).collect());
        }
        result.sigma = forecasts.sigmas().map(money).collect();
        result.pit = forecasts.pits().map(|pit| pit.map(|pit| pit.clamp(0.0, 1.0))).collect();
        let var = served.position(Risk::Var, alpha).ok().filter(|_| served.ready.can_run_away);
        let absurd = var.map_or_else(Vec::new, |at| {
            absurd::days(values, window, alpha.get(), forecasts.capitals(at))
        });
        for column in [&mut result.var, &mut result.es, &mut result.evar, &mut result.pit] {
            for &day in &absurd {
                column.get_mut(day).and_then(Option::take);
            }
        }
        let status = |(day, status)| match status {
            risk_measures::Status::Gap => Status::Gap,
            _ if result.var.get(day) == Some(&None) => Status::Gap,
            risk_measures::Status::Fallback => Status::Fallback,
            _ if result.es.get(day) == Some(&None) => Status::InfiniteEs,
            _ => Status::Ok,
        };
        result.status = forecasts.statuses().enumerate().map(status).collect();
        let unfitted = forecasts
            .gaps()
            .iter()
            .map(|gap| Gap::new(gap.days.clone(), &result.dates, &gap.error));
        let runs = absurd.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]..run[0] + run.len());
        result.gaps =
            unfitted.chain(runs.map(|run| Gap::new(run, &result.dates, absurd::REASON))).collect();
        result.gaps.sort_by_key(|gap| gap.index);
        let note =
            |(note, days): (risk_measures::Note, _)| NoteCount { note: note.to_string(), days };
        result.notes = forecasts.notes().into_iter().map(note).collect();
        let no_es = result.es.iter().zip(&result.status);
        let days = no_es.filter(|&(es, &status)| es.is_none() && status != Status::Gap).count();
        if days > 0 {
            result.notes.push(NoteCount { note: INFINITE_ES.into(), days });
            result.unavailable.insert("es".into(), Unavailable::infinite(INFINITE_ES));
        }
        if result.status.iter().any(|&status| status != Status::Gap) {
            return Ok(());
        }
        let reason = result.gaps.first().map_or(TOO_LARGE, |gap| &gap.reason);
        Err(Unavailable::failed(format!("no window could be fitted: {reason}")))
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

/// Forecasts the last `days` of `values`, and counts them as done even if that fails.
pub(crate) fn roll(
    served: &Served<Roller>,
    values: &[f64],
    days: usize,
    meter: &Meter,
) -> Answered<RollingForecasts> {
    let counted = AtomicUsize::new(0);
    let forecasts = served.ready.rolling.run_observed(values, &|done| {
        counted.fetch_add(done, Relaxed);
        meter.advance(done)
    });
    meter.advance(days.saturating_sub(counted.into_inner()));
    forecasts.map_err(Unavailable::failed)
}

/// Counts and names the gaps and cautions of a result.
fn warn(result: &ForecastResult, output: &mut Output) {
    if result.unavailable.contains_key(WHOLE) {
        return;
    }
    let subject = format!("{}, {}", result.series, result.method);
    let all = result.period.counted(result.pnl.len());
    let when = |day: usize| match result.dates.get(day) {
        Some(date) => date.to_string(),
        None => format!("value {}", result.first_index + day),
    };
    if let Some(first) = result.gaps.first() {
        let missing = count(result.gaps.iter().map(|gap| gap.days).sum());
        let (from, reason) = (when(first.index), &first.reason);
        output.warn(format!(
            "{subject}: no forecast on {missing} of {all}, first on {from}: {reason}"
        ));
    }
    let fallback = risk_measures::Note::Fallback.to_string();
    for NoteCount { note, days } in &result.notes {
        let first = result.status.iter().position(|&status| status == Status::Fallback);
        let first = first.filter(|_| *note == fallback);
        let first = first.map_or_else(String::new, |day| format!(", first on {}", when(day)));
        output.warn(format!("{subject}: on {} of {all}{first}, {note}", count(*days)));
    }
    for (field, reason) in result.unavailable.iter().filter(|(_, why)| why.code != "infinite") {
        output.warn(format!(
            "{subject}: no {field} at {}: {}",
            level(result.alpha),
            reason.message
        ));
    }
}
