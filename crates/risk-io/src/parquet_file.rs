//! A Parquet file as a grid: its names, then its rows.
//!
//! Page checksums are verified where the file has them. Brotli and LZO are not read. Columns of
//! lists, half-precision floats and fixed-length bytes are skipped, with a warning.

mod fields;
mod local_days;
mod pages;
mod pandas;
mod periods;
mod values;
mod zones;

use std::fmt::Display;
use std::panic::catch_unwind;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use fields::{Field, Origin};
use pages::CheckedPages;
use parquet::basic::Compression;
use parquet::column::reader::get_column_reader;
use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData};
use parquet::file::reader::{FileReader, SerializedFileReader};

use crate::grid::Grid;
use crate::limits::{self, check};
use crate::{Cells, Error, Note, Result, memory};

/// About this many cells are decoded at a time.
const BATCH_CELLS: usize = 1 << 16;

fn damaged(reason: impl Display) -> Error {
    Error::damaged("Parquet", reason)
}

/// The grid, whose header rows are on line 0 and whose row `n` is on line `n`.
pub(crate) fn read(bytes: Vec<u8>, notes: &mut Vec<Note>) -> Result<Grid> {
    // The parser trusts some of a file's offsets, and may panic on a damaged one.
    let outcome = catch_unwind(|| {
        let file = SerializedFileReader::new(bytes::Bytes::from(bytes)).map_err(damaged)?;
        let rows = checked_rows(file.metadata())?;
        let mut notes = Vec::new();
        let fields = fields::find(&file, rows, &mut notes)?;
        let mut grid = header(&fields)?;
        read_batches(&file, &fields, |columns, rows_before| {
            let columns: Vec<_> = columns.iter().collect();
            memory::append_rows(&mut grid, &columns, rows_before + 1).map(|()| true)
        })?;
        Ok((grid, notes))
    });
    let (grid, found) = outcome.unwrap_or_else(|_| Err(damaged("it cannot be parsed")))?;
    notes.extend(found);
    Ok(grid)
}

/// The number of rows. Refuses a file that declares what cannot be read, or more than the limits
/// allow.
fn checked_rows(metadata: &ParquetMetaData) -> Result<usize> {
    let add = |sum: usize, count: i64| {
        Ok(sum.saturating_add(usize::try_from(count).map_err(|_| damaged("a size is negative"))?))
    };
    let groups = metadata.row_groups();
    let columns = metadata.file_metadata().schema_descr().num_columns();
    let rows = groups.iter().map(|group| group.num_rows()).try_fold(0, add)?;
    let chunks = groups.iter().flat_map(|group| group.columns());
    let is_misplaced = |chunk: &ColumnChunkMetaData| {
        let start = chunk.dictionary_page_offset().unwrap_or(chunk.data_page_offset());
        start < 0 || chunk.compressed_size() < 0
    };
    if chunks.clone().any(is_misplaced) {
        return Err(damaged("a column lies outside the file"));
    }
    let is_unread = |codec| matches!(codec, Compression::BROTLI(_) | Compression::LZO);
    if chunks.clone().map(ColumnChunkMetaData::compression).any(is_unread) {
        let cure = "save it with snappy, zstd, gzip or lz4";
        return Err(Error::Unsupported { what: "Parquet compressed with brotli or LZO", cure });
    }
    let bytes = chunks.map(|chunk| chunk.uncompressed_size()).try_fold(0, add)?;
    check(columns, limits::COLUMNS, "columns")?;
    check(rows, limits::ROWS, "rows")?;
    check(rows.saturating_mul(columns), limits::CELLS, "cells")?;
    check(bytes, limits::UNPACKED_BYTES, "bytes in an unpacked file")?;
    if rows == 0 { Err(Error::Empty) } else { Ok(rows) }
}

/// A grid with the names of the fields, and with what the file says about them.
fn header(fields: &[Field]) -> Result<Grid> {
    let mut grid = Grid::default();
    let depth = fields.iter().map(|field| field.names.len()).max().unwrap_or(0);
    for level in 0..depth {
        grid.push_row(0)?;
        for field in fields {
            grid.push_cell(field.names.get(level).map_or("", String::as_str), false)?;
        }
    }
    grid.index_levels = fields.iter().filter(|field| field.index_level.is_some()).count();
    grid.ambiguous_days = (0..fields.len()).filter(|&at| fields[at].has_ambiguous_days).collect();
    Ok(grid)
}

/// Hands each batch of rows to `take`, with the number of rows before it, while that returns true.
fn read_batches(
    file: &impl FileReader,
    fields: &[Field],
    mut take: impl FnMut(&[Cells], usize) -> Result<bool>,
) -> Result<()> {
    let schema = file.metadata().file_metadata().schema_descr();
    let unpacked_bytes = Arc::new(AtomicUsize::new(0));
    let mut batch = values::Batch::default();
    let mut rows_before = 0;
    for group in 0..file.num_row_groups() {
        let group = file.get_row_group(group).map_err(damaged)?;
        let mut rows_left = group.metadata().num_rows() as usize;
        let mut readers = Vec::with_capacity(fields.len());
        for field in fields {
            let Origin::Column(position) = field.origin else { continue };
            let pages = group.get_column_page_reader(position).map_err(damaged)?;
            let pages = CheckedPages::new(pages, rows_left, Arc::clone(&unpacked_bytes));
            let column = schema.column(position);
            let filled_level = column.max_def_level();
            readers.push((get_column_reader(column, Box::new(pages)), filled_level, field));
        }
        while rows_left > 0 {
            batch.rows = rows_left.min(BATCH_CELLS.div_ceil(fields.len()));
            let mut columns = Vec::with_capacity(fields.len());
            // A range is the whole index, so it can only be the first field.
            if let Origin::Range { start, step } = fields[0].origin {
                let label = |row: usize| (start + step * (rows_before + row) as i128).to_string();
                columns.push(Cells::Texts((0..batch.rows).map(label).collect()));
            }
            for (reader, filled_level, field) in &mut readers {
                columns.push(batch.read(reader, &field.meaning, *filled_level)?);
            }
            if !take(&columns, rows_before)? {
                return Ok(());
            }
            (rows_before, rows_left) = (rows_before + batch.rows, rows_left - batch.rows);
        }
    }
    Ok(())
}
