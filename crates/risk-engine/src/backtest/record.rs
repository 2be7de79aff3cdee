//! One model's forecasts at one level, whoever made them.

use std::collections::BTreeMap;

use risk_backtest::{Error, Forecasts, Functional, Statistics, TailProb};

use super::OwnForecasts;
use crate::error::OrReason;
use crate::results::{BacktestResult, Status, Unavailable};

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

impl OwnForecasts {
    pub(super) fn has_var(&self) -> bool {
        !self.var.is_empty()
    }

    /// Without a VaR the expectile VaR stands in for it, and only marks which days are covered.
    pub(super) fn bare_view(&self) -> OrReason<Forecasts<'_>> {
        let alpha = TailProb::new(self.alpha).map_err(Unavailable::failed)?;
        let var = if self.has_var() { &self.var } else { &self.evar };
        let view = Forecasts::new(&self.pnl, var, alpha);
        view.and_then(|view| view.with_horizon(self.horizon.unwrap_or(1)))
            .map_err(|error| self.explain(&error))
    }

    pub(super) fn view(&self) -> OrReason<Forecasts<'_>> {
        let given = |column: &[f64]| column.iter().any(|value| !value.is_nan());
        let add = |mut view| {
            if given(&self.es) && self.has_var() {
                view = Forecasts::with_es(view, &self.es)?;
            }
            if given(&self.sigma) {
                view = view.with_sigma(&self.sigma)?;
            }
            if given(&self.pit) {
                view = view.with_pit(&self.pit)?;
            }
            if given(&self.evar) { view.with_expectile(&self.evar) } else { Ok(view) }
        };
        add(self.bare_view()?).map_err(|error| self.explain(&error))
    }

    /// The error, with the day in place of its index.
    fn explain(&self, error: &Error) -> Unavailable {
        Unavailable::failed(match *error {
            Error::EsBelowVar { index, var, es } if es < 0.0 && var > 0.0 => format!(
                "the ES {es} and the VaR {var} on {} have opposite signs; store both as capital, \
                 positive for a loss",
                self.place(index)
            ),
            Error::EsBelowVar { index, var, es } => format!(
                "the ES {es} is below the VaR {var} on {}; both must be capital (positive for a \
                 loss) at the same level, so check whether the columns are swapped",
                self.place(index)
            ),
            Error::Value { column, index, value, allowed } => {
                format!("the {column} on {} is {value:?}, but must be {allowed}", self.place(index))
            }
            _ => error.to_string(),
        })
    }

    pub(super) fn place(&self, index: usize) -> String {
        self.dates.get(index).map_or_else(|| format!("row {}", index + 1), ToString::to_string)
    }

    /// Our own forecasts, oldest first, without the rows that there is nothing to judge in: those on
    /// which nothing was held, and those that are pending. The second value counts the pending ones.
    pub(super) fn without_idle_rows(self) -> (Self, usize) {
        let is_pending = |row: usize| {
            let is_awaited = self.status[row] == Status::Pending
                || self.status[row] == Status::Gap && row + 1 == self.status.len();
            is_awaited && self.pnl[row].is_nan()
        };
        let is_flat = |row: usize| {
            let figures = [&self.pnl, &self.var, &self.es].map(|column| column.get(row));
            figures == [Some(&0.0); 3] && self.sigma.get(row).is_none_or(|sigma| sigma.is_nan())
        };
        let rows = 0..self.status.len().min(self.pnl.len());
        let kept: Vec<usize> =
            rows.clone().filter(|&row| !is_pending(row) && !is_flat(row)).collect();
        if kept.len() == rows.len() {
            return (self, 0);
        }
        (self.gather(&kept), rows.filter(|&row| is_pending(row)).count())
    }

    /// The last date up to `until` on which the P&L changed, if it has been frozen since then although
    /// the desk has a VaR. Such rows cannot be breaches, so they would pass any gate.
    pub(super) fn frozen_since(&self, until: crate::Date) -> Option<crate::Date> {
        const LEAST_FROZEN: usize = 10;
        let end = self.dates.partition_point(|&date| date <= until);
        let mut runs = self.pnl.get(..end).filter(|_| !self.events)?.chunk_by(|a, b| a == b).rev();
        let frozen = runs.next()?.len();
        let moved_before = runs.take(LEAST_FROZEN).filter(|run| run.len() == 1).count();
        let has_var = self.var.get(end - 1).is_some_and(|&var| var != 0.0);
        (frozen > LEAST_FROZEN && 2 * moved_before > LEAST_FROZEN && has_var)
            .then(|| self.dates[end - frozen])
    }

    /// The days at these positions; one that is out of range is missing.
    pub(super) fn gather(&self, rows: &[usize]) -> Self {
        let column = |values: &[f64]| match values {
            [] => Vec::new(),
            _ => rows.iter().map(|&row| values.get(row).copied().unwrap_or(f64::NAN)).collect(),
        };
        Self {
            dates: rows.iter().filter_map(|&row| self.dates.get(row).copied()).collect(),
            times: rows.iter().filter_map(|&row| self.times.get(row).copied()).collect(),
            events: self.events,
            horizon: self.horizon,
            own: self.own.iter().map(|(name, all)| (name.clone(), column(all))).collect(),
            pnl: column(&self.pnl),
            var: column(&self.var),
            es: column(&self.es),
            sigma: column(&self.sigma),
            pit: column(&self.pit),
            evar: column(&self.evar),
            status: rows.iter().filter_map(|&row| self.status.get(row).copied()).collect(),
            ..Self::new(&self.series, &self.model, self.alpha)
        }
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
