//! The two ways to have no number: bad input, and a question that the data cannot answer.

use serde::{Deserialize, Serialize};

use crate::Column;

/// Input that was refused. An `index` counts from 0 in the slices as they were given.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A column is not as long as the P&L.
    #[error(
        "{column} has {found} values but the P&L has {expected}; mark missing observations with NaN"
    )]
    Length {
        /// The column that does not fit.
        column: Column,
        /// The length of the P&L.
        expected: usize,
        /// The length of the column.
        found: usize,
    },
    /// A value lies outside the range of its column.
    #[error(
        "{column} at index {index} is {value:?} but must be {allowed}, or NaN if it is missing"
    )]
    Value {
        /// The column that holds the value.
        column: Column,
        /// Its position.
        index: usize,
        /// The value.
        value: f64,
        /// The range of the column, in words.
        allowed: &'static str,
    },
    /// An ES is smaller than the VaR of the same day, which no law allows.
    #[error(
        "ES {es:?} is below VaR {var:?} at index {index}; both must be capital amounts \
         (positive for a loss) at the same level"
    )]
    EsBelowVar {
        /// The position of the first such day.
        index: usize,
        /// Its VaR.
        var: f64,
        /// Its ES.
        es: f64,
    },
    /// There is nothing to judge.
    #[error(
        "no observation has both a P&L and a VaR; check that the two columns cover the same periods"
    )]
    NoDays,
    /// An option lies outside its range.
    #[error("{name} must be {allowed}, got {value}")]
    Setting {
        /// The option.
        name: &'static str,
        /// The value given.
        value: f64,
        /// Its range, in words.
        allowed: &'static str,
    },
}

/// A result, or the reason why these data give none.
pub type Available<T> = Result<T, Unavailable>;

/// Why a test or a figure does not exist. It says nothing about the quality of the model.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error, Serialize, Deserialize)]
#[error("{message}")]
#[non_exhaustive]
pub struct Unavailable {
    /// The kind of reason, for programs.
    pub reason: Reason,
    /// The reason, for people.
    pub message: String,
}

impl Unavailable {
    /// The `message` is a clause without a full stop, such as "needs 5 or more breaches".
    pub fn new(reason: Reason, message: impl Into<String>) -> Self {
        Self { reason, message: message.into() }
    }
}

/// The kinds of [`Unavailable`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Reason {
    /// A column that is needed was not given, or is missing on every day.
    MissingColumn,
    /// There are too few (consecutive) days.
    TooFewDays,
    /// There are too few breaches.
    TooFewBreaches,
    /// Every day is a breach.
    AllBreaches,
    /// A forecast that must be positive is not.
    NonPositiveForecast,
    /// A variance is zero, or a value is beyond the range of `f64`.
    Degenerate,
    /// The arguments do not fit together or are out of range.
    InvalidArgument,
    /// The test was left out of the battery, or the run was cancelled.
    NotRun,
}

impl Reason {
    /// A stable name in snake case.
    pub const fn code(self) -> &'static str {
        match self {
            Self::MissingColumn => "missing_column",
            Self::TooFewDays => "too_few_days",
            Self::TooFewBreaches => "too_few_breaches",
            Self::AllBreaches => "all_breaches",
            Self::NonPositiveForecast => "non_positive_forecast",
            Self::Degenerate => "degenerate",
            Self::InvalidArgument => "invalid_argument",
            Self::NotRun => "not_run",
        }
    }

    pub(crate) fn because(self, message: impl Into<String>) -> Unavailable {
        Unavailable::new(self, message)
    }

    /// Fails for this reason unless `condition` holds.
    pub(crate) fn unless(self, condition: bool, message: &str) -> Available<()> {
        if condition { Ok(()) } else { Err(self.because(message)) }
    }
}

/// Refuses an option unless it is `valid`.
pub(crate) fn check_setting(
    valid: bool,
    name: &'static str,
    value: f64,
    allowed: &'static str,
) -> Result<(), Error> {
    if valid { Ok(()) } else { Err(Error::Setting { name, value, allowed }) }
}

pub(crate) fn checked_significance(significance: f64) -> Result<f64, Error> {
    let valid = significance > 0.0 && significance <= 0.5;
    check_setting(valid, "the significance", significance, "above 0 and at most 0.5")?;
    Ok(significance)
}

/// Keeps NaN and infinity out of results.
pub(crate) fn finite(value: f64) -> Available<f64> {
    Reason::Degenerate.unless(value.is_finite(), "the result is beyond the range of f64")?;
    Ok(value)
}
