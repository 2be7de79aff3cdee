//! What a result must say about its input.

use risk_engine::results::{DoubtResult, Input, Outcome};
use risk_engine::{Doubt, Output, Results};
use risk_io::{Kind, Note};
use serde::Serialize;
use serde_json::{Map, Value};

use crate::{Error, Result, doubts};

/// The name and hash of the input, the options it was read with, and all that was assumed.
#[derive(Debug, Default)]
pub struct Provenance {
    pub(crate) input: Input,
    warnings: Vec<String>,
    /// Those about the input as a whole, which reach every figure.
    doubts: Vec<DoubtResult>,
    /// The codes of the doubts that are taken as they stand.
    accepted: Vec<String>,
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
    pub(crate) fn new(kind_inferred: bool, dropped: usize, notes: &[Note]) -> Self {
        let remarks = notes.iter().filter(|note| note.doubt().is_none());
        Self { kind_inferred, dropped, notes: remarks.map(Note::to_string).collect() }
    }

    pub(crate) fn of(series: &risk_io::Series) -> Self {
        Self::new(series.kind_inferred, series.dropped, &series.notes)
    }

    pub(crate) fn of_book(kind_inferred: bool) -> Self {
        Self { kind_inferred, ..Self::default() }
    }
}

impl Provenance {
    /// For a job that accepts the doubts with these codes.
    pub(crate) fn accepting(codes: &[String]) -> Self {
        Self { accepted: codes.to_vec(), ..Self::default() }
    }

    /// For a second reading of the same input.
    pub(crate) fn afresh(&self) -> Self {
        Self::accepting(&self.accepted)
    }

    /// Adds all this to the output of a job on the input.
    pub fn stamp(&self, output: &mut Output) {
        output.doubts.splice(..0, self.doubts.iter().cloned());
        let mut input = self.input.clone();
        if !matches!(output.results, Results::Inspect { .. }) {
            input.notes.extend(output.doubt_notes());
        } else {
            let stopping = output.doubts.iter().filter(|doubt| doubt.outcome == Outcome::Stopped);
            output.warnings.extend(stopping.map(ToString::to_string));
        }
        output.input = Some(input);
        // The output is whole now, and the cards serve only to join its parts.
        output.score_cards = Vec::new();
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

    /// Records a doubt about the input as a whole.
    pub(crate) fn doubt(&mut self, doubt: &Doubt) {
        let result = doubt.outcome(None, &self.accepted);
        if !self.doubts.contains(&result) {
            self.doubts.push(result);
        }
    }

    /// Drops the doubts about the order of the rows, for data in which it does not matter.
    pub(crate) fn ignore_order(&mut self) {
        self.doubts.retain(|doubt| doubt.code != "dates");
    }

    /// Fails if such a doubt has stopped.
    pub(crate) fn check_doubts(&self) -> Result<()> {
        let stopped = self.doubts.iter().filter(|doubt| doubt.outcome == Outcome::Stopped);
        let messages: Vec<_> = stopped.map(ToString::to_string).collect();
        if messages.is_empty() { Ok(()) } else { Err(Error::Data(messages.join(". Also, "))) }
    }

    /// Takes over the warnings and doubts of a second reading that this one lacks.
    pub(crate) fn warn_as_well(&mut self, mut other: Self) {
        other.warnings.retain(|warning| !self.warnings.contains(warning));
        self.warnings.append(&mut other.warnings);
        other.doubts.retain(|doubt| !self.doubts.contains(doubt));
        self.doubts.append(&mut other.doubts);
    }

    /// Takes over the warnings among the notes on a series. Its doubts go with the series.
    pub(crate) fn warn_of(&mut self, notes: &[Note]) {
        let warnings = notes.iter().filter(|note| self.is_worth_a_warning(note));
        let warnings: Vec<_> = warnings.map(Note::to_string).collect();
        self.warnings.extend(warnings);
    }

    fn is_worth_a_warning(&self, note: &Note) -> bool {
        note.is_warning()
            && note.doubt().is_none()
            && !self.accepted.iter().any(|code| code == note.code())
    }

    /// Takes over the warnings and the doubts among the notes on a whole file. `file` starts each.
    pub(crate) fn take_notes(&mut self, file: &str, notes: &[Note]) {
        self.take_notes_as(notes, |text| format!("{file}{text}"));
    }

    /// The same, each in other words.
    pub(crate) fn take_notes_as(&mut self, notes: &[Note], reword: impl Fn(&str) -> String) {
        for note in notes {
            let text = reword(&note.to_string());
            match doubts::worded(note, text.clone()) {
                Some(doubt) => self.doubt(&doubt),
                None if self.is_worth_a_warning(note) => self.warn(text),
                None => {}
            }
        }
    }

    /// States the kind of the series, and what became of their values.
    pub(crate) fn state_kinds(&mut self, series: &[&risk_io::Series]) {
        for kind in
            [Kind::Prices, Kind::Returns, Kind::LogReturns, Kind::Levels, Kind::Pnl, Kind::Losses]
        {
            let of_kind: Vec<_> = series.iter().filter(|series| series.kind == kind).collect();
            let names: Vec<_> = of_kind.iter().map(|series| series.name.as_str()).collect();
            self.state_kind(
                kind,
                &names,
                of_kind.first().is_some_and(|series| series.kind_inferred),
            );
        }
    }

    /// The same for the series with these names, which are of one kind.
    pub(crate) fn state_kind(&mut self, kind: Kind, names: &[&str], is_inferred: bool) {
        let meaning = match kind {
            Kind::Prices => "prices, turned into simple returns",
            Kind::Returns => "returns, in their own unit",
            Kind::LogReturns => "log returns, turned into simple returns",
            Kind::Levels => "levels, turned into their changes",
            Kind::Losses => "losses, turned into negative P&L",
            _ => "P&L",
        };
        let names = match names.len() {
            0 => return,
            1..=3 => names.join(", "),
            many => format!("{many} columns"),
        };
        self.note(format!(
            "read {names} as {meaning}{}",
            if is_inferred { " (inferred)" } else { "" }
        ));
    }
}
