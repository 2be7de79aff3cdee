//! What the rest of a weights file says against taking its weights as they stand.

use super::{Entry, WeightsFile};
use crate::cell::is_missing;
use crate::number;
use crate::output::quoted;
use crate::{Note, Result, checks, vocabulary};

impl WeightsFile<'_> {
    /// A cell's rough number, or zero if it has none.
    fn rough_number(&self, row: usize, column: usize) -> f64 {
        number::parse_roughly(&self.cell(row, column)).unwrap_or(0.0)
    }

    /// A doubt if a column gives the holdings several currencies.
    pub(super) fn doubt_of_currencies(
        &self,
        header: Option<usize>,
        column: usize,
        entries: &[Entry],
    ) -> Option<Note> {
        let currency = |entry: &Entry| {
            let cell = self.cell(entry.row, column);
            (!is_missing(&cell)).then(|| (entry.name.clone(), vocabulary::currency_code(&cell)))
        };
        let is_of_currencies = vocabulary::heads_currencies(&self.heading_words(header, column));
        let pair =
            is_of_currencies.then(|| checks::first_two(entries.iter().filter_map(currency)))??;
        let remark = format!("weights: there are several currencies, {pair}; add --base and --fx");
        Some(Note::open("currencies", remark))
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

    /// A doubt if a column shows that the rows are of several dates or portfolios.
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
            "weights: the column {} holds both {} and {}, so the rows may be of several \
             portfolios; keep those of one",
            quoted(&heading),
            quoted(&first),
            quoted(&other)
        );
        Some(Note::open("rows", message))
    }
}
