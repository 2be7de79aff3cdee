//! What an ods workbook would take in memory.
//!
//! A few bytes can repeat a cell a billion times. The parser would write the repeats out, or cut
//! them off without a word, so they are counted first. The same pass picks up what the parser
//! does not report: the epoch and the merged cells.

use std::io::{BufReader, Cursor};

use calamine::Data;
use quick_xml::events::{BytesStart, Event};

use super::damaged;
use crate::Result;
use crate::limits::{self, check};
use crate::merged_cells::MergedCell;

/// The parser drops whatever lies beyond these.
const MOST_ROWS: usize = 1_048_576;
const MOST_COLUMNS: usize = 16_384;

/// The parser keeps a value and a formula for every cell of a sheet's range.
const BYTES_PER_CELL: usize = size_of::<Data>() + size_of::<String>();

/// The running counts of one pass over the content.
#[derive(Default)]
pub(super) struct Survey {
    pub(super) counts_days_from_1904: bool,
    /// For each sheet, the cells that are merged over several rows.
    pub(super) merged: Vec<Vec<MergedCell>>,
    /// The text so far, and the ranges of the sheets before this one.
    bytes: usize,
    /// The rows and columns of this sheet that reach its last filled cells.
    height: usize,
    width: usize,
    /// The rows of this sheet and the columns of this row so far, with the current ones.
    rows: usize,
    columns: usize,
    /// How often the current row and the current cell occur.
    row_repeats: usize,
    cell_repeats: usize,
}

/// Refuses a workbook whose sheets, with their repeats written out, are past the limits.
pub(super) fn check_content(bytes: &[u8]) -> Result<Survey> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let content = archive.by_name("content.xml").map_err(damaged)?;
    let mut reader = quick_xml::Reader::from_reader(BufReader::new(content));
    let (mut survey, mut buffer) = (Survey::default(), Vec::new());
    loop {
        match reader.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Start(element) | Event::Empty(element) => survey.enter(&element)?,
            Event::Text(text) => survey.add_text(text.len()),
            Event::CData(text) => survey.add_text(text.len()),
            Event::GeneralRef(_) => survey.add_text(1),
            Event::Eof => return Ok(survey),
            _ => {}
        }
        let bytes = survey.bytes.saturating_add(survey.range_bytes());
        check(bytes, limits::UNPACKED_BYTES, "bytes in an unpacked workbook")?;
        buffer.clear();
    }
}

impl Survey {
    fn enter(&mut self, element: &BytesStart<'_>) -> Result<()> {
        let attribute = |name: &str| Some(element.try_get_attribute(name).ok()??.value);
        let count = |name: &str| attribute(name).map_or(Ok(1), |n| n.parse().map_err(damaged));
        match element.name().0 {
            "table:table" => {
                self.bytes += self.range_bytes();
                (self.height, self.width, self.rows) = (0, 0, 0);
                self.merged.push(Vec::new());
            }
            "table:table-row" => {
                self.row_repeats = count("table:number-rows-repeated")?;
                self.rows = self.rows.saturating_add(self.row_repeats);
                (self.columns, self.cell_repeats) = (0, 0);
            }
            "table:table-cell" | "table:covered-table-cell" => {
                let repeats = count("table:number-columns-repeated")?;
                self.columns = self.columns.saturating_add(repeats);
                let is_filled = element.attributes().flatten().any(|attribute| {
                    attribute.key.0.contains("value") || attribute.key.0 == "table:formula"
                });
                self.cell_repeats = if is_filled { repeats } else { 0 };
                if is_filled {
                    check(self.rows, MOST_ROWS, "rows in an ods sheet")?;
                    check(self.columns, MOST_COLUMNS, "columns in an ods sheet")?;
                    (self.height, self.width) = (self.rows, self.width.max(self.columns));
                    self.add_text(element.len());
                    self.add_merged(count("table:number-rows-spanned")?);
                }
            }
            // A run of spaces.
            "text:s" => self.add_text(count("text:c")?),
            "table:null-date" => {
                let date = attribute("table:date-value");
                self.counts_days_from_1904 = date.is_some_and(|date| date.starts_with("1904"));
            }
            _ => {}
        }
        Ok(())
    }

    /// Records the current cell if it spans several rows.
    fn add_merged(&mut self, rows: usize) {
        if let (2.., Some(sheet)) = (rows, self.merged.last_mut()) {
            let top = self.rows.saturating_sub(self.row_repeats);
            let column = self.columns - self.cell_repeats;
            sheet.push(MergedCell { top, bottom: top.saturating_add(rows - 1), column });
        }
    }

    fn add_text(&mut self, length: usize) {
        let copies = self.row_repeats.saturating_mul(self.cell_repeats);
        self.bytes = self.bytes.saturating_add(length.saturating_mul(copies));
    }

    fn range_bytes(&self) -> usize {
        self.height.saturating_mul(self.width).saturating_mul(BYTES_PER_CELL)
    }
}
