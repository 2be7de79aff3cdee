//! Where the table is among titles, blank lines, totals, footers and further tables.
//!
//! The first long run of rows with values shows which columns hold numbers and dates. Every other
//! row is judged by how it fits those columns.

use std::collections::HashSet;
use std::ops::Range;

use crate::cell::{self, Content};
use crate::grid::Grid;
use crate::metadata_rows::{self, MetadataRows};
use crate::note::counted;
use crate::output::quoted;
use crate::{Error, Note, ReadOptions, Result, header, vocabulary};

/// So many rows of values in a run are a table, whatever is around them.
const SURE_RUN: usize = 8;
const MOST_HEADER_ROWS: usize = 4;
const MOST_SUMMARY_ROWS: usize = 12;

pub(crate) struct Layout {
    /// The rows of the header, top first, and blank ones between them. May be empty.
    pub(crate) header: Range<usize>,
    /// The rows of data. Never empty.
    pub(crate) body: Vec<u32>,
    /// What each column holds in the first rows.
    pub(crate) contents: Vec<Content>,
    /// The rows above the data that describe each column, in or around the header.
    pub(crate) metadata: Vec<usize>,
}

impl Layout {
    /// The layout of a grid that holds nothing but a table, with its header rows on line 0.
    pub(crate) fn of_stored_table(grid: &Grid) -> Self {
        let first = (0..grid.len()).take_while(|&row| grid.line(row) == 0).count();
        let content = |column: usize| {
            let rows = (first..grid.len()).take(100);
            Content::prevailing(rows.map(|row| Content::of(&grid.cell(row, column))))
        };
        Self {
            header: 0..first,
            body: (first as u32..grid.len() as u32).collect(),
            contents: (0..grid.width(0)).map(content).collect(),
            metadata: Vec::new(),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Fit {
    Blank,
    /// Values where they belong, and no words there.
    Data,
    /// Values, but also words or no date.
    Mixed,
    /// Words where values belong.
    Words,
    /// Neither values nor words where values belong.
    Void,
}

struct Shape<'a> {
    grid: &'a Grid,
    options: &'a ReadOptions,
    contents: Vec<Content>,
    /// The columns of numbers or dates.
    typed: Vec<usize>,
    date: Option<usize>,
}

pub(crate) fn find(grid: &Grid, options: &ReadOptions, notes: &mut Vec<Note>) -> Result<Layout> {
    let top = (0..grid.len()).find(|&row| !grid.is_blank(row)).ok_or(Error::Empty)?;
    let given = options.header_line.map(|line| given_header(grid, line)).transpose()?;
    let no_data = || Error::NoData { first: grid.sentence(top) };
    let from = given.as_ref().map_or(top, |header| header.end);
    let shape = Shape::learn(grid, options, from).ok_or_else(no_data)?;
    // `above_data` ends where the data starts. It is the header, unless metadata rows follow that.
    let above_data = match &given {
        Some(header) if header.is_empty() => header.clone(),
        Some(header) => header.start..metadata_rows::skip(grid, &shape.contents, header.end),
        None => shape.header_above(shape.first_row().ok_or_else(no_data)?),
    };
    let metadata = MetadataRows::above(grid, &shape.contents, above_data.end);
    let names = || metadata.row_of_names(&above_data).map(|row| row..row + 1);
    let header = given.or_else(names).unwrap_or(above_data.clone());
    if header.end < above_data.end {
        let lines = counted(above_data.end - header.end, "line");
        let message = format!("skipped {lines} under the names that describe the columns");
        notes.push(Note::info("metadata_rows", message));
    }
    let titles = (0..header.start).filter(|&row| !grid.is_blank(row)).count();
    if titles > 0 {
        let (lines, text) = (counted(titles, "line"), quoted(&grid.sentence(top)));
        let message = format!("skipped {lines} above the table, starting {text}");
        let note = if shape.holds_data(0..header.start) { Note::warning } else { Note::info };
        notes.push(note("title", message));
    }
    notes.extend(shape.undated_row_note(&above_data));
    let body = shape.body(&above_data, notes);
    if body.is_empty() {
        return Err(no_data());
    }
    Ok(Layout { header, body, contents: shape.contents, metadata: metadata.rows })
}

fn given_header(grid: &Grid, line: usize) -> Result<Range<usize>> {
    match (0..grid.len()).find(|&row| grid.line(row) == line) {
        Some(row) if !grid.is_blank(row) => Ok(row..row + 1),
        _ if line == 0 => Ok(0..0),
        _ => Err(Error::InvalidOption {
            flag: "--header-line",
            value: line.to_string(),
            expected: "the number of the line with the column names, or 0 for none",
        }),
    }
}

impl<'a> Shape<'a> {
    fn learn(grid: &'a Grid, options: &'a ReadOptions, from: usize) -> Option<Self> {
        let content = |row, column| Content::with_codes(&grid.cell(row, column), &options.missing);
        let (mut run, mut longest) = (Vec::new(), Vec::new());
        for row in (from..grid.len()).filter(|&row| !grid.is_blank(row)) {
            let any =
                |test: fn(Content) -> bool| (0..grid.width(row)).any(|c| test(content(row, c)));
            if any(Content::is_value) {
                run.push(row);
            } else if any(|content| content == Content::Word) {
                if run.len() >= SURE_RUN {
                    break;
                }
                let ended = std::mem::take(&mut run);
                longest = if ended.len() > longest.len() { ended } else { longest };
            }
            if run.len() == 100 {
                break;
            }
        }
        let sample = if run.len() >= longest.len() { run } else { longest };
        let width = sample.iter().map(|&row| grid.width(row)).max()?;
        let contents: Vec<_> = (0..width)
            .map(|column| {
                // A stray field or a remark beside the table is no column.
                let rows =
                    sample.iter().filter(|&&row| grid.is_sheet() || column < grid.width(row));
                let is_column = 2 * rows.count() >= sample.len();
                let cells = sample.iter().filter(|_| is_column).map(|&row| content(row, column));
                Content::prevailing(cells)
            })
            .collect();
        let typed: Vec<_> = (0..width).filter(|&column| contents[column].is_value()).collect();
        let date = contents.iter().position(|&content| content == Content::Date);
        (!typed.is_empty()).then_some(Self { grid, options, contents, typed, date })
    }

    fn content(&self, row: usize, column: usize) -> Content {
        Content::with_codes(&self.grid.cell(row, column), &self.options.missing)
    }

    /// The columns of numbers or dates that a row reaches.
    fn typed_in(&self, row: usize) -> impl Iterator<Item = usize> {
        let width = self.grid.width(row);
        self.typed.iter().copied().take_while(move |&column| column < width)
    }

    fn fits(&self, row: usize, column: usize) -> bool {
        let content = self.content(row, column);
        if self.contents[column] == Content::Date { content.is_date() } else { content.is_number() }
    }

    fn fit(&self, row: usize) -> Fit {
        if self.grid.is_blank(row) {
            return Fit::Blank;
        }
        let is_word = |c: usize| !self.fits(row, c) && self.content(row, c) != Content::Missing;
        let has_words = self.typed_in(row).any(is_word);
        let has_values = self.typed_in(row).any(|column| self.fits(row, column));
        match (has_values, has_words) {
            (true, false) if self.date.is_none_or(|date| self.fits(row, date)) => Fit::Data,
            (true, _) => Fit::Mixed,
            (false, true) => Fit::Words,
            (false, false) => Fit::Void,
        }
    }

    /// Whether a row has something in every column of numbers.
    fn is_full(&self, row: usize) -> bool {
        // The header often leaves the dates or the row numbers unnamed.
        let label = self.date.or(self.typed.first().copied()).filter(|_| self.typed.len() > 1);
        let mut numbers = self.typed.iter().filter(|&&column| Some(column) != label);
        numbers.all(|&column| !self.grid.cell(row, column).is_empty())
    }

    fn is_header(&self, row: usize) -> bool {
        // One cell such as `2y` may be a mistyped number, but a whole row of them is names.
        let are_names =
            || self.typed.len() > 1 && !self.grid.cells(row).any(|cell| cell::is_error(&cell));
        self.fit(row) == Fit::Words
            && self.is_full(row)
            && (!self.is_body(row) || self.date.is_none() && are_names())
    }

    fn holds_data(&self, mut rows: Range<usize>) -> bool {
        rows.any(|row| self.fit(row) == Fit::Data && self.is_full(row))
    }

    /// The first row of the first run of data that is not just a detail in the title.
    fn first_sound_row(&self) -> Option<usize> {
        let (len, mut from, mut fallback) = (self.grid.len(), 0, None);
        while let Some(start) = (from..len).find(|&row| self.fit(row) == Fit::Data) {
            let (mut end, mut count) = (start, 0);
            while end < len && count < SURE_RUN && self.fit(end) != Fit::Words {
                count += usize::from(self.fit(end) == Fit::Data);
                end += 1;
            }
            let has_header = start > 0 && self.is_header(start - 1);
            let stands_apart = !has_header && self.grid.is_blank(end - 1);
            if count == SURE_RUN || self.holds_data(start..end) && (end == len || !stands_apart) {
                return Some(start);
            }
            (from, fallback) = (end, Some(start));
        }
        fallback.or_else(|| (0..len).find(|&row| self.fit(row) == Fit::Mixed))
    }

    /// The first row of data. It may be faulty or missing, and must not pass for a header then.
    fn first_row(&self) -> Option<usize> {
        let mut first = self.first_sound_row()?;
        if self.is_numbered_header(first) && first + 1 < self.grid.len() {
            return Some(first + 1);
        }
        let is_under_header = (0..first)
            .rfind(|&row| {
                self.is_header(row)
                    || !self.is_body(row) && !matches!(self.fit(row), Fit::Blank | Fit::Void)
            })
            .is_some_and(|row| self.is_header(row));
        for row in (0..first).rev() {
            let is_data = match (self.fit(row), self.date) {
                (Fit::Blank, _) => continue,
                (Fit::Void, _) if !self.grid.filled(row).all(|cell| cell::is_missing(&cell)) => {
                    continue;
                }
                (Fit::Void, _) => true,
                (Fit::Mixed, Some(date)) if self.fits(row, date) => true,
                (Fit::Mixed, None) if self.has_late_names(row) => true,
                (Fit::Mixed, Some(_)) if !self.is_body(row) => false,
                (Fit::Mixed | Fit::Words, _) => {
                    is_under_header && self.is_body(row) && !self.is_header(row)
                }
                (Fit::Data, _) => false,
            };
            if !is_data {
                return Some(if self.is_header(row) { row + 1 } else { first });
            }
            first = row;
        }
        Some(first)
    }

    /// Whether a row has values under the names in the row above, and names where that has none.
    fn has_late_names(&self, row: usize) -> bool {
        let continues_above = |column: usize| {
            if self.grid.cell(row - 1, column).is_empty() {
                self.content(row, column) != Content::Word
                    || header::can_be_name(&self.grid.cell(row, column))
            } else {
                self.fits(row, column)
            }
        };
        row > 0
            && self.fit(row) == Fit::Mixed
            && self.fit(row - 1) == Fit::Words
            && (self.grid.is_sheet() || self.grid.width(row - 1) == self.grid.width(row))
            && self.typed_in(row).all(continues_above)
    }

    /// pandas heads unnamed columns `,0,1` with its index and `0,1,2` without.
    fn is_numbered_header(&self, row: usize) -> bool {
        let skip = usize::from(self.grid.cell(row, 0).is_empty());
        let mut names = self.grid.cells(row).skip(skip).enumerate();
        (skip == 1 || self.grid.width(row) >= 3)
            && (0..row).all(|above| self.grid.is_blank(above))
            && names.all(|(index, name)| name == index.to_string())
    }

    fn header_above(&self, first: usize) -> Range<usize> {
        let grid = self.grid;
        let Some(last) = (0..first).rfind(|&row| !grid.is_blank(row)) else { return first..first };
        // A title fills only its first cell.
        let left =
            self.contents.iter().position(|&content| content != Content::Missing).unwrap_or(0);
        let is_title = |row: usize| grid.cells(row).skip(left + 1).all(|cell| cell.is_empty());
        let (mut start, mut count) = (last, 1);
        while let Some(above) = (0..start).rfind(|&row| !grid.is_blank(row)) {
            let is_as_wide = grid.is_sheet() || grid.width(above) == grid.width(last);
            let is_over_units = grid.filled(start).all(|cell| vocabulary::is_unit(&cell));
            // A blank line ends the header, unless the rows below it tell no columns apart.
            let names: HashSet<_> =
                grid.cells(start).skip(left + 1).filter(|cell| !cell.is_empty()).collect();
            let is_joined = above + 1 == start
                || names.len() < self.typed.len().saturating_sub(1).min(2) && self.is_header(above);
            let belongs = is_as_wide && is_joined && (is_over_units || !is_title(above));
            if !belongs || count == MOST_HEADER_ROWS || self.holds_data(above..start) {
                break;
            }
            (start, count) = (above, count + 1);
        }
        let is_one_column = self.contents.iter().skip(left + 1).all(|&c| c == Content::Missing);
        // R leaves out the name of the first column, so one name may head two columns.
        let is_beside_row_names = grid.width(last) == 1
            && self.contents.len() == 2
            && last + 1 == first
            && first < grid.len()
            && grid.raw(first, 0).starts_with('"');
        let is_header = start < last
            || is_one_column
            || !is_title(last)
            || is_beside_row_names
            || self.date.is_none() && first < grid.len() && self.has_late_names(first);
        if is_header { start..last + 1 } else { first..first }
    }

    /// Whether a row is meant as data, even if a cell of it will prove faulty.
    fn is_body(&self, row: usize) -> bool {
        let is_attempt = |column: usize| {
            let cell = self.grid.cell(row, column);
            let digits = cell.trim_start_matches(['-', '+']);
            digits.starts_with(|c: char| c.is_ascii_digit()) && !cell.contains(' ')
                || cell::is_error(&cell)
        };
        let has_values = || self.typed_in(row).any(|c| is_attempt(c) || self.fits(row, c));
        match self.date {
            Some(date) if is_attempt(date) || self.fits(row, date) => true,
            Some(date) => {
                let cell = self.grid.cell(row, date);
                (cell::is_missing(&cell) || cell.starts_with(|c: char| c.is_ascii_digit()))
                    && has_values()
            }
            None => has_values(),
        }
    }

    /// Whether a row that lacks values is still one of the table's, and not a remark.
    fn is_gap(&self, row: usize) -> bool {
        let mut filled = self.grid.filled(row);
        self.fit(row) == Fit::Void
            && (filled.next().is_some_and(|cell| cell::is_missing(&cell))
                || filled.next().is_some())
    }

    fn body(&self, header: &Range<usize>, notes: &mut Vec<Note>) -> Vec<u32> {
        let (grid, len) = (self.grid, self.grid.len());
        let names: Vec<_> = header.clone().filter(|&row| !grid.is_blank(row)).collect();
        let repeats_header =
            |row: usize| names.iter().any(|&name| grid.cells(name).eq(grid.cells(row)));
        let (mut body, mut blank, mut remarks) = (Vec::new(), 0, Vec::new());
        let mut from = header.end;
        // Each turn takes one row of data, and the other rows before it.
        while let Some(next) = (from..len).find(|&row| self.is_body(row) || self.is_gap(row)) {
            if next > from && !body.is_empty() && self.ends_table(from..next, &repeats_header) {
                break;
            }
            for row in from..next {
                if grid.is_blank(row) && (self.contents.len() > 1 || body.is_empty()) {
                    blank += 1;
                } else if repeats_header(row) || is_comment(&grid.cell(row, 0)) {
                    remarks.push(row);
                } else {
                    body.push(row as u32);
                }
            }
            body.push(next as u32);
            from = next + 1;
        }
        if let Some(top) =
            std::iter::from_fn(|| self.pop_summary(&mut body)).take(MOST_SUMMARY_ROWS).last()
        {
            from = top as usize;
        }
        if blank > 0 {
            notes
                .push(Note::info("empty_rows", format!("dropped {}", counted(blank, "empty row"))));
        }
        if let Some(&first) = remarks.first() {
            let (lines, line) = (counted(remarks.len(), "line"), grid.line(first));
            let message =
                format!("skipped {lines} of comments or repeated headers, first line {line}");
            notes.push(Note::warning("remarks", message));
        }
        notes.extend(self.rest_note(from));
        body
    }

    /// Whether these rows, which lie between rows of values, start a footer or another table.
    fn ends_table(&self, between: Range<usize>, repeats_header: &impl Fn(usize) -> bool) -> bool {
        let (grid, next) = (self.grid, between.end);
        let is_text = |&row: &usize| !grid.is_blank(row) && !is_comment(&grid.cell(row, 0));
        let (Some(first), Some(last)) =
            (between.clone().find(is_text), between.clone().rfind(is_text))
        else {
            return false;
        };
        if between.clone().any(|row| grid.is_blank(row)) {
            let is_near_end =
                || (next..grid.len()).filter(|&row| self.is_body(row)).nth(SURE_RUN).is_none();
            return between.filter(is_text).any(|row| self.is_header(row))
                || self.fit(next) == Fit::Mixed
                || !self.is_full(next) && is_near_end();
        }
        // Without a blank line it takes a title or new names to start a table. The same header again
        // continues this one, and other words are a faulty row.
        let heads_dates = |date| vocabulary::is_time(&vocabulary::words(&grid.cell(last, date)));
        if repeats_header(last) {
            !repeats_header(first)
        } else {
            self.is_header(last) && self.date.is_some_and(heads_dates)
        }
    }

    /// Takes off a last row such as `Total`, unless it is dated or its label names other rows too.
    fn pop_summary(&self, body: &mut Vec<u32>) -> Option<u32> {
        let (&last, earlier) = body.split_last()?;
        let row = last as usize;
        let (column, label) =
            self.grid.cells(row).enumerate().find(|(_, cell)| vocabulary::is_summary(cell))?;
        let is_dated = self.date.is_some_and(|date| self.fits(row, date));
        let recurs =
            || earlier.iter().any(|&other| self.grid.cell(other as usize, column) == label);
        if is_dated || recurs() { None } else { body.pop() }
    }

    /// Reports a row under the names that would be data if it had a date, as a footer is reported.
    fn undated_row_note(&self, above_data: &Range<usize>) -> Option<Note> {
        let date = self.date?;
        let is_undated = |&row: &usize| {
            let label = vocabulary::words(&self.grid.cell(row, date));
            self.fit(row) == Fit::Mixed
                && self.typed.iter().all(|&column| column == date || self.fits(row, column))
                && !vocabulary::is_time(&label)
                && !vocabulary::is_property(&label)
        };
        let row = above_data.clone().skip(1).find(is_undated)?;
        let (line, text) = (self.grid.line(row), quoted(&self.grid.sentence(row)));
        let message = format!(
            "line {line} has numbers but no date, and is read as part of the header: {text}"
        );
        Some(Note::warning("undated_row", message))
    }

    fn rest_note(&self, from: usize) -> Option<Note> {
        let mut rest = (from..self.grid.len()).filter(|&row| !self.grid.is_blank(row));
        let first = rest.next()?;
        let (lines, line) = (counted(1 + rest.count(), "line"), self.grid.line(first));
        let skipped =
            format!("{lines} from line {line} on, starting {}", quoted(&self.grid.sentence(first)));
        let mut later = (first + 1..self.grid.len()).filter(|&row| self.is_body(row));
        Some(if later.nth(1).is_some() {
            let message = format!(
                "read only the first of several tables and skipped {skipped}; --header-line picks another"
            );
            Note::warning("other_tables", message)
        } else {
            Note::warning("footer", format!("skipped a footer of {skipped}"))
        })
    }
}

/// `# remark`, but not a spreadsheet error such as `#DIV/0!`.
fn is_comment(cell: &str) -> bool {
    cell.starts_with('#') && !cell::is_missing(cell) && !cell::is_error(cell)
}
