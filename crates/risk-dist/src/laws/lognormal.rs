//! The lognormal law.

use super::normal;
use crate::checks::{finite, positive};
use crate::error::Result;
use crate::{Law, Prob, Stream};

/// The law of `exp(location + scale * Z)`, with `Z` standard normal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LogNormal {
    location: f64,
    scale: f64,
    mean: f64,
}

impl LogNormal {
    /// # Errors
    /// If `scale` is not positive, or the mean of the law overflows.
    pub fn new(location: f64, scale: f64) -> Result<Self> {
        let location = finite("the location", location)?;
        let scale = positive("the scale", scale)?;
        let mean = positive("the lognormal mean", (location + 0.5 * scale * scale).exp())?;
        Ok(Self { location, scale, mean })
    }

    /// The mean of the logarithm.
    pub const fn location(&self) -> f64 {
        self.location
    }

    /// The standard deviation of the logarithm.
    pub const fn scale(&self) -> f64 {
        self.scale
    }

    fn score(&self, x: f64) -> f64 {
        if x <= 0.0 { f64::NEG_INFINITY } else { (x.ln() - self.location) / self.scale }
    }
}

impl Law for LogNormal {
    fn cdf(&self, x: f64) -> f64 {
        normal::cdf(self.score(x))
    }

    fn sf(&self, x: f64) -> f64 {
        normal::cdf(-self.score(x))
    }

    fn pdf(&self, x: f64) -> f64 {
        if x <= 0.0 { 0.0 } else { normal::density(self.score(x)) / (x * self.scale) }
    }

    fn quantile(&self, p: Prob) -> f64 {
        (self.location + self.scale * normal::quantile(p)).exp()
    }

    fn shortfall(&self, x: f64) -> f64 {
        let z = self.score(x);
        (x * normal::cdf(z) - self.mean * normal::cdf(z - self.scale)).max(0.0)
    }

    fn excess(&self, x: f64) -> f64 {
        let z = self.score(x);
        (self.mean * normal::cdf(self.scale - z) - x * normal::cdf(-z)).max(0.0)
    }

    fn mean(&self) -> Option<f64> {
        Some(self.mean)
    }

    fn sample(&self, stream: &mut Stream) -> f64 {
        (self.location + self.scale * stream.normal()).exp()
    }

    fn describe(&self) -> String {
        format!("lognormal:location={},scale={}", self.location, self.scale)
    }
}
