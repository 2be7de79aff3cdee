//! One named series, and what it was made from.

use std::ops::Range;

use jiff::civil::{Date, Time};
use risk_measures::Signal;

use super::ClaimDetails;
use crate::doubt::Doubt;
use crate::error::{Error, OrReason, Result};
use crate::method::Method;
use crate::options::Scope;
use crate::results::{Period, Unavailable};
use crate::signals::{is_missing, missing_caution};
use crate::staleness::{Stale, expected_date, too_old};
use crate::text::count;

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
    pub(crate) const fn name(self) -> &'static str {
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
    pub(crate) doubts: Vec<Doubt>,
    /// Whether its returns may be percent, and not fractions.
    pub(crate) may_be_percent: bool,
    /// Whether they may be log returns.
    pub(crate) may_be_logs: bool,
    pub(crate) claim_details: Box<ClaimDetails>,
}

impl Series {
    /// `pnl` is already P&L: prices have become returns, and losses have been negated, as `risk-io`
    /// does. Without values, or with one that is not finite, its results give that as their reason.
    pub fn new(name: impl Into<String>, pnl: Vec<f64>, kind: Kind) -> Self {
        Self {
            name: name.into(),
            kind,
            values: pnl,
            dates: Vec::new(),
            times: Vec::new(),
            expected_last_date: None,
            signals: Vec::new(),
            doubts: Vec::new(),
            may_be_percent: false,
            may_be_logs: false,
            claim_details: Box::default(),
        }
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

    /// Adds what a listing says of these claims.
    ///
    /// # Errors
    /// If it is for another number of claims.
    #[doc(hidden)]
    pub fn with_claim_details(self, details: ClaimDetails) -> Result<Self> {
        if details.is_for(self.values.len()) {
            return Ok(Self { claim_details: Box::new(details), ..self });
        }
        Err(Error::Data(format!("{} needs details for each claim, or for none", self.name)))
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
    /// is known once its P&L is, and NaN marks a missing one.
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

    /// Says that nothing shows whether the returns are simple or log returns. A replay stops where that matters.
    #[must_use]
    pub fn of_unknown_compounding(self) -> Self {
        Self { may_be_logs: true, ..self }
    }

    /// Adds a doubt, which a job then judges by the values that it uses.
    #[must_use]
    pub fn with_doubt(mut self, doubt: Doubt) -> Self {
        self.doubts.push(doubt);
        self
    }

    pub(super) fn check_values(&self) -> OrReason<()> {
        match self.values.iter().position(|value| !value.is_finite()) {
            Some(at) => Err(Unavailable::failed(format!(
                "value {} is {}; drop or correct it",
                at + 1,
                self.values[at]
            ))),
            None if self.values.is_empty() => Err(Unavailable::failed("the series has no values")),
            None => Ok(()),
        }
    }

    pub(crate) fn period(&self) -> Period {
        Period::of(&self.dates, self.kind == Kind::Losses)
    }

    /// Whether its values are claims, and none of them is zero or a gain.
    pub(crate) fn holds_only_claims(&self) -> bool {
        self.kind == Kind::Losses
            && self.values.iter().all(|&value| value < 0.0)
            && self.period() == Period::Claim
    }

    pub(crate) fn signals_from(&self, row: usize) -> Vec<Signal<'_>> {
        self.signals.iter().map(|(name, all)| Signal::new(name, all).skip(row)).collect()
    }

    pub(crate) fn date(&self, index: usize) -> Option<Date> {
        self.dates.get(index).copied()
    }

    /// The positions from `--from` to `--to`, if the options suit this series.
    pub(crate) fn chosen(&self, scope: &Scope) -> OrReason<Range<usize>> {
        if scope.value.is_some() && self.kind == Kind::Levels {
            return Err(Unavailable::not_applicable(
                "--value turns returns into money, but levels give changes; give the P&L of a rise \
                 by one as a weight, as in --weights NAME=1000",
            ));
        } else if scope.value.is_some() && matches!(self.kind, Kind::Pnl | Kind::Losses) {
            return Err(Unavailable::not_applicable(
                "--value turns returns into money, but this series is money already; leave it out, \
                 or use --kind returns",
            ));
        }
        scope.chosen_days(&self.dates, self.values.len())
    }

    pub(super) fn staleness(&self, scope: &Scope) -> Option<Stale> {
        let expected = expected_date(self.expected_last_date, scope)
            .filter(|_| self.period() != Period::Claim)?;
        too_old(&self.dates, expected, 1, scope)
            .map(|last| Stale::since("it stops", last, expected))
    }

    /// A warning if the method's model is meant for another kind of data.
    pub(crate) fn mismatch_with(&self, method: &Method) -> Option<&'static str> {
        match self.kind {
            Kind::Losses if method.model.needs_fractions => Some(
                "lognormal is a model of returns, and fits one minus the loss; for lognormal \
                 losses or loss ratios use lognormal-loss",
            ),
            Kind::Pnl | Kind::Levels if method.model.needs_fractions => Some(
                "lognormal is a model of returns, so on amounts its figures depend on their unit; \
                 use normal",
            ),
            _ => None,
        }
    }

    /// For each built-in signal that a method reads: its caution, and on how many of these rows it is
    /// missing, if on any. A row on which nothing moved has no signal to miss, and a bad print has its own note.
    pub(crate) fn missing_signals(
        &self,
        method: &Method,
        rows: Range<usize>,
    ) -> Vec<(String, usize)> {
        let counted = |name: &str| {
            let (_, signal) = self.signals.iter().find(|(other, _)| other == name)?;
            let misses = |&row: &usize| {
                is_missing(name, signal[row])
                    && (signal[row] != 0.0 || self.values[row] != 0.0)
                    && !self.doubts.iter().any(|doubt| doubt.is_at("print", row))
            };
            let missing = rows.clone().filter(misses).count();
            (missing > 0).then(|| (missing_caution(name), missing))
        };
        method.signals().into_iter().filter_map(counted).collect()
    }

    /// The same as sentences, for the rows of one window.
    pub(crate) fn missing_signal_notes(&self, method: &Method, rows: Range<usize>) -> Vec<String> {
        let all = self.period().counted(rows.len());
        let note = |(caution, missing)| format!("on {} of {all}, {caution}", count(missing));
        self.missing_signals(method, rows).into_iter().map(note).collect()
    }
}
