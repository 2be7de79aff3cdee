//! Weighted paths of a fitted model over a horizon, and the law of their totals.

use std::array;

use fearless_simd::{Level, dispatch};
use risk_dist::{Empirical, Stream};
use risk_measures::{Error, Horizon, PathSimulator, Result, RunningTotals};

use super::proposal::{LANES, PLAIN_SHARE, Proposal, Shock};

/// One simulated path.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Path {
    /// Its P&L over the horizon.
    pub(crate) total: f64,
    /// Its probability under the proposal, over its true one.
    ratio: f64,
}

impl Path {
    /// A path that was drawn from its true law.
    pub(crate) const fn plain(total: f64) -> Self {
        Self { total, ratio: 1.0 }
    }

    /// The weight under which a mean over whole batches of paths is unbiased.
    pub(crate) fn weight(&self) -> f64 {
        self.weight_at(PLAIN_SHARE)
    }

    fn weight_at(&self, plain_share: f64) -> f64 {
        (plain_share + (1.0 - plain_share) * self.ratio).recip()
    }
}

/// A model that is ready to be simulated.
pub(crate) struct Simulator<'a> {
    pub(crate) horizon: Horizon,
    pub(crate) proposal: &'a Proposal,
    /// The proposal's shocks for the model's innovations.
    pub(crate) shocks: &'a [Shock],
    pub(crate) dynamics: PathSimulator,
}

impl Simulator<'_> {
    /// `count` paths, in batches of [`LANES`].
    pub(crate) fn paths(&self, count: usize, stream: &mut Stream) -> Vec<Path> {
        let mut paths = Vec::with_capacity(count + LANES);
        let mut rows = vec![[0.0; LANES]; self.horizon.steps()];
        while paths.len() < count {
            paths.extend(self.batch(stream, &mut rows));
        }
        paths.truncate(count);
        paths
    }

    /// One batch. `rows` has room for the value of each path in each step.
    fn batch(&self, stream: &mut Stream, rows: &mut [[f64; LANES]]) -> [Path; LANES] {
        let mut ratios = [1.0; LANES];
        for values in &mut *rows {
            self.proposal.draw(self.shocks, stream, values, &mut ratios);
        }
        (self.dynamics)(rows);
        let mut running = RunningTotals::new(self.horizon);
        dispatch!(Level::new(), _simd => for values in &*rows { running.add(values) });
        let totals = running.totals();
        array::from_fn(|lane| Path { total: totals[lane], ratio: ratios[lane] })
    }
}

/// The law of the total.
///
/// Dividing the weights by their sum would pass the noise of the body's large weights on to the
/// tail. Instead the share of plain paths in the weights is set so that they sum to the number of
/// paths, which hardly moves the small weights of the tail. That share is the root of
/// `Σ (1 − ratio) · weight`, and two Newton steps from the true share reach it.
pub(crate) fn law_of_totals(paths: &[Path]) -> Result<Empirical> {
    let mut share = PLAIN_SHARE;
    for _ in 0..2 {
        let terms = paths.iter().map(|path| (1.0 - path.ratio) * path.weight_at(share));
        let (sum, squares) = terms.fold((0.0, 0.0), |(sum, squares), t| (sum + t, squares + t * t));
        if squares > 0.0 {
            share = (share + sum / squares).clamp(0.5 * PLAIN_SHARE, 2.0 * PLAIN_SHARE);
        }
    }
    let (totals, weights): (Vec<f64>, Vec<f64>) =
        paths.iter().map(|path| (path.total, path.weight_at(share))).unzip();
    Empirical::weighted(&totals, &weights).map_err(|_| exploded())
}

pub(crate) fn exploded() -> Error {
    Error::Other("the simulated paths explode; use a shorter horizon".into())
}
