//! Shares, and any other holding whose P&L is in proportion to one factor's move.

use super::{Greeks, Instrument, lost_if_long};
use crate::market::{Close, FactorId};
use crate::scenarios::Scenarios;

/// An instrument whose P&L is in proportion to the move of one factor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "transport", derive(serde::Serialize, serde::Deserialize))]
pub struct Linear {
    factor: FactorId,
    sort: Sort,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "transport", derive(serde::Serialize, serde::Deserialize))]
enum Sort {
    Value,
    Share,
    Future,
    /// A future whose amount is the value that it stands for.
    Notional,
    Pnl,
}

impl Linear {
    /// One unit gains the factor's move. For returns the amount is then the value held, in money or as
    /// a weight.
    pub const fn value(factor: FactorId) -> Self {
        Self { factor, sort: Sort::Value }
    }

    /// One unit is a share, whose price is the factor's level.
    pub const fn share(factor: FactorId) -> Self {
        Self { factor, sort: Sort::Share }
    }

    /// One unit is a future, whose price is the factor's level. It is settled each day, and so is worth nothing.
    pub const fn future(factor: FactorId) -> Self {
        Self { factor, sort: Sort::Future }
    }

    /// The same, where the amount is the value that the futures stand for.
    pub const fn notional(factor: FactorId) -> Self {
        Self { factor, sort: Sort::Notional }
    }

    /// The factor's move is the P&L of one unit, as it was priced elsewhere. Its worth is not known.
    pub const fn pnl(factor: FactorId) -> Self {
        Self { factor, sort: Sort::Pnl }
    }
}

impl Instrument for Linear {
    fn factors(&self) -> &[FactorId] {
        std::slice::from_ref(&self.factor)
    }

    fn exposure(&self, at: Close<'_>) -> f64 {
        if matches!(self.sort, Sort::Share | Sort::Future) { at.level(self.factor) } else { 1.0 }
    }

    fn add_pnl(&self, at: Close<'_>, amount: f64, scenarios: &Scenarios<'_>, pnl: &mut [f64]) {
        let size = amount * self.exposure(at);
        pnl.iter_mut().zip(scenarios.moves(self.factor)).for_each(|(pnl, one)| *pnl += size * one);
    }

    fn is_linear(&self) -> bool {
        true
    }

    fn value(&self, at: Close<'_>) -> f64 {
        if matches!(self.sort, Sort::Value | Sort::Share) { self.exposure(at) } else { 0.0 }
    }

    fn greatest_loss(&self, at: Close<'_>, amount: f64) -> f64 {
        if self.sort == Sort::Pnl { f64::INFINITY } else { lost_if_long(amount, self.exposure(at)) }
    }

    fn greeks(&self, at: Close<'_>) -> Greeks {
        Greeks { delta: (self.sort != Sort::Pnl).then(|| self.exposure(at)), ..Greeks::default() }
    }
}
