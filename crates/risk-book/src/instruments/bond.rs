//! Fixed payments, discounted on a zero curve.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x8};
use risk_dist::lanes::exp;
use risk_measures::{Error, Result};

use super::input::{LANES, Levels, factors_of};
use super::{BASIS_POINT, Greeks, Input, Instrument, lost_if_long, years};
use crate::market::{Close, FactorId};
use crate::scenarios::Scenarios;

/// Fixed payments, each worth `e^(−(z + s) τ)` of its amount. The zero rate `z` is linear between the
/// tenors of a curve and flat outside them, and `s` is a spread. Both are continuous, and fractions.
///
/// Its value includes accrued interest. A payment is P&L on its day, and is gone from that close on.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "transport", derive(serde::Serialize, serde::Deserialize))]
pub struct Bond {
    /// Each day with its amount, in order.
    payments: Vec<(i32, f64)>,
    /// Each tenor in years with its rate, in order.
    curve: Vec<(f64, Input)>,
    spread: Input,
    factors: Vec<FactorId>,
}

/// A payment as it is seen from some day.
struct Due {
    amount: f64,
    years: f64,
    /// The positions of the tenors around it, and the weight of the longer one.
    tenors: [usize; 2],
    weight: f64,
}

impl Bond {
    /// `payments` are the [day](crate::Market::with_days) and the amount of each coupon and of the
    /// redemption, for one unit. `curve` has each tenor in years, with its rate.
    ///
    /// # Errors
    /// If the curve is empty or has a tenor twice, or a tenor or an amount is not finite.
    pub fn new(mut payments: Vec<(i32, f64)>, mut curve: Vec<(f64, Input)>) -> Result<Self> {
        payments.sort_by_key(|&(day, _)| day);
        curve.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut numbers = payments.iter().map(|one| one.1).chain(curve.iter().map(|one| one.0));
        if curve.is_empty() || !curve.is_sorted_by(|a, b| a.0 < b.0) || !numbers.all(f64::is_finite)
        {
            let message =
                "a bond needs finite payments, and a curve with one rate for each of its tenors";
            return Err(Error::Other(message.into()));
        }
        Ok(Self { payments, curve, spread: Input::Fixed(0.0), factors: Vec::new() }
            .with_spread(0.0))
    }

    /// Adds a spread to every rate of the curve.
    #[must_use]
    pub fn with_spread(self, spread: impl Into<Input>) -> Self {
        let spread = spread.into();
        let inputs = self.curve.iter().map(|&(_, rate)| rate).chain([spread]);
        Self { spread, factors: factors_of(inputs), ..self }
    }

    /// The payments after a day.
    fn due_after(&self, day: i32) -> impl Iterator<Item = Due> {
        let later = &self.payments[self.payments.partition_point(|&(paid, _)| paid <= day)..];
        later.iter().map(move |&(paid, amount)| {
            let years = years(day, paid);
            let longer = self.curve.partition_point(|&(tenor, _)| tenor < years);
            let tenors = [longer.saturating_sub(1), longer.min(self.curve.len() - 1)];
            let [short, long] = tenors.map(|at| self.curve[at].0);
            let weight = if long > short { (years - short) / (long - short) } else { 0.0 };
            Due { amount, years, tenors, weight }
        })
    }

    /// The time to each payment after a close, and what it is worth there.
    fn discounted(&self, at: Close<'_>) -> impl Iterator<Item = (f64, f64)> {
        self.due_after(at.day()).map(move |due| {
            let [short, long] = due.tenors.map(|tenor| self.curve[tenor].1.level(at));
            let rate = short + due.weight * (long - short) + self.spread.level(at);
            (due.years, due.amount * (-rate * due.years).exp())
        })
    }
}

/// Adds to `pnl` what `amount` times these payments are worth in each scenario, less `before`.
#[inline(always)]
fn add_values<S: Simd>(
    simd: S,
    (payments, rates, spreads): (&[Due], &[Levels], &Levels),
    (amount, before): (f64, f64),
    pnl: &mut [f64],
) {
    for (first, pnl) in (0..).step_by(LANES).zip(pnl.chunks_mut(LANES)) {
        let (spread, mut value) = (spreads.lanes(simd, first), f64x8::splat(simd, 0.0));
        for due in payments {
            let (short, long) =
                (rates[due.tenors[0]].lanes(simd, first), rates[due.tenors[1]].lanes(simd, first));
            value += exp((short + (long - short) * due.weight + spread) * -due.years) * due.amount;
        }
        pnl.iter_mut()
            .zip(value.to_array())
            .for_each(|(pnl, value)| *pnl += amount * (value - before));
    }
}

impl Instrument for Bond {
    fn factors(&self) -> &[FactorId] {
        &self.factors
    }

    fn exposure(&self, at: Close<'_>) -> f64 {
        self.discounted(at).map(|(_, value)| value).sum()
    }

    fn add_pnl(&self, at: Close<'_>, amount: f64, scenarios: &Scenarios<'_>, pnl: &mut [f64]) {
        let day = scenarios.last_day(at);
        let paid = self.payments.iter().filter(|&&(paid, _)| at.day() < paid && paid <= day);
        let before = self.value(at) - paid.map(|&(_, amount)| amount).sum::<f64>();
        let payments: Vec<Due> = self.due_after(day).collect();
        let needed = payments.last().map_or(0, |last| last.tenors[1] + 1);
        let rates: Vec<Levels> =
            self.curve[..needed].iter().map(|(_, rate)| rate.levels(at, scenarios, day)).collect();
        let spreads = self.spread.levels(at, scenarios, day);
        dispatch!(Level::new(), simd => add_values(simd, (&payments, &rates, &spreads), (amount, before), pnl));
    }

    fn greatest_loss(&self, at: Close<'_>, amount: f64) -> f64 {
        lost_if_long(amount, self.value(at))
    }

    fn greeks(&self, at: Close<'_>) -> Greeks {
        let duration: f64 = self.discounted(at).map(|(years, value)| years * value).sum();
        Greeks { dv01: Some(BASIS_POINT * duration), ..Greeks::default() }
    }
}
