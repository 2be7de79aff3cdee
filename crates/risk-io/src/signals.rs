//! Columns that go with a series: a signal such as a realised variance, and the true range.

use std::collections::{HashMap, HashSet};

use crate::observations::Observations;
use crate::vocabulary::{self, Field};
use crate::{Column, Error, Kind, Result, Role, Table};

/// The share of closes that may lie outside their row's range. Vendors' data has a few.
const STRAY_SHARE: f64 = 0.1;
/// How far outside, as a share of the close, is put down to rounding.
const ROUNDING: f64 = 1e-3;

/// The words of a column's header.
fn header_words(column: &Column) -> HashSet<String> {
    vocabulary::words(&column.parts.join(" ")).split(' ').map(str::to_owned).collect()
}

/// The one of several columns that belongs to the same instrument as `series`: it has the same rows,
/// and shares the most words with it, as `High AAPL` does with `Close AAPL`.
fn partner<'a>(series: &Column, candidates: Vec<&'a Column>) -> Option<&'a Column> {
    let words = header_words(series);
    let likeness = |column: &Column| {
        let has_same_rows = column.subset == series.subset && column.timeline == series.timeline;
        (has_same_rows, header_words(column).intersection(&words).count())
    };
    let mut ranked: Vec<_> =
        candidates.into_iter().map(|column| (likeness(column), column)).collect();
    ranked.sort_by_key(|(likeness, _)| *likeness);
    let (best, column) = ranked.pop()?;
    ranked.last().is_none_or(|(next, _)| *next < best).then_some(column)
}

impl Table {
    /// The value of a signal beside each value of a series, or NaN where it is missing. `series` names
    /// one column, or the holdings of a portfolio, as they were read with `kind`.
    ///
    /// # Errors
    /// As [`Table::aligned`]; or if `signal` names no one column for the series, or a value is negative.
    #[doc(hidden)]
    pub fn signal(&self, series: &[&str], kind: Kind, signal: &str) -> Result<Vec<f64>> {
        let found = self.kept_rows(series, kind)?;
        let candidates = self.positions(signal)?.into_iter().map(|at| &self.columns[at]).collect();
        let column = partner(found.column, candidates).map_or_else(|| self.column(signal), Ok)?;
        let values = self.beside(&found, column)?;
        if let Some(&(row, value)) = values.iter().flatten().find(|(_, value)| *value < 0.0) {
            return Err(Error::NegativeSignal { place: self.place(row, column), value });
        }
        let values = values.into_iter().skip(usize::from(kind.is_stepwise()));
        Ok(values.map(|cell| cell.map_or(f64::NAN, |(_, value)| value)).collect())
    }

    /// The true range beside each value of a series of prices or levels: from the lower of the low and
    /// the last close, to the higher of the high and the last close. For prices it is a log ratio. It is
    /// NaN where the high or the low is missing.
    ///
    /// # Errors
    /// If the table has no high and low for the series, or a high lies below its low.
    #[doc(hidden)]
    pub fn true_ranges(&self, series: &str, kind: Kind) -> Result<Vec<f64>> {
        let found = self.kept_rows(&[series], kind)?;
        let refuse = |reason| Error::NoRange { column: found.column.name.clone(), reason };
        if !kind.is_stepwise() {
            return Err(refuse("it holds no prices or levels"));
        }
        let field = |field| {
            let has_it =
                |column: &&Column| column.field == Some(field) && column.role == Role::Numbers;
            partner(found.column, self.columns.iter().filter(has_it).collect())
        };
        let (high, low) = field(Field::High)
            .zip(field(Field::Low))
            .ok_or_else(|| refuse("the table has no columns High and Low for it"))?;
        let (highs, lows) = (self.beside(&found, high)?, self.beside(&found, low)?);
        // An adjusted close is in other units than the high and the low, and the plain close is not.
        let plain_close = field(Field::Close).or(field(Field::Last));
        let plain_close = plain_close.filter(|_| found.column.field == Some(Field::AdjustedClose));
        let closes = self.beside(&found, plain_close.unwrap_or(found.column))?;

        let (mut ranges, mut complete, mut strays) = (Vec::new(), 0, 0);
        for at in 0..found.values.len() {
            // Some vendors write a missing price as zero.
            let filled =
                |cell: Option<(usize, f64)>| cell.filter(|c| kind != Kind::Prices || c.1 > 0.0);
            let (Some((row, top)), Some((_, bottom)), Some((_, close))) =
                (filled(highs[at]), filled(lows[at]), filled(closes[at]))
            else {
                ranges.push(f64::NAN);
                continue;
            };
            if top < bottom {
                return Err(Error::HighBelowLow {
                    place: self.place(row, high),
                    high: top,
                    low: bottom,
                });
            }
            complete += 1;
            strays += usize::from((close - top).max(bottom - close) > ROUNDING * close.abs());
            let (now, before) = (found.values[at], found.values[at.saturating_sub(1)]);
            let is_prices = kind == Kind::Prices;
            // The last close, in the units of this row: after any split or dividend.
            let last = if is_prices { close * before / now } else { close + before - now };
            let (top, bottom) = (top.max(close).max(last), bottom.min(close).min(last));
            ranges.push(if is_prices { (top / bottom).ln() } else { top - bottom });
        }
        if strays as f64 > STRAY_SHARE * f64::from(complete) {
            return Err(refuse(
                "it often lies outside the high and the low, so they are not its own",
            ));
        }
        Ok(ranges.split_off(1))
    }

    /// The first of these columns, cut to the rows that [`Table::aligned`] keeps.
    fn kept_rows(&self, names: &[&str], kind: Kind) -> Result<Observations<'_>> {
        let observe = |name: &&str| self.observations(self.column(name)?);
        let mut columns = names.iter().map(observe).collect::<Result<Vec<_>>>()?;
        if columns.is_empty() {
            return Err(Error::NoSeries { available: self.names() });
        }
        self.join(&mut columns, &vec![kind; names.len()])?;
        Ok(columns.swap_remove(0))
    }

    /// The row and the value of `column` that go with each of `found`: those of the same row, or else
    /// of the same date or instant.
    fn beside(
        &self,
        found: &Observations<'_>,
        column: &Column,
    ) -> Result<Vec<Option<(usize, f64)>>> {
        let mut other = self.observations(column)?;
        let shares_rows =
            column.subset == found.column.subset && column.timeline == found.column.timeline;
        if !shares_rows {
            if found.timeline.is_none() {
                let (first, second) = (found.column.name.clone(), column.name.clone());
                return Err(Error::UnpairedRows { first, second });
            }
            self.put_in_time_order(&mut other, Kind::Levels)?;
        }
        let key = |of: &Observations<'_>, row: usize| match shares_rows {
            true => Some(row as i128),
            false => of.timeline?.key(row, found.is_intraday),
        };
        let cells = other.rows.iter().zip(&other.values);
        let by_key: HashMap<_, _> =
            cells.filter_map(|(&row, &value)| Some((key(&other, row)?, (row, value)))).collect();
        Ok(found.rows.iter().map(|&row| by_key.get(&key(found, row)?).copied()).collect())
    }
}
