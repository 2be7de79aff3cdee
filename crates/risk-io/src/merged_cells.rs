//! Labels that a sheet merges over several rows, as pandas does with the outer levels of an index.

use crate::cell::Content;
use crate::grid::Grid;
use crate::note::counted;
use crate::{Column, Note, Result, Table, vocabulary};

/// A cell that reaches down over further rows. Only its top row holds its value.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct MergedCell {
    pub(crate) top: usize,
    pub(crate) bottom: usize,
    pub(crate) column: usize,
}

impl Table {
    /// Writes each merged name or date into all of its rows. A merged amount counts once, and
    /// cells that start in the header or in a title stay as they are.
    pub(crate) fn repeat_merged_labels(&mut self) -> Result<()> {
        let mut labels = std::mem::take(&mut self.grid.merged);
        let grid = &self.grid;
        let is_data = |row: usize| self.body.binary_search(&(row as u32)).is_ok();
        labels.retain(|merged| {
            let Some(column) = self.columns.get(merged.column) else { return false };
            is_data(merged.top)
                && match Content::of(&grid.cell(merged.top, merged.column)) {
                    Content::Missing => false,
                    Content::Number => numbers_are_labels(column, &self.columns),
                    _ => true,
                }
        });
        if labels.is_empty() {
            return Ok(());
        }
        labels.sort_unstable();
        let cells = counted(labels.len(), "merged cell");
        let message = format!("repeated the labels of {cells} in the rows that they cover");

        let mut filled = Grid::default();
        let mut labels = labels.into_iter().peekable();
        let mut latest: Vec<Option<MergedCell>> = vec![None; self.columns.len()];
        for row in 0..grid.len() {
            while let Some(merged) = labels.next_if(|merged| merged.top == row) {
                latest[merged.column] = Some(merged);
            }
            let is_data = is_data(row) && !grid.is_blank(row);
            filled.push_row(grid.line(row) as u32)?;
            for column in 0..if is_data { latest.len() } else { grid.width(row) } {
                let covering = latest.get(column).copied().flatten();
                let covering = covering.filter(|merged| is_data && row <= merged.bottom);
                let from = covering.map_or(row, |merged| merged.top);
                filled.push_cell(grid.raw(from, column), grid.is_stored_number(from, column))?;
            }
        }
        self.grid.take_cells(filled);
        self.notes.push(Note::info("merged_cells", message));
        Ok(())
    }
}

/// Whether a column's numbers are parts of dates or identifiers, and so no amounts.
fn numbers_are_labels(column: &Column, all: &[Column]) -> bool {
    let words = column.words();
    let is_first = all[..column.index].iter().all(|left| left.parts.is_empty());
    vocabulary::is_time(&words)
        || words.split(' ').any(vocabulary::is_year)
        || vocabulary::is_month(&words)
        || vocabulary::is_identifier(&words)
        || is_first && vocabulary::kind(&column.name).is_none()
}
