//! One model's forecasts at one level, with all that is known of them before they are judged.

use std::collections::BTreeMap;

use risk_backtest::{Forecasts, Functional, Statistics};

use super::days::OwnForecasts;
use crate::error::OrReason;
use crate::results::{BacktestResult, Unavailable};

/// The forecasts and outcomes of one model at one level, and what else is known about them.
pub(super) struct ModelRecord {
    /// Oldest first.
    pub(super) days: OwnForecasts,
    /// The 250 days of the traffic lights, where they reach back before `days`.
    pub(super) light_days: Option<OwnForecasts>,
    /// False if the method is one of ours, and is not known to weigh all values of its window equally.
    pub(super) weighs_equally: bool,
    /// What is known before any test has run, such as the gaps.
    pub(super) known: BacktestResult,
    /// Why the days cannot be judged.
    pub(super) problem: Option<Unavailable>,
    /// The statistics of the same estimator on simulated data, and the law of that data.
    pub(super) reruns: Option<OrReason<(Vec<Statistics>, String)>>,
}

impl ModelRecord {
    /// Whether it has the sort of forecast that a score needs. A missing ES is the score's to explain.
    pub(super) fn has(&self, functional: Functional) -> bool {
        if functional == Functional::Expectile {
            !self.days.evar.is_empty()
        } else {
            self.days.has_var()
        }
    }

    pub(super) fn forecasts(&self) -> OrReason<Forecasts<'_>> {
        self.problem.clone().map_or_else(|| self.days.view(), Err)
    }
}

/// Calls `work` with the forecasts on one timeline, on which a date or time that one of them lacks
/// is missing.
pub(super) fn aligned<T>(
    records: &[&ModelRecord],
    work: impl FnOnce(&[Forecasts]) -> T,
) -> OrReason<T> {
    let same = |pair: &[&ModelRecord]| {
        let [a, b] = [pair[0], pair[1]].map(|record| &record.days);
        a.dates == b.dates && a.times == b.times && a.pnl.len() == b.pnl.len()
    };
    if records.windows(2).all(same) {
        let views: OrReason<Vec<_>> = records.iter().map(|record| record.forecasts()).collect();
        return Ok(work(&views?));
    }
    // Claims may share a date, and are then matched in order.
    let mut timeline = BTreeMap::new();
    for (number, record) in records.iter().enumerate() {
        let OwnForecasts { dates, times, .. } = &record.days;
        let stamps: Vec<_> = (0..dates.len()).map(|row| (dates[row], times.get(row))).collect();
        let runs = stamps.chunk_by(PartialEq::eq);
        for (row, key) in runs.flat_map(|run| run.iter().copied().zip(0_usize..)).enumerate() {
            timeline.entry(key).or_insert_with(|| vec![usize::MAX; records.len()])[number] = row;
        }
    }
    // Undated rows end together: a challenger lacks its first window.
    let longest = records.iter().map(|record| record.days.pnl.len()).max().unwrap_or(0);
    let padded = |(number, record): (usize, &&ModelRecord)| {
        let is_challenger = record.known.resolved_method.is_some();
        let lacking = longest - record.days.pnl.len();
        let rows: Vec<usize> = match timeline.is_empty() {
            true if is_challenger => (0..longest).map(|row| row.wrapping_sub(lacking)).collect(),
            true => (0..record.days.pnl.len()).collect(),
            false => timeline.values().map(|rows| rows[number]).collect(),
        };
        record.days.gather(&rows)
    };
    let padded: Vec<OwnForecasts> = records.iter().enumerate().map(padded).collect();
    Ok(work(&padded.iter().map(OwnForecasts::view).collect::<OrReason<Vec<_>>>()?))
}
