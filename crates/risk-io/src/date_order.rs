//! Whether the day, the month or the year comes first in a column of dates.

use crate::cell::is_missing;
use crate::date::{self, Written};
use crate::output::quoted;
use crate::{Column, Date, DateOrder, Error, Note, Result, Table};

type Dates = Vec<Option<Date>>;

impl Table {
    /// The dates of a column that holds them as text, in the order given or the one that they show.
    pub(crate) fn written_dates(
        &self,
        column: &Column,
        given: Option<DateOrder>,
        notes: &mut Vec<Note>,
    ) -> Result<Dates> {
        let at = |row: usize| (self.place(row, column), self.cell(row, column.index).into_owned());
        let no_date = |row: usize, order| {
            let (place, text) = at(row);
            Error::NotADate { place, text, order }
        };
        let mut written = Vec::with_capacity(self.rows());
        for (row, cell) in self.cells(column.index).enumerate() {
            let date = date::scan(&cell);
            if date.is_none() && !is_missing(&cell) {
                return Err(no_date(row, None));
            }
            written.push(date);
        }
        date::read_short_years_as_taiwanese(&mut written);
        let is_open = |date: &Option<Written>| !matches!(date, None | Some(Written::Clear(..)));
        let Some(open) = written.iter().position(is_open) else {
            return resolve(&written, DateOrder::YearFirst).map_err(|row| no_date(row, None));
        };
        let (place, text) = at(open);
        let (order, dates) = match settle(&written, given, text.contains('.')) {
            Settled::One(order, dates) => (order, dates),
            Settled::Several => return Err(Error::AmbiguousDate { place, text }),
            Settled::Fails(order, row) => {
                return Err(no_date(row, is_open(&written[row]).then_some(order)));
            }
        };
        // Had a spreadsheet swapped the day and the month of some, they would be out of order.
        let is_in_order =
            || dates.iter().flatten().is_sorted() || dates.iter().flatten().rev().is_sorted();
        if written.iter().flatten().any(|date| matches!(date, Written::Clear(..))) && !is_in_order()
        {
            let remark = "mixes forms of date, and is out of order, as when a spreadsheet has swapped \
                          the day and the month of some; save all in one form";
            notes.push(Note::open("dates", column.says(remark)));
        }
        let example = dates[open].map(|date| date.to_string()).unwrap_or_default();
        let mut message = format!("dates are in {order} order: {} is {example}", quoted(&text));
        if written.iter().flatten().any(|date| date.has_short_year()) {
            let (first, last) = (1900 + date::PIVOT, 1999 + date::PIVOT);
            let has = |year| dates.iter().flatten().any(|date| date.year() == year);
            if has(first) && has(last) {
                return Err(Error::AmbiguousCentury { place, text });
            }
            message.push_str(&format!("; two-digit years are {first} to {last}"));
        }
        notes.push(Note::info("date_order", message));
        Ok(dates)
    }
}

/// The dates in one order, or the first row that has none in it.
fn resolve(written: &[Option<Written>], order: DateOrder) -> std::result::Result<Dates, usize> {
    let resolve = |(row, date): (usize, &Option<Written>)| {
        date.map(|date| date.resolve(order).ok_or(row)).transpose()
    };
    written.iter().enumerate().map(resolve).collect()
}

enum Settled {
    One(DateOrder, Dates),
    Several,
    /// The order that gets furthest, and the row where it stops.
    Fails(DateOrder, usize),
}

fn settle(written: &[Option<Written>], given: Option<DateOrder>, is_dotted: bool) -> Settled {
    use DateOrder::{DayFirst, MonthFirst, YearFirst};
    let orders = given.map_or(vec![DayFirst, MonthFirst, YearFirst], |order| vec![order]);
    let (mut valid, mut furthest) = (Vec::<(DateOrder, Dates)>::new(), (orders[0], 0));
    for order in orders {
        match resolve(written, order) {
            Ok(dates) if valid.iter().all(|(_, other)| *other != dates) => {
                valid.push((order, dates))
            }
            Err(row) if row > furthest.1 => furthest = (order, row),
            _ => {}
        }
    }
    // `22/01/03` is also valid with the year last. The wrong reading scatters rows over decades,
    // with about a year between neighbours.
    let spacing = |dates: &Dates| -> i64 {
        let pairs = dates.iter().flatten().zip(dates.iter().flatten().skip(1));
        pairs.map(|(a, b)| a.duration_until(*b).as_hours().abs()).sum()
    };
    if let [others @ .., (YearFirst, dates)] = &valid[..]
        && let Some(other) = others.iter().map(|(_, dates)| spacing(dates)).min()
    {
        let own = spacing(dates);
        if 10 * own < other {
            valid.drain(..valid.len() - 1);
        } else if 10 * other < own
            || written.iter().flatten().all(|date| matches!(date, Written::Named(_)))
        {
            valid.pop();
        }
    }
    // Nobody writes the month first with dots, unless the days prove it.
    if is_dotted && matches!(valid[..], [(DayFirst, _), (MonthFirst, _)]) {
        valid.pop();
    }
    match (valid.pop(), valid.is_empty()) {
        (Some((order, dates)), true) => Settled::One(order, dates),
        (Some(_), false) => Settled::Several,
        (None, _) => Settled::Fails(furthest.0, furthest.1),
    }
}
