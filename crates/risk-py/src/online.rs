//! The engine's live forecaster.

use std::sync::{Mutex, MutexGuard};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use risk_engine::Job;

use crate::options::parse;
use crate::{buffer, thread_pool, value_error};

/// A [`risk_engine::Online`]. Its lock is taken only while the GIL is released.
#[pyclass(frozen, module = "unbiased_risk._native")]
pub(crate) struct Online(Mutex<risk_engine::Online>);

impl Online {
    fn lock(&self) -> PyResult<MutexGuard<'_, risk_engine::Online>> {
        let broken = |_| PyRuntimeError::new_err("the forecaster panicked; make a new one");
        self.0.lock().map_err(broken)
    }

    /// Makes a forecaster, whose preparation and first fit may use threads.
    fn made_by(
        py: Python<'_>,
        make: impl FnOnce() -> PyResult<risk_engine::Online> + Send,
    ) -> PyResult<Self> {
        py.detach(|| thread_pool(None)?.install(make)).map(|live| Self(Mutex::new(live)))
    }
}

#[pymethods]
impl Online {
    #[new]
    fn new(py: Python<'_>, options: &str) -> PyResult<Self> {
        let options = parse(options)?;
        Self::made_by(py, || Job::new(options).and_then(|job| job.online()).map_err(value_error))
    }

    #[staticmethod]
    fn from_json(py: Python<'_>, json: &str) -> PyResult<Self> {
        let refused = |error| value_error(format!("cannot resume from this JSON: {error}"));
        Self::made_by(py, || serde_json::from_str(json).map_err(refused))
    }

    fn to_json(&self, py: Python<'_>) -> PyResult<String> {
        py.detach(|| serde_json::to_string(&*self.lock()?).map_err(value_error))
    }

    /// Takes `float64` values, and a column for each signal. Only a bootstrap `needs_threads`, and to
    /// start them costs more than a step of most other methods.
    fn extend(
        &self,
        py: Python<'_>,
        values: &[u8],
        signals: Vec<Vec<u8>>,
        needs_threads: bool,
    ) -> PyResult<()> {
        let values = buffer::numbers(values);
        let signals: Vec<_> = signals.iter().map(|column| buffer::numbers(column)).collect();
        let signals: Vec<_> = signals.iter().map(Vec::as_slice).collect();
        let extend = || self.lock()?.extend_with_signals(&values, &signals).map_err(value_error);
        py.detach(|| if needs_threads { thread_pool(None)?.install(extend) } else { extend() })
    }

    /// The number of values taken, and the JSON of the next forecast at each level.
    fn next(&self, py: Python<'_>) -> PyResult<(usize, String)> {
        py.detach(|| {
            let live = self.lock()?;
            Ok((live.observations(), serde_json::to_string(&live.next()).map_err(value_error)?))
        })
    }
}
