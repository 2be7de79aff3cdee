//! What each column is for, and which columns are series by default.

use std::collections::HashSet;

use crate::cell::Content;
use crate::date_numbers::NumberFormat;
use crate::output::listed;
use crate::vocabulary::{self, Field};
use crate::{Column, Note, Table, header};

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// Dates.
    Dates,
    /// Numbers that can be a series.
    Numbers,
    /// Row numbers or identifiers. A series only when asked for by name.
    Index,
    /// Traded volume. Never a series.
    Volume,
    /// Mostly words.
    Text,
    /// Nothing but missing values.
    Empty,
}

impl Role {
    /// The name in lower case.
    pub const fn as_str(self) -> &'static str {
        match self {
            Self::Dates => "dates",
            Self::Numbers => "numbers",
            Self::Index => "index",
            Self::Volume => "volume",
            Self::Text => "text",
            Self::Empty => "empty",
        }
    }
}

impl Table {
    /// Sets each column's role from its cells alone.
    pub(crate) fn read_roles(&mut self) {
        for index in 0..self.columns.len() {
            let content =
                |cell: std::borrow::Cow<'_, str>| Content::with_codes(&cell, &self.missing_words);
            // Rows from all over the table, and failing those the first that are filled.
            let step = (self.rows() / 40).max(1) | 1;
            let spread = (0..self.rows()).step_by(step).map(|row| content(self.cell(row, index)));
            let prevailing = match Content::prevailing(spread) {
                Content::Missing | Content::Word => {
                    Content::prevailing(self.cells(index).map(content))
                }
                found => found,
            };
            self.columns[index].role = match prevailing {
                Content::Missing => Role::Empty,
                Content::Date => Role::Dates,
                Content::Word => Role::Text,
                Content::Number | Content::NumberOrDate => Role::Numbers,
            };
        }
        self.columns.retain(|column| column.role != Role::Empty || !column.parts.is_empty());
    }

    /// Tells indices, volume and quote fields from series, and marks the default series.
    pub(crate) fn choose_defaults(&mut self) {
        for column in &mut self.columns {
            // A ticker may be `LOW`, and a group of columns may be headed `Price`.
            let fields =
                column.parts.iter().filter_map(|part| vocabulary::field(&vocabulary::words(part)));
            column.field = fields.min_by_key(|&field| {
                (!field.is_close(), field != Field::Volume, field == Field::Price, field)
            });
        }
        if self.close_field().is_none() {
            self.find_quotes_by_shape();
        }
        let numeric = self
            .columns
            .iter()
            .filter(|column| matches!(column.role, Role::Numbers | Role::Empty))
            .count();
        let close = self.close_field();
        for at in 0..self.columns.len() {
            let column = &self.columns[at];
            // Elsewhere `Vol` is as likely a volatility.
            let is_volume =
                column.field == Some(Field::Volume) || close.is_some() && column.words() == "vol";
            if is_volume && column.role != Role::Dates {
                self.columns[at].role = Role::Volume;
            } else if numeric > 1 && self.holds_unused_times(column) {
                self.columns[at].role = Role::Dates;
            } else if column.role == Role::Numbers && numeric > 1 && self.is_index(column, at == 0)
            {
                self.columns[at].role = Role::Index;
            }
        }
        let has_named = self.columns.iter().any(|c| c.role == Role::Numbers && !c.parts.is_empty());
        for column in &mut self.columns {
            let can_be_series = match column.role {
                Role::Numbers => !(has_named && column.parts.is_empty()),
                Role::Empty => !vocabulary::is_time(&column.words()),
                _ => false,
            };
            column.is_default = match close {
                // A close full of words must fail, not give way to another column.
                Some(_) => column.field == close && column.role != Role::Dates,
                None => can_be_series,
            };
        }
        self.name_by_ticker();
        self.note_other_columns(close.is_some());
    }

    /// Lists the columns that are neither dates nor default series.
    fn note_other_columns(&mut self, is_quote_file: bool) {
        let others = self.columns.iter().filter(|c| !c.is_default && c.role != Role::Dates);
        let others: Vec<_> = others.map(Column::name).collect();
        if !others.is_empty() {
            let why = if is_quote_file { "the close is the series of a quote file; " } else { "" };
            let message = format!("{why}not a series by default: {}", listed(&others));
            self.notes.push(Note::info("other_columns", message));
        }
    }

    /// The best closing price, if this is a quote file.
    fn close_field(&self) -> Option<Field> {
        let filled =
            || self.columns.iter().filter(|c| !matches!(c.role, Role::Empty | Role::Dates));
        let best = filled().filter_map(|column| column.field).min()?;
        let has = |field| filled().any(|column| column.field == Some(field));
        let is_bare = |part: &String| vocabulary::is_bare_close(&vocabulary::words(part));
        let is_quotes = [Field::Open, Field::High, Field::Low].into_iter().any(has)
            || best == Field::AdjustedClose && has(Field::Close)
            || filled().any(|column| column.parts.iter().any(is_bare));
        (best <= Field::Price && is_quotes).then_some(best)
    }

    /// Whether a column such as `close_time` holds Unix times, although it dates no rows.
    fn holds_unused_times(&self, column: &Column) -> bool {
        vocabulary::is_time(&column.words())
            && self.number_format(column, false) == Some(NumberFormat::UnixTime)
    }

    fn is_index(&self, column: &Column, is_first: bool) -> bool {
        let words = column.words();
        if vocabulary::is_time(&words) || vocabulary::is_identifier(&words) {
            return true;
        }
        let steps_are = |allowed: fn(i64) -> bool| {
            let mut last = None;
            self.cells(column.index).all(|cell| {
                let Ok(count) = cell.strip_suffix(".0").unwrap_or(&cell).parse::<i32>() else {
                    return false;
                };
                last.replace(i64::from(count)).is_none_or(|last| allowed(i64::from(count) - last))
            })
        };
        let is_unnamed = column.parts.is_empty();
        if vocabulary::is_counter(&words) && (is_first || !is_unnamed) {
            steps_are(|step| step > 0) || steps_are(|step| step == -1)
        } else {
            is_first
                && self.rows() > 2
                && vocabulary::kind(&column.name).is_none()
                && steps_are(|step| step == 1)
        }
    }

    /// Under a header of fields and tickers, each ticker's close goes by the ticker alone.
    fn name_by_ticker(&mut self) {
        let ticker = |column: &Column| match &column.parts[..] {
            [a, b] if column.field.is_some() => [a, b]
                .into_iter()
                .find(|part| vocabulary::field(&vocabulary::words(part)) != column.field)
                .cloned(),
            _ => None,
        };
        let defaults = || self.columns.iter().filter(|column| column.is_default);
        let tickers: HashSet<_> = defaults().filter_map(ticker).collect();
        if tickers.len() > 1 && tickers.len() == defaults().count() {
            for column in self.columns.iter_mut().filter(|column| column.is_default) {
                column.name = ticker(column).unwrap_or_default();
            }
            header::make_unique(&mut self.columns);
        }
    }
}
