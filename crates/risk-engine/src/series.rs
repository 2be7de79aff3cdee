//! The input of a job.

use std::ops::Range;

use crate::error::Answered;
use crate::results::{InspectResult, Unavailable, WHOLE};
use crate::{Date, Error, Options, Result};

/// What a series was made from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Kind {
    /// Prices, so that the values are simple returns as true fractions, which compound.
    Prices,
    /// Returns in any unit.
    Returns,
    /// Profit and loss in money.
    Pnl,
    /// Losses or claims, which may be events and not days.
    Losses,
}

impl Kind {
    const fn name(self) -> &'static str {
        match self {
            Self::Prices => "prices",
            Self::Returns => "returns",
            Self::Pnl => "pnl",
            Self::Losses => "losses",
        }
    }
}

/// A named series of P&L, oldest first and profits positive.
#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    pub(crate) name: String,
    pub(crate) kind: Kind,
    pub(crate) values: Vec<f64>,
    /// Empty if the series is undated.
    pub(crate) dates: Vec<Date>,
    pub(crate) holdings: Vec<Holding>,
    problem: Option<String>,
}

/// One part of a portfolio.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Holding {
    pub(crate) name: String,
    pub(crate) weight: f64,
    /// Its values times its weight.
    pub(crate) pnl: Vec<f64>,
}

impl Series {
    /// `pnl` is already P&L: prices have become returns, and losses have been negated, as `risk-io`
    /// does. Without values, or with one that is not finite, the series is [unreadable](Self::unreadable).
    pub fn new(name: impl Into<String>, pnl: Vec<f64>, kind: Kind) -> Self {
        let problem = match pnl.iter().position(|value| !value.is_finite()) {
            Some(at) => Some(format!("value {} is {}; drop or correct it", at + 1, pnl[at])),
            None => pnl.is_empty().then(|| "the series has no values".to_owned()),
        };
        Self {
            name: name.into(),
            kind,
            values: pnl,
            dates: Vec::new(),
            holdings: Vec::new(),
            problem,
        }
    }

    /// A series that could not be read. Its results give `reason`, and the other series go on.
    pub fn unreadable(name: impl Into<String>, reason: impl Into<String>) -> Self {
        Self { problem: Some(reason.into()), ..Self::new(name, Vec::new(), Kind::Pnl) }
    }

    /// Dates the values.
    ///
    /// # Errors
    /// Unless there is a date for each value, oldest first.
    pub fn with_dates(self, dates: Vec<Date>) -> Result<Self> {
        if dates.len() == self.values.len() && dates.is_sorted() {
            return Ok(Self { dates, ..self });
        }
        Err(Error::Data(format!("{} needs a date for each value, oldest first", self.name)))
    }

    /// The weighted sum of aligned series. The weights stay fixed, as in a book rebalanced daily.
    ///
    /// # Errors
    /// If there is no part, or the parts differ in length or dates, or mix returns with money.
    pub fn portfolio(name: impl Into<String>, parts: Vec<(Self, f64)>) -> Result<Self> {
        let refuse = |problem: String| Err(Error::Data(problem));
        let Some((first, _)) = parts.first() else {
            return refuse("a portfolio needs at least one weight".into());
        };
        let (mut kind, dates) = (first.kind, first.dates.clone());
        let (mut total, mut holdings) = (vec![0.0; first.values.len()], Vec::new());
        for (part, weight) in parts {
            if let Some(problem) = part.problem {
                return refuse(format!("{}: {problem}", part.name));
            } else if part.values.len() != total.len() || part.dates != dates {
                return refuse(format!("{} covers other days than the first holding", part.name));
            }
            kind = match (kind, part.kind) {
                (a, b) if a == b => a,
                (Kind::Prices | Kind::Returns, Kind::Prices | Kind::Returns) => Kind::Returns,
                (Kind::Pnl | Kind::Losses, Kind::Pnl | Kind::Losses) => Kind::Pnl,
                _ => return refuse("the holdings mix returns with money; check --kind".into()),
            };
            let pnl: Vec<f64> = part.values.iter().map(|value| weight * value).collect();
            total.iter_mut().zip(&pnl).for_each(|(total, value)| *total += value);
            holdings.push(Holding { name: part.name, weight, pnl });
        }
        Ok(Self { dates, holdings, ..Self::new(name, total, kind) })
    }

    pub(crate) fn date(&self, index: usize) -> Option<Date> {
        self.dates.get(index).copied()
    }

    /// The positions from `--from` to `--to`, if the options suit this series.
    pub(crate) fn usable(&self, options: &Options) -> Answered<Range<usize>> {
        if let Some(problem) = &self.problem {
            return Err(Unavailable::failed(problem));
        } else if options.value.is_some() && matches!(self.kind, Kind::Pnl | Kind::Losses) {
            return Err(Unavailable::not_applicable(
                "--value turns returns into money, but this series is money already; leave it out, \
                 or use --kind returns",
            ));
        }
        chosen_days(&self.dates, self.values.len(), options)
    }

    /// A doubt about the unit, where the options take returns for true fractions.
    pub(crate) fn unit_warning(&self, options: &Options) -> Option<String> {
        let worst = self.values.iter().copied().fold(0.0, f64::min);
        (options.value.is_some() && self.kind == Kind::Returns && worst < -1.0).then(|| {
            format!(
                "{}: a return of {worst} suggests percent; if so, --value must be a hundredth of the position",
                self.name
            )
        })
    }

    pub(crate) fn inspect(&self) -> InspectResult {
        let mut result = InspectResult { series: self.name.clone(), ..InspectResult::default() };
        if let Some(problem) = &self.problem {
            result.unavailable.insert(WHOLE.into(), Unavailable::failed(problem));
            return result;
        }
        let values = || self.values.iter().copied();
        let sum = Some(values().sum::<f64>()).filter(|sum| sum.is_finite());
        if sum.is_none() {
            result.unavailable.insert("sum".into(), Unavailable::infinite("the sum overflows"));
        }
        InspectResult {
            kind: Some(self.kind.name().into()),
            observations: self.values.len(),
            first_date: self.dates.first().copied(),
            last_date: self.dates.last().copied(),
            sum,
            min: values().reduce(f64::min),
            max: values().reduce(f64::max),
            zeros: values().filter(|&value| value == 0.0).count(),
            ..result
        }
    }
}

/// The positions from `--from` to `--to` among `length` values; `dates` are sorted, or empty.
pub(crate) fn chosen_days(
    dates: &[Date],
    length: usize,
    options: &Options,
) -> Answered<Range<usize>> {
    if options.from.or(options.to).is_none() {
        return Ok(0..length);
    }
    let (Some(first), Some(last)) = (dates.first(), dates.last()) else {
        return Err(Unavailable::not_applicable("--from and --to need dates, and there are none"));
    };
    let start = options.from.map_or(0, |from| dates.partition_point(|&date| date < from));
    let end = options.to.map_or(length, |to| dates.partition_point(|&date| date <= to));
    if start < end {
        return Ok(start..end);
    }
    Err(Unavailable::failed(format!(
        "no day lies within --from and --to; the dates run from {first} to {last}"
    )))
}
