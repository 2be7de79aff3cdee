//! The size of a position, on which its returns compound.

use serde::{Deserialize, Serialize};

/// What is held long and what is sold short, both as positive amounts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Exposure {
    long: f64,
    short: f64,
}

impl Exposure {
    /// That of holdings of these sizes, a short one being negative.
    pub fn of(sizes: impl IntoIterator<Item = f64>) -> Self {
        sizes.into_iter().fold(Self::default(), Self::plus)
    }

    /// The same with one more holding.
    #[must_use]
    pub fn plus(self, size: f64) -> Self {
        Self { long: self.long + size.max(0.0), short: self.short + (-size).max(0.0) }
    }

    /// The same, counted in multiples of a positive `unit`.
    #[must_use]
    pub fn per(self, unit: f64) -> Self {
        Self { long: self.long / unit, short: self.short / unit }
    }

    /// What is held long.
    pub const fn long(self) -> f64 {
        self.long
    }

    /// What is sold short.
    pub const fn short(self) -> f64 {
        self.short
    }

    /// Long plus short.
    pub fn gross(self) -> f64 {
        self.long + self.short
    }

    /// The most that it can lose if no price falls below zero. That is infinite with a short side.
    pub fn greatest_loss(self) -> f64 {
        if self.short() == 0.0 { self.long() } else { f64::INFINITY }
    }
}
