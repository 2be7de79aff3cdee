//! The rows of a listing that add up other rows.

use std::borrow::Cow;
use std::collections::HashMap;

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

    /// Drops the rows whose label of a total stands in the place of a date or a number, or that have no date.
    pub(crate) fn drop_labelled_totals(&mut self) {
        let dates: Vec<usize> = self
            .columns
            .iter()
            .filter(|column| column.role == Role::Dates)
            .map(|column| column.index)
            .collect();
        let mut totals = Vec::new();
        for column in &self.columns {
            let is_undated = |row: usize| {
                !dates.is_empty() && dates.iter().all(|&index| is_missing(&self.cell(row, index)))
            };
            let is_total = |&row: &usize| {
                words_of_total(self.cell(row, column.index)).is_some()
                    && (column.role != Role::Text || is_undated(row))
            };
            totals.extend((0..self.rows()).filter(is_total));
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
    /// or closes a year; and each that is labelled a total and is the sum of its year. `found` is in file order.
    pub(super) fn drop_sums(&self, found: &mut Observations<'_>) {
        let year = |at: usize| Some(found.timeline?.dates[*found.rows.get(at)?]?.year());
        let labels = |row: usize| {
            self.columns
                .iter()
                .filter(|column| column.role == Role::Text)
                .filter_map(move |column| words_of_total(self.cell(row, column.index)))
        };
        let is_labelled: Vec<bool> = found
            .rows
            .iter()
            .map(|&row| labels(row).any(|words| vocabulary::is_only_total(&words)))
            .collect();
        let mut of_years = HashMap::<_, (f64, usize)>::new();
        for at in (0..found.rows.len()).filter(|&at| !is_labelled[at]) {
            let (sum, count) = of_years.entry(year(at)).or_default();
            (*sum, *count) = (*sum + found.values[at], *count + 1);
        }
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
            let is_marked =
                || found.timeline.is_some() && year(at).is_none() || labels(row).next().is_some();
            let is_last = at + 1 == found.rows.len() || year(at + 1) != year(at);
            // The runs are those since the last total, of the year, and of the whole file.
            if is_labelled[at] && of_years.get(&year(at)).is_some_and(|of_year| adds_up(of_year, 1))
                || runs.iter().any(|run| adds_up(run, 1))
                    && (is_marked()
                        || is_last && runs.iter().any(|run| adds_up(run, LEAST_UNLABELLED)))
            {
                sums.push(at);
                runs[0] = (0.0, 0);
            } else {
                runs = runs.map(|(sum, count)| (sum + value, count + 1));
            }
        }
        // A label alone may be a name, or the extent of a loss. It is doubted only on the largest amount.
        let kept = (0..found.rows.len()).filter(|at| sums.binary_search(at).is_err());
        if let Some(at) = kept
            .max_by(|&a, &b| found.values[a].total_cmp(&found.values[b]))
            .filter(|&at| is_labelled[at])
        {
            let has_partial = self.columns.iter().any(|column| {
                column.role == Role::Text
                    && self.cells(column.index).any(|cell| cell.eq_ignore_ascii_case("partial"))
            });
            let remark = format!(
                "line {} has the largest amount and is labelled a total, but is not the sum of the rows above it; if it is no claim, delete it",
                self.line(found.rows[at])
            );
            found.notes.extend(
                (!has_partial).then(|| Note::open("totals", remark).in_column(&found.column.name)),
            );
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
