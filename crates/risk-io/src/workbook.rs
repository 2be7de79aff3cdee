//! One sheet of an xlsx workbook as a grid.

use std::fmt::Display;
use std::io::{self, Cursor, Read};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};

use crate::grid::Grid;
use crate::limits::{self, check};
use crate::output::{listed, quoted};
use crate::{Error, Note, Result, number};

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

/// A sheet with this many rows of numbers is taken for data, not for a cover page.
const DATA_ROWS: usize = 20;

pub(crate) fn is_zip(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
}

fn damaged(reason: impl Display) -> Error {
    Error::Workbook { reason: reason.to_string().chars().take(200).collect() }
}

/// The sheet asked for, else the first visible one that holds data, with its name.
pub(crate) fn read(
    bytes: &[u8],
    wanted: Option<&str>,
    notes: &mut Vec<Note>,
) -> Result<(Grid, String)> {
    check_archive(bytes)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let sheets = workbook.sheets_metadata().iter().filter(|s| s.typ == SheetType::WorkSheet);
    let (names, visible): (Vec<_>, Vec<_>) =
        sheets.map(|sheet| (sheet.name.clone(), sheet.visible == SheetVisible::Visible)).unzip();
    check(names.len(), limits::SHEETS, "sheets")?;
    if let Some(wanted) = wanted {
        let by_position = || names.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
        let by_name =
            names.iter().find(|name| name.trim().to_lowercase() == wanted.trim().to_lowercase());
        return match by_name.or_else(by_position) {
            Some(name) => Ok((load(&mut workbook, name)?, name.clone())),
            None => Err(Error::UnknownSheet { name: wanted.into(), available: names }),
        };
    }
    let mut best: Option<(usize, Grid, &String)> = None;
    for (name, _) in names.iter().zip(visible).filter(|&(_, visible)| visible) {
        let grid = load(&mut workbook, name)?;
        let has_number = |&row: &usize| grid.filled(row).any(|cell| number::is_number(&cell));
        let rows = (0..grid.len()).filter(has_number).take(DATA_ROWS).count();
        if best.as_ref().is_none_or(|(most, ..)| rows > *most) {
            best = Some((rows, grid, name));
        }
        if rows == DATA_ROWS {
            break;
        }
    }
    let (_, grid, name) = best.ok_or(Error::Empty)?;
    if names.len() > 1 {
        let message = format!("read sheet {}; --sheet takes {}", quoted(name), listed(&names));
        notes.push(Note::warning("other_sheets", message));
    }
    Ok((grid, name.clone()))
}

/// Refuses an archive that is no workbook or unpacks past the limit, whatever sizes it declares.
fn check_archive(bytes: &[u8]) -> Result<()> {
    let within = |size: u64| {
        let size = usize::try_from(size).unwrap_or(usize::MAX);
        check(size, limits::UNPACKED_BYTES, "bytes in an unpacked workbook")
    };
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let (mut declared, mut has_workbook) = (0_u64, false);
    for index in 0..archive.len() {
        let entry = archive.by_index_raw(index).map_err(damaged)?;
        declared = declared.saturating_add(entry.size());
        has_workbook |= entry.name_raw().to_ascii_lowercase().ends_with(b"workbook.xml");
    }
    if !has_workbook {
        let cure = "unpack it, or save the table as CSV or xlsx";
        return Err(Error::Unsupported { what: "a zip archive but no xlsx workbook", cure });
    }
    within(declared)?;
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(damaged)?;
        let size = entry.size();
        if io::copy(&mut entry.take(size + 1), &mut io::sink()).map_err(damaged)? > size {
            return Err(damaged("a part is larger than it declares"));
        }
    }
    Ok(())
}

/// Streams the cells, so that the range which a sheet declares or spans is never allocated.
fn load(workbook: &mut Workbook<'_>, name: &str) -> Result<Grid> {
    let mut reader = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    let mut grid = Grid::default();
    let (mut last_line, mut width) = (0, 0);
    while let Some(cell) = reader.next_cell().map_err(damaged)? {
        let (text, is_number) = spell(cell.get_value());
        if text.is_empty() {
            continue;
        }
        let (row, column) = cell.get_position();
        let (line, column) = (row.saturating_add(1), column as usize);
        check(column.saturating_add(1), limits::COLUMNS, "columns")?;
        if (line, column) < (last_line, width) {
            return Err(damaged("its cells are out of order"));
        }
        if line > last_line {
            check(line as usize, limits::ROWS, "rows")?;
            for line in last_line + 1..=line {
                grid.push_row(line)?;
            }
            (last_line, width) = (line, 0);
        }
        for _ in width..column {
            grid.push_cell("", false)?;
        }
        grid.push_cell(&text, is_number)?;
        width = column + 1;
    }
    Ok(grid)
}

/// A cell as text, and whether it is stored as a number. Floats print so as to read back exactly.
fn spell(value: &DataRef<'_>) -> (String, bool) {
    let text = match value {
        DataRef::Int(number) => return (number.to_string(), true),
        DataRef::Float(number) => return (number.to_string(), true),
        DataRef::DateTime(moment) => match moment.to_ymd_hms_milli() {
            (year, month, day, ..) if moment.is_datetime() && moment.as_f64() >= 1.0 => {
                format!("{year:04}-{month:02}-{day:02}")
            }
            (.., hour, minute, second, _) => format!("{hour:02}:{minute:02}:{second:02}"),
        },
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.clone()
        }
        DataRef::SharedString(text) => (*text).into(),
        DataRef::Bool(truth) => truth.to_string(),
        DataRef::Error(error) => error.to_string(),
        DataRef::Empty => String::new(),
    };
    (text, false)
}
