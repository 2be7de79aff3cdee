//! A small file of portfolio weights.

use std::collections::HashSet;
use std::path::Path;

use crate::output::quoted;
use crate::{Column, Error, ReadOptions, Result, Role, number, read, vocabulary};

/// Reads names and weights from a file. See [`parse_weights`].
///
/// # Errors
/// [`Error::Read`], or as [`parse_weights`].
pub fn read_weights(path: impl AsRef<Path>) -> Result<Vec<(String, f64)>> {
    parse_weights(read::file_bytes(path.as_ref())?)
}

/// Reads one name and one weight from each line of a text file or workbook, in file order.
///
/// The file may start with a header such as `name,weight`, and lines may be written `A=0.6`.
/// `60%` is 0.6. Weights may be negative and are not rescaled to add up to one.
///
/// # Errors
/// If a line is not a name and a finite number, or a name occurs twice. No line is passed over but
/// blank ones, `#` comments and the header.
pub fn parse_weights(bytes: impl Into<Vec<u8>>) -> Result<Vec<(String, f64)>> {
    let mut table = ReadOptions::new().open(with_tabs(bytes.into()))?;
    let grid = &table.grid;
    let fault = |row: usize, problem: String| Error::Weights { line: grid.line(row), problem };
    let is_entry =
        |&row: &usize| grid.filled(row).next().is_some_and(|cell| !cell.starts_with('#'));
    let mut rows = (0..grid.len()).filter(is_entry).peekable();
    let left = rows
        .peek()
        .and_then(|&row| grid.cells(row).position(|cell| !cell.is_empty()))
        .ok_or(Error::Empty)?;
    // Only words for names or weights make a header, lest a mistyped first weight pass for one.
    let header = rows.next_if(|&row| {
        !grid.filled(row).any(|cell| number::is_number(&cell))
            && grid.filled(row).any(|cell| vocabulary::heads_weights(&vocabulary::words(&cell)))
    });
    let index = header
        .and_then(|row| (1..grid.width(row)).rfind(|&c| !grid.cell(row, c).is_empty()))
        .unwrap_or(left + 1);

    let (mut names, mut body, mut seen) = (Vec::new(), Vec::new(), HashSet::new());
    for row in rows {
        let name = grid.cell(row, index - 1);
        if grid.filled(row).count() != 2
            || name.is_empty()
            || !number::is_number(&grid.cell(row, index))
        {
            return Err(fault(
                row,
                format!("{} is not a name and a number", quoted(&grid.sentence(row))),
            ));
        }
        if !seen.insert(name.clone()) {
            return Err(fault(row, format!("{} occurs more than once", quoted(&name))));
        }
        names.push(name.into_owned());
        body.push(row as u32);
    }
    if body.is_empty() {
        return Err(Error::Empty);
    }
    table.body = body;
    let column = Column {
        name: "weight".into(),
        parts: Vec::new(),
        index,
        role: Role::Numbers,
        field: None,
        is_default: true,
    };
    let (weights, _) = table.parse(&column).map_err(|error| match error {
        // The flag that would settle it applies to the data file only.
        Error::AmbiguousDecimal { place, text } | Error::WrongDecimal { place, text, .. } => {
            Error::Weights {
                line: place.line,
                problem: format!("the decimal mark of {} is unclear", quoted(&text)),
            }
        }
        other => other,
    })?;
    Ok(names.into_iter().zip(weights.into_iter().flatten()).collect())
}

/// Turns lines like `A=0.6` into two fields. A ticker such as `EURUSD=X` may itself hold the sign.
fn with_tabs(bytes: Vec<u8>) -> Vec<u8> {
    let split = |line: &str| match line.rsplit_once('=') {
        Some((name, weight)) if number::is_number(weight.trim()) => {
            Some(format!("{name}\t{weight}\n"))
        }
        _ => (line.trim().is_empty() || line.starts_with('#')).then(|| "\n".into()),
    };
    let lines = str::from_utf8(&bytes)
        .ok()
        .and_then(|text| text.lines().map(split).collect::<Option<String>>());
    lines.map_or(bytes, String::into_bytes)
}
