//! The volatility of each factor in each step, worked out once for all closes that read the same steps.

use std::ops::Range;

use risk_measures::{Ensemble, Scales};

use crate::cache::Cached;
use crate::market::{FactorId, Market, VERSIONS};

/// A factor's past, split into the size of its moves and what is left of them.
pub(super) struct Standardised {
    /// For each step, and for one more. They are all 1 if the factor has no volatility.
    pub(super) volatilities: Vec<f64>,
    /// Each move over its volatility.
    pub(super) residuals: Vec<f64>,
}

pub(crate) struct FactorVolatilities<'a> {
    market: &'a Market,
    steps: Range<usize>,
    ensemble: Ensemble,
    /// For each factor, and each version of its past.
    standardised: Vec<[Cached<Standardised>; VERSIONS]>,
}

impl<'a> FactorVolatilities<'a> {
    pub(crate) fn new(market: &'a Market, steps: Range<usize>) -> Self {
        let standardised = market.factors().iter().map(|_| Default::default()).collect();
        Self { market, steps, ensemble: Ensemble::new(), standardised }
    }

    pub(crate) const fn ensemble(&self) -> &Ensemble {
        &self.ensemble
    }

    /// A factor's past, as it is known at a close.
    ///
    /// The rise that follows a jump for one step is left to the filter of the book, since most jumps are
    /// those of one factor alone.
    pub(super) fn standardised(&self, factor: FactorId, close: usize) -> &Standardised {
        let version = self.market.factors()[factor.0].version(self.steps.start, close);
        self.standardised[factor.0][version.unwrap_or(0)].get(|| {
            let moves = self.market.scenario_moves(factor, self.steps.start, close);
            let moves = &moves[..moves.len().min(self.steps.len())];
            let volatilities = Scales::of(&self.ensemble, moves)
                .map_or_else(|| vec![1.0; moves.len() + 1], |scales| scales.lasting);
            let residuals =
                moves.iter().zip(&volatilities).map(|(one, volatility)| one / volatility).collect();
            Standardised { volatilities, residuals }
        })
    }
}
