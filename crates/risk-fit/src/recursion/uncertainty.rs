//! Standard errors of a fitted recursion.

use super::objective::Objective;
use super::{Recursion, RecursionModel};
use crate::minimise::{Differences, inverse_hessian};
use crate::{Error, Result, StandardError};

impl<R: Recursion> RecursionModel<R> {
    /// The standard errors of [`Self::parameters`], then of `df` and the skew, given the sample
    /// and the signals that the model was fitted to.
    ///
    /// A parameter that is fixed or on a bound has none, and is held there for the others.
    ///
    /// # Errors
    /// If the sample cannot be fitted, or the Hessian is not positive definite.
    pub fn standard_errors(
        &self,
        sample: &[f64],
        signals: &[&[f64]],
    ) -> Result<Vec<StandardError>> {
        let objective = Objective::new(&self.coefficients.fit, sample, signals)?;
        let (point, bounds) = (&self.coefficients.point, objective.bounds());
        // Bounds can depend on the sample, so another sample's may not hold the fitted point.
        if objective.own != self.coefficients.own || !bounds.contain(point) {
            return Err(Error::Singular);
        }
        let free: Vec<usize> = (0..point.len()).filter(|&i| !bounds.touch(point, i)).collect();
        if free.is_empty() {
            return Ok(Vec::new());
        }
        let slopes = Differences::new(&objective, &bounds, point).slopes(point);
        let classical =
            inverse_hessian(&objective, &bounds, point, &slopes, &free).ok_or(Error::Singular)?;
        let robust = &classical * &slopes.information * &classical;

        let errors = free.iter().map(|&i| {
            // The delta method, from the solver's `1 / df` and `ln skew` to `df` and the skew.
            let derivative = match i.checked_sub(objective.own.end) {
                None => 1.0,
                Some(0) => point[i].powi(-2),
                Some(_) => point[i].exp(),
            };
            let [classical, robust] = [&classical, &robust].map(|v| derivative * v[(i, i)].sqrt());
            StandardError::checked(objective.parameters[i].name, classical, robust)
        });
        errors.collect()
    }
}
