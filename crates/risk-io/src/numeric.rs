//! A column of numbers: its decimal mark, its missing values and its faults.
//!
//! Where no cell of the column or table shows the mark, `1,234` is refused. `1.234` then has a
//! decimal point if commas separate the fields. Otherwise it is refused between semicolons or
//! beside whole numbers, and else has a decimal point with a warning.

use crate::cell::{is_code, is_missing};
use crate::number::{self, Evidence};
use crate::output::quoted;
use crate::{Column, Decimal, Error, Note, Result, Role, Separator, Table};

/// What the cells of a whole column show about its decimal mark.
#[derive(Clone, Copy)]
pub(crate) enum MarkEvidence {
    Shows(Decimal),
    /// No cell shows the mark, and some are like `1,234`, first in this row.
    Ambiguous {
        row: usize,
        has_comma: bool,
        has_whole: bool,
    },
    /// No cell has a mark.
    Irrelevant,
}

impl Table {
    /// The value in each row of a column, and a note if its decimal mark deserves one.
    pub(crate) fn parse(&self, column: &Column) -> Result<(Vec<Option<f64>>, Option<Note>)> {
        self.check_calculated(column)?;
        let (decimal, note) = self.decimal_for(column)?;
        let is_missing_code = |value: &f64| self.is_missing_code(*value, column);
        let rows = self.rows_of(column);
        let mut values = Vec::with_capacity(rows.len());
        for row in rows {
            let cell = self.cell(row, column.index);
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

    /// The decimal mark of a column, and a note if it deserves one.
    pub(crate) fn decimal_for(&self, column: &Column) -> Result<(Decimal, Option<Note>)> {
        self.decimal.map_or_else(|| self.decimal_of(column), |decimal| Ok((decimal, None)))
    }

    fn is_missing_code(&self, value: f64, column: &Column) -> bool {
        let is_single = || self.grid.single_precision.binary_search(&column.index).is_ok();
        let matches = |&code: &f64| code == value || f64::from(code as f32) == value && is_single();
        self.missing_numbers.iter().any(matches)
    }

    /// Whether a cell holds a number that is no code for a missing value.
    pub(crate) fn has_value(&self, row: usize, column: &Column) -> bool {
        let cell = self.cell(row, column.index);
        let mut readings = [Decimal::Point, Decimal::Comma]
            .into_iter()
            .filter_map(|decimal| number::parse(&cell, decimal))
            .peekable();
        readings.peek().is_some() && readings.all(|value| !self.is_missing_code(value, column))
    }

    /// Looks at every row of the table, once, since all names of a long table share their mark.
    fn mark_evidence(&self, column: &Column) -> MarkEvidence {
        let gather = || {
            let (mut ambiguous, mut has_comma, mut has_whole) = (None, false, false);
            for row in 0..self.rows() {
                match self.evidence(row, column) {
                    Evidence::Shows(decimal) => return MarkEvidence::Shows(decimal),
                    Evidence::Ambiguous => {
                        ambiguous = ambiguous.or(Some(row));
                        has_comma =
                            has_comma || !self.cell(row, column.index).contains(['.', '．']);
                    }
                    Evidence::Whole => has_whole = true,
                    Evidence::NoNumber => {}
                }
            }
            match ambiguous {
                Some(row) => MarkEvidence::Ambiguous { row, has_comma, has_whole },
                None => MarkEvidence::Irrelevant,
            }
        };
        self.mark_evidence.get(column.index).map_or_else(gather, |known| *known.get_or_init(gather))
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
            let message = || column.says("has decimal commas");
            (decimal, (decimal == Decimal::Comma).then(|| Note::info("decimal_comma", message())))
        };
        let (row, has_comma, has_whole) = match self.mark_evidence(column) {
            MarkEvidence::Shows(decimal) => return Ok(comma_note(decimal)),
            MarkEvidence::Irrelevant => return Ok((Decimal::Point, None)),
            MarkEvidence::Ambiguous { row, has_comma, has_whole } => (row, has_comma, has_whole),
        };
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
                let message = column.says(format_args!(
                    "read the point of {} as a decimal point; if it separates thousands, use \
                     --decimal comma",
                    quoted(&text)
                ));
                Ok((Decimal::Point, Some(Note::warning("decimal_point", message))))
            }
        }
    }

    fn agreed_decimal(&self) -> Option<Decimal> {
        let numeric =
            |column: &&Column| !matches!(column.role, Role::Dates | Role::Text | Role::Empty);
        let mut shown = self.columns.iter().filter(numeric).filter_map(|column| {
            match self.mark_evidence(column) {
                MarkEvidence::Shows(decimal) => Some(decimal),
                _ => None,
            }
        });
        let first = shown.next()?;
        shown.all(|other| other == first).then_some(first)
    }
}
