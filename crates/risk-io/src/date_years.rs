//! Claims that are dated by their year alone, in four digits or in two.

use crate::cell::is_missing;
use crate::output::quoted;
use crate::timeline::Timeline;
use crate::{Column, Date, Note, Role, Table, vocabulary};

/// A run of two-digit years that starts with this one or a later one starts in the 1900s.
const FIRST_OF_1900S: i16 = 40;

impl Table {
    /// Dates the table by the first column of years with a name such as `accident year`.
    pub(crate) fn date_by_named_years(&mut self) {
        let is_named = |column: &Column| column.words().split(' ').any(vocabulary::is_year);
        let named: Vec<usize> =
            (0..self.columns.len()).filter(|&at| is_named(&self.columns[at])).collect();
        if let Some(&at) = named.iter().find(|&&at| self.date_by_years(at))
            && named.len() > 1
        {
            let name = quoted(&self.columns[at].name);
            let message = format!("dated by column {name}; --date-column picks another");
            self.notes.push(Note::warning("date_columns", message));
        }
    }

    /// Dates the table by this column, if it holds nothing but years. Returns whether it does.
    pub(crate) fn date_by_years(&mut self, at: usize) -> bool {
        let column = &self.columns[at];
        let year = |cell: std::borrow::Cow<'_, str>| match is_missing(&cell) {
            true => Some(None),
            false => cell.strip_suffix(".0").unwrap_or(&cell).parse::<i16>().ok().map(Some),
        };
        let Some(mut years) = self.cells(column.index).map(year).collect::<Option<Vec<_>>>() else {
            return false;
        };
        let mut distinct: Vec<i16> = years.iter().flatten().copied().collect();
        distinct.sort_unstable();
        distinct.dedup();
        let note = match (distinct.first(), distinct.last()) {
            (Some(1800..), Some(..2200)) => {
                Note::info("numeric_dates", column.says("read as years"))
            }
            (Some(0..), Some(..100)) => {
                let start = first_of_run(&distinct);
                let first = start + if start >= FIRST_OF_1900S { 1900 } else { 2000 };
                for year in years.iter_mut().flatten() {
                    *year = first + (*year - start).rem_euclid(100);
                }
                let remark = format!("read as years of two digits, from {first} on");
                Note::warning("numeric_dates", column.says(remark))
            }
            _ => return false,
        };
        let dates = years.into_iter().map(|year| Date::new(year?, 1, 1).ok());
        self.timelines.push(Timeline::of_dates(dates.collect()));
        self.notes.push(note);
        self.source.date_column = Some(self.columns[at].name.clone());
        self.columns[at].role = Role::Dates;
        true
    }
}

/// The earliest of sorted two-digit years: that after the longest gap, since 00 follows 99.
fn first_of_run(years: &[i16]) -> i16 {
    let before = years.last().map(|last| last - 100).into_iter().chain(years.iter().copied());
    years
        .iter()
        .zip(before)
        .max_by_key(|&(year, before)| year - before)
        .map_or(0, |(&year, _)| year)
}
