//! Calls and puts.

use super::input::{Levels, factors_of};
use super::pricing::{Exercise, Right, Terms};
use super::{BASIS_POINT, Greeks, Input, Instrument, POINT, lost_if_long, years};
use crate::market::{Close, FactorId};
use crate::scenarios::Scenarios;

/// The change of an input by which its derivative is found.
const NUDGE: f64 = 1e-4;

/// An option on one unit of an underlying. It is settled in cash at the close of its expiry.
///
/// ```
/// use risk_book::{Factor, FactorId, Instrument, Market, Right, VanillaOption};
///
/// let market = Market::new(vec![Factor::of_prices(vec![100.0, 100.0])])?;
/// let call = VanillaOption::new(Right::Call, FactorId(0), 100.0, 365, 0.2).with_rates(0.05, 0.0);
/// assert!((call.value(market.at(0)) - 10.4506).abs() < 1e-4);
/// # Ok::<(), risk_book::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "transport", derive(serde::Serialize, serde::Deserialize))]
pub struct VanillaOption {
    right: Right,
    exercise: Exercise,
    strike: f64,
    expiry: i32,
    /// The price of the underlying, its volatility, the interest rate and the dividend yield.
    inputs: [Input; 4],
    factors: Vec<FactorId>,
}

impl VanillaOption {
    /// A European option with rates of zero. `expiry` is a [day](crate::Market::with_days), and the
    /// implied `volatility` a fraction for a year.
    pub fn new(
        right: Right,
        underlying: impl Into<Input>,
        strike: f64,
        expiry: i32,
        volatility: impl Into<Input>,
    ) -> Self {
        let inputs = [underlying.into(), volatility.into(), Input::Fixed(0.0), Input::Fixed(0.0)];
        Self {
            right,
            exercise: Exercise::European,
            strike,
            expiry,
            inputs,
            factors: factors_of(inputs),
        }
    }

    /// Gives it a continuous interest rate and a dividend yield, both as fractions.
    #[must_use]
    pub fn with_rates(self, rate: impl Into<Input>, dividend: impl Into<Input>) -> Self {
        let inputs = [self.inputs[0], self.inputs[1], rate.into(), dividend.into()];
        Self { inputs, factors: factors_of(inputs), ..self }
    }

    /// Says when it may be exercised.
    #[must_use]
    pub fn with_exercise(self, exercise: Exercise) -> Self {
        Self { exercise, ..self }
    }

    /// Fills `values` with its value on a day under the inputs of each scenario.
    fn price(&self, day: i32, inputs: &[Levels; 4], values: &mut [f64]) {
        let Self { right, exercise, strike, expiry, .. } = *self;
        Terms { right, exercise, strike, years: years(day, expiry) }.price(inputs, values);
    }

    /// Its values at a close, with one of its inputs changed; nothing once it is settled.
    fn values_with<const N: usize>(
        &self,
        at: Close<'_>,
        input: usize,
        change: impl Fn(f64) -> [f64; N],
    ) -> [f64; N] {
        let (mut inputs, mut values) =
            (self.inputs.map(|one| Levels::Fixed(one.level(at))), [0.0; N]);
        if at.day() < self.expiry {
            inputs[input] = match change(inputs[input].get(0))[..] {
                [only] => Levels::Fixed(only),
                ref several => Levels::Each(several.to_vec()),
            };
            self.price(at.day(), &inputs, &mut values);
        }
        values
    }

    fn derivative(&self, at: Close<'_>, input: usize) -> f64 {
        let [down, up] = self.values_with(at, input, |level| [level - NUDGE, level + NUDGE]);
        (up - down) / (2.0 * NUDGE)
    }
}

impl Instrument for VanillaOption {
    fn factors(&self) -> &[FactorId] {
        &self.factors
    }

    fn exposure(&self, at: Close<'_>) -> f64 {
        let [down, up] =
            self.values_with(at, 0, |price| [1.0 - NUDGE, 1.0 + NUDGE].map(|share| share * price));
        (up - down) / (2.0 * NUDGE)
    }

    fn value(&self, at: Close<'_>) -> f64 {
        self.values_with(at, 0, |price| [price])[0]
    }

    fn add_pnl(&self, at: Close<'_>, amount: f64, scenarios: &Scenarios<'_>, pnl: &mut [f64]) {
        if at.day() >= self.expiry {
            return;
        }
        let (before, day) = (self.value(at), scenarios.last_day(at).min(self.expiry));
        let mut after = vec![0.0; pnl.len()];
        self.price(day, &self.inputs.map(|one| one.levels(at, scenarios, day)), &mut after);
        pnl.iter_mut().zip(after).for_each(|(pnl, after)| *pnl += amount * (after - before));
    }

    fn greatest_loss(&self, at: Close<'_>, amount: f64) -> f64 {
        if at.day() >= self.expiry {
            0.0
        } else {
            lost_if_long(amount, self.value(at).max(f64::MIN_POSITIVE))
        }
    }

    fn greeks(&self, at: Close<'_>) -> Greeks {
        Greeks {
            delta: Some(self.exposure(at)),
            vega: Some(POINT * self.derivative(at, 1)),
            dv01: Some(-BASIS_POINT * self.derivative(at, 2)),
        }
    }
}
