//! The cells of a sheet as text, and its formulas that have no result.

use calamine::{Data, Range};
use jiff::SignedDuration;

use super::damaged;
use crate::grid::Grid;
use crate::limits::{self, check};
use crate::note::counted;
use crate::{Note, Result, Time};

/// Takes the cells of a sheet, row by row and left to right.
#[derive(Default)]
pub(super) struct SheetBuilder {
    pub(super) grid: Grid,
    last_line: u32,
    /// The cells of the last row so far.
    width: usize,
    formulas: usize,
    /// Formulas whose saved result is zero or empty text, which some programs write for any.
    blank_results: usize,
}

impl SheetBuilder {
    pub(super) fn add(
        &mut self,
        position: (u32, u32),
        value: &Data,
        is_formula: bool,
    ) -> Result<()> {
        let (line, column) = (position.0.saturating_add(1), position.1 as usize);
        let (text, is_number) = spell(value);
        if is_formula {
            self.formulas += 1;
            if *value == Data::Empty {
                self.grid.uncalculated.push((column, line as usize));
            } else if text.is_empty() || text == "0" {
                self.blank_results += 1;
            }
        }
        if text.is_empty() {
            return Ok(());
        }
        check(column.saturating_add(1), limits::COLUMNS, "columns")?;
        if (line, column) < (self.last_line, self.width) {
            return Err(damaged("its cells are out of order"));
        }
        if line > self.last_line {
            check(line as usize, limits::ROWS, "rows")?;
            for line in self.last_line + 1..=line {
                self.grid.push_row(line)?;
            }
            (self.last_line, self.width) = (line, 0);
        }
        for _ in self.width..column {
            self.grid.push_cell("", false)?;
        }
        self.width = column + 1;
        self.grid.push_cell(&text, is_number)
    }

    /// Adds a sheet that was parsed whole.
    pub(super) fn add_range(
        &mut self,
        values: &Range<Data>,
        formulas: &Range<String>,
    ) -> Result<()> {
        let absolute = |start: Option<(u32, u32)>, row: usize, column: usize| {
            let (top, left) = start.unwrap_or_default();
            (top + row as u32, left + column as u32)
        };
        for (row, column, value) in values.used_cells() {
            let position = absolute(values.start(), row, column);
            let is_formula = formulas.get_value(position).is_some_and(|text| !text.is_empty());
            self.add(position, value, is_formula)?;
        }
        for (row, column, _) in formulas.used_cells() {
            let position = absolute(formulas.start(), row, column);
            if values.get_value(position).is_none_or(|value| *value == Data::Empty) {
                self.add(position, &Data::Empty, true)?;
            }
        }
        Ok(())
    }

    pub(super) fn finish(mut self, notes: &mut Vec<Note>) -> Grid {
        self.grid.uncalculated.sort_unstable();
        let finding = match self.grid.uncalculated.len() {
            0 if self.formulas > 1 && self.blank_results == self.formulas => {
                "every formula of the sheet gives zero or nothing, as if never calculated".into()
            }
            0 => return self.grid,
            count => {
                format!("the sheet has {} that were never calculated", counted(count, "formula"))
            }
        };
        let message = format!("{finding}; open the workbook in a spreadsheet program and save it");
        notes.push(Note::warning("uncalculated_formulas", message));
        self.grid
    }
}

/// A cell as text, and whether it is stored as a number. Floats print so as to read back exactly.
fn spell(value: &Data) -> (String, bool) {
    let text = match value {
        Data::Int(number) => return (number.to_string(), true),
        Data::Float(number) => return (number.to_string(), true),
        Data::DateTime(moment) => {
            let (year, month, day, hour, minute, second, millisecond) = moment.to_ymd_hms_milli();
            let date = format!("{year:04}-{month:02}-{day:02}");
            let mut time = format!("{hour:02}:{minute:02}:{second:02}");
            if millisecond > 0 {
                time.push_str(&format!(".{millisecond:03}"));
            }
            match moment.is_datetime() && moment.as_f64() >= 1.0 {
                true if time == "00:00:00" => date,
                true => format!("{date} {time}"),
                false => time,
            }
        }
        // ods writes a time of day as the span since midnight, such as `PT09H30M00S`.
        Data::DurationIso(text) => {
            let span = text.parse::<SignedDuration>().ok();
            let time = span.and_then(|span| Time::MIN.checked_add(span).ok());
            time.map_or_else(|| text.clone(), |time| time.to_string())
        }
        Data::String(text) | Data::DateTimeIso(text) => text.clone(),
        Data::Bool(truth) => truth.to_string(),
        Data::Error(error) => error.to_string(),
        Data::Empty => String::new(),
    };
    (text, false)
}
