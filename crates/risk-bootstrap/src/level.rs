//! The dual level of VaR, ES and expectile VaR: the `α` at which the position `X + c`, secured by a
//! random capital `c`, has no risk. It is the level that an estimator really delivers.
//!
//! With `F` the true law, `S(x) = E(x − X)₊`, `U(x) = E(X − x)₊`, and means over the capitals `c`:
//!
//! - VaR: `mean F(−c)`.
//! - ES: the minimum over `y > 0` of `mean S(y − c) / y`. At that `y` the outcomes below it sum to zero.
//! - Expectile VaR: `mean S(−c) / mean (S(−c) + U(−c))`.
//!
//! Other measures have no such formula: see [`own_level`](crate::own_level).

use risk_dist::{Law, root};
use risk_measures::Risk;

/// The measures whose dual level has a formula.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BuiltIn {
    Var,
    Es,
    Expectile,
}

impl BuiltIn {
    /// `None` for any other measure.
    pub(crate) fn of(risk: Risk) -> Option<Self> {
        match risk {
            Risk::Var => Some(Self::Var),
            Risk::Es => Some(Self::Es),
            Risk::Expectile => Some(Self::Expectile),
            _ => None,
        }
    }

    /// Whether capitals that are infinite must be left out. One would outweigh all others in the
    /// expectile, whereas for VaR and ES it is just never breached.
    pub(crate) fn needs_finite_capitals(self) -> bool {
        self == Self::Expectile
    }
}

/// The dual level of a set of capitals under a law.
#[derive(Clone, Copy)]
pub(crate) struct DualLevel<'a> {
    law: &'a dyn Law,
    measure: BuiltIn,
    pub(crate) value: f64,
    /// That of the formula: 1 for VaR, `y` for ES, the mean absolute position for the expectile.
    pub(crate) denominator: f64,
}

impl<'a> DualLevel<'a> {
    /// From pairs of a capital and its weight; the weights sum to one. `hint` is the denominator of
    /// similar capitals, which speeds up the search for ES.
    /// `None` if the law, or for the expectile a capital, is too heavy for the measure.
    pub(crate) fn new(
        law: &'a dyn Law,
        measure: BuiltIn,
        capitals: &[(f64, f64)],
        hint: Option<f64>,
    ) -> Option<Self> {
        let mean = |f: &dyn Fn(f64) -> f64| {
            capitals.iter().map(|&(c, weight)| weight * f(-c)).sum::<f64>()
        };
        let (value, denominator) = match measure {
            BuiltIn::Var => (mean(&|x| law.cdf(x)), 1.0),
            BuiltIn::Es => break_even(law, capitals, hint)?,
            BuiltIn::Expectile => {
                let (below, total) = (mean(&|x| law.shortfall(x)), law.mean()? - mean(&|x| x));
                (below / (2.0 * below + total), 2.0 * below + total)
            }
        };
        (value.is_finite()
            && !denominator.is_nan()
            && (measure == BuiltIn::Es || denominator.is_finite()))
        .then_some(Self { law, measure, value: value.clamp(0.0, 1.0), denominator })
    }

    /// The influence function at one capital, up to a constant. To first order the level moves like
    /// its mean over the capitals, so its standard deviation gives the Monte Carlo error.
    pub(crate) fn influence(&self, capital: f64) -> f64 {
        match self.measure {
            BuiltIn::Var => self.law.cdf(-capital),
            BuiltIn::Es if self.denominator.is_infinite() => 0.0,
            BuiltIn::Es => self.law.shortfall(self.denominator - capital) / self.denominator,
            BuiltIn::Expectile => {
                ((1.0 - 2.0 * self.value) * self.law.shortfall(-capital) - self.value * capital)
                    / self.denominator
            }
        }
    }

    /// The derivative of the influence with respect to the capital.
    pub(crate) fn slope(&self, capital: f64) -> f64 {
        match self.measure {
            BuiltIn::Var => -self.law.pdf(-capital),
            BuiltIn::Es if self.denominator.is_infinite() => 0.0,
            BuiltIn::Es => -self.law.cdf(self.denominator - capital) / self.denominator,
            BuiltIn::Expectile => {
                -((1.0 - 2.0 * self.value) * self.law.cdf(-capital) + self.value) / self.denominator
            }
        }
    }
}

/// The ES level and its `y`, which is infinite at the levels 0 and 1.
fn break_even(law: &dyn Law, capitals: &[(f64, f64)], hint: Option<f64>) -> Option<(f64, f64)> {
    // The distribution function, lower partial mean and density of the secured position at `y`.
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
    // `S(y) / y` is least where `y F(y) = S(y)`. This is the log of that ratio, with its slope.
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

/// Pairs each capital with the weight `1 / n`.
pub(crate) fn equally_weighted(capitals: impl ExactSizeIterator<Item = f64>) -> Vec<(f64, f64)> {
    let weight = (capitals.len() as f64).recip();
    capitals.map(|capital| (capital, weight)).collect()
}
