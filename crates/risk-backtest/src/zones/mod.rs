//! Traffic lights.

pub(crate) mod es;
pub(crate) mod var;

/// A supervisory colour, ordered from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Zone {
    /// No objection.
    Green,
    /// In doubt.
    Yellow,
    /// Rejected.
    Red,
}

impl Zone {
    /// `green`, `yellow` or `red`.
    pub const fn as_str(self) -> &'static str {
        match self {
            Self::Green => "green",
            Self::Yellow => "yellow",
            Self::Red => "red",
        }
    }
}

/// The counts at which a traffic light changes colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ZoneLimits {
    /// The least count that is not green.
    pub yellow: usize,
    /// The least count that is red.
    pub red: usize,
}

impl ZoneLimits {
    /// The colour of a count.
    pub const fn zone(&self, count: usize) -> Zone {
        if count >= self.red {
            Zone::Red
        } else if count >= self.yellow {
            Zone::Yellow
        } else {
            Zone::Green
        }
    }
}

/// The tail probabilities that the Basel rules attach to yellow and to red.
const YELLOW_TAIL: f64 = 0.05;
const RED_TAIL: f64 = 0.0001;

/// Whether `alpha` is `level`, even if it was computed as `1 − 0.99`.
fn is_level(alpha: f64, level: f64) -> bool {
    (alpha - level).abs() < 1e-12
}
