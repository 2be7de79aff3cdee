//! The values of a holding as they stand, for a book that joins many holdings by its own rule.

use std::cmp::Ordering;

use crate::join::{ClockKind, doubts_of_clocks};
use crate::observations::Observations;
use crate::{Date, Kind, Note, Result, Table, Time, checks};

/// Where a value stands in time. Those of one table are ordered, and one instant is equal in any zone.
#[derive(Clone, Copy, Debug)]
pub struct Moment {
    /// `None` if the table is undated.
    pub date: Option<Date>,
    /// `None` unless the column is intraday.
    pub time: Option<Time>,
    /// Nanoseconds from midnight UTC of `date`, where there is a time.
    within_day: i64,
    /// The position among the column's rows where dates do not tell them apart, and else zero.
    position: u32,
}

impl PartialEq for Moment {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Moment {}

impl PartialOrd for Moment {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Moment {
    fn cmp(&self, other: &Self) -> Ordering {
        let in_time =
            match self.date.zip(other.date).filter(|_| self.within_day != other.within_day) {
                Some((own, others)) => own
                    .duration_since(others)
                    .as_nanos()
                    .cmp(&i128::from(other.within_day - self.within_day)),
                None => self.date.cmp(&other.date),
            };
        in_time.then(self.position.cmp(&other.position))
    }
}

impl Moment {
    pub(crate) fn of(found: &Observations<'_>, row: usize, kind: Kind) -> Self {
        let date = found.timeline.and_then(|timeline| timeline.dates[row]);
        let position = match &found.column.subset {
            _ if date.is_some() && kind != Kind::Losses => 0,
            Some(subset) => subset.partition_point(|&other| (other as usize) < row),
            None => row,
        };
        let intraday = found.timeline.filter(|_| found.is_intraday);
        let (time, within_day) =
            (intraday.map(|line| line.time(row)), intraday.map_or(0, |line| line.within_day(row)));
        Self { date, time, within_day, position: position as u32 }
    }
}

/// One column, oldest first, before any return is taken.
#[derive(Clone, Debug)]
pub struct Quotes {
    /// That of each value; they rise.
    pub moments: Vec<Moment>,
    /// All finite, and positive if they are prices. There may be none.
    pub values: Vec<f64>,
    /// What is doubtful about them. A doubt is placed by positions in `values`.
    pub notes: Vec<Note>,
    /// The currency that the table gives them.
    currency: Option<String>,
    /// Whether they are intraday, and whether their times have a zone.
    clock: ClockKind,
    /// How the returns or P&L of two steps in a row become those of both.
    pub addition: fn(f64, f64) -> f64,
    /// The date of the table's latest row.
    pub table_last_date: Option<Date>,
}

impl Table {
    /// # Errors
    /// As [`Table::series`], but a column may have too few values for a series.
    pub fn quotes(&self, name: &str, kind: Kind) -> Result<Quotes> {
        let column = self.column(name)?;
        let mut found = self.observations(column)?;
        self.put_in_time_order(&mut found, kind)?;
        if found.values.len() > 1 {
            self.examine(&mut found, Some(kind))?;
        } else {
            self.check_prices(&found, kind)?;
        }
        let mut moments: Vec<_> =
            found.rows.iter().map(|&row| Moment::of(&found, row, kind)).collect();
        if column.subset.is_some() && kind == Kind::Losses {
            // The names of a long table have rows of their own, so their claims pair up within a date.
            for same in moments.chunk_by_mut(|a, b| a.date.is_some() && a.date == b.date) {
                let dated = same.iter_mut().filter(|moment| moment.date.is_some());
                dated.zip(0..).for_each(|(moment, position)| moment.position = position);
            }
        }
        let clock = found.clock();
        let currency = checks::stated_currency(self, &found);
        let (addition, table_last_date) = (found.addition(kind), self.last_date());
        let Observations { values, notes, .. } = found;
        Ok(Quotes { moments, values, notes, currency, clock, addition, table_last_date })
    }
}

impl Quotes {
    /// The doubts about holding these names together: they may be quoted in several currencies, or
    /// their times may not be comparable.
    pub fn doubts_of_joining(names: &[String], all: &[Self]) -> Vec<Note> {
        let named = || names.iter().map(String::as_str).zip(all);
        let stated = named().filter_map(|(name, one)| Some((name, one.currency.clone()?)));
        let currencies = checks::doubt_of_currencies(names.iter().map(String::as_str), stated);
        let clocks: Vec<_> = named().map(|(name, one)| (name, one.clock)).collect();
        currencies.into_iter().chain(doubts_of_clocks(&clocks)).collect()
    }
}
