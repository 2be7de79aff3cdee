//! A table from columns that are already in memory, such as those of a data frame.

use std::fmt::Write;

use crate::grid::Grid;
use crate::limits::{self, check};
use crate::read::hex_digest;
use crate::{Column, Error, ReadOptions, Result, Source, Table, header};

/// The values of a column in memory.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Cells {
    /// Numbers, which keep every bit. NaN marks a missing one.
    Numbers(Vec<f64>),
    /// Dates, labels or anything else, read as the cells of a file are.
    Texts(Vec<String>),
    /// 32-bit floats, which widen exactly. NaN marks a missing one, and a code for a missing value
    /// such as -99.99 is compared at their precision.
    Singles(Vec<f32>),
}

impl Cells {
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Numbers(numbers) => numbers.len(),
            Self::Texts(texts) => texts.len(),
            Self::Singles(numbers) => numbers.len(),
        }
    }

    fn push_to(&self, grid: &mut Grid, row: usize, buffer: &mut String) -> Result<()> {
        let number = match self {
            Self::Texts(texts) => return grid.push_cell(&texts[row], false),
            Self::Numbers(numbers) => numbers[row],
            Self::Singles(numbers) => f64::from(numbers[row]),
        };
        buffer.clear();
        // Writing to a string cannot fail. Whole numbers may be dates or labels, so they get no point.
        let _ = match number {
            _ if number.is_nan() => Ok(()),
            _ if number.fract() == 0.0 && number.abs() < 1e20 => write!(buffer, "{number}"),
            _ => write!(buffer, "{number:?}"),
        };
        grid.push_cell(buffer, true)
    }
}

/// Adds the rows of equally long columns to a grid, numbered from `first_line`.
pub(crate) fn append_rows(grid: &mut Grid, columns: &[&Cells], first_line: usize) -> Result<()> {
    let is_single = |&index: &usize| matches!(columns[index], Cells::Singles(_));
    grid.single_precision = (0..columns.len()).filter(is_single).collect();
    let mut buffer = String::new();
    for row in 0..columns.first().map_or(0, |cells| cells.len()) {
        grid.push_row((first_line + row) as u32)?;
        columns.iter().try_for_each(|cells| cells.push_to(grid, row, &mut buffer))?;
    }
    Ok(())
}

impl ReadOptions {
    /// The table of these columns, each under its header: one name, several from the top row down,
    /// or none. Dates, roles and kinds are found as in a file, but every row is data. Row `n` is
    /// line `n` in messages, and [`Table::sha256`] is that of the headers and cells as text.
    ///
    /// # Errors
    /// If there is no row, the columns differ in length, a date is faulty or ambiguous, or a limit
    /// is passed.
    pub fn read_columns(&self, columns: &[(Vec<String>, Cells)]) -> Result<Table> {
        let rows = columns.first().map_or(0, |(_, cells)| cells.len());
        check(columns.len(), limits::COLUMNS, "columns")?;
        check(rows, limits::ROWS, "rows")?;
        check(rows.saturating_mul(columns.len()), limits::CELLS, "cells")?;
        let mut named = Vec::with_capacity(columns.len());
        for (index, (header, cells)) in columns.iter().enumerate() {
            let parts: Vec<_> = header.iter().filter(|part| !part.is_empty()).cloned().collect();
            let name =
                if parts.is_empty() { format!("column {}", index + 1) } else { parts.join(" ") };
            if cells.len() != rows {
                return Err(Error::UnequalColumns { column: name, found: cells.len(), rows });
            }
            named.push(Column::new(name, parts, index));
        }
        if rows == 0 {
            return Err(Error::Empty);
        }
        header::make_unique(&mut named);
        let mut grid = Grid::default();
        append_rows(&mut grid, &columns.iter().map(|(_, cells)| cells).collect::<Vec<_>>(), 1)?;
        let names = named.iter().flat_map(|column| [column.name.as_bytes(), b"\n"]);
        let sha256 = hex_digest(names.chain([grid.text().as_bytes()]));
        let mut table = self.table(grid, Source::default(), Vec::new(), sha256);
        (table.body, table.columns) = ((0..rows as u32).collect(), named);
        self.interpret(table)
    }
}
