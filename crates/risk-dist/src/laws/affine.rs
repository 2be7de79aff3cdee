//! Shifted, scaled and mirrored laws.

use crate::checks::{check, finite};
use crate::error::Result;
use crate::{Law, Prob, Stream};

/// The law of `shift + factor * X`. A negative factor suits only laws without atoms.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Affine<L> {
    law: L,
    shift: f64,
    factor: f64,
}

impl<L: Law> Affine<L> {
    /// # Errors
    /// If `factor` is zero, or a parameter is not finite.
    pub fn new(law: L, shift: f64, factor: f64) -> Result<Self> {
        let factor = check("the factor", factor, factor != 0.0, "finite and not zero")?;
        Ok(Self { law, shift: finite("the shift", shift)?, factor })
    }

    /// The law of `−X`: the P&L of a law of losses.
    pub const fn negated(law: L) -> Self {
        Self { law, shift: 0.0, factor: -1.0 }
    }

    /// The law of `X`.
    pub const fn inner(&self) -> &L {
        &self.law
    }

    /// The shift.
    pub const fn shift(&self) -> f64 {
        self.shift
    }

    /// The factor.
    pub const fn factor(&self) -> f64 {
        self.factor
    }

    /// Evaluates the inner law at `(x − shift) / factor`. A negative factor swaps the tails, so
    /// `mirrored` is then used in place of `same`: `sf` for `cdf`, `excess` for `shortfall`.
    fn of_inner(&self, x: f64, same: fn(&L, f64) -> f64, mirrored: fn(&L, f64) -> f64) -> f64 {
        let f = if self.factor > 0.0 { same } else { mirrored };
        f(&self.law, (x - self.shift) / self.factor)
    }
}

impl<L: Law> Law for Affine<L> {
    fn cdf(&self, x: f64) -> f64 {
        self.of_inner(x, L::cdf, L::sf)
    }

    fn sf(&self, x: f64) -> f64 {
        self.of_inner(x, L::sf, L::cdf)
    }

    fn pdf(&self, x: f64) -> f64 {
        self.of_inner(x, L::pdf, L::pdf) / self.factor.abs()
    }

    fn quantile(&self, p: Prob) -> f64 {
        let p = if self.factor > 0.0 { p } else { p.complement() };
        self.shift + self.factor * self.law.quantile(p)
    }

    fn shortfall(&self, x: f64) -> f64 {
        self.factor.abs() * self.of_inner(x, L::shortfall, L::excess)
    }

    fn excess(&self, x: f64) -> f64 {
        self.factor.abs() * self.of_inner(x, L::excess, L::shortfall)
    }

    fn mean(&self) -> Option<f64> {
        self.law.mean().map(|mean| self.shift + self.factor * mean)
    }

    fn sample(&self, stream: &mut Stream) -> f64 {
        self.shift + self.factor * self.law.sample(stream)
    }

    fn describe(&self) -> String {
        let inner = self.law.describe();
        if (self.shift, self.factor) == (0.0, -1.0) {
            format!("-({inner})")
        } else {
            format!("{} + {} * ({inner})", self.shift, self.factor)
        }
    }
}
