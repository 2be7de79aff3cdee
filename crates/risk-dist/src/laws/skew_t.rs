//! The skewed t law of Fernandez and Steel.

use crate::checks::{check, finite, positive};
use crate::error::Result;
use crate::{Law, Prob, Stream, StudentT};

/// The skewed t of Fernandez and Steel (1998), given by its mean and standard deviation.
///
/// Before it is standardised, it is `skew * |T|` with probability `skew² / (1 + skew²)`, and else
/// `−|T| / skew`. So a `skew` below 1 makes losses the heavier side, and 1 gives Student's t.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SkewT {
    mean: f64,
    sd: f64,
    skew: f64,
    mode: f64,
    /// Each side, as a symmetric law around zero.
    lower: Side,
    upper: Side,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Side {
    law: StudentT,
    /// Twice the probability of the side.
    weight: f64,
}

impl SkewT {
    /// # Errors
    /// If `sd` or `skew` is not positive, `df` is not above 2, or a parameter is not finite.
    pub fn new(mean: f64, sd: f64, df: f64, skew: f64) -> Result<Self> {
        check("df", df, df > 2.0, "above 2 for a finite variance")?;
        let (mean, sd) = (finite("the mean", mean)?, positive("the scale", sd)?);
        let square = positive("the skew", skew)? * skew;
        let shift = 2.0 * StudentT::new(0.0, 1.0, df)?.shortfall(0.0) * (skew - skew.recip());
        let variance = df / (df - 2.0) * (square - 1.0 + square.recip()) - shift * shift;
        let unit = sd / variance.sqrt();
        let side = |scale, weight| StudentT::new(0.0, scale, df).map(|law| Side { law, weight });
        Ok(Self {
            mean,
            sd,
            skew,
            mode: mean - unit * shift,
            lower: side(unit / skew, 2.0 / (1.0 + square))?,
            upper: side(unit * skew, 2.0 * square / (1.0 + square))?,
        })
    }

    /// The mean.
    pub const fn location(&self) -> f64 {
        self.mean
    }

    /// The standard deviation.
    pub const fn scale(&self) -> f64 {
        self.sd
    }

    /// The degrees of freedom.
    pub const fn df(&self) -> f64 {
        self.lower.law.df()
    }

    /// The skew parameter.
    pub const fn skew(&self) -> f64 {
        self.skew
    }

    /// The mode, and the scales of the Student laws below and above it.
    #[doc(hidden)]
    pub const fn mode_and_scales(&self) -> (f64, [f64; 2]) {
        (self.mode, [self.lower.law.scale(), self.upper.law.scale()])
    }

    /// Applies `f` to the Student law of the side that holds `x`, in its lower tail and as far from
    /// zero as `x` is from the mode, and weights the result. With `cdf` that gives the probability
    /// beyond `x`.
    fn on_side_of(&self, x: f64, f: impl Fn(&StudentT, f64) -> f64) -> f64 {
        let side = if x < self.mode { &self.lower } else { &self.upper };
        side.weight * f(&side.law, -(x - self.mode).abs())
    }
}

impl Law for SkewT {
    fn cdf(&self, x: f64) -> f64 {
        let tail = self.on_side_of(x, Law::cdf);
        if x < self.mode { tail } else { 1.0 - tail }
    }

    fn sf(&self, x: f64) -> f64 {
        let tail = self.on_side_of(x, Law::cdf);
        if x < self.mode { 1.0 - tail } else { tail }
    }

    fn pdf(&self, x: f64) -> f64 {
        self.on_side_of(x, Law::pdf)
    }

    fn quantile(&self, p: Prob) -> f64 {
        let depth = |side: &Side, p: Prob| side.law.quantile(Prob::nearest(p.get() / side.weight));
        if p.get() < 0.5 * self.lower.weight {
            self.mode + depth(&self.lower, p)
        } else {
            self.mode - depth(&self.upper, p.complement())
        }
    }

    fn shortfall(&self, x: f64) -> f64 {
        self.on_side_of(x, Law::shortfall) + if x < self.mode { 0.0 } else { x - self.mean }
    }

    fn excess(&self, x: f64) -> f64 {
        self.on_side_of(x, Law::shortfall) + if x < self.mode { self.mean - x } else { 0.0 }
    }

    fn mean(&self) -> Option<f64> {
        Some(self.mean)
    }

    fn sample(&self, stream: &mut Stream) -> f64 {
        if 2.0 * stream.uniform() < self.lower.weight {
            self.mode - self.lower.law.sample(stream).abs()
        } else {
            self.mode + self.upper.law.sample(stream).abs()
        }
    }

    fn describe(&self) -> String {
        let Self { skew, mean, sd, .. } = self;
        format!("skew-t:df={},skew={skew},location={mean},scale={sd}", self.df())
    }
}
