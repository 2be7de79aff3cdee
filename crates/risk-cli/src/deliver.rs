//! Where results go, and in what form.

use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::Path;

use risk_engine::Output;
use risk_tables::{FlatTable, Weights};

use crate::args::{Destination, Format, Source};
use crate::failure::{Failure, Result};
use crate::{console, destination, table};

pub(crate) struct Delivery<'a> {
    pub(crate) format: Format,
    /// Whether a table shows all that it can.
    pub(crate) in_full: bool,
    output: Option<&'a Path>,
    report: Option<&'a Path>,
}

impl Destination {
    pub(crate) fn chosen_format(&self) -> Option<Format> {
        let by_name = || match destination::ending(self.output.as_ref()?).as_str() {
            "json" => Some(Format::Json),
            "csv" => Some(Format::Csv),
            _ => None,
        };
        self.format.or_else(by_name)
    }
}

/// Writes to standard output. A reader that has closed the pipe has all that it wants.
pub(crate) fn to_stdout(write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout());
    match write(&mut out).and_then(|()| Ok(out.flush()?)) {
        Err(Failure::Write(error)) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        written => written,
    }
}

impl<'a> Delivery<'a> {
    /// Refuses, before any work, a file that cannot be written or that the run itself needs.
    pub(crate) fn new(
        to: &'a Destination,
        report: Option<&'a Path>,
        source: Option<&Source>,
    ) -> Result<Self> {
        let output = to.output.as_deref().filter(|path| path.as_os_str() != "-");
        let weights = source.and_then(|source| source.weights.clone()).map(Weights::Text);
        let data = source.map(|source| source.file.as_path());
        let positions = source.and_then(|source| source.positions.as_deref()).map(Path::new);
        let inputs = [data, weights.as_ref().and_then(Weights::file), positions];
        let inputs: Vec<_> = inputs.into_iter().flatten().collect();
        destination::check(output, report, &inputs)?;
        Ok(Self {
            format: to.chosen_format().unwrap_or(Format::Table),
            in_full: false,
            output,
            report,
        })
    }

    /// Lets `write` fill the output file or standard output. If it fails, a file stays as it was.
    pub(crate) fn write(&self, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
        let Some(path) = self.output else { return to_stdout(write) };
        let mut cause = None;
        let replaced = risk_io::replace_file(path, |out| match write(out) {
            Ok(()) => Ok(()),
            Err(Failure::Write(error)) => Err(error),
            Err(failure) => {
                cause = Some(failure);
                Err(ErrorKind::Other.into())
            }
        });
        replaced.map_err(|error| cause.unwrap_or_else(|| error.into()))
    }

    pub(crate) fn finish(&self, mut output: Output) -> Result<()> {
        if let Some(reasons) = output.failure() {
            console::tell("warning", &output.merged_warnings());
            return Err(Failure::Data(reasons));
        }
        if let Some(input) = output.input.as_ref().filter(|_| self.format != Format::Table) {
            console::tell("note", &input.notes);
        }
        console::tell("warning", &output.merged_warnings());
        if let Some(path) = self.report {
            let page = risk_report::html(&output);
            risk_io::replace_file(path, |out| out.write_all(page.as_bytes()))?;
            output.drop_details();
        }
        self.write(|out| {
            match self.format {
                Format::Table => out.write_all(table::render(&output, self.in_full).as_bytes())?,
                Format::Csv => FlatTable::of(&output, "results")?.write_csv(out)?,
                Format::Json => {
                    serde_json::to_writer_pretty(&mut *out, &output).map_err(io::Error::from)?;
                    writeln!(out)?;
                }
            }
            Ok(())
        })?;
        let tripped = output.tripped();
        if tripped.is_empty() { Ok(()) } else { Err(Failure::Gate(tripped)) }
    }
}
