//! The options of the commands that roll, and the days that they forecast.

use std::mem::take;

use crate::error::OrReason;
use crate::input::{Data, LEAST_CUT_WINDOW, LEAST_OUTAGE, Reach};
use crate::method::{DEFAULT_WINDOW, MethodOptions, SHORTEST_FILTERED_WINDOW, Windows};
use crate::options::{Options, Scope};
use crate::panel::{Span, Task};
use crate::results::Unavailable;

/// Each plain field is the option of that name.
#[derive(Clone, Default)]
pub(crate) struct RollOptions {
    pub(crate) scope: Scope,
    pub(crate) methods: MethodOptions,
    pub(crate) expectile: bool,
    pub(crate) window: Option<usize>,
    pub(crate) refit: Option<usize>,
    pub(crate) horizon: Option<usize>,
    pub(crate) samples: Option<usize>,
    pub(crate) next: bool,
}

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

impl RollOptions {
    /// Takes only what says how a method is fitted.
    pub(crate) fn take_fitting(given: &mut Options) -> Self {
        let methods = MethodOptions::take_without_signals(given);
        Self { methods, window: given.window.take(), refit: given.refit.take(), ..Self::default() }
    }

    /// Takes all but `next`.
    pub(crate) fn take(given: &mut Options) -> Self {
        Self {
            scope: Scope::take(given),
            methods: MethodOptions::take(given),
            expectile: take(&mut given.expectile),
            horizon: given.horizon.take(),
            samples: given.samples.take(),
            ..Self::take_fitting(given)
        }
    }

    /// The days that a period has after its first.
    fn days_ahead(&self) -> usize {
        self.horizon.map_or(0, |days| days - 1)
    }

    /// The windows, and the days that can be forecast with them.
    pub(super) fn span(&self, data: Data<'_>) -> OrReason<Span> {
        let (chosen, series) = (data.rows_to_forecast(&self.scope)?, data.series());
        let young = data.book().filter(|book| book.has_young_holdings());
        let origin = young
            .map_or(0, |book| book.first_origin(chosen.end, self.window.unwrap_or(DEFAULT_WINDOW)));
        let mut first = self.window.unwrap_or(first_window(chosen.end - origin));
        let (full, refit) = (self.window.unwrap_or(DEFAULT_WINDOW), self.refit.unwrap_or(1));
        if first >= chosen.end {
            let error = risk_measures::Error::ShortSeries { values: chosen.end, window: first };
            return Err(Unavailable::failed(error));
        }
        // The last period must end within the series, though it may run past `--to`.
        let end = chosen.end.min(series.values.len().saturating_sub(self.days_ahead()));
        let mut days = chosen.start.max(first)..end;
        if let Some(book) = young {
            // Days before the first that can be forecast are no rows, since gaps count as breaches.
            let start = book.first_close_with_history(end.saturating_sub(1), first, &self.scope);
            days.start = days.start.max(start.map_err(Unavailable::failed)?);
            // A book that turns to young holdings has a shorter window, as it does for an estimate.
            first = self.window.unwrap_or(first.min(LEAST_CUT_WINDOW));
        }
        if days.is_empty() {
            return Err(Unavailable::failed(format!(
                "no period of {} lies whole in the series after the window and --from; use a \
                 shorter --horizon or --window",
                series.period().counted(self.days_ahead() + 1)
            )));
        }
        Ok(Span { windows: Windows { first, full, refit }, days, first_row: 0 })
    }

    /// The same task once the doubts that reach its forecasts are judged.
    pub(super) fn reviewed<'a>(&self, task: Task<'a>) -> Task<'a> {
        let Ok((data, span)) = task.ready() else { return task };
        let end = span.days.end + self.days_ahead();
        let Windows { full, refit, .. } = span.windows;
        let reach = Reach {
            closes: span.days.start..if self.next { end + 1 } else { span.days.end },
            memory: Reach::memory_of(task.methods, full).saturating_add(refit - 1),
            within: 0..end,
        };
        let review = data.review(&reach, &self.scope);
        // The history of a book starts where the doubts about each close's own holdings end.
        let first_row = if data.book().is_some() { 0 } else { review.history_start };
        let span = review.stop().map(|()| Span { first_row, ..span.clone() });
        Task { span, doubts: review.doubts, ..task }
    }

    /// A warning if the first day is not what the user would expect.
    pub(super) fn span_warning(&self, data: Data<'_>, span: &Span) -> Option<String> {
        let (series, window) = (data.series(), span.windows.first);
        let name = &series.name;
        let origin = data.book().map_or(0, |book| book.first_origin(span.days.end, window));
        if origin >= LEAST_OUTAGE
            && data.rows_to_forecast(&self.scope).ok()?.start < span.days.start
        {
            let [priced, first] = [origin, span.days.start].map(|row| series.date(row));
            return Some(format!(
                "{name}: its holdings have prices from {}, so forecasts start on {}",
                priced?, first?
            ));
        }
        if data.book().is_some_and(|book| (1..window).contains(&book.first_close())) {
            return Some(format!(
                "{name}: forecasts start on {}, after the first window of {window} values, although \
                 the positions start earlier",
                series.date(span.days.start).filter(|_| span.days.start == window)?
            ));
        }
        let (from, first) = (self.scope.from?, series.date(span.days.start)?);
        (series.date(span.days.start - 1)? >= from).then(|| match span.days.start > window {
            true => format!("{name}: forecasts start on {first}, after the first positions"),
            false => format!(
                "{name}: forecasts start on {first}, after the first window of {window} values"
            ),
        })
    }
}
