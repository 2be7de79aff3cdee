//! Draws of historical ES that touch only the worst values of each sample.

use rayon::prelude::*;
use risk_dist::progress::Progress;
use risk_dist::{Law, Prob, Stream};
use risk_measures::{Error, Result};

use super::order::OrderStatistic;

/// Samples per random stream.
const BATCH: usize = 256;
/// Table nodes per unit of depth. Linear interpolation is then off by `ξ² / 500,000` of the value.
const NODES_PER_DEPTH: f64 = 256.0;
const MAX_DEPTH: f64 = 24.0;

/// The loss whose tail probability is `exp(−depth)`, tabulated.
struct LossTable<'a> {
    law: &'a dyn Law,
    table: Vec<f64>,
}

impl<'a> LossTable<'a> {
    fn new(law: &'a dyn Law) -> Self {
        let nodes = 0..=(MAX_DEPTH * NODES_PER_DEPTH) as usize;
        Self { law, table: nodes.map(|i| Self::exact(law, i as f64 / NODES_PER_DEPTH)).collect() }
    }

    fn exact(law: &dyn Law, depth: f64) -> f64 {
        -law.quantile(Prob::nearest((-depth).exp()))
    }

    #[inline]
    fn at(&self, depth: f64) -> f64 {
        // Close to depth zero lie the largest gains, where the curve is too steep to interpolate.
        if !(0.25..MAX_DEPTH).contains(&depth) {
            return Self::exact(self.law, depth);
        }
        let position = depth * NODES_PER_DEPTH;
        let node = position as usize;
        self.table[node] + (position - node as f64) * (self.table[node + 1] - self.table[node])
    }
}

/// Draws of `loss(k) + share · Σ_{i<k} (loss(i) − loss(k))`, at a cost of `k` each and not `n`.
///
/// Rényi's representation gives the `k`-th worst value from `k` exponential spacings, and each
/// worse one lies an exponential depth beyond it.
pub(super) fn es(
    law: &dyn Law,
    order: OrderStatistic,
    share: f64,
    samples: usize,
    seed: u64,
    progress: &Progress<'_>,
) -> Result<Vec<f64>> {
    let losses = LossTable::new(law);
    let spacings: Vec<f64> = (0..order.rank).map(|i| ((order.count - i) as f64).recip()).collect();
    let mut estimates = vec![0.0; samples];
    estimates.par_chunks_mut(BATCH).enumerate().try_for_each(|(batch, estimates)| {
        let mut stream = Stream::new(seed, "historical es", batch as u64);
        let mut reporter = progress.reporter();
        for estimate in estimates {
            let hazard: f64 = spacings.iter().map(|scale| scale * stream.exponential()).sum();
            let depth = -(-(-hazard).exp_m1()).ln();
            let var = losses.at(depth);
            let excesses = (1..order.rank).map(|_| losses.at(depth + stream.exponential()) - var);
            *estimate = var + share * excesses.sum::<f64>();
            if !reporter.advance(1) {
                break;
            }
        }
        if reporter.finish() { Ok(()) } else { Err(Error::Cancelled) }
    })?;
    Ok(estimates)
}

/// The `p`-point of the draws, and its standard error from the order statistics around it.
pub(super) fn point(draws: &mut [f64], p: f64) -> (f64, f64) {
    let last = (draws.len() - 1) as f64;
    let reach = 2.0 * (p * (1.0 - p) / last).sqrt();
    let [below, point, above] = [p - reach, p, p + reach].map(|p| {
        let rank = (p.clamp(0.0, 1.0) * last).round() as usize;
        *draws.select_nth_unstable_by(rank, f64::total_cmp).1
    });
    (point, 0.25 * (above - below))
}
