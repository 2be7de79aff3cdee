//! Whether a book is current.

use super::Book;
use crate::options::Scope;
use crate::results::Period;
use crate::staleness::{Stale, expected_date, too_old, trading_days};
use crate::text::count;

impl Book {
    /// Why it is not current: a price that it needs is too old, or all are older than the
    /// positions.
    pub(in crate::input) fn staleness(&self, scope: &Scope) -> Option<Stale> {
        let (made, positions) = (&self.made, &self.positions);
        let close = match scope.to.filter(|_| !made.dates.is_empty()) {
            Some(to) => made.dates.partition_point(|&date| date <= to),
            None => made.values.len(),
        };
        let expected = expected_date(made.expected_last_date, scope).max(self.latest_date);
        let expected = expected.filter(|_| made.period() != Period::Claim)?;
        let quotes = |factor: usize| {
            let dates = &positions.sources[factor].dates;
            &dates[..dates.partition_point(|&date| date <= expected)]
        };
        let stopped_on = |factor: usize| too_old(quotes(factor), expected, 1, scope);
        let held = positions.used(close);
        let stale: Vec<usize> = held.filter(|&factor| stopped_on(factor).is_some()).collect();
        if let Some(factor) = positions.riskiest(&stale, close) {
            let subject = match stale.len() - 1 {
                0 => format!("the prices of {} stop", positions.sources[factor].name),
                more => format!(
                    "{} series lack recent prices; those of {} stop",
                    count(more + 1),
                    positions.sources[factor].name
                ),
            };
            return Some(Stale::since(&subject, stopped_on(factor)?, expected));
        }
        let dated = self.latest_date.filter(|_| !scope.accepts("late-positions"))?;
        let freshest = positions.used(close).map(quotes).max_by_key(|d| d.last())?;
        let last = *freshest.last()?;
        trading_days(freshest, last, dated).next()?;
        let reason = format!(
            "the positions are of {dated}, but valued at the prices of {last}; add the newer prices, \
             or give --accept late-positions"
        );
        Some(Stale { missed_date: dated, reason })
    }
}
