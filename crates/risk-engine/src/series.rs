//! The input of a job.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use risk_measures::{Signal, Window};

use crate::book::Positions;
use crate::error::OrReason;
use crate::exposure::Exposure;
use crate::method::Method;
use crate::results::{InspectResult, Period, Unavailable, WHOLE};
use crate::{Date, Doubt, Error, Options, Result, Time};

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
    /// Levels such as yields, so that the values are their changes, in their own unit.
    Levels,
    /// Log returns, so that the values are simple returns as true fractions, which compound.
    #[serde(rename = "log-returns")]
    LogReturns,
}

impl Kind {
    const fn name(self) -> &'static str {
        match self {
            Self::Prices => "prices",
            Self::Returns => "returns",
            Self::Pnl => "pnl",
            Self::Losses => "losses",
            Self::Levels => "levels",
            Self::LogReturns => "log-returns",
        }
    }

    /// Whether the values are known to be simple returns as true fractions.
    pub(crate) const fn compounds(self) -> bool {
        matches!(self, Self::Prices | Self::LogReturns)
    }

    /// Whether the values are returns in any unit, and not amounts.
    pub(crate) const fn is_relative(self) -> bool {
        self.compounds() || matches!(self, Self::Returns)
    }
}

/// A named series of P&L, oldest first and profits positive.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "transport", derive(serde::Serialize, serde::Deserialize))]
pub struct Series {
    pub(crate) name: String,
    pub(crate) kind: Kind,
    pub(crate) values: Vec<f64>,
    /// Empty if the series is undated.
    pub(crate) dates: Vec<Date>,
    /// Empty unless the series is intraday.
    pub(crate) times: Vec<Time>,
    pub(crate) expected_last_date: Option<Date>,
    /// Each as long as `values`.
    pub(crate) signals: Vec<(String, Vec<f64>)>,
    pub(crate) holdings: Vec<Holding>,
    pub(crate) exposure: Exposure,
    /// If it is a book, whose holdings change.
    pub(crate) positions: Option<Arc<Positions>>,
    /// The first value that a forecast may be for, and that an estimate may use.
    pub(crate) first_row: usize,
    pub(crate) after_trade: Option<Box<Series>>,
    pub(crate) problem: Option<String>,
    pub(crate) doubts: Vec<Doubt>,
    /// Whether its returns may be percent, and not fractions.
    pub(crate) may_be_percent: bool,
    /// Whether its holdings are amounts of money, however small.
    pub(crate) is_in_money: bool,
}

/// One part of a portfolio.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "transport", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Holding {
    pub(crate) name: String,
    pub(crate) weight: f64,
    /// Its values times its weight.
    pub(crate) pnl: Vec<f64>,
}

/// A series as one method gets it.
pub(crate) struct MethodInput<'a> {
    /// The position in the series of the first value that the method may see.
    pub(crate) first_row: usize,
    values: Cow<'a, [f64]>,
    signals: Vec<Signal<'a>>,
    /// The factor from these values back to those of the series.
    pub(crate) scale: f64,
}

impl MethodInput<'_> {
    /// The values at these positions of the series.
    pub(crate) fn values(&self, rows: Range<usize>) -> &[f64] {
        &self.values[rows.start - self.first_row..rows.end - self.first_row]
    }

    /// The same with their history and signals.
    pub(crate) fn window(&self, rows: Range<usize>) -> OrReason<Window<'_>> {
        let window = Window::last(self.values(self.first_row..rows.end), rows.len());
        window.and_then(|window| window.with_signals(&self.signals)).map_err(Unavailable::failed)
    }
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
            times: Vec::new(),
            expected_last_date: None,
            signals: Vec::new(),
            holdings: Vec::new(),
            exposure: Exposure::of([1.0]),
            positions: None,
            first_row: 0,
            after_trade: None,
            problem,
            doubts: Vec::new(),
            may_be_percent: false,
            is_in_money: false,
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

    /// Gives dated values their time of day, for a series with several values a day.
    ///
    /// # Errors
    /// Unless there is a time for each date.
    pub fn with_times(self, times: Vec<Time>) -> Result<Self> {
        if times.len() == self.dates.len() {
            return Ok(Self { times, ..self });
        }
        Err(Error::Data(format!("{} needs its dates first, and a time for each", self.name)))
    }

    /// Adds a column that a filter can read by its name, such as a realised variance. A row's signal
    /// is known once its P&L is, and NaN marks a missing one. A portfolio does not inherit signals.
    ///
    /// # Errors
    /// Unless there is one for each value, and the name is new.
    pub fn with_signal(mut self, name: &str, values: Vec<f64>) -> Result<Self> {
        if values.len() != self.values.len() || self.signals.iter().any(|(other, _)| other == name)
        {
            let series = self.name;
            return Err(Error::Data(format!(
                "{series} needs the signal {name} once, and for each value"
            )));
        }
        self.signals.push((name.to_owned(), values));
        Ok(self)
    }

    /// Sets the date that the series should reach, such as the last of its file. If it stops earlier
    /// than the option `max_stale` allows, its results get a warning and trip every gate.
    #[must_use]
    pub fn with_expected_last_date(self, date: Date) -> Self {
        Self { expected_last_date: Some(date), ..self }
    }

    /// Says that returns may be percent, so that their capital is stated in their own unit.
    #[must_use]
    pub fn in_unknown_unit(self) -> Self {
        Self { may_be_percent: true, ..self }
    }

    /// Says that the holdings of a book are amounts of money, and not shares of one position.
    #[must_use]
    pub fn in_money(self) -> Self {
        Self { is_in_money: true, ..self }
    }

    /// The weighted sum of aligned series. The weights stay fixed, as in a book rebalanced at each
    /// step. They may be shares or amounts of money: scaling them scales every figure.
    ///
    /// # Errors
    /// If there is no part, or the parts differ in length or dates, or mix returns with money.
    pub fn portfolio(name: impl Into<String>, parts: Vec<(Self, f64)>) -> Result<Self> {
        let refuse = |problem: String| Err(Error::Data(problem));
        let Some((first, _)) = parts.first() else {
            return refuse("a portfolio needs at least one weight".into());
        };
        let (mut kind, dates, times) = (first.kind, first.dates.clone(), first.times.clone());
        let expected_last_date = parts.iter().filter_map(|(part, _)| part.expected_last_date).max();
        let may_be_percent = parts.iter().any(|(part, _)| part.may_be_percent);
        let doubts = parts.iter().flat_map(|(part, _)| part.doubts.clone()).collect();
        let (mut total, mut holdings) = (vec![0.0; first.values.len()], Vec::new());
        for (part, weight) in parts {
            if let Some(problem) = part.problem {
                return refuse(format!("{}: {problem}", part.name));
            } else if part.values.len() != total.len() || part.dates != dates || part.times != times
            {
                return refuse(format!("{} covers other dates than the first holding", part.name));
            }
            kind = match (kind, part.kind) {
                (a, b) if a == b => a,
                (a, b) if a.compounds() && b.compounds() => Kind::Prices,
                (a, b) if a.is_relative() && b.is_relative() => Kind::Returns,
                (a, b) if !a.is_relative() && !b.is_relative() => Kind::Pnl,
                _ => return refuse("the holdings mix returns with money; check --kind".into()),
            };
            let pnl: Vec<f64> = part.values.iter().map(|value| weight * value).collect();
            total.iter_mut().zip(&pnl).for_each(|(total, value)| *total += value);
            holdings.push(Holding { name: part.name, weight, pnl });
        }
        let exposure = Exposure::of(holdings.iter().map(|holding| holding.weight));
        let total = Self::new(name, total, kind);
        Ok(Self {
            dates,
            times,
            expected_last_date,
            holdings,
            exposure,
            doubts,
            may_be_percent,
            ..total
        })
    }

    pub(crate) fn period(&self) -> Period {
        Period::of(&self.dates, self.kind == Kind::Losses)
    }

    /// The values and signals from `first_row` on. A model of returns as fractions would read weights
    /// in money as enormous returns, so it gets the return on the gross exposure.
    pub(crate) fn input_for(&self, method: &Method, first_row: usize) -> MethodInput<'_> {
        self.input_of(&self.values, self.exposure, method, first_row)
    }

    /// The same for other values, such as those of one holding.
    pub(crate) fn input_of<'a>(
        &'a self,
        values: &'a [f64],
        exposure: Exposure,
        method: &Method,
        first_row: usize,
    ) -> MethodInput<'a> {
        let needs_scaling = method.model.needs_fractions && self.kind.is_relative();
        let scale = if needs_scaling { exposure.gross() } else { 1.0 };
        let mut values = Cow::Borrowed(&values[first_row..]);
        if scale != 1.0 {
            values.to_mut().iter_mut().for_each(|pnl| *pnl /= scale);
        }
        let signals = self.signals.iter().map(|(name, all)| Signal::new(name, &all[first_row..]));
        MethodInput { first_row, values, signals: signals.collect(), scale }
    }

    pub(crate) fn date(&self, index: usize) -> Option<Date> {
        self.dates.get(index).copied()
    }

    /// Those of the [chosen](Self::chosen) positions that may be used.
    pub(crate) fn usable(&self, options: &Options) -> OrReason<Range<usize>> {
        let rows = self.chosen(options)?;
        if self.first_row < rows.end {
            return Ok(rows.start.max(self.first_row)..rows.end);
        }
        Err(Unavailable::failed(
            "nothing is held, with prices, before the last of these dates; check the dates of the \
             positions, and --to. For the latest book alone, use estimate, which has --limit too",
        ))
    }

    /// The positions from `--from` to `--to`, if the options suit this series.
    pub(crate) fn chosen(&self, options: &Options) -> OrReason<Range<usize>> {
        if let Some(problem) = &self.problem {
            return Err(Unavailable::failed(problem));
        } else if options.value.is_some() && self.kind == Kind::Levels {
            return Err(Unavailable::not_applicable(
                "--value turns returns into money, but levels give changes; give the P&L of a rise \
                 by one as a weight, as in --weights NAME=1000",
            ));
        } else if options.value.is_some() && matches!(self.kind, Kind::Pnl | Kind::Losses) {
            return Err(Unavailable::not_applicable(
                "--value turns returns into money, but this series is money already; leave it out, \
                 or use --kind returns",
            ));
        }
        chosen_days(&self.dates, self.values.len(), options)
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
            period: self.period(),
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
) -> OrReason<Range<usize>> {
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
        "no date lies within --from and --to; the dates run from {first} to {last}"
    )))
}
