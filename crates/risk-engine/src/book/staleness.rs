//! Whether a book is current.

use super::Positions;
use crate::staleness::{Stale, too_old, trading_days};
use crate::text::count;
use crate::{Date, Options};

impl Positions {
    /// Why the book at a close is not current: a holding's price is too old, or all are older than the
    /// positions.
    pub(crate) fn staleness(
        &self,
        close: usize,
        expected: Option<Date>,
        options: &Options,
    ) -> Option<Stale> {
        let expected = expected.max(self.latest_date)?;
        let quotes = |asset: usize| {
            let dates = &self.price_dates[asset];
            &dates[..dates.partition_point(|&date| date <= expected)]
        };
        let stopped_on = |asset: usize| too_old(quotes(asset), expected, 1, options);
        let held = self.held(close).map(|(asset, _)| asset);
        let stale: Vec<usize> = held.filter(|&asset| stopped_on(asset).is_some()).collect();
        if let Some(asset) = self.riskiest(stale.iter().copied(), close) {
            let subject = match stale.len() - 1 {
                0 => format!("the prices of {} stop", self.names[asset]),
                more => format!(
                    "{} holdings lack recent prices; those of {} stop",
                    count(more + 1),
                    self.names[asset]
                ),
            };
            return Some(Stale::since(&subject, stopped_on(asset)?, expected));
        }
        let dated = self.latest_date.filter(|_| !options.accepts("late-positions"))?;
        let freshest = self.held(close).map(|(asset, _)| quotes(asset)).max_by_key(|d| d.last())?;
        let last = *freshest.last()?;
        trading_days(freshest, last, dated).next()?;
        let reason = format!(
            "the positions are of {dated}, but valued at the prices of {last}; add the newer prices, \
             or give --accept late-positions"
        );
        Some(Stale { missed_date: dated, reason })
    }
}
