//! The input of a job. Python holds it as plain data, so that it can travel to a Dask worker.

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use risk_engine::{OwnForecasts, Series};
use serde_json::{Value, from_value};

use crate::{buffer, value_error};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Column {
    name: String,
    kind: String,
    values: PyBackedBytes,
    dates: PyBackedBytes,
}

impl Column {
    fn series(self) -> PyResult<Series> {
        let kind = from_value(Value::from(self.kind)).map_err(value_error)?;
        let series = Series::new(self.name, buffer::numbers(&self.values), kind);
        if self.dates.is_empty() {
            return Ok(series);
        }
        series.with_dates(buffer::dates(&self.dates)?).map_err(value_error)
    }
}

/// One series: a column, a weighted sum of columns, or the reason why a column is unreadable.
#[derive(FromPyObject)]
pub(crate) enum Part {
    Column(Column),
    #[pyo3(from_item_all)]
    Portfolio {
        name: String,
        holdings: Vec<(Column, f64)>,
    },
    #[pyo3(from_item_all)]
    Unreadable {
        name: String,
        problem: String,
    },
}

impl Part {
    pub(crate) fn series(self) -> PyResult<Series> {
        match self {
            Self::Column(column) => column.series(),
            Self::Unreadable { name, problem } => Ok(Series::unreadable(name, problem)),
            Self::Portfolio { name, holdings } => {
                let held = |(column, weight): (Column, f64)| Ok((column.series()?, weight));
                let holdings = holdings.into_iter().map(held).collect::<PyResult<_>>()?;
                Series::portfolio(name, holdings).map_err(value_error)
            }
        }
    }
}

/// One model's forecasts for one series at one level.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Own {
    series: String,
    model: String,
    alpha: f64,
    dates: PyBackedBytes,
    /// P&L, VaR, ES, sigma, PIT and expectile VaR.
    columns: [PyBackedBytes; 6],
    status: Vec<String>,
}

impl Own {
    pub(crate) fn forecasts(self) -> PyResult<OwnForecasts> {
        let mut own = OwnForecasts::new(self.series, self.model, self.alpha);
        [own.pnl, own.var, own.es, own.sigma, own.pit, own.evar] =
            self.columns.map(|column| buffer::numbers(&column));
        own.dates = buffer::dates(&self.dates)?;
        own.status = from_value(Value::from(self.status))
            .map_err(|error| value_error(format!("column `status`: {error}")))?;
        own.events = !own.status.is_empty();
        Ok(own)
    }
}
