//! What the rest of a weights file says against taking its weights as they stand.

use super::{Entry, WeightsFile};
use crate::number;
use crate::output::quoted;
use crate::{Decimal, Note, Result, vocabulary};

/// Under a heading in percent, weights whose sizes add up to more than this are no fractions.
const MOST_FRACTIONS: f64 = 5.0;

impl WeightsFile<'_> {
    /// A cell's number, near enough for its sign and rough size.
    fn rough_number(&self, row: usize, column: usize) -> f64 {
        let cell = self.cell(row, column);
        let parse = |decimal| number::parse(&cell, decimal);
        parse(Decimal::Point).or_else(|| parse(Decimal::Comma)).unwrap_or(0.0)
    }

    /// A warning if the weights seem to be numbers of shares, or percent without the sign.
    pub(super) fn doubt_of_unit(&self, heading: &str, entries: &[Entry]) -> Option<Note> {
        let words = vocabulary::words(heading);
        if vocabulary::heads_quantities(&words) && !vocabulary::heads_weights(&words) {
            let message = format!(
                "weights: the column {} seems to count shares, but is read as weights; give each \
                 holding's value, which is its shares times its price",
                quoted(heading)
            );
            return Some(Note::warning("weights_are_shares", message));
        }
        let has_sign = |entry: &Entry| self.cell(entry.row, entry.column).contains('%');
        let says_percent = heading.contains('%')
            || vocabulary::says_percent(&words)
            || entries.iter().any(has_sign);
        let plain = entries.iter().filter(|entry| !has_sign(entry));
        let size: f64 = plain.map(|entry| self.rough_number(entry.row, entry.column).abs()).sum();
        (says_percent && size > MOST_FRACTIONS).then(|| {
            let message = "weights: they seem to be in percent, but a plain 60 is read as 60 times \
                           the whole; write 60% or 0.6";
            Note::warning("weights_in_percent", message.into())
        })
    }

    /// Refuses a holding that another column marks as short, unless its weight is negative.
    pub(super) fn check_sides(
        &self,
        header: Option<usize>,
        column: usize,
        entries: &[Entry],
    ) -> Result<()> {
        let words = self.heading_words(header, column);
        let mark = |entry: &Entry| vocabulary::words(&self.cell(entry.row, column));
        // Elsewhere `short` may be a maturity, and `sell` an analyst's rating.
        let gives_sides = vocabulary::heads_sides(&words)
            || words.is_empty() && entries.iter().all(|entry| vocabulary::is_side(&mark(entry)));
        let is_unsigned_short = |entry: &&Entry| {
            let weight = self.rough_number(entry.row, entry.column);
            gives_sides && vocabulary::is_short(&mark(entry)) && weight > 0.0
                || words == "short" && self.rough_number(entry.row, column) != 0.0 && weight >= 0.0
        };
        let Some(Entry { name, row, .. }) = entries.iter().find(is_unsigned_short) else {
            return Ok(());
        };
        Err(self.fault(
            *row,
            format!("{} is marked as short, so give it a negative weight", quoted(name)),
        ))
    }

    /// A warning if a column shows that the rows are of several dates or portfolios.
    pub(super) fn doubt_of_one_book(
        &self,
        header: Option<usize>,
        column: usize,
        entries: &[Entry],
    ) -> Option<Note> {
        let heading = self.cell(header?, column);
        let mut labels = entries.iter().map(|entry| self.cell(entry.row, column));
        let first =
            labels.next().filter(|_| vocabulary::heads_books(&vocabulary::words(&heading)))?;
        let other = labels.find(|label| !label.is_empty() && *label != first)?;
        let message = format!(
            "weights: the column {} holds both {} and {}, but all rows are read as one portfolio",
            quoted(&heading),
            quoted(&first),
            quoted(&other)
        );
        Some(Note::warning("weights_of_several_books", message))
    }
}
