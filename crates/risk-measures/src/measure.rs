//! Risk measures: the built-in ones, and those of other crates.

use std::fmt;
use std::panic::AssertUnwindSafe;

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

/// The sort of measure that a [`Target`](crate::Target) has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Risk {
    /// Value-at-Risk; see [`Law::var`].
    Var,
    /// Expected Shortfall; see [`Law::es`].
    Es,
    /// Expectile VaR; see [`Law::expectile_var`].
    Expectile,
    /// An [`OwnMeasure`], which is held by the target and not by this value. Evaluate it with
    /// [`Target::of`](crate::Target::of): as a [`Measure`] this gives NaN, which estimates refuse.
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

    pub(crate) fn of(self, law: &dyn Law, alpha: TailProb) -> f64 {
        self.0.measure.of(law, alpha)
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
