//! Rolling forecasts, which `forecast` hands over and `backtest` judges.

mod next;
mod roll;
mod run;
mod warnings;

use std::ops::Range;

use rayon::prelude::*;
use risk_measures::Window;
pub(crate) use roll::{PreparedRoll, Start};
pub(crate) use run::{Rolled, Run};
use warnings::warn;

use crate::doubt::Reach;
use crate::error::{OrReason, usage};
use crate::job::{DEFAULT_WINDOW, RECOMMENDED};
use crate::meter::Meter;
use crate::panel::{
    DefaultMethods, MethodChoice, PreparedMethods, SHORTEST_FILTERED_WINDOW, Span, collected,
    in_batches,
};
use crate::results::{DoubtResult, Unavailable};
use crate::series::MethodInput;
use crate::staleness::Stale;
use crate::{Error, Job, Output, Result, Results, Series, signals};

/// The options of both rolling commands.
pub(crate) const OPTIONS: &[&str] = &[
    "method",
    "expectile",
    "window",
    "expanding",
    "refit",
    "from",
    "to",
    "value",
    "resamples",
    "horizon",
    "samples",
];
pub(crate) const INFINITE_ES: &str = "the fitted tail has no mean, so the ES is infinite";

/// The values before the first forecast of a series, unless the option `window` gives them.
///
/// Each day's window is then all the values before it, up to [`DEFAULT_WINDOW`]. So the length of a
/// series decides only which days are forecast, and changes the forecast of none.
fn first_window(values: usize) -> usize {
    // A traffic light needs 250 forecasts.
    let leaves_a_year = |window: &usize| values >= window + risk_backtest::REGULATORY_DAYS;
    match [DEFAULT_WINDOW, DEFAULT_WINDOW / 2].into_iter().find(leaves_a_year) {
        Some(window) => window,
        None if values > SHORTEST_FILTERED_WINDOW => SHORTEST_FILTERED_WINDOW,
        None => (values / 2).max(2),
    }
}

/// What differs between the commands that roll.
pub(crate) struct Plan<'a> {
    pub(crate) defaults: DefaultMethods,
    pub(crate) meter: &'a Meter,
    /// The work that follows the forecasts of each method at each level.
    pub(crate) work_per_result: usize,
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
        let blank = self.blank(
            "forecast",
            &[OPTIONS, signals::OPTIONS, &["next", "limit", "fail_on"]],
            Results::Forecast { results: Vec::new() },
        )?;
        self.options.check_forecast_gates()?;
        let finish = |runs: Vec<Run>, output: &mut Output| {
            let results = runs.into_iter().flat_map(|run| run.results).collect();
            output.results = Results::Forecast { results };
        };
        let plan = Plan {
            defaults: DefaultMethods { usual: &[RECOMMENDED], unfiltered: &["gpd"] },
            meter: &self.meter(),
            work_per_result: 0,
        };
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
        self.check_for_books(series)?;
        let mut panel = MethodChoice::new(self, defaults, meter)?;
        if self.several_days().is_some() {
            panel.roll_over_horizon(self, series, meter)?;
        } else if self.options.samples.is_some() && self.options.horizon.is_none() {
            usage("here --samples are the paths of a horizon; add --horizon, or leave it out")?;
        }
        let reviewed = series.iter().map(|series| {
            let (span, doubts) = self.reviewed_rolling_span(series, &panel);
            ((series, span), doubts)
        });
        let (work, doubts): (Vec<_>, Vec<_>) = reviewed.unzip();
        let forecasts = |(series, span): &(&Series, OrReason<Span>)| {
            span.as_ref().map_or(0, |span| span.days.len()) * panel.methods(series, span).len()
        };
        let passes = 1 + self.options.reruns.unwrap_or(0);
        for (series, span) in &work {
            let steps = span.as_ref().map_or(0, |span| span.days.len() + self.days_ahead());
            let fits = steps.div_ceil(self.options.refit.unwrap_or(1));
            for method in panel.methods(series, span) {
                meter.plan(passes * (steps + fits * method.resamples));
                meter.plan(work_per_result * self.alphas.len());
            }
        }
        let prepared =
            PreparedMethods::new(self, &panel, &work, meter, |method, span, targets| {
                let refit = self.options.refit.unwrap_or(1);
                PreparedRoll::new(method, &*method.estimator, span, targets, refit)
            })?;
        let roll_series = |&at: &usize| {
            let (series, span) = &work[at];
            let stale = series.staleness(&self.options);
            let run = |method| {
                let span = span.as_ref().map_err(Clone::clone);
                let started = span.and_then(|span| Ok((span, prepared.get(method, span)?)));
                let mut run = self.run(series, method, started, Start::Anchored, meter);
                if let Some(started) = run.started.filter(|_| self.options.next) {
                    self.add_next(&mut run, started, meter);
                }
                for result in &mut run.results {
                    (result.missed_date, result.stale) = Stale::fields(stale.clone());
                }
                run
            };
            let runs: Vec<Run> = panel.methods(series, span).par_iter().map(run).collect();
            let mut output = blank.clone();
            output.doubts.clone_from(&doubts[at]);
            output.warnings.extend(stale.map(|stale| stale.warning(&series.name)));
            output
                .warnings
                .extend(span.as_ref().ok().and_then(|span| self.span_warning(series, span)));
            if let Ok(span) = span {
                let closes = span.days.start..span.days.end + usize::from(self.options.next);
                output
                    .warnings
                    .extend(series.coverage_warnings(closes, |close| span.window_before(close)));
            }
            runs.iter().flat_map(|run| &run.results).for_each(|result| warn(result, &mut output));
            finish(runs, &mut output);
            output.warn_of_failures();
            output
        };
        in_batches(
            self,
            meter,
            &(0..work.len()).collect::<Vec<_>>(),
            |&at| forecasts(&work[at]) * self.alphas.len(),
            roll_series,
            sink,
        )
    }

    /// The days that a period has after its first.
    pub(crate) fn days_ahead(&self) -> usize {
        self.several_days().map_or(0, |days| days - 1)
    }

    /// The rows that a rolling run reads: the first window, the forecast days, and the rest of the
    /// last period.
    pub(crate) fn rolled_rows(&self, span: &Span) -> Range<usize> {
        span.window_before(span.days.start).start..span.days.end + self.days_ahead()
    }

    /// All that a rolling run may read, and the positions of its forecast days in that.
    pub(crate) fn rolled_window<'a>(
        &self,
        input: &'a MethodInput<'_>,
        span: &Span,
    ) -> OrReason<(Window<'a>, Range<usize>)> {
        let first = input.first_row;
        let days = span.days.start - first..span.days.end - first;
        Ok((input.window(first..self.rolled_rows(span).end)?, days))
    }

    /// The span once the doubts are judged, and those that reach its forecasts.
    fn reviewed_rolling_span(
        &self,
        series: &Series,
        panel: &MethodChoice,
    ) -> (OrReason<Span>, Vec<DoubtResult>) {
        let (options, span) = (&self.options, self.rolling_span(series));
        let Ok(found) = span.clone() else { return (span, Vec::new()) };
        let end = self.rolled_rows(&found).end;
        let reach = Reach {
            closes: found.days.start..if options.next { end + 1 } else { found.days.end },
            memory: Reach::memory_of(panel.methods(series, &span), found.full_window, options),
            within: 0..end,
        };
        let review = series.review(&reach, options);
        let history_start = review.history_start;
        (review.stop().map(|()| Span { history_start, ..found }), review.doubts)
    }

    /// The window, and the days that can be forecast with it.
    fn rolling_span(&self, series: &Series) -> OrReason<Span> {
        let chosen = series.usable(&self.options)?;
        let window = self.options.window.unwrap_or(first_window(chosen.end));
        let grows = self.options.window.is_none() && !self.options.expanding;
        let full_window = if grows { DEFAULT_WINDOW.min(chosen.end).max(window) } else { window };
        if window < chosen.end {
            // The last period must end within the series, though it may run past `--to`.
            let end = chosen.end.min(series.values.len().saturating_sub(self.days_ahead()));
            let days = chosen.start.max(window)..end;
            return if days.is_empty() {
                Err(Unavailable::failed(format!(
                    "no period of {} lies whole in the series after the window and --from; use a \
                     shorter --horizon or --window",
                    series.period().counted(self.days_ahead() + 1)
                )))
            } else {
                Ok(Span { window, full_window, days, history_start: 0 })
            };
        }
        let error = risk_measures::Error::ShortSeries { values: chosen.end, window };
        Err(Unavailable::failed(error))
    }

    /// A warning if the first day is not what the user would expect.
    fn span_warning(&self, series: &Series, span: &Span) -> Option<String> {
        let (name, window) = (&series.name, span.window);
        if series.positions.is_some() && (1..window).contains(&series.first_row) {
            return Some(format!(
                "{name}: forecasts start on {}, after the first window of {window} values, although \
                 the positions start earlier",
                series.date(span.days.start).filter(|_| span.days.start == window)?
            ));
        }
        let (from, first) = (self.options.from?, series.date(span.days.start)?);
        (series.date(span.days.start - 1)? >= from).then(|| match span.days.start > window {
            true => format!("{name}: forecasts start on {first}, after the first positions"),
            false => format!(
                "{name}: forecasts start on {first}, after the first window of {window} values"
            ),
        })
    }
}
