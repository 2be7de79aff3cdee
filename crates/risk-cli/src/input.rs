//! From a file to series.

use std::io;
use std::path::Path;

use rayon::prelude::*;
use risk_engine::results::Input;
use risk_engine::{Kind, Output, Series};
use risk_io::{Note, ReadOptions, Table};
use serde::Serialize;
use serde_json::{Map, Value};

use crate::args::Source;
use crate::failure::{Failure, Result};

/// A table, and what has been said about it so far.
pub(crate) struct File {
    pub(crate) table: Table,
    pub(crate) kind: Option<risk_io::Kind>,
    pub(crate) provenance: Provenance,
}

/// What an output must say about its input.
#[derive(Default)]
pub(crate) struct Provenance {
    pub(crate) input: Input,
    pub(crate) warnings: Vec<String>,
    /// One for each series.
    pub(crate) readings: Vec<Reading>,
    settings: Map<String, Value>,
}

/// How one series was read.
#[derive(Default)]
pub(crate) struct Reading {
    pub(crate) kind_inferred: bool,
    pub(crate) dropped: usize,
    pub(crate) notes: Vec<String>,
}

impl Provenance {
    /// Adds the flags that were given to the settings.
    pub(crate) fn record(&mut self, flags: &impl Serialize) {
        if let Ok(Value::Object(flags)) = serde_json::to_value(flags) {
            let given = |value: &Value| !value.is_null() && *value != Value::Array(Vec::new());
            self.settings.extend(flags.into_iter().filter(|(_, value)| given(value)));
        }
    }

    pub(crate) fn stamp(&self, mut output: Output) -> Output {
        output.input = Some(self.input.clone());
        output.settings.extend(self.settings.clone());
        output.warnings.splice(..0, self.warnings.iter().cloned());
        output
    }

    fn warn_of(&mut self, notes: &[Note]) {
        self.warnings.extend(notes.iter().filter(|note| note.is_warning()).map(Note::to_string));
    }

    /// Takes note of a series, and hands it to the engine.
    fn adopt(&mut self, series: risk_io::Series) -> Result<Series> {
        self.warn_of(&series.notes);
        self.readings.push(Reading {
            kind_inferred: series.kind_inferred,
            dropped: series.dropped,
            notes: series.notes.iter().map(Note::to_string).collect(),
        });
        let kind = match series.kind {
            risk_io::Kind::Prices => Kind::Prices,
            risk_io::Kind::Returns => Kind::Returns,
            risk_io::Kind::Losses => Kind::Losses,
            _ => Kind::Pnl,
        };
        let undated = Series::new(series.name, series.values, kind);
        Ok(series.dates.into_iter().try_fold(undated, Series::with_dates)?)
    }

    /// States the kind of the series, and what became of their values.
    fn state_kinds<'a>(&mut self, series: impl Iterator<Item = &'a risk_io::Series> + Clone) {
        use risk_io::Kind::{Losses, Pnl, Prices, Returns};
        let kinds = [
            (Prices, "prices, turned into simple returns"),
            (Returns, "returns, in their own unit"),
            (Pnl, "P&L"),
            (Losses, "losses, turned into negative P&L"),
        ];
        for (kind, meaning) in kinds {
            let of_kind: Vec<_> = series.clone().filter(|series| series.kind == kind).collect();
            let names = match of_kind.len() {
                0 => continue,
                1..=3 => {
                    of_kind.iter().map(|series| series.name.as_str()).collect::<Vec<_>>().join(", ")
                }
                many => format!("{many} columns"),
            };
            let how = if of_kind[0].kind_inferred { " (inferred)" } else { "" };
            self.input.notes.push(format!("read {names} as {meaning}{how}"));
        }
    }
}

fn read_options(source: &Source) -> Result<ReadOptions> {
    type Setter = fn(ReadOptions, &str) -> Result<ReadOptions>;
    let setters: [(&Option<String>, Setter); 6] = [
        (&source.sheet, |options, text| Ok(options.with_sheet(text))),
        (&source.separator, |options, text| Ok(options.with_separator(text.parse()?))),
        (&source.decimal, |options, text| Ok(options.with_decimal(text.parse()?))),
        (&source.date_order, |options, text| Ok(options.with_date_order(text.parse()?))),
        (&source.date_column, |options, text| Ok(options.with_date_column(text))),
        (&source.encoding, |options, text| Ok(options.with_encoding(text))),
    ];
    let mut options = source.missing.iter().fold(ReadOptions::new(), ReadOptions::with_missing);
    for (text, set) in setters {
        options = text.as_deref().into_iter().try_fold(options, set)?;
    }
    Ok(source.header_line.into_iter().fold(options, ReadOptions::with_header_line))
}

/// The weights of a list `A=0.6,B=0.4`, or of a file.
fn weights(text: &str) -> Result<Vec<(String, f64)>> {
    let refuse = |problem: String| Failure::Usage(format!("--weights {text}: {problem}"));
    if Path::new(text).exists() {
        return Ok(risk_io::read_weights(text)?);
    } else if !text.contains('=') {
        return Err(refuse(
            "there is no such file; name one, or write a list as A=0.6,B=0.4".into(),
        ));
    }
    let pair = |pair: &str| {
        let (name, weight) = pair.rsplit_once('=')?;
        let percent = weight.trim().strip_suffix('%').map(|percent| format!("{percent}e-2"));
        let weight: f64 = percent.as_deref().unwrap_or(weight.trim()).parse().ok()?;
        weight.is_finite().then(|| (name.trim().to_owned(), weight))
    };
    let parsed =
        |part| pair(part).ok_or_else(|| refuse(format!("write '{part}' as NAME=0.6 or NAME=60%")));
    text.split(',').map(parsed).collect()
}

impl File {
    pub(crate) fn read(source: &Source) -> Result<Self> {
        let (options, kind) =
            (read_options(source)?, source.kind.as_deref().map(str::parse).transpose()?);
        let table = match source.file.to_str() {
            Some("-") => options.read_from(io::stdin().lock()),
            _ => options.read_path(&source.file),
        }?;
        let mut provenance = Provenance::default();
        provenance.input.name = source.file.display().to_string();
        provenance.input.sha256 = table.sha256().to_owned();
        provenance.record(source);
        provenance.warn_of(table.notes());
        Ok(Self { table, kind, provenance })
    }

    /// Adds the form of the file and its columns to the notes.
    pub(crate) fn describe(&mut self) {
        let (table, notes) = (&self.table, &mut self.provenance.input.notes);
        notes.push(format!("{}; {} rows", table.source(), table.rows()));
        for columns in table.columns().chunk_by(|a, b| a.role() == b.role()) {
            let names: Vec<_> = columns.iter().map(risk_io::Column::name).collect();
            notes.push(format!("{}: {}", columns[0].role().as_str(), names.join(", ")));
        }
        notes.extend(table.notes().iter().filter(|note| !note.is_warning()).map(Note::to_string));
    }

    /// Frees the table, which can be larger than all that was taken from it.
    pub(crate) fn into_provenance(self) -> Provenance {
        self.provenance
    }

    /// The chosen series. One that cannot be read carries its reason, so that the others go on.
    pub(crate) fn into_series(self, source: &Source) -> Result<(Vec<Series>, Provenance)> {
        if let Some(text) = &source.weights {
            return self.into_portfolio(&weights(text)?);
        }
        let Self { table, kind, mut provenance } = self;
        let names = table.select(&source.column)?;
        let read: Vec<_> = names.par_iter().map(|name| table.series(name, kind)).collect();
        provenance.state_kinds(read.iter().flatten());
        let adopt = |(name, series): (String, Result<_, risk_io::Error>)| match series {
            Ok(series) => provenance.adopt(series),
            Err(error) => {
                provenance.readings.push(Reading::default());
                Ok(Series::unreadable(name, error.to_string()))
            }
        };
        Ok((names.into_iter().zip(read).map(adopt).collect::<Result<_>>()?, provenance))
    }

    fn into_portfolio(self, weights: &[(String, f64)]) -> Result<(Vec<Series>, Provenance)> {
        let Self { table, kind, mut provenance } = self;
        let names: Vec<_> = weights.iter().map(|(name, _)| name).collect();
        let parts = table.aligned(&names, kind)?;
        provenance.state_kinds(parts.iter());
        let (mut holdings, mut recorded) = (Vec::new(), Map::new());
        for (part, &(_, weight)) in parts.into_iter().zip(weights) {
            if recorded.insert(part.name.clone(), weight.into()).is_some() {
                return Err(Failure::Usage(format!("--weights names {} twice", part.name)));
            }
            holdings.push((provenance.adopt(part)?, weight));
        }
        provenance.settings.insert("weights".into(), recorded.into());
        let sum: f64 = weights.iter().map(|(_, weight)| weight).sum();
        if (sum - 100.0).abs() <= 1.0 {
            let doubt = "the weights are used as they stand; if they are percent, write 60% or 0.6";
            provenance.warnings.push(doubt.into());
        }
        let sum = risk_engine::text::amount(sum);
        provenance
            .input
            .notes
            .push(format!("the portfolio has fixed weights, which add up to {sum}"));
        Ok((vec![Series::portfolio("portfolio", holdings)?], provenance))
    }
}
