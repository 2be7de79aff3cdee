//! Student's t law. Its distribution and quantile functions are computed here, because those of
//! `statrs` lose digits, hang or panic for large degrees of freedom and in far tails.

use std::f64::consts::PI;

use super::normal;
use crate::checks::{check, finite, positive};
use crate::error::Result;
use crate::{Error, Law, Prob, Stream, root};

/// From this `df` on, a tail is taken from Hill's expansion around the normal law, which is then
/// more accurate than the continued fraction.
const LARGE_DF: f64 = 2000.0;

/// The law of `location + scale * T`, with `T` Student's t on `df` degrees of freedom.
///
/// The scale is not the standard deviation; see [`StudentT::standardised`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StudentT {
    location: f64,
    scale: f64,
    df: f64,
    /// The density of `T` at zero.
    peak: f64,
    sampler: rand_distr::StudentT<f64>,
}

impl StudentT {
    /// # Errors
    /// If `scale` or `df` is not positive, or a parameter is not finite.
    pub fn new(location: f64, scale: f64, df: f64) -> Result<Self> {
        let refused = Error::Parameter { name: "df", value: df, allowed: "positive and finite" };
        Ok(Self {
            location: finite("the location", location)?,
            scale: positive("the scale", scale)?,
            df: positive("df", df)?,
            peak: peak(df),
            sampler: rand_distr::StudentT::new(df).map_err(|_| refused)?,
        })
    }

    /// The law with mean 0 and variance 1.
    ///
    /// # Errors
    /// If `df` is not above 2.
    pub fn standardised(df: f64) -> Result<Self> {
        check("df", df, df > 2.0, "above 2 for a finite variance")?;
        Self::new(0.0, (1.0 - 2.0 / df).sqrt(), df)
    }

    /// The centre.
    pub const fn location(&self) -> f64 {
        self.location
    }

    /// The factor on `T`.
    pub const fn scale(&self) -> f64 {
        self.scale
    }

    /// The degrees of freedom.
    pub const fn df(&self) -> f64 {
        self.df
    }

    fn standardise(&self, x: f64) -> f64 {
        (x - self.location) / self.scale
    }

    /// `ln(1 + t² / df)`, also where `t²` overflows.
    fn log_base(&self, t: f64) -> f64 {
        if t.abs() < 1e150 { (t * t / self.df).ln_1p() } else { 2.0 * t.abs().ln() - self.df.ln() }
    }

    /// For `t ≥ 0`: the tail `P(T > t)`, the centre `P(0 < T ≤ t)`, and `t f(t)`, which is the
    /// slope of the centre in `ln t`. The smaller mass is computed directly, so it keeps its
    /// digits.
    fn masses(&self, t: f64) -> (f64, f64, f64) {
        if t == f64::INFINITY {
            return (0.0, 0.5, 0.0);
        }
        let (df, log_base) = (self.df, self.log_base(t));
        let t_times_density =
            self.peak * (1.0 / df + (t * t).recip()).sqrt().recip() * (-0.5 * df * log_base).exp();
        if t * t * (df + 2.0) < 3.0 * df {
            let centre = t_times_density * beta_fraction(0.5, 0.5 * df, t * t / (df + t * t));
            return (0.5 - centre, centre, t_times_density);
        }
        let tail = if df < LARGE_DF {
            t_times_density / df * beta_fraction(0.5 * df, 0.5, df / (df + t * t))
        } else {
            // Hill (1970), "Algorithm 395: Student's t-distribution".
            let (y, b) = ((df - 0.5) * log_base, 48.0 * (df - 0.5) * (df - 0.5));
            let inner = (((0.4 * y + 3.3) * y + 24.0) * y + 85.5) / (0.8 * y * y + 100.0 + b);
            if y > 2000.0 { 0.0 } else { normal::cdf(-y.sqrt() * (1.0 + (y + 3.0 - inner) / b)) }
        };
        (tail, 0.5 - tail, t_times_density)
    }

    fn unit_cdf(&self, t: f64) -> f64 {
        let (tail, centre, _) = self.masses(t.abs());
        if t < 0.0 { tail } else { 0.5 + centre }
    }

    /// `E[(t − T)₊] = t F(t) + (df + t²) f(t) / (df − 1)`.
    fn unit_shortfall(&self, t: f64) -> f64 {
        if self.df <= 1.0 {
            return f64::INFINITY;
        }
        let decay = (0.5 * (1.0 - self.df) * self.log_base(t)).exp();
        (t * self.unit_cdf(t) + self.peak * decay * self.df / (self.df - 1.0)).max(0.0)
    }

    /// The `t ≥ 0` with `P(T > t) = tail`, by Newton's method on log mass against `ln t`.
    fn unit_quantile(&self, tail: f64) -> f64 {
        if tail >= 0.5 {
            return 0.0;
        }
        let (df, z) = (self.df, -normal::quantile(Prob::inside(tail)));
        let series = z
            + z * (z * z + 1.0) / (4.0 * df)
            + z * ((5.0 * z * z + 16.0) * z * z + 3.0) / (96.0 * df * df);
        let power = 0.5 * df.ln() + (self.peak / (df.sqrt() * tail)).ln() / df;
        // `series` is the Cornish-Fisher expansion, good near the centre. `power` is `ln t` for a
        // pure power tail: an upper bound, and good far out.
        let guess = if z * z > 2.0 * df { power } else { series.ln().min(power) };
        let mismatch = |log_t: f64| {
            let (beyond, centre, t_times_density) = self.masses(log_t.exp());
            if tail < 0.25 {
                ((tail / beyond).ln(), t_times_density / beyond)
            } else {
                ((centre / (0.5 - tail)).ln(), t_times_density / centre)
            }
        };
        // Convergence is quadratic, so a last move of 1e-7 leaves an error of 1e-14.
        root::newton(mismatch, guess, 1.0, 1e-7).map_or(f64::INFINITY, f64::exp)
    }
}

/// `Γ((df + 1)/2) / (Γ(df/2) √(π df))`; by Stirling's series where the log-gammas would cancel.
fn peak(df: f64) -> f64 {
    if df < 50.0 {
        return (libm::lgamma(0.5 * (df + 1.0)) - libm::lgamma(0.5 * df)).exp() / (PI * df).sqrt();
    }
    let w = (df * df).recip();
    let series = -0.25 + w * (1.0 / 24.0 + w * (-0.05 + w * 17.0 / 112.0));
    (series / df).exp() / (2.0 * PI).sqrt()
}

/// The continued fraction of the incomplete beta function (DLMF 8.17.22), for `x` below the mean.
///
/// The numerators and denominators of its convergents are carried separately, the last two of each.
/// That avoids a chain of divisions, each waiting for the one before.
fn beta_fraction(a: f64, b: f64, x: f64) -> f64 {
    let (mut numerators, mut denominators) = ([1.0, 1.0], [1.0, 1.0 - (a + b) * x / (a + 1.0)]);
    for m in 1..1000 {
        let (m, k) = (f64::from(m), a + 2.0 * f64::from(m));
        let even = m * (b - m) * x / ((k - 1.0) * k);
        let odd = -(a + m) * (a + b + m) * x / (k * (k + 1.0));
        let advance = |[older, old]: [f64; 2]| {
            let middle = old + even * older;
            [middle, middle + odd * old]
        };
        let before = (numerators[1], denominators[1]);
        (numerators, denominators) = (advance(numerators), advance(denominators));
        let (now, then) = (numerators[1] * before.1, before.0 * denominators[1]);
        if (now - then).abs() <= 1e-15 * now.abs() {
            break;
        }
        if denominators[1].abs() < 1e-100 {
            (numerators, denominators) =
                (numerators.map(|v| v * 1e100), denominators.map(|v| v * 1e100));
        }
    }
    numerators[1] / denominators[1]
}

impl Law for StudentT {
    fn cdf(&self, x: f64) -> f64 {
        self.unit_cdf(self.standardise(x))
    }

    fn sf(&self, x: f64) -> f64 {
        self.unit_cdf(-self.standardise(x))
    }

    fn pdf(&self, x: f64) -> f64 {
        self.peak * (-0.5 * (self.df + 1.0) * self.log_base(self.standardise(x))).exp() / self.scale
    }

    fn quantile(&self, p: Prob) -> f64 {
        let (tail, sign) = p.tail();
        self.location + self.scale * sign * self.unit_quantile(tail)
    }

    fn shortfall(&self, x: f64) -> f64 {
        self.scale * self.unit_shortfall(self.standardise(x))
    }

    fn excess(&self, x: f64) -> f64 {
        self.scale * self.unit_shortfall(-self.standardise(x))
    }

    fn mean(&self) -> Option<f64> {
        (self.df > 1.0).then_some(self.location)
    }

    fn sample(&self, stream: &mut Stream) -> f64 {
        self.location + self.scale * stream.draw(&self.sampler)
    }

    fn describe(&self) -> String {
        format!("student-t:df={},location={},scale={}", self.df, self.location, self.scale)
    }
}
