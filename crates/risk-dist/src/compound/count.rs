//! The law of the number of claims.

use super::fourier::Complex;
use crate::checks::check;
use crate::{Result, Stream};

/// Below this logarithm a value of the generating function is too small to matter.
const NEGLIGIBLE_LOG: f64 = -36.0;

/// The number of claims in a period: Poisson, or negative binomial.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ClaimCount {
    mean: f64,
    /// The variance of the gamma factor, of mean 1, that multiplies the Poisson rate.
    mixing: f64,
}

impl ClaimCount {
    /// The largest mean. Beyond it, the lattice of a [`Compound`](crate::Compound) is too coarse.
    pub const LARGEST_MEAN: f64 = 200_000.0;

    /// # Errors
    /// If `mean` is not above 0 and at most [`Self::LARGEST_MEAN`].
    pub fn poisson(mean: f64) -> Result<Self> {
        Self::negative_binomial(mean, mean)
    }

    /// A variance equal to the mean gives the Poisson law.
    ///
    /// # Errors
    /// As [`Self::poisson`], and if `variance` is below `mean`.
    pub fn negative_binomial(mean: f64, variance: f64) -> Result<Self> {
        let in_range = mean > 0.0 && mean <= Self::LARGEST_MEAN;
        check("the mean number of claims", mean, in_range, "above 0 and at most 200,000")?;
        check("the variance of the count", variance, variance >= mean, "at least its mean")?;
        Ok(Self { mean, mixing: (variance / mean - 1.0) / mean })
    }

    /// The mean.
    pub const fn mean(&self) -> f64 {
        self.mean
    }

    /// The variance.
    pub fn variance(&self) -> f64 {
        self.mean * (1.0 + self.mixing * self.mean)
    }

    /// One draw.
    pub fn sample(&self, stream: &mut Stream) -> usize {
        let rate = self.mean * stream.gamma_factor(self.mixing);
        stream.poisson(rate)
    }

    /// The chance that some claim of the period has a property, which each has with probability `each`.
    pub(super) fn chance_of_any(&self, each: f64) -> f64 {
        -self.generating_less_one(Complex { re: -each, im: 0.0 }).re
    }

    /// `E[(1 + z)^N] − 1`. Leaving out the ones keeps a small `z` accurate.
    pub(super) fn generating_less_one(&self, z: Complex) -> Complex {
        let (re, im, v) = (self.mean * z.re, self.mean * z.im, self.mixing);
        let is_poisson = v < 1e-14;
        // The logarithm is `mean z`, or `−ln(1 − v mean z) / v`.
        let log_size = match is_poisson {
            true => re,
            false => -0.5 * (v * (v * (re * re + im * im) - 2.0 * re)).ln_1p() / v,
        };
        if log_size < NEGLIGIBLE_LOG {
            return Complex { re: -1.0, im: 0.0 };
        }
        let angle = if is_poisson { im } else { (v * im / (1.0 - v * re)).atan() / v };
        let (sin, cos) = (0.5 * angle).sin_cos();
        let growth = log_size.exp_m1();
        let twice_size = 2.0 * (1.0 + growth);
        Complex { re: growth - twice_size * sin * sin, im: twice_size * sin * cos }
    }
}
