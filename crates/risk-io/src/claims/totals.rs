//! The rows of a listing that add up other rows.

use std::borrow::Cow;

use crate::cell::is_missing;
use crate::note::counted;
use crate::observations::Observations;
use crate::{Note, Role, Table, vocabulary};

/// A row without a label is a total only if it closes a year of at least this many rows.
const LEAST_UNLABELLED: usize = 5;
/// A longer cell is a description, and no label of a total.
const LONGEST_LABEL: usize = 60;

fn words_of_total(cell: Cow<'_, str>) -> Option<String> {
    let may_be_one = cell.len() <= LONGEST_LABEL
        && cell.bytes().filter(u8::is_ascii_alphabetic).nth(2).is_some();
    may_be_one.then(|| vocabulary::words(&cell)).filter(|words| vocabulary::speaks_of_total(words))
}

impl Table {
    fn note_of_totals(&self, rows: &[usize]) -> Option<Note> {
        let finding = format!(
            "the totals of other rows stand in {}, the first in line {}",
            counted(rows.len(), "row"),
            self.line(*rows.first()?)
        );
        Some(self.decisions.settled_unless_accepted("totals", &finding, "they are no claims"))
    }

    /// Drops the rows that their label alone shows to be totals, before their cells are taken for dates.
    pub(crate) fn drop_labelled_totals(&mut self) {
        let dates: Vec<usize> = self
            .columns
            .iter()
            .filter(|column| column.role == Role::Dates)
            .map(|column| column.index)
            .collect();
        let mut totals = Vec::new();
        for column in &self.columns {
            let labelled: Vec<_> = self
                .cells(column.index)
                .enumerate()
                .filter_map(|(row, cell)| Some((row, words_of_total(cell)?)))
                .collect();
            // Beside `partial`, the word describes a claim.
            if labelled.is_empty()
                || self.cells(column.index).any(|cell| cell.to_lowercase().starts_with("partial"))
            {
                continue;
            }
            let is_undated = |row: usize| {
                !dates.is_empty() && dates.iter().all(|&index| is_missing(&self.cell(row, index)))
            };
            let is_total = |(row, words): &(usize, String)| {
                column.role != Role::Text || vocabulary::is_only_total(words) || is_undated(*row)
            };
            totals.extend(labelled.into_iter().filter(is_total).map(|(row, _)| row));
        }
        totals.sort_unstable();
        totals.dedup();
        let Some(note) = self.note_of_totals(&totals).filter(|_| 2 * totals.len() <= self.rows())
        else {
            return;
        };
        if note.is_settled() {
            let mut rows = 0..;
            self.body
                .retain(|_| rows.next().is_some_and(|row| totals.binary_search(&row).is_err()));
            self.read_roles();
        }
        self.notes.push(note);
    }

    /// Drops each value that is the sum of those since the last such one, if its row mentions a total, has no date,
    /// or closes a year. `found` is in file order.
    pub(super) fn drop_sums(&self, found: &mut Observations<'_>) {
        let year = |at: usize| Some(found.timeline?.dates[*found.rows.get(at)?]?.year());
        let (mut sums, mut runs) = (Vec::new(), [(0.0, 0); 3]);
        for (at, (&row, &value)) in found.rows.iter().zip(&found.values).enumerate() {
            if at > 0 && year(at).is_some() && year(at) != year(at - 1) {
                runs[1] = (0.0, 0);
            }
            // Each amount may be rounded to a cent, or to a whole unit.
            let unit = if value.fract() == 0.0 { 0.5 } else { 0.005 };
            let adds_up = |&(sum, count): &(f64, usize), least: usize| {
                count >= least
                    && value != 0.0
                    && (sum - value).abs()
                        <= (unit * (count as f64).sqrt()).min(1e-3 * value.abs())
                            + 1e-9 * value.abs()
            };
            let is_marked = || {
                found.timeline.is_some() && year(at).is_none()
                    || self
                        .columns
                        .iter()
                        .any(|column| words_of_total(self.cell(row, column.index)).is_some())
            };
            let is_last = at + 1 == found.rows.len() || year(at + 1) != year(at);
            // The runs are those since the last total, of the year, and of the whole file.
            if runs.iter().any(|run| adds_up(run, 1))
                && (is_marked() || is_last && runs.iter().any(|run| adds_up(run, LEAST_UNLABELLED)))
            {
                sums.push(at);
                runs[0] = (0.0, 0);
            } else {
                runs = runs.map(|(sum, count)| (sum + value, count + 1));
            }
        }
        let Some(note) =
            self.note_of_totals(&sums.iter().map(|&at| found.rows[at]).collect::<Vec<_>>())
        else {
            return;
        };
        if note.is_settled() {
            found.remove(&sums);
        }
        found.notes.push(note.in_column(&found.column.name));
    }
}
