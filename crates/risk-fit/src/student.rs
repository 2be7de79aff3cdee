//! Student t and skewed t by maximum likelihood: the GARCH likelihood with a constant variance.

use risk_dist::{SkewT, StudentT};
use serde::{Deserialize, Serialize};

use crate::checks::check_length;
use crate::likelihood::{Density, MU, OMEGA, Optimum, Problem, Spec, Theta, Variance, df, skew};
use crate::{Bound, Error, Fit, Fitted, Mean, Result, VarianceStart};

/// Student's t with location, scale and `df` between 1 and 500, by maximum likelihood.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StudentTFit {
    standardised: bool,
}

/// The skewed t with mean, standard deviation, skew and `df` between 2.05 and 500, by maximum
/// likelihood.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SkewTFit {
    standardised: bool,
}

impl StudentTFit {
    /// Fits all three parameters.
    pub const fn new() -> Self {
        Self { standardised: false }
    }

    /// Holds the mean at 0 and the variance at 1, as for the residuals of a filter.
    pub const fn standardised() -> Self {
        Self { standardised: true }
    }
}

impl SkewTFit {
    /// Fits all four parameters.
    pub const fn new() -> Self {
        Self { standardised: false }
    }

    /// Holds the mean at 0 and the variance at 1, as for the residuals of a filter.
    pub const fn standardised() -> Self {
        Self { standardised: true }
    }
}

/// The maximum of the likelihood, in the solver's parameters and the data's units.
fn fit(sample: &[f64], density: Density, standardised: bool) -> Result<Fitted<Theta>> {
    check_length("a Student fit", sample.len(), 10)?;
    let (mean, variance) = if standardised {
        (Mean::Zero, Variance::Unit)
    } else {
        (Mean::Constant, Variance::Constant)
    };
    let mut problem =
        Problem::new(Spec { mean, variance, density, start: VarianceStart::default() });
    problem.load_one(sample)?;
    let found = problem.search(None, &[]);
    let best: Optimum = problem.refine_best(found)?;
    let fitted = problem.report(0, &best);
    // On the lower bound of `omega` the scale has collapsed. The upper bound is above 1.
    if fitted.bounds & Bound::Omega.bit() != 0 && best.theta[OMEGA] < 1.0 {
        return Err(Error::Degenerate);
    }
    Ok(fitted)
}

impl Fit for StudentTFit {
    type Law = StudentT;

    fn fit(&self, sample: &[f64]) -> Result<Fitted<StudentT>> {
        let density = if self.standardised { Density::Student } else { Density::UnitScaleStudent };
        let fitted = fit(sample, density, self.standardised)?;
        let theta = fitted.model();
        let law = if self.standardised {
            StudentT::standardised(df(theta))?
        } else {
            StudentT::new(theta[MU], theta[OMEGA].sqrt(), df(theta))?
        };
        Ok(fitted.map(|_| law))
    }
}

impl Fit for SkewTFit {
    type Law = SkewT;

    fn fit(&self, sample: &[f64]) -> Result<Fitted<SkewT>> {
        let fitted = fit(sample, Density::Skewed, self.standardised)?;
        let theta = fitted.model();
        let law = SkewT::new(theta[MU], theta[OMEGA].sqrt(), df(theta), skew(theta))?;
        Ok(fitted.map(|_| law))
    }
}
