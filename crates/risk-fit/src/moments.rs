//! Sample moments, and the normal fit.

use std::f64::consts::TAU;

use fearless_simd::{Level, dispatch};
use risk_dist::Normal;
use serde::{Deserialize, Serialize};

use crate::checks::{check_length, has_spread, no_spread};
use crate::{Fit, Fitted, Result};

/// The sum of `f` over a sample. It keeps eight partial sums, which the processor can add side by
/// side.
#[inline(always)]
pub(crate) fn sum_by(sample: &[f64], f: impl Fn(f64) -> f64) -> f64 {
    let (chunks, rest) = sample.as_chunks::<8>();
    let mut partials = [0.0; 8];
    for chunk in chunks {
        for (partial, &x) in partials.iter_mut().zip(chunk) {
            *partial += f(x);
        }
    }
    partials.into_iter().chain(rest.iter().map(|&x| f(x))).sum()
}

/// The moments of a sample that varies.
#[derive(Clone, Copy, Debug)]
pub struct Moments<'a> {
    sample: &'a [f64],
    mean: f64,
    /// With divisor `n`.
    variance: f64,
}

impl<'a> Moments<'a> {
    /// # Errors
    /// If there are fewer than two values, or they are constant or not finite.
    pub fn of(sample: &'a [f64]) -> Result<Self> {
        check_length("a standard deviation", sample.len(), 2)?;
        let n = sample.len() as f64;
        let (mean, variance) = dispatch!(Level::new(), _simd => {
            let mean = sum_by(sample, |x| x) / n;
            (mean, sum_by(sample, |x| (x - mean) * (x - mean)) / n)
        });
        if has_spread(mean, variance) {
            Ok(Self { sample, mean, variance })
        } else {
            Err(no_spread(sample))
        }
    }

    /// The mean.
    pub const fn mean(&self) -> f64 {
        self.mean
    }

    /// The standard deviation, with divisor `n − 1`.
    pub fn sd(&self) -> f64 {
        let n = self.sample.len() as f64;
        (self.variance * n / (n - 1.0)).sqrt()
    }

    /// The skewness, from central moments with divisor `n`.
    pub fn skewness(&self) -> f64 {
        self.standardised(|z| z * z * z)
    }

    /// The kurtosis less 3, from central moments with divisor `n`.
    pub fn excess_kurtosis(&self) -> f64 {
        self.standardised(|z| (z * z) * (z * z)) - 3.0
    }

    fn standardised(&self, f: impl Fn(f64) -> f64) -> f64 {
        let unit = self.variance.sqrt().recip();
        sum_by(self.sample, |x| f((x - self.mean) * unit)) / self.sample.len() as f64
    }
}

/// The normal law with the sample's mean and standard deviation (divisor `n − 1`).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct NormalFit;

impl Fit for NormalFit {
    type Law = Normal;

    fn fit(&self, sample: &[f64]) -> Result<Fitted<Normal>> {
        let moments = Moments::of(sample)?;
        Self::of_moments(sample.len(), moments.mean(), moments.sd())
    }
}

impl NormalFit {
    /// The fit to a sample of `count` values with this mean and standard deviation.
    ///
    /// # Errors
    /// Unless the mean is finite, and the deviation positive and finite.
    pub fn of_moments(count: usize, mean: f64, sd: f64) -> Result<Fitted<Normal>> {
        let n = count as f64;
        let log_likelihood = -n * (sd.ln() + 0.5 * TAU.ln()) - 0.5 * (n - 1.0);
        Ok(Fitted::new(Normal::new(mean, sd)?).with_log_likelihood(log_likelihood))
    }
}
