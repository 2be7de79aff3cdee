//! The normal law.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_SQRT_PI, SQRT_2};

use crate::checks::{finite, positive};
use crate::error::Result;
use crate::{Law, Prob, Stream};

/// The normal law.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Normal {
    location: f64,
    scale: f64,
}

impl Normal {
    /// Mean 0 and standard deviation 1.
    pub const STANDARD: Self = Self { location: 0.0, scale: 1.0 };

    /// # Errors
    /// If `sd` is not positive, or a parameter is not finite.
    pub fn new(mean: f64, sd: f64) -> Result<Self> {
        Ok(Self { location: finite("the mean", mean)?, scale: positive("the scale", sd)? })
    }

    /// The mean.
    pub const fn location(&self) -> f64 {
        self.location
    }

    /// The standard deviation.
    pub const fn scale(&self) -> f64 {
        self.scale
    }

    fn standardise(&self, x: f64) -> f64 {
        (x - self.location) / self.scale
    }
}

pub(super) fn density(z: f64) -> f64 {
    0.5 * FRAC_2_SQRT_PI * FRAC_1_SQRT_2 * (-0.5 * z * z).exp()
}

/// By `libm`, whose `erfc` has 16 digits where that of `statrs` has 10.
pub(super) fn cdf(z: f64) -> f64 {
    0.5 * libm::erfc(-z * FRAC_1_SQRT_2)
}

pub(super) fn quantile(p: Prob) -> f64 {
    let (tail, sign) = p.tail();
    sign * SQRT_2 * statrs::function::erf::erfc_inv(2.0 * tail)
}

fn shortfall(z: f64) -> f64 {
    // `max` also turns the NaN of `−∞ · 0` into the limit.
    (z * cdf(z) + density(z)).max(0.0)
}

impl Law for Normal {
    fn cdf(&self, x: f64) -> f64 {
        cdf(self.standardise(x))
    }

    fn sf(&self, x: f64) -> f64 {
        cdf(-self.standardise(x))
    }

    fn pdf(&self, x: f64) -> f64 {
        density(self.standardise(x)) / self.scale
    }

    fn quantile(&self, p: Prob) -> f64 {
        self.location + self.scale * quantile(p)
    }

    fn shortfall(&self, x: f64) -> f64 {
        self.scale * shortfall(self.standardise(x))
    }

    fn excess(&self, x: f64) -> f64 {
        self.scale * shortfall(-self.standardise(x))
    }

    fn mean(&self) -> Option<f64> {
        Some(self.location)
    }

    fn sample(&self, stream: &mut Stream) -> f64 {
        self.location + self.scale * stream.normal()
    }

    fn describe(&self) -> String {
        format!("normal:location={},scale={}", self.location, self.scale)
    }
}
