//! Risk measures, and a measure at a level.

use std::fmt;
use std::panic::AssertUnwindSafe;

use risk_dist::{Law, TailProb};
use serde::{Deserialize, Serialize};

use crate::Error;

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

/// The sort of measure that a [`Target`] has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Risk {
    /// Value-at-Risk; see [`Law::var`].
    Var,
    /// Expected Shortfall; see [`Law::es`].
    Es,
    /// Expectile VaR; see [`Law::expectile_var`].
    Expectile,
    /// An [`OwnMeasure`], which only the target knows. So use [`Target::of`]: as a [`Measure`] this
    /// gives NaN, which every estimate refuses.
    Own,
}

impl Measure for Risk {
    fn of(&self, law: &dyn Law, alpha: TailProb) -> f64 {
        match self {
            Self::Var => law.var(alpha),
            Self::Es => law.es(alpha).unwrap_or(f64::INFINITY),
            Self::Expectile => law.expectile_var(alpha).unwrap_or(f64::INFINITY),
            Self::Own => f64::NAN,
        }
    }
}

/// A [`Measure`] of your own under a name, which can be a [`Target`] like VaR and ES.
///
/// Like them, it must scale with the position and fall by any cash that is added, since estimators
/// work on standardised values.
///
/// ```
/// use risk_measures::dist::Law;
/// use risk_measures::{Estimator, Gaussian, OwnMeasure, TailProb, Target};
///
/// let median_of_tail = |law: &dyn Law, alpha: TailProb| {
///     TailProb::new(alpha.get() / 2.0).map_or(f64::NAN, |half| law.var(half))
/// };
/// let target = Target::own(OwnMeasure::new("tail-median", median_of_tail), TailProb::new(0.1)?);
/// let estimate = Gaussian::unbiased().estimate(&[-0.01, 0.0, 0.01], &[target])?;
/// // That is the unbiased VaR at 5%.
/// assert!((estimate.capitals().next().unwrap().value - 0.033_717).abs() < 1e-6);
/// # Ok::<(), risk_measures::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct OwnMeasure(&'static NamedMeasure);

struct NamedMeasure {
    name: String,
    // A measure is only ever read, and targets are promised to be unwind safe.
    measure: AssertUnwindSafe<Box<dyn Measure>>,
}

impl OwnMeasure {
    /// Keeps the measure for the rest of the process, so that targets stay `Copy`. Call it once for
    /// each measure, and copy the result. Only such copies are equal.
    pub fn new(name: &str, measure: impl Measure + 'static) -> Self {
        let measure = AssertUnwindSafe(Box::new(measure) as Box<dyn Measure>);
        Self(Box::leak(Box::new(NamedMeasure { name: name.to_owned(), measure })))
    }

    /// Its name in results.
    pub fn name(self) -> &'static str {
        &self.0.name
    }
}

impl PartialEq for OwnMeasure {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl fmt::Debug for OwnMeasure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("OwnMeasure").field(&self.name()).finish()
    }
}

/// A measure at a level.
///
/// Serde writes it as its [name](Self::name) and `alpha`. An own measure is code, so its target can be
/// written but not read back.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(into = "SavedTarget", try_from = "SavedTarget")]
#[non_exhaustive]
pub struct Target {
    /// The measure.
    pub risk: Risk,
    /// The tail probability.
    pub alpha: TailProb,
    own: Option<OwnMeasure>,
}

impl Target {
    /// This measure at this level.
    pub const fn new(risk: Risk, alpha: TailProb) -> Self {
        Self { risk, alpha, own: None }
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
        Self { risk: Risk::Own, alpha, own: Some(measure) }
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
            Risk::Own => self.own.map_or("own", OwnMeasure::name),
        }
    }

    /// Whether the two differ at most in their level.
    #[doc(hidden)]
    pub fn same_measure(&self, other: &Self) -> bool {
        self.with_alpha(other.alpha) == *other
    }

    /// Whether its capital can never be below that of `other`: the same measure, or ES against VaR,
    /// at the same or a more extreme level.
    #[doc(hidden)]
    pub fn covers(&self, other: &Self) -> bool {
        self.alpha <= other.alpha
            && (self.same_measure(other) || (self.risk, other.risk) == (Risk::Es, Risk::Var))
    }

    /// The capital of a known law; `+∞` if its tail is too heavy for the measure.
    pub fn of(&self, law: &dyn Law) -> f64 {
        match (self.risk, self.own) {
            (Risk::Own, Some(own)) => own.0.measure.of(law, self.alpha),
            (risk, _) => risk.of(law, self.alpha),
        }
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
        Self { measure: target.name().to_owned(), alpha: target.alpha.get() }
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
