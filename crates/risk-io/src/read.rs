//! From bytes to a table, step by step.

use std::collections::HashMap;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::OnceLock;

use sha2::{Digest, Sha256};

use crate::grid::Grid;
use crate::layout::Layout;
use crate::limits::{self, check};
#[cfg(feature = "parquet")]
use crate::parquet_file::read as read_parquet;
use crate::positions::sections;
use crate::source::Form;
use crate::{Decimal, Error, Note, Place, ReadOptions, Result, Role, Source, Table};
use crate::{decode, gzip, header, layout, number, separator, vocabulary, workbook};

impl ReadOptions {
    /// Reads the table in a file.
    ///
    /// # Errors
    /// [`Error::Read`], or as [`ReadOptions::read_bytes`].
    pub fn read_path(&self, path: impl AsRef<Path>) -> Result<Table> {
        self.read_bytes(file_bytes(path.as_ref())?)
    }

    /// Reads the table in a stream such as standard input, and stops at the size limit.
    ///
    /// # Errors
    /// [`Error::Read`], or as [`ReadOptions::read_bytes`].
    pub fn read_from(&self, reader: impl Read) -> Result<Table> {
        self.read_bytes(read_all(reader, 0).map_err(|cause| Error::Read { path: None, cause })?)
    }

    /// Reads the table in the bytes of a text file, workbook or Parquet file, which may be
    /// compressed with gzip, or be the only file of a zip archive. A `Vec<u8>` or `String` of UTF-8 text is kept without a copy.
    ///
    /// # Errors
    /// If there is no table, a row has too many fields, a date is faulty or ambiguous, an option
    /// does not fit the input, or a limit is passed. Faults in numbers show when a column is read.
    pub fn read_bytes(&self, bytes: impl Into<Vec<u8>>) -> Result<Table> {
        let mut table = self.open(bytes.into())?;
        let layout = table.find_layout(self)?;
        let columns = header::columns(&table.grid, &layout, &mut table.notes)?;
        (table.body, table.columns) = (layout.body, columns);
        if !layout.header.is_empty() && table.source.form != Form::Parquet {
            table.take_late_names();
        }
        table.repeat_merged_labels()?;
        self.interpret(table)
    }

    /// Finds the dates of a table that has its rows and columns, and what each column is for.
    pub(crate) fn interpret(&self, mut table: Table) -> Result<Table> {
        table.mark_evidence = vec![OnceLock::new(); table.columns.len()];
        table.read_roles();
        let may_list_claims = self.are_claims || self.listing.is_none() && table.mentions_losses();
        if may_list_claims {
            table.drop_labelled_totals();
        }
        table.index_names();
        table.read_dates(self)?;
        table.check_days()?;
        if self.are_claims || may_list_claims && table.has_shared_days() {
            table.set_aside_descriptions();
        }
        table.mark_frame_index();
        table.choose_defaults();
        table.index_names();
        Ok(table)
    }

    /// A table that has its cells, but no rows or columns yet.
    pub(crate) fn open(&self, bytes: Vec<u8>) -> Result<Table> {
        check_size(bytes.len())?;
        let sha256 = hex_digest([&bytes[..]]);
        let mut notes = Vec::new();
        let is_gzipped = gzip::is_gzip(&bytes);
        let (grid, source) =
            self.grid(workbook::unpack_only_file(gzip::unpack(bytes)?)?, &mut notes)?;
        Ok(self.table(grid, Source { is_gzipped, ..source }, notes, sha256))
    }

    pub(crate) fn table(
        &self,
        grid: Grid,
        source: Source,
        notes: Vec<Note>,
        sha256: String,
    ) -> Table {
        let by_value = |code: &String| {
            let parse = |decimal| number::parse(code.trim(), decimal);
            parse(self.decimal.unwrap_or(Decimal::Point))
                .or(parse(Decimal::Point))
                .or(parse(Decimal::Comma))
        };
        Table {
            grid,
            body: Vec::new(),
            columns: Vec::new(),
            lookup: HashMap::new(),
            timelines: Vec::new(),
            last_date: OnceLock::new(),
            name_column: None,
            mark_evidence: Vec::new(),
            decimal: self.decimal,
            shared_decimal: OnceLock::new(),
            missing_words: self.missing.clone(),
            missing_numbers: self.missing.iter().filter_map(by_value).collect(),
            decisions: self.decisions.clone(),
            source,
            notes,
            sha256,
        }
    }

    fn grid(&self, bytes: Vec<u8>, notes: &mut Vec<Note>) -> Result<(Grid, Source)> {
        if workbook::is_workbook(&bytes) {
            return workbook::read(&bytes, self.sheet.as_deref(), notes);
        }
        let refuse_sheet = |expected| match self.sheet.clone() {
            Some(value) => Err(Error::InvalidOption { flag: "--sheet", value, expected }),
            None => Ok(()),
        };
        // The fifth byte starts a page or the metadata, which tells the file from a header `PAR1`.
        if bytes.starts_with(b"PAR1") && (bytes.get(4) == Some(&0x15) || bytes.ends_with(b"PAR1")) {
            refuse_sheet("it only with a workbook: this input is a Parquet file")?;
            let source = Source { form: Form::Parquet, ..Source::default() };
            return Ok((read_parquet(bytes, notes)?, source));
        }
        let (text, encoding) = decode::decode(bytes, self.encoding.as_deref(), notes)?;
        refuse_sheet("it only with a workbook: this input is text")?;
        let opening: String = text.chars().filter(|c| !c.is_whitespace()).take(2).collect();
        if ["{\"", "[{", "[[", "[\""].contains(&&*opening) && text.trim_end().ends_with(['}', ']'])
        {
            let cure =
                "save its table as CSV, or load it into a data frame and use the Python package";
            return Err(Error::Unsupported { what: "a JSON file", cure });
        }
        let grid = separator::split(text, self)?;
        let (encoding, separator) = (Some(encoding), grid.separator);
        Ok((grid, Source { encoding, separator, form: Form::Text, ..Source::default() }))
    }
}

#[cfg(not(feature = "parquet"))]
fn read_parquet(_: Vec<u8>, _: &mut Vec<Note>) -> Result<Grid> {
    let cure = "save the table as CSV, or build `risk-io` with its feature `parquet`";
    Err(Error::Unsupported { what: "a Parquet file", cure })
}

impl Table {
    /// Finds the header and the rows of data, and takes up what the text above them says.
    fn find_layout(&mut self, options: &ReadOptions) -> Result<Layout> {
        if self.source.form == Form::Parquet {
            return Ok(Layout::of_stored_table(&self.grid));
        }
        let of_holdings = options
            .listing
            .and_then(|listing| sections::layout(&self.grid, listing, options.header_line));
        let found =
            of_holdings.map_or_else(|| layout::find(&self.grid, options, &mut self.notes), Ok);
        if let (Err(Error::Empty | Error::NoData { .. }), Some(&(index, line))) =
            (&found, self.grid.uncalculated.first())
        {
            let column = format!("column {}", index + 1);
            return Err(Error::Uncalculated { place: Place { line, column } });
        }
        let layout = found?;
        self.source.header_line = layout.header.clone().next().map(|row| self.grid.line(row));
        let below_metadata = layout.metadata.last().map_or(0, |row| row + 1);
        self.read_missing_codes(layout.header.end.max(below_metadata));
        Ok(layout)
    }

    /// Refuses rows that are dated by instants whose days are in doubt.
    fn check_days(&self) -> Result<()> {
        let mut timelines = self.timelines.iter();
        let Some(timeline) = timelines.find(|t| self.grid.ambiguous_days.contains(&t.time_index))
        else {
            return Ok(());
        };
        let row = timeline.dates.iter().position(Option::is_some).unwrap_or(0);
        let text = self.cell(row, timeline.time_index).into();
        Err(Error::AmbiguousDay { place: self.place_of_time(row, timeline), text })
    }

    /// The index of a data frame labels its rows, so its numbers are no series by default.
    fn mark_frame_index(&mut self) {
        for column in self.columns.iter_mut().filter(|column| column.role == Role::Numbers) {
            if column.index < self.grid.index_levels || header::is_index_placeholder(&column.name) {
                column.role = Role::Index;
            }
        }
    }

    /// Takes up codes from a line such as `Missing data are indicated by -99.99 or -999.`
    fn read_missing_codes(&mut self, rows_above: usize) {
        const MOST_CODES: usize = 10;
        let lines = (0..rows_above).map(|row| self.grid.filled(row).collect::<Vec<_>>().join(" "));
        let mut codes = Vec::new();
        let mut runs_on = false;
        for line in lines {
            let applies = runs_on || vocabulary::mentions_missing(&line);
            let before = codes.len();
            let words = line.split([' ', '=', ':', ';', '(', ')', '"', '\'']).filter(|_| applies);
            // Other numbers on the line are counts or years, as in `3 missing days in 1999`.
            let words = words.map(|word| word.trim_end_matches(['.', ','])).filter(|word| {
                word.starts_with('-') || word.starts_with("999") || word.starts_with("99.9")
            });
            codes.extend(words.filter_map(|word| {
                number::parse(word, Decimal::Point).or(number::parse(word, Decimal::Comma))
            }));
            runs_on = applies
                && !runs_on
                && codes.len() == before
                && !line.ends_with('.')
                && !line.contains(char::is_numeric);
        }
        codes.truncate(MOST_CODES);
        if !codes.is_empty() {
            let listed = codes.iter().map(f64::to_string).collect::<Vec<_>>().join(", ");
            let message = format!("the text above the table marks missing values as {listed}");
            self.notes.push(Note::info("missing_codes", message));
            self.missing_numbers.append(&mut codes);
        }
    }
}

/// The SHA-256 of the chunks, one after another.
pub(crate) fn hex_digest<'a>(chunks: impl IntoIterator<Item = &'a [u8]>) -> String {
    let digest = chunks.into_iter().fold(Sha256::new(), Digest::chain_update).finalize();
    digest.iter().map(|byte| format!("{byte:02x}")).collect()
}

fn check_size(bytes: usize) -> Result<()> {
    check(bytes, limits::FILE_BYTES, "bytes in a file")
}

/// The bytes of a file. One that is too large is refused unread.
pub(crate) fn file_bytes(path: &Path) -> Result<Vec<u8>> {
    let failed = |cause| Error::Read { path: Some(path.into()), cause };
    let file = File::open(path).map_err(failed)?;
    let size = usize::try_from(file.metadata().map_err(failed)?.len()).unwrap_or(usize::MAX);
    check_size(size)?;
    read_all(file, size).map_err(failed)
}

/// At most one byte more than the limit.
fn read_all(reader: impl Read, expected: usize) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(expected);
    reader.take(limits::FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}
