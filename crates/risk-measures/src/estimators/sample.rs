//! A window as a law, sorted only as far as it has to be.

use std::sync::OnceLock;

use fearless_simd::{Level, dispatch};
use risk_dist::{Law, Prob, Stream};

use super::ranks::{at_position, snap_to_whole};
use super::select::select_lowest;

/// The empirical law of a window that is not empty.
#[derive(Debug)]
pub(crate) struct Sample {
    /// The `lowest_len` lowest values, in order, and then the whole window.
    values: Vec<f64>,
    lowest_len: usize,
    /// The whole window in order, made only once a position beyond the lowest is read.
    sorted: OnceLock<Vec<f64>>,
}

impl Sample {
    /// The window, with its `lowest_len` lowest values at hand.
    pub(crate) fn new(window: &[f64], lowest_len: usize) -> Self {
        let mut values = Vec::with_capacity(window.len() + lowest_len);
        select_lowest(window, lowest_len, &mut values);
        let lowest_len = values.len();
        values.extend_from_slice(window);
        Self { values, lowest_len, sorted: OnceLock::new() }
    }

    /// The same, where the lowest values are already known.
    pub(super) fn with_lowest(window: &[f64], lowest: &[f64]) -> Self {
        Self {
            values: [lowest, window].concat(),
            lowest_len: lowest.len(),
            sorted: OnceLock::new(),
        }
    }

    pub(super) fn lowest(&self) -> &[f64] {
        &self.values[..self.lowest_len]
    }

    /// The whole window, oldest first.
    pub(super) fn all(&self) -> &[f64] {
        &self.values[self.lowest_len..]
    }

    /// The value at a position of the sorted window; see [`at_position`].
    pub(super) fn at(&self, position: f64) -> f64 {
        if position <= self.lowest_len as f64 && self.lowest_len > 0 {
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
        let all = self.all();
        dispatch!(Level::new(), _simd => all.iter().filter(|&&v| v <= x).count()) as f64
            / all.len() as f64
    }

    fn quantile(&self, p: Prob) -> f64 {
        self.at(snap_to_whole(p.get() * self.all().len() as f64).ceil())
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
