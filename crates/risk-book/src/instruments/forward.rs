//! A promise to buy at a fixed price on a fixed day.

use super::input::factors_of;
use super::{BASIS_POINT, Greeks, Input, Instrument, years};
use crate::market::{Close, FactorId};
use crate::scenarios::Scenarios;

/// A forward on one unit of an underlying. It is worth `S e^(−qτ) − K e^(−rτ)`, and is settled in cash at
/// the close of its expiry.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "transport", derive(serde::Serialize, serde::Deserialize))]
pub struct Forward {
    underlying: Input,
    strike: f64,
    expiry: i32,
    rate: Input,
    dividend: Input,
    factors: Vec<FactorId>,
}

impl Forward {
    /// `expiry` is a [day](crate::Market::with_days). The rates are zero.
    pub fn new(underlying: impl Into<Input>, strike: f64, expiry: i32) -> Self {
        let (underlying, zero) = (underlying.into(), Input::Fixed(0.0));
        Self {
            underlying,
            strike,
            expiry,
            rate: zero,
            dividend: zero,
            factors: factors_of([underlying]),
        }
    }

    /// Gives it a continuous interest rate `r` and a dividend yield `q`, both as fractions. The yield of a
    /// currency is its own interest rate.
    #[must_use]
    pub fn with_rates(self, rate: impl Into<Input>, dividend: impl Into<Input>) -> Self {
        let (rate, dividend) = (rate.into(), dividend.into());
        Self { rate, dividend, factors: factors_of([self.underlying, rate, dividend]), ..self }
    }

    /// What an amount that is due at the expiry is worth at a close; nothing once it is settled.
    fn discounted(&self, amount: f64, rate: Input, at: Close<'_>) -> f64 {
        let years = years(at.day(), self.expiry);
        if years > 0.0 { amount * (-rate.level(at) * years).exp() } else { 0.0 }
    }
}

impl Instrument for Forward {
    fn factors(&self) -> &[FactorId] {
        &self.factors
    }

    fn exposure(&self, at: Close<'_>) -> f64 {
        self.discounted(self.underlying.level(at), self.dividend, at)
    }

    fn value(&self, at: Close<'_>) -> f64 {
        self.exposure(at) - self.discounted(self.strike, self.rate, at)
    }

    fn add_pnl(&self, at: Close<'_>, amount: f64, scenarios: &Scenarios<'_>, pnl: &mut [f64]) {
        if at.day() >= self.expiry {
            return;
        }
        let (before, day) = (self.value(at), scenarios.last_day(at).min(self.expiry));
        let discounts =
            |rate: Input| rate.levels(at, scenarios, day).discounts(years(day, self.expiry));
        let (prices, carry) =
            (self.underlying.levels(at, scenarios, day), discounts(self.dividend));
        let interest = discounts(self.rate);
        for (at, pnl) in pnl.iter_mut().enumerate() {
            *pnl +=
                amount * (prices.get(at) * carry.get(at) - self.strike * interest.get(at) - before);
        }
    }

    fn greeks(&self, at: Close<'_>) -> Greeks {
        let owed = self.discounted(self.strike, self.rate, at);
        let dv01 = -BASIS_POINT * years(at.day(), self.expiry).max(0.0) * owed;
        Greeks { delta: Some(self.exposure(at)), dv01: Some(dv01), ..Greeks::default() }
    }
}
