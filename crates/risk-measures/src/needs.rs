//! What a prepared estimator needs of whoever runs it.

/// How much of [`Window::history`](crate::Window::history) an estimator reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum History {
    /// Only its window.
    None,
    /// As much as it is given. The oldest values matter little, so they may be left out.
    Fading,
    /// All of it.
    All,
}

/// What a [`Prepared`](crate::Prepared) estimator needs. Start from the default, and change its fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Needs {
    /// The values before its window, which a live forecaster must then keep.
    pub history: History,
    /// Whether its [roll](crate::Prepared::roll) starts each fit from the one before it. A forecaster
    /// then gives it the earlier windows of the block too, so that a day has one figure in any run.
    pub starts_warm: bool,
    /// The days in one block of a rolling run. Blocks run in parallel and each starts cold, so there
    /// should be enough that the start costs little.
    pub block_length: usize,
}

impl Default for Needs {
    fn default() -> Self {
        Self { history: History::None, starts_warm: false, block_length: 512 }
    }
}

impl Needs {
    /// Those of expanding windows, in blocks of this many days.
    pub(crate) const fn expanding(block_length: usize) -> Self {
        Self { history: History::All, starts_warm: false, block_length }
    }

    /// What two estimators need together.
    #[must_use]
    pub fn and(self, other: Self) -> Self {
        Self {
            history: self.history.max(other.history),
            starts_warm: self.starts_warm || other.starts_warm,
            block_length: self.block_length.min(other.block_length),
        }
    }
}
