//! The importance sampling of a horizon: which ranks of the innovation law to draw, and how often.
//!
//! A plain simulation spends 99 paths in 100 outside a 1% tail. So most paths here are
//! importance-sampled towards losses: their days come from a *proposal*. The proposal is a
//! law of the innovation's normal score `Φ⁻¹(F(z))`. It therefore suits any innovation law and any
//! filter, and depends on the number of steps alone.

use std::ops::Range;

use risk_dist::{Law, Normal, Prob, Stream};

/// The paths that advance side by side.
pub(crate) const LANES: usize = risk_measures::PATH_LANES;
/// The last lanes draw from the innovation law itself. That bounds every weight by 8, and keeps the
/// body and the gains of the total accurate.
const PLAIN_LANES: usize = 6;
pub(super) const PLAIN_SHARE: f64 = PLAIN_LANES as f64 / LANES as f64;
/// One random word gives three draws of this many bits.
const BITS: usize = 21;
/// The width, in normal scores, over which the quantile function is taken as a straight line.
const CELL_WIDTH: f64 = 0.2;

/// The proposal as a mixture of normal laws: the weight, mean and deviation of each. The figures are
/// near those that minimise the variance of a 1% VaR over 2 to 20 days of GARCH with normal to t₄
/// innovations. Any others would be as unbiased.
fn mixture(steps: usize) -> [(f64, f64, f64); 4] {
    let steps = steps as f64;
    let (large_loss, extreme_loss, large_gain) = (0.6 / steps, 0.02 / steps, 0.04 / steps);
    [
        (1.0 - large_loss - extreme_loss - large_gain, -1.75 / steps.sqrt(), 1.0 + 0.6 / steps),
        (large_loss, -2.7, 0.7),
        (extreme_loss, -4.8, 1.0),
        (large_gain, 2.8, 0.8),
    ]
}

/// One value of the innovation.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shock {
    pub(super) value: f64,
    /// Its probability under the proposal, over its true one.
    pub(super) ratio: f64,
}

/// The ranks of the innovation law, cut into *slots* that the proposal draws equally often.
pub(crate) struct Proposal {
    /// The true probability below each slot, and then 1. The number of slots is a power of two.
    edges: Vec<f64>,
    /// The ratio of each slot, and its true mid-rank within its cell, from −½ to ½.
    slots: Vec<(f64, f64)>,
    /// Runs of slots, at whose ends the innovation law is evaluated.
    cells: Vec<Range<usize>>,
    /// Each slot, repeated in proportion to its true probability. The length is a power of two.
    plain: Vec<u32>,
}

impl Proposal {
    pub(crate) fn new(steps: usize) -> Self {
        // Rare days matter more in a long path, so the slots get finer with its length.
        let count = (400 * steps).next_power_of_two().max(4096);
        let scores = slot_edges(steps, count);
        let edges: Vec<f64> = scores.iter().map(|&score| Normal::STANDARD.cdf(score)).collect();

        let (mut cells, mut start) = (Vec::new(), 0);
        for end in 1..=count {
            if end == count || scores[end + 1] - scores[start] > CELL_WIDTH {
                cells.push(start..end);
                start = end;
            }
        }
        let mut slots = Vec::with_capacity(count);
        for cell in &cells {
            let (low, high) = (edges[cell.start], edges[cell.end]);
            slots.extend(edges[cell.start..=cell.end].windows(2).map(|slot| {
                let ratio = (count as f64 * (slot[1] - slot[0])).recip();
                (ratio, (0.5 * (slot[0] + slot[1]) - low) / (high - low) - 0.5)
            }));
        }
        let (plain_count, mut slot) = ((2 * count).max(1 << 15), 0);
        let plain = (0..plain_count).map(|rank| {
            while edges[slot + 1] < (rank as f64 + 0.5) / plain_count as f64 {
                slot += 1;
            }
            slot as u32
        });
        Self { plain: plain.collect(), edges, slots, cells }
    }

    /// The innovation that each slot stands for.
    ///
    /// Each cell gets the exact mean of the law over its ranks, from the law's partial mean, and its
    /// slots lie on a straight line through that mean. So the mean of the law is kept, atoms and gaps
    /// included, and its variance nearly so. A law without a mean gets the median of each cell.
    pub(crate) fn shocks(&self, law: &dyn Law) -> Vec<Shock> {
        // The quantile at an edge, and the integral of the quantile function up to it.
        let at_edge = |edge: usize| {
            if edge == self.slots.len() {
                return (f64::INFINITY, law.mean().unwrap_or(f64::NAN));
            }
            let quantile = law.quantile(Prob::nearest(self.edges[edge]));
            (quantile, self.edges[edge] * quantile - law.shortfall(quantile))
        };
        let mut shocks = Vec::with_capacity(self.slots.len());
        let (mut low, mut integral_below) = (f64::NEG_INFINITY, 0.0);
        for cell in &self.cells {
            let (from, to) = (self.edges[cell.start], self.edges[cell.end]);
            let (high, integral) = at_edge(cell.end);
            let mean = match (integral - integral_below) / (to - from) {
                mean if mean.is_finite() => mean.max(low).min(high),
                _ => law.quantile(Prob::nearest(0.5 * (from + to))),
            };
            // The line stays between the quantiles at the ends of the cell.
            let rise = 2.0 * (mean - low).min(high - mean);
            let shock = |&(ratio, place): &(f64, f64)| Shock { value: mean + rise * place, ratio };
            shocks.extend(self.slots[cell.clone()].iter().map(shock));
            (low, integral_below) = (high, integral);
        }
        shocks
    }

    /// Draws one of the `shocks` for each lane, and multiplies that lane's ratio by its own.
    #[inline]
    pub(super) fn draw(
        &self,
        shocks: &[Shock],
        stream: &mut Stream,
        values: &mut [f64; LANES],
        ratios: &mut [f64; LANES],
    ) {
        let (Some(last_slot), Some(last_plain)) =
            (shocks.len().checked_sub(1), self.plain.len().checked_sub(1))
        else {
            return;
        };
        for first in (0..LANES).step_by(3) {
            let word = stream.bits();
            for lane in first..first + 3 {
                let mut bits = (word >> (BITS * (lane - first))) as usize;
                if first >= LANES - PLAIN_LANES {
                    bits = self.plain[bits & last_plain] as usize;
                }
                let Shock { value, ratio } = shocks[bits & last_slot];
                values[lane] = value;
                ratios[lane] *= ratio;
            }
        }
    }
}

/// The normal scores, from `−∞` to `+∞`, that cut the proposal into `count` equally likely slots.
/// They need not be accurate, since each slot's ratio is computed from its own edges.
fn slot_edges(steps: usize, count: usize) -> Vec<f64> {
    const STEP: f64 = 0.02;
    let parts = mixture(steps);
    let cdf = |score: f64| -> f64 {
        parts
            .iter()
            .map(|(weight, mean, sd)| weight * Normal::STANDARD.cdf((score - mean) / sd))
            .sum()
    };
    let (mut score, mut below, mut above) = (-12.0, cdf(-12.0), cdf(-12.0 + STEP));
    let inner = (1..count).map(|edge| {
        let share = edge as f64 / count as f64;
        while above < share {
            score += STEP;
            (below, above) = (above, cdf(score + STEP));
        }
        score + STEP * (share - below) / (above - below)
    });
    [f64::NEG_INFINITY].into_iter().chain(inner).chain([f64::INFINITY]).collect()
}

#[cfg(test)]
mod tests {
    use risk_dist::{Empirical, Law, Normal, StudentT};

    use super::Proposal;

    #[test]
    fn the_shocks_keep_the_mean_and_the_variance_of_their_law() {
        let gapped = Empirical::new(&[-9.0, -1.0, 0.0, 0.0, 0.0, 1.0, 1.0, 2.0, 2.0, 4.0]).unwrap();
        let heavy = StudentT::standardised(5.0).unwrap();
        // An atom's edge can fall inside a cell, which blurs it a little.
        let laws: [(&dyn Law, f64, f64); 3] =
            [(&Normal::STANDARD, 1.0, 0.001), (&heavy, 1.0, 0.005), (&gapped, 10.8, 0.06)];
        for steps in [2, 10, 1000] {
            let proposal = Proposal::new(steps);
            for (law, variance, tolerance) in laws {
                let shocks = proposal.shocks(law);
                let moment = |power: i32| {
                    let terms = shocks.iter().map(|shock| shock.value.powi(power) / shock.ratio);
                    terms.sum::<f64>() / shocks.len() as f64
                };
                assert!((moment(0) - 1.0).abs() < 1e-9 && moment(1).abs() < 1e-9);
                assert!((moment(2) / variance - 1.0).abs() < tolerance, "{steps}: {}", moment(2));
            }
        }
    }
}
