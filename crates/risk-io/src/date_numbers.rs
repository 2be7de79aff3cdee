//! Dates written as plain numbers, which only a column's name or place gives away.

use jiff::{SignedDuration, Timestamp, civil, tz::Offset};

use crate::cell::is_missing;
use crate::clock::{self, Clock};
use crate::number::is_digits;
use crate::{Column, Date, Role, Table, date, vocabulary};

/// A way to write a date as one number.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum NumberFormat {
    Month,
    DayNumber1900,
    DayNumber1904,
    PackedDateAndTime,
    TaiwanDate,
    UnixTime,
    Year,
}

impl NumberFormat {
    pub(crate) fn description(self) -> &'static str {
        match self {
            Self::Month => "months (YYYYMM)",
            Self::DayNumber1900 => "spreadsheet day numbers (1900 system)",
            Self::DayNumber1904 => "spreadsheet day numbers (1904 system)",
            Self::PackedDateAndTime => "dates with times (YYYYMMDDhhmmss)",
            Self::TaiwanDate => "dates of Taiwan's calendar (YYYMMDD)",
            Self::UnixTime => "Unix times, in UTC",
            Self::Year => "years",
        }
    }

    /// The date in a cell, and its time if it has one.
    pub(crate) fn read(self, cell: &str) -> Option<(Date, Option<Clock>)> {
        let number: f64 = cell.parse().ok()?;
        let whole = (number.fract() == 0.0).then_some(number as i64);
        let date = match self {
            Self::Month => packed_date(whole?.checked_mul(100)?.checked_add(1)?),
            Self::Year => packed_date(whole?.checked_mul(10_000)?.checked_add(101)?),
            Self::TaiwanDate => {
                let digits = whole.filter(|digits| (1_000_000..1_500_000).contains(digits))?;
                packed_date(digits + 10_000 * i64::from(date::TAIWAN_YEAR_ZERO))
            }
            Self::DayNumber1900 => return day_number(cell, civil::date(1899, 12, 30)),
            Self::DayNumber1904 => return day_number(cell, civil::date(1904, 1, 1)),
            Self::UnixTime => return unix_time(cell),
            Self::PackedDateAndTime => {
                if !matches!(cell.len(), 12 | 14) || !is_digits(cell) {
                    return None;
                }
                let (date, time) = cell.split_at(8);
                return Some((packed_date(date.parse().ok()?)?, Some(clock::parse(time)?)));
            }
        };
        Some((date?, None))
    }
}

/// `YYYYMMDD`, in the years 1800 to 2199.
fn packed_date(digits: i64) -> Option<Date> {
    let year = Some(digits / 10_000).filter(|year| (1800..2200).contains(year))?;
    Date::new(year as i16, (digits / 100 % 100) as i8, (digits % 100) as i8).ok()
}

fn day_number(cell: &str, day_zero: Date) -> Option<(Date, Option<Clock>)> {
    let days = cell.parse::<f64>().ok().filter(|days| (10_000.0..80_000.0).contains(days))?;
    let date = day_zero.checked_add(SignedDuration::from_hours(24 * days as i64)).ok()?;
    let time = clock::from_day_fraction(cell).filter(|_| days.fract() != 0.0);
    Some((date, time.map(Clock::from)))
}

/// A Unix time between 1973 and 2128, in seconds, milliseconds, microseconds or nanoseconds.
fn unix_nanoseconds(cell: &str) -> Option<i128> {
    let number: f64 = cell.parse().ok()?;
    let is_unit = |per_second: &i128| (1e8..5e9).contains(&(number / *per_second as f64));
    let per_second = [1, 1_000, 1_000_000, 1_000_000_000].into_iter().find(is_unit)?;
    Some(match cell.parse::<i128>() {
        Ok(count) => count * (1_000_000_000 / per_second),
        // A float of this size resolves no more than microseconds.
        Err(_) => 1000 * (number * (1e6 / per_second as f64)).round() as i128,
    })
}

fn unix_time(cell: &str) -> Option<(Date, Option<Clock>)> {
    let moment = Offset::UTC.to_datetime(Timestamp::from_nanosecond(unix_nanoseconds(cell)?).ok()?);
    Some((moment.date(), Some(Clock { time: moment.time(), offset: Some(0) })))
}

impl Table {
    /// The format in which a column of numbers gives dates. `is_given` if the user named it.
    pub(crate) fn number_format(&self, column: &Column, is_given: bool) -> Option<NumberFormat> {
        use NumberFormat::*;
        if column.role != Role::Numbers {
            return None;
        }
        let days = if self.grid.counts_days_from_1904 { DayNumber1904 } else { DayNumber1900 };
        let words = column.words();
        let has_months = || self.columns.iter().any(|other| vocabulary::is_month(&other.words()));
        let is_index = words.is_empty() && column.index == 0 && self.columns.len() > 1;
        let candidates: &[NumberFormat] = if is_given {
            &[Month, days, PackedDateAndTime, TaiwanDate, UnixTime, Year]
        } else if matches!(words.as_str(), "year" | "jahr") && !has_months() {
            &[Year]
        } else if vocabulary::is_time(&words) {
            &[Month, days, PackedDateAndTime, TaiwanDate, UnixTime]
        } else if (is_index || words == "ts") && self.has_regular_unix_times(column) {
            &[PackedDateAndTime, UnixTime]
        } else if is_index && self.runs_one_way(column) {
            &[Month, days, PackedDateAndTime]
        } else {
            return None;
        };
        candidates.iter().copied().find(|&format| self.is_written_in(column, format))
    }

    pub(crate) fn is_written_in(&self, column: &Column, format: NumberFormat) -> bool {
        self.cells(column.index).all(|cell| is_missing(&cell) || format.read(&cell).is_some())
    }

    /// Whether a column rises or falls in whole steps throughout, as days do and values do not.
    pub(crate) fn runs_one_way(&self, column: &Column) -> bool {
        let counts: Option<Vec<u64>> =
            self.cells(column.index).map(|cell| cell.parse().ok()).collect();
        counts.is_some_and(|counts| {
            counts.len() >= 5
                && (counts.is_sorted_by(|a, b| a < b) || counts.is_sorted_by(|a, b| a > b))
        })
    }

    /// Whether a column holds Unix times in order, mostly whole minutes or equal steps apart.
    /// A running total of that size has no such steps.
    fn has_regular_unix_times(&self, column: &Column) -> bool {
        const MINUTE: i128 = 60_000_000_000;
        let times: Option<Vec<_>> =
            self.cells(column.index).map(|cell| unix_nanoseconds(&cell)).collect();
        let Some(times) = times else { return false };
        let steps = times.windows(2).map(|pair| pair[1] - pair[0]);
        let steps: Vec<_> = steps.filter(|&step| step != 0).collect();
        let is_regular = |pair: &&[i128]| pair[1] % MINUTE == 0 || pair[0] == pair[1];
        steps.len() >= 4
            && steps.iter().all(|step| step.signum() == steps[0].signum())
            && 3 * steps.windows(2).filter(is_regular).count() >= 2 * steps.len()
    }
}
