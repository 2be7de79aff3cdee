//! Columns that go with a series: a signal such as a realised variance, and the true range.

use std::collections::{HashMap, HashSet};

use crate::checks::changes_of_size;
use crate::observations::Observations;
use crate::statistics::median;
use crate::vocabulary::{self, Field};
use crate::{Column, Error, Kind, Moment, Note, Result, Role, Table};

/// The share of closes that may lie outside their row's range. Vendors' data has a few.
const STRAY_SHARE: f64 = 0.1;
/// How far outside, as a share of the close, is put down to rounding.
const ROUNDING: f64 = 1e-3;

/// A volatility that is this many times both its neighbours is a bad print. That of a flash crash
/// reaches five times.
const SPIKE: f64 = 8.0;
/// A high or a low is a bad print if it lies beyond both closes by this many median ranges, and for
/// prices by at least this logarithm.
const RANGES_BEYOND: f64 = 15.0;
const LEAST_BEYOND: f64 = 0.2;

/// A signal beside the values of a series.
#[derive(Clone, Debug)]
pub struct SignalColumn {
    /// One for each value of the series; NaN where it is missing.
    pub values: Vec<f64>,
    /// The moment of each of those values.
    pub moments: Vec<Moment>,
    /// The doubts about them, each placed by positions in `values`.
    pub notes: Vec<Note>,
}

/// A series, as the rows that a signal must go with.
struct Rows<'a> {
    /// Its first column.
    found: Observations<'a>,
    /// For each of its values, the position in `found` at which the step ends.
    ends: Vec<usize>,
    kind: Kind,
}

impl Rows<'_> {
    /// The signal from one value for each observation, without the bad prints at those positions.
    /// `volatility` turns a value into one.
    fn signal(
        &self,
        table: &Table,
        column: &Column,
        all: &[f64],
        prints: &[usize],
        volatility: fn(f64) -> f64,
    ) -> SignalColumn {
        let mut values: Vec<f64> = self.ends.iter().map(|&end| all[end]).collect();
        let line = |step: usize| table.line(self.found.rows[self.ends[step]]);
        let mut notes = Vec::new();
        for step in prints.iter().filter_map(|at| self.ends.binary_search(at).ok()) {
            let finding =
                format!("the signal beside line {} is far off, like a bad print", line(step));
            let doubt =
                table.decisions.settled_unless_accepted("print", &finding, "it counts as missing");
            if doubt.is_settled() {
                values[step] = f64::NAN;
            }
            notes.push(doubt.at(step..step + 1).in_column(&column.name));
        }
        for (step, factor) in
            changes_of_size(&values.iter().copied().map(volatility).collect::<Vec<_>>())
        {
            let remark = format!(
                "from line {} on, the signal's volatility differs by a factor of about {factor:.0}; \
                 if its unit changed, convert it to one",
                line(step)
            );
            notes.push(Note::open("jump", remark).at(step - 1..step + 1).in_column(&column.name));
        }
        let moment = |&end: &usize| Moment::of(&self.found, self.found.rows[end], self.kind);
        SignalColumn { values, moments: self.ends.iter().map(moment).collect(), notes }
    }
}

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
    /// a column that was read with `kind`. The signal is a
    /// volatility, unless it `is_variance`.
    ///
    /// # Errors
    /// As [`Table::series`]; or if `signal` names no one column for the series, or a value is negative.
    pub fn signal(
        &self,
        series: &str,
        kind: Kind,
        signal: &str,
        is_variance: bool,
    ) -> Result<SignalColumn> {
        let rows = self.kept_rows(series, kind)?;
        let found = &rows.found;
        let candidates = self.positions(signal)?.into_iter().map(|at| &self.columns[at]).collect();
        let column = partner(found.column, candidates).map_or_else(|| self.column(signal), Ok)?;
        let values = self.beside(found, column)?;
        if let Some(&(row, value)) = values.iter().flatten().find(|(_, value)| *value < 0.0) {
            return Err(Error::NegativeSignal { place: self.place(row, column), value });
        }
        let values: Vec<f64> = values.iter().map(|cell| cell.map_or(f64::NAN, |c| c.1)).collect();
        let volatility = if is_variance { f64::sqrt } else { f64::abs };
        let is_spike = |&at: &usize| {
            let next = values.get(at + 1).unwrap_or(&values[at - 1]);
            [values[at - 1], *next]
                .iter()
                .all(|&other| other > 0.0 && volatility(values[at] / other) > SPIKE)
        };
        let prints: Vec<usize> = (1..values.len()).filter(is_spike).collect();
        Ok(rows.signal(self, column, &values, &prints, volatility))
    }

    /// The true range beside each value of a series of prices or levels: from the lower of the low and
    /// the last close, to the higher of the high and the last close. For prices it is a log ratio. It is
    /// NaN where the high or the low is missing.
    ///
    /// # Errors
    /// If the table has no high and low for the series, or a high lies below its low.
    pub fn true_ranges(&self, series: &str, kind: Kind) -> Result<SignalColumn> {
        let rows = self.kept_rows(series, kind)?;
        let found = &rows.found;
        let refuse = |reason| Error::NoRange { column: found.column.name.clone(), reason };
        if !kind.holds_levels() {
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
        let (highs, lows) = (self.beside(found, high)?, self.beside(found, low)?);
        // An adjusted close is in other units than the high and the low, and the plain close is not.
        let plain_close = field(Field::Close).or(field(Field::Last));
        let plain_close = plain_close.filter(|_| found.column.field == Some(Field::AdjustedClose));
        let closes = self.beside(found, plain_close.unwrap_or(found.column))?;

        let (mut ranges, mut complete, mut strays) = (Vec::new(), 0, 0);
        // For each row, the part of its range that lies beyond both closes.
        let mut beyond = vec![0.0; found.values.len()];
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
            let distance = |a: f64, b: f64| if is_prices { (a / b).ln() } else { a - b };
            ranges.push(distance(top, bottom));
            beyond[at] = distance(top, bottom) - distance(close, last).abs();
        }
        if strays as f64 > STRAY_SHARE * f64::from(complete) {
            return Err(refuse(
                "it often lies outside the high and the low, so they are not its own",
            ));
        }
        let usual = median(ranges.iter().copied().filter(|&range| range > 0.0).collect());
        let least = if kind == Kind::Prices { LEAST_BEYOND } else { 0.0 };
        let most = usual.map_or(f64::INFINITY, |usual| (RANGES_BEYOND * usual).max(least));
        let prints: Vec<usize> = (0..beyond.len()).filter(|&at| beyond[at] > most).collect();
        Ok(rows.signal(self, found.column, &ranges, &prints, f64::abs))
    }

    /// A column, cut to the rows that [`Table::series`] keeps.
    fn kept_rows(&self, name: &str, kind: Kind) -> Result<Rows<'_>> {
        let checked = self.checked(name, Some(kind))?;
        let ends = self.steps(&checked)?.ends;
        Ok(Rows { found: checked.found, ends, kind })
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
