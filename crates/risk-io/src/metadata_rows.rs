//! Rows that describe each column, as central banks put them between the names and the data.

use std::collections::HashSet;
use std::ops::Range;

use crate::cell::Content;
use crate::grid::Grid;
use crate::vocabulary;

const MOST_ROWS: usize = 40;

/// The rows above the data that have a cell over a column of numbers, top first.
pub(crate) struct MetadataRows<'a> {
    grid: &'a Grid,
    numeric: Vec<usize>,
    pub(crate) rows: Vec<usize>,
}

impl<'a> MetadataRows<'a> {
    /// Looks upwards from the row `end`. Only a table with dates in its first column has such rows,
    /// since their labels stand over the dates.
    pub(crate) fn above(grid: &'a Grid, contents: &[Content], end: usize) -> Self {
        let numeric: Vec<_> =
            (1..contents.len()).filter(|&at| contents[at] == Content::Number).collect();
        let describes = |&row: &usize| {
            contents.first() == Some(&Content::Date)
                && !Content::of(&grid.cell(row, 0)).is_value()
                && (numeric.iter().any(|&at| !grid.cell(row, at).is_empty())
                    || has_property_label(grid, row))
        };
        let filled = (0..end).rev().filter(|&row| !grid.is_blank(row));
        let mut rows: Vec<_> = filled.take_while(describes).take(MOST_ROWS).collect();
        rows.reverse();
        Self { grid, numeric, rows }
    }

    /// The top row that tells the columns apart, if the last row above the data holds no names but
    /// a property, such as the source. `header` is the rows that would be the header otherwise.
    pub(crate) fn row_of_names(&self, header: &Range<usize>) -> Option<usize> {
        let gives_names = |&row: &usize| {
            let is_name = |&at: &usize| {
                matches!(Content::of(&self.grid.cell(row, at)), Content::Word | Content::Number)
            };
            !has_property_label(self.grid, row) && self.numeric.iter().all(is_name)
        };
        let last = *self.rows.last()?;
        if !has_property_label(self.grid, last) {
            return None;
        }
        // A row of units under the names is part of an ordinary header.
        let is_units =
            self.numeric.iter().all(|&at| vocabulary::is_unit(&self.grid.cell(last, at)));
        let mut candidates = self.rows.iter().copied().filter(gives_names);
        let distinct = |row: usize| {
            let names = self.numeric.iter().map(|&at| self.grid.cell(row, at));
            names.collect::<HashSet<_>>().len()
        };
        if is_units && candidates.clone().any(|row| header.contains(&row)) {
            return None;
        }
        candidates.find(|&row| distinct(row) == self.numeric.len())
    }
}

fn has_property_label(grid: &Grid, row: usize) -> bool {
    vocabulary::is_property(&vocabulary::words(&grid.cell(row, 0)))
}

/// The first row from `start` on that is past a block of such rows, or `start` if there is none.
pub(crate) fn skip(grid: &Grid, contents: &[Content], start: usize) -> usize {
    let is_dated = |&row: &usize| Content::of(&grid.cell(row, 0)).is_date();
    let first_dated = (start..grid.len()).take(MOST_ROWS).find(is_dated);
    let is_block = |&end: &usize| (start..end).any(|row| has_property_label(grid, row));
    first_dated
        .filter(|_| contents.first() == Some(&Content::Date))
        .filter(is_block)
        .unwrap_or(start)
}
