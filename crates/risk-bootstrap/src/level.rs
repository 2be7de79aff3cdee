//! The level that capitals deliver: the `α` at which the risk of the secured position is zero.
//!
//! With `F` the true law, `S(x) = E(x − X)₊`, `U(x) = E(X − x)₊`, and means over the capitals `c`:
//!
//! - VaR: `mean F(−c)`.
//! - ES: the minimum over `y > 0` of `mean S(y − c) / y`. At that `y` the outcomes below it sum to zero.
//! - Expectile VaR: `mean S(−c) / mean (S(−c) + U(−c))`.

use risk_dist::{Law, root};
use risk_measures::Risk;

#[derive(Clone, Copy)]
pub(crate) struct Level<'a> {
    law: &'a dyn Law,
    risk: Risk,
    pub(crate) value: f64,
    /// The denominator: `y` for ES, the mean absolute position for the expectile.
    pub(crate) pivot: f64,
}

impl<'a> Level<'a> {
    /// From pairs of a capital and its weight; the weights sum to one. `hint` is a guess of the pivot.
    /// `None` if the law, or for the expectile a capital, is too heavy for the measure.
    pub(crate) fn new(
        law: &'a dyn Law,
        risk: Risk,
        capitals: &[(f64, f64)],
        hint: Option<f64>,
    ) -> Option<Self> {
        let mean = |f: &dyn Fn(f64) -> f64| {
            capitals.iter().map(|&(c, weight)| weight * f(-c)).sum::<f64>()
        };
        let (value, pivot) = match risk {
            Risk::Var => (mean(&|x| law.cdf(x)), 1.0),
            Risk::Es => break_even(law, capitals, hint)?,
            _ => {
                let (below, total) = (mean(&|x| law.shortfall(x)), law.mean()? - mean(&|x| x));
                (below / (2.0 * below + total), 2.0 * below + total)
            }
        };
        (value.is_finite() && !pivot.is_nan() && (risk == Risk::Es || pivot.is_finite()))
            .then_some(Self { law, risk, value: value.clamp(0.0, 1.0), pivot })
    }

    /// A capital's part in the level, up to a constant: their spread gives the Monte Carlo error.
    pub(crate) fn influence(&self, capital: f64) -> f64 {
        match self.risk {
            Risk::Var => self.law.cdf(-capital),
            Risk::Es if self.pivot.is_infinite() => 0.0,
            Risk::Es => self.law.shortfall(self.pivot - capital) / self.pivot,
            _ => {
                ((1.0 - 2.0 * self.value) * self.law.shortfall(-capital) - self.value * capital)
                    / self.pivot
            }
        }
    }

    /// The derivative of the influence.
    pub(crate) fn slope(&self, capital: f64) -> f64 {
        match self.risk {
            Risk::Var => -self.law.pdf(-capital),
            Risk::Es if self.pivot.is_infinite() => 0.0,
            Risk::Es => -self.law.cdf(self.pivot - capital) / self.pivot,
            _ => -((1.0 - 2.0 * self.value) * self.law.cdf(-capital) + self.value) / self.pivot,
        }
    }
}

/// The ES level and its `y`, which is infinite at the levels 0 and 1.
fn break_even(law: &dyn Law, capitals: &[(f64, f64)], hint: Option<f64>) -> Option<(f64, f64)> {
    let sums = |y: f64| {
        capitals.iter().fold([0.0; 3], |[f, s, d], &(c, w)| {
            [f + w * law.cdf(y - c), s + w * law.shortfall(y - c), d + w * law.pdf(y - c)]
        })
    };
    let mean_capital = capitals.iter().map(|(c, weight)| c * weight).sum::<f64>();
    let guess = match hint.filter(|y| y.is_finite()) {
        Some(y) => y,
        None => match sums(0.0) {
            [_, 0.0, _] => return Some((0.0, f64::INFINITY)),
            [share, shortfall, _] => Some(shortfall / share).filter(|y| y.is_finite())?,
        },
    };
    if law.mean().is_some_and(|mean| mean + mean_capital <= 0.0) {
        return Some((1.0, f64::INFINITY));
    }
    // The minimum is flat, so the lowest value seen is far more accurate than its `y`.
    let mut lowest = (1.0, f64::INFINITY);
    let balance = |log_y: f64| {
        let y = log_y.exp();
        let [share, shortfall, density] = sums(y);
        if shortfall / y < lowest.0 {
            lowest = (shortfall / y, y);
        }
        let ratio = if share > 0.0 { y * share / shortfall } else { 0.0 };
        (ratio.ln(), 1.0 + y * density / share - ratio)
    };
    root::newton(balance, guess.ln(), 1.0, 1e-3);
    Some(lowest)
}

/// Equal weights.
pub(crate) fn evenly(capitals: impl ExactSizeIterator<Item = f64>) -> Vec<(f64, f64)> {
    let weight = (capitals.len() as f64).recip();
    capitals.map(|capital| (capital, weight)).collect()
}
