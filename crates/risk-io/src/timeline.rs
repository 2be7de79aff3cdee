//! The date and time of each row, as one date column gives them.

use jiff::civil;

use crate::clock::{self, Clock};
use crate::{Column, Date, DateOrder, Note, Place, Result, Table, Time, date};

/// When each row of a table was observed.
#[derive(Default)]
pub(crate) struct Timeline {
    pub(crate) dates: Vec<Option<Date>>,
    /// One for each row, or empty if no row has a time.
    pub(crate) times: Vec<Option<Time>>,
    /// Each row's seconds east of UTC, or empty if no row says.
    offsets: Vec<Option<i32>>,
    /// The rows that should have a time, but have none that can be read. In rising order.
    pub(crate) faulty_times: Vec<usize>,
    /// The grid's column that the times come from.
    pub(crate) time_index: usize,
}

impl Timeline {
    /// A timeline without times.
    pub(crate) fn of_dates(dates: Vec<Option<Date>>) -> Self {
        Self { dates, ..Self::default() }
    }

    pub(crate) fn set_clock(&mut self, row: usize, clock: Clock) {
        self.times.resize(self.dates.len(), None);
        self.times[row] = Some(clock.time);
        if clock.offset.is_some() {
            self.offsets.resize(self.dates.len(), None);
            self.offsets[row] = clock.offset;
        }
    }

    fn offset(&self, row: usize) -> Option<i32> {
        self.offsets.get(row).copied().flatten()
    }

    /// Whether any of these rows states its zone.
    pub(crate) fn has_offsets(&self, rows: &[usize]) -> bool {
        rows.iter().any(|&row| self.offset(row).is_some())
    }

    /// Whether any row has a time other than midnight.
    pub(crate) fn has_times_of_day(&self) -> bool {
        self.times.iter().flatten().any(|&time| time != Time::MIN)
    }

    /// A row's time. Spreadsheets leave it out at midnight.
    pub(crate) fn time(&self, row: usize) -> Time {
        self.times.get(row).copied().flatten().unwrap_or(Time::MIN)
    }

    /// Nanoseconds from midnight UTC of the row's date. It orders the rows of one date.
    pub(crate) fn within_day(&self, row: usize) -> i64 {
        if self.times.is_empty() {
            return 0;
        }
        let offset = self.offset(row).unwrap_or(0);
        self.time(row).duration_since(Time::MIN).as_nanos() as i64
            - 1_000_000_000 * i64::from(offset)
    }

    /// A number that two rows share if they have the same instant, or else the same date.
    pub(crate) fn key(&self, row: usize, by_instant: bool) -> Option<i128> {
        let midnight = self.dates[row]?.duration_since(civil::date(1970, 1, 1)).as_nanos();
        Some(midnight + if by_instant { i128::from(self.within_day(row)) } else { 0 })
    }

    pub(crate) fn has_repeated_dates(&self) -> bool {
        let mut dates: Vec<_> = self.dates.iter().flatten().collect();
        dates.sort_unstable();
        dates.windows(2).any(|pair| pair[0] == pair[1])
    }

    /// Whether rows that are in time order make an intraday series: at least a quarter of the
    /// steps between them, and more than a stray one, lie within a day.
    pub(crate) fn is_intraday(&self, rows: &[usize]) -> bool {
        if self.times.is_empty() {
            return false;
        }
        let (mut within_days, mut between_days) = (0, 0);
        for pair in rows.windows(2) {
            if self.dates[pair[0]] != self.dates[pair[1]] {
                between_days += 1;
            } else if self.within_day(pair[0]) != self.within_day(pair[1]) {
                within_days += 1;
            }
        }
        let least = if between_days == 0 { 1 } else { 2 };
        within_days >= least && 3 * within_days >= between_days
    }
}

impl Table {
    /// Reads a column of dates, with the times in its cells. `is_given` if the user named it.
    pub(crate) fn read_timeline(
        &self,
        column: &Column,
        is_given: bool,
        order: Option<DateOrder>,
        notes: &mut Vec<Note>,
    ) -> Result<Timeline> {
        self.check_calculated(column)?;
        let mut timeline;
        if let Some(format) = self.number_format(column, is_given) {
            let remark = format!("read as {}", format.description());
            notes.push(Note::info("numeric_dates", column.says(remark)));
            timeline = Timeline::of_dates(vec![None; self.rows()]);
            for (row, cell) in self.cells(column.index).enumerate() {
                let Some((date, clock)) = format.read(&cell) else { continue };
                timeline.dates[row] = Some(date);
                if let Some(clock) = clock {
                    timeline.set_clock(row, clock);
                }
            }
        } else {
            timeline = Timeline::of_dates(self.written_dates(column, order, notes)?);
            for (row, cell) in self.cells(column.index).enumerate() {
                let time = date::split_off_time(&cell).map_or("", |(_, time)| time);
                if !time.is_empty() {
                    match clock::parse(time) {
                        Some(clock) => timeline.set_clock(row, clock),
                        None => timeline.faulty_times.push(row),
                    }
                }
            }
        }
        timeline.time_index = column.index;
        Ok(timeline)
    }

    /// Where a row's time is written.
    pub(crate) fn place_of_time(&self, row: usize, timeline: &Timeline) -> Place {
        let column = self.columns.iter().find(|column| column.index == timeline.time_index);
        let name = column.map(|column| column.name.clone()).unwrap_or_default();
        Place { line: self.line(row), column: name }
    }

    /// The date of the latest row, even if it is empty: a feed that died may still write its dates.
    pub(crate) fn last_date(&self) -> Option<Date> {
        let dates = || self.timelines.iter().flat_map(|timeline| timeline.dates.iter().flatten());
        *self.last_date.get_or_init(|| dates().max().copied())
    }
}
