//! Scenarios: a move of every factor, many times over.

use std::ops::Range;

use risk_dist::check_finite;
use risk_measures::{Error, Result};

use crate::market::{FactorId, Market};

/// A list of scenarios, in each of which every factor has a move.
#[derive(Clone, Debug)]
pub struct Scenarios<'a> {
    source: Source<'a>,
    count: usize,
}

#[derive(Clone, Debug)]
enum Source<'a> {
    /// The steps of a market from this one on.
    History(&'a Market, usize),
    /// The moves of each factor in turn.
    Given(Vec<f64>),
}

impl<'a> Scenarios<'a> {
    /// One scenario for each of these steps of the market, as far as it has them.
    pub fn historical(market: &'a Market, steps: Range<usize>) -> Self {
        let end = steps.end.min(market.steps());
        let start = steps.start.min(end);
        Self { source: Source::History(market, start), count: end - start }
    }

    /// The one scenario in which all of these steps happen; `None` if the market lacks some.
    pub fn period(market: &Market, steps: Range<usize>) -> Option<Self> {
        let factors = market.factors().iter();
        let totals = factors.map(|one| Some(one.shock().total(one.moves().get(steps.clone())?)));
        Some(Self { source: Source::Given(totals.collect::<Option<_>>()?), count: 1 })
    }

    /// Scenarios of your own: for each factor, its move in each of them.
    ///
    /// # Errors
    /// If the factors differ in their number of moves, or one is not finite.
    pub fn new(moves: &[impl AsRef<[f64]>]) -> Result<Self> {
        let count = moves.first().map_or(0, |first| first.as_ref().len());
        if moves.iter().any(|factor| factor.as_ref().len() != count) {
            return Err(Error::Other("each factor needs one move for each scenario".into()));
        }
        let moves: Vec<f64> = moves.iter().flat_map(AsRef::as_ref).copied().collect();
        check_finite(&moves)?;
        Ok(Self { source: Source::Given(moves), count })
    }

    /// The number of scenarios.
    pub const fn count(&self) -> usize {
        self.count
    }

    /// A factor's move in each scenario. It is empty for a factor that they do not know.
    pub fn moves(&self, factor: FactorId) -> &[f64] {
        let moves = match &self.source {
            Source::History(market, first) => {
                market.factors().get(factor.0).map(|factor| &factor.moves()[*first..])
            }
            Source::Given(all) => all.get(factor.0.saturating_mul(self.count)..),
        };
        moves.and_then(|moves| moves.get(..self.count)).unwrap_or_default()
    }
}
