//! From a book and scenarios to P&L.

use std::ops::Range;

use rayon::prelude::*;
use risk_measures::{Error, Result};

use crate::book::{Book, Holding};
use crate::instruments::Instrument;
use crate::market::Close;
use crate::scenarios::Scenarios;

/// The moves of so many holdings stay in the cache while several revaluations read them.
const HOLDINGS_TOGETHER: usize = 16;

/// The P&L of each holding in each scenario.
#[derive(Clone, Debug, PartialEq)]
pub struct PnlMatrix {
    rows: Vec<Vec<f64>>,
}

impl PnlMatrix {
    /// For each holding of the book, its P&L in each scenario. An [`Allocation`](crate::Allocation)
    /// takes these.
    pub fn holdings(&self) -> &[Vec<f64>] {
        &self.rows
    }

    /// The same, to keep.
    pub fn into_holdings(self) -> Vec<Vec<f64>> {
        self.rows
    }
}

/// The P&L of one close's holdings in some scenarios, while it is being summed.
pub(crate) struct Revaluation<'a> {
    at: Close<'a>,
    /// The P&L is counted in multiples of this.
    unit: f64,
    scenarios: &'a Scenarios<'a>,
    pub(crate) pnl: Vec<f64>,
}

impl<'a> Revaluation<'a> {
    pub(crate) fn new(at: Close<'a>, unit: f64, scenarios: &'a Scenarios<'a>) -> Self {
        Self { at, unit, scenarios, pnl: vec![0.0; scenarios.count()] }
    }

    fn add<I: Instrument>(&mut self, holdings: &[Holding<I>]) {
        let Self { at, unit, scenarios, ref mut pnl } = *self;
        let mut linear = Vec::with_capacity(holdings.len());
        for holding in holdings {
            match (holding.instrument(), holding.amount(at.number())) {
                (_, 0.0) => {}
                (instrument, _) if instrument.is_linear() => {
                    linear
                        .push((scenarios.moves(instrument.factors()[0]), holding.size(at) / unit));
                }
                (instrument, amount) => instrument.add_pnl(at, amount / unit, scenarios, pnl),
            }
        }
        // Four holdings at once save loading and storing the sum for each.
        let (groups, rest) = linear.as_chunks::<4>();
        for group in groups {
            let group = group.map(|(moves, size)| (&moves[..pnl.len()], size));
            for (step, pnl) in pnl.iter_mut().enumerate() {
                *pnl = group.iter().fold(*pnl, |sum, (moves, size)| sum + size * moves[step]);
            }
        }
        for (moves, size) in rest {
            pnl.iter_mut().zip(*moves).for_each(|(pnl, one)| *pnl += size * one);
        }
    }
}

impl<I: Instrument> Book<I> {
    /// Sums several revaluations at once, since a large book does not fit the cache.
    pub(crate) fn revalue_together(&self, all: &mut [Revaluation<'_>]) {
        for holdings in self.holdings().chunks(HOLDINGS_TOGETHER) {
            all.iter_mut().for_each(|revaluation| revaluation.add(holdings));
        }
    }

    fn check_covers(&self, close: usize, scenarios: &Scenarios<'_>) -> Result<()> {
        let mut factors = self.holdings().iter().flat_map(|holding| holding.instrument().factors());
        match factors.find(|&&factor| scenarios.moves(factor).len() != scenarios.count()) {
            _ if close > self.market().steps() => {
                Err(Error::Other(format!("the market has no close {close}")))
            }
            Some(factor) => {
                Err(Error::Other(format!("the scenarios lack factor {}; add it", factor.0)))
            }
            None => Ok(()),
        }
    }

    /// The P&L that the holdings of a close make in each scenario.
    ///
    /// # Errors
    /// If there is no such close, or the scenarios lack a factor.
    pub fn revalued(&self, close: usize, scenarios: &Scenarios<'_>) -> Result<Vec<f64>> {
        self.check_covers(close, scenarios)?;
        let mut one = [Revaluation::new(self.market().at(close), 1.0, scenarios)];
        self.revalue_together(&mut one);
        let [one] = one;
        Ok(one.pnl)
    }

    /// The same, holding by holding.
    ///
    /// # Errors
    /// As [`Self::revalued`].
    pub fn pnl_matrix(&self, close: usize, scenarios: &Scenarios<'_>) -> Result<PnlMatrix> {
        self.check_covers(close, scenarios)?;
        let row = |holding: &Holding<I>| {
            let (mut pnl, amount) = (vec![0.0; scenarios.count()], holding.amount(close));
            if amount != 0.0 {
                holding.instrument().add_pnl(self.market().at(close), amount, scenarios, &mut pnl);
            }
            pnl
        };
        Ok(PnlMatrix { rows: self.holdings().par_iter().map(row).collect() })
    }

    /// For each of these closes, the P&L of keeping its holdings untraded for so many steps. The list
    /// ends where the market's steps do.
    pub fn outcomes(&self, closes: Range<usize>, steps: usize) -> Vec<f64> {
        let end = closes.end.min((self.market().steps() + 1).saturating_sub(steps));
        let outcome = |close: usize| {
            let period = Scenarios::period(self.market(), close..close + steps)?;
            self.revalued(close, &period).ok()?.pop()
        };
        (closes.start..end).into_par_iter().filter_map(outcome).collect()
    }
}
