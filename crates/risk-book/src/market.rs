//! Market factors, and how they have moved.
//!
//! Step `t` runs from close `t` to close `t + 1`, so a market has one close more than it has steps.

use risk_dist::check_finite;
use risk_measures::{Error, Result};

/// How a move changes a factor's level.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "transport", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Shock {
    /// The move is a simple return, as of a price. Such moves compound.
    Relative,
    /// The move is a difference, as of a yield. Such moves add up.
    Absolute,
}

impl Shock {
    /// The one move that has the effect of all of these.
    pub fn total(self, moves: &[f64]) -> f64 {
        match self {
            Self::Relative => moves.iter().fold(0.0, |total, one| total + one + total * one),
            Self::Absolute => moves.iter().fold(0.0, |total, one| total + one),
        }
    }
}

/// A price, a rate or any other quantity that instruments are valued from.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "transport", derive(serde::Serialize, serde::Deserialize))]
pub struct Factor {
    shock: Shock,
    moves: Vec<f64>,
    levels: Vec<f64>,
}

impl Factor {
    /// A factor with this move in each step.
    pub const fn new(shock: Shock, moves: Vec<f64>) -> Self {
        Self { shock, moves, levels: Vec::new() }
    }

    /// A price with this level at each close.
    pub fn of_prices(prices: Vec<f64>) -> Self {
        let moves = prices.windows(2).map(|pair| pair[1] / pair[0] - 1.0).collect();
        Self::new(Shock::Relative, moves).with_levels(prices)
    }

    /// Gives it a level at each close, which most instruments need. NaN marks an unknown one.
    #[must_use]
    pub fn with_levels(self, levels: Vec<f64>) -> Self {
        Self { levels, ..self }
    }

    /// How its moves act.
    pub const fn shock(&self) -> Shock {
        self.shock
    }

    /// Its move in each step.
    pub fn moves(&self) -> &[f64] {
        &self.moves
    }
}

/// The position of a factor in its [`Market`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "transport", derive(serde::Serialize, serde::Deserialize))]
pub struct FactorId(pub usize);

/// The history of some factors, over the same steps.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "transport", derive(serde::Serialize, serde::Deserialize))]
pub struct Market {
    factors: Vec<Factor>,
}

impl Market {
    /// # Errors
    /// If there is no factor or no step, the lengths do not fit, or a move is not finite.
    pub fn new(factors: Vec<Factor>) -> Result<Self> {
        let steps = factors.first().map_or(0, |first| first.moves.len());
        let fits = |factor: &Factor| {
            factor.moves.len() == steps && [0, steps + 1].contains(&factor.levels.len())
        };
        if steps == 0 || !factors.iter().all(fits) {
            let message = "each factor of a market needs a move for each step, and any levels for \
                           each close: one before the first step, and one after each";
            return Err(Error::Other(message.into()));
        }
        factors.iter().try_for_each(|factor| check_finite(&factor.moves))?;
        Ok(Self { factors })
    }

    /// The number of steps, which is also that of the last close.
    pub fn steps(&self) -> usize {
        self.factors.first().map_or(0, |first| first.moves.len())
    }

    /// The factors, in the order of their [ids](FactorId).
    pub fn factors(&self) -> &[Factor] {
        &self.factors
    }

    /// The market as it stands at a close.
    pub const fn at(&self, close: usize) -> Close<'_> {
        Close { market: self, number: close }
    }
}

/// A market as it stands at one close, from which instruments are valued.
#[derive(Clone, Copy, Debug)]
pub struct Close<'a> {
    market: &'a Market,
    number: usize,
}

impl Close<'_> {
    /// The number of steps before it.
    pub const fn number(self) -> usize {
        self.number
    }

    /// A factor's level; NaN if it has none.
    pub fn level(self, factor: FactorId) -> f64 {
        let levels = self.market.factors.get(factor.0).map(|factor| &factor.levels);
        levels.and_then(|levels| levels.get(self.number)).copied().unwrap_or(f64::NAN)
    }
}
