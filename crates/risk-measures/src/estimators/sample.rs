//! A window as a law, sorted only as far as it has to be.

use std::sync::OnceLock;

use risk_dist::{Law, Prob, Stream};

/// The empirical law of a window that is not empty.
#[derive(Debug)]
pub(crate) struct Sample {
    /// The `ordered` lowest values, in order, and then the whole window.
    values: Vec<f64>,
    ordered: usize,
    sorted: OnceLock<Vec<f64>>,
}

/// Replaces the contents of `out` with the `count` lowest values, in order.
///
/// Selection costs several passes with a swap for each value. So where few are wanted, a cutoff from
/// every eighth value first discards most in one pass.
pub(super) fn select_lowest(values: &[f64], count: usize, out: &mut Vec<f64>) {
    out.clear();
    let rank = count / 8 + count.isqrt() / 2 + 2;
    if 24 * rank < values.len() {
        out.extend(values.iter().step_by(8));
        let cutoff = *out.select_nth_unstable_by_key(rank, |&x| order(x)).1;
        out.resize(values.len(), 0.0);
        let mut kept = 0;
        for &x in values {
            out[kept] = x;
            kept += usize::from(x <= cutoff);
        }
        out.truncate(kept);
    }
    if out.len() < count {
        out.clear();
        out.extend_from_slice(values);
    }
    if count < out.len() {
        out.select_nth_unstable_by_key(count, |&x| order(x));
        out.truncate(count);
    }
    out.sort_unstable_by_key(|&x| order(x));
}

/// The key by which `f64::total_cmp` orders.
fn order(x: f64) -> i64 {
    let bits = x.to_bits().cast_signed();
    bits ^ ((bits >> 63).cast_unsigned() >> 1).cast_signed()
}

/// The value at a position from 1 to the length of `sorted`, by linear interpolation.
#[inline]
pub(super) fn at_position(sorted: &[f64], position: f64) -> f64 {
    let position = position.clamp(1.0, sorted.len() as f64);
    let whole = position as usize;
    let (low, share) = (sorted[whole - 1], position - whole as f64);
    if share == 0.0 { low } else { low + share * (sorted[whole] - low) }
}

/// So that 100 × 0.07 counts as 7, whatever floating point makes of it.
pub(super) fn snap(position: f64) -> f64 {
    if (position - position.round()).abs() <= 1e-11 * position.abs() {
        position.round()
    } else {
        position
    }
}

/// The middle of the `1 / (n + 1)` of probability between the window's values on either side of `x`.
pub(crate) fn rank_pit(window: &[f64], x: f64) -> f64 {
    let halves: usize = window.iter().map(|&v| usize::from(v < x) + usize::from(v <= x)).sum();
    (halves + 1) as f64 / (2 * (window.len() + 1)) as f64
}

impl Sample {
    /// The window, with its `ordered` lowest values at hand.
    pub(crate) fn new(window: &[f64], ordered: usize) -> Self {
        let mut values = Vec::with_capacity(window.len() + ordered);
        select_lowest(window, ordered, &mut values);
        let ordered = values.len();
        values.extend_from_slice(window);
        Self { values, ordered, sorted: OnceLock::new() }
    }

    pub(super) fn lowest(&self) -> &[f64] {
        &self.values[..self.ordered]
    }

    /// In their first order.
    pub(super) fn all(&self) -> &[f64] {
        &self.values[self.ordered..]
    }

    /// See [`at_position`].
    pub(super) fn at(&self, position: f64) -> f64 {
        if position <= self.ordered as f64 && self.ordered > 0 {
            return at_position(self.lowest(), position);
        }
        let sorted = self.sorted.get_or_init(|| {
            let mut sorted = Vec::new();
            select_lowest(self.all(), self.all().len(), &mut sorted);
            sorted
        });
        at_position(sorted, position)
    }

    /// The sum of `f` over the window, divided by its length.
    pub(super) fn average(&self, f: impl Fn(f64) -> f64) -> f64 {
        self.all().iter().map(|&v| f(v)).sum::<f64>() / self.all().len() as f64
    }
}

impl Law for Sample {
    fn cdf(&self, x: f64) -> f64 {
        self.all().iter().filter(|&&v| v <= x).count() as f64 / self.all().len() as f64
    }

    fn quantile(&self, p: Prob) -> f64 {
        self.at(snap(p.get() * self.all().len() as f64).ceil())
    }

    fn shortfall(&self, x: f64) -> f64 {
        self.average(|v| (x - v).max(0.0))
    }

    fn mean(&self) -> Option<f64> {
        Some(self.average(|v| v))
    }

    fn sample(&self, stream: &mut Stream) -> f64 {
        self.all()[stream.below(self.all().len())]
    }
}
