//! The ways a run ends badly, and their exit codes.

use std::io;
use std::process::ExitCode;

use crate::console;

pub(crate) type Result<T, E = Failure> = std::result::Result<T, E>;

#[derive(Debug)]
pub(crate) enum Failure {
    /// Bad data, or no result at all.
    Data(Vec<String>),
    Usage(String),
    /// What tripped `--fail-on` or `--limit`.
    Gate(Vec<String>),
    Write(io::Error),
}

impl Failure {
    /// For a run that has no figure, for these reasons. Stale data trip a gate all the same.
    pub(crate) fn without_result(reasons: Vec<String>, stale: Vec<String>) -> Self {
        if stale.is_empty() {
            return Self::Data(reasons);
        }
        console::tell("error", &reasons);
        Self::Gate(stale)
    }

    pub(crate) fn report(self) -> ExitCode {
        let (code, label, messages) = match self {
            Self::Data(messages) => (1, "error", messages),
            Self::Write(error) => (1, "error", vec![format!("cannot write the results: {error}")]),
            Self::Usage(message) => (2, "error", vec![message]),
            Self::Gate(messages) => (3, "gate", messages),
        };
        console::tell(label, &messages);
        ExitCode::from(code)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Write(error)
    }
}

impl From<risk_tables::Error> for Failure {
    fn from(error: risk_tables::Error) -> Self {
        match error {
            risk_tables::Error::Usage(message) => Self::Usage(message),
            risk_tables::Error::Data(message) => Self::Data(vec![message]),
        }
    }
}

impl From<risk_engine::Error> for Failure {
    fn from(error: risk_engine::Error) -> Self {
        risk_tables::Error::from(error).into()
    }
}

impl From<risk_io::Error> for Failure {
    fn from(error: risk_io::Error) -> Self {
        risk_tables::Error::from(error).into()
    }
}
