//! The rolling forecasts of a book. Each day has a window of its own, and so a fit of its own.

use std::ops::Range;

use risk_measures::{
    Book, Error, Estimate, Result, Risk, RollingForecasts, RunawayGuard, SingleForecast, Window,
};

use super::Positions;
use crate::error::{OrReason, usage};
use crate::forecast::PreparedRoll;
use crate::meter::Meter;
use crate::method::Method;
use crate::panel::Span;
use crate::results::Unavailable;
use crate::targets::ServedTargets;
use crate::{Job, Series};

/// One method, ready to forecast one book.
pub(crate) struct BookRoll<'a> {
    job: &'a Job,
    positions: &'a Positions,
    book: Book<'a>,
    method: &'a Method,
    served: &'a ServedTargets<PreparedRoll<'a>>,
    span: &'a Span,
    meter: &'a Meter,
}

impl Job {
    /// Refuses the options that need one series, where any of these is a book.
    pub(crate) fn check_for_books(&self, series: &[Series]) -> crate::Result<()> {
        let options = &self.options;
        let unfit = [
            ("--refit", options.refit > Some(1)),
            ("--reruns", options.reruns.is_some()),
            ("--per", options.per.is_some()),
            ("a signal", !options.signals().is_empty()),
        ];
        match unfit.iter().find(|(_, is_given)| *is_given) {
            Some((option, _)) if series.iter().any(|series| series.positions.is_some()) => {
                usage(format!(
                    "{option} needs one series, but with --positions each day's window is revalued anew; \
                 leave it out, or give fixed --weights"
                ))
            }
            _ => Ok(()),
        }
    }

    /// `None` if the series is no book.
    pub(crate) fn book_roll<'a>(
        &'a self,
        series: &'a Series,
        (method, span): (&'a Method, &'a Span),
        served: &'a ServedTargets<PreparedRoll<'a>>,
        meter: &'a Meter,
    ) -> Option<BookRoll<'a>> {
        let positions = &**series.positions.as_ref()?;
        let book = positions.book(series.kind).ok()?;
        Some(BookRoll { job: self, positions, book, method, served, span, meter })
    }
}

impl BookRoll<'_> {
    /// The forecast after each of these closes.
    pub(crate) fn forecasts(&self, closes: Range<usize>) -> OrReason<RollingForecasts> {
        let targets = self.served.targets.len();
        let steps = |close: usize| {
            if !self.meter.advance(1) {
                Err(Error::Cancelled)
            } else if self.positions.is_flat(close) {
                Ok(close..close)
            } else {
                self.steps_read(close)
            }
        };
        let forecast = |close: usize, history: Vec<f64>| {
            if self.positions.is_flat(close) {
                return Ok(SingleForecast::riskless(targets));
            }
            let (estimate, history, unit) = self.fit_to(close, history)?;
            let outcome = self.book.outcome(close, 1 + self.job.days_ahead()).map(|pnl| pnl / unit);
            let window = Window::last(&history, self.span.window_before(close).len())?;
            Ok(SingleForecast::of(&estimate, window, outcome).times(unit))
        };
        let days = self.book.map_revalued(closes, &steps, &forecast);
        RollingForecasts::of_days(targets, days).map_err(Unavailable::failed)
    }

    /// The estimate after a close, the revalued P&L that it was made from, and the unit of both.
    pub(crate) fn fit(&self, close: usize) -> Result<(Estimate, Vec<f64>, f64)> {
        self.fit_to(close, self.book.revalued(close, self.steps_read(close)?))
    }

    /// The steps that the estimate after a close is made from.
    fn steps_read(&self, close: usize) -> Result<Range<usize>> {
        let (options, window) = (&self.job.options, self.span.window_before(close));
        let covered_from = self.positions.first_covered_step(close, options)?;
        if covered_from > window.start {
            return Err(self.positions.too_short(close, window.start, options));
        } else if let Some(doubt) = self.positions.doubt_of_outages(window.clone()) {
            doubt.check(options).map_err(|reason| Error::Other(reason.message))?;
        }
        let reads_history = self.served.prepared.reads_history();
        Ok(if reads_history { covered_from.max(self.span.history_start) } else { window.start }
            ..close)
    }

    /// Like [`Self::fit`], given the revalued P&L of those steps.
    fn fit_to(&self, close: usize, mut history: Vec<f64>) -> Result<(Estimate, Vec<f64>, f64)> {
        let (prepared, exposure) = (&self.served.prepared, self.positions.exposures[close]);
        let unit = if self.method.model.needs_fractions { exposure.gross() } else { 1.0 };
        history.iter_mut().for_each(|pnl| *pnl /= unit);

        let length = self.span.window_before(close).len();
        let (window, targets) = (Window::last(&history, length)?, &self.served.targets);
        let estimate = match self.job.compounding_on(self.method, exposure, self.meter)? {
            Some(method) => method.estimator.prepare(length, targets)?.estimate_in(window),
            None => prepared.estimate_in(window),
        };
        let estimate = estimate?.checked(targets)?;
        let seen = if self.job.options.expanding { window.history() } else { window.values() };
        let has_run_away = self.method.model.can_run_away
            && estimate.capitals().any(|capital| {
                let target = capital.target;
                target.risk == Risk::Var
                    && RunawayGuard::refuses(seen, target.alpha.get(), capital.value)
            });
        if has_run_away {
            return Err(Error::Other(RunawayGuard::REASON.into()));
        }
        Ok((estimate, history, unit))
    }
}
