//! The next period's capital.

mod context;
mod contributions;
mod diagnostics;
mod horizon;
mod lead;
mod parameters;
mod trade;
mod window;

use std::ops::Range;

use context::EstimateContext;
pub(crate) use diagnostics::tail_diagnostics;
pub(crate) use lead::capital_sentence;
pub(crate) use parameters::model_report;
use rayon::prelude::*;
use risk_measures::{Prepared, TailProb};

use crate::error::{OrReason, usage};
use crate::job::DEFAULT_WINDOW;
use crate::meter::Meter;
use crate::method::Method;
use crate::options::check_draws;
use crate::panel::{
    MethodChoice, PreparedMethods, RECOMMENDED_AND_RIVALS, STRESSED, collected, in_batches,
};
use crate::results::{EstimateResult, Unavailable, WHOLE};
use crate::staleness::Stale;
use crate::targets::{MeasureKey, ServedTargets};
use crate::text::level;
use crate::{Job, Output, Result, Results, Series, signals};

const OPTIONS: &[&str] = &[
    "method",
    "expectile",
    "window",
    "expanding",
    "from",
    "to",
    "value",
    "samples",
    "resamples",
    "horizon",
    "stressed",
    "confidence",
    "no_intervals",
    "details",
    "limit",
];
const RESAMPLES: usize = 999;

impl Job {
    /// The capital for the period after each series; with the option `per`, for next year's total of
    /// its claims.
    ///
    /// # Errors
    /// If an option is wrong, there is no series, or the run is cancelled.
    pub fn estimate(&self, series: &[Series]) -> Result<Output> {
        self.check_for_books(series)?;
        match self.options.per {
            Some(_) => self.estimate_per_year(series),
            None => self.estimate_each(series, true),
        }
    }

    /// `splits` asks for the contributions of each portfolio.
    fn estimate_each(&self, given: &[Series], splits: bool) -> Result<Output> {
        let blank = self.blank("estimate", &[OPTIONS, signals::OPTIONS], Results::default())?;
        let options = &self.options;
        let confidence = self.confidence()?;
        check_draws(options.samples.unwrap_or(0), options.horizon.unwrap_or(1), "--horizon")?;
        let meter = self.meter();
        let defaults = if options.stressed { STRESSED } else { RECOMMENDED_AND_RIVALS };
        let panel = MethodChoice::new(self, defaults, &meter)?;
        let fixed_books: Vec<_> =
            given.iter().map(|series| series.at_last_close(options)).collect();
        let series =
            fixed_books.iter().zip(given).map(|(fixed, given)| fixed.as_ref().unwrap_or(given));
        let reviewed = series.zip(given).map(|(series, given)| {
            let (span, doubts) = self.reviewed_span(series, given, &panel);
            ((series, span), (given, doubts))
        });
        let (work, reviews): (Vec<_>, Vec<_>) = reviewed.unzip();
        let methods = work.iter().flat_map(|(series, span)| panel.methods(series, span));
        meter.plan(methods.map(|method| self.work_of_estimate(method)).sum());
        let prepared =
            PreparedMethods::new(self, &panel, &work, &meter, |method, span, targets| {
                method.estimator.prepare(span.window, targets)
            })?;
        let estimate_series = |&at: &usize| {
            let ((series, span), (given, doubts)) = (&work[at], &reviews[at]);
            let stale = given.staleness(options);
            let is_flat = series.exposure.is_flat() && given.positions.is_some();
            let rows = span.clone().and_then(|span| match is_flat {
                true => Ok(span.days.end - span.window..span.days.end),
                false => self.window_rows(series, span),
            });
            let first_row = span.as_ref().map_or(0, |span| span.days.start);
            let by_method = |method| {
                let context = rows.clone().and_then(|rows| {
                    let served = prepared.get(method, span.as_ref().map_err(Clone::clone)?)?;
                    self.fit_window(series, (first_row, rows), method, served, &meter)
                });
                let mut results = self.blank_results(series, method, rows.as_ref().ok());
                for result in &mut results {
                    (result.missed_date, result.stale) = Stale::fields(stale.clone());
                }
                match context {
                    _ if is_flat && rows.is_ok() => results.iter_mut().for_each(|result| {
                        (result.var, result.es) = (Some(0.0), Some(0.0));
                    }),
                    Ok(context) => context.fill(&mut results, confidence, splits),
                    Err(reason) => results.iter_mut().for_each(|result| {
                        result.unavailable.insert(WHOLE.into(), reason.clone());
                    }),
                }
                meter.advance(1);
                results
            };
            let methods = panel.methods(series, span);
            let mut results: Vec<_> = methods.par_iter().flat_map_iter(by_method).collect();
            let mut output = blank.clone();
            output.doubts.clone_from(doubts);
            output.warnings.extend(stale.map(|stale| stale.warning(&given.name)));
            if let (Ok(span), Ok(rows)) = (span, &rows) {
                let close = span.days.end;
                output.warnings.extend(given.coverage_warnings(close..close + 1, |_| rows.clone()));
            }
            results.iter().for_each(|result| warn(result, &self.measures(), &mut output));
            if let Some(after) = &given.after_trade {
                self.add_trade(after, &mut results, &mut output);
            }
            // Methods that the user named lead in the user's order.
            let window = rows.ok().filter(|_| options.method.is_empty());
            let worst =
                window.and_then(|rows| series.values[rows].iter().copied().reduce(f64::min));
            let worst_loss = worst.map(|pnl| -pnl * self.value());
            output.verdicts = lead::choose_and_state(methods, &mut results, worst_loss);
            output.results = Results::Estimate { results };
            output.warn_of_failures();
            output
        };
        let numbers: Vec<usize> = (0..work.len()).collect();
        collected(|sink| {
            in_batches(self, &meter, &numbers, |_| DEFAULT_WINDOW, estimate_series, sink)
        })
    }

    /// The coverage of the intervals.
    fn confidence(&self) -> Result<f64> {
        let options = &self.options;
        let confidence =
            options.confidence.as_ref().map(|share| share.fraction("--confidence", "90%"));
        let confidence = confidence.transpose()?.unwrap_or(0.9);
        // Each end of an interval needs a resample beyond it.
        let needed = (2.0 / (1.0 - confidence) - 1.0).round();
        if confidence < 0.5 || needed > options.resamples.unwrap_or(RESAMPLES) as f64 {
            let cure = if confidence < 0.5 {
                "be at least 50%".into()
            } else {
                format!("come with --resamples {needed} or more")
            };
            return usage(format!("--confidence {confidence} must {cure}"));
        }
        Ok(confidence)
    }

    /// Fits the window at `rows`. A filter with a long memory sees the series from `first_row` on.
    fn fit_window<'a>(
        &'a self,
        series: &'a Series,
        (first_row, rows): (usize, Range<usize>),
        method: &'a Method,
        served: &'a ServedTargets<Box<dyn Prepared + 'a>>,
        meter: &'a Meter,
    ) -> OrReason<EstimateContext<'a>> {
        meter.check().map_err(Unavailable::failed)?;
        let input = series.input_for(method, first_row);
        let estimate = served.prepared.estimate_in(input.window(rows.clone())?);
        let estimate = estimate.and_then(|estimate| estimate.checked(&served.targets));
        let estimate = estimate.map_err(Unavailable::failed)?;
        let greatest_loss = series.greatest_possible_loss(&self.options)(series.exposure);
        Ok(EstimateContext {
            job: self,
            meter,
            series,
            method,
            input,
            rows,
            served,
            estimate,
            greatest_loss: greatest_loss.unwrap_or(f64::INFINITY),
        })
    }

    /// The fits and paths that one method takes on one series.
    fn work_of_estimate(&self, method: &Method) -> usize {
        let options = &self.options;
        let simulated = match (options.horizon > Some(1), method.is_filtered()) {
            (true, true) => self.estimate_paths(),
            (false, _) if !options.no_intervals => options.resamples.unwrap_or(RESAMPLES),
            _ => 0,
        };
        // The estimate for a horizon is made beside that for one day.
        1 + method.resamples * (1 + usize::from(self.several_days().is_some())) + simulated
    }

    pub(crate) fn blank_results(
        &self,
        series: &Series,
        method: &Method,
        rows: Option<&Range<usize>>,
    ) -> Vec<EstimateResult> {
        let (period, unit) = (series.period(), series.unit(&self.options));
        let as_of = series.chosen(&self.options).ok().and_then(|rows| series.date(rows.end - 1));
        let is_portfolio = !series.holdings.is_empty() || series.exposure.is_flat();
        let exposure = (is_portfolio && series.kind.is_relative())
            .then(|| series.exposure.in_money(self.value()));
        let blank = |alpha: &TailProb| EstimateResult {
            series: series.name.clone(),
            period,
            as_of,
            unit,
            exposure,
            method: method.name.clone(),
            resolved_method: method.resolved.clone(),
            alpha: alpha.get(),
            observations: rows.map_or(0, ExactSizeIterator::len),
            first_date: rows.and_then(|rows| series.date(rows.start)),
            last_date: rows.and_then(|rows| series.date(rows.end - 1)),
            first_index: rows.map_or(0, |rows| rows.start + 1),
            stressed: self.options.stressed,
            ..EstimateResult::default()
        };
        self.alphas.iter().map(blank).collect()
    }
}

/// Warns of a result's notes, and of the capitals that it lacks.
pub(crate) fn warn(result: &EstimateResult, measures: &[MeasureKey<'_>], output: &mut Output) {
    let subject = format!("{}, {}", result.series, result.method);
    for note in &result.notes {
        output.warn(format!("{subject}: {note}"));
    }
    for measure in measures {
        if let Some(reason) = result.unavailable.get(&measure.field()) {
            let (level, measure) = (level(result.alpha), measure.label());
            output.warn(format!("{subject}: no {level} {measure}: {}", reason.message));
        }
    }
    if let Some(reason) = result.unavailable.get("contributions") {
        output.warn(format!("{subject}: no contributions: {}", reason.message));
    }
}
