//! Forecasts, written series by series so that a large panel is never held whole.

use std::io::{self, Write};

use risk_engine::results::ForecastResult;
use risk_engine::{Job, Output, Results, Subject};
use risk_tables::{ForecastCsv, Provenance};
use serde_json::Value;

use crate::args::Format;
use crate::failure::{Failure, Result};
use crate::table;

struct Writer<'a> {
    out: &'a mut dyn Write,
    format: Format,
    csv: ForecastCsv,
    started: bool,
}

/// Writes the forecasts, and returns the output without them, and what trips its gates. Nothing is
/// written if there is no forecast.
pub(crate) fn forecasts(
    job: &Job,
    series: &[Subject],
    format: Format,
    csv: ForecastCsv,
    provenance: &Provenance,
    out: &mut dyn Write,
) -> Result<(Output, Vec<String>)> {
    let mut writer = Writer { out, format, csv, started: false };
    let (mut parts, mut waiting, mut reasons) = (Vec::new(), Vec::new(), Vec::new());
    let (mut tripped, mut stale) = (Vec::new(), Vec::new());
    job.forecast_each(series, |mut part| {
        tripped.extend(part.tripped());
        stale.extend(part.stale_at_gate());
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
        return Err(Failure::without_result(reasons, stale));
    }
    let mut rest = Output::concat(parts)?;
    provenance.stamp(&mut rest);
    writer.finish(&rest)?;
    Ok((rest, tripped))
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
                Format::Csv | Format::Workbook => {
                    if first {
                        self.csv.write_header(self.out)?;
                    }
                    self.csv.write_rows(result, self.out)?;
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
}
