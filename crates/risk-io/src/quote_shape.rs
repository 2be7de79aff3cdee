//! Quote files that are known by their numbers, since they have no header in a known language.
//!
//! In 20 or more rows, a high and a low must enclose two columns that cross often. The open is the
//! one of those that is nearer to the last close.

use crate::output::quoted;
use crate::statistics::median;
use crate::vocabulary::Field;
use crate::{Column, Decimal, Note, Role, Table, number};

const SAMPLE_ROWS: usize = 250;
const LEAST_ROWS: usize = 20;
/// A table with more columns of numbers than this is a panel, and not one instrument's quotes.
const MOST_COLUMNS: usize = 12;

impl Table {
    /// Marks four neighbouring columns as open, high, low and close if they behave so.
    pub(crate) fn find_quotes_by_shape(&mut self) {
        let holds_numbers = |&at: &usize| self.columns[at].role == Role::Numbers;
        let numeric: Vec<usize> = (0..self.columns.len()).filter(holds_numbers).collect();
        let names_close = |column: &Column| column.field.is_some_and(Field::is_close);
        if !(4..=MOST_COLUMNS).contains(&numeric.len()) || self.columns.iter().any(names_close) {
            return;
        }
        let mut rows: Vec<usize> = (0..self.rows().min(SAMPLE_ROWS)).collect();
        if let Some(timeline) = self.timelines.first() {
            rows.sort_by_key(|&row| timeline.key(row, true));
        }
        let fields_of = |four: &[usize]| {
            let with_mark = |decimal| {
                let value = |row, at: usize| {
                    number::parse(&self.cell(row, self.columns[at].index), decimal)
                };
                let bar = |&row: &usize| {
                    Some([
                        value(row, four[0])?,
                        value(row, four[1])?,
                        value(row, four[2])?,
                        value(row, four[3])?,
                    ])
                };
                bar_fields(&rows.iter().filter_map(bar).collect::<Vec<_>>())
            };
            with_mark(Decimal::Point).or_else(|| with_mark(Decimal::Comma))
        };
        let mut found = numeric.windows(4).filter_map(|four| Some((four, fields_of(four)?)));
        let Some((four, fields)) = found.next() else { return };
        // Further quotes to the right are those of another instrument.
        if found.any(|(other, _)| other[0] > four[3]) {
            return;
        }
        let mut close = four[0];
        for (&at, field) in four.iter().zip(fields) {
            self.columns[at].field = Some(field);
            close = if field == Field::Close { at } else { close };
        }
        let message = format!(
            "the numbers behave as open, high, low and close, with the close in {}; --column picks \
             another",
            quoted(&self.columns[close].name)
        );
        self.notes.push(Note::warning("quotes_by_shape", message));
    }
}

/// The field of each of four columns, if the rows, oldest first, are bars of prices.
fn bar_fields(bars: &[[f64; 4]]) -> Option<[Field; 4]> {
    if bars.len() < LEAST_ROWS {
        return None;
    }
    let share = |holds: &dyn Fn(&[f64; 4]) -> bool| {
        bars.iter().filter(|bar| holds(bar)).count() as f64 / bars.len() as f64
    };
    // Vendors' data has a few bars that break the rule.
    let high = (0..4).find(|&at| share(&|bar| bar.iter().all(|&x| x <= bar[at])) >= 0.97)?;
    let low =
        (0..4).find(|&at| at != high && share(&|bar| bar.iter().all(|&x| x >= bar[at])) >= 0.97)?;
    let mut inner = (0..4).filter(|&at| at != high && at != low);
    let (a, b) = (inner.next()?, inner.next()?);
    let cross_often = share(&|bar| bar[a] > bar[b]).min(share(&|bar| bar[a] < bar[b])) >= 0.15;

    // From a close to the next open is one night. From an open to the next close is two sessions.
    let step = |from: usize, to: usize| {
        median(bars.windows(2).map(|pair| (pair[1][to] - pair[0][from]).abs()).collect())
    };
    let (a_to_b, b_to_a) = (step(a, b)?, step(b, a)?);
    let (close, night, sessions) =
        if a_to_b < b_to_a { (a, a_to_b, b_to_a) } else { (b, b_to_a, a_to_b) };
    let range = median(bars.iter().map(|bar| bar[high] - bar[low]).collect())?;
    let mut fields = [Field::Open; 4];
    (fields[high], fields[low], fields[close]) = (Field::High, Field::Low, Field::Close);
    (cross_often && night < 0.7 * sessions && range < 8.0 * sessions).then_some(fields)
}
