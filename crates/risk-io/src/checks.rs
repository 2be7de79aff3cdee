//! Looks at a series as a colleague would. The checks give warnings, and never change a value.
//!
//! Each gives at most one warning for a series. Its wording is the same for every series, apart
//! from numbers and dates, so that a caller can merge the warnings of many.

mod currencies;
mod jumps;
mod labels;
mod standstill;

pub(crate) use currencies::mixed_currencies;

use crate::observations::Observations;
use crate::{Column, Date, Kind, Note, Table};

/// A column's values as written, oldest first, before they become P&L.
struct Subject<'a> {
    table: &'a Table,
    column: &'a Column,
    rows: &'a [usize],
    values: &'a [f64],
    dates: Option<&'a [Date]>,
    kind: Kind,
    is_intraday: bool,
}

impl Subject<'_> {
    /// The date of a value, or its line in an undated table.
    fn when(&self, at: usize) -> String {
        match self.dates {
            Some(dates) => dates[at].to_string(),
            None => format!("line {}", self.table.line(self.rows[at])),
        }
    }

    fn warn(&self, code: &'static str, remark: impl std::fmt::Display) -> Note {
        Note::warning(code, self.column.says(remark))
    }
}

/// The warnings on one column, whose values have the given dates.
pub(crate) fn look_at(
    table: &Table,
    found: &Observations<'_>,
    dates: Option<&[Date]>,
    kind: Kind,
) -> Vec<Note> {
    if kind == Kind::Losses {
        return Vec::new();
    }
    let Observations { column, rows, values, is_intraday, .. } = found;
    let subject = Subject { table, column, rows, values, dates, kind, is_intraday: *is_intraday };
    let checks = [
        labels::rate_read_as_prices,
        labels::logs_read_as_returns,
        labels::logs_in_percent,
        long_gap,
        jumps::change_of_size,
        standstill::filled_weekends,
        standstill::stale_feed,
    ];
    checks.iter().filter_map(|check| check(&subject)).chain(jumps::in_level(&subject)).collect()
}

fn days_between(pair: &[Date]) -> i64 {
    pair[0].duration_until(pair[1]).as_hours() / 24
}

/// The longest step between dates, if it is over a month and over ten times the median step.
fn long_gap(subject: &Subject<'_>) -> Option<Note> {
    let dates = subject.dates.filter(|_| subject.kind.is_stepwise())?;
    let longest = dates.windows(2).max_by_key(|pair| days_between(pair))?;
    let days = Some(days_between(longest)).filter(|&days| days > 31)?;
    let far_shorter = dates.windows(2).filter(|pair| 10 * days_between(pair) < days).count();
    let step = if subject.kind == Kind::Prices { "return" } else { "change" };
    let remark = format!("one {step} spans the gap from {} to {}", longest[0], longest[1]);
    (2 * far_shorter >= dates.len()).then(|| subject.warn("long_gap", remark))
}
