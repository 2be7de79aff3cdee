//! Columns from Python, read by the rules of the command line.

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use risk_io::{Cells, Kind, Note, ReadOptions};

use crate::{buffer, value_error};

#[derive(FromPyObject)]
enum Values {
    Numbers(PyBackedBytes),
    Texts(Vec<String>),
}

/// A series of P&L, and how it was read.
#[derive(IntoPyObject)]
struct Reading {
    name: String,
    kind: &'static str,
    values: Vec<u8>,
    dates: Vec<u8>,
    warnings: Vec<String>,
}

impl From<risk_io::Series> for Reading {
    fn from(series: risk_io::Series) -> Self {
        Self {
            kind: series.kind.as_str(),
            values: buffer::from_numbers(&series.values),
            dates: buffer::from_dates(&series.dates.unwrap_or_default()),
            warnings: warnings(&series.notes),
            name: series.name,
        }
    }
}

fn warnings(notes: &[Note]) -> Vec<String> {
    notes.iter().filter(|note| note.is_warning()).map(Note::to_string).collect()
}

/// A [`risk_io::Table`], and the kind that the user gave its columns.
#[pyclass(frozen, module = "unbiased_risk._native")]
pub(crate) struct Table {
    table: risk_io::Table,
    kind: Option<Kind>,
}

#[pymethods]
impl Table {
    #[new]
    fn new(
        py: Python<'_>,
        columns: Vec<(Vec<String>, Values)>,
        kind: Option<&str>,
        date_column: Option<String>,
        date_order: Option<&str>,
        missing: Vec<String>,
    ) -> PyResult<Self> {
        let cells = |(header, values)| match values {
            Values::Numbers(bytes) => (header, Cells::Numbers(buffer::numbers(&bytes))),
            Values::Texts(texts) => (header, Cells::Texts(texts)),
        };
        let columns: Vec<_> = columns.into_iter().map(cells).collect();
        let read = || {
            let kind = kind.map(str::parse).transpose()?;
            let mut options = missing.iter().fold(ReadOptions::new(), ReadOptions::with_missing);
            if let Some(name) = date_column {
                options = options.with_date_column(name);
            }
            if let Some(order) = date_order {
                options = options.with_date_order(order.parse()?);
            }
            options.read_columns(&columns).map(|table| Self { table, kind })
        };
        py.detach(read).map_err(value_error)
    }

    #[getter]
    fn kind(&self) -> Option<&'static str> {
        self.kind.map(Kind::as_str)
    }

    #[getter]
    fn sha256(&self) -> &str {
        self.table.sha256()
    }

    #[getter]
    fn warnings(&self) -> Vec<String> {
        warnings(self.table.notes())
    }

    #[getter]
    fn names(&self) -> Vec<&str> {
        self.table.columns().iter().map(risk_io::Column::name).collect()
    }

    fn dates(&self) -> Vec<u8> {
        buffer::from_dates(self.table.dates().unwrap_or_default())
    }

    fn name(&self, name: &str) -> PyResult<&str> {
        self.table.column(name).map(risk_io::Column::name).map_err(value_error)
    }

    fn select(&self, names: Vec<String>) -> PyResult<Vec<String>> {
        self.table.select(&names).map_err(value_error)
    }

    fn numbers(&self, py: Python<'_>, name: &str) -> PyResult<Vec<u8>> {
        let numbers = py.detach(|| self.table.numbers(name)).map_err(value_error)?;
        Ok(buffer::from_numbers(&numbers))
    }

    fn texts(&self, name: &str) -> PyResult<Vec<String>> {
        Ok(self.table.texts(name).map_err(value_error)?.into_iter().map(Into::into).collect())
    }

    fn aligned(&self, py: Python<'_>, names: Vec<String>) -> PyResult<Vec<Reading>> {
        py.detach(|| {
            let series = self.table.aligned(&names, self.kind).map_err(value_error)?;
            Ok(series.into_iter().map(Reading::from).collect())
        })
    }
}
