//! The fitted parameters of an estimate.

use std::collections::BTreeMap;

use risk_measures::Estimate;

use super::MethodFit;
use crate::error::OrExplain;
use crate::results::{FitReport, Parameters, Reasons, StandardError, Unavailable};

fn report(fitted: &risk_measures::Parameters) -> FitReport {
    let finite = fitted.model().iter().filter(|(_, value)| value.is_finite());
    FitReport {
        values: finite.map(|&(name, value)| (name.to_owned(), value)).collect(),
        log_likelihood: fitted.log_likelihood(),
        converged: fitted.converged(),
        bounds: fitted.bounds().iter().map(|bound| bound.as_str().to_owned()).collect(),
        ..FitReport::default()
    }
}

fn by_name(errors: Option<Vec<risk_fit::StandardError>>) -> BTreeMap<String, StandardError> {
    let entry =
        |error: risk_fit::StandardError| (error.parameter.to_owned(), StandardError::of(&error));
    errors.into_iter().flatten().map(entry).collect()
}

/// The parameters of the model, with a tail's standard errors or the reason for their absence.
pub(crate) fn model_report(estimate: &Estimate, reasons: &mut Reasons) -> Option<FitReport> {
    let mut model = estimate.parameters().map(report);
    if let Some((model, tail)) = model.as_mut().zip(estimate.tail()) {
        let errors = tail.standard_errors().map_err(Unavailable::failed);
        model.standard_errors =
            by_name(errors.or_explain(reasons, "parameters.model.standard_errors"));
    }
    model
}

impl MethodFit<'_> {
    /// The parameters, and the reasons for what they lack.
    pub(super) fn parameters(&self) -> (Parameters, Reasons) {
        let mut reasons = Reasons::new();
        // The filter of a blend is an average, and has no parameters.
        let filter = self
            .estimate()
            .tracker()
            .filter(|_| self.estimate().members().is_empty())
            .map(|tracker| {
                let window = self.window();
                let errors =
                    window.and_then(|w| tracker.standard_errors(w).map_err(Unavailable::failed));
                let errors = errors.or_explain(&mut reasons, "parameters.filter.standard_errors");
                FitReport {
                    bounds: tracker.parameters_on_bounds().into_iter().map(str::to_owned).collect(),
                    standard_errors: by_name(errors),
                    ..report(&tracker.parameters())
                }
            });
        let model = model_report(self.estimate(), &mut reasons);
        (Parameters { filter, model }, reasons)
    }
}
