//! What is held at each close of a market.

use risk_measures::{Error, Exposure, Result};

use crate::instruments::{Instrument, Linear};
use crate::market::{Close, Factor, FactorId, Market, Shock};

/// An instrument, and how much of it is held at each close.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "transport", derive(serde::Serialize, serde::Deserialize))]
pub struct Holding<I = Linear> {
    instrument: I,
    amounts: Vec<f64>,
}

impl<I: Instrument> Holding<I> {
    /// `amounts` start with the first close, and the last of them stands for all later ones. So a
    /// holding that never changes has one.
    pub fn new(instrument: I, mut amounts: Vec<f64>) -> Self {
        let unchanged = amounts.iter().rev().take_while(|&amount| Some(amount) == amounts.last());
        amounts.truncate(amounts.len() - unchanged.count().saturating_sub(1));
        amounts.shrink_to_fit();
        Self { instrument, amounts }
    }

    /// What is held.
    pub const fn instrument(&self) -> &I {
        &self.instrument
    }

    /// The units held at a close; negative if it is short.
    pub fn amount(&self, close: usize) -> f64 {
        self.amounts.get(close).or(self.amounts.last()).copied().unwrap_or(0.0)
    }

    /// The amount times the [exposure](Instrument::exposure) of one unit.
    pub fn size(&self, at: Close<'_>) -> f64 {
        match self.amount(at.number()) {
            0.0 => 0.0,
            amount => amount * self.instrument.exposure(at),
        }
    }
}

/// What a book amounts to at one close.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "transport", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Standing {
    pub(crate) exposure: Exposure,
    /// The number of holdings that are held, and the position of the last of them.
    pub(crate) held: usize,
    pub(crate) last_held: usize,
    /// Whether a scenario may give it another P&L than at the close before.
    pub(crate) has_changed: bool,
}

/// A market, and what is held in it at every close.
///
/// A book of several sorts of instrument is a `Book<Box<dyn Instrument>>`.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "transport", derive(serde::Serialize, serde::Deserialize))]
pub struct Book<I = Linear> {
    market: Market,
    holdings: Vec<Holding<I>>,
    /// One for each close.
    standings: Vec<Standing>,
}

impl Book {
    /// A book of [`Linear::value`] holdings. For each asset: its move in each step, and its amounts as
    /// in [`Holding::new`].
    ///
    /// # Errors
    /// As [`Market::new`] and [`Self::new`], and unless there are amounts for each asset.
    pub fn linear(shock: Shock, moves: &[Vec<f64>], amounts: &[Vec<f64>]) -> Result<Self> {
        if moves.len() != amounts.len() {
            return Err(Error::Other(
                "each asset of a book needs its moves and its amounts".into(),
            ));
        }
        let factors = moves.iter().map(|moves| Factor::new(shock, moves.clone()));
        let holding = |(number, amounts): (usize, &Vec<f64>)| {
            Holding::new(Linear::value(FactorId(number)), amounts.clone())
        };
        Self::new(
            Market::new(factors.collect())?,
            amounts.iter().enumerate().map(holding).collect(),
        )
    }
}

impl<I: Instrument> Book<I> {
    /// # Errors
    /// If a holding needs a factor that the market lacks, has more amounts than there are closes, or
    /// has no finite size at a close.
    pub fn new(market: Market, holdings: Vec<Holding<I>>) -> Result<Self> {
        let mut standings = vec![Standing::default(); market.steps() + 1];
        for (number, holding) in holdings.iter().enumerate() {
            let refuse = |problem: &str| Err(Error::Other(format!("holding {number} {problem}")));
            let (factors, is_linear) =
                (holding.instrument.factors(), holding.instrument.is_linear());
            if factors.iter().any(|factor| factor.0 >= market.factors().len()) {
                return refuse("needs a factor that the market lacks; add it");
            } else if is_linear && factors.len() != 1 {
                return refuse("is said to be linear, and so must have one factor");
            } else if holding.amounts.len() > standings.len() {
                return refuse("has more amounts than the market has closes; give one for each");
            }
            let mut before = (0.0, 0.0);
            for (close, standing) in standings.iter_mut().enumerate() {
                let (amount, size) = (holding.amount(close), holding.size(market.at(close)));
                if !(amount.is_finite() && size.is_finite()) {
                    return refuse(&format!(
                        "has no finite size at close {close}; give it an amount, and its factors a level"
                    ));
                }
                let (amount_before, size_before) = std::mem::replace(&mut before, (amount, size));
                let is_or_was_held = amount != 0.0 || amount_before != 0.0;
                standing.has_changed |=
                    if is_linear { size != size_before } else { is_or_was_held };
                if amount != 0.0 {
                    standing.exposure = standing.exposure.plus(size);
                    (standing.held, standing.last_held) = (standing.held + 1, number);
                }
            }
        }
        Ok(Self { market, holdings, standings })
    }

    /// The market.
    pub const fn market(&self) -> &Market {
        &self.market
    }

    /// All holdings, in the order in which they were given.
    pub fn holdings(&self) -> &[Holding<I>] {
        &self.holdings
    }

    /// What is held long and short at a close. After the last close nothing is.
    pub fn exposure(&self, close: usize) -> Exposure {
        self.standing(close).exposure
    }

    /// Whether nothing is held at a close.
    pub fn is_flat(&self, close: usize) -> bool {
        self.standing(close).held == 0
    }

    pub(crate) fn standing(&self, close: usize) -> Standing {
        self.standings.get(close).copied().unwrap_or_default()
    }
}
