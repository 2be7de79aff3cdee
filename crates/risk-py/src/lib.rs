#![doc = include_str!("../README.md")]
#![cfg(feature = "python")]

mod buffer;
mod callable;
mod output;
mod run;
mod table;
mod work;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

fn value_error(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}

/// The private half of `unbiased_risk`. `_native.pyi` states its types.
#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<output::Output>()?;
    module.add_class::<table::Table>()?;
    module.add_function(wrap_pyfunction!(run::alphas, module)?)?;
    module.add_function(wrap_pyfunction!(run::amount, module)?)?;
    module.add_function(wrap_pyfunction!(run::run, module)?)
}
