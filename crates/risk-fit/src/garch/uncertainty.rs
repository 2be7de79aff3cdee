//! Standard errors of a GARCH fit.

use nalgebra::{DMatrix, DVector};

use super::path::log_density;
use super::{GarchFit, GarchModel};
use crate::likelihood::{GAIN, INVERSE_DF, LOG_SKEW, LOSS, OMEGA, SLOTS, Theta, df, skew};
use crate::{Bound, Error, Fitted, Likelihood, Result, StandardError};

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
        let free_slots: Vec<usize> =
            (0..SLOTS).filter(|&i| region.free[i] && fitted.bounds & (1 << i) == 0).collect();

        let curvature = problem.evaluate_at(&theta).curvature;
        let entry = |a: usize, b: usize| curvature[free_slots[a.min(b)]][free_slots[a.max(b)]];
        let inverse_hessian = DMatrix::from_fn(free_slots.len(), free_slots.len(), entry)
            .cholesky()
            .ok_or(Error::Singular)?
            .inverse();

        let unit = problem.scale(0).powi(2);
        let costs =
            |theta: &Theta| self.daily_costs(&problem.in_data_units(0, theta), sample, unit);
        // By central differences in each slot: the derivative of each day's cost, and that of the
        // parameters as users see them, for the delta method.
        let (mut scores, mut jacobian) = (Vec::new(), Vec::new());
        for &i in &free_slots {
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
        if free_slots.is_empty() {
            return Ok(Vec::new());
        }
        let (scores, jacobian) = (DMatrix::from_columns(&scores), DMatrix::from_columns(&jacobian));
        // Least squares is no likelihood: its covariance is the inverse Hessian times the variance
        // of the regression's errors.
        let residual_variance = if self.likelihood == Likelihood::LeastSquares {
            2.0 * costs(&theta)?.mean()
        } else {
            1.0
        };
        let to_shown = &jacobian * inverse_hessian;
        let (classical, influence) =
            (&to_shown * jacobian.transpose(), scores * to_shown.transpose());
        let error_of = |&i: &usize| {
            let classical = (residual_variance * classical[(i, i)]).sqrt();
            StandardError::checked(Bound::ALL[i].1, classical, influence.column(i).norm())
        };
        free_slots.iter().map(error_of).collect()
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

    /// The parameters as users see them: `gamma`, `df` and the skew in place of the solver's forms.
    fn as_shown(&self, theta: &Theta) -> DVector<f64> {
        let mut shown = DVector::from_row_slice(theta);
        shown[LOSS] -= theta[GAIN];
        (shown[INVERSE_DF], shown[LOG_SKEW]) = (df(theta).min(f64::MAX), skew(theta));
        shown
    }
}
