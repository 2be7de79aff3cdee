//! The names of the columns, and whether the rows agree with their number.

use std::collections::{HashMap, HashSet};

use crate::cell::{self, Content};
use crate::grid::Grid;
use crate::layout::Layout;
use crate::limits::{self, check};
use crate::note::counted;
use crate::{Column, Error, Note, Result, Separator, Table, vocabulary};

/// A column for each field, with a unique name. Roles are filled in later.
pub(crate) fn columns(grid: &Grid, layout: &Layout, notes: &mut Vec<Note>) -> Result<Vec<Column>> {
    let rows = header_cells(grid, layout);
    let width = checked_width(grid, layout, &rows, notes)?;
    let cell = |row: usize, index: usize| rows[row].get(index).map_or("", String::as_str);
    let main = main_row(&rows, layout);
    let own_names = (0..width).map(|index| main.map_or("", |main| cell(main, index)));
    let is_shared = shared(own_names.clone());

    let first_block = first_block(&rows, layout);
    let mut groups = vec![""; rows.len()];
    let mut columns = Vec::with_capacity(width);
    for (index, own) in own_names.enumerate() {
        // A merged cell above the names is saved only in its first column.
        for (row, group) in groups.iter_mut().enumerate() {
            let is_merged = index > 1 && row + 1 < rows.len() && !cell(row + 1, index).is_empty();
            if !(is_merged && cell(row, index).is_empty()) {
                *group = cell(row, index);
            }
        }
        let parts: Vec<String> =
            groups.iter().filter(|part| !part.is_empty()).map(|&part| part.into()).collect();
        let is_dates = index == 0 || layout.contents.get(index) == Some(&Content::Date);
        let date_label =
            parts.iter().find(|part| is_dates && vocabulary::is_date(&vocabulary::words(part)));
        let name = match date_label {
            Some(label) => label.clone(),
            None if parts.is_empty() => format!("column {}", index + 1),
            None if own.is_empty() || is_shared.contains(own) => parts.join(" "),
            None => own.into(),
        };
        let described =
            layout.metadata.iter().filter(|_| index > 0).map(|&row| grid.cell(row, index));
        let aliases = described.filter(|cell| Content::of(cell) == Content::Word).map(Into::into);
        let mut aliases: Vec<String> = aliases.collect();
        if let Some((name, _)) = first_block.filter(|&(_, end)| (1..end).contains(&index)) {
            aliases.push(name.into());
        }
        columns.push(Column { aliases, ..Column::new(name, parts, index) });
    }
    make_unique(&mut columns);
    Ok(columns)
}

impl Table {
    /// Names each column that the header leaves out by a word above its numbers. A column of
    /// returns is often headed so, in the row of the first price.
    pub(crate) fn take_late_names(&mut self) {
        for index in 0..self.columns.len() {
            let Some(row) = self.row_of_late_name(&self.columns[index]) else { continue };
            let name = tidy(&self.cell(row, index));
            let column = Column::new(name.clone(), vec![name], index);
            let remark = format!("its name stands on line {}, below the header", self.line(row));
            self.notes.push(Note::info("late_name", column.says(remark)));
            self.columns[index] = column;
            self.grid.clear(self.body[row] as usize, index);
        }
        make_unique(&mut self.columns);
    }

    fn row_of_late_name(&self, column: &Column) -> Option<usize> {
        if !column.parts.is_empty() {
            return None;
        }
        let content = |row| Content::with_codes(&self.cell(row, column.index), &self.missing_words);
        let first = (0..self.rows()).find(|&row| content(row) != Content::Missing)?;
        // A label over a few figures beside the table heads no series.
        let heads_numbers = || {
            let numbers = (first + 1..self.rows()).filter(|&row| content(row).is_number());
            2 * numbers.count() >= self.rows()
        };
        let is_name =
            content(first) == Content::Word && can_be_name(&self.cell(first, column.index));
        (is_name && heads_numbers()).then_some(first)
    }
}

/// Whether a word is neither a mistyped number, such as `1.5x`, nor a spreadsheet's error.
pub(crate) fn can_be_name(word: &str) -> bool {
    let is_mistyped = word.trim_start_matches(['-', '+']).starts_with(|c: char| c.is_ascii_digit())
        && !word.contains(' ');
    word.contains(char::is_alphabetic) && !is_mistyped && !cell::is_error(word)
}

/// Whether a name is like `__index_level_0__`, which Arrow gives to an unnamed pandas index.
pub(crate) fn is_index_placeholder(name: &str) -> bool {
    name.starts_with("__index_level_") && name.ends_with("__")
}

/// A name with runs of white space as one space.
fn tidy(name: &str) -> String {
    name.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Where a ticker stands over each of several date columns: the first one, and where its columns end.
fn first_block<'a>(rows: &'a [Vec<String>], layout: &Layout) -> Option<(&'a str, usize)> {
    let [top, _, ..] = rows else { return None };
    let mut dates = (0..layout.contents.len()).filter(|&at| layout.contents[at] == Content::Date);
    let (0, end) = dates.next().zip(dates.next())? else { return None };
    let is_filled = |at: usize| top.get(at).is_some_and(|cell| !cell.is_empty());
    (is_filled(0) && is_filled(end) && !(1..end).any(is_filled)).then(|| (top[0].as_str(), end))
}

fn shared<'a>(names: impl Iterator<Item = &'a str>) -> HashSet<String> {
    let mut seen = HashSet::new();
    names.filter(|&name| !seen.insert(name)).map(Into::into).collect()
}

/// Adds its position to each name that occurs twice.
pub(crate) fn make_unique(columns: &mut [Column]) {
    let mut uses: HashMap<String, usize> = HashMap::new();
    for column in columns.iter() {
        *uses.entry(column.name.clone()).or_default() += 1;
    }
    for column in columns.iter_mut().filter(|column| uses[&column.name] > 1) {
        let position = format!(" (column {})", column.index + 1);
        column.name.push_str(&position);
        while uses.contains_key(&column.name) {
            column.name.push_str(&position);
        }
    }
}

/// The cells of each header row.
fn header_cells(grid: &Grid, layout: &Layout) -> Vec<Vec<String>> {
    let mut rows: Vec<Vec<String>> = layout
        .header
        .clone()
        .filter(|&row| !grid.is_blank(row))
        .map(|row| grid.cells(row).map(|cell| tidy(&cell)).collect())
        .collect();
    if let [names] = &mut rows[..] {
        // NumPy writes the header as a comment.
        if names.len() == layout.contents.len() + 1 && names[0] == "#" {
            names.remove(0);
        } else if let Some(name) = names[0].strip_prefix("# ") {
            names[0] = name.into();
        }
        // R's `write.table` puts quoted row names under no header at all.
        let has_row_name = |&row: &u32| {
            grid.width(row as usize) == names.len() + 1
                && grid.raw(row as usize, 0).starts_with('"')
        };
        let names_dates = layout.contents[0] == Content::Date
            && vocabulary::is_time(&vocabulary::words(&names[0]));
        if !grid.is_sheet() && !names_dates && layout.body.iter().all(has_row_name) {
            names.insert(0, String::new());
        }
    }
    rows
}

/// The header row that tells the columns of numbers apart best.
fn main_row(rows: &[Vec<String>], layout: &Layout) -> Option<usize> {
    (0..rows.len()).max_by_key(|&row| {
        let over = |wanted: Content| {
            let cells = rows[row].iter().zip(&layout.contents);
            cells
                .filter(move |&(cell, &content)| content == wanted && !cell.is_empty())
                .map(|(cell, _)| cell)
        };
        let distinct = over(Content::Number).collect::<HashSet<_>>().len();
        let are_names = !over(Content::Number).all(|cell| vocabulary::is_unit(cell));
        let labels_dates =
            over(Content::Date).any(|cell| vocabulary::is_time(&vocabulary::words(cell)));
        (distinct, labels_dates, are_names)
    })
}

/// The number of columns. A row with more fields would shift its values, so it is refused.
fn checked_width(
    grid: &Grid,
    layout: &Layout,
    header: &[Vec<String>],
    notes: &mut Vec<Note>,
) -> Result<usize> {
    let rows = || layout.body.iter().map(|&row| row as usize);
    let named = header.iter().filter_map(|row| row.iter().rposition(|cell| !cell.is_empty())).max();
    let width = if grid.is_sheet() {
        rows().map(|row| grid.width(row)).chain(header.iter().map(Vec::len)).max().unwrap_or(0)
    } else {
        header.iter().map(Vec::len).max().unwrap_or_else(|| {
            let mut widths: Vec<_> = rows().take(101).map(|row| grid.width(row)).collect();
            widths.sort_unstable();
            widths[(widths.len() - 1) / 2]
        })
    };
    check(width.saturating_mul(layout.body.len()), limits::CELLS, "cells")?;
    let named = named.map_or(width, |last| last + 1);
    let spills = |row: usize| {
        grid.width(row) > width && grid.cells(row).skip(named).any(|cell| !cell.is_empty())
    };
    if let Some(row) = rows().find(|&row| spills(row)) {
        return Err(Error::TooManyFields {
            line: grid.line(row),
            found: grid.width(row),
            expected: width,
        });
    }
    let mut short = rows().filter(|&row| !grid.is_sheet() && grid.width(row) < named);
    if let Some(first) = short.next() {
        if grid.separator == Some(Separator::Space) {
            return Err(Error::TooFewFields {
                line: grid.line(first),
                found: grid.width(first),
                expected: named,
            });
        }
        let (rows, line) = (counted(1 + short.count(), "row"), grid.line(first));
        let message = format!(
            "{rows} with fewer than {named} fields, first line {line}: the last are read as missing"
        );
        notes.push(Note::warning("short_rows", message));
    }
    let first_line = rows().next().map_or(0, |row| grid.line(row));
    if let Some(line) = grid.cuts.run_on.iter().find(|&&line| line as usize >= first_line) {
        let message =
            format!("a quoted cell on line {line} runs over several lines, which count as one row");
        notes.push(Note::warning("multiline_cell", message));
    }
    Ok(width)
}
