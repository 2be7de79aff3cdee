//! A risk measure at a level: what a capital is estimated for.

use std::fmt;

use risk_dist::{Law, TailProb};
use serde::{Deserialize, Serialize};

use crate::{Error, Measure, OwnMeasure, Risk};

/// A measure at a level.
///
/// Serde writes it as `{"measure": "es", "alpha": 0.025}`. An own measure is written as `own:` and its
/// name. It is code, so its target cannot be read back.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(into = "SavedTarget", try_from = "SavedTarget")]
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

    /// A measure of your own at this level.
    pub const fn own(measure: OwnMeasure, alpha: TailProb) -> Self {
        Self::new(Risk::Own(measure), alpha)
    }

    /// The same measure at another level.
    #[must_use]
    pub const fn with_alpha(self, alpha: TailProb) -> Self {
        Self { alpha, ..self }
    }

    /// `var`, `es`, `expectile`, or the name of an own measure.
    pub fn name(&self) -> &'static str {
        match self.risk {
            Risk::Var => "var",
            Risk::Es => "es",
            Risk::Expectile => "expectile",
            Risk::Own(own) => own.name(),
        }
    }

    /// The name under which it is saved, which tells an own measure from a built-in one of that name.
    pub(crate) fn saved_name(&self) -> String {
        let prefix = if matches!(self.risk, Risk::Own(_)) { "own:" } else { "" };
        format!("{prefix}{}", self.name())
    }

    /// Whether its capital can never be below that of `other`: the same measure, or ES against VaR,
    /// at the same or a more extreme level.
    pub fn covers(&self, other: &Self) -> bool {
        self.alpha <= other.alpha
            && (self.risk == other.risk || (self.risk, other.risk) == (Risk::Es, Risk::Var))
    }

    /// The capital of a known law; `+∞` if its tail is too heavy for the measure.
    pub fn of(&self, law: &dyn Law) -> f64 {
        self.risk.of(law, self.alpha)
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} at {}", self.name(), self.alpha.get())
    }
}

#[derive(Serialize, Deserialize)]
struct SavedTarget {
    measure: String,
    alpha: f64,
}

impl From<Target> for SavedTarget {
    fn from(target: Target) -> Self {
        Self { measure: target.saved_name(), alpha: target.alpha.get() }
    }
}

impl TryFrom<SavedTarget> for Target {
    type Error = Error;

    fn try_from(SavedTarget { measure, alpha }: SavedTarget) -> Result<Self, Error> {
        let alpha = TailProb::new(alpha)?;
        let built_in = [Self::var(alpha), Self::es(alpha), Self::expectile(alpha)];
        built_in.into_iter().find(|target| target.name() == measure).ok_or_else(|| {
            Error::Other(format!(
                "the measure {measure} is not var, es or expectile; build its target with Target::own"
            ))
        })
    }
}
