//! Standard errors of a GARCH fit.

use nalgebra::{DMatrix, DVector};
use serde::Serialize;

use super::reference::log_density;
use super::{GarchFit, GarchModel, Likelihood};
use crate::likelihood::{ETA, GAIN, KAPPA, LOSS, OMEGA, SLOTS, Theta, df, skew};
use crate::{Bound, Error, Fitted, Result};

/// The standard errors of one parameter.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct StandardError {
    /// `mu`, `phi`, `omega`, `alpha`, `gamma`, `beta`, `df` or `skew`; for a tail, `scale` or `shape`.
    pub parameter: &'static str,
    /// From the inverse Hessian `H⁻¹`, or for weighted moments their limiting law; right only if the
    /// fitted family is.
    pub classical: f64,
    /// From the sandwich `H⁻¹ (Σ s s′) H⁻¹` of Bollerslev and Wooldridge (1992), with the score `s` of
    /// each value; for weighted moments, from the influence of each value.
    pub robust: f64,
}

impl GarchFit {
    /// The standard errors of this fit of `sample`.
    ///
    /// A parameter on a bound has none, and is held there for the others. Nor has the mean of a
    /// least-squares fit. The limit on the persistence is ignored.
    ///
    /// # Errors
    /// If the sample cannot be fitted, or the Hessian is not positive definite.
    pub fn standard_errors(
        &self,
        fitted: &Fitted<GarchModel>,
        sample: &[f64],
    ) -> Result<Vec<StandardError>> {
        let mut problem = self.problem(sample.len())?;
        problem.load_one(sample)?;
        let (model, region) = (fitted.model(), self.spec().region());
        let theta = problem.standardised(0, &self.encode(model.dynamics(), model.innovations()));
        let slots: Vec<usize> =
            (0..SLOTS).filter(|&i| region.free[i] && fitted.bounds & (1 << i) == 0).collect();

        let curvature = problem.local(&theta).curvature;
        let entry = |a: usize, b: usize| curvature[slots[a.min(b)]][slots[a.max(b)]];
        let inverse = DMatrix::from_fn(slots.len(), slots.len(), entry)
            .cholesky()
            .ok_or(Error::Singular)?
            .inverse();

        let unit = problem.scale(0).powi(2);
        let costs =
            |theta: &Theta| self.daily_costs(&problem.in_data_units(0, theta), sample, unit);
        let (mut scores, mut jacobian) = (Vec::new(), Vec::new());
        for &i in &slots {
            let step = 1e-5 * if i == OMEGA { theta[i] } else { 1.0 };
            let [low, high] = [-step, step].map(|shift| {
                let mut moved = theta;
                moved[i] = (theta[i] + shift).clamp(region.lower[i], region.upper[i]);
                moved
            });
            let shown = |theta| self.as_shown(&problem.in_data_units(0, theta));
            scores.push((costs(&high)? - costs(&low)?) / (high[i] - low[i]));
            jacobian.push((shown(&high) - shown(&low)) / (high[i] - low[i]));
        }
        if slots.is_empty() {
            return Ok(Vec::new());
        }
        let (scores, jacobian) = (DMatrix::from_columns(&scores), DMatrix::from_columns(&jacobian));
        let noise = if self.likelihood == Likelihood::LeastSquares {
            2.0 * costs(&theta)?.mean()
        } else {
            1.0
        };
        let carried = &jacobian * inverse;
        let (classical, influence) =
            (&carried * jacobian.transpose(), scores * carried.transpose());
        let errors = slots.iter().map(|&i| StandardError {
            parameter: Bound::ALL[i].1,
            classical: (noise * classical[(i, i)]).sqrt(),
            robust: influence.column(i).norm(),
        });
        let errors: Vec<_> = errors.collect();
        if errors.iter().all(|e| (e.classical + e.robust).is_finite()) {
            Ok(errors)
        } else {
            Err(Error::Singular)
        }
    }

    /// Each day's share of the solver's cost, up to a constant.
    fn daily_costs(&self, theta: &Theta, sample: &[f64], unit: f64) -> Result<DVector<f64>> {
        let (dynamics, innovations) = self.decode(theta)?;
        let (days, _) = self.days(&dynamics, sample)?;
        let costs = days.iter().map(|&(x, state)| {
            let square = (x - state.mean).powi(2);
            match self.likelihood {
                Likelihood::LeastSquares => 0.5 * ((square - state.variance) / unit).powi(2),
                // Spelt out, because the density itself underflows on a 40-sigma day.
                Likelihood::Normal => 0.5 * (state.variance.ln() + square / state.variance),
                _ => -log_density(innovations.law(), x, state),
            }
        });
        Ok(DVector::from_iterator(days.len(), costs))
    }

    /// The parameters as users see them.
    fn as_shown(&self, theta: &Theta) -> DVector<f64> {
        let mut shown = DVector::from_row_slice(theta);
        shown[LOSS] -= theta[GAIN];
        (shown[ETA], shown[KAPPA]) = (df(theta).min(f64::MAX), skew(theta));
        shown
    }
}
