//! The crate's error, and the reasons that stand in results.

use std::fmt::Display;

use crate::results::Unavailable;

/// A result with this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a job did not run. A series or a method that cannot answer is no error: its result says why.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An option is wrong, whatever the data.
    #[error("{0}")]
    Usage(String),
    /// The data cannot be used.
    #[error("{0}")]
    Data(String),
    /// The progress callback asked to stop.
    #[error("the run was cancelled")]
    Cancelled,
}

pub(crate) fn usage<T>(message: impl Into<String>) -> Result<T> {
    Err(Error::Usage(message.into()))
}

/// A value, or the reason for its absence.
pub(crate) type OrReason<T> = Result<T, Unavailable>;

impl Unavailable {
    pub(crate) fn failed(message: impl Display) -> Self {
        Self { code: "failed".into(), message: message.to_string() }
    }

    pub(crate) fn not_applicable(message: impl Display) -> Self {
        Self { code: "not_applicable".into(), message: message.to_string() }
    }

    pub(crate) fn infinite(message: impl Display) -> Self {
        Self { code: "infinite".into(), message: message.to_string() }
    }
}

impl From<risk_backtest::Unavailable> for Unavailable {
    fn from(reason: risk_backtest::Unavailable) -> Self {
        Self { code: reason.reason.code().into(), message: reason.message }
    }
}

/// Files the reason of a value that is missing.
pub(crate) trait OrExplain<T> {
    fn or_explain(self, reasons: &mut crate::results::Reasons, field: &str) -> Option<T>;
}

impl<T, E: Into<Unavailable>> OrExplain<T> for Result<T, E> {
    fn or_explain(self, reasons: &mut crate::results::Reasons, field: &str) -> Option<T> {
        self.map_err(|reason| reasons.insert(field.to_owned(), reason.into())).ok()
    }
}

impl From<Error> for Unavailable {
    fn from(error: Error) -> Self {
        Self::failed(error)
    }
}
