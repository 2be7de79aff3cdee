//! The date of each row: which column gives it, and in which order of day and month.

use jiff::{SignedDuration, Timestamp, civil, tz::Offset};

use crate::cell::is_missing;
use crate::date::{self, Written};
use crate::output::quoted;
use crate::{Column, Date, DateOrder, Error, Note, ReadOptions, Result, Role, Table, vocabulary};

type Dates = Vec<Option<Date>>;

/// A way of writing dates as plain numbers, which only a column's name or place gives away.
struct Count {
    name: &'static str,
    date: fn(f64) -> Option<Date>,
}

const COUNTS: [Count; 4] = [
    Count { name: "months (YYYYMM)", date: month },
    Count { name: "spreadsheet day numbers (1900 system)", date: serial },
    Count { name: "Unix times, in UTC", date: unix },
    Count { name: "years", date: year },
];

fn month(number: f64) -> Option<Date> {
    let digits = (number.fract() == 0.0 && (180_000.0..220_000.0).contains(&number))
        .then_some(number as i32)?;
    Date::new((digits / 100) as i16, (digits % 100) as i8, 1).ok()
}

fn serial(number: f64) -> Option<Date> {
    let days = (10_000.0..80_000.0).contains(&number).then_some(number as i64)?;
    civil::date(1899, 12, 30).checked_add(SignedDuration::from_hours(24 * days)).ok()
}

fn unix(number: f64) -> Option<Date> {
    let mut seconds = [1.0, 1e3, 1e6, 1e9].into_iter().map(|unit| number / unit);
    let seconds = seconds.find(|seconds| (1e8..5e9).contains(seconds))?;
    Some(Offset::UTC.to_datetime(Timestamp::from_second(seconds as i64).ok()?).date())
}

fn year(number: f64) -> Option<Date> {
    month(100.0 * number + 1.0).filter(|_| number.fract() == 0.0)
}

impl Table {
    /// Finds the date column, if there is one, and reads it.
    pub(crate) fn read_dates(&mut self, options: &ReadOptions) -> Result<()> {
        let (at, is_given) = match options.date_column.as_deref() {
            Some(name) if name.eq_ignore_ascii_case("none") => return Ok(()),
            Some(name) => (self.position(name)?, true),
            None => match self.likely_date_column() {
                Some(at) => (at, false),
                None => {
                    self.note_unread_dates();
                    return Ok(());
                }
            },
        };
        let column = &self.columns[at];
        let mut notes = Vec::new();
        let dates = match self.count_of(column, is_given) {
            Some(count) => {
                let message = format!("read column {} as {}", quoted(&column.name), count.name);
                notes.push(Note::info("numeric_dates", message));
                self.cells(column.index).map(|cell| (count.date)(cell.parse().ok()?)).collect()
            }
            None => self.written_dates(column, options.date_order, &mut notes)?,
        };
        if !is_given && self.columns.iter().filter(|column| column.role == Role::Dates).count() > 1
        {
            let message =
                format!("dated by column {}; --date-column picks another", quoted(&column.name));
            notes.push(Note::warning("date_columns", message));
        }
        self.notes.append(&mut notes);
        if dates.iter().any(Option::is_some) {
            self.source.date_column = Some(column.name.clone());
            self.columns[at].role = Role::Dates;
            self.dates = Some(dates);
        }
        Ok(())
    }

    fn note_unread_dates(&mut self) {
        let is_unread = |column: &&Column| match (column.role, column.words().as_str()) {
            (Role::Text, words) => vocabulary::is_time(words),
            (Role::Numbers, words) => matches!(words, "year" | "month"),
            _ => false,
        };
        if let Some(column) = self.columns.iter().find(is_unread) {
            let name = quoted(&column.name);
            let message =
                format!("column {name} does not give dates, so the rows are taken as oldest first");
            self.notes.push(Note::warning("undated", message));
        }
    }

    fn likely_date_column(&self) -> Option<usize> {
        let rank = |column: &Column| {
            let words = column.words();
            match column.role {
                Role::Dates if words == "date" => Some(0),
                Role::Dates if vocabulary::is_date(&words) => Some(1),
                Role::Dates => Some(2),
                Role::Numbers if self.count_of(column, false).is_some() => Some(3),
                // Read undated, a newest-first file would run backwards. So these have to fail.
                Role::Text if vocabulary::is_date(&words) => Some(4),
                Role::Numbers
                    if vocabulary::is_date(&words)
                        && self
                            .cells(column.index)
                            .all(|cell| cell.len() >= 6 || is_missing(&cell)) =>
                {
                    Some(4)
                }
                _ => None,
            }
        };
        let ranked =
            self.columns.iter().enumerate().filter_map(|(at, column)| Some((rank(column)?, at)));
        ranked.min().map(|(_, at)| at)
    }

    fn count_of(&self, column: &Column, is_given: bool) -> Option<&'static Count> {
        let words = column.words();
        let has_months = || self.columns.iter().any(|other| other.words() == "month");
        let candidates = match words.as_str() {
            _ if column.role != Role::Numbers => return None,
            _ if is_given => &COUNTS[..],
            "year" | "jahr" if !has_months() => &COUNTS[3..],
            "" if column.index == 0 && self.columns.len() > 1 && self.is_calendar_like(column) => {
                &COUNTS[..2]
            }
            _ if vocabulary::is_time(&words) => &COUNTS[..3],
            _ => return None,
        };
        candidates.iter().find(|count| {
            let mut cells = self.cells(column.index).filter(|cell| !is_missing(cell));
            cells.all(|cell| cell.parse().ok().and_then(count.date).is_some())
        })
    }

    /// Whether an unnamed column runs one way in whole steps, as days do and values do not.
    fn is_calendar_like(&self, column: &Column) -> bool {
        let counts: Option<Vec<u32>> =
            self.cells(column.index).map(|cell| cell.parse().ok()).collect();
        counts.is_some_and(|counts| {
            counts.len() >= 5
                && (counts.is_sorted_by(|a, b| a < b) || counts.is_sorted_by(|a, b| a > b))
        })
    }

    fn written_dates(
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
        if written.iter().flatten().any(|date| matches!(date, Written::Clear(..))) {
            let message = format!(
                "column {} mixes forms of date; if a spreadsheet converted only some, it may have \
                 swapped their day and month",
                quoted(&column.name)
            );
            notes.push(Note::warning("mixed_dates", message));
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
