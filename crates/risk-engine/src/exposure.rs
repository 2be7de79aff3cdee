//! The size of a position, against which its returns compound.

use crate::method::Method;
use crate::results::BookExposure;

/// The sums of the long and of the short weights, both positive. One series is one long unit.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "transport", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Exposure {
    pub(crate) long: f64,
    pub(crate) short: f64,
}

impl Exposure {
    pub(crate) fn of(weights: impl IntoIterator<Item = f64>) -> Self {
        weights.into_iter().fold(Self { long: 0.0, short: 0.0 }, Self::plus)
    }

    pub(crate) fn plus(self, weight: f64) -> Self {
        Self { long: self.long + weight.max(0.0), short: self.short + (-weight).max(0.0) }
    }

    pub(crate) fn is_flat(self) -> bool {
        self.long + self.short == 0.0
    }

    /// As results give it, for a position of this value.
    pub(crate) fn in_money(self, value: f64) -> BookExposure {
        BookExposure {
            gross: value * (self.long + self.short),
            net: value * (self.long - self.short),
        }
    }

    /// Long plus short; 1 if nothing is held, so that it can always divide.
    pub(crate) fn gross(self) -> f64 {
        Some(self.long + self.short).filter(|&gross| gross > 0.0).unwrap_or(1.0)
    }

    /// The exposure in the unit of the values that `method` gets.
    pub(crate) fn as_seen_by(self, method: &Method) -> Self {
        let unit = if method.model.needs_fractions { self.gross() } else { 1.0 };
        Self { long: self.long / unit, short: self.short / unit }
    }
}
