//! The parameters of a fit in one list, with their standard errors and their likelihood.

use risk_fit::{Innovations, Mean};
use risk_measures::{Estimate, Family};

use super::{FittedFilter, plain_law};
use crate::error::{OrExplain, OrReason};
use crate::method::Method;
use crate::results::{FitResult, FittedParameter, StandardError, Unavailable};

/// Parameters that were found together.
struct Group {
    values: Vec<(&'static str, f64)>,
    /// How many of them were fitted, and not given.
    fitted_count: usize,
    on_bounds: Vec<&'static str>,
    errors: OrReason<Vec<risk_fit::StandardError>>,
    log_likelihood: Option<f64>,
}

/// Writes the parameters, the log-likelihood and the AIC into a result that has its volatilities.
pub(super) fn fill(
    result: &mut FitResult,
    method: &Method,
    estimate: &Estimate,
    filter: Option<&FittedFilter<'_>>,
) {
    let of_filter = filter.map(FittedFilter::parameters);
    let of_model = model_parameters(method, estimate, filter, &result.pnl);
    for group in of_filter.iter().chain(&of_model) {
        group.append_to(result);
    }
    let fitted_count = of_filter.iter().chain(&of_model).map(|group| group.fitted_count).sum();
    let likelihood = match of_filter.as_ref().or(of_model.as_ref()) {
        Some(Group { log_likelihood: Some(value), fitted_count, .. }) => {
            Ok((*value, *fitted_count))
        }
        _ => likelihood_of_residuals(result, method, estimate).map(|value| (value, fitted_count)),
    };
    let aic = likelihood.clone().and_then(|(value, parameter_count)| {
        if estimate.tail().is_some() && filter.is_none() {
            return Err(Unavailable::not_applicable(
                "the likelihood of a tail covers only the losses over its threshold, so it cannot \
                 be compared with that of another model",
            ));
        }
        Ok(2.0 * parameter_count as f64 - 2.0 * value)
    });
    let reasons = &mut result.unavailable;
    result.log_likelihood =
        likelihood.map(|(value, _)| value).or_explain(reasons, "log_likelihood");
    result.aic = aic.or_explain(reasons, "aic");
}

/// `Σ ln f(z[t]) − ln σ[t]` with the model's density `f`, for a filter that maximised no likelihood.
fn likelihood_of_residuals(
    result: &FitResult,
    method: &Method,
    estimate: &Estimate,
) -> OrReason<f64> {
    let has_density = method.model.family.is_some() && !result.conditional_volatility.is_empty();
    let law = estimate.law().filter(|_| has_density).ok_or_else(|| {
        Unavailable::not_applicable(
            "the method has no likelihood; for one, use the model normal, student-t or skew-t",
        )
    })?;
    let days = result.std_resid.iter().zip(&result.conditional_volatility);
    let sum: f64 = days.map(|(&residual, sigma)| law.pdf(residual).ln() - sigma.ln()).sum();
    Some(sum).filter(|sum| sum.is_finite()).ok_or_else(|| {
        Unavailable::infinite("a residual is all but impossible under the law; use student-t")
    })
}

impl FittedFilter<'_> {
    /// The law that was fitted together with the dynamics.
    fn innovations(&self) -> Option<Innovations> {
        self.garch.map(|(_, model)| *model.innovations()).or_else(|| self.tracker.innovations())
    }

    fn parameters(&self) -> Group {
        let report = self.tracker.parameters();
        let mut values = report.model().clone();
        // The built-in filters report all coefficients of GJR, also those that they hold at zero.
        if let Some((fit, _)) = self.garch {
            values.retain(|&(name, _)| match name {
                "mu" => fit.mean() != Mean::Zero,
                "phi" => fit.mean() == Mean::Ar1,
                "gamma" => fit.is_asymmetric(),
                _ => true,
            });
        } else if self.is_ewma {
            let beta = values.iter().filter(|(name, _)| *name == "beta");
            values = beta.map(|&(_, decay)| ("lambda", decay)).collect();
        }
        match self.innovations() {
            Some(Innovations::StudentT(law)) => values.push(("df", law.df())),
            Some(Innovations::SkewT(law)) => {
                values.extend([("df", law.df()), ("skew", law.skew())])
            }
            _ => {}
        }
        let mut on_bounds = self.tracker.parameters_on_bounds();
        on_bounds.extend(report.bounds().iter().map(|bound| bound.as_str()));
        Group {
            fitted_count: if self.is_ewma { 0 } else { values.len() },
            values,
            on_bounds,
            errors: match self.is_ewma {
                true => Err(Unavailable::not_applicable("it is given, and not fitted")),
                false => self.tracker.standard_errors(self.window).map_err(Unavailable::failed),
            },
            log_likelihood: report.log_likelihood(),
        }
    }
}

/// The model's parameters, unless it has none or they were fitted together with the filter.
fn model_parameters(
    method: &Method,
    estimate: &Estimate,
    filter: Option<&FittedFilter<'_>>,
    pnl: &[f64],
) -> Option<Group> {
    let (report, family) = (estimate.parameters()?, method.model.family);
    let mut values = report.model().clone();
    match (family, filter.map(FittedFilter::innovations)) {
        (Some(Family::StudentT), Some(Some(Innovations::StudentT(_))))
        | (Some(Family::SkewT), Some(Some(Innovations::SkewT(_)))) => return None,
        // Behind a filter, such a law is held to a mean of 0 and a variance of 1.
        (Some(_), Some(_)) => values.retain(|(name, _)| !matches!(*name, "location" | "scale")),
        _ => {}
    }
    Some(Group {
        fitted_count: values.len(),
        values,
        on_bounds: report.bounds().iter().map(|bound| bound.as_str()).collect(),
        errors: match (estimate.tail(), family, filter) {
            (Some(tail), ..) => tail.standard_errors().map_err(Unavailable::failed),
            (_, Some(family), None) => plain_law::standard_errors(family, report, pnl),
            (_, Some(_), Some(_)) => Err(Unavailable::not_applicable(
                "it was fitted to the residuals in a second step, and not with the filter",
            )),
            _ => Err(Unavailable::not_applicable(
                "the model has no standard errors; normal, student-t, skew-t and the tails do",
            )),
        },
        log_likelihood: report.log_likelihood(),
    })
}

impl Group {
    fn append_to(&self, result: &mut FitResult) {
        for &(own_name, value) in self.values.iter().filter(|(_, value)| value.is_finite()) {
            let is_taken = result.parameters.iter().any(|other| other.name == own_name);
            let name = if is_taken { format!("model.{own_name}") } else { own_name.to_owned() };
            let standard_error = self
                .standard_error(own_name)
                .or_explain(&mut result.unavailable, &format!("std_errors.{name}"));
            result.parameters.push(FittedParameter { name, value, standard_error });
        }
    }

    fn standard_error(&self, name: &str) -> OrReason<StandardError> {
        let errors = self.errors.as_ref().map_err(Clone::clone)?;
        match errors.iter().find(|error| error.parameter == name) {
            Some(error) => Ok(StandardError::of(error)),
            None if self.on_bounds.contains(&name) => {
                Err(Unavailable::not_applicable("it ended on a limit of its range"))
            }
            None => Err(Unavailable::not_applicable("the fit takes it as given")),
        }
    }
}
