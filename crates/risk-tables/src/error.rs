//! The crate's error.

/// A result with this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a table gave no work.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// An option is wrong.
    #[error("{0}")]
    Usage(String),
    /// The data cannot be used.
    #[error("{0}")]
    Data(String),
}

impl Error {
    /// The same with another text.
    pub(crate) fn reworded(self, reword: impl Fn(&str) -> String) -> Self {
        match self {
            Self::Usage(text) => Self::Usage(reword(&text)),
            Self::Data(text) => Self::Data(reword(&text)),
        }
    }
}

pub(crate) fn usage<T>(message: impl Into<String>) -> Result<T> {
    Err(Error::Usage(message.into()))
}

impl From<risk_engine::Error> for Error {
    fn from(error: risk_engine::Error) -> Self {
        match error {
            risk_engine::Error::Usage(message) => Self::Usage(message),
            other => Self::Data(other.to_string()),
        }
    }
}

impl From<risk_io::Error> for Error {
    fn from(error: risk_io::Error) -> Self {
        match error {
            risk_io::Error::InvalidOption { .. } => Self::Usage(error.to_string()),
            other => Self::Data(other.to_string()),
        }
    }
}
