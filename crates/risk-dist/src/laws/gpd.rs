//! The generalised Pareto law, and its two special cases.

use crate::checks::{finite, positive};
use crate::error::Result;
use crate::law::delegate_law;
use crate::{Law, Prob, Stream};

/// The generalised Pareto law: `P(X > x) = (1 + shape (x − location) / scale)^(−1/shape)`.
///
/// It lies above `location`, so it models losses; [`Affine::negated`](crate::Affine::negated) gives
/// the P&L. Every function is smooth through a shape of zero, the exponential law.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gpd {
    location: f64,
    scale: f64,
    shape: f64,
}

/// `(e^(rate x) − 1) / rate`, with its limit at a rate of zero.
fn growth(rate: f64, x: f64) -> f64 {
    if rate.abs() < 1e-100 { x } else { (rate * x).exp_m1() / rate }
}

impl Gpd {
    /// # Errors
    /// If `scale` is not positive, or a parameter is not finite.
    pub fn new(location: f64, scale: f64, shape: f64) -> Result<Self> {
        Ok(Self {
            location: finite("the location", location)?,
            scale: positive("the scale", scale)?,
            shape: finite("the shape", shape)?,
        })
    }

    /// The lower end.
    pub const fn location(&self) -> f64 {
        self.location
    }

    /// The scale.
    pub const fn scale(&self) -> f64 {
        self.scale
    }

    /// The shape ξ. The mean is infinite from 1 on; below 0 the law has an upper end.
    pub const fn shape(&self) -> f64 {
        self.shape
    }

    /// The cumulative hazard `−ln P(X > x)`.
    pub fn hazard(&self, x: f64) -> f64 {
        let y = (x - self.location) / self.scale;
        if y <= 0.0 {
            0.0
        } else if self.shape.abs() < 1e-100 {
            y
        } else {
            (self.shape * y).max(-1.0).ln_1p() / self.shape
        }
    }

    /// The value with this cumulative hazard. It maps a standard exponential draw to this law.
    pub fn at_hazard(&self, hazard: f64) -> f64 {
        self.location + self.scale * growth(self.shape, hazard)
    }
}

impl Law for Gpd {
    fn cdf(&self, x: f64) -> f64 {
        -(-self.hazard(x)).exp_m1()
    }

    fn sf(&self, x: f64) -> f64 {
        (-self.hazard(x)).exp()
    }

    fn pdf(&self, x: f64) -> f64 {
        let hazard = self.hazard(x);
        if x < self.location || hazard == f64::INFINITY {
            return 0.0;
        }
        (-(1.0 + self.shape) * hazard).exp() / self.scale
    }

    fn quantile(&self, p: Prob) -> f64 {
        self.at_hazard(p.hazard())
    }

    fn shortfall(&self, x: f64) -> f64 {
        let (hazard, shape) = (self.hazard(x), self.shape);
        if x == f64::INFINITY {
            return x;
        } else if hazard * (1.0 + shape.abs()) > 0.1 {
            return x - self.location - self.scale * growth(shape - 1.0, hazard);
        }
        // Near the lower end the two terms above nearly cancel. They are `growth(shape, hazard)`
        // and `growth(shape − 1, hazard)` times the scale, so subtract their power series term by
        // term.
        let (mut a, mut b, mut sum) = (hazard, hazard, 0.0);
        for j in 2..14 {
            a *= shape * hazard / f64::from(j);
            b *= (shape - 1.0) * hazard / f64::from(j);
            sum += a - b;
        }
        self.scale * sum
    }

    fn excess(&self, x: f64) -> f64 {
        if self.shape >= 1.0 {
            return f64::INFINITY;
        }
        let rest = 1.0 - self.shape;
        self.scale * (-rest * self.hazard(x)).exp() / rest + (self.location - x).max(0.0)
    }

    fn mean(&self) -> Option<f64> {
        (self.shape < 1.0).then(|| self.location + self.scale / (1.0 - self.shape))
    }

    fn sample(&self, stream: &mut Stream) -> f64 {
        self.at_hazard(stream.exponential())
    }

    fn describe(&self) -> String {
        format!("gpd:shape={},location={},scale={}", self.shape, self.location, self.scale)
    }
}

/// The exponential law: `P(X > x) = exp(−x / scale)`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Exponential(Gpd);

impl Exponential {
    /// # Errors
    /// If `scale` is not positive and finite.
    pub fn new(scale: f64) -> Result<Self> {
        Gpd::new(0.0, scale, 0.0).map(Self)
    }

    /// The mean.
    pub const fn scale(&self) -> f64 {
        self.0.scale
    }
}

/// The Pareto law: `P(X > x) = (x / threshold)^(−1/shape)`. Its tail index is `1 / shape`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pareto(Gpd);

impl Pareto {
    /// # Errors
    /// If a parameter is not positive and finite.
    pub fn new(threshold: f64, shape: f64) -> Result<Self> {
        let scale = positive("the threshold", threshold)? * positive("the shape", shape)?;
        Gpd::new(threshold, scale, shape).map(Self)
    }

    /// The lower end.
    pub const fn threshold(&self) -> f64 {
        self.0.location
    }

    /// The shape ξ.
    pub const fn shape(&self) -> f64 {
        self.0.shape
    }
}

impl From<Exponential> for Gpd {
    fn from(law: Exponential) -> Self {
        law.0
    }
}

impl From<Pareto> for Gpd {
    fn from(law: Pareto) -> Self {
        law.0
    }
}

delegate_law!([] Exponential, law => law.0, format!("exponential:scale={}", law.scale()));
delegate_law!([] Pareto, law => law.0, {
    format!("pareto:threshold={},shape={}", law.threshold(), law.shape())
});
