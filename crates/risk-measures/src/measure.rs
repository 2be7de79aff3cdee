//! Risk measures, and a measure at a level.

use risk_dist::{Law, TailProb};

/// A rule that turns the law of a P&L into capital.
///
/// A closure `|law: &dyn Law, alpha: TailProb| -> f64` is a measure too.
pub trait Measure: Send + Sync {
    /// The capital; `+∞` if no amount would do.
    fn of(&self, law: &dyn Law, alpha: TailProb) -> f64;
}

impl<F: Fn(&dyn Law, TailProb) -> f64 + Send + Sync> Measure for F {
    fn of(&self, law: &dyn Law, alpha: TailProb) -> f64 {
        self(law, alpha)
    }
}

/// The measures that every estimator offers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Risk {
    /// Value-at-Risk; see [`Law::var`].
    Var,
    /// Expected Shortfall; see [`Law::es`].
    Es,
    /// Expectile VaR; see [`Law::expectile_var`].
    Expectile,
}

impl Measure for Risk {
    fn of(&self, law: &dyn Law, alpha: TailProb) -> f64 {
        match self {
            Self::Var => law.var(alpha),
            Self::Es => law.es(alpha).unwrap_or(f64::INFINITY),
            Self::Expectile => law.expectile_var(alpha).unwrap_or(f64::INFINITY),
        }
    }
}

/// A measure at a level.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Target {
    /// The measure.
    pub risk: Risk,
    /// The tail probability.
    pub alpha: TailProb,
}

impl Target {
    /// This measure at this level.
    pub const fn new(risk: Risk, alpha: TailProb) -> Self {
        Self { risk, alpha }
    }

    /// Value-at-Risk at this level.
    pub const fn var(alpha: TailProb) -> Self {
        Self::new(Risk::Var, alpha)
    }

    /// Expected Shortfall at this level.
    pub const fn es(alpha: TailProb) -> Self {
        Self::new(Risk::Es, alpha)
    }

    /// Expectile VaR at this level.
    pub const fn expectile(alpha: TailProb) -> Self {
        Self::new(Risk::Expectile, alpha)
    }

    /// The capital of a known law; `+∞` if its tail is too heavy for the measure.
    pub fn of(&self, law: &dyn Law) -> f64 {
        self.risk.of(law, self.alpha)
    }
}
