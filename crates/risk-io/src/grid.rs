//! Rows of text cells, held as one string and four bytes a cell.
//!
//! Lines are split here and not by the `csv` crate, because cells stay in the input's own buffer,
//! a quote may follow padding, runs of spaces may separate, and a stray quote must stay literal.

use std::borrow::Cow;

use crate::limits::{self, check};
use crate::merged_cells::MergedCell;
use crate::{Result, Separator};

#[derive(Clone, Copy)]
struct Row {
    /// Index of the row's first entry in `Cuts::bounds`.
    first: u32,
    line: u32,
}

/// Where the cells of a text are. The limits keep every offset within `u32`.
#[derive(Default)]
pub(crate) struct Cuts {
    /// For each row the start of each cell, then one more. A cell ends one byte before the next.
    bounds: Vec<u32>,
    rows: Vec<Row>,
    /// The lines on which a quoted cell runs on into the next line.
    pub(crate) run_on: Vec<u32>,
}

impl Cuts {
    fn start_row(&mut self, line: u32, offset: usize) -> Result<()> {
        check(self.rows.len() + 1, limits::ROWS, "rows")?;
        check(self.bounds.len() - self.rows.len(), limits::CELLS, "cells")?;
        self.rows.push(Row { first: self.bounds.len() as u32, line });
        self.bounds.push(offset as u32);
        Ok(())
    }
}

/// The cells of a text file or of a sheet.
#[derive(Default)]
pub(crate) struct Grid {
    text: String,
    pub(crate) cuts: Cuts,
    /// `None` for a sheet.
    pub(crate) separator: Option<Separator>,
    /// For a sheet, whether each entry of `bounds` ends a cell stored as a number. Else empty.
    stored_numbers: Vec<bool>,
    /// The columns whose numbers were stored as 32-bit floats, in rising order.
    pub(crate) single_precision: Vec<usize>,
    /// Whether the grid is a sheet of a workbook whose day numbers start in 1904.
    pub(crate) counts_days_from_1904: bool,
    /// The column and line of each formula that was saved without a result, in rising order.
    pub(crate) uncalculated: Vec<(usize, usize)>,
    /// The cells of a sheet that are merged over several rows.
    pub(crate) merged: Vec<MergedCell>,
    /// How many of the first columns are the index of a data frame.
    pub(crate) index_levels: usize,
    /// The columns of instants whose days depend on a time zone that the file does not show.
    pub(crate) ambiguous_days: Vec<usize>,
}

impl Grid {
    /// Splits delimited text. Lines end in LF, CRLF or CR.
    pub(crate) fn split(text: String, separator: Separator) -> Result<Self> {
        let delimiter = match separator {
            Separator::Comma => b',',
            Separator::Semicolon => b';',
            Separator::Tab => b'\t',
            Separator::Pipe => b'|',
            Separator::Space => b' ',
            Separator::None => b'\n',
        };
        let bytes = text.as_bytes();
        let ends_line = |at: usize| matches!(bytes.get(at), None | Some(b'\n' | b'\r'));
        let mut cuts = Cuts::default();
        let (mut at, mut line) = (0, 1);
        while at < bytes.len() {
            cuts.start_row(line, at)?;
            for width in 1.. {
                check(width, limits::COLUMNS, "columns")?;
                at = after_spaces(bytes, at);
                if let Some(end) = quoted_end(bytes, at, delimiter) {
                    let breaks = line_breaks(&bytes[at..end]);
                    if breaks > 0 {
                        cuts.run_on.push(line);
                    }
                    (at, line) = (end, line + breaks);
                }
                while at < bytes.len() {
                    let byte = bytes[at];
                    if byte == delimiter || byte == b'\n' || byte == b'\r' {
                        break;
                    }
                    at += 1;
                }
                if delimiter == b' ' && ends_line(after_spaces(bytes, at)) {
                    at = after_spaces(bytes, at);
                }
                let last = ends_line(at);
                at += 1;
                cuts.bounds.push(at as u32);
                if last {
                    break;
                }
            }
            // CR CR LF is what writing CRLF in text mode gives on Windows.
            at += match bytes[at - 1..] {
                [b'\r', b'\r', b'\n', ..] => 2,
                [b'\r', b'\n', ..] => 1,
                _ => 0,
            };
            line += 1;
        }
        Ok(Self { text, cuts, separator: Some(separator), ..Self::default() })
    }

    /// Starts a row of a sheet.
    pub(crate) fn push_row(&mut self, line: u32) -> Result<()> {
        self.stored_numbers.push(false);
        self.cuts.start_row(line, self.text.len())
    }

    /// Adds a cell to the last row of a sheet.
    pub(crate) fn push_cell(&mut self, text: &str, stored_number: bool) -> Result<()> {
        check(self.text.len() + text.len(), limits::UNPACKED_BYTES, "bytes of text in a sheet")?;
        self.text.push_str(text);
        self.text.push('\n');
        self.cuts.bounds.push(self.text.len() as u32);
        self.stored_numbers.push(stored_number);
        Ok(())
    }

    /// Replaces the cells of a sheet, and keeps what else is known about it.
    pub(crate) fn take_cells(&mut self, other: Self) {
        (self.text, self.cuts, self.stored_numbers) =
            (other.text, other.cuts, other.stored_numbers);
    }

    /// Empties a cell by writing spaces over it.
    pub(crate) fn clear(&mut self, row: usize, column: usize) {
        if let Some(&[start, next]) = self.bounds(row).get(column..column + 2) {
            let cell = start as usize..next as usize - 1;
            self.text.replace_range(cell.clone(), &" ".repeat(cell.len()));
        }
    }

    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    pub(crate) fn is_sheet(&self) -> bool {
        self.separator.is_none()
    }

    pub(crate) fn len(&self) -> usize {
        self.cuts.rows.len()
    }

    pub(crate) fn line(&self, row: usize) -> usize {
        self.cuts.rows[row].line as usize
    }

    fn bounds(&self, row: usize) -> &[u32] {
        let Cuts { bounds, rows, .. } = &self.cuts;
        let end = rows.get(row + 1).map_or(bounds.len(), |next| next.first as usize);
        &bounds[rows[row].first as usize..end]
    }

    /// The number of fields in a row, empty ones included.
    pub(crate) fn width(&self, row: usize) -> usize {
        self.bounds(row).len() - 1
    }

    /// A cell with its quotes; empty past the end of the row.
    pub(crate) fn raw(&self, row: usize, column: usize) -> &str {
        match self.bounds(row).get(column..column + 2) {
            Some(&[start, next]) => trim(&self.text[start as usize..next as usize - 1]),
            _ => "",
        }
    }

    /// The content of a cell, without quotes or padding.
    pub(crate) fn cell(&self, row: usize, column: usize) -> Cow<'_, str> {
        let raw = self.raw(row, column);
        if raw.as_bytes().first() != Some(&b'"') || self.is_sheet() {
            return raw.into();
        }
        match raw[1..].strip_suffix('"').map(trim) {
            Some(inner) if inner.contains('"') => inner.replace("\"\"", "\"").into(),
            inner => inner.unwrap_or(raw).into(),
        }
    }

    pub(crate) fn cells(&self, row: usize) -> impl Iterator<Item = Cow<'_, str>> {
        (0..self.width(row)).map(move |column| self.cell(row, column))
    }

    /// The cells of a row that are not empty.
    pub(crate) fn filled(&self, row: usize) -> impl Iterator<Item = Cow<'_, str>> {
        self.cells(row).filter(|cell| !cell.is_empty())
    }

    pub(crate) fn is_blank(&self, row: usize) -> bool {
        self.filled(row).next().is_none()
    }

    /// A row as running text.
    pub(crate) fn sentence(&self, row: usize) -> String {
        self.filled(row).collect::<Vec<_>>().join(", ")
    }

    /// Whether a workbook stores the cell as a number, so that no decimal mark is in question.
    pub(crate) fn is_stored_number(&self, row: usize, column: usize) -> bool {
        self.is_sheet()
            && column < self.width(row)
            && self.stored_numbers[self.cuts.rows[row].first as usize + column + 1]
    }
}

fn trim(text: &str) -> &str {
    match text.as_bytes() {
        [b'!'..=b'~', .., b'!'..=b'~'] => text,
        _ => text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}')),
    }
}

fn after_spaces(bytes: &[u8], mut at: usize) -> usize {
    while at < bytes.len() && bytes[at] == b' ' {
        at += 1;
    }
    at
}

/// The end of the quoted cell that opens at `at`, if one does and its closing quote ends the cell.
fn quoted_end(bytes: &[u8], mut at: usize, delimiter: u8) -> Option<usize> {
    bytes.get(at).filter(|&&byte| byte == b'"')?;
    loop {
        at += 2 + memchr::memchr(b'"', &bytes[at + 1..])?;
        if bytes.get(at) != Some(&b'"') {
            break;
        }
    }
    let closes = |at: usize| bytes.get(at).is_none_or(|b| [delimiter, b'\n', b'\r'].contains(b));
    (closes(at) || closes(after_spaces(bytes, at))).then_some(at)
}

fn line_breaks(bytes: &[u8]) -> u32 {
    let breaks = memchr::memchr2_iter(b'\n', b'\r', bytes);
    breaks.filter(|&at| !bytes[at..].starts_with(b"\r\n")).count() as u32
}
