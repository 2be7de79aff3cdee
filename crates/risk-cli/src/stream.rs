//! Forecasts, written series by series so that a large panel is never held whole.

use std::io::{self, Write};

use rayon::prelude::*;
use risk_engine::results::{ForecastResult, WHOLE};
use risk_engine::{Job, Output, Results, Series};
use serde_json::Value;

use crate::args::Format;
use crate::failure::{Failure, Result};
use crate::input::Provenance;
use crate::{flat, table};

/// The rows that one thread formats at a time, and the rows that are formatted before a write.
const CHUNK: usize = 512;
const SLAB: usize = 64 * CHUNK;

struct Writer<'a> {
    out: &'a mut dyn Write,
    format: Format,
    expectile: bool,
    started: bool,
}

/// Writes the forecasts, and returns the output without them. Nothing is written if there is none.
pub(crate) fn forecasts(
    job: &Job,
    series: &[Series],
    format: Format,
    expectile: bool,
    provenance: &Provenance,
    out: &mut dyn Write,
) -> Result<Output> {
    let mut writer = Writer { out, format, expectile, started: false };
    let (mut parts, mut waiting, mut reasons) = (Vec::new(), Vec::new(), Vec::new());
    job.forecast_each(series, |mut part| {
        let failure = part.failure().filter(|_| !writer.started);
        if let Results::Forecast { results } = &mut part.results {
            waiting.append(results);
        }
        parts.push(part);
        match failure {
            Some(more) => reasons.extend(more),
            None => writer.write(&std::mem::take(&mut waiting))?,
        }
        Ok::<(), Failure>(())
    })?;
    if !writer.started {
        return Err(Failure::Data(reasons));
    }
    let rest = provenance.stamp(Output::concat(parts)?);
    writer.finish(&rest)?;
    Ok(rest)
}

impl Writer<'_> {
    fn write(&mut self, results: &[ForecastResult]) -> io::Result<()> {
        for result in results {
            let first = !std::mem::replace(&mut self.started, true);
            match self.format {
                Format::Table => self.out.write_all(table::forecast(result).as_bytes())?,
                Format::Json => {
                    let opening = r#"{"schema":1,"command":"forecast","results":["#;
                    writeln!(self.out, "{}", if first { opening } else { "," })?;
                    serde_json::to_writer(&mut *self.out, result)?;
                }
                Format::Csv => {
                    if first {
                        let evar = if self.expectile { ",evar" } else { "" };
                        writeln!(
                            self.out,
                            "date,series,method,alpha,pnl,var,es,sigma,pit,status{evar}"
                        )?;
                    }
                    self.rows(result)?;
                }
            }
        }
        Ok(())
    }

    fn finish(self, rest: &Output) -> io::Result<()> {
        match (self.format, serde_json::to_value(rest)?) {
            (Format::Json, Value::Object(fields)) => {
                write!(self.out, "\n]")?;
                let written = ["schema", "command", "results"];
                for (name, value) in
                    fields.iter().filter(|(name, _)| !written.contains(&name.as_str()))
                {
                    write!(self.out, ",\n\"{name}\":{value}")?;
                }
                writeln!(self.out, "}}")
            }
            (Format::Table, _) => writeln!(self.out, "{}", rest.convention),
            _ => Ok(()),
        }
    }

    fn rows(&mut self, result: &ForecastResult) -> io::Result<()> {
        if result.unavailable.contains_key(WHOLE) {
            return Ok(());
        }
        // The cells that every row shares, with the comma before each.
        let mut shared = Vec::new();
        let cells = [
            String::new(),
            flat::text(&result.series),
            flat::text(&result.method),
            result.alpha.to_string(),
        ];
        csv::Writer::from_writer(&mut shared).write_record(cells)?;
        shared.pop();
        let (days, expectile) = (result.pnl.len(), self.expectile);
        let chunk = |first: usize| {
            let mut text = Vec::with_capacity(CHUNK * (shared.len() + 150));
            for day in first..days.min(first + CHUNK) {
                if let Some(date) = result.dates.get(day) {
                    write!(text, "{date}")?;
                }
                text.extend_from_slice(&shared);
                number(&mut text, Some(&Some(result.pnl[day])));
                for column in [&result.var, &result.es, &result.sigma, &result.pit] {
                    number(&mut text, column.get(day));
                }
                text.push(b',');
                text.extend_from_slice(result.status[day].as_str().as_bytes());
                if expectile {
                    number(&mut text, result.evar.get(day));
                }
                text.push(b'\n');
            }
            Ok(text)
        };
        for start in (0..days).step_by(SLAB) {
            let firsts = (start..days.min(start + SLAB)).into_par_iter().step_by(CHUNK);
            for text in firsts.map(chunk).collect::<io::Result<Vec<_>>>()? {
                self.out.write_all(&text)?;
            }
        }
        Ok(())
    }
}

/// A comma, and the shortest digits that read back as the same float.
fn number(text: &mut Vec<u8>, value: Option<&Option<f64>>) {
    text.push(b',');
    if let Some(&Some(value)) = value {
        text.extend_from_slice(ryu::Buffer::new().format(value).as_bytes());
    }
}
