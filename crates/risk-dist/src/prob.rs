//! Validated probabilities.

use serde::{Deserialize, Serialize, Serializer};

use crate::checks::check;
use crate::error::{Error, Result};

/// The probability of the loss tail: `0.01` for a 99% VaR. Always in `(0, 0.5]`.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Deserialize)]
#[serde(try_from = "f64")]
pub struct TailProb(f64);

impl TailProb {
    /// # Errors
    /// If `alpha` is not in `(0, 0.5]`.
    pub const fn new(alpha: f64) -> Result<Self> {
        if alpha > 0.0 && alpha <= 0.5 { Ok(Self(alpha)) } else { Err(Error::TailProb(alpha)) }
    }

    /// The probability as a plain number.
    pub const fn get(self) -> f64 {
        self.0
    }
}

impl TryFrom<f64> for TailProb {
    type Error = Error;
    fn try_from(alpha: f64) -> Result<Self> {
        Self::new(alpha)
    }
}

impl Serialize for TailProb {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_f64(self.0)
    }
}

/// A probability in `(0, 1)`, kept with its complement.
///
/// `1.0 - 1e-10` has lost six digits of the `1e-10`; `Prob::new(1e-10)?.complement()` has lost
/// none. So one quantile function serves both tails.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Prob {
    below: f64,
    above: f64,
}

impl Prob {
    /// # Errors
    /// If `p` is not in `(0, 1)`.
    pub fn new(p: f64) -> Result<Self> {
        check("a probability", p, p > 0.0 && p < 1.0, "in (0, 1)").map(Self::inside)
    }

    /// The probability in `(0, 1)` that is nearest to `p`, for values that only rounding can have
    /// pushed out. NaN gives the smallest.
    pub fn nearest(p: f64) -> Self {
        let p = if p > 0.0 { p.min(1.0 - f64::EPSILON / 2.0) } else { f64::MIN_POSITIVE };
        Self::inside(p)
    }

    /// The `p` with this `ln(p / (1 − p))`, which must be less than 700 in size.
    pub(crate) fn from_log_odds(log_odds: f64) -> Self {
        let smaller = Self::inside((1.0 + log_odds.abs().exp()).recip());
        if log_odds > 0.0 { smaller.complement() } else { smaller }
    }

    /// Skips the check, for a `p` that is known to lie in `(0, 1)`.
    pub(crate) const fn inside(p: f64) -> Self {
        Self { below: p, above: 1.0 - p }
    }

    /// The probability as a plain number.
    pub const fn get(self) -> f64 {
        self.below
    }

    /// One minus this probability, without rounding.
    pub const fn complement(self) -> Self {
        Self { below: self.above, above: self.below }
    }

    /// The smaller of `p` and `1 − p`, and which it is: −1 for `p`, the lower tail, else 1.
    pub(crate) fn tail(self) -> (f64, f64) {
        if self.below <= self.above { (self.below, -1.0) } else { (self.above, 1.0) }
    }

    /// `−ln(1 − p)`, the standard exponential quantile.
    pub(crate) fn hazard(self) -> f64 {
        if self.below < 0.5 { -(-self.below).ln_1p() } else { -self.above.ln() }
    }
}

impl From<TailProb> for Prob {
    fn from(alpha: TailProb) -> Self {
        Self::inside(alpha.0)
    }
}
