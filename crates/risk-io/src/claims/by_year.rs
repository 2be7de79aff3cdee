//! A table with one number for each year, such as an exposure or a price index.

use std::collections::BTreeMap;

use crate::output::listed;
use crate::{Column, Error, Result, Role, Table};

/// The number of one year.
#[derive(Clone, Copy, Debug)]
pub struct YearValue {
    /// Its line in the file.
    pub line: usize,
    /// The number.
    pub value: f64,
    /// Whether it was written with a percent sign, and so is a fraction.
    pub has_percent_sign: bool,
}

impl Table {
    /// The heading of the numbers, and that of each year. Among several columns it takes the one whose
    /// heading has one of the `hints`.
    ///
    /// # Errors
    /// If there are no years, the column is unclear, or a year is there twice.
    #[doc(hidden)]
    pub fn by_year(&self, hints: &[&str]) -> Result<(String, BTreeMap<i16, YearValue>)> {
        let refuse = |problem: String| Err(Error::Rules { problem });
        let Some(dates) = self.dates() else {
            return refuse(
                "it has no column of years; give it one headed `year`, and one of numbers".into(),
            );
        };
        let numeric: Vec<&Column> = self
            .columns
            .iter()
            .filter(|column| {
                matches!(column.role, Role::Numbers | Role::Index) && !column.parts.is_empty()
            })
            .collect();
        let hinted: Vec<_> = numeric
            .iter()
            .copied()
            .filter(|column| hints.iter().any(|hint| column.words().contains(hint)))
            .collect();
        let unnamed: Vec<_> =
            self.columns.iter().filter(|column| column.role == Role::Numbers).collect();
        let (([column], _, _) | (_, [column], _) | ([], _, [column])) =
            (&numeric[..], &hinted[..], &unnamed[..])
        else {
            let names: Vec<_> = numeric.iter().map(|column| column.name()).collect();
            let has = if names.is_empty() { "none".into() } else { listed(&names) };
            return refuse(format!(
                "it needs one column of numbers beside the years, and has {has}; keep one, or head it `{}`",
                hints[0]
            ));
        };
        let mut years = BTreeMap::new();
        for (row, (value, date)) in self.parse(column)?.0.into_iter().zip(dates).enumerate() {
            let Some((value, date)) = value.zip(*date) else { continue };
            let (line, has_percent_sign) =
                (self.line(row), self.cell(row, column.index).ends_with('%'));
            if let Some(first) =
                years.insert(date.year(), YearValue { line, value, has_percent_sign })
            {
                return refuse(format!(
                    "line {line} repeats the year {} of line {}; give one number for each year",
                    date.year(),
                    first.line
                ));
            }
        }
        Ok((column.heading.clone(), years))
    }
}
