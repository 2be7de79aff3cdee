//! The law of the number of breaches, with or without overlap.

use risk_dist::Binomial;
use statrs::function::beta::checked_beta_reg;

use crate::numeric::{binomial_law, normal_sf};
use crate::{Available, PValueKind};

/// From this size of both its parameters on, the beta law is taken as normal. The continued fraction
/// of `statrs` would stop short of convergence.
const NORMAL_FROM: f64 = 1e4;

/// How many times the variance of a breach count exceeds the binomial one.
///
/// `(2H + 1) / 3` is the factor if breaches come in runs whose length is uniform on `1..=H`. The true
/// one depends on the tails and is at most `H`. At 1% and `H = 10` this gives 7, where sums of
/// normal days have about 4 and those of Student's t with 3 degrees about 6.5.
pub(crate) fn variance_inflation(horizon: usize) -> f64 {
    (2.0 * horizon as f64 + 1.0) / 3.0
}

/// The number of breaches in `rows` rows of a right model.
///
/// Without overlap it is binomial. With overlap, the count and the rows are both divided by the
/// [`variance_inflation`], and the binomial tail is continued between whole numbers by the incomplete
/// beta function.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BreachCount {
    binomial: Binomial,
    rows: usize,
    rate: f64,
    horizon: usize,
}

impl BreachCount {
    pub(crate) fn new(rows: usize, rate: f64, horizon: usize) -> Available<Self> {
        Ok(Self { binomial: binomial_law(rows, rate)?, rows, rate, horizon })
    }

    /// `P(K ≥ count)`.
    pub(crate) fn at_least(&self, count: usize) -> f64 {
        if self.horizon == 1 || count == 0 || count > self.rows {
            return self.binomial.at_least(count);
        }
        // The step from `count − 1` to `count` lies half way between them, on either scale.
        let effective = |rows: usize| (rows as f64 - 0.5) / variance_inflation(self.horizon) + 0.5;
        let (a, b) = (effective(count), effective(self.rows + 1 - count));
        if a.min(b) < NORMAL_FROM {
            return checked_beta_reg(a, b, self.rate).unwrap_or(1.0);
        }
        let mean = a / (a + b);
        normal_sf((mean - self.rate) / (mean * (1.0 - mean) / (a + b + 1.0)).sqrt())
    }

    /// `P(K ≤ count)`.
    pub(crate) fn cdf(&self, count: usize) -> f64 {
        if self.horizon == 1 { self.binomial.cdf(count) } else { 1.0 - self.at_least(count + 1) }
    }

    /// The kind of a p-value from this law.
    pub(crate) const fn p_value_kind(&self) -> PValueKind {
        if self.horizon == 1 { PValueKind::Exact } else { PValueKind::Asymptotic }
    }
}

#[cfg(test)]
mod tests {
    use super::{BreachCount, variance_inflation};

    #[test]
    fn an_overlapping_count_keeps_its_mean_and_has_the_inflated_variance() {
        // The second case lies on both sides of the switch to the normal law.
        for (rows, rate, horizon) in [(10_000, 0.01, 10), (700_000, 0.1, 10)] {
            let law = BreachCount::new(rows, rate, horizon).unwrap();
            let expected = rows as f64 * rate;
            let (mut mean, mut variance) = (0.0, 0.0);
            for count in 0..3 * expected as usize {
                let mass = law.at_least(count) - law.at_least(count + 1);
                mean += mass * count as f64;
                variance += mass * (count as f64 - expected).powi(2);
            }
            assert!((mean / expected - 1.0).abs() < 0.002, "{mean}");
            let inflation = variance / (expected * (1.0 - rate));
            assert!((inflation / variance_inflation(horizon) - 1.0).abs() < 0.02, "{inflation}");
        }
    }
}
