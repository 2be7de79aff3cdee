//! What a book can hold. Each built-in instrument has a file here.

mod linear;

pub use linear::Linear;

use crate::market::{Close, FactorId};
use crate::scenarios::Scenarios;

/// Anything whose value follows from the factors of a market. The crate's front page has an example.
pub trait Instrument: Send + Sync {
    /// The factors that it is valued from.
    fn factors(&self) -> &[FactorId];

    /// The size of one unit at a close: the P&L, to first order, of a move by one in its main factor.
    /// For a share that is its price.
    fn exposure(&self, at: Close<'_>) -> f64;

    /// Adds to `pnl` what `amount` units gain from this close in each scenario.
    fn add_pnl(&self, at: Close<'_>, amount: f64, scenarios: &Scenarios<'_>, pnl: &mut [f64]);

    /// Whether its P&L is exactly its exposure times the move of its one factor. A book of such
    /// instruments is revalued faster, and only when an exposure has changed.
    fn is_linear(&self) -> bool {
        false
    }
}

impl<I: Instrument + ?Sized> Instrument for Box<I> {
    fn factors(&self) -> &[FactorId] {
        (**self).factors()
    }

    fn exposure(&self, at: Close<'_>) -> f64 {
        (**self).exposure(at)
    }

    fn add_pnl(&self, at: Close<'_>, amount: f64, scenarios: &Scenarios<'_>, pnl: &mut [f64]) {
        (**self).add_pnl(at, amount, scenarios, pnl);
    }

    fn is_linear(&self) -> bool {
        (**self).is_linear()
    }
}
