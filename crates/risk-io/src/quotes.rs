//! The values of a holding as they stand, for a book that joins many holdings by its own rule.

use crate::observations::Observations;
use crate::{Date, Kind, Note, Result, Table, Time, checks};

/// Where a value stands in time. Those of one table are ordered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Moment {
    /// `None` if the table is undated.
    pub date: Option<Date>,
    /// `None` unless the column is intraday.
    pub time: Option<Time>,
    /// The position among the column's rows where dates do not tell them apart, and else zero.
    position: u32,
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
    /// How the returns or P&L of two steps in a row become those of both.
    pub addition: fn(f64, f64) -> f64,
    /// The date of the table's latest row.
    pub table_last_date: Option<Date>,
}

impl Table {
    /// # Errors
    /// As [`Table::series`], but a column may have too few values for a series.
    #[doc(hidden)]
    pub fn quotes(&self, name: &str, kind: Kind) -> Result<Quotes> {
        let column = self.column(name)?;
        let mut found = self.observations(column)?;
        self.put_in_time_order(&mut found, kind)?;
        if found.values.len() > 1 {
            self.examine(&mut found, Some(kind))?;
        } else {
            self.check_prices(&found, kind)?;
        }
        let moment = |&row: &usize| {
            let date = found.timeline.and_then(|timeline| timeline.dates[row]);
            let position = match &column.subset {
                _ if date.is_some() && kind != Kind::Losses => 0,
                Some(subset) => subset.partition_point(|&other| (other as usize) < row),
                None => row,
            };
            let time = found.timeline.filter(|_| found.is_intraday).map(|line| line.time(row));
            Moment { date, time, position: position as u32 }
        };
        let moments = found.rows.iter().map(moment).collect();
        let currency = checks::stated_currency(self, &found);
        let (addition, table_last_date) = (found.addition(kind), self.last_date());
        let Observations { values, notes, .. } = found;
        Ok(Quotes { moments, values, notes, currency, addition, table_last_date })
    }
}

impl Quotes {
    /// A doubt if the holdings of these names are quoted in several currencies.
    pub fn doubt_of_currencies(names: &[String], all: &[Self]) -> Option<Note> {
        let stated =
            names.iter().zip(all).filter_map(|(name, one)| Some((name, one.currency.clone()?)));
        checks::doubt_of_currencies(
            names.iter().map(String::as_str),
            stated.map(|(n, c)| (n.as_str(), c)),
        )
    }
}
