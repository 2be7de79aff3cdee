//! A Parquet file as a grid: its names, then its rows.

mod pages;
mod values;
mod zones;

use std::collections::HashMap;
use std::fmt::Display;
use std::panic::catch_unwind;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use pages::CheckedPages;
use parquet::basic::Compression;
use parquet::column::reader::get_column_reader;
use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData};
use parquet::file::reader::{FileReader, SerializedFileReader};
use serde_json::Value;
use values::Meaning;

use crate::grid::Grid;
use crate::limits::{self, check};
use crate::output::{listed, quoted};
use crate::{Error, Note, Result, memory};

/// About this many cells are decoded at a time.
const BATCH_CELLS: usize = 1 << 16;

/// A column that is read.
struct Field {
    /// Its position in the file.
    index: usize,
    /// Its names from the top header row down. There are none for an unnamed pandas index.
    names: Vec<String>,
    meaning: Meaning,
}

fn damaged(reason: impl Display) -> Error {
    Error::damaged("Parquet", reason)
}

/// The grid, whose header rows are on line 0 and whose row `n` is on line `n`.
pub(crate) fn read(bytes: Vec<u8>, notes: &mut Vec<Note>) -> Result<Grid> {
    // The parser trusts some of a file's offsets, and may panic on a damaged one.
    let outcome = catch_unwind(|| {
        let file = SerializedFileReader::new(bytes::Bytes::from(bytes)).map_err(damaged)?;
        check_metadata(file.metadata())?;
        let mut notes = Vec::new();
        let fields = fields(file.metadata(), &mut notes)?;
        let mut grid = header(&fields)?;
        append_rows(&mut grid, &file, &fields)?;
        Ok((grid, notes))
    });
    let (grid, found) = outcome.unwrap_or_else(|_| Err(damaged("it cannot be parsed")))?;
    notes.extend(found);
    Ok(grid)
}

/// Refuses a file that declares what cannot be read, or more than the limits allow.
fn check_metadata(metadata: &ParquetMetaData) -> Result<()> {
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
    if rows == 0 { Err(Error::Empty) } else { Ok(()) }
}

/// The columns that can be read, with a pandas index first.
fn fields(metadata: &ParquetMetaData, notes: &mut Vec<Note>) -> Result<Vec<Field>> {
    let file = metadata.file_metadata();
    let entries = file.key_value_metadata().into_iter().flatten();
    let entries: HashMap<&str, &str> =
        entries.filter_map(|entry| Some((entry.key.as_str(), entry.value.as_deref()?))).collect();
    let pandas: Value =
        entries.get("pandas").and_then(|json| serde_json::from_str(json).ok()).unwrap_or_default();
    let zones = zones::by_column(entries.get("ARROW:schema").copied(), &pandas);
    let periods = period_frequencies(&pandas);
    let index_names = pandas["index_columns"].as_array().map_or(&[][..], Vec::as_slice);
    let has_levels = pandas["column_indexes"].as_array().is_some_and(|levels| levels.len() > 1);

    let (mut fields, mut skipped) = (Vec::new(), Vec::new());
    for (index, column) in file.schema_descr().columns().iter().enumerate() {
        let name = column.path().parts().join(".");
        let meaning = match periods.get(name.as_str()) {
            Some(frequency) => Meaning::of_period(frequency),
            None => Meaning::of(column),
        };
        let Some(mut meaning) = meaning else {
            skipped.push(name);
            continue;
        };
        if let Meaning::Timestamp { zone, .. } = &mut meaning {
            let remark = match zones.get(&name).map(|written| zones::find(written)) {
                Some(Some(found)) => {
                    *zone = Some(found);
                    None
                }
                Some(None) => Some("its time zone is unknown, so its days are those of UTC"),
                None => zone.as_ref().map(|_| "names no time zone, so its days are those of UTC"),
            };
            let message = remark.map(|remark| format!("column {}: {remark}", quoted(&name)));
            notes.extend(message.map(|message| Note::warning("utc_days", message)));
        }
        let index_level = index_names.iter().position(|other| *other == *name);
        let field = Field { index, names: header_names(name, has_levels), meaning };
        fields.push((index_level.unwrap_or(usize::MAX), field));
    }
    if fields.is_empty() {
        let cure = "save the table with one number, date or text in each cell";
        return Err(Error::Unsupported { what: "a Parquet file without plain columns", cure });
    }
    if !skipped.is_empty() {
        let message =
            format!("skipped columns of lists or other unread types: {}", listed(&skipped));
        notes.push(Note::warning("skipped_columns", message));
    }
    fields.sort_by_key(|&(index_level, _)| index_level);
    Ok(fields.into_iter().map(|(_, field)| field).collect())
}

/// The frequency of each column of pandas periods, which the file itself calls integers.
fn period_frequencies(pandas: &Value) -> HashMap<&str, &str> {
    let columns = pandas["columns"].as_array().into_iter().flatten();
    let frequencies = columns.filter_map(|column| {
        let frequency =
            column["numpy_type"].as_str()?.strip_prefix("period[")?.strip_suffix(']')?;
        Some((column["field_name"].as_str()?, frequency))
    });
    frequencies.collect()
}

/// pandas stores a name of several levels as `('Close', 'AAPL')`.
fn header_names(name: String, has_levels: bool) -> Vec<String> {
    let levels = name.strip_prefix("('").and_then(|name| name.strip_suffix("')"));
    match levels.filter(|_| has_levels) {
        Some(levels) => levels.splitn(4, "', '").map(Into::into).collect(),
        None if name.starts_with("__index_level_") => Vec::new(),
        None => vec![name],
    }
}

fn header(fields: &[Field]) -> Result<Grid> {
    let mut grid = Grid::default();
    let depth = fields.iter().map(|field| field.names.len()).max().unwrap_or(0);
    for level in 0..depth {
        grid.push_row(0)?;
        for field in fields {
            grid.push_cell(field.names.get(level).map_or("", String::as_str), false)?;
        }
    }
    Ok(grid)
}

fn append_rows(grid: &mut Grid, file: &impl FileReader, fields: &[Field]) -> Result<()> {
    let schema = file.metadata().file_metadata().schema_descr();
    let unpacked_bytes = Arc::new(AtomicUsize::new(0));
    let mut line = 1;
    for group in 0..file.num_row_groups() {
        let group = file.get_row_group(group).map_err(damaged)?;
        let mut rows_left = group.metadata().num_rows() as usize;
        let mut readers = Vec::with_capacity(fields.len());
        for field in fields {
            let pages = group.get_column_page_reader(field.index).map_err(damaged)?;
            let pages = CheckedPages::new(pages, rows_left, Arc::clone(&unpacked_bytes));
            readers.push(get_column_reader(schema.column(field.index), Box::new(pages)));
        }
        while rows_left > 0 {
            let rows = rows_left.min(BATCH_CELLS.div_ceil(fields.len()));
            let mut batch = values::Batch { rows, text_bytes: grid.text().len() };
            let mut columns = Vec::with_capacity(fields.len());
            for (reader, field) in readers.iter_mut().zip(fields) {
                let filled_level = schema.column(field.index).max_def_level();
                columns.push(batch.read(reader, &field.meaning, filled_level)?);
            }
            memory::append_rows(grid, &columns.iter().collect::<Vec<_>>(), line)?;
            (line, rows_left) = (line + rows, rows_left - rows);
        }
    }
    Ok(())
}
