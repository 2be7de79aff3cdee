//! From weights and the columns of a table to one portfolio.

use std::collections::HashSet;
use std::path::Path;

use risk_engine::text::amount;
use risk_engine::{Options, Series};
use risk_io::{Kind, PositionUnit, Table, Written};
use serde_json::Map;

use crate::doubts::{self, Sizes};
use crate::error::usage;
use crate::handover::for_engine;
use crate::provenance::Reading;
use crate::{Error, InputOptions, Provenance, Result, Weights, signals};

const NAME: &str = "portfolio";

/// What is asked of a portfolio or a book, beside its holdings.
pub(crate) struct Request<'a> {
    /// That of the data, if it was given.
    pub(crate) kind: Option<Kind>,
    pub(crate) options: &'a InputOptions,
    pub(crate) trades: &'a [(String, f64)],
    pub(crate) job: &'a Options,
}

impl Request<'_> {
    /// What turns these weights of data of this kind into fractions: 100 or 1. `written` is how they
    /// stood in their file or list, and `unit` what their heading calls them.
    pub(crate) fn divisor_of_weights(
        &self,
        sizes: &Sizes,
        (written, unit): (Written, Option<PositionUnit>),
        kind: Kind,
        provenance: &mut Provenance,
    ) -> Result<f64> {
        if !matches!(kind, Kind::Prices | Kind::Returns | Kind::LogReturns) {
            return Ok(1.0);
        }
        let are_declared = self.options.percent && kind == Kind::Prices;
        let may_be_percent = written == Written::Plain && unit != Some(PositionUnit::Value);
        let percent = sizes.percent(are_declared, self.job).filter(|_| may_be_percent);
        if percent.is_some() || written == Written::UnderPercentHeading {
            doubts::check_trades_in_percent(&self.options.trade)?;
        }
        let divisor = if percent.is_some() { 100.0 } else { 1.0 };
        let unclear = sizes.doubt_of_percent().filter(|_| may_be_percent && unit.is_some());
        let doubt = percent.or_else(|| sizes.doubt_of_size(self.job)).or(unclear);
        doubt.inspect(|doubt| provenance.doubt(doubt));
        Ok(divisor)
    }
}

/// Each name with its weight.
pub(crate) struct NamedWeights {
    pairs: Vec<(String, f64)>,
    written: Written,
    /// What their heading says that they count.
    unit: Option<PositionUnit>,
}

/// What the option `weights` holds.
pub(crate) enum Resolved<'a> {
    Weights(NamedWeights),
    /// A file whose heading says that it counts shares, so that it is one of positions.
    Shares(&'a Path),
}

/// Weights that have been checked as far as they can be without the table.
pub(crate) enum GivenWeights<'a> {
    List(NamedWeights),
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
        let has_signs = match weights {
            Weights::Pairs(pairs) => pairs.iter().any(|(_, weight)| weight.contains('%')),
            Weights::Text(text) => text.split(',').any(|pair| pair.trim_end().ends_with('%')),
        };
        let written = if has_signs { Written::WithSigns } else { Written::Plain };
        Ok(Self::List(NamedWeights { pairs: pairs?, written, unit: None }))
    }

    /// Splits a long table by the names of the holdings. Returns it with the holdings.
    pub(crate) fn resolve(
        self,
        table: Table,
        kind: Option<Kind>,
        provenance: &mut Provenance,
    ) -> Result<(Table, Resolved<'a>)> {
        match self {
            Self::List(weights) => {
                let names: Vec<_> = weights.pairs.iter().map(|(name, _)| name).collect();
                Ok((table.split_by_name(kind, &names)?, Resolved::Weights(weights)))
            }
            Self::File(path) => {
                let (table, file) = table.split_for_weights(kind, path)?;
                if file.unit == Some(PositionUnit::Shares) {
                    return Ok((table, Resolved::Shares(path)));
                }
                provenance.take_notes("", &file.notes);
                let risk_io::Weights { entries: pairs, written, unit, .. } = file;
                Ok((table, Resolved::Weights(NamedWeights { pairs, written, unit })))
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

/// The portfolio, and with trades the same one after them.
pub(crate) fn read_traded(
    table: &Table,
    NamedWeights { pairs: mut weights, written, unit }: NamedWeights,
    request: &Request<'_>,
    provenance: &mut Provenance,
) -> Result<Series> {
    let parts = held_parts(table, &weights, request.kind)?;
    let sizes = Sizes::of(weights.iter().map(|&(_, weight)| weight));
    let divisor = request.divisor_of_weights(&sizes, (written, unit), parts[0].kind, provenance)?;
    weights.iter_mut().for_each(|(_, weight)| *weight /= divisor);
    let before = read(table, &weights, parts, request.job, provenance)?;
    if request.trades.is_empty() {
        return Ok(before);
    }
    for (name, amount) in request.trades {
        let column = table.column(name)?.name();
        let is_same = |held: &str| table.column(held).is_ok_and(|held| held.name() == column);
        match weights.iter_mut().find(|(held, _)| is_same(held)) {
            Some((_, weight)) => *weight += amount,
            None => weights.push((name.clone(), *amount)),
        }
    }
    let (mut repeated, parts) = (provenance.afresh(), held_parts(table, &weights, request.kind)?);
    let after = read(table, &weights, parts, request.job, &mut repeated)?;
    provenance.warn_as_well(repeated);
    Ok(before.with_trade(after))
}

/// The series of the holdings whose weight is not zero, on their common dates. What is not held must
/// not shorten the history of what is.
fn held_parts(
    table: &Table,
    weights: &[(String, f64)],
    kind: Option<Kind>,
) -> Result<Vec<risk_io::Series>> {
    let mut names = HashSet::new();
    for (name, _) in weights {
        let name = table.column(name)?.name();
        if !names.insert(name) {
            return usage(format!("--weights names {name} twice"));
        }
    }
    let held: Vec<_> = weights.iter().filter(|(_, weight)| *weight != 0.0).map(|w| &w.0).collect();
    if held.is_empty() {
        return usage("a portfolio needs at least one weight that is not zero");
    }
    Ok(table.aligned(&held, kind)?)
}

fn read(
    table: &Table,
    given: &[(String, f64)],
    mut parts: Vec<risk_io::Series>,
    job: &Options,
    provenance: &mut Provenance,
) -> Result<Series> {
    let column = |(name, weight): &(String, f64)| Ok((table.column(name)?.name(), *weight));
    let weights = given.iter().map(column).collect::<Result<Vec<_>>>()?;
    let recorded: Map<_, _> = weights.iter().map(|&(name, w)| (name.into(), w.into())).collect();
    provenance.settings.insert("weights".into(), recorded.into());
    provenance.state_kinds(&parts.iter().collect::<Vec<_>>());
    parts.iter().for_each(|part| provenance.warn_of(&part.notes));
    provenance.readings.push(Reading::of(&parts));
    let sum = amount(weights.iter().map(|(_, weight)| weight).sum());
    provenance.note(format!("the portfolio has fixed weights, which add up to {sum}"));

    let (kind, sizes) = (parts[0].kind, Sizes::of(weights.iter().map(|&(_, weight)| weight)));
    let is_in_money = job.value.is_some() || sizes.are_money();
    let notes = parts.iter_mut().map(|part| &mut part.notes);
    let own_unit = doubts::leave_in_own_unit(notes, kind, is_in_money);
    let mut idle = parts[0].clone();
    idle.values.fill(0.0);
    idle.notes.clear();
    let (mut parts, mut holdings, mut held) = (parts.into_iter(), Vec::new(), Vec::new());
    for (name, weight) in weights {
        let part = if weight == 0.0 { None } else { parts.next().inspect(|_| held.push(name)) };
        let mut part = part.unwrap_or_else(|| idle.clone());
        name.clone_into(&mut part.name);
        holdings.push((for_engine(part, NAME)?, weight));
    }
    let portfolio = doubts::in_own_unit(Series::portfolio(NAME, holdings)?, own_unit);
    signals::attach(portfolio, NAME, table, (&held, kind), job)
}
