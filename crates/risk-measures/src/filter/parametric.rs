//! A filter with a law for its innovations.

use risk_dist::Normal;
use risk_fit::{Fit, Fitted, Innovations, Likelihood, Residuals, SkewTFit, StudentTFit};

use super::prepared::{PreparedFilter, check_window_of};
use super::state::FilterState;
use super::{Filter, FilterModel, FittedFilter};
use crate::estimators::plug_in;
use crate::{Estimate, Estimator, Parametrised, Prepared, Result, Target};

/// A family of innovations with mean 0 and variance 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Family {
    /// The standard normal law.
    Normal,
    /// Student's t.
    StudentT,
    /// The skewed t of Fernandez and Steel.
    SkewT,
}

impl Family {
    /// The GARCH likelihood that fits this family together with the dynamics.
    pub const fn likelihood(self) -> Likelihood {
        match self {
            Self::Normal => Likelihood::Normal,
            Self::StudentT => Likelihood::StudentT,
            Self::SkewT => Likelihood::SkewT,
        }
    }
}

/// The fully parametric plug-in `capital = −m[n+1] + σ[n+1] · capital(Z)`.
///
/// If the filter was fitted by the family's own likelihood, the shape of `Z` comes from that fit.
/// Otherwise it is fitted to the residuals in a second step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Parametric<F = Filter> {
    filter: F,
    family: Family,
}

impl<F: FilterModel> Parametric<F> {
    /// Innovations from `family` behind `filter`.
    pub const fn new(filter: F, family: Family) -> Self {
        Self { filter, family }
    }

    /// The family of the innovations.
    pub const fn family(&self) -> Family {
        self.family
    }
}

impl Parametric {
    /// The filter.
    pub const fn filter(&self) -> Filter {
        self.filter
    }
}

impl<F: FilterModel> Estimator for Parametric<F> {
    fn prepare(&self, window: usize, targets: &[Target]) -> Result<Box<dyn Prepared + '_>> {
        check_window_of(&self.filter, window)?;
        let family = self.family;
        let is_fitted_jointly = self.filter.likelihood() == Some(family.likelihood());
        let residuals = if is_fitted_jointly || family == Family::Normal {
            Residuals::Skip
        } else {
            Residuals::Keep
        };
        let normal = Estimate::of_law(targets, Normal::STANDARD)?;
        let normal = normal.with_parameters(Fitted::new(Normal::STANDARD.parameters()));
        let targets = targets.to_vec();
        let model = move |filtered: &FittedFilter, residuals: &[f64]| {
            // A law that was fitted with the dynamics shares the report of their fit.
            let report = || match &filtered.state {
                FilterState::BuiltIn(volatility) => volatility.dynamics.map(|_| ()),
                other => other.tracker().parameters().map(|_| ()),
            };
            let estimate = match (family, filtered.innovations) {
                (Family::Normal, _) => normal.clone(),
                (Family::StudentT, Some(Innovations::StudentT(law))) => {
                    plug_in(&targets, report().map(|_| law))?
                }
                (Family::SkewT, Some(Innovations::SkewT(law))) => {
                    plug_in(&targets, report().map(|_| law))?
                }
                (Family::StudentT, _) => {
                    plug_in(&targets, StudentTFit::standardised().fit(residuals)?)?
                }
                (Family::SkewT, _) => plug_in(&targets, SkewTFit::standardised().fit(residuals)?)?,
            };
            Ok(estimate.with_anchor(0.0))
        };
        Ok(Box::new(PreparedFilter::new(&self.filter, window, residuals, model)))
    }
}
