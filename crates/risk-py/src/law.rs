//! A law from Python, as a table of its quantiles.

use std::sync::Arc;

use pyo3::prelude::*;
use risk_engine::Job;
use risk_measures::dist::Tabulated;

use crate::value_error;

/// The name of a law, and its quantile at each of [`law_probabilities`].
pub(crate) type Table = (String, Vec<f64>);

/// The probability below and above each quantile of a [`Table`].
#[pyfunction]
pub(crate) fn law_probabilities() -> Vec<(f64, f64)> {
    Tabulated::probabilities().iter().map(|p| (p.get(), p.complement().get())).collect()
}

/// The job, with this law under its name.
pub(crate) fn add_to(job: Job, (name, quantiles): Table) -> PyResult<Job> {
    let law = Tabulated::new(quantiles).map_err(|error| {
        value_error(format!("the quantiles of {name} are not those of a continuous law: {error}"))
    })?;
    job.with_law(&name, Arc::new(law)).map_err(value_error)
}
