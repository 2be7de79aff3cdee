//! A book's forecasts: the market's history as scenarios, revalued, and handed to a [`Forecaster`].

use std::collections::HashMap;
use std::ops::Range;

use rayon::prelude::*;
use risk_measures::{Error, Forecast, Forecaster, Result, RollingForecasts, Signal, Window};

use crate::book::Book;
use crate::instruments::Instrument;
use crate::market::Shock;
use crate::revaluation::Revaluation;
use crate::scenarios::Scenarios;

/// So many groups of closes are revalued together.
const GROUPS_TOGETHER: usize = 16;
/// A single holding that comes back is forecast in one run across the pause, if that is quicker than
/// reading its history again: after so many closes, or one for so many rows of history.
const SHORT_PAUSE: usize = 16;
const ROWS_PER_FORECAST: usize = 32;

/// The size in which an estimator must be given a book's P&L.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sizing {
    /// As it is, as an estimator needs that has a threshold in money.
    #[default]
    Actual,
    /// In any size, because its capital is in proportion to the position. A single holding is then
    /// forecast as one series, however its size changes.
    Proportional,
    /// As the return on the gross exposure, as a model of returns needs.
    PerGrossExposure,
}

/// Where the history of one close's holdings starts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct HistoryStart {
    /// The first step that they have moves for. It is row 0 of their series, from which windows grow
    /// and refits are counted.
    pub origin: usize,
    /// No step before this one is read, as where its moves are in doubt.
    pub first_read: usize,
}

/// Takes a close, and gives the start of its history or the reason that there is no forecast.
pub type Coverage<'a> = dyn Fn(usize) -> Result<HistoryStart> + Sync + 'a;

/// Forecasts a book at any of its closes.
///
/// The forecast at a close is that of a series: the P&L that the holdings of that close would have made
/// in each earlier step. So it sees no later trade, it follows a trade at once whatever the refit
/// interval, and a book of one holding has the forecasts of that holding. With anything but one linear holding, the
/// forecaster has a [short memory](Forecaster::with_short_memory), so that time grows with the closes and
/// not with their square.
pub struct BookForecaster<'a, 'f, I> {
    book: &'a Book<I>,
    for_one: &'a Forecaster<'f>,
    for_several: Forecaster<'f>,
    sizing: Sizing,
    signals: &'a [Signal<'a>],
    coverage: &'a Coverage<'a>,
    compounds: bool,
}

/// A book's forecast at one close.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BookForecast {
    /// The forecast, in multiples of `unit`.
    pub forecast: Forecast,
    /// The factor that turns it into the book's own amounts; see [`Sizing`].
    pub unit: f64,
    /// The revalued P&L that it was made from, in the same multiples.
    pub pnl: Vec<f64>,
    /// The step of the first of those values.
    pub first_step: usize,
}

/// Closes whose holdings have the same P&L in every scenario, and so are forecast as one series.
struct Group {
    closes: Range<usize>,
    /// The close whose holdings are revalued.
    held_at: usize,
    start: HistoryStart,
}

/// Where the forecast of one close comes from.
#[derive(Clone, PartialEq)]
enum Source {
    Flat,
    Refused(Error),
    Group(usize),
}

impl<I: Instrument> Book<I> {
    /// Whether one linear holding is all that a close has, so that its P&L is that of one series.
    fn is_one_series(&self, close: usize) -> bool {
        let standing = self.standing(close);
        standing.held == 1 && self.holdings()[standing.last_held].instrument().is_linear()
    }

    /// A [fresh](Forecaster::fresh) `forecaster` with the memory that a [`BookForecaster`] gives it at a close.
    pub fn forecaster_at<'f>(&self, forecaster: &Forecaster<'f>, close: usize) -> Forecaster<'f> {
        if self.is_one_series(close) {
            forecaster.fresh()
        } else {
            forecaster.fresh().with_short_memory()
        }
    }
}

impl<'a, 'f, I: Instrument> BookForecaster<'a, 'f, I> {
    /// The book, forecast by the estimator, the window and the refit interval of `forecaster`.
    pub fn new(book: &'a Book<I>, forecaster: &'a Forecaster<'f>) -> Self {
        Self {
            book,
            for_one: forecaster,
            for_several: forecaster.fresh().with_short_memory(),
            sizing: Sizing::default(),
            signals: &[],
            coverage: &|_| Ok(HistoryStart::default()),
            compounds: book.market().factors().iter().all(|one| one.shock() == Shock::Relative),
        }
    }

    /// Says in which size the estimator must be given the P&L.
    #[must_use]
    pub fn with_sizing(self, sizing: Sizing) -> Self {
        Self { sizing, ..self }
    }

    /// Gives the filter signals for the whole book, with a value for each step.
    #[must_use]
    pub fn with_signals(self, signals: &'a [Signal<'a>]) -> Self {
        Self { signals, ..self }
    }

    /// Limits the steps that each forecast may use, as where a holding has no earlier prices.
    #[must_use]
    pub fn with_coverage(self, coverage: &'a Coverage<'a>) -> Self {
        Self { coverage, ..self }
    }

    fn forecaster(&self, close: usize) -> &Forecaster<'f> {
        if self.book.is_one_series(close) { self.for_one } else { &self.for_several }
    }

    /// The position of the one linear holding at a close, and whether it is long, if its size does not matter.
    fn single_holding(&self, close: usize) -> Option<(usize, bool)> {
        let standing = self.book.standing(close);
        let is_single = self.book.is_one_series(close) && self.sizing != Sizing::Actual;
        is_single.then_some((standing.last_held, standing.exposure.short() == 0.0))
    }

    fn unit(&self, close: usize) -> f64 {
        let is_scaled =
            self.sizing == Sizing::PerGrossExposure || self.single_holding(close).is_some();
        Some(self.book.exposure(close).gross())
            .filter(|&gross| is_scaled && gross > 0.0)
            .unwrap_or(1.0)
    }

    /// That of the holdings of `close`, if it leaves enough steps before `end`.
    fn history_start(&self, close: usize, end: usize) -> Result<HistoryStart> {
        if close > self.book.market().steps() {
            return Err(Error::Other(format!("the market has no close {close}")));
        }
        let start = (self.coverage)(close)?;
        if !self.book.is_flat(close) {
            self.for_one.check_rows(end.saturating_sub(start.origin))?;
        }
        Ok(start)
    }

    /// Hands `read` each group with its revalued series, and the step at which that starts.
    fn revalue<T>(
        &self,
        groups: &[Group],
        read: impl Fn(&Group, Window<'_>, usize) -> Result<T>,
    ) -> Vec<Result<T>> {
        let (market, book) = (self.book.market(), self.book);
        let steps = |Group { closes, held_at, start }: &Group| {
            let first_row = self.forecaster(*held_at).rows_read(closes.start - start.origin).start;
            (start.origin + first_row).max(start.first_read).min(closes.start)..closes.end - 1
        };
        let scenarios: Vec<_> =
            groups.iter().map(|group| Scenarios::historical(market, steps(group))).collect();
        let begin = |(group, scenarios): (&Group, _)| {
            Revaluation::new(market.at(group.held_at), self.unit(group.held_at), scenarios)
        };
        let mut revalued: Vec<_> = groups.iter().zip(&scenarios).map(begin).collect();
        book.revalue_together(&mut revalued);

        let read = |(group, revalued): (&Group, Revaluation<'_>)| {
            let (close, first) = (group.held_at, steps(group).start);
            let signals: Vec<_> = self.signals.iter().map(|signal| signal.skip(first)).collect();
            let exposure = self.compounds.then(|| book.exposure(close).per(self.unit(close)));
            let series = Window::new(&revalued.pnl)
                .starting_at_row(first - group.start.origin)
                .compounding_on(exposure);
            read(group, series.with_signals(&signals)?, first)
        };
        groups.iter().zip(revalued).map(read).collect()
    }

    /// The forecast for the step after a close; `None` if nothing is held, so that every capital is zero.
    ///
    /// # Errors
    /// If there is no such close, its steps are too few or not covered, or they cannot be fitted.
    pub fn forecast(&self, close: usize) -> Result<Option<BookForecast>> {
        self.forecast_as_if(close, close)
    }

    /// The same for the holdings of `close`, had the market's history ended at the earlier close `end`.
    /// That gives a stressed capital.
    ///
    /// # Errors
    /// As [`Self::forecast`].
    pub fn forecast_as_if(&self, close: usize, end: usize) -> Result<Option<BookForecast>> {
        let end = end.min(close);
        let start = self.history_start(close, end)?;
        let group = Group { closes: end..end + 1, held_at: close, start };
        if self.book.is_flat(close) {
            return Ok(None);
        }
        let mut one = self.revalue(&[group], |_, series, first_step| {
            let forecast = self.forecaster(close).forecast_after(series)?;
            Ok(BookForecast {
                forecast,
                unit: self.unit(close),
                pnl: series.history().to_vec(),
                first_step,
            })
        });
        one.pop().transpose()
    }

    /// The forecasts after these closes, on rayon's threads. The PITs are read at the
    /// [outcomes](Book::outcomes) of so many `steps`. A close that cannot be forecast leaves a gap.
    ///
    /// # Errors
    /// [`Error::Cancelled`], as in [`Forecaster::forecast_days`], whose `progress` this is.
    pub fn forecast_closes(
        &self,
        closes: Range<usize>,
        steps: usize,
        progress: &(dyn Fn(usize) -> bool + Sync),
    ) -> Result<RollingForecasts> {
        let (sources, groups) = self.grouped(closes.clone(), steps);
        let mut outcomes = self.book.outcomes(closes.clone(), steps);
        outcomes.iter_mut().zip(closes.clone()).for_each(|(pnl, close)| *pnl /= self.unit(close));
        let run = |group: &Group, series: Window<'_>, _| {
            let (first, origin) = (group.closes.start, group.start.origin);
            let days = first - origin..group.closes.end - origin;
            let outcomes = outcomes.get(first - closes.start..).unwrap_or_default();
            self.forecaster(first).forecast_days(series, days, Some(outcomes), progress)
        };
        let runs = groups.par_chunks(GROUPS_TOGETHER).flat_map_iter(|groups| match progress(0) {
            true => self.revalue(groups, run),
            false => vec![Err(Error::Cancelled); groups.len()],
        });
        let runs: Vec<_> = runs.collect();

        let targets = self.for_one.targets().len();
        let (mut all, mut first) = (RollingForecasts::riskless(0, targets), closes.start);
        for same in sources.chunk_by(PartialEq::eq) {
            let gap = |error: &Error| match error {
                Error::Cancelled => Err(Error::Cancelled),
                error => Ok(RollingForecasts::gap(same.len(), targets, error.clone())),
            };
            all.append(match &same[0] {
                Source::Flat => RollingForecasts::riskless(same.len(), targets),
                Source::Refused(error) => gap(error)?,
                &Source::Group(number) => {
                    let start = first - groups[number].closes.start;
                    runs[number]
                        .as_ref()
                        .map_or_else(gap, |run| Ok(run.part(start..start + same.len())))?
                }
            })?;
            first += same.len();
        }
        Ok(all.times(closes.map(|close| self.unit(close))))
    }

    /// The source of each close's forecast, and the groups that these name.
    fn grouped(&self, closes: Range<usize>, steps: usize) -> (Vec<Source>, Vec<Group>) {
        let starts: Vec<_> =
            closes.clone().into_par_iter().map(|close| self.history_start(close, close)).collect();
        let (mut sources, mut groups) = (Vec::new(), Vec::<Group>::new());
        let mut latest_of_single = HashMap::new();
        for (close, start) in closes.zip(starts) {
            let source = match start {
                Err(error) => Source::Refused(error),
                Ok(_) if self.book.is_flat(close) => Source::Flat,
                Ok(start) => {
                    let single = self.single_holding(close);
                    let earlier = match (single, sources.last()) {
                        (Some(holding), _) => latest_of_single.get(&holding).copied(),
                        (_, Some(&Source::Group(last)))
                            if !self.book.standing(close).has_changed =>
                        {
                            Some(last)
                        }
                        _ => None,
                    };
                    let is_open = |&number: &usize| {
                        let group = &groups[number];
                        let rows = self.for_one.rows_read(close - start.origin).len();
                        let pause = SHORT_PAUSE.max(rows / ROWS_PER_FORECAST / steps.max(1));
                        group.start == start && close <= group.closes.end + pause
                    };
                    let number = earlier.filter(is_open).unwrap_or_else(|| {
                        groups.push(Group { closes: close..close, held_at: close, start });
                        groups.len() - 1
                    });
                    groups[number].closes.end = close + 1;
                    latest_of_single.extend(single.map(|holding| (holding, number)));
                    Source::Group(number)
                }
            };
            sources.push(source);
        }
        (sources, groups)
    }
}

impl<I> std::fmt::Debug for BookForecaster<'_, '_, I> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("BookForecaster").field("forecaster", self.for_one).finish_non_exhaustive()
    }
}
