//! From a book and scenarios to P&L.

use std::ops::Range;

use rayon::prelude::*;
use risk_measures::{Error, Result};

use crate::book::{Book, Holding};
use crate::instruments::Instrument;
use crate::scenarios::Scenarios;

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

impl<I: Instrument> Book<I> {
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
        Ok(self.portfolio(close).pnl(scenarios))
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

    /// For each of these closes, the P&L of keeping its holdings untraded for so many steps, with what
    /// they pay in that time. The list ends where the market's steps do.
    pub fn outcomes(&self, closes: Range<usize>, steps: usize) -> Vec<f64> {
        let end = closes.end.min((self.market().steps() + 1).saturating_sub(steps));
        let outcome = |close: usize| {
            let period = Scenarios::as_happened(self.market().at(close), steps)?;
            self.portfolio(close).pnl(&period).pop()
        };
        (closes.start..end).into_par_iter().filter_map(outcome).collect()
    }
}
