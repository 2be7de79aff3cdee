//! A book: a portfolio whose holdings change.
//!
//! Step `t` of its series runs from close `t` to close `t + 1`. `coverage` deals with holdings that
//! lack prices, `staleness` with prices that are too old, and `roll` makes the rolling forecasts.

mod coverage;
mod roll;
mod staleness;

use std::cell::LazyCell;
use std::ops::Range;
use std::sync::Arc;

use risk_measures::Book;

use crate::error::OrReason;
use crate::exposure::Exposure;
use crate::results::Unavailable;
use crate::series::Holding;
use crate::{Date, Doubt, Error, Kind, Options, Result, Series};

/// A holding's typical move is brought up to date once in so many steps.
const BLOCK: usize = 10;

/// One asset of a book.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Position {
    name: String,
    moves: Vec<f64>,
    holdings: Vec<f64>,
    price_dates: Vec<Date>,
    doubts: Vec<Doubt>,
}

impl Position {
    /// `moves` has the asset's simple return, or its change, in each step. NaN marks a missing one,
    /// which counts as no move. Weeks of them are a doubt.
    ///
    /// `holdings` has one value more: the P&L of a move by one, at the close before each step and
    /// after the last. For returns that is the value held. NaN marks one that cannot be valued.
    pub fn new(name: impl Into<String>, moves: Vec<f64>, holdings: Vec<f64>) -> Self {
        Self { name: name.into(), moves, holdings, price_dates: Vec::new(), doubts: Vec::new() }
    }

    /// Gives the dates on which the asset has a price, oldest first. If the last is too old while
    /// the asset is held, the book is stale.
    #[must_use]
    pub fn with_price_dates(self, price_dates: Vec<Date>) -> Self {
        Self { price_dates, ..self }
    }

    /// Adds a doubt about the moves, which counts only while the asset is held.
    #[must_use]
    pub fn with_doubt(mut self, doubt: Doubt) -> Self {
        self.doubts.push(doubt);
        self
    }
}

/// The positions of a book, column by column.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "transport", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Positions {
    names: Vec<String>,
    /// With zeros for what is missing.
    moves: Vec<Vec<f64>>,
    holdings: Vec<Vec<f64>>,
    /// For each asset: its first step with a move, its later runs of steps without one that no holiday
    /// explains, the mean size of its moves before each block of steps, and the dates of its prices.
    first_moves: Vec<usize>,
    outages: Vec<Vec<Range<usize>>>,
    typical_moves: Vec<Vec<f64>>,
    price_dates: Vec<Vec<Date>>,
    /// The date of the latest positions, if it is known.
    latest_date: Option<Date>,
    /// For each close: its exposure, the sum of each size times its typical move, and an asset that is
    /// held but cannot be valued.
    exposures: Vec<Exposure>,
    risks: Vec<f64>,
    unvalued: Vec<Option<usize>>,
}

/// Replaces each NaN by zero, and returns where they stood.
fn take_missing(values: &mut [f64]) -> Vec<usize> {
    let missing: Vec<usize> = (0..values.len()).filter(|&at| values[at].is_nan()).collect();
    missing.iter().for_each(|&at| values[at] = 0.0);
    missing
}

/// The mean size of the moves before each block of steps; NaN while there is none.
fn typical_moves(moves: &[f64]) -> Vec<f64> {
    let (mut count, mut sum) = (0.0, 0.0);
    let after_each = moves.chunks_exact(BLOCK).map(|block| {
        for one in block.iter().filter(|one| !one.is_nan()) {
            (count, sum) = (count + 1.0, sum + one.abs());
        }
        sum / count
    });
    [f64::NAN].into_iter().chain(after_each).collect()
}

impl Positions {
    fn new(positions: Vec<Position>) -> Self {
        let closes = positions.first().map_or(0, |first| first.holdings.len());
        let mut all = Self {
            exposures: vec![Exposure::of([]); closes],
            unvalued: vec![None; closes],
            ..Self::default()
        };
        for (number, Position { name, mut moves, mut holdings, price_dates, .. }) in
            positions.into_iter().enumerate()
        {
            all.typical_moves.push(typical_moves(&moves));
            let missing = take_missing(&mut moves);
            let first_move = missing.iter().zip(0..).take_while(|&(&at, step)| at == step).count();
            for close in take_missing(&mut holdings).into_iter().filter(|&close| close < closes) {
                all.unvalued[close] = Some(number);
            }
            all.exposures.iter_mut().zip(&holdings).for_each(|(sum, &one)| *sum = sum.plus(one));
            all.names.push(name);
            all.first_moves.push(first_move);
            let runs = missing[first_move..].chunk_by(|a, b| a + 1 == *b);
            let outages = runs.filter(|run| run.len() >= coverage::LEAST_OUTAGE);
            all.outages.push(outages.map(|run| run[0]..run[0] + run.len()).collect());
            all.price_dates.push(price_dates);
            all.moves.push(moves);
            all.holdings.push(holdings);
        }
        // An asset without any move so far may be as risky as the riskiest.
        for block in 0..all.typical_moves.iter().map(Vec::len).min().unwrap_or(0) {
            let known = all.typical_moves.iter().map(|typical| typical[block]);
            let largest = known.filter(|&typical| typical > 0.0).reduce(f64::max).unwrap_or(1.0);
            let unknown = all.typical_moves.iter_mut().filter(|typical| typical[block].is_nan());
            unknown.for_each(|typical| typical[block] = largest);
        }
        all.risks = vec![f64::MIN_POSITIVE; closes];
        for (typical, holdings) in all.typical_moves.iter().zip(&all.holdings) {
            let blocks = all.risks.chunks_mut(BLOCK).zip(holdings.chunks(BLOCK)).zip(typical);
            for ((risks, sizes), typical) in blocks {
                risks.iter_mut().zip(sizes).for_each(|(sum, size)| *sum += size.abs() * typical);
            }
        }
        all
    }

    /// The gross exposure at its highest.
    pub(crate) fn largest_size(&self) -> f64 {
        self.exposures.iter().map(|one| one.gross()).fold(0.0, f64::max)
    }

    /// From the first of these closes at which an asset is held to the last.
    pub(crate) fn held_between(&self, asset: usize, closes: Range<usize>) -> Option<Range<usize>> {
        let is_held = |&close: &usize| self.holdings[asset].get(close).is_some_and(|&s| s != 0.0);
        Some(closes.clone().find(is_held)?..closes.rev().find(is_held)? + 1)
    }

    /// Whether an asset's jump in this step is too small a part of the book to matter at any of these
    /// closes, be it real or a fault that also misstates the asset's value.
    fn dwarfs(&self, book: &Book<'_>, asset: usize, step: usize, closes: Range<usize>) -> bool {
        /// The steps that show the size of the book's P&L.
        const SAMPLE: usize = 60;
        let Some(&jump) = self.moves[asset].get(step) else { return false };
        let error = jump.abs() / (1.0 + jump).clamp(f64::MIN_POSITIVE, 1.0);
        let is_dwarfed = |close: usize| {
            let pnl = book.revalued(close, close.saturating_sub(SAMPLE)..close);
            let typical = pnl.iter().map(|one| one.abs()).sum::<f64>() / SAMPLE as f64;
            error * self.holdings[asset][close].abs() <= 0.25 * typical
        };
        let share = |close: &usize| self.risk_share(asset, *close);
        closes.max_by(|a, b| share(a).total_cmp(&share(b))).is_some_and(is_dwarfed)
    }

    /// A holding's share of the book's risk at a close, by its size times its typical move so far.
    fn risk_share(&self, asset: usize, close: usize) -> f64 {
        let typical = self.typical_moves[asset][close / BLOCK];
        self.holdings[asset][close].abs() * typical / self.risks[close]
    }

    /// Of these assets, the one with the largest share of the risk at a close.
    fn riskiest(&self, assets: impl Iterator<Item = usize>, close: usize) -> Option<usize> {
        assets.max_by(|&a, &b| self.risk_share(a, close).total_cmp(&self.risk_share(b, close)))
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
        let doubts = positions.iter().enumerate().flat_map(|(number, position)| {
            position.doubts.iter().map(move |doubt| doubt.clone().of_position(number))
        });
        let doubts = doubts.collect();
        let positions = Positions::new(positions);
        let book = positions.book(kind).map_err(|error| Error::Data(error.to_string()))?;
        let values = (0..book.steps()).filter_map(|close| book.outcome(close, 1)).collect();
        let first_row = (0..=book.steps()).find(|&close| !positions.is_flat(close)).unwrap_or(0);
        let mut series = Self::new(name, values, kind);
        (series.first_row, series.positions) = (first_row, Some(Arc::new(positions)));
        Ok(Self { doubts, ..series })
    }

    /// Gives a book the date of its latest positions, which stand at its last close. If a trading day
    /// lies between the two, the book is stale.
    #[must_use]
    pub fn with_positions_of(mut self, date: Date) -> Self {
        if let Some(positions) = &mut self.positions {
            Arc::make_mut(positions).latest_date = Some(date);
        }
        self
    }

    /// Gives `estimate` the same portfolio after a trade, whose capital it then states beside this one's.
    #[must_use]
    pub fn with_trade(mut self, after: Self) -> Self {
        self.after_trade = Some(Box::new(after));
        self
    }

    /// A test of whether the book dwarfs an asset's jump in a step, at some closes. Making a [`Book`]
    /// reads all its values, so that is done once, and only if there is a jump to test.
    pub(crate) fn dwarfing_test(&self) -> impl Fn(usize, usize, Range<usize>) -> bool {
        let positions = self.positions.as_ref().filter(|_| self.kind.compounds());
        let book = LazyCell::new(move || positions?.book(self.kind).ok());
        move |asset, step, closes| {
            let both = positions.zip(book.as_ref());
            both.is_some_and(|(positions, book)| positions.dwarfs(book, asset, step, closes))
        }
    }

    /// For a book: its holdings at the last close that the options allow, as a fixed portfolio over
    /// all steps.
    pub(crate) fn at_last_close(&self, options: &Options) -> Option<Self> {
        let positions = self.positions.as_ref()?;
        let fixed =
            self.chosen(options).and_then(|rows| self.fixed_at(positions, rows.end, options));
        Some(fixed.unwrap_or_else(|why| Self::unreadable(&self.name, why.message)))
    }

    fn fixed_at(&self, positions: &Positions, close: usize, options: &Options) -> OrReason<Self> {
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
        let first_row =
            positions.first_covered_step(close, options).map_err(Unavailable::failed)?;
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
