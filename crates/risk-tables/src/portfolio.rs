//! From weights and the columns of a table to one portfolio.

use std::path::Path;

use risk_engine::text::amount;
use risk_engine::{Options, Series};
use risk_io::{Kind, Table};
use serde_json::Map;

use crate::error::usage;
use crate::handover::for_engine;
use crate::provenance::Reading;
use crate::{Error, Provenance, Result, Weights, signals};

/// Weights that have been checked as far as they can be without the table.
pub(crate) enum GivenWeights<'a> {
    List(Vec<(String, f64)>),
    File(&'a Path),
}

impl Weights {
    /// The file that holds the weights, if they are in one.
    pub fn file(&self) -> Option<&Path> {
        match self {
            Self::Text(text) => Some(Path::new(text)).filter(|path| path.exists()),
            Self::Pairs(_) => None,
        }
    }
}

impl<'a> GivenWeights<'a> {
    pub(crate) fn parse(weights: &'a Weights) -> Result<Self> {
        if let Some(path) = weights.file() {
            return Ok(Self::File(path));
        }
        let pairs: Result<Vec<_>> = match weights {
            Weights::Pairs(pairs) => {
                pairs.iter().map(|(name, weight)| pair(name, weight)).collect()
            }
            Weights::Text(text) if text.contains('=') => {
                text.split(',').map(|pair| listed_pair("--weights", pair)).collect()
            }
            Weights::Text(text) => usage(format!(
                "--weights {text}: there is no such file; name one, or write a list as A=0.6,B=0.4"
            )),
        };
        Ok(Self::List(pairs?))
    }

    /// Splits a long table by the names of the holdings. Returns it with each name and weight.
    pub(crate) fn resolve(
        self,
        table: Table,
        kind: Option<Kind>,
        provenance: &mut Provenance,
    ) -> Result<(Table, Vec<(String, f64)>)> {
        match self {
            Self::List(pairs) => {
                let names: Vec<_> = pairs.iter().map(|(name, _)| name).collect();
                Ok((table.split_by_name(kind, &names)?, pairs))
            }
            Self::File(path) => {
                let (table, file) = table.split_for_weights(kind, path)?;
                provenance.warn_of(&file.notes);
                Ok((table, file.entries))
            }
        }
    }
}

/// The name and the amount of each `NAME=AMOUNT`.
pub(crate) fn trades(given: &[String]) -> Result<Vec<(String, f64)>> {
    given.iter().map(|trade| listed_pair("--trade", trade)).collect()
}

fn listed_pair(flag: &str, text: &str) -> Result<(String, f64)> {
    let parsed = text.rsplit_once('=').and_then(|(name, weight)| pair(name.trim(), weight).ok());
    parsed.ok_or_else(|| Error::Usage(format!("{flag}: write '{text}' as NAME=0.6 or NAME=60%")))
}

fn pair(name: &str, weight: &str) -> Result<(String, f64)> {
    // Moving the point in the text keeps 60% the same float as 0.6.
    let plain = weight.trim().strip_suffix('%').map(|percent| format!("{percent}e-2"));
    match plain.as_deref().unwrap_or(weight.trim()).parse::<f64>() {
        Ok(weight) if weight.is_finite() => Ok((name.to_owned(), weight)),
        _ => usage(format!("the weight of {name} must be a finite number, got {weight}")),
    }
}

/// The portfolio, and with `trades` the same one after them.
pub(crate) fn read_traded(
    table: &Table,
    mut weights: Vec<(String, f64)>,
    trades: &[(String, f64)],
    kind: Option<Kind>,
    job: &Options,
    provenance: &mut Provenance,
) -> Result<Series> {
    let before = read(table, weights.clone(), kind, job, provenance)?;
    if trades.is_empty() {
        return Ok(before);
    }
    for (name, amount) in trades {
        let column = table.column(name)?.name();
        let is_same = |held: &str| table.column(held).is_ok_and(|held| held.name() == column);
        match weights.iter_mut().find(|(held, _)| is_same(held)) {
            Some((_, weight)) => *weight += amount,
            None => weights.push((name.clone(), *amount)),
        }
    }
    let mut repeated = Provenance::default();
    let after = read(table, weights, kind, job, &mut repeated)?;
    provenance.warn_as_well(repeated);
    Ok(before.with_trade(after))
}

fn read(
    table: &Table,
    given: Vec<(String, f64)>,
    kind: Option<Kind>,
    job: &Options,
    provenance: &mut Provenance,
) -> Result<Series> {
    let (mut weights, mut recorded) = (Vec::new(), Map::new());
    for (name, weight) in given {
        let name = table.column(&name)?.name();
        if recorded.insert(name.to_owned(), weight.into()).is_some() {
            return usage(format!("--weights names {name} twice"));
        }
        weights.push((name, weight));
    }
    provenance.settings.insert("weights".into(), recorded.into());

    // What is not held must not shorten the history of what is.
    let held: Vec<_> = weights.iter().filter(|(_, weight)| *weight != 0.0).map(|w| w.0).collect();
    if held.is_empty() {
        return usage("a portfolio needs at least one weight that is not zero");
    }
    let parts = table.aligned(&held, kind)?;
    provenance.state_kinds(&parts.iter().collect::<Vec<_>>());
    parts.iter().for_each(|part| provenance.warn_of(&part.notes));
    provenance.readings.push(Reading::of(&parts));
    describe(&weights, provenance);

    let mut idle = parts[0].clone();
    idle.values.fill(0.0);
    let (mut parts, mut holdings) = (parts.into_iter(), Vec::new());
    for (name, weight) in weights {
        let held = if weight == 0.0 { None } else { parts.next() };
        let mut part = held.unwrap_or_else(|| idle.clone());
        name.clone_into(&mut part.name);
        holdings.push((for_engine(part)?, weight));
    }
    signals::attach(Series::portfolio("portfolio", holdings)?, table, (&held, idle.kind), job)
}

fn describe(weights: &[(&str, f64)], provenance: &mut Provenance) {
    let sum: f64 = weights.iter().map(|(_, weight)| weight).sum();
    if (sum - 100.0).abs() <= 1.0 {
        provenance
            .warn("the weights are used as they stand; if they are percent, write 60% or 0.6");
    }
    provenance.note(format!("the portfolio has fixed weights, which add up to {}", amount(sum)));
}
