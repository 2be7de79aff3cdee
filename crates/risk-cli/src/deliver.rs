//! Where results go, and in what form.

use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use risk_engine::{Output, Results};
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
    register: Option<&'a Path>,
}

fn is_workbook(path: &Path) -> bool {
    destination::ending(path) == "xlsx"
}

impl Source {
    /// The files that a run reads.
    pub(crate) fn paths(&self) -> Vec<PathBuf> {
        let weights = self.weights.clone().map(Weights::Text);
        let others =
            self.book.files().map(Path::new).chain(weights.as_ref().and_then(Weights::file));
        others.map(Path::to_owned).chain([self.file.path.clone()]).collect()
    }
}

impl Destination {
    pub(crate) fn chosen_format(&self) -> Option<Format> {
        let by_name = || match destination::ending(self.output.as_ref()?).as_str() {
            "json" => Some(Format::Json),
            "csv" => Some(Format::Csv),
            "xlsx" => Some(Format::Workbook),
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

/// Goes on as if all were written, once the reader has closed the pipe.
pub(crate) struct PastClosedPipe<'a>(pub(crate) &'a mut dyn Write);

impl Write for PastClosedPipe<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self.0.write(bytes) {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(bytes.len()),
            written => written,
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0
            .flush()
            .or_else(|error| (error.kind() == ErrorKind::BrokenPipe).then_some(()).ok_or(error))
    }
}

impl<'a> Delivery<'a> {
    /// Refuses, before any work, a file that cannot be written or that the run itself needs.
    pub(crate) fn new(
        to: &'a Destination,
        report: Option<&'a Path>,
        inputs: &[PathBuf],
    ) -> Result<Self> {
        let output = to.output.as_deref().filter(|path| path.as_os_str() != "-");
        destination::check([output, report, None], inputs)?;
        let format = to.chosen_format().unwrap_or(Format::Table);
        if output.is_some_and(is_workbook) && format != Format::Workbook {
            return Err(Failure::Usage(
                "a name in .xlsx gives a workbook; leave out --format".into(),
            ));
        }
        Ok(Self { format, in_full: false, output, report, register: None })
    }

    /// Also writes the register of breaches, if it has a path that passes the same checks.
    pub(crate) fn add_register(
        &mut self,
        path: Option<&'a Path>,
        inputs: &[PathBuf],
    ) -> Result<()> {
        self.register = path;
        destination::check([self.output, self.report, path], inputs)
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
            return Err(Failure::without_result(reasons, output.stale_at_gate()));
        }
        if let Some(input) = output.input.as_ref().filter(|_| self.format != Format::Table) {
            console::tell("note", &input.notes);
        }
        if let Some(path) = self.report {
            let page = risk_report::html(&output);
            risk_io::replace_file(path, |out| out.write_all(page.as_bytes()))?;
            output.drop_details();
        }
        if let Some(path) = self.register {
            let (register, mut bytes) = (FlatTable::of(&output, "register")?, Vec::new());
            match is_workbook(path) {
                true => bytes = register.workbook("register")?,
                false => register.write_csv(&mut bytes)?,
            }
            risk_io::replace_file(path, |out| out.write_all(&bytes))?;
        }
        self.write(|out| {
            match self.format {
                Format::Table => out.write_all(table::render(&output, self.in_full).as_bytes())?,
                Format::Csv => FlatTable::alone(&output)?.write_csv(out)?,
                Format::Workbook => out.write_all(&risk_tables::workbook(&output)?)?,
                Format::Json => {
                    serde_json::to_writer_pretty(&mut *out, &output).map_err(io::Error::from)?;
                    writeln!(out)?;
                }
            }
            Ok(())
        })?;
        if self.format == Format::Table && matches!(output.results, Results::Inspect { .. }) {
            // The table lists the doubts.
            let listed: Vec<_> = output.doubts.iter().map(ToString::to_string).collect();
            output.warnings.retain(|warning| !listed.contains(warning));
        }
        // On a terminal the answer comes first.
        console::tell("warning", &output.merged_warnings());
        let tripped = output.tripped();
        if tripped.is_empty() { Ok(()) } else { Err(Failure::Gate(tripped)) }
    }
}
