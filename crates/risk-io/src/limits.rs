//! The largest input that is read. Past a limit the reader stops with [`Error::TooLarge`].

use crate::{Error, Result};

/// Bytes in a file or stream: 1 GiB.
pub const FILE_BYTES: usize = 1 << 30;
/// Bytes in a workbook, gzip or Parquet file once unpacked, and in the text of its cells: 1 GiB.
pub const UNPACKED_BYTES: usize = 1 << 30;
/// Sheets in a workbook.
pub const SHEETS: usize = 5_000;
/// Fields in one row, and names in a long table.
pub const COLUMNS: usize = 20_000;
/// Rows in a file or sheet.
pub const ROWS: usize = 20_000_000;
/// Cells in a file or sheet, and rows times columns of the table in it.
pub const CELLS: usize = 100_000_000;

pub(crate) fn check(count: usize, limit: usize, what: &'static str) -> Result<()> {
    if count <= limit { Ok(()) } else { Err(Error::TooLarge { what, limit }) }
}
