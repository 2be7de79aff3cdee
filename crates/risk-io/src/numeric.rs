//! A column of numbers: its decimal mark, its missing values and its faults.

use crate::cell::{is_code, is_missing};
use crate::number::{self, Evidence};
use crate::output::quoted;
use crate::{Column, Decimal, Error, Note, Result, Role, Separator, Table};

impl Table {
    /// The values of a column, row by row, and a note if its decimal mark deserves one.
    pub(crate) fn parse(&self, column: &Column) -> Result<(Vec<Option<f64>>, Option<Note>)> {
        let (decimal, note) = match self.decimal {
            Some(decimal) => (decimal, None),
            None => self.decimal_of(column)?,
        };
        let is_missing_code = |value: &f64| self.missing_numbers.contains(value);
        let mut values = Vec::with_capacity(self.rows());
        for (row, cell) in self.cells(column.index).enumerate() {
            let mark = if self.is_stored_number(row, column) { Decimal::Point } else { decimal };
            let fault: fn(_, _, _) -> Error = match number::parse(&cell, mark) {
                Some(value) if value.is_finite() => {
                    values.push(Some(value).filter(|value| !is_missing_code(value)));
                    continue;
                }
                _ if is_missing(&cell) || is_code(&cell, &self.missing_words) => {
                    values.push(None);
                    continue;
                }
                Some(_) => |place, text, _| Error::NotFinite { place, text },
                None if number::is_number(&cell) => {
                    |place, text, decimal| Error::WrongDecimal { place, text, decimal }
                }
                None => |place, text, _| Error::NotANumber { place, text },
            };
            return Err(fault(self.place(row, column), cell.into_owned(), decimal));
        }
        Ok((values, note))
    }

    fn evidence(&self, row: usize, column: &Column) -> Evidence {
        let cell = self.cell(row, column.index);
        if self.is_stored_number(row, column)
            || is_missing(&cell)
            || is_code(&cell, &self.missing_words)
        {
            return Evidence::NoNumber;
        }
        number::evidence(&cell)
    }

    /// The mark that the column shows, else the one that the other columns agree on.
    fn decimal_of(&self, column: &Column) -> Result<(Decimal, Option<Note>)> {
        let comma_note = |decimal| {
            let message = || format!("column {} has decimal commas", quoted(&column.name));
            (decimal, (decimal == Decimal::Comma).then(|| Note::info("decimal_comma", message())))
        };
        let (mut ambiguous, mut has_comma, mut has_whole) = (None, false, false);
        for row in 0..self.rows() {
            match self.evidence(row, column) {
                Evidence::Shows(decimal) => return Ok(comma_note(decimal)),
                Evidence::Ambiguous => {
                    ambiguous = ambiguous.or(Some(row));
                    has_comma = has_comma || !self.cell(row, column.index).contains(['.', '．']);
                }
                Evidence::Whole => has_whole = true,
                Evidence::NoNumber => {}
            }
        }
        let Some(row) = ambiguous else { return Ok((Decimal::Point, None)) };
        if let Some(decimal) = *self.shared_decimal.get_or_init(|| self.agreed_decimal()) {
            return Ok(comma_note(decimal));
        }
        // Every value is like `1.234`. Where commas separate the fields, that is a decimal point.
        // Beside `987` or between semicolons it may well be a thousand.
        let text = self.cell(row, column.index).into_owned();
        match self.source.separator {
            Some(Separator::Comma) if !has_comma => Ok((Decimal::Point, None)),
            separator if has_comma || has_whole || separator == Some(Separator::Semicolon) => {
                Err(Error::AmbiguousDecimal { place: self.place(row, column), text })
            }
            _ => {
                let (text, name) = (quoted(&text), quoted(&column.name));
                let message = format!(
                    "read the point of {text} in column {name} as a decimal point; if it separates \
                     thousands, use --decimal comma"
                );
                Ok((Decimal::Point, Some(Note::warning("decimal_point", message))))
            }
        }
    }

    fn agreed_decimal(&self) -> Option<Decimal> {
        let numeric =
            |column: &&Column| !matches!(column.role, Role::Dates | Role::Text | Role::Empty);
        let mut shown = self.columns.iter().filter(numeric).filter_map(|column| {
            (0..self.rows()).find_map(|row| match self.evidence(row, column) {
                Evidence::Shows(decimal) => Some(decimal),
                _ => None,
            })
        });
        let first = shown.next()?;
        shown.all(|other| other == first).then_some(first)
    }
}
