//! What a job runs on: a series, a book, or the reason why there is neither.
//!
//! [`Data`] is all that a command knows of the first two, so this is where their ways part.

mod book;
mod claims;
mod review;
mod series;

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

pub use book::{Book, Holding, MarketSeries, Position, Positions, day_number};
pub(crate) use book::{
    Closeness, LEAST_CUT_WINDOW, LEAST_OUTAGE, Meant, Names, PlacedDoubt, Unmatched,
};
pub use claims::{ClaimDetails, Prices};
pub(crate) use review::{Reach, Review};
use risk_measures::{Exposure, Forecast, Forecaster, Horizon, RollingForecasts, Signal, Window};
pub use series::{Kind, Series};

use crate::error::OrReason;
use crate::method::Method;
use crate::options::Scope;
use crate::results::{Unavailable, Unit};
use crate::staleness::Stale;

/// Weights whose sizes add up to more than this are amounts, and not shares of one position.
const MOST_LEVERAGE: f64 = 10.0;

/// Something that could not be read. Its results give the reason, and the other subjects go on.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "transport", derive(serde::Serialize, serde::Deserialize))]
pub struct Failure {
    name: String,
    reason: String,
}

impl Failure {
    /// `reason` names the place and the cure.
    pub fn new(name: impl Into<String>, reason: impl Into<String>) -> Self {
        Self { name: name.into(), reason: reason.into() }
    }
}

/// One subject of a command. Each of the three converts into it, and it is cheap to clone.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "transport", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Subject {
    /// One column of P&L.
    Series(Arc<Series>),
    /// Holdings, which are revalued for each forecast.
    Book(Arc<Book>),
    /// Neither could be read.
    Failure(Failure),
}

impl From<Series> for Subject {
    fn from(series: Series) -> Self {
        Self::Series(Arc::new(series))
    }
}

impl From<Book> for Subject {
    fn from(book: Book) -> Self {
        Self::Book(Arc::new(book))
    }
}

impl From<Failure> for Subject {
    fn from(failure: Failure) -> Self {
        Self::Failure(failure)
    }
}

impl Subject {
    /// What its results call it.
    pub fn name(&self) -> &str {
        match self {
            Self::Series(series) => &series.name,
            Self::Book(book) => &book.made.name,
            Self::Failure(failure) => &failure.name,
        }
    }

    pub(crate) fn data(&self) -> OrReason<Data<'_>> {
        let data = match self {
            Self::Series(series) => Data::Series(series),
            Self::Book(book) => Data::Book(book),
            Self::Failure(failure) => return Err(Unavailable::failed(&failure.reason)),
        };
        data.series().check_values().map(|()| data)
    }
}

/// A series or a book whose values are sound. *Close* `t` comes just before its value `t`.
#[derive(Clone, Copy)]
pub(crate) enum Data<'a> {
    Series(&'a Series),
    Book(&'a Book),
}

/// One method, ready to forecast from the rows that it may read.
#[derive(Clone, Copy)]
pub(crate) struct Forecasting<'a> {
    pub(crate) method: &'a Method,
    pub(crate) forecaster: &'a Forecaster<'static>,
    pub(crate) first_row: usize,
    pub(crate) scope: &'a Scope,
}

/// One forecast, with the values that it was made from.
pub(crate) struct Fitted<'a> {
    pub(crate) forecast: Forecast,
    /// The factor from its amounts, and from `values`, to those of the data.
    pub(crate) unit: f64,
    /// The row at which `values` and `signals` start.
    pub(crate) first_row: usize,
    /// The row from which refits are counted: for a book, the first that its holdings have prices for.
    pub(crate) origin: usize,
    pub(crate) values: Cow<'a, [f64]>,
    pub(crate) signals: Vec<Signal<'a>>,
    /// For a book whose past moves were rescaled: its P&L under them, and the volatility of one step.
    pub(crate) rescaled: Option<Vec<f64>>,
    pub(crate) sigma: Option<f64>,
}

impl Fitted<'_> {
    /// The last `length` of the values, with their history and signals.
    pub(crate) fn window(&self, length: usize) -> OrReason<Window<'_>> {
        let window = Window::last(&self.values, length)
            .map(|w| w.starting_at_row(self.first_row - self.origin));
        window.and_then(|window| window.with_signals(&self.signals)).map_err(Unavailable::failed)
    }
}

impl<'a> Data<'a> {
    /// The series, or the P&L that the book made.
    pub(crate) const fn series(self) -> &'a Series {
        match self {
            Self::Series(series) => series,
            Self::Book(book) => &book.made,
        }
    }

    pub(crate) const fn book(self) -> Option<&'a Book> {
        match self {
            Self::Series(_) => None,
            Self::Book(book) => Some(book),
        }
    }

    /// The series, or the P&L that the holdings of a close would have made in every step.
    pub(crate) fn as_held_at(self, close: usize) -> OrReason<Cow<'a, Series>> {
        let Self::Book(book) = self else { return Ok(Cow::Borrowed(self.series())) };
        Ok(Cow::Owned(Series {
            values: book.revalued(close, 0..book.made.values.len())?,
            ..book.made.clone()
        }))
    }

    /// Some rows of the same.
    pub(crate) fn rows_as_held_at(
        self,
        close: usize,
        rows: Range<usize>,
    ) -> OrReason<Cow<'a, [f64]>> {
        match self {
            Self::Series(series) => Ok(series.values[rows].into()),
            Self::Book(book) => book.revalued(close, rows).map(Cow::Owned),
        }
    }

    /// The chosen rows that can be forecast.
    pub(crate) fn rows_to_forecast(self, scope: &Scope) -> OrReason<Range<usize>> {
        let rows = self.series().chosen(scope)?;
        self.book().map_or(Ok(rows.clone()), |book| book.rows_to_forecast(rows))
    }

    /// The chosen rows that an estimate at their end may use.
    pub(crate) fn rows_to_estimate_from(self, scope: &Scope) -> OrReason<Range<usize>> {
        let rows = self.series().chosen(scope)?;
        self.book().map_or(Ok(rows.clone()), |book| book.rows_to_estimate_from(rows))
    }

    /// A fresh copy of `forecaster`, with the memory that it has at a close.
    pub(crate) fn forecaster_at(
        self,
        forecaster: &Forecaster<'static>,
        close: usize,
    ) -> Forecaster<'static> {
        self.book().map_or(forecaster.fresh(), |book| book.forecaster_at(forecaster, close))
    }

    /// What is held at a close. A series is one long unit.
    pub(crate) fn exposure(self, close: usize) -> Exposure {
        self.book().map_or(Exposure::of([1.0]), |book| book.exposure(close))
    }

    /// The position at a close, if the values compound on it.
    pub(crate) fn compounding(self, close: usize) -> Option<Exposure> {
        self.series().kind.compounds().then(|| self.exposure(close))
    }

    /// Whether the values are returns as true fractions, as far as they show it.
    fn holds_fractions(self) -> bool {
        let Series { kind, values, may_be_percent, .. } = self.series();
        let are_small = || {
            let size = self.book().map_or(1.0, Book::largest_size);
            values.iter().all(|value| value.abs() <= size)
        };
        kind.compounds() || *kind == Kind::Returns && !may_be_percent && are_small()
    }

    /// What the capital at a close is counted in.
    pub(crate) fn unit(self, close: usize, scope: &Scope) -> Unit {
        let is_sized = scope.value.is_some()
            || self.book().is_some_and(|book| book.is_in_money)
            || self.exposure(close).gross() > MOST_LEVERAGE;
        match self.series().kind {
            Kind::Pnl | Kind::Losses => Unit::Money,
            _ if is_sized => Unit::Money,
            _ if self.holds_fractions() => Unit::Fraction,
            _ => Unit::Data,
        }
    }

    /// The most that can be lost after each close, in the units of the results. It is infinite with a
    /// short holding, or if the returns may be in another unit.
    pub(crate) fn greatest_loss(self, scope: &Scope) -> impl Fn(usize) -> f64 + use<'a> {
        let (is_bounded, unit) = (self.holds_fractions(), scope.unit());
        move |close| match is_bounded {
            true => unit * self.book().map_or(1.0, |book| book.greatest_loss(close)),
            false => f64::INFINITY,
        }
    }

    pub(crate) fn staleness(self, scope: &Scope) -> Option<Stale> {
        match self {
            Self::Series(series) => series.staleness(scope),
            Self::Book(book) => book.staleness(scope),
        }
    }

    /// How the doubts end that a run with this reach meets.
    pub(crate) fn review(self, reach: &Reach, scope: &Scope) -> Review {
        let (series, mut review) = (self.series(), Review::default());
        let of_holdings = self.book().into_iter().flat_map(|book| book.doubts_while_held(reach));
        let of_whole =
            series.doubts.iter().map(|doubt| (Cow::Borrowed(doubt), reach.closes.clone()));
        for (doubt, closes) in of_holdings.chain(of_whole) {
            review.add(&doubt, doubt.outcome(Some(&series.name), &scope.accept), closes, reach);
        }
        review
    }

    /// The P&L of the period of so many steps after each of these closes, as far as there is one.
    pub(crate) fn outcomes(self, closes: Range<usize>, steps: usize) -> Vec<f64> {
        match self {
            Self::Series(series) => {
                let values = series.values.get(closes.start..closes.end + steps - 1);
                period_totals(values.unwrap_or_default(), steps, self.compounding(0))
            }
            Self::Book(book) => book.outcomes(closes, steps),
        }
    }

    /// The forecast for what is held at `close`, from the rows before `end`; `None` if nothing is held.
    pub(crate) fn forecast(
        self,
        by: Forecasting<'_>,
        close: usize,
        end: usize,
    ) -> OrReason<Option<Fitted<'a>>> {
        let series = match self {
            Self::Series(series) => series,
            Self::Book(book) => return book.forecast(by, close, end).map_err(Unavailable::failed),
        };
        let Forecasting { first_row, forecaster, .. } = by;
        let (values, signals) = (&series.values[first_row..end], series.signals_from(first_row));
        let forecast =
            self.window(values, first_row, &signals).and_then(|w| forecaster.forecast_after(w));
        let forecast = forecast.map_err(Unavailable::failed)?;
        Ok(Some(Fitted {
            forecast,
            unit: 1.0,
            first_row,
            origin: 0,
            values: values.into(),
            signals,
            rescaled: None,
            sigma: None,
        }))
    }

    /// The forecast after each of these closes.
    pub(crate) fn roll(
        self,
        by: Forecasting<'_>,
        closes: Range<usize>,
        progress: &(dyn Fn(usize) -> bool + Sync),
    ) -> OrReason<RollingForecasts> {
        let forecasts = match self {
            Self::Series(series) => {
                let signals = series.signals_from(by.first_row);
                let window = self.window(&series.values[by.first_row..], by.first_row, &signals);
                window
                    .and_then(|window| by.forecaster.forecast_days(window, closes, None, progress))
            }
            Self::Book(book) => book.roll(by, closes, progress),
        };
        forecasts.map_err(Unavailable::failed)
    }

    fn window<'w>(
        self,
        values: &'w [f64],
        first_row: usize,
        signals: &'w [Signal<'w>],
    ) -> risk_measures::Result<Window<'w>> {
        let window = Window::new(values).starting_at_row(first_row);
        window.compounding_on(self.compounding(0)).with_signals(signals)
    }
}

/// The outcome of each period of so many steps that lies whole in `values`.
pub(crate) fn period_totals(values: &[f64], steps: usize, exposure: Option<Exposure>) -> Vec<f64> {
    match Horizon::new(steps).ok().filter(|_| steps > 1) {
        Some(horizon) => {
            values.windows(steps).map(|days| horizon.on(exposure).total(days)).collect()
        }
        None => values.to_vec(),
    }
}
