//! The price of an option in eight scenarios at once.

use std::f64::consts::TAU;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x8};
use risk_dist::lanes::{exp, ln};

use super::input::{LANES, Levels};

/// The coefficients of Hart's (1968) rational function `N(−x) / exp(−x²/2)`, highest power first. It gives
/// the normal distribution function to 1e-15.
const OVER: [f64; 7] = [
    3.526_249_659_989_11e-2,
    0.700_383_064_443_688,
    6.373_962_203_531_65,
    33.912_866_078_383,
    112.079_291_497_871,
    221.213_596_169_931,
    220.206_867_912_376,
];
const UNDER: [f64; 8] = [
    8.838_834_764_831_84e-2,
    1.755_667_163_182_64,
    16.064_177_579_207,
    86.780_732_202_946_1,
    296.564_248_779_674,
    637.333_633_378_831,
    793.826_512_519_948,
    440.413_735_824_752,
];
/// A smaller volatility counts as this, since the formulas divide by it.
const LEAST_VOLATILITY: f64 = 1e-6;
/// The search for the price at which a put is exercised ends once its steps are this share of the strike.
const TOLERANCE: f64 = 1e-9;
const MOST_STEPS: usize = 40;

/// What the holder of an option may do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "transport", derive(serde::Serialize, serde::Deserialize))]
pub enum Right {
    /// Buy at the strike.
    Call,
    /// Sell at the strike.
    Put,
}

/// When the holder may do it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "transport", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Exercise {
    /// At the expiry. The price is that of Black, Scholes and Merton.
    #[default]
    European,
    /// At any time until then. The price is the approximation of Ju and Zhong (1999).
    American,
}

/// What is the same in every scenario.
#[derive(Clone, Copy)]
pub(super) struct Terms {
    pub(super) right: Right,
    pub(super) exercise: Exercise,
    pub(super) strike: f64,
    /// The time to the expiry; not negative.
    pub(super) years: f64,
}

/// A put, apart from the price of its underlying. A call is a put in which the underlying and the strike
/// change places, and so do their rates (McDonald and Schroder, 1998).
#[derive(Clone, Copy)]
struct Put<S: Simd> {
    strike: f64x8<S>,
    volatility: f64x8<S>,
    rate: f64x8<S>,
    dividend: f64x8<S>,
    /// The discount factors of those two to the expiry.
    rate_discount: f64x8<S>,
    dividend_discount: f64x8<S>,
    years: f64,
}

/// The parts of the formula of Black and Scholes for a put at one price.
struct Parts<S: Simd> {
    /// `e^(−rτ) N(−d₂)` and `e^(−qτ) N(−d₁)`, the weights of the strike and of the price.
    of_strike: f64x8<S>,
    of_price: f64x8<S>,
    /// `e^(−qτ) n(d₁)`.
    density: f64x8<S>,
}

impl Terms {
    /// Fills `values` from the price, the volatility, the rate and the dividend yield of each scenario.
    pub(super) fn price(self, inputs: &[Levels; 4], values: &mut [f64]) {
        if self.years > 0.0 {
            return dispatch!(Level::new(), simd => self.price_in_lanes(simd, inputs, values));
        }
        let sign = if self.right == Right::Call { 1.0 } else { -1.0 };
        for (at, value) in values.iter_mut().enumerate() {
            *value = (sign * (inputs[0].get(at) - self.strike)).max(0.0);
        }
    }

    #[inline(always)]
    fn price_in_lanes<S: Simd>(self, simd: S, inputs: &[Levels; 4], values: &mut [f64]) {
        let [prices, volatilities, rates, dividends] = inputs;
        let (strikes, years) = (&Levels::Fixed(self.strike), self.years);
        let (prices, strikes, rates, dividends) = match self.right {
            Right::Put => (prices, strikes, rates, dividends),
            Right::Call => (strikes, prices, dividends, rates),
        };
        let (rate_discounts, dividend_discounts) =
            (rates.discounts(years), dividends.discounts(years));
        for (first, values) in (0..).step_by(LANES).zip(values.chunks_mut(LANES)) {
            let put = Put {
                strike: strikes.lanes(simd, first),
                volatility: volatilities.lanes(simd, first).max(LEAST_VOLATILITY),
                rate: rates.lanes(simd, first),
                dividend: dividends.lanes(simd, first),
                rate_discount: rate_discounts.lanes(simd, first),
                dividend_discount: dividend_discounts.lanes(simd, first),
                years,
            };
            let price = prices.lanes(simd, first);
            let mut value = put.european(price, &put.parts(price));
            if self.exercise == Exercise::American {
                value = put.american(price, value);
            }
            values.copy_from_slice(&value.to_array()[..values.len()]);
        }
    }
}

/// `N(−x)`, given `exp(−x²/2)`.
#[inline(always)]
fn upper_tail<S: Simd>(x: f64x8<S>, bell: f64x8<S>) -> f64x8<S> {
    let (size, zero) = (x.abs().min(40.0), f64x8::splat(x.simd, 0.0));
    let (mut over, mut under) = (zero + OVER[0], zero + UNDER[0]);
    for coefficient in &OVER[1..] {
        over = over * size + *coefficient;
    }
    for coefficient in &UNDER[1..] {
        under = under * size + *coefficient;
    }
    let tail = bell * over / under;
    x.simd_lt(zero).select(zero + 1.0 - tail, tail)
}

impl<S: Simd> Put<S> {
    #[inline(always)]
    fn parts(&self, price: f64x8<S>) -> Parts<S> {
        let spread = self.volatility * self.years.sqrt();
        let moneyness = price * self.dividend_discount / (self.strike * self.rate_discount);
        let d1 = ln(moneyness) / spread + spread * 0.5;
        let bell = exp(d1 * d1 * -0.5);
        Parts {
            of_strike: self.rate_discount * upper_tail(d1 - spread, bell * moneyness),
            of_price: self.dividend_discount * upper_tail(d1, bell),
            density: self.dividend_discount * bell / TAU.sqrt(),
        }
    }

    #[inline(always)]
    fn european(&self, price: f64x8<S>, parts: &Parts<S>) -> f64x8<S> {
        (self.strike * parts.of_strike - price * parts.of_price).max(0.0)
    }

    /// The approximation of Ju and Zhong (1999), in their letters. The premium of early exercise is
    /// `A (S/S*)^λ / (1 − χ)` above the critical price `S*`, and `κ` is their `α/h`, which is finite at a rate of zero.
    #[inline(always)]
    fn american(&self, price: f64x8<S>, european: f64x8<S>) -> f64x8<S> {
        let Self { strike, volatility, rate, dividend, rate_discount, years, .. } = *self;
        let (zero, one) = (f64x8::splat(price.simd, 0.0), f64x8::splat(price.simd, 1.0));
        let least = european.max(strike - price);
        // Exercising early earns the strike's interest, and forgoes the dividend.
        let may_pay = rate.simd_gt(dividend.min(0.0));
        if !may_pay.any_true() {
            return least;
        }
        let (two_over_variance, interest) = (one * 2.0 / (volatility * volatility), rate * years);
        let annuity = (interest.abs().simd_lt(zero + 1e-6))
            .select(one - interest * 0.5, (one - rate_discount) / interest);
        let kappa = two_over_variance / (annuity * years);
        let beta_less_one = two_over_variance * (rate - dividend) - 1.0;
        let root = (beta_less_one * beta_less_one + kappa * 4.0).sqrt();
        let lambda = (beta_less_one + root) * -0.5;

        // The critical price is where `S (1 − λ) (1 − e^(−qτ) N(−d₁)) + λ K (1 − e^(−rτ) N(−d₂))` is zero.
        // Newton's steps come down to it from the strike. At negative rates it may not exist.
        let (mut critical, mut parts, mut step) = (strike, self.parts(strike), zero);
        for _ in 0..MOST_STEPS {
            let unheld = (one - parts.of_price) * (one - lambda);
            let excess = critical * unheld + lambda * strike * (one - parts.of_strike);
            step = excess / (unheld + parts.density / (volatility * years.sqrt()));
            let goes_on = may_pay & step.abs().simd_gt(strike * TOLERANCE);
            if !goes_on.any_true() {
                break;
            }
            critical = goes_on.select((critical - step).max(critical * 0.25).min(strike), critical);
            parts = self.parts(critical);
        }
        let premium = strike - critical - self.european(critical, &parts);
        let exists =
            may_pay & step.abs().simd_le(strike * TOLERANCE) & premium.simd_gt(strike * 1e-12);

        let ageing = critical
            * (parts.density * volatility / (2.0 * years.sqrt()) + dividend * parts.of_price)
            - rate * strike * parts.of_strike;
        let curve = rate_discount * kappa * kappa / (root * root);
        let slope = (two_over_variance * ageing / premium + rate_discount * kappa - curve) / root;
        let distance = ln((price / critical).max(1.0));
        let chi = distance * (slope - curve * distance * 0.5);
        let held = european + premium * exp(lambda * distance) / (one - chi).max(0.25);
        (exists & price.simd_gt(critical)).select(held.max(least), least)
    }
}
