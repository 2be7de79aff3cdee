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

/// The positions of fewer than 2³² finite values, from that of the lowest to that of the highest.
///
/// A horizon sorts 10,000 totals for each day. So they are first put in the order of their `f32`
/// roundings by a radix sort, and only those that round alike are compared.
fn rising_order(values: &[f64]) -> impl Iterator<Item = usize> {
    const DIGIT_BITS: u32 = 11;
    let rank = |value: f64| match (value as f32).to_bits() {
        bits if bits >> 31 == 0 => bits | 1 << 31,
        bits => !bits,
    };
    let digit =
        |rank: u32, pass: usize| (rank >> (pass as u32 * DIGIT_BITS)) as usize % (1 << DIGIT_BITS);
    let mut ranked: Vec<(u32, u32)> = values.iter().map(|&value| rank(value)).zip(0..).collect();
    let mut counts = [[0_u32; 1 << DIGIT_BITS]; 3];
    for &(rank, _) in &ranked {
        (0..3).for_each(|pass| counts[pass][digit(rank, pass)] += 1);
    }
    let mut spare = vec![(0, 0); ranked.len()];
    for (pass, next_place) in counts.iter_mut().enumerate() {
        next_place.iter_mut().fold(0, |before, count| before + std::mem::replace(count, before));
        for &entry in &ranked {
            let place = &mut next_place[digit(entry.0, pass)];
            spare[*place as usize] = entry;
            *place += 1;
        }
        std::mem::swap(&mut ranked, &mut spare);
    }
    for alike in ranked.chunk_by_mut(|a, b| a.0 == b.0).filter(|alike| alike.len() > 1) {
        alike.sort_unstable_by(|a, b| values[a.1 as usize].total_cmp(&values[b.1 as usize]));
    }
    ranked.into_iter().map(|(_, at)| at as usize)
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
        if u32::try_from(values.len()).is_err() {
            let (name, value) = ("the number of weighted values", values.len() as f64);
            return Err(Error::Parameter { name, value, allowed: "below 2³²" });
        }
        let weights = normalised(weights, values.len())?;
        let mut total = 0.0;
        let running = |at: usize| {
            total += weights[at];
            (values[at], total)
        };
        let (sorted, cumulative) = rising_order(values).map(running).unzip();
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

#[cfg(test)]
mod tests {
    use crate::Stream;

    #[test]
    fn the_radix_order_is_that_of_a_plain_sort() {
        let mut stream = Stream::new(1, "order", 0);
        // Sizes beyond the range of `f32` either way, and values that differ only beyond its digits.
        let mut draw = |at: usize| match stream.uniform() - 0.5 {
            u if at.is_multiple_of(3) => 1.0 + 1e-9 * u,
            u => u * 10_f64.powi(at as i32 % 120 - 60),
        };
        let mut values: Vec<f64> = (0..3000).map(&mut draw).chain([0.0, -0.0, 1.0, 1.0]).collect();
        let ordered: Vec<f64> = super::rising_order(&values).map(|at| values[at]).collect();
        values.sort_by(f64::total_cmp);
        assert_eq!(ordered, values);
    }
}
