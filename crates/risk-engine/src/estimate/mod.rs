//! `estimate`: the next period's capital.

mod aside;
mod benchmark;
mod blank;
mod change;
mod contributions;
mod diagnostics;
mod figures;
mod hedge;
mod intervals;
mod lead;
mod limits;
mod options;
mod oversight;
mod parameters;
mod trade;
mod window;

use std::ops::Range;

pub(crate) use blank::{blank_results, warn};
pub(crate) use diagnostics::tail_diagnostics;
pub(crate) use lead::capital_sentence;
use options::EstimateOptions;
pub(crate) use parameters::model_report;
use rayon::prelude::*;
use risk_measures::{Estimate, Forecaster, Window};

use crate::context::Context;
use crate::error::{Error, OrReason, Result};
use crate::input::{Data, Fitted, Forecasting, Subject};
use crate::meter::Meter;
use crate::method::{DEFAULT_WINDOW, DefaultMethods, HorizonRequest, Method, MethodChoice};
use crate::options::Options;
use crate::panel::{PreparedMethods, Served, Span, Task, collected, in_batches};
use crate::results::{EstimateResult, MeasureKey, Output, Results, WHOLE};
use crate::staleness::Stale;
use crate::stress::{self, StressOptions};
use crate::targets::Measures;

/// The paths of a horizon.
const PATHS: usize = 100_000;

/// One run of the command.
#[derive(Clone, Copy)]
struct Estimation<'a> {
    context: &'a Context,
    options: &'a EstimateOptions,
    measures: &'a Measures,
    confidence: f64,
    horizon: &'a Option<HorizonRequest>,
    meter: &'a Meter,
    prepared: &'a PreparedMethods<Forecaster<'static>>,
}

/// One method, fitted to one window.
struct MethodFit<'a> {
    run: &'a Estimation<'a>,
    data: Data<'a>,
    span: &'a Span,
    /// The positions of the window in the series.
    rows: Range<usize>,
    method: &'a Method,
    served: &'a Served,
    /// The forecast for one day.
    fitted: Fitted<'a>,
    /// The most that the position can lose, in the units of the results; it may be infinite.
    greatest_loss: f64,
}

/// How much is worked out beside the capitals.
#[derive(Clone, Copy, PartialEq)]
enum Depth {
    CapitalsOnly,
    /// Also contributions.
    Parts,
    /// Also those, intervals and diagnostics.
    Full,
}

pub(crate) fn run(context: &Context, subjects: &[Subject]) -> Result<Output> {
    let pick = |given: &mut Options| {
        Ok::<_, Error>((StressOptions::take(given)?, EstimateOptions::take(given)?))
    };
    let (stress, options) = &context.take("estimate", pick)??;
    let (confidence, meter) = (options.confidence()?, &context.meter());
    let horizon =
        &HorizonRequest::new(options.horizon, (options.samples, PATHS), context, meter.observer())?;
    let defaults =
        if options.stressed { DefaultMethods::STRESSED } else { DefaultMethods::OF_ESTIMATE };
    let choice = MethodChoice::new(&options.methods, defaults, context, meter)?;

    // Each subject, and the same after its trade by the same methods.
    let new_task = |name, data| Task::new(name, data, &choice, |data| window::span(data, options));
    let tasks = subjects.iter().map(|subject| {
        let task = window::reviewed(new_task(subject.name(), subject.data()), options);
        let after = task.data.and_then(|data| data.book()?.after_trade());
        let after = after.map(|book| Task {
            methods: task.methods,
            ..new_task(task.name, Ok(Data::Book(book)))
        });
        (task, after.map(|after| window::reviewed(after, options)))
    });
    let tasks: Vec<_> = tasks.collect();
    let all_tasks = || tasks.iter().flat_map(|(task, after)| [task].into_iter().chain(after));
    let measures = &context.measures(options.expectile);
    let prepared = &PreparedMethods::new(
        all_tasks(),
        &measures.targets(),
        context,
        meter,
        Method::forecaster,
    )?;
    let run = Estimation { context, options, measures, confidence, horizon, meter, prepared };
    // The limits of groups are set against the parts of the book after the trade.
    let has_group_limit = options.limits.iter().any(|limit| limit.group.is_some());
    let after_depth = if has_group_limit { Depth::Parts } else { Depth::CapitalsOnly };
    for (task, after) in &tasks {
        meter.plan(run.work(task, Depth::Full));
        meter.plan(after.as_ref().map_or(0, |after| run.work(after, after_depth)));
    }

    // What may refuse the whole run comes before the long work.
    let mut items = Vec::new();
    for (subject, tasks) in subjects.iter().zip(&tasks) {
        run.check_oversight(subject)?;
        let mut stressed = Output::default();
        if !stress.is_empty() {
            stressed.stress =
                context.install(|| stress::of_subject(subject, stress, &mut stressed))?;
        }
        items.push((subject, tasks, stressed));
    }
    let blank = context.empty_output(Results::default());
    let estimate =
        |(subject, (task, after), stressed): &(&Subject, &(Task<'_>, Option<Task<'_>>), Output)| {
            let mut output = blank.clone();
            let (mut results, rows) = run.results(task, Depth::Full, &mut output);
            let traded = after.as_ref().map(|after| {
                let mut of_after = Output::default();
                let (traded, _) = run.results(after, after_depth, &mut of_after);
                trade::add(&traded, of_after, &mut results, &mut output);
                traded
            });
            // Methods that the user named lead in the user's order.
            let worst_loss = rows
                .filter(|_| options.methods.names.is_empty())
                .and_then(|rows| run.worst_loss(task, rows));
            output.verdicts = lead::choose_and_state(task.methods, &mut results, worst_loss);
            run.oversee((subject, task.methods), (&mut results, traded.as_deref()), &mut output);
            lead::add_oversight(&results, &mut output.verdicts);
            output.results = Results::Estimate { results };
            output.warn_of_failures();
            output.take_stress(stressed.clone());
            output
        };
    collected(|sink| in_batches(context, meter, &items, |_| DEFAULT_WINDOW, estimate, sink))
}

impl Estimation<'_> {
    /// The fits, resamples and paths that a task takes.
    fn work(&self, task: &Task<'_>, depth: Depth) -> usize {
        let has_intervals = !self.options.no_intervals && depth == Depth::Full;
        let of_intervals = if has_intervals { self.options.resamples() } else { 0 };
        let of_method = |method: &Method| {
            // The estimate for a horizon is made beside that for one day.
            let of_horizon = self
                .horizon
                .as_ref()
                .map_or(0, |horizon| method.resamples + method.simulations() * horizon.paths);
            1 + method.resamples + of_horizon + of_intervals
        };
        task.methods.iter().map(of_method).sum()
    }

    /// The rows of a task's window.
    fn rows(&self, task: &Task<'_>) -> OrReason<Range<usize>> {
        let (data, span) = task.ready()?;
        let is_flat = data.book().is_some_and(|book| book.is_flat(span.days.end));
        match self.options.stressed && !is_flat {
            true => window::stressed_rows(data, span, &self.measures.alphas),
            false => Ok(span.days.end - span.windows.full..span.days.end),
        }
    }

    /// Each method's result at each level, and the rows of their window. Doubts and warnings go to `output`.
    fn results(
        &self,
        task: &Task<'_>,
        depth: Depth,
        output: &mut Output,
    ) -> (Vec<EstimateResult>, Option<Range<usize>>) {
        let (scope, alphas) = (&self.options.scope, &self.measures.alphas);
        let stale = task.data.and_then(|data| data.staleness(scope));
        let rows = self.rows(task);
        let by_method = |method| {
            let mut results =
                blank_results(task.name, task.data, method, rows.as_ref().ok(), alphas, scope);
            for result in &mut results {
                (result.missed_date, result.stale) = Stale::fields(stale.clone());
                result.stressed = self.options.stressed;
            }
            match rows.clone().and_then(|rows| self.fit(task, method, rows)) {
                Ok(Some(fit)) => fit.fill(&mut results, depth),
                Ok(None) => {
                    let extended = method.over_horizon(self.horizon.as_ref()).ok();
                    let horizon = extended.and_then(|method| method.horizon);
                    for result in &mut results {
                        result.horizon.clone_from(&horizon);
                        self.measures.keys().for_each(|key| result.set_capital(key, Some(0.0)));
                    }
                }
                Err(reason) => results.iter_mut().for_each(|result| {
                    result.unavailable.insert(WHOLE.into(), reason.clone());
                }),
            }
            self.meter.advance(1);
            results
        };
        let mut results: Vec<_> = task.methods.par_iter().flat_map_iter(by_method).collect();

        output.doubts.clone_from(&task.doubts);
        output.warnings.extend(stale.map(|stale| stale.warning(task.name)));
        if let (Some(book), Ok(span), Ok(rows)) =
            (task.data.and_then(Data::book), &task.span, &rows)
        {
            let close = span.days.end;
            output.warnings.extend(book.coverage_warnings(close..close + 1, |_| rows.clone()));
            let filled = Some(book.share_filled(rows.clone(), close));
            results.iter_mut().for_each(|result| result.filled = filled);
        }
        let measures: Vec<MeasureKey<'_>> = self.measures.keys().collect();
        results.iter().for_each(|result| warn(result, &measures, output));
        (results, rows.ok())
    }

    /// `None` if nothing is held, or the holdings have no risk together.
    fn fit<'a>(
        &'a self,
        task: &'a Task<'a>,
        method: &'a Method,
        rows: Range<usize>,
    ) -> OrReason<Option<MethodFit<'a>>> {
        let (data, span) = task.ready()?;
        if data.book().is_some_and(|book| book.is_flat(span.days.end)) {
            return Ok(None);
        }
        self.meter.check()?;
        let served = self.prepared.get(method, span)?;
        let fitted = data.forecast(
            self.forecasting(method, &served.prepared, span),
            span.days.end,
            rows.end,
        )?;
        let greatest_loss = data.greatest_loss(&self.options.scope)(span.days.end);
        Ok(fitted.map(|fitted| MethodFit {
            run: self,
            data,
            span,
            rows,
            method,
            served,
            fitted,
            greatest_loss,
        }))
    }

    const fn forecasting<'a>(
        &'a self,
        method: &'a Method,
        forecaster: &'a Forecaster<'static>,
        span: &Span,
    ) -> Forecasting<'a> {
        Forecasting { method, forecaster, first_row: span.first_row, scope: &self.options.scope }
    }

    /// The worst loss in these rows, in the units of the results.
    fn worst_loss(&self, task: &Task<'_>, rows: Range<usize>) -> Option<f64> {
        let (data, span) = task.ready().ok()?;
        let worst =
            data.rows_as_held_at(span.days.end, rows).ok()?.iter().copied().reduce(f64::min)?;
        Some(-worst * self.options.scope.unit())
    }
}

impl MethodFit<'_> {
    /// The model, and the capitals for one day.
    const fn estimate(&self) -> &Estimate {
        self.fitted.forecast.estimate()
    }

    fn window(&self) -> OrReason<Window<'_>> {
        self.fitted.window(self.rows.len())
    }

    /// The factor from the units of the window to those of the results.
    fn unit(&self) -> f64 {
        self.run.options.scope.unit() * self.fitted.unit
    }
}
