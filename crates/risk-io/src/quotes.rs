//! The values of a holding as they stand, for a book that joins many holdings by its own rule.

use crate::{Date, Kind, Note, Result, Table, Time};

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
    /// What is doubtful about them.
    pub notes: Vec<Note>,
    /// The latest date on which any column of the table has a value.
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
        let (moments, values) = (found.rows.iter().map(moment).collect(), found.values.clone());
        let mut notes = Vec::new();
        if values.len() > 1 {
            notes = self.checked_notes(found, kind)?;
        } else {
            self.check_prices(&found, kind)?;
        }
        Ok(Quotes { moments, values, notes, table_last_date: self.last_date() })
    }
}
