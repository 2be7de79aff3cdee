//! Times of day in a column of their own, beside the dates.

use std::ops::Range;

use crate::cell::is_missing;
use crate::clock::{self, Clock};
use crate::timeline::Timeline;
use crate::{Column, Note, Role, Table, date, vocabulary};

/// How a column writes its times.
#[derive(Clone, Copy)]
pub(crate) enum TimeFormat {
    /// `9:30`, alone or after a date.
    Text,
    /// `0.395833`
    DayFraction,
    /// Digits without their leading zeros: 2 for hours, 4 with minutes, 6 with seconds.
    Packed { digits: usize },
}

impl TimeFormat {
    fn read(self, cell: &str) -> Option<Clock> {
        match self {
            Self::Text => match date::split_off_time(cell) {
                Some((_, time)) if !time.is_empty() && date::scan(cell).is_some() => {
                    clock::parse(time)
                }
                _ => clock::scan(cell),
            },
            Self::DayFraction => clock::from_day_fraction(cell).map(Clock::from),
            Self::Packed { digits } => {
                let number: u32 = cell.strip_suffix(".0").unwrap_or(cell).parse().ok()?;
                clock::parse(&format!("{number:0digits$}"))
            }
        }
    }
}

impl Table {
    /// Gives a timeline without times those of a time column among the columns in `block`.
    /// The dates are in the column at position `date_column`.
    pub(crate) fn add_time_column(
        &mut self,
        timeline: &mut Timeline,
        date_column: usize,
        block: Range<usize>,
    ) {
        if timeline.has_times_of_day() {
            return;
        }
        let is_announced = |at: usize| {
            at == date_column + 1 || vocabulary::is_time_of_day(&self.columns[at].words())
        };
        let others = block.filter(|&at| at != date_column);
        let found = others.filter_map(|at| Some((at, self.time_format(&self.columns[at])?)));
        let Some((at, format)) = found.min_by_key(|&(at, _)| !is_announced(at)) else { return };
        let column = &self.columns[at];
        let is_needed = timeline.has_repeated_dates();
        // With one row a day, numbers, second dates and other columns may mean something else.
        if !(is_needed || column.role == Role::Text && is_announced(at)) {
            return;
        }
        *timeline = Timeline::of_dates(std::mem::take(&mut timeline.dates));
        timeline.time_index = column.index;
        for (row, cell) in self.cells(column.index).enumerate() {
            match format.read(&cell) {
                Some(clock) => timeline.set_clock(row, clock),
                None => timeline.faulty_times.push(row),
            }
        }
        if is_needed {
            self.notes.push(Note::info("time_column", column.says("gives the time of day")));
            self.columns[at].role = Role::Dates;
        }
    }

    pub(crate) fn time_format(&self, column: &Column) -> Option<TimeFormat> {
        let words = column.words();
        let is_named = vocabulary::is_time_of_day(&words);
        let filled = || self.cells(column.index).filter(|cell| !is_missing(cell));
        let format = match column.role {
            Role::Text => TimeFormat::Text,
            Role::Dates if is_named && !vocabulary::is_secondary_date(&words) => TimeFormat::Text,
            // A longer name, such as `time value`, is that of a quantity.
            Role::Numbers if is_named && (!words.contains(' ') || vocabulary::is_time(&words)) => {
                let largest = filled().filter_map(|cell| cell.parse().ok()).fold(0.0, f64::max);
                let width = filled().map(|cell| cell.trim_end_matches(".0").len()).max()?;
                match width {
                    _ if largest < 1.0 => TimeFormat::DayFraction,
                    ..=2 if largest <= 24.0 => TimeFormat::Packed { digits: 2 },
                    3..=4 => TimeFormat::Packed { digits: 4 },
                    5..=6 => TimeFormat::Packed { digits: 6 },
                    _ => return None,
                }
            }
            _ => return None,
        };
        let sample: Vec<bool> =
            filled().take(200).map(|cell| format.read(&cell).is_some()).collect();
        let readable = sample.iter().filter(|&&is_time| is_time).count();
        (2 * readable > sample.len()).then_some(format)
    }
}
