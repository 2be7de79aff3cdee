//! Forecasts with a row for each step, series, method and level.

use std::io::{self, Write};

use rayon::prelude::*;
use risk_engine::results::{ForecastResult, WHOLE};

use super::inert;

/// The rows that one thread formats at a time.
const ROWS_PER_TASK: usize = 512;
/// The rows that are formatted before a write.
const ROWS_PER_WRITE: usize = 64 * ROWS_PER_TASK;

/// The forecasts of a result by the names of their columns, each empty if the method has none. In a
/// table the last, the expectile VaR, follows the status, and is only there if it was asked for.
pub fn forecast_columns(result: &ForecastResult) -> [(&'static str, &[Option<f64>]); 5] {
    [
        ("var", &result.var),
        ("es", &result.es),
        ("sigma", &result.sigma),
        ("pit", &result.pit),
        ("evar", &result.evar),
    ]
}

/// The forecast for the coming period as a result of one row, whose P&L is NaN.
pub fn pending_row(result: &ForecastResult) -> Option<ForecastResult> {
    let next = result.next.as_ref()?;
    let mut row = ForecastResult::default();
    (row.series, row.method) = (result.series.clone(), result.method.clone());
    (row.alpha, row.period, row.horizon) = (result.alpha, result.period, result.horizon.clone());
    (row.dates, row.times) = (Vec::from_iter(next.date), Vec::from_iter(next.time));
    (row.pnl, row.status) = (vec![f64::NAN], vec![next.status_in_table()]);
    (row.var, row.es, row.sigma) = (vec![next.var], vec![next.es], vec![next.sigma]);
    row.evar = if result.evar.is_empty() { Vec::new() } else { vec![next.evar] };
    row.own = next.own.iter().map(|(name, &capital)| (name.clone(), vec![Some(capital)])).collect();
    Some(row)
}

/// The CSV of `forecast`, which is written one result at a time.
#[derive(Clone, Debug, Default)]
pub struct ForecastCsv {
    /// Whether there is a column for the expectile VaR.
    pub expectile: bool,
    /// Whether there is a column for the horizon, by which a backtest knows that rows overlap.
    pub horizon: bool,
    /// The measures of your own that get a column, each headed `own.NAME`.
    pub own_measures: Vec<String>,
}

impl ForecastCsv {
    /// # Errors
    /// Those of `out`.
    pub fn write_header(&self, out: &mut dyn Write) -> io::Result<()> {
        let always = "date,series,method,alpha,pnl,var,es,sigma,pit,status".split(',');
        let built_in = always
            .chain(self.expectile.then_some("evar"))
            .chain(self.horizon.then_some("horizon"))
            .map(str::to_owned);
        let own = self.own_measures.iter().map(|name| format!("own.{name}"));
        let mut writer = csv::Writer::from_writer(out);
        writer.write_record(built_in.chain(own))?;
        writer.flush()
    }

    /// Writes a row for each step; none if the result has no forecast at all.
    ///
    /// # Errors
    /// Those of `out`.
    pub fn write_rows(&self, result: &ForecastResult, out: &mut dyn Write) -> io::Result<()> {
        if result.unavailable.contains_key(WHOLE) {
            return Ok(());
        }
        // The cells that every row shares, with the comma before each.
        let mut labels = Vec::new();
        let cells =
            [String::new(), inert(&result.series), inert(&result.method), result.alpha.to_string()];
        csv::Writer::from_writer(&mut labels).write_record(cells)?;
        labels.pop();
        let steps = result.pnl.len();
        let format_from = |first: usize| {
            let mut text = Vec::with_capacity(ROWS_PER_TASK * (labels.len() + 150));
            for step in first..steps.min(first + ROWS_PER_TASK) {
                self.format_row(result, step, &labels, &mut text)?;
            }
            Ok(text)
        };
        for start in (0..steps).step_by(ROWS_PER_WRITE) {
            let rows = (start..steps.min(start + ROWS_PER_WRITE)).into_par_iter();
            let texts: io::Result<Vec<_>> = rows.step_by(ROWS_PER_TASK).map(format_from).collect();
            texts?.iter().try_for_each(|text| out.write_all(text))?;
        }
        let Some(pending) = pending_row(result) else { return Ok(()) };
        let mut text = Vec::new();
        self.format_row(&pending, 0, &labels, &mut text)?;
        out.write_all(&text)
    }

    fn format_row(
        &self,
        result: &ForecastResult,
        step: usize,
        labels: &[u8],
        text: &mut Vec<u8>,
    ) -> io::Result<()> {
        if let Some(date) = result.dates.get(step) {
            write!(text, "{date}")?;
        }
        if let Some(time) = result.times.get(step) {
            write!(text, "T{time}")?;
        }
        text.extend_from_slice(labels);
        push_number(text, Some(result.pnl[step]).filter(|pnl| !pnl.is_nan()));
        let [always @ .., evar] =
            forecast_columns(result).map(|(_, column)| column.get(step).copied().flatten());
        always.into_iter().for_each(|value| push_number(text, value));
        text.push(b',');
        text.extend_from_slice(result.status[step].as_str().as_bytes());
        if self.expectile {
            push_number(text, evar);
        }
        if self.horizon {
            write!(text, ",{}", result.horizon.as_ref().map_or(1, |horizon| horizon.days))?;
        }
        for name in &self.own_measures {
            push_number(text, result.own.get(name).and_then(|column| *column.get(step)?));
        }
        text.push(b'\n');
        Ok(())
    }
}

/// A comma, and the shortest digits that read back as the same float.
fn push_number(text: &mut Vec<u8>, value: Option<f64>) {
    text.push(b',');
    if let Some(value) = value {
        text.extend_from_slice(ryu::Buffer::new().format(value).as_bytes());
    }
}
