//! The law of a position together with its estimated capital.

use crate::checks::normalised;
use crate::error::{Error, Result};
use crate::law::spread;
use crate::{Law, Prob, root};

/// The law of `X + C`, where the capital `C` is independent of `X` and takes the given values.
///
/// This is the exact convolution `P(X + C ≤ y) = mean F(y − cᵢ)`. It needs no density estimate, and
/// as it averages probabilities, its Monte Carlo error is far below that of counting breaches.
/// An estimator is risk-unbiased if the risk of this law is zero.
#[derive(Clone, Debug)]
pub struct Secured<L> {
    law: L,
    capitals: Vec<f64>,
    weights: Vec<f64>,
}

impl<L: Law> Secured<L> {
    /// Equally likely capitals. One may be `+∞`, which is never breached.
    ///
    /// # Errors
    /// If there is no capital, or one that is NaN or `−∞`.
    pub fn new(law: L, capitals: Vec<f64>) -> Result<Self> {
        let weights = vec![1.0; capitals.len()];
        Self::weighted(law, capitals, &weights)
    }

    /// Capitals with weights, which need not sum to one.
    ///
    /// # Errors
    /// As [`Secured::new`], and unless there is a weight of zero or more for each capital.
    pub fn weighted(law: L, capitals: Vec<f64>, weights: &[f64]) -> Result<Self> {
        if let Some(index) = capitals.iter().position(|c| c.is_nan() || *c == f64::NEG_INFINITY) {
            return Err(Error::NotFinite { index, value: capitals[index] });
        } else if capitals.is_empty() {
            return Err(Error::Empty);
        }
        Ok(Self { law, weights: normalised(weights, capitals.len())?, capitals })
    }

    fn average(&self, f: impl Fn(f64) -> f64) -> f64 {
        self.capitals.iter().zip(&self.weights).map(|(&c, weight)| weight * f(c)).sum()
    }
}

impl<L: Law> Law for Secured<L> {
    fn cdf(&self, y: f64) -> f64 {
        self.average(|c| self.law.cdf(y - c))
    }

    fn pdf(&self, y: f64) -> f64 {
        self.average(|c| self.law.pdf(y - c))
    }

    fn quantile(&self, p: Prob) -> f64 {
        // The search starts at zero, which is the quantile under an unbiased estimator. It works on
        // the log of the probability, in which a tail is nearly a straight line.
        let mismatch = |y| (self.cdf(y) / p.get()).ln();
        root::increasing(mismatch, 0.0, 0.1 * spread(&self.law)).unwrap_or(f64::INFINITY)
    }

    fn shortfall(&self, y: f64) -> f64 {
        self.average(|c| self.law.shortfall(y - c))
    }

    fn mean(&self) -> Option<f64> {
        Some(self.law.mean()? + self.average(|c| c)).filter(|mean| mean.is_finite())
    }

    fn describe(&self) -> String {
        format!("({}) plus one of {} capitals", self.law.describe(), self.capitals.len())
    }
}
