//! Standard errors of a normal, t or skewed t law that is fitted without a filter.
//!
//! Such a law is a recursion whose variance never moves, and every recursion has standard errors.

use risk_fit::{Innovations, Parameter, Recursion, RecursionFit, StandardError};
use risk_measures::{Family, Parameters};

use crate::error::OrReason;
use crate::results::Unavailable;

/// How far the recursion's log-likelihood may lie from the law's for both to be the same fit. The
/// normal law's divisor `n − 1` accounts for about `1 / 2n`.
const LIKELIHOOD_TOLERANCE: f64 = 0.05;

/// A constant variance. Its one parameter is the law's scale, as a multiple of `unit`.
struct ConstantScale {
    unit: f64,
}

impl Recursion for ConstantScale {
    /// The variance.
    type State = f64;

    fn parameters(&self, _variance: f64) -> Vec<Parameter> {
        vec![Parameter::new("scale", 1.0, 0.1..=10.0)]
    }

    fn start(&self, parameters: &[f64], _variance: f64, innovations: &Innovations) -> f64 {
        let scale = self.unit * parameters[0];
        match innovations {
            // Only for Student's t is the scale not the standard deviation.
            Innovations::StudentT(law) => scale * scale * law.df() / (law.df() - 2.0),
            _ => scale * scale,
        }
    }

    fn variance(&self, variance: &f64) -> f64 {
        *variance
    }

    fn advance(&self, _variance: &mut f64, _shock: f64, _signals: &[f64]) {}
}

/// The standard errors of the law `fitted`, of this family, on the values that it was fitted to.
pub(super) fn standard_errors(
    family: Family,
    fitted: &Parameters,
    values: &[f64],
) -> OrReason<Vec<StandardError>> {
    let scale = fitted.model().iter().find(|(name, _)| *name == "scale");
    let unit = scale.map_or(1.0, |&(_, scale)| scale);
    let fit = RecursionFit::new(ConstantScale { unit }).with_likelihood(family.likelihood());
    if values.len() < fit.min_values() {
        let least = fit.min_values();
        return Err(Unavailable::not_applicable(format!("standard errors need {least} values")));
    }
    let refitted = fit.fit(values, &[]).map_err(Unavailable::failed)?;
    let likelihoods = refitted.log_likelihood().zip(fitted.log_likelihood());
    let is_same_fit = likelihoods.is_some_and(|(a, b)| (a - b).abs() <= LIKELIHOOD_TOLERANCE);
    if !is_same_fit || refitted.bounds() != fitted.bounds() {
        return Err(Unavailable::not_applicable(
            "the law has no variance, or lies too near a limit of its range",
        ));
    }
    let mut errors = refitted.model().standard_errors(values, &[]).map_err(Unavailable::failed)?;
    for error in &mut errors {
        match error.parameter {
            "mu" => error.parameter = "location",
            "scale" => {
                (error.classical, error.robust) = (unit * error.classical, unit * error.robust)
            }
            _ => {}
        }
    }
    Ok(errors)
}
