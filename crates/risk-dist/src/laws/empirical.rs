//! The law of a sample.

use crate::checks::{check_finite, normalised};
use crate::error::{Error, Result};
use crate::{Law, Prob};

/// The law that draws one of the given values, with equal or given weights.
///
/// Its quantile is an observation (type 1), and its ES the mean of exactly the worst share `alpha`.
#[derive(Clone, Debug, PartialEq)]
pub struct Empirical {
    sorted: Vec<f64>,
    /// The weight of each value and all before it; empty for equal weights.
    cumulative: Vec<f64>,
}

fn check_sample(values: &[f64]) -> Result<()> {
    if values.is_empty() { Err(Error::Empty) } else { check_finite(values) }
}

impl Empirical {
    /// # Errors
    /// If there is no value, or one that is not finite.
    pub fn new(values: &[f64]) -> Result<Self> {
        check_sample(values)?;
        let mut sorted = values.to_vec();
        sorted.sort_unstable_by(f64::total_cmp);
        Ok(Self { sorted, cumulative: Vec::new() })
    }

    /// The weights need not sum to one.
    ///
    /// # Errors
    /// As [`Empirical::new`], and unless there is a weight of zero or more for each value.
    pub fn weighted(values: &[f64], weights: &[f64]) -> Result<Self> {
        check_sample(values)?;
        let weights = normalised(weights, values.len())?;
        let mut pairs: Vec<_> = values.iter().copied().zip(weights).collect();
        pairs.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut total = 0.0;
        let running = |(x, weight)| {
            total += weight;
            (x, total)
        };
        let (sorted, cumulative) = pairs.into_iter().map(running).unzip();
        Ok(Self { sorted, cumulative })
    }

    /// The values, lowest first.
    pub fn values(&self) -> &[f64] {
        &self.sorted
    }

    /// The weight of the `count` lowest values.
    fn mass(&self, count: usize) -> f64 {
        match count.checked_sub(1).and_then(|last| self.cumulative.get(last)) {
            Some(mass) => mass.min(1.0),
            None => count as f64 / self.sorted.len() as f64,
        }
    }

    fn weighted_values(&self) -> impl Iterator<Item = (f64, f64)> {
        let equal = (self.sorted.len() as f64).recip();
        let weight = move |i| {
            if self.cumulative.is_empty() { equal } else { self.mass(i + 1) - self.mass(i) }
        };
        self.sorted.iter().enumerate().map(move |(i, &x)| (x, weight(i)))
    }
}

impl Law for Empirical {
    fn cdf(&self, x: f64) -> f64 {
        self.mass(self.sorted.partition_point(|&value| value <= x))
    }

    fn quantile(&self, p: Prob) -> f64 {
        // So that 100 × 0.07 counts as 7, whatever floating point makes of it.
        let p = p.get() * (1.0 - 1e-12);
        let index = if self.cumulative.is_empty() {
            (p * self.sorted.len() as f64) as usize
        } else {
            self.cumulative.partition_point(|&mass| mass < p)
        };
        self.sorted[index.min(self.sorted.len() - 1)]
    }

    fn shortfall(&self, x: f64) -> f64 {
        let below = self.weighted_values().take_while(|&(value, _)| value < x);
        below.fold(0.0, |sum, (value, weight)| sum + weight * (x - value))
    }

    fn mean(&self) -> Option<f64> {
        Some(self.weighted_values().map(|(value, weight)| weight * value).sum())
    }

    fn describe(&self) -> String {
        format!("empirical:values={}", self.sorted.len())
    }
}
