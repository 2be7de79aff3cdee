//! A price, a volatility or a rate that an instrument is valued from.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use crate::market::{Close, FactorId, Shock};
use crate::scenarios::Scenarios;

/// In a scenario, a price or a volatility keeps at least this share of its level.
const LEAST_SHARE: f64 = 1e-9;
/// The scenarios that are priced together.
pub(super) const LANES: usize = 8;

/// Where one of an instrument's inputs comes from. A number or a [`FactorId`] converts into it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "transport", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Input {
    /// A number that never moves.
    Fixed(f64),
    /// The level of a factor.
    Factor(FactorId),
    /// The level of the first factor, or else 1, over that of the second: a cross rate of two currencies.
    Ratio(Option<FactorId>, FactorId),
}

impl From<f64> for Input {
    fn from(value: f64) -> Self {
        Self::Fixed(value)
    }
}

impl From<FactorId> for Input {
    fn from(factor: FactorId) -> Self {
        Self::Factor(factor)
    }
}

impl Input {
    /// Its level at a close.
    pub fn level(self, at: Close<'_>) -> f64 {
        match self {
            Self::Fixed(value) => value,
            Self::Factor(factor) => at.level(factor),
            Self::Ratio(over, under) => over.map_or(1.0, |over| at.level(over)) / at.level(under),
        }
    }

    /// Its level on a day of each scenario.
    pub(super) fn levels(self, at: Close<'_>, scenarios: &Scenarios<'_>, day: i32) -> Levels {
        let of_factor = |factor: FactorId| -> Vec<f64> {
            let (level, moves) = (at.level(factor), scenarios.moves_by(at, factor, day));
            match at.shock(factor) {
                Shock::Relative => {
                    moves.iter().map(|one| level * (1.0 + one).max(LEAST_SHARE)).collect()
                }
                Shock::Absolute => moves.iter().map(|one| level + one).collect(),
            }
        };
        match self {
            Self::Fixed(value) => Levels::Fixed(value),
            Self::Factor(factor) => Levels::Each(of_factor(factor)),
            Self::Ratio(over, under) => {
                let (over, under) = (over.map(of_factor), of_factor(under));
                let over = over.map_or(Levels::Fixed(1.0), Levels::Each);
                Levels::Each(
                    under.iter().enumerate().map(|(at, under)| over.get(at) / under).collect(),
                )
            }
        }
    }
}

/// The factors of these inputs, each once.
pub(super) fn factors_of(inputs: impl IntoIterator<Item = Input>) -> Vec<FactorId> {
    let mut all = Vec::new();
    for input in inputs {
        let own = match input {
            Input::Fixed(_) => [None, None],
            Input::Factor(factor) => [Some(factor), None],
            Input::Ratio(over, under) => [over, Some(under)],
        };
        for factor in own.into_iter().flatten() {
            all.extend((!all.contains(&factor)).then_some(factor));
        }
    }
    all
}

/// An input in each of some scenarios.
#[derive(Clone, Debug)]
pub(super) enum Levels {
    Fixed(f64),
    Each(Vec<f64>),
}

impl Levels {
    #[inline]
    pub(super) fn get(&self, scenario: usize) -> f64 {
        match self {
            Self::Fixed(value) => *value,
            Self::Each(all) => all[scenario],
        }
    }

    /// Those of the scenarios from `first` on. Past the last one, it is repeated.
    #[inline(always)]
    pub(super) fn lanes<S: Simd>(&self, simd: S, first: usize) -> f64x8<S> {
        match self {
            Self::Fixed(value) => f64x8::splat(simd, *value),
            Self::Each(all) => match all[first..].first_chunk::<LANES>() {
                Some(lanes) => f64x8::load_array_ref(simd, lanes),
                None => {
                    let lanes = std::array::from_fn(|lane| all[(first + lane).min(all.len() - 1)]);
                    f64x8::load_array(simd, lanes)
                }
            },
        }
    }

    /// `exp(−level · years)`, where the levels are rates.
    pub(super) fn discounts(&self, years: f64) -> Self {
        match self {
            Self::Fixed(rate) => Self::Fixed((-rate * years).exp()),
            Self::Each(all) => Self::Each(all.iter().map(|rate| (-rate * years).exp()).collect()),
        }
    }
}
