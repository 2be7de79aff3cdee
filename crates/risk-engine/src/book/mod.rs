//! A book: a portfolio whose holdings change.
//!
//! Step `t` of its series runs from close `t` to close `t + 1`. `coverage` deals with holdings that
//! lack prices, and `roll` makes the rolling forecasts.

mod coverage;
mod roll;

use std::ops::Range;
use std::sync::Arc;

use risk_measures::Book;

use crate::error::OrReason;
use crate::exposure::Exposure;
use crate::results::Unavailable;
use crate::series::Holding;
use crate::{Error, Kind, Options, Result, Series};

/// One asset of a book.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Position {
    name: String,
    moves: Vec<f64>,
    holdings: Vec<f64>,
}

impl Position {
    /// `moves` has the asset's simple return, or its change, in each step. NaN marks a missing one,
    /// which counts as no move, with a warning.
    ///
    /// `holdings` has one value more: the P&L of a move by one, at the close before each step and
    /// after the last. For returns that is the value held. NaN marks one that cannot be valued.
    pub fn new(name: impl Into<String>, moves: Vec<f64>, holdings: Vec<f64>) -> Self {
        Self { name: name.into(), moves, holdings }
    }
}

/// The positions of a book, column by column.
#[derive(Debug, Default, PartialEq)]
#[cfg_attr(feature = "transport", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Positions {
    names: Vec<String>,
    /// With zeros for what is missing.
    moves: Vec<Vec<f64>>,
    holdings: Vec<Vec<f64>>,
    /// For each asset, its first step with a move, and the later steps without one.
    first_moves: Vec<usize>,
    missing_moves: Vec<Vec<usize>>,
    /// For each close: its exposure, and an asset that is held but cannot be valued.
    exposures: Vec<Exposure>,
    unvalued: Vec<Option<usize>>,
}

/// Replaces each NaN by zero, and returns where they stood.
fn take_missing(values: &mut [f64]) -> Vec<usize> {
    let missing: Vec<usize> = (0..values.len()).filter(|&at| values[at].is_nan()).collect();
    missing.iter().for_each(|&at| values[at] = 0.0);
    missing
}

impl Positions {
    fn new(positions: Vec<Position>) -> Self {
        let closes = positions.first().map_or(0, |first| first.holdings.len());
        let mut all = Self {
            exposures: vec![Exposure::of([]); closes],
            unvalued: vec![None; closes],
            ..Self::default()
        };
        for (number, Position { name, mut moves, mut holdings }) in
            positions.into_iter().enumerate()
        {
            let mut missing = take_missing(&mut moves);
            let first_move = missing.iter().zip(0..).take_while(|&(&at, step)| at == step).count();
            for close in take_missing(&mut holdings).into_iter().filter(|&close| close < closes) {
                all.unvalued[close] = Some(number);
            }
            all.exposures.iter_mut().zip(&holdings).for_each(|(sum, &one)| *sum = sum.plus(one));
            all.names.push(name);
            all.first_moves.push(first_move);
            all.missing_moves.push(missing.split_off(first_move));
            all.moves.push(moves);
            all.holdings.push(holdings);
        }
        all
    }

    fn book(&self, kind: Kind) -> risk_measures::Result<Book<'_>> {
        let book = Book::new(&self.moves, &self.holdings)?;
        Ok(if kind.compounds() { book.compounded() } else { book })
    }

    pub(crate) fn exposures(&self) -> &[Exposure] {
        &self.exposures
    }

    /// The number and the size of each asset that is held at a close.
    fn held(&self, close: usize) -> impl Iterator<Item = (usize, f64)> {
        let sizes = self.holdings.iter().map(move |holdings| holdings[close]);
        sizes.enumerate().filter(|&(_, size)| size != 0.0)
    }

    /// Whether nothing is held at a close.
    fn is_flat(&self, close: usize) -> bool {
        self.exposures[close].is_flat() && self.unvalued[close].is_none()
    }
}

impl Series {
    /// A portfolio whose holdings change. Its values are the P&L that it made, and its forecasts start
    /// when it first holds something. Each revalues its whole window at the holdings of the close
    /// before it.
    ///
    /// # Errors
    /// If there is no position, their lengths do not fit, or a value is infinite.
    pub fn book(name: impl Into<String>, positions: Vec<Position>, kind: Kind) -> Result<Self> {
        let positions = Positions::new(positions);
        let book = positions.book(kind).map_err(|error| Error::Data(error.to_string()))?;
        let values = (0..book.steps()).filter_map(|close| book.outcome(close, 1)).collect();
        let first_row = (0..=book.steps()).find(|&close| !positions.is_flat(close)).unwrap_or(0);
        let mut series = Self::new(name, values, kind);
        (series.first_row, series.positions) = (first_row, Some(Arc::new(positions)));
        Ok(series)
    }

    /// Gives `estimate` the same portfolio after a trade, whose capital it then states beside this one's.
    #[must_use]
    pub fn with_trade(mut self, after: Self) -> Self {
        self.after_trade = Some(Box::new(after));
        self
    }

    /// For a book: its holdings at the last close that the options allow, as a fixed portfolio over
    /// all steps.
    pub(crate) fn at_last_close(&self, options: &Options) -> Option<Self> {
        let positions = self.positions.as_ref()?;
        let fixed = self.chosen(options).and_then(|rows| self.fixed_at(positions, rows.end));
        Some(fixed.unwrap_or_else(|why| Self::unreadable(&self.name, why.message)))
    }

    fn fixed_at(&self, positions: &Positions, close: usize) -> OrReason<Self> {
        if close < self.first_row {
            return Err(Unavailable::failed(format!(
                "nothing is held yet at {}, since the positions start later; check their dates",
                self.close_name(close)
            )));
        }
        let book = positions.book(self.kind).map_err(Unavailable::failed)?;
        let holding = |(number, weight): (usize, f64)| Holding {
            name: positions.names[number].clone(),
            weight,
            pnl: positions.moves[number][..close].iter().map(|one| weight * one).collect(),
        };
        let first_row = positions.first_covered_step(close).map_err(Unavailable::failed)?;
        Ok(Self {
            values: book.revalued(close, 0..self.values.len()),
            holdings: positions.held(close).map(holding).collect(),
            exposure: positions.exposures[close],
            first_row,
            positions: None,
            ..self.clone()
        })
    }

    /// For a book: the P&L of keeping each of these closes' holdings for so many steps, where the
    /// series has them.
    pub(crate) fn book_outcomes(&self, closes: Range<usize>, steps: usize) -> Option<Vec<f64>> {
        let book = self.positions.as_ref()?.book(self.kind).ok()?;
        Some(closes.map(|close| book.outcome(close, steps).unwrap_or(0.0)).collect())
    }

    /// Such as `the close of 2024-03-01`.
    fn close_name(&self, close: usize) -> String {
        let date = close.checked_sub(1).and_then(|step| self.date(step));
        date.map_or_else(|| format!("close {close}"), |date| format!("the close of {date}"))
    }
}
