//! The values of one column, oldest first.

use crate::timeline::Timeline;
use crate::{Column, Date, Error, Kind, Note, Result, Role, Table};

/// The values of a column and the rows that they stand in. No value is missing.
#[derive(Clone)]
pub(crate) struct Observations<'a> {
    pub(crate) column: &'a Column,
    /// `None` if the table is undated.
    pub(crate) timeline: Option<&'a Timeline>,
    pub(crate) rows: Vec<usize>,
    /// One for each of `rows`.
    pub(crate) values: Vec<f64>,
    pub(crate) is_intraday: bool,
    /// Whether the values are known to be returns as true fractions.
    pub(crate) are_fractions: bool,
    /// Whether a check has taken out any value.
    pub(crate) has_lost_values: bool,
    /// A doubt among them is placed by positions in `values`.
    pub(crate) notes: Vec<Note>,
}

impl Observations<'_> {
    /// Keeps the values at these positions, in this order.
    pub(crate) fn keep(&mut self, positions: &[usize]) {
        self.rows = positions.iter().map(|&at| self.rows[at]).collect();
        self.values = positions.iter().map(|&at| self.values[at]).collect();
        // What a value that is gone affected, the next one now does.
        let next_kept = |at: usize| {
            positions.partition_point(|&kept| kept < at).min(positions.len().saturating_sub(1))
        };
        for values in self.notes.iter_mut().filter_map(Note::values_mut) {
            *values = next_kept(values.start)..next_kept(values.end - 1) + 1;
        }
    }

    /// Takes out the values at these rising positions.
    pub(crate) fn remove(&mut self, positions: &[usize]) {
        self.has_lost_values |= !positions.is_empty();
        let kept = (0..self.rows.len()).filter(|at| positions.binary_search(at).is_err());
        self.keep(&kept.collect::<Vec<_>>());
    }

    /// Adds the values of `other` from the position `first` on, with the doubts that reach them.
    pub(crate) fn append(&mut self, other: Self, first: usize) {
        let offset = self.rows.len();
        self.rows.extend(&other.rows[first..]);
        self.values.extend(&other.values[first..]);
        self.has_lost_values |= other.has_lost_values;
        for mut note in other.notes {
            let Some(values) = note.values_mut().filter(|values| values.end > first) else {
                continue;
            };
            *values = values.start.saturating_sub(first) + offset..values.end - first + offset;
            self.notes.push(note);
        }
    }

    /// How the values of two steps in a row become that of both, for a kind that is not stepwise.
    pub(crate) fn addition(&self, kind: Kind) -> fn(f64, f64) -> f64 {
        match kind {
            Kind::Returns if self.are_fractions => |a, b| a + b + a * b,
            _ => |a, b| a + b,
        }
    }

    pub(crate) fn dates(&self) -> Option<Vec<Date>> {
        let timeline = self.timeline?;
        Some(self.rows.iter().filter_map(|&row| timeline.dates[row]).collect())
    }

    /// Whether two of the values have the same date.
    pub(crate) fn shares_dates(&self) -> bool {
        let Some(mut dates) = self.dates() else { return false };
        dates.sort_unstable();
        dates.windows(2).any(|pair| pair[0] == pair[1])
    }

    /// Whether sorted values are one a day, saved again at another hour: they never move within a
    /// day, mostly do between days, and come at most twice a day.
    fn is_stamped_twice(&self, timeline: &Timeline) -> bool {
        let (mut copies, mut days, mut moves) = (0, 1, 0);
        for (rows, values) in self.rows.windows(2).zip(self.values.windows(2)) {
            match (timeline.dates[rows[0]] == timeline.dates[rows[1]], values[0] == values[1]) {
                (true, true) => copies += 1,
                (true, false) => return false,
                (false, is_still) => (days, moves) = (days + 1, moves + usize::from(!is_still)),
            }
        }
        copies <= days && 2 * moves >= days
    }

    /// Sorts the values by a key of their row, and says so if that changes their order.
    fn sort_by<K: Ord>(&mut self, key: impl Fn(usize) -> K) {
        if self.rows.is_sorted_by_key(|&row| key(row)) {
            return;
        }
        let mut positions: Vec<usize> = (0..self.rows.len()).collect();
        let order = if self.rows.iter().rev().is_sorted_by_key(|&row| key(row)) {
            positions.reverse();
            "newest first"
        } else {
            positions.sort_by_cached_key(|&at| key(self.rows[at]));
            "out of order"
        };
        self.keep(&positions);
        let remark = format!("the rows were {order} and are sorted by date");
        self.notes.push(Note::info("sorted", self.column.says(remark)));
    }
}

impl Table {
    /// The values of a column in file order.
    pub(crate) fn observations<'a>(&'a self, column: &'a Column) -> Result<Observations<'a>> {
        if matches!(column.role, Role::Dates | Role::Volume) {
            let holds = column.role.as_str();
            return Err(Error::NotASeries { column: column.name.clone(), holds });
        }
        let (cells, note) = self.parse(column)?;
        let filled = self.rows_of(column).zip(cells).filter_map(|(row, cell)| Some((row, cell?)));
        let (rows, values) = filled.unzip();
        let (timeline, notes) = (self.timeline_of(column), Vec::from_iter(note));
        Ok(Observations {
            column,
            timeline,
            rows,
            values,
            is_intraday: false,
            are_fractions: false,
            has_lost_values: false,
            notes,
        })
    }

    /// Sorts the values oldest first and, unless they are claims, leaves one for each date or
    /// instant. `kind` is what the column is taken for so far.
    pub(crate) fn put_in_time_order(&self, found: &mut Observations<'_>, kind: Kind) -> Result<()> {
        let Some(timeline) = found.timeline else { return Ok(()) };
        if let Some(&row) = found.rows.iter().find(|&&row| timeline.dates[row].is_none()) {
            return Err(Error::MissingDate { place: self.place(row, found.column) });
        }
        if kind == Kind::Losses {
            found.sort_by(|row| timeline.dates[row]);
            return Ok(());
        }
        let is_faulty = |row: &&usize| timeline.faulty_times.binary_search(row).is_ok();
        if let Some(&row) = found.rows.iter().find(is_faulty).filter(|_| found.shares_dates()) {
            let text = self.cell(row, timeline.time_index).into_owned();
            return Err(Error::NotATime { place: self.place_of_time(row, timeline), text });
        }
        found.sort_by(|row| (timeline.dates[row], timeline.within_day(row)));
        found.is_intraday = timeline.is_intraday(&found.rows) && !found.is_stamped_twice(timeline);
        self.drop_copies(found, timeline, kind)
    }

    /// Drops each value that repeats the one before it at the same date or instant.
    fn drop_copies(
        &self,
        found: &mut Observations<'_>,
        timeline: &Timeline,
        kind: Kind,
    ) -> Result<()> {
        let mut copies = Vec::new();
        for (before, pair) in found.rows.windows(2).enumerate() {
            let (a, b) = (pair[0], pair[1]);
            let Some(date) = timeline.dates[a].filter(|&date| timeline.dates[b] == Some(date))
            else {
                continue;
            };
            if found.is_intraday && timeline.within_day(a) != timeline.within_day(b) {
                continue;
            }
            if found.values[before] != found.values[before + 1] {
                let (place, first_line) = (self.place(a.max(b), found.column), self.line(a.min(b)));
                return Err(Error::RepeatedDate { place, date, first_line, kind });
            }
            copies.push((before + 1, date));
        }
        let Some(&(_, first_date)) = copies.first() else { return Ok(()) };
        let is_kept = |at: &usize| copies.binary_search_by_key(at, |&(copy, _)| copy).is_err();
        found.keep(&(0..found.rows.len()).filter(is_kept).collect::<Vec<_>>());
        let remark = format!(
            "{first_date} is repeated with the same value, so the copy is dropped ({} found)",
            copies.len()
        );
        found.notes.push(Note::warning("repeated_rows", found.column.says(remark)));
        Ok(())
    }
}
