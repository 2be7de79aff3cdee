//! The volatility of each factor in each step, worked out once for all closes that read the same steps.

use std::ops::Range;

use risk_measures::{Ensemble, Scales};

use crate::cache::Cached;
use crate::market::{FactorId, Market, VERSIONS};

pub(crate) struct FactorVolatilities<'a> {
    market: &'a Market,
    steps: Range<usize>,
    ensemble: Ensemble,
    /// For each factor, and each version of its past.
    precisions: Vec<[Cached<Vec<f64>>; VERSIONS]>,
}

impl<'a> FactorVolatilities<'a> {
    pub(crate) fn new(market: &'a Market, steps: Range<usize>) -> Self {
        let precisions = market.factors().iter().map(|_| Default::default()).collect();
        Self { market, steps, ensemble: Ensemble::new(), precisions }
    }

    pub(super) const fn ensemble(&self) -> &Ensemble {
        &self.ensemble
    }

    /// One over a factor's volatility for each step, and for one more, as its past is known at a close.
    /// They are all 1 if it has none.
    ///
    /// The rise that follows a jump for one step is left to the filter of the book, since most jumps are
    /// those of one factor alone.
    pub(super) fn precisions(&self, factor: FactorId, close: usize) -> &[f64] {
        let version = self.market.factors()[factor.0].version(self.steps.start, close);
        self.precisions[factor.0][version.unwrap_or(0)].get(|| {
            let moves = self.market.scenario_moves(factor, self.steps.start, close);
            let moves = &moves[..moves.len().min(self.steps.len())];
            match Scales::of(&self.ensemble, moves) {
                Some(scales) => scales.lasting.into_iter().map(f64::recip).collect(),
                None => vec![1.0; moves.len() + 1],
            }
        })
    }
}
