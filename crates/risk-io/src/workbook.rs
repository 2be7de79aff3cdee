//! One sheet of a workbook as a grid.

mod archive;
mod ods_size;
mod sheet;

use std::fmt::Display;
use std::io::Cursor;
use std::panic::catch_unwind;

pub(crate) use archive::unpack_only_file;
use calamine::{
    Data, Ods, Reader, Sheet, SheetType, SheetVisible, Xls, XlsError, XlsOptions, Xlsb, Xlsx,
};
use ods_size::Survey;
use sheet::SheetBuilder;

use crate::grid::Grid;
use crate::limits::{self, check};
use crate::merged_cells::MergedCell;
use crate::output::{listed, quoted};
use crate::source::Form;
use crate::{Error, Note, Result, Source, number};

/// A sheet with this many rows of numbers is taken for data, not for a cover page.
const DATA_ROWS: usize = 20;

/// The start of the container that holds an xls workbook, or any workbook with a password.
const COMPOUND_FILE: &[u8] = b"\xD0\xCF\x11\xE0";

enum Workbook<'a> {
    Xlsx(Xlsx<Cursor<&'a [u8]>>),
    Xlsb(Xlsb<Cursor<&'a [u8]>>),
    Xls(Xls<Cursor<&'a [u8]>>),
    Ods { book: Ods<Cursor<&'a [u8]>>, survey: Survey },
}

pub(crate) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(COMPOUND_FILE)
}

fn damaged(reason: impl Display) -> Error {
    Error::Workbook { reason: reason.to_string().chars().take(200).collect() }
}

/// The sheet asked for, else the first visible one that holds data.
pub(crate) fn read(
    bytes: &[u8],
    wanted: Option<&str>,
    notes: &mut Vec<Note>,
) -> Result<(Grid, Source)> {
    // The parsers trust some of a file's offsets, and may panic on a damaged one.
    let outcome = catch_unwind(|| {
        let (mut workbook, form) = Workbook::open(bytes)?;
        let mut notes = Vec::new();
        let (mut grid, sheet) = workbook.choose_sheet(wanted, &mut notes)?;
        // Looking for merged cells takes a second pass over the sheet.
        if has_gap_under_cell(&grid) {
            grid.merged = workbook.merged_cells(&sheet)?;
        }
        Ok((grid, Source { sheet: Some(sheet), form, ..Source::default() }, notes))
    });
    let (grid, source, found) = outcome.unwrap_or_else(|_| Err(damaged("it cannot be parsed")))?;
    notes.extend(found);
    Ok((grid, source))
}

impl<'a> Workbook<'a> {
    fn open(bytes: &'a [u8]) -> Result<(Self, Form)> {
        let form =
            if bytes.starts_with(COMPOUND_FILE) { Form::Xls } else { archive::check_zip(bytes)? };
        let workbook = match form {
            Form::Xls => Self::Xls(open_xls(bytes)?),
            Form::Xlsb => Self::Xlsb(Xlsb::new(Cursor::new(bytes)).map_err(damaged)?),
            Form::Ods => {
                let survey = ods_size::check_content(bytes)?;
                Self::Ods { book: Ods::new(Cursor::new(bytes)).map_err(damaged)?, survey }
            }
            _ => Self::Xlsx(Xlsx::new(Cursor::new(bytes)).map_err(damaged)?),
        };
        Ok((workbook, form))
    }

    fn sheets(&self) -> &[Sheet] {
        match self {
            Self::Xlsx(book) => book.sheets_metadata(),
            Self::Xlsb(book) => book.sheets_metadata(),
            Self::Xls(book) => book.sheets_metadata(),
            Self::Ods { book, .. } => book.sheets_metadata(),
        }
    }

    fn choose_sheet(
        &mut self,
        wanted: Option<&str>,
        notes: &mut Vec<Note>,
    ) -> Result<(Grid, String)> {
        let sheets = self.sheets().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
        let (names, visible): (Vec<_>, Vec<_>) = sheets
            .map(|sheet| (sheet.name.clone(), sheet.visible == SheetVisible::Visible))
            .unzip();
        check(names.len(), limits::SHEETS, "sheets")?;
        if let Some(wanted) = wanted {
            let by_position = || names.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
            let by_name = names
                .iter()
                .find(|name| name.trim().to_lowercase() == wanted.trim().to_lowercase());
            return match by_name.or_else(by_position) {
                Some(name) => Ok((self.load(name)?.finish(notes), name.clone())),
                None => Err(Error::UnknownSheet { name: wanted.into(), available: names }),
            };
        }
        let mut best: Option<(usize, SheetBuilder, &String)> = None;
        for (name, _) in names.iter().zip(visible).filter(|&(_, visible)| visible) {
            let sheet = self.load(name)?;
            let grid = &sheet.grid;
            let has_number = |&row: &usize| grid.filled(row).any(|cell| number::is_number(&cell));
            let rows = (0..grid.len()).filter(has_number).take(DATA_ROWS).count();
            if best.as_ref().is_none_or(|(most, ..)| rows > *most) {
                best = Some((rows, sheet, name));
            }
            if rows == DATA_ROWS {
                break;
            }
        }
        let (_, sheet, name) = best.ok_or(Error::Empty)?;
        if names.len() > 1 {
            let message = format!("read sheet {}; --sheet takes {}", quoted(name), listed(&names));
            notes.push(Note::warning("other_sheets", message));
        }
        Ok((sheet.finish(notes), name.clone()))
    }

    /// Streams the cells where the format allows, so that the range of a sheet is not allocated.
    fn load(&mut self, name: &str) -> Result<SheetBuilder> {
        let mut sheet = SheetBuilder::default();
        sheet.grid.counts_days_from_1904 = match self {
            Self::Xlsx(book) => {
                let mut cells = book.worksheet_cells_reader(name).map_err(damaged)?;
                while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
                    sheet.add(cell.pos, &cell.value.into(), cell.formula.is_some())?;
                }
                drop(cells);
                book.has_1904_epoch()
            }
            Self::Xlsb(book) => {
                let mut cells = book.worksheet_cells_reader(name).map_err(damaged)?;
                while let Some(cell) = cells.next_cell().map_err(damaged)? {
                    sheet.add(cell.get_position(), &cell.get_value().clone().into(), false)?;
                }
                drop(cells);
                book.has_1904_epoch()
            }
            Self::Xls(book) => {
                let formulas = book.worksheet_formula(name).map_err(damaged)?;
                sheet.add_range(&book.worksheet_range(name).map_err(damaged)?, &formulas)?;
                book.has_1904_epoch()
            }
            Self::Ods { book, survey } => {
                let formulas = book.worksheet_formula(name).map_err(damaged)?;
                sheet.add_range(&book.worksheet_range(name).map_err(damaged)?, &formulas)?;
                survey.counts_days_from_1904
            }
        };
        Ok(sheet)
    }

    fn merged_cells(&mut self, name: &str) -> Result<Vec<MergedCell>> {
        let ranges = match self {
            Self::Xlsx(book) => book.merge_cells_by_sheet_name(name).map_err(damaged)?,
            Self::Xlsb(book) => book.merge_cells_by_sheet_name(name).map_err(damaged)?,
            Self::Xls(book) => book.merge_cells_by_sheet_name(name).map_err(damaged)?,
            Self::Ods { book, survey } => {
                let sheet = book.sheets_metadata().iter().position(|sheet| sheet.name == name);
                return Ok(sheet.and_then(|at| survey.merged.get(at)).cloned().unwrap_or_default());
            }
        };
        let over_rows = ranges.iter().filter(|range| range.end.0 > range.start.0);
        let cells = over_rows.map(|range| MergedCell {
            top: range.start.0 as usize,
            bottom: range.end.0 as usize,
            column: range.start.1 as usize,
        });
        Ok(cells.collect())
    }
}

/// Whether a row that is not blank lacks a cell that the last such row has.
fn has_gap_under_cell(grid: &Grid) -> bool {
    let rows = || (0..grid.len()).filter(|&row| !grid.is_blank(row));
    rows().zip(rows().skip(1)).any(|(above, row)| {
        let is_gap = |at| grid.raw(row, at).is_empty() && !grid.raw(above, at).is_empty();
        (0..grid.width(above)).any(is_gap)
    })
}

fn open_xls(bytes: &[u8]) -> Result<Xls<Cursor<&[u8]>>> {
    // The parser allocates the whole range of every sheet.
    let mut options = XlsOptions::default();
    options.max_cells = limits::UNPACKED_BYTES / size_of::<Data>();
    Xls::new_with_options(Cursor::new(bytes), options).map_err(|error| match error {
        XlsError::CellLimitExceeded { max, .. } => {
            Error::TooLarge { what: "cells in the ranges of an xls workbook", limit: max }
        }
        XlsError::Password | XlsError::Cfb(_) => Error::Unsupported {
            what: "a damaged xls workbook, a workbook with a password, or another Office document",
            cure: "save the table as CSV, or as a workbook without a password",
        },
        other => damaged(other),
    })
}
