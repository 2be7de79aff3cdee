//! A table as it stands in the file.

use std::borrow::Cow;
use std::collections::HashMap;
use std::fmt;
use std::sync::{Arc, OnceLock};

use crate::checks::Decisions;
use crate::grid::Grid;
use crate::numeric::MarkEvidence;
use crate::output::quoted;
use crate::timeline::Timeline;
use crate::vocabulary::{self, Field};
use crate::{Date, Decimal, Error, Note, Place, Result, Role, Source, Time, name_key};

/// One column of a [`Table`].
#[derive(Clone, Debug)]
pub struct Column {
    pub(crate) name: String,
    /// The name as the header gives it, which says what the values are. Unlike `name`, it never
    /// holds the column's position or a name from a long table.
    pub(crate) heading: String,
    /// Its cells in the header rows.
    pub(crate) parts: Vec<String>,
    /// Its cells in rows that describe it above or below the header. They select it too.
    pub(crate) aliases: Vec<String>,
    /// Its position in the grid.
    pub(crate) index: usize,
    pub(crate) role: Role,
    pub(crate) field: Option<Field>,
    pub(crate) is_default: bool,
    /// Which of the table's timelines dates it.
    pub(crate) timeline: usize,
    /// The rows that belong to it, if it is one name's part of a long table.
    pub(crate) subset: Option<Arc<[u32]>>,
}

impl Column {
    /// A column whose role is not yet known.
    pub(crate) fn new(name: String, parts: Vec<String>, index: usize) -> Self {
        Self {
            heading: name.clone(),
            name,
            parts,
            aliases: Vec::new(),
            index,
            role: Role::Text,
            field: None,
            is_default: false,
            timeline: 0,
            subset: None,
        }
    }

    /// The text of a note on this column.
    pub(crate) fn says(&self, remark: impl fmt::Display) -> String {
        format!("column {}: {remark}", quoted(&self.name))
    }

    /// A name that no other column of the table has; `column 2` and so on where the header gives
    /// none. It is the user's text: pass it through [`printable`](crate::printable) to show it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What the column holds.
    pub fn role(&self) -> Role {
        self.role
    }

    /// The words of the name that the header gives it.
    pub(crate) fn words(&self) -> String {
        if self.parts.is_empty() { String::new() } else { vocabulary::words(&self.heading) }
    }
}

/// The rows and columns found in a file, in file order. Made by [`ReadOptions`](crate::ReadOptions).
///
/// Cells are parsed when a column is asked for, so a fault in one column leaves the others
/// readable. Column names match in any letter case.
pub struct Table {
    pub(crate) grid: Grid,
    /// The grid's row for each row of data.
    pub(crate) body: Vec<u32>,
    pub(crate) columns: Vec<Column>,
    /// Positions in `columns` by folded name, full header and header cell.
    pub(crate) lookup: HashMap<String, Vec<usize>>,
    /// Empty if the table is undated; several if each block of columns has its own dates.
    pub(crate) timelines: Vec<Timeline>,
    /// The date of the latest row.
    pub(crate) last_date: OnceLock<Option<Date>>,
    /// The column by which a long table was split.
    pub(crate) name_column: Option<String>,
    /// What each column of the grid shows about its decimal mark.
    pub(crate) mark_evidence: Vec<OnceLock<MarkEvidence>>,
    pub(crate) decimal: Option<Decimal>,
    pub(crate) shared_decimal: OnceLock<Option<Decimal>>,
    pub(crate) missing_words: Vec<String>,
    pub(crate) missing_numbers: Vec<f64>,
    pub(crate) decisions: Decisions,
    pub(crate) source: Source,
    pub(crate) notes: Vec<Note>,
    pub(crate) sha256: String,
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut table = f.debug_struct("Table");
        table.field("source", &self.source).field("columns", &self.columns);
        table.field("rows", &self.rows()).field("notes", &self.notes).finish_non_exhaustive()
    }
}

impl Table {
    /// The form of the input.
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// What was assumed or left out in finding the table. Each [`Series`](crate::Series) adds its own.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// The SHA-256 of the input's bytes, in lower-case hexadecimal.
    pub fn sha256(&self) -> &str {
        &self.sha256
    }

    /// The columns, left to right, without those that have neither a name nor a value.
    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// The number of rows of data.
    pub fn rows(&self) -> usize {
        self.body.len()
    }

    /// The date of each row, or `None` if the table is undated. A date column that is empty or holds
    /// row numbers leaves it undated. Dates may repeat and be in any order.
    pub fn dates(&self) -> Option<&[Option<Date>]> {
        self.timelines.first().map(|timeline| &timeline.dates[..])
    }

    /// The time of day of each row as written, parallel to [`Table::dates`], or `None` if no row
    /// has one.
    pub fn times(&self) -> Option<&[Option<Time>]> {
        self.timelines.first().map(|timeline| &timeline.times[..]).filter(|times| !times.is_empty())
    }

    /// The date of each row for one column. It differs from [`Table::dates`] where each block of
    /// columns has a date column of its own.
    ///
    /// # Errors
    /// As [`Table::column`].
    pub fn dates_of(&self, name: &str) -> Result<Option<&[Option<Date>]>> {
        Ok(self.timeline_of(self.column(name)?).map(|timeline| &timeline.dates[..]))
    }

    /// The column of names, once [`Table::split_by_name`] has split the table by it.
    pub fn name_column(&self) -> Option<&str> {
        self.name_column.as_deref()
    }

    /// The line of the file, or row of the sheet, on which each row starts. Counted from 1.
    pub fn lines(&self) -> Vec<usize> {
        (0..self.rows()).map(|row| self.line(row)).collect()
    }

    /// The one column that a name stands for.
    ///
    /// # Errors
    /// [`Error::UnknownColumn`], which lists the names, or [`Error::AmbiguousColumn`].
    pub fn column(&self, name: &str) -> Result<&Column> {
        Ok(&self.columns[self.position(name)?])
    }

    /// Whether a name stands for any column.
    pub fn has_column(&self, name: &str) -> bool {
        self.lookup.contains_key(&name_key(name))
    }

    /// A column's number in each row, `None` where it is missing. Nothing is sorted, dropped or
    /// turned into returns. Each is finite, and the float nearest to what is written. In a
    /// table that was split by name, the rows of the other names are `None`.
    ///
    /// # Errors
    /// As [`Table::column`], or if a cell is no finite number or the decimal mark is ambiguous.
    pub fn numbers(&self, name: &str) -> Result<Vec<Option<f64>>> {
        let column = self.column(name)?;
        Ok(self.spread_over_rows(column, self.parse(column)?.0))
    }

    /// A column's text in each row, without quotes and padding. `NA` stays `NA`. For text that was
    /// written with [`escape_formula`](crate::escape_formula), apply its inverse.
    ///
    /// # Errors
    /// As [`Table::column`].
    pub fn texts(&self, name: &str) -> Result<Vec<Cow<'_, str>>> {
        let column = self.column(name)?;
        let texts = self.rows_of(column).map(|row| self.cell(row, column.index)).collect();
        Ok(self.spread_over_rows(column, texts))
    }

    /// One item for each row of the table, from one for each row of the column.
    fn spread_over_rows<T: Clone + Default>(&self, column: &Column, items: Vec<T>) -> Vec<T> {
        if column.subset.is_none() {
            return items;
        }
        let mut all = vec![T::default(); self.rows()];
        for (row, item) in self.rows_of(column).zip(items) {
            all[row] = item;
        }
        all
    }

    /// The rows that belong to a column, in file order.
    pub(crate) fn rows_of(&self, column: &Column) -> impl ExactSizeIterator<Item = usize> {
        let subset = column.subset.as_deref();
        let count = subset.map_or(self.rows(), <[u32]>::len);
        (0..count).map(move |at| subset.map_or(at, |rows| rows[at] as usize))
    }

    pub(crate) fn timeline_of(&self, column: &Column) -> Option<&Timeline> {
        self.timelines.get(column.timeline)
    }

    pub(crate) fn index_names(&mut self) {
        self.lookup.clear();
        for (at, column) in self.columns.iter().enumerate() {
            let others = [column.name.clone(), column.parts.join(" ")];
            let names = others.iter().chain(&column.parts).chain(&column.aliases);
            for name in names.filter(|name| !name.is_empty()) {
                let found = self.lookup.entry(name_key(name)).or_default();
                if found.last() != Some(&at) {
                    found.push(at);
                }
            }
        }
    }

    /// The columns that a name fits best: by exact name, then by name in any case, then by a cell
    /// of the header, where a ticker stands for its default column.
    pub(crate) fn positions(&self, name: &str) -> Result<Vec<usize>> {
        let folded = name_key(name);
        let Some(found) = self.lookup.get(&folded) else {
            return Err(Error::UnknownColumn { name: name.into(), available: self.names() });
        };
        let tests: [&dyn Fn(&Column) -> bool; 3] = [
            &|column| column.name == name,
            &|column| name_key(&column.name) == folded,
            &|column| column.is_default,
        ];
        let passing = |test: &&dyn Fn(&Column) -> bool| {
            let passing: Vec<_> =
                found.iter().copied().filter(|&at| test(&self.columns[at])).collect();
            (!passing.is_empty()).then_some(passing)
        };
        Ok(tests.iter().find_map(passing).unwrap_or_else(|| found.clone()))
    }

    pub(crate) fn position(&self, name: &str) -> Result<usize> {
        match &self.positions(name)?[..] {
            &[at] => Ok(at),
            several => {
                let matches = several.iter().map(|&at| self.columns[at].name.clone()).collect();
                Err(Error::AmbiguousColumn { name: name.into(), matches })
            }
        }
    }

    pub(crate) fn names(&self) -> Vec<String> {
        self.columns.iter().map(|column| column.name.clone()).collect()
    }

    pub(crate) fn line(&self, row: usize) -> usize {
        self.grid.line(self.body[row] as usize)
    }

    pub(crate) fn place(&self, row: usize, column: &Column) -> Place {
        Place { line: self.line(row), column: column.name.clone() }
    }

    pub(crate) fn cell(&self, row: usize, index: usize) -> Cow<'_, str> {
        self.grid.cell(self.body[row] as usize, index)
    }

    pub(crate) fn cells(&self, index: usize) -> impl Iterator<Item = Cow<'_, str>> {
        (0..self.rows()).map(move |row| self.cell(row, index))
    }

    /// Refuses a column that has a formula without a result in one of its rows.
    pub(crate) fn check_calculated(&self, column: &Column) -> Result<()> {
        let formulas = &self.grid.uncalculated;
        if formulas.is_empty() {
            return Ok(());
        }
        let lacks_result =
            |&row: &usize| formulas.binary_search(&(column.index, self.line(row))).is_ok();
        match self.rows_of(column).find(lacks_result) {
            Some(row) => Err(Error::Uncalculated { place: self.place(row, column) }),
            None => Ok(()),
        }
    }

    pub(crate) fn is_stored_number(&self, row: usize, column: &Column) -> bool {
        self.grid.is_stored_number(self.body[row] as usize, column.index)
    }
}
