//! GARCH and GJR fits.

mod convert;
mod model;
mod path;
mod rivals;
mod rolling;
mod uncertainty;

use serde::{Deserialize, Serialize};

pub use model::GarchModel;
pub use rolling::{Residuals, RollingFit};

use crate::checks::check_length;
use crate::likelihood::{Density, LANES, Problem, Spec, Variance};
use crate::{Fitted, Likelihood, Mean, Result, VarianceStart};

/// A fit of [`Garch`](risk_dist::Garch) dynamics.
///
/// The parameters keep `omega > 0`, `alpha ≥ 0`, `alpha + gamma ≥ 0`, `beta ≥ 0` and
/// `alpha + gamma/2 + beta < 1`. The likelihood of a few hundred days often has several local
/// maxima, so a fit searches eight ranges of `beta` and climbs from the best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct GarchFit {
    asymmetric: bool,
    mean: Mean,
    likelihood: Likelihood,
    start: VarianceStart,
}

impl GarchFit {
    /// The shortest sample that is fitted.
    pub const MIN_VALUES: usize = 50;

    /// A variance below this share of the window's has collapsed onto a run of equal values.
    #[doc(hidden)]
    pub const COLLAPSED: f64 = 1e-5;

    /// GARCH(1,1) around a constant mean, by Gaussian quasi-likelihood.
    pub const fn garch() -> Self {
        let (mean, likelihood) = (Mean::Constant, Likelihood::Normal);
        Self { asymmetric: false, mean, likelihood, start: VarianceStart::Presample }
    }

    /// The same with the GJR term, by which losses may raise the variance more than gains.
    pub const fn gjr() -> Self {
        Self { asymmetric: true, ..Self::garch() }
    }

    /// Sets the model of the mean.
    #[must_use]
    pub const fn with_mean(self, mean: Mean) -> Self {
        Self { mean, ..self }
    }

    /// Sets what is optimised.
    #[must_use]
    pub const fn with_likelihood(self, likelihood: Likelihood) -> Self {
        Self { likelihood, ..self }
    }

    /// Sets the variance of the first day.
    #[must_use]
    pub const fn with_start(self, start: VarianceStart) -> Self {
        Self { start, ..self }
    }

    /// Whether this is GJR.
    pub const fn is_asymmetric(&self) -> bool {
        self.asymmetric
    }

    /// The model of the mean.
    pub const fn mean(&self) -> Mean {
        self.mean
    }

    /// What is optimised.
    pub const fn likelihood(&self) -> Likelihood {
        self.likelihood
    }

    /// # Errors
    /// If the sample is too short, constant or not finite, or if the variance collapses on a run of
    /// equal values, where the likelihood has no maximum.
    pub fn fit(&self, sample: &[f64]) -> Result<Fitted<GarchModel>> {
        self.fit_with_residuals(sample, &mut Vec::new())
    }

    /// The same, replacing the contents of `residuals` with the standardised residuals.
    ///
    /// # Errors
    /// As [`Self::fit`].
    pub fn fit_with_residuals(
        &self,
        sample: &[f64],
        residuals: &mut Vec<f64>,
    ) -> Result<Fitted<GarchModel>> {
        let mut problem = self.problem(sample.len())?;
        problem.load_one(sample)?;
        let found = problem.search(None, &[]);
        let best = problem.refine_best(found)?;
        let seconds =
            found.map(|other| other.filter(|other| rivals::is_close_second(other, &best)));
        let seconds = rivals::next_variances(&mut problem, seconds);
        let filtered = problem.filter(&[best.theta; LANES], true);
        residuals.clear();
        residuals.extend_from_slice(problem.residuals(0));
        let fitted = self.report(&problem, 0, &best, &filtered, sample)?;
        Ok(rivals::marked(fitted, filtered.next_variance[0], seconds))
    }

    fn problem(&self, window: usize) -> Result<Problem> {
        check_length("a GARCH fit", window, Self::MIN_VALUES)?;
        Ok(Problem::new(self.spec()))
    }

    fn spec(&self) -> Spec {
        let density = match self.likelihood {
            Likelihood::Normal => Density::Normal,
            Likelihood::StudentT => Density::Student,
            Likelihood::SkewT => Density::Skewed,
            Likelihood::LeastSquares => Density::Squares,
        };
        let variance = if self.asymmetric { Variance::Gjr } else { Variance::Garch };
        Spec { mean: self.mean, variance, density, start: self.start }
    }
}
