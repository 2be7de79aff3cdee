//! Which cells of a weights file are names and weights.
//!
//! A row is skipped only if it cannot be a holding. Whatever may be a mistyped one is an error.
//!
//! Of several columns of numbers, the one headed like `weight` is read, and the file is refused if
//! there is none. So is one in which a column like `side` marks a positive weight as short.

mod doubts;

use std::borrow::Cow;
use std::cmp::Reverse;

use crate::cell::{self, Content};
use crate::grid::Grid;
use crate::limits::{self, check};
use crate::note::counted;
use crate::number::{self, is_number};
use crate::output::quoted;
use crate::{Decimal, Error, Note, Result, Table, vocabulary};

/// A holding, and the cell of the grid that holds its weight. That cell is a number.
pub(super) struct Entry {
    pub(super) name: String,
    pub(super) row: usize,
    pub(super) column: usize,
}

struct WeightsFile<'a> {
    grid: &'a Grid,
    /// The table that the holdings are series of, if it is known.
    data: &'a Table,
    /// The rows that are neither blank nor comments.
    rows: Vec<usize>,
    width: usize,
}

/// The holdings in file order, and the heading of their weights, which may be empty.
type Found = (Vec<Entry>, String);

/// There is at least one holding.
pub(super) fn find(grid: &Grid, data: &Table, notes: &mut Vec<Note>) -> Result<Found> {
    let is_content = |&row: &usize| {
        let is_markup = |cell: &str| ["#", "sep=", "```"].iter().any(|mark| cell.starts_with(mark));
        // Dashes alone are a rule, or a row of units for columns that have none.
        grid.filled(row).next().is_some_and(|cell| !is_markup(&cell))
            && !grid.filled(row).all(|cell| cell.chars().all(|c| c == '-'))
    };
    let rows: Vec<usize> = (0..grid.len()).filter(is_content).collect();
    let width = rows.iter().map(|&row| grid.width(row)).max().ok_or(Error::Empty)?;
    check(width.saturating_mul(rows.len()), limits::CELLS, "cells")?;
    let file = WeightsFile { grid, data, rows, width };
    let found = match file.row_of_names() {
        Some(at) => file.entries_across(at, notes)?,
        None => file.entries_down(notes)?,
    };
    if found.0.is_empty() { Err(Error::Empty) } else { Ok(found) }
}

impl WeightsFile<'_> {
    fn cell(&self, row: usize, column: usize) -> Cow<'_, str> {
        self.grid.cell(row, column)
    }

    fn is_known(&self, name: &str) -> bool {
        !name.is_empty() && self.data.has_series(name)
    }

    fn has_number(&self, row: usize) -> bool {
        self.grid.filled(row).any(|cell| is_number(&cell))
    }

    fn has_known_name(&self, row: usize) -> bool {
        self.grid.filled(row).any(|cell| self.is_known(&cell))
    }

    fn has_heading_word(&self, row: usize) -> bool {
        self.grid.filled(row).any(|cell| vocabulary::heads_weights_file(&vocabulary::words(&cell)))
    }

    fn fault(&self, row: usize, problem: String) -> Error {
        Error::Weights { line: self.grid.line(row), problem }
    }

    fn not_a_holding(&self, row: usize) -> Error {
        self.fault(row, format!("{} is not a name and a number", quoted(&self.grid.sentence(row))))
    }

    fn note_skipped(&self, rows: &[usize], place: &str, notes: &mut Vec<Note>) {
        let Some(&first) = rows.first() else { return };
        let (lines, text) = (counted(rows.len(), "line"), quoted(&self.grid.sentence(first)));
        let message = format!("weights: skipped {lines} {place} the holdings, starting {text}");
        let has_numbers = rows.iter().any(|&row| self.has_number(row));
        let make = if has_numbers { Note::warning } else { Note::info };
        notes.push(make("weights_skipped", message));
    }

    /// The position in `rows` of a row of names that stands over the only row of weights.
    fn row_of_names(&self) -> Option<usize> {
        let last = self.rows.iter().rposition(|&row| self.has_number(row))?;
        let at = last.checked_sub(1)?;
        let (names, weights) = (self.rows[at], self.rows[last]);
        let over_numbers: Vec<_> = (0..self.width)
            .filter(|&column| is_number(&self.cell(weights, column)))
            .map(|column| self.cell(names, column))
            .filter(|name| !name.is_empty())
            .collect();
        let is_name = |name: &Cow<'_, str>| {
            self.is_known(name)
                || !is_number(name) && !vocabulary::heads_weights_file(&vocabulary::words(name))
        };
        let is_across = over_numbers.len() >= 2
            && over_numbers.iter().all(is_name)
            && !self.has_known_name(weights)
            && !self.rows[..at].iter().any(|&row| self.has_number(row));
        let is_confirmed = self.has_known_name(names)
            || self.grid.filled(weights).all(|cell| is_number(&cell))
            || self.has_heading_word(weights);
        (is_across && is_confirmed).then_some(at)
    }

    fn entries_across(&self, at: usize, notes: &mut Vec<Note>) -> Result<Found> {
        let (names, row) = (self.rows[at], self.rows[at + 1]);
        let mut entries = Vec::new();
        for column in 0..self.width {
            let (name, weight) = (self.cell(names, column), self.cell(row, column));
            let is_label = entries.is_empty() && (name.is_empty() || !is_number(&weight));
            let is_total = vocabulary::is_total(&name);
            if !self.is_known(&name) && (is_label && column == 0 || is_total)
                || name.is_empty() && weight.is_empty()
            {
                continue;
            }
            if name.is_empty() || !is_number(&weight) {
                let (weight, name) = (quoted(&weight), quoted(&name));
                return Err(
                    self.fault(row, format!("{name} over {weight} is not a name and a number"))
                );
            }
            entries.push(Entry { name: name.into_owned(), row, column });
        }
        let has_label = entries.first().is_some_and(|entry| entry.column > 0);
        let heading = if has_label { self.cell(row, 0).into_owned() } else { String::new() };
        self.note_skipped(&self.rows[..at], "above", notes);
        self.note_skipped(&self.rows[at + 2..], "below", notes);
        Ok((entries, heading))
    }

    fn entries_down(&self, notes: &mut Vec<Note>) -> Result<Found> {
        let header_at = self.header();
        let header = header_at.map(|at| self.rows[at]);
        let mut body = &self.rows[header_at.map_or(0, |at| at + 1)..];
        let name_column = self.name_column(body, header);
        let is_remark = |row: &&usize| self.is_remark(**row, name_column);
        let titles = if header.is_some() { 0 } else { body.iter().take_while(is_remark).count() };
        self.note_skipped(&self.rows[..header_at.unwrap_or(titles)], "above", notes);
        body = &body[titles..];
        let footer = body.iter().rev().take_while(is_remark).count();
        let (body, footer) = body.split_at(body.len() - footer);
        let Some(&first) = body.first() else { return Ok(Found::default()) };

        let column =
            self.weight_column(body, header, name_column)?.ok_or(self.not_a_holding(first))?;
        let body = self.without_total(body, name_column, column, notes);
        self.note_skipped(footer, "below", notes);
        let heading = header.map(|header| self.cell(header, column)).unwrap_or_default();
        let entry = |&row: &usize| {
            let name = self.cell(row, name_column);
            // In `A,0,6` the decimals of the weight have become a field of their own.
            let spills = !self.grid.is_sheet()
                && header.is_some_and(|header| self.cell(header, column + 1).is_empty())
                && is_number(&self.cell(row, column + 1))
                && column + 1 != name_column;
            if name.is_empty() || spills || !is_number(&self.cell(row, column)) {
                return Err(self.not_a_holding(row));
            }
            Ok(Entry { name: name.into_owned(), row, column })
        };
        let entries = body.iter().map(entry).collect::<Result<Vec<_>>>()?;
        for other in (0..self.width).filter(|&other| other != column && other != name_column) {
            self.check_sides(header, other, &entries)?;
            notes.extend(self.doubt_of_one_book(header, other, &entries));
            notes.extend(self.doubt_of_currencies(header, other, &entries));
        }
        Ok((entries, heading.into_owned()))
    }

    /// The position of the header in `rows`, if there is one.
    fn header(&self) -> Option<usize> {
        // pandas writes a series without a name under the header `,0`.
        if self.grid.cells(self.rows[0]).eq(["", "0"]) {
            return Some(0);
        }
        let is_holding = |&row: &usize| self.has_known_name(row) && self.has_number(row);
        let first_holding = (self.rows.iter().position(is_holding))
            .or_else(|| self.rows.iter().position(|&row| self.has_number(row)))
            .unwrap_or(self.rows.len());
        let has_no_number = |at: &usize| !self.has_number(self.rows[*at]);
        let is_wide = |at: &usize| self.grid.filled(self.rows[*at]).count() >= 2;
        // pandas leaves the column of names unnamed.
        let is_indented = |at: &usize| self.cell(self.rows[*at], 0).is_empty();
        let mut above =
            (0..first_holding).filter(has_no_number).filter(|at| is_wide(at) || is_indented(at));
        let by_words = above.clone().rfind(|&at| self.has_heading_word(self.rows[at]));
        // Other words are a header if the data shows that none is a holding, and none could be a
        // mistyped number. No row with a number may come before it.
        let by_exclusion = || {
            let first_number = self.rows.iter().position(|&row| self.has_number(row))?;
            let at = above.rfind(|&at| at < first_number)?;
            let is_plain_word = |cell: Cow<'_, str>| {
                !cell.contains(|c: char| c.is_ascii_digit())
                    && !cell::is_missing(&cell)
                    && !cell::is_error(&cell)
                    && !self.is_known(&cell)
            };
            self.grid.filled(self.rows[at]).all(is_plain_word).then_some(at)
        };
        let at = by_words.or_else(by_exclusion)?;
        let starts_with_holding =
            |&row: &usize| self.grid.filled(row).next().is_some_and(|cell| self.is_known(&cell));
        (!self.rows[..at].iter().any(starts_with_holding)).then_some(at)
    }

    fn heading_words(&self, header: Option<usize>, column: usize) -> String {
        header.map(|row| vocabulary::words(&self.cell(row, column))).unwrap_or_default()
    }

    /// The column with most of the data's names; else the one headed so, or with most words.
    fn name_column(&self, body: &[usize], header: Option<usize>) -> usize {
        let with_numbers: Vec<_> =
            body.iter().copied().filter(|&row| self.has_number(row)).collect();
        let score = |&column: &usize| {
            let count = |test: &dyn Fn(&str) -> bool| {
                with_numbers.iter().filter(|&&row| test(&self.cell(row, column))).count()
            };
            let words = self.heading_words(header, column);
            (
                !vocabulary::heads_weights(&words),
                count(&|cell| self.is_known(cell)),
                vocabulary::heads_names(&words),
                vocabulary::heads_holdings(&words),
                count(&|cell| Content::of(cell) == Content::Word),
                count(&|cell| !cell.is_empty()),
                Reverse(column),
            )
        };
        (0..self.width).max_by_key(score).unwrap_or(0)
    }

    /// Whether a row at the top or bottom is a title or footer, and no holding without its weight.
    fn is_remark(&self, row: usize, name_column: usize) -> bool {
        let is_prose = |cell: Cow<'_, str>| {
            let has_digit = cell.contains(|c: char| c.is_ascii_digit());
            !has_digit || cell.contains(' ') || Content::of(&cell) == Content::Date
        };
        let name = self.cell(row, name_column);
        let is_set_apart = row > 0 && self.grid.is_blank(row - 1) && self.rows.last() == Some(&row)
            || row + 1 < self.grid.len() && self.grid.is_blank(row + 1) && self.rows[0] == row;
        !self.has_number(row)
            && !self.is_known(&name)
            && self.grid.filled(row).skip(1).all(is_prose)
            && (name.is_empty()
                || name.contains(':')
                || name.contains(' ')
                || is_set_apart
                || self.has_heading_word(row))
    }

    /// The column headed as weights, or else the only one with numbers.
    fn weight_column(
        &self,
        body: &[usize],
        header: Option<usize>,
        name_column: usize,
    ) -> Result<Option<usize>> {
        let others = || (0..self.width).filter(|&column| column != name_column);
        let words = |column: usize| self.heading_words(header, column);
        let is_headed = |&column: &usize| {
            vocabulary::heads_weights(&words(column))
                || header.is_some_and(|row| self.cell(row, column) == "%")
        };
        let counts_rows = |column: usize| {
            let number = |at: usize| self.cell(body[at], column).parse::<usize>().ok();
            column < name_column
                && number(0).is_some_and(|first| {
                    first <= 1
                        && (1..body.len()).all(|at| number(at).is_none_or(|n| n == first + at))
                })
        };
        let mut candidates: Vec<usize> = others().filter(is_headed).collect();
        if candidates.is_empty() {
            let has_numbers = |&c: &usize| body.iter().any(|&row| is_number(&self.cell(row, c)));
            candidates = others().filter(has_numbers).collect();
            if candidates.len() > 1 {
                candidates.retain(|&c| !counts_rows(c) && !vocabulary::is_time(&words(c)));
            }
        }
        if candidates.len() > 1 {
            let problem = "several columns could hold the weights, so head only one as `weight`";
            let has_several = |row: &&usize| !self.cell(**row, candidates[1]).is_empty();
            let row = header.or(body.iter().find(has_several).copied()).unwrap_or(body[0]);
            return Err(self.fault(row, problem.into()));
        }
        Ok(candidates.pop())
    }

    /// Takes off a last row that is labelled as the total, or has no name and is the sum.
    fn without_total<'r>(
        &self,
        body: &'r [usize],
        name_column: usize,
        column: usize,
        notes: &mut Vec<Note>,
    ) -> &'r [usize] {
        let Some((&last, others)) = body.split_last().filter(|_| body.len() > 1) else {
            return body;
        };
        let name = self.cell(last, name_column);
        let is_sum = [Decimal::Point, Decimal::Comma].into_iter().any(|decimal| {
            let weight = |&row: &usize| number::parse(&self.cell(row, column), decimal);
            let sum: Option<f64> = others.iter().map(weight).sum();
            // The weights may have been rounded.
            sum.zip(weight(&last))
                .is_some_and(|(sum, total)| (sum - total).abs() <= 0.005 * total.abs() + 1e-12)
        });
        let is_labelled = self.grid.filled(last).any(|cell| vocabulary::is_total(&cell));
        let is_total = is_labelled || is_sum && name.is_empty();
        if !is_total || self.is_known(&name) {
            return body;
        }
        let message = format!("weights: skipped the total on line {}", self.grid.line(last));
        let doubt = format!(
            "weights: the total on line {} is not the sum of the weights; add what is missing",
            self.grid.line(last)
        );
        notes.push(match is_sum {
            true => Note::info("weights_total", message),
            false => Note::open("rows", doubt),
        });
        others
    }
}
