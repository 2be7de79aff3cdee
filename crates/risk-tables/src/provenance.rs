//! What a result must say about its input.

use risk_engine::results::Input;
use risk_engine::{Output, Results};
use risk_io::{Kind, Note};
use serde::Serialize;
use serde_json::{Map, Value};

/// The name and hash of the input, the options it was read with, and all that was assumed.
#[derive(Debug, Default)]
pub struct Provenance {
    pub(crate) input: Input,
    warnings: Vec<String>,
    /// One for each series.
    pub(crate) readings: Vec<Reading>,
    pub(crate) settings: Map<String, Value>,
}

/// How one series was read.
#[derive(Debug, Default)]
pub(crate) struct Reading {
    kind_inferred: bool,
    dropped: usize,
    notes: Vec<String>,
}

impl Reading {
    /// That of one series, or of the holdings of a portfolio together.
    pub(crate) fn of(parts: &[risk_io::Series]) -> Self {
        Self {
            kind_inferred: parts.iter().any(|part| part.kind_inferred),
            dropped: parts.iter().map(|part| part.dropped).max().unwrap_or(0),
            notes: parts.iter().flat_map(|part| &part.notes).map(Note::to_string).collect(),
        }
    }

    pub(crate) fn of_book(kind_inferred: bool) -> Self {
        Self { kind_inferred, ..Self::default() }
    }
}

impl Provenance {
    /// Adds all this to the output of a job on the input.
    pub fn stamp(&self, output: &mut Output) {
        output.input = Some(self.input.clone());
        output.settings.extend(self.settings.clone());
        output.warnings.splice(..0, self.warnings.iter().cloned());
        if let Results::Inspect { results } = &mut output.results {
            for (result, reading) in results.iter_mut().zip(&self.readings) {
                (result.kind_inferred, result.dropped) = (reading.kind_inferred, reading.dropped);
                result.notes.clone_from(&reading.notes);
            }
        }
    }

    /// Adds the options that were given to the settings.
    pub(crate) fn record(&mut self, options: &impl Serialize) {
        if let Ok(Value::Object(options)) = serde_json::to_value(options) {
            let is_given = |value: &Value| !value.is_null() && *value != Value::Array(Vec::new());
            self.settings.extend(options.into_iter().filter(|(_, value)| is_given(value)));
        }
    }

    pub(crate) fn note(&mut self, note: impl Into<String>) {
        self.input.notes.push(note.into());
    }

    pub(crate) fn warn(&mut self, warning: impl Into<String>) {
        self.warnings.push(warning.into());
    }

    /// Takes over the warnings of a second reading that this one lacks.
    pub(crate) fn warn_as_well(&mut self, mut other: Self) {
        other.warnings.retain(|warning| !self.warnings.contains(warning));
        self.warnings.append(&mut other.warnings);
    }

    /// Takes over those of the reader's notes that are warnings.
    pub(crate) fn warn_of(&mut self, notes: &[Note]) {
        self.warnings.extend(notes.iter().filter(|note| note.is_warning()).map(Note::to_string));
    }

    /// States the kind of the series, and what became of their values.
    pub(crate) fn state_kinds(&mut self, series: &[&risk_io::Series]) {
        let kinds = [
            (Kind::Prices, "prices, turned into simple returns"),
            (Kind::Returns, "returns, in their own unit"),
            (Kind::LogReturns, "log returns, turned into simple returns"),
            (Kind::Levels, "levels, turned into their changes"),
            (Kind::Pnl, "P&L"),
            (Kind::Losses, "losses, turned into negative P&L"),
        ];
        for (kind, meaning) in kinds {
            let of_kind: Vec<_> = series.iter().filter(|series| series.kind == kind).collect();
            let names = match of_kind.len() {
                0 => continue,
                1..=3 => {
                    of_kind.iter().map(|series| series.name.as_str()).collect::<Vec<_>>().join(", ")
                }
                many => format!("{many} columns"),
            };
            let how = if of_kind[0].kind_inferred { " (inferred)" } else { "" };
            self.note(format!("read {names} as {meaning}{how}"));
        }
    }
}
