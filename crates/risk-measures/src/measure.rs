//! Risk measures: the built-in ones, and those of other crates.

use std::fmt;
use std::hash::{Hash, Hasher};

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

/// The measure of a [`Target`](crate::Target).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Risk {
    /// Value-at-Risk; see [`Law::var`].
    Var,
    /// Expected Shortfall; see [`Law::es`].
    Es,
    /// Expectile VaR; see [`Law::expectile_var`].
    Expectile,
    /// One of your own.
    Own(OwnMeasure),
}

impl Measure for Risk {
    fn of(&self, law: &dyn Law, alpha: TailProb) -> f64 {
        match self {
            Self::Var => law.var(alpha),
            Self::Es => law.es(alpha).unwrap_or(f64::INFINITY),
            Self::Expectile => law.expectile_var(alpha).unwrap_or(f64::INFINITY),
            Self::Own(own) => match own.formula {
                Formula::Function(function) => function(law, alpha),
                Formula::Static(measure) => measure.of(law, alpha),
            },
        }
    }
}

/// A [`Measure`] of your own under a name, which can be a [`Target`](crate::Target) like VaR and ES.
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
pub struct OwnMeasure {
    name: &'static str,
    formula: Formula,
}

#[derive(Clone, Copy)]
enum Formula {
    Function(fn(&dyn Law, TailProb) -> f64),
    Static(&'static dyn Measure),
}

impl OwnMeasure {
    /// A function, or a closure that captures nothing. Measures of the same name count as equal.
    pub const fn new(name: &'static str, function: fn(&dyn Law, TailProb) -> f64) -> Self {
        Self { name, formula: Formula::Function(function) }
    }

    /// A measure that has data of its own, such as a `static` one.
    pub const fn of_static(name: &'static str, measure: &'static dyn Measure) -> Self {
        Self { name, formula: Formula::Static(measure) }
    }

    /// Its name in results.
    pub const fn name(self) -> &'static str {
        self.name
    }
}

impl PartialEq for OwnMeasure {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Eq for OwnMeasure {}

impl Hash for OwnMeasure {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.name.hash(state);
    }
}

impl fmt::Debug for OwnMeasure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("OwnMeasure").field(&self.name()).finish()
    }
}
