//! Claims that are dated by their year alone: in four digits or in two, or as `2014/15` or `FY2014`.

use crate::cell::is_missing;
use crate::timeline::Timeline;
use crate::{Column, Date, Note, Role, Table};

/// A run of two-digit years that starts with this one or a later one starts in the 1900s.
const FIRST_OF_1900S: i16 = 40;

/// The year in which a label starts, and whether it spans two.
fn year_of(label: &str) -> Option<(i16, bool)> {
    let digits = label
        .strip_suffix(".0")
        .unwrap_or(label)
        .trim_start_matches(|c: char| c.is_ascii_uppercase())
        .trim_start();
    // A remark may follow, as in `2025 (plan)`.
    let digits = digits
        .split_at_checked(4)
        .filter(|(year, rest)| year.parse::<u16>().is_ok() && !rest.contains(char::is_numeric))
        .map_or(digits, |(year, _)| year);
    let Some((first, second)) = digits.split_once(['/', '-', '–']) else {
        return Some((digits.parse().ok()?, false));
    };
    let (first, second): (i16, i16) = (first.trim().parse().ok()?, second.trim().parse().ok()?);
    (first >= 0 && (first % 100 + 1) % 100 == second % 100).then_some((first, true))
}

impl Table {
    /// Whether every cell is a year that spans two. Few of those could be months.
    pub(super) fn has_split_years(&self, column: &Column) -> bool {
        let is_split = |cell: &str| year_of(cell).is_some_and(|(_, is_split)| is_split);
        let mut filled = self.cells(column.index).filter(|cell| !is_missing(cell)).peekable();
        filled.peek().is_some() && filled.all(|cell| is_split(&cell))
    }

    /// Dates the table by this column, if it holds nothing but years, some of them twice if they `must_repeat`.
    /// Returns whether it does.
    pub(crate) fn date_by_years(&mut self, at: usize, must_repeat: bool) -> bool {
        let column = &self.columns[at];
        let year = |cell: std::borrow::Cow<'_, str>| {
            if is_missing(&cell) { Some(None) } else { year_of(&cell).map(|(year, _)| Some(year)) }
        };
        let Some(mut years) = self.cells(column.index).map(year).collect::<Option<Vec<_>>>() else {
            return false;
        };
        let mut distinct: Vec<i16> = years.iter().flatten().copied().collect();
        distinct.sort_unstable();
        distinct.dedup();
        let note = match (distinct.first(), distinct.last()) {
            _ if must_repeat && distinct.len() == years.iter().flatten().count() => return false,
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
