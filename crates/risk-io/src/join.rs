//! Cuts several columns to the dates, or rows, at which all of them have a value.

use std::collections::{HashMap, HashSet};

use crate::note::counted;
use crate::observations::Observations;
use crate::output::quoted;
use crate::timeline::Timeline;
use crate::{Error, Kind, Note, Result, Table};

/// What a join left out.
pub(crate) struct Omissions {
    /// The rows, or for several columns the dates, at which a value is missing.
    pub(crate) dropped: usize,
    /// Remarks on all of the columns together.
    pub(crate) notes: Vec<Note>,
}

impl Table {
    /// Puts the columns in time order and leaves each with the values that all have in common.
    /// `kinds` says what each is taken for so far. There is at least one column.
    pub(crate) fn join<'a>(
        &'a self,
        all: &mut [Observations<'a>],
        kinds: &[Kind],
    ) -> Result<Omissions> {
        let sparsest = all.iter().min_by_key(|found| found.rows.len()).map(|found| found.column);
        let mut notes = Vec::new();
        let has_shared_claims = || {
            all.iter().zip(kinds).any(|(found, &kind)| kind == Kind::Losses && found.shares_dates())
        };
        let dropped = if let [only] = all {
            let dropped = self.missing_rows(only);
            self.put_in_time_order(only, kinds[0])?;
            dropped
        } else if self.timelines.is_empty() || has_shared_claims() {
            let dropped = self.pair_by_row(all, &mut notes)?;
            for (found, &kind) in all.iter_mut().zip(kinds) {
                // Claims have no other order than that of the first column's dates.
                found.timeline = self.timelines.first();
                self.put_in_time_order(found, Kind::Losses)?;
                if kind != Kind::Losses && found.shares_dates() {
                    return Err(Error::UnclearKind {
                        column: found.column.name.clone(),
                        reason: "only some of the columns to be combined look like claims",
                    });
                }
            }
            dropped
        } else {
            for (found, &kind) in all.iter_mut().zip(kinds) {
                self.put_in_time_order(found, kind)?;
            }
            self.pair_by_date(all, &mut notes)
        };
        if let Some(sparsest) = sparsest.filter(|_| dropped > 0) {
            let rows = counted(dropped, "row");
            let message = match all.len() {
                1 => sparsest.says(format_args!("dropped {rows} with a missing value")),
                _ => format!(
                    "dropped {rows} where not every column has a value; {} has the fewest values",
                    quoted(&sparsest.name)
                ),
            };
            notes.insert(0, Note::warning("missing_values", message));
        }
        Ok(Omissions { dropped, notes })
    }

    /// The number of a column's rows that lack a value. The empty end of a short block is none.
    fn missing_rows(&self, found: &Observations<'_>) -> usize {
        let rows = self.rows_of(found.column);
        match found.timeline.filter(|_| self.timelines.len() > 1) {
            Some(timeline) => {
                let dated = rows.filter(|&row| timeline.dates[row].is_some()).count();
                dated.saturating_sub(found.rows.len())
            }
            None => rows.len() - found.rows.len(),
        }
    }

    /// Pairs the first row of each column, then the second, and so on. Returns how many are dropped.
    fn pair_by_row(&self, all: &mut [Observations<'_>], notes: &mut Vec<Note>) -> Result<usize> {
        let first = all[0].column;
        let length = self.rows_of(first).len();
        let mut other_names =
            all.iter().filter(|found| found.column.subset != first.subset).peekable();
        if other_names.peek().is_some() {
            let message = "without dates, the rows of the names are paired in file order";
            notes.push(Note::warning("paired_by_position", message.into()));
        }
        let is_unpaired = |found: &&Observations<'_>| {
            found.timeline.is_some() || self.rows_of(found.column).len() != length
        };
        if let Some(other) = other_names.find(is_unpaired) {
            let (first, second) = (first.name.clone(), other.column.name.clone());
            return Err(Error::UnpairedRows { first, second });
        }
        let positions = |found: &Observations<'_>| -> Vec<i128> {
            let position = |row: usize| match &found.column.subset {
                Some(subset) => subset.partition_point(|&other| (other as usize) < row),
                None => row,
            };
            found.rows.iter().map(|&row| position(row) as i128).collect()
        };
        Ok(length - keep_common(all, positions))
    }

    /// An inner join on the date, or on the instant if a column is intraday. Returns how many of
    /// the dates or instants in the columns' rows are dropped.
    fn pair_by_date(&self, all: &mut [Observations<'_>], notes: &mut Vec<Note>) -> usize {
        let by_instant = all.iter().any(|found| found.is_intraday);
        let has_offsets =
            |found: &Observations<'_>| found.timeline.is_some_and(Timeline::has_offsets);
        if by_instant && let Some(daily) = all.iter().find(|found| !found.is_intraday) {
            let remark = "is not intraday as other columns are, so only equal instants are joined";
            notes.push(Note::warning("mixed_periods", daily.column.says(remark)));
        }
        if by_instant
            && all.iter().any(has_offsets)
            && let Some(local) = all.iter().find(|found| !has_offsets(found))
        {
            let remark = "has times without a zone, unlike other columns; they are taken as UTC";
            notes.push(Note::warning("mixed_zones", local.column.says(remark)));
        }

        let (mut every_key, mut undated) = (HashSet::new(), 0);
        let mut seen_rows = HashSet::new();
        for found in all.iter() {
            let (column, Some(timeline)) = (found.column, found.timeline) else { continue };
            if seen_rows.insert((column.timeline, self.rows_of(column).next())) {
                for row in self.rows_of(column) {
                    match timeline.key(row, by_instant) {
                        Some(key) => drop(every_key.insert(key)),
                        None => undated += usize::from(self.timelines.len() == 1),
                    }
                }
            }
        }
        let common = keep_common(all, |found| {
            found.rows.iter().filter_map(|&row| found.timeline?.key(row, by_instant)).collect()
        });
        for found in all {
            found.is_intraday = found.timeline.is_some_and(|line| line.is_intraday(&found.rows));
        }
        (every_key.len() + undated).saturating_sub(common)
    }
}

/// Keeps the values whose key every column has, in the order of the first. Returns their number.
fn keep_common(
    all: &mut [Observations<'_>],
    keys_of: impl Fn(&Observations<'_>) -> Vec<i128>,
) -> usize {
    let mut common = keys_of(&all[0]);
    for found in &all[1..] {
        let keys = keys_of(found);
        if keys != common {
            let keys: HashSet<i128> = keys.into_iter().collect();
            common.retain(|key| keys.contains(key));
        }
    }
    for found in all {
        let keys = keys_of(found);
        if keys != common {
            let positions: HashMap<i128, usize> = keys.into_iter().zip(0..).collect();
            found.keep(&common.iter().map(|key| positions[key]).collect::<Vec<_>>());
        }
    }
    common.len()
}
