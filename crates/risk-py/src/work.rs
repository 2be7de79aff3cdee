//! The input of a job. It pickles, so that it can travel to a Dask worker.

use pyo3::prelude::*;
use pyo3::types::PyType;

use crate::value_error;

/// A [`risk_tables::Work`]. Its pickle is only for a process of the same version.
#[pyclass(frozen, module = "unbiased_risk._native")]
pub(crate) struct Work(pub(crate) risk_tables::Work);

#[pymethods]
impl Work {
    #[new]
    fn new(pickled: &[u8]) -> PyResult<Self> {
        postcard::from_bytes(pickled).map(Self).map_err(value_error)
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyType>, (Vec<u8>,))> {
        let pickled = postcard::to_stdvec(&self.0).map_err(value_error)?;
        Ok((py.get_type::<Self>(), (pickled,)))
    }

    fn series_count(&self) -> usize {
        self.0.series_count()
    }

    fn split(&self) -> Vec<Self> {
        self.0.split().into_iter().map(Self).collect()
    }
}
