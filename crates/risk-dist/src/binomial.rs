//! The law of a breach count.

use crate::checks::check;
use crate::error::Result;

/// The number of successes in `n` independent trials.
///
/// Tails are summed term by term from the inside out, so they stay accurate for millions of trials,
/// where the incomplete beta function of `statrs` stops short.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Binomial {
    pub(crate) n: usize,
    pub(crate) p: f64,
}

impl Binomial {
    /// # Errors
    /// If `p` is not in `(0, 1)`.
    pub fn new(n: usize, p: f64) -> Result<Self> {
        Ok(Self { n, p: check("the success probability", p, p > 0.0 && p < 1.0, "in (0, 1)")? })
    }

    /// `P(K = k)`.
    pub fn pmf(&self, k: usize) -> f64 {
        if k > self.n {
            return 0.0;
        }
        let (hits, misses) = (k as f64, (self.n - k) as f64);
        let ways = libm::lgamma(self.n as f64 + 1.0)
            - libm::lgamma(hits + 1.0)
            - libm::lgamma(misses + 1.0);
        (ways + hits * self.p.ln() + misses * (-self.p).ln_1p()).exp()
    }

    /// `P(K ≤ k)`.
    pub fn cdf(&self, k: usize) -> f64 {
        if k >= self.n { 1.0 } else { self.both_tails(k).0 }
    }

    /// `P(K ≥ k)`.
    pub fn at_least(&self, k: usize) -> f64 {
        match k {
            0 => 1.0,
            k if k > self.n => 0.0,
            k => self.both_tails(k - 1).1,
        }
    }

    /// `P(K ≤ k)` and `P(K > k)` for `k < n`, by summing the side that lies away from the mode.
    fn both_tails(&self, k: usize) -> (f64, f64) {
        let odds = self.p / (1.0 - self.p);
        // `P(K = j + 1) / P(K = j)`, which is at least 1 below the mode.
        let next_ratio = |j: usize| odds * (self.n - j) as f64 / (j + 1) as f64;
        if next_ratio(k) >= 1.0 {
            let lower = falling_series(self.pmf(k), (0..k).rev().map(|j| next_ratio(j).recip()));
            (lower, 1.0 - lower)
        } else {
            let upper = falling_series(self.pmf(k + 1), (k + 1..self.n).map(next_ratio));
            (1.0 - upper, upper)
        }
    }
}

/// The sum of a falling series, given its first term and the ratios of the later ones.
fn falling_series(first: f64, ratios: impl Iterator<Item = f64>) -> f64 {
    let (mut term, mut total) = (first, first);
    for ratio in ratios {
        term *= ratio;
        total += term;
        if term <= 1e-18 * total {
            break;
        }
    }
    total.min(1.0)
}
