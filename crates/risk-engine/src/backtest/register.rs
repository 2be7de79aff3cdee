//! The register: a row for each day that counts as a breach.

use std::ops::Range;

use risk_backtest::{DeskDays, REGULATORY_DAYS};

use super::days::OwnForecasts;
use crate::period::following_days;
use crate::results::{Period, RegisterEntry};

impl OwnForecasts {
    /// The breaches and the missing days among these rows, which are in order.
    pub(super) fn register(&self, rows: Range<usize>) -> Vec<RegisterEntry> {
        let is_daily = Period::of(&self.dates, false) == Period::Day;
        let to_come =
            if is_daily { following_days(&self.dates, REGULATORY_DAYS) } else { Vec::new() };
        let known = |value: f64| Some(value).filter(|value| value.is_finite());
        let entry = |row: usize| {
            let (pnl, var, leaves) = (self.pnl[row], *self.var.get(row)?, row + REGULATORY_DAYS);
            let projected =
                leaves.checked_sub(self.dates.len()).and_then(|ahead| to_come.get(ahead));
            DeskDays::counts_as_breach(pnl, var).then(|| RegisterEntry {
                series: self.series.clone(),
                date: self.dates.get(row).copied(),
                row: row + 1,
                method: Some(self.model.clone()),
                alpha: self.alpha,
                pnl: known(pnl),
                var: known(var),
                loss_over_var: known(-pnl / var).filter(|_| var > 0.0),
                excess: known(-pnl - var),
                missing: (pnl + var).is_nan(),
                leaves_window: self.dates.get(leaves).or(projected).copied(),
                leaving_is_projected: projected.is_some(),
                ..RegisterEntry::default()
            })
        };
        rows.filter_map(entry).collect()
    }
}
