//! Shares, and any other holding whose P&L is in proportion to one factor's move.

use super::Instrument;
use crate::market::{Close, FactorId};
use crate::scenarios::Scenarios;

/// An instrument whose P&L is in proportion to the move of one factor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "transport", derive(serde::Serialize, serde::Deserialize))]
pub struct Linear {
    factor: FactorId,
    is_priced: bool,
}

impl Linear {
    /// One unit gains the factor's move. For returns the amount is then the value held, in money or as
    /// a weight.
    pub const fn value(factor: FactorId) -> Self {
        Self { factor, is_priced: false }
    }

    /// One unit is a share, whose price is the factor's level.
    pub const fn share(factor: FactorId) -> Self {
        Self { factor, is_priced: true }
    }
}

impl Instrument for Linear {
    fn factors(&self) -> &[FactorId] {
        std::slice::from_ref(&self.factor)
    }

    fn exposure(&self, at: Close<'_>) -> f64 {
        if self.is_priced { at.level(self.factor) } else { 1.0 }
    }

    fn add_pnl(&self, at: Close<'_>, amount: f64, scenarios: &Scenarios<'_>, pnl: &mut [f64]) {
        let size = amount * self.exposure(at);
        pnl.iter_mut().zip(scenarios.moves(self.factor)).for_each(|(pnl, one)| *pnl += size * one);
    }

    fn is_linear(&self) -> bool {
        true
    }
}
