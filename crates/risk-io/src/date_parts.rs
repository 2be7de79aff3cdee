//! Dates whose year, month and day stand in separate columns.

use crate::cell::is_missing;
use crate::output::listed;
use crate::timeline::Timeline;
use crate::{Date, Note, Role, Table, date, vocabulary};

impl Table {
    /// Dates the table by its columns of years, months and perhaps days, if these give every row
    /// a date of its own, or just a date where dates `may_repeat`. Returns whether they do.
    pub(crate) fn date_by_parts(&mut self, may_repeat: bool) -> bool {
        let find = |is_named: fn(&str) -> bool| {
            self.columns.iter().position(|column| is_named(&column.words()))
        };
        let Some(year) = find(vocabulary::is_year) else { return false };
        let (month, months_per_unit) = match find(vocabulary::is_month) {
            Some(month) => (month, 1),
            None => match find(|words| words == "quarter") {
                Some(quarter) => (quarter, 3),
                None => return false,
            },
        };
        let day = find(vocabulary::is_day);
        let cell = |row: usize, at: usize| self.cell(row, self.columns[at].index);
        let number = |row: usize, at: usize| -> Option<i16> {
            let text = cell(row, at).to_lowercase();
            let digits = text.strip_suffix(".0").unwrap_or(&text).trim_start_matches(['q', 'm']);
            digits.parse().ok().or_else(|| date::month_number(&text).filter(|_| at == month))
        };
        let date_in = |row: usize| {
            let year = number(row, year).filter(|year| (1000..3000).contains(year))?;
            let unit = number(row, month).filter(|unit| (1..=12).contains(unit))?;
            let day = day.map_or(Some(1), |day| number(row, day))?;
            Date::new(year, ((unit - 1) * months_per_unit + 1) as i8, day.try_into().ok()?).ok()
        };
        let timeline = Timeline::of_dates((0..self.rows()).map(date_in).collect());
        let is_read = |row: usize| timeline.dates[row].is_some() || is_missing(&cell(row, year));
        if timeline.dates.iter().all(Option::is_none)
            || !(0..self.rows()).all(is_read)
            || !may_repeat && timeline.has_repeated_dates()
        {
            return false;
        }

        let parts: Vec<usize> = [year, month].into_iter().chain(day).collect();
        let names: Vec<_> = parts.iter().map(|&at| self.columns[at].name.clone()).collect();
        self.notes.push(Note::info("date_parts", format!("dated by columns {}", listed(&names))));
        self.source.date_column = names.into_iter().next();
        parts.into_iter().for_each(|at| self.columns[at].role = Role::Dates);
        self.timelines.push(timeline);
        true
    }
}
