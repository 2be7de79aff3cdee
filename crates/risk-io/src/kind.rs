//! What sort of values a column holds, and how that is inferred.

use std::{fmt, str::FromStr};

use crate::Error;
use crate::options::spellings;

/// What the numbers in a column are.
///
/// It is inferred from signs, persistence and the column's name, never from size:
///
/// | Values | Name | Kind |
/// |---|---|---|
/// | any | says loss or claim | losses |
/// | none negative, or persistent | says price or close | prices |
/// | none negative, persistent | says nothing | prices |
/// | some negative, not persistent | says P&L | P&L |
/// | some negative, not persistent | says returns or nothing | returns |
///
/// Anything else is [`Error::UnclearKind`]. Persistence is von Neumann's estimate of the
/// autocorrelation, `1 − Σ(xₜ − xₜ₋₁)² / (2 Σ(xₜ − x̄)²)`, taken on logarithms if all values are
/// positive. It is near 1 for prices, and within about `1/√n` of 0 for independent values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// Positive levels, which become the simple returns `p[t] / p[t-1] - 1`.
    Prices,
    /// Returns, used as they are.
    Returns,
    /// Profit and loss in money, used as it is.
    Pnl,
    /// Losses or claims, positive for a loss, which are negated. They may share a date.
    Losses,
}

spellings! {
    Kind, "--kind", "prices, returns, pnl or losses",
    Prices = "prices" | "price",
    Returns = "returns" | "return",
    Pnl = "pnl" | "p&l",
    Losses = "losses" | "loss",
}

/// The features of a column that do not depend on its unit.
pub(crate) struct Behaviour {
    count: usize,
    has_negative: bool,
    is_persistent: bool,
    /// Undated and in order of size, as claims or scenarios often are.
    is_ranked: bool,
}

impl Behaviour {
    pub(crate) fn of(values: &[f64], is_dated: bool) -> Self {
        let has_negative = values.iter().any(|&value| value < 0.0);
        let is_positive = values.iter().all(|&value| value > 0.0);
        let persistence = if is_positive {
            persistence(values.iter().map(|value| value.ln()).collect())
        } else {
            let largest = values.iter().fold(0.0, |largest: f64, value| largest.max(value.abs()));
            persistence(values.iter().map(|value| value / largest).collect())
        };
        // Smoothed returns reach 0.6 or so, which must not pass for a level.
        let least = if has_negative { 0.9 } else { 0.5 };
        let noise = 3.0 / (values.len() as f64).sqrt();
        // A pegged rate jitters around its peg, but mostly stands still.
        let unchanged = values.windows(2).filter(|pair| pair[0] == pair[1]).count();
        let is_pegged =
            is_positive && is_dated && unchanged >= 10 && 4 * unchanged > 3 * values.len();
        Self {
            count: values.len(),
            has_negative,
            is_persistent: persistence > noise.max(least) || is_pegged,
            is_ranked: !is_dated && (values.is_sorted() || values.iter().rev().is_sorted()),
        }
    }

    /// The kind, or why it is unclear. `named` is what the column's name announces.
    pub(crate) fn infer(&self, named: Option<Kind>) -> Result<Kind, &'static str> {
        match (named, self.has_negative, self.is_persistent) {
            (Some(Kind::Losses), ..) => Ok(Kind::Losses),
            (Some(Kind::Prices), true, false) => {
                Err("its name says prices, but its values change sign")
            }
            (Some(Kind::Prices), ..) => Ok(Kind::Prices),
            (Some(kind), true, false) => Ok(kind),
            (None, true, false) => Ok(Kind::Returns),
            (_, true, true) => {
                Err("it has negative values, but moves like a level or a running total")
            }
            (Some(_), false, _) => Err("its name says returns or P&L, but no value is negative"),
            (None, false, _) if self.is_ranked => {
                Err("no value is negative, and they are in order of size")
            }
            (None, false, true) => Ok(Kind::Prices),
            (None, false, false) if self.count < 30 => {
                Err("no value is negative, and they are too few to judge")
            }
            (None, false, false) => {
                Err("no value is negative, but they do not persist as prices do")
            }
        }
    }

    /// What speaks against a kind.
    pub(crate) fn doubt(&self, kind: Kind) -> Option<&'static str> {
        match kind {
            Kind::Prices if self.count >= 100 && !self.is_persistent => {
                Some("its values do not persist from row to row as prices do")
            }
            Kind::Returns | Kind::Pnl | Kind::Losses if self.is_persistent && !self.is_ranked => {
                Some("its values persist from row to row like prices or a running total")
            }
            _ => None,
        }
    }
}

fn persistence(values: Vec<f64>) -> f64 {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let spread: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    let steps: f64 = values.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum();
    if steps > 0.0 { 1.0 - steps / (2.0 * spread) } else { 0.0 }
}
