//! What a book can hold. Each built-in instrument has a file here, and `security` is any of them in any
//! currency. `input` is what their terms are read from, and `pricing` has the formulas of options.

mod bond;
mod forward;
mod input;
mod linear;
mod option;
mod pricing;
mod security;

pub use bond::Bond;
pub use forward::Forward;
pub use input::Input;
pub use linear::Linear;
pub use option::VanillaOption;
pub use pricing::{Exercise, Right};
pub use security::Security;

use crate::market::{Close, FactorId};
use crate::scenarios::Scenarios;

/// The days in a year, by which days become the time to an expiry or a payment.
const YEAR: f64 = 365.0;
/// One basis point, and one point of volatility.
const BASIS_POINT: f64 = 1e-4;
const POINT: f64 = 0.01;

fn years(from: i32, to: i32) -> f64 {
    (f64::from(to) - f64::from(from)) / YEAR
}

/// How the value of an instrument answers small moves.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Greeks {
    /// The value of the underlying that would gain as much.
    pub delta: Option<f64>,
    /// The gain if its volatility rises by one point.
    pub vega: Option<f64>,
    /// The gain if its interest rates fall by one basis point.
    pub dv01: Option<f64>,
}

impl Greeks {
    /// Those of so many units.
    #[must_use]
    pub fn times(self, amount: f64) -> Self {
        let [delta, vega, dv01] = [self.delta, self.vega, self.dv01].map(|one| Some(amount * one?));
        Self { delta, vega, dv01 }
    }
}

/// Anything whose value follows from the factors of a market. The crate's front page has an example.
pub trait Instrument: Send + Sync {
    /// The factors that it is valued from, the main one first. Without any it has no risk, as cash.
    fn factors(&self) -> &[FactorId];

    /// The size of one unit at a close: the P&L, to first order, of a move by one in its main factor.
    /// For a share that is its price. For a bond, whose factors are rates, it is the value.
    fn exposure(&self, at: Close<'_>) -> f64;

    /// Adds to `pnl` what `amount` units gain from this close in each scenario.
    fn add_pnl(&self, at: Close<'_>, amount: f64, scenarios: &Scenarios<'_>, pnl: &mut [f64]);

    /// Whether its P&L is exactly its exposure times the move of its one factor. A book of such
    /// instruments is revalued faster, and only when an exposure has changed.
    fn is_linear(&self) -> bool {
        false
    }

    /// What one unit is worth at a close; by default its exposure.
    fn value(&self, at: Close<'_>) -> f64 {
        self.exposure(at)
    }

    /// The most that `amount` units can lose from a close, if no price falls below zero; by default infinity.
    fn greatest_loss(&self, at: Close<'_>, amount: f64) -> f64 {
        let _ = (at, amount);
        f64::INFINITY
    }

    /// The sensitivities of one unit; by default only its exposure, as the delta.
    fn greeks(&self, at: Close<'_>) -> Greeks {
        Greeks { delta: Some(self.exposure(at)), ..Greeks::default() }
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

    fn value(&self, at: Close<'_>) -> f64 {
        (**self).value(at)
    }

    fn greatest_loss(&self, at: Close<'_>, amount: f64) -> f64 {
        (**self).greatest_loss(at, amount)
    }

    fn greeks(&self, at: Close<'_>) -> Greeks {
        (**self).greeks(at)
    }
}

/// The greatest loss of something that can fall to nothing, and rise without a limit.
fn lost_if_long(amount: f64, worth: f64) -> f64 {
    if amount < 0.0 && worth != 0.0 { f64::INFINITY } else { amount * worth }
}
