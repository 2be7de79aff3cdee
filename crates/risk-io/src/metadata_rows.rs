//! Rows that describe each column, as central banks put them between the names and the data.

use std::borrow::Cow;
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

    /// The top row that tells the columns apart, if the rows of `header`, which are the last above
    /// the data, give properties such as the source and no names.
    pub(crate) fn row_of_names(&self, header: &Range<usize>) -> Option<usize> {
        let is_property = |row: usize| has_property_label(self.grid, row);
        let last = self.rows.last().copied().filter(|&row| is_property(row))?;
        // A lone row such as `Last update,Price` is an ordinary header.
        let is_lone = self.rows.iter().filter(|&&row| is_property(row)).count() == 1;
        let names_field =
            self.cells(last).any(|cell| vocabulary::field(&vocabulary::words(&cell)).is_some());
        if is_lone && (names_field || header.len() == 1) {
            return None;
        }
        let tells_apart = |&row: &usize| {
            let is_name = |cell: &Cow<'_, str>| {
                matches!(Content::of(cell), Content::Word | Content::Number)
                    && !vocabulary::is_unit(cell)
            };
            self.cells(row).filter(is_name).collect::<HashSet<_>>().len() == self.numeric.len()
        };
        if header.clone().rfind(tells_apart).is_some_and(|row| !is_property(row)) {
            return None;
        }
        self.rows.iter().copied().filter(|&row| !is_property(row)).find(tells_apart)
    }

    /// A row's cells over the columns of numbers.
    fn cells(&self, row: usize) -> impl Iterator<Item = Cow<'a, str>> {
        self.numeric.iter().map(move |&at| self.grid.cell(row, at))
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
