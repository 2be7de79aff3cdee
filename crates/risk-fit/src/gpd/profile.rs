//! The GPD likelihood as a function of one number.
//!
//! Given `θ = shape / scale`, the best scale is `m(θ) = mean ln(1 + θx) / θ`, and the log-likelihood
//! per value is `−ln m − θm − 1`. Values are divided by the largest, so `θ > −1` in any unit.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x8};
use risk_dist::{Gpd, lanes, root};

use crate::moments::sum_by;
use crate::{Fitted, Result};

/// Below this `|θ|` the logarithms lose digits, and their series takes over.
const NEAR_ZERO: f64 = 2e-3;

/// How many factors `1 + θx` can be multiplied without overflow.
fn run_length(theta: f64) -> usize {
    // No factor changes the binary exponent of a product by more than this.
    let exponent = ((1.0 + theta).to_bits() >> 52).abs_diff(1023) as usize + 1;
    (1000 / exponent).max(1)
}

pub(super) struct Profile<'a> {
    sample: &'a [f64],
    largest: f64,
    n: f64,
}

impl<'a> Profile<'a> {
    pub(super) fn new(sample: &'a [f64]) -> Self {
        let largest = sample.iter().fold(0.0, |most, &x| if x > most { x } else { most });
        Self { sample, largest, n: sample.len() as f64 }
    }

    pub(super) const fn largest(&self) -> f64 {
        self.largest
    }

    /// `m(θ)` and its first two derivatives, by the series of the logarithm.
    fn series(&self, theta: f64) -> [f64; 3] {
        let mut moments = [0.0; 7];
        for x in self.sample.iter().map(|x| x / self.largest) {
            let mut power = x;
            for moment in &mut moments {
                *moment += power;
                power *= -x;
            }
        }
        let terms =
            moments.iter().enumerate().rev().map(|(j, sum)| sum / (self.n * (j + 1) as f64));
        terms
            .fold([0.0; 3], |[m, d1, d2], c| [m * theta + c, d1 * theta + m, d2 * theta + 2.0 * d1])
    }

    /// `m(θ)`. Logarithms are slow, so the factors `1 + θx` are multiplied in runs that are too
    /// short to overflow, and one logarithm is taken of each run.
    fn scale(&self, theta: f64) -> f64 {
        if theta.abs() < NEAR_ZERO {
            return self.series(theta)[0];
        }
        let rate = theta / self.largest;
        let product = |values: &[f64]| {
            let (chunks, rest) = values.as_chunks::<4>();
            let mut partials = [rest.iter().map(|x| 1.0 + rate * x).product(), 1.0, 1.0, 1.0];
            for chunk in chunks {
                for (partial, x) in partials.iter_mut().zip(chunk) {
                    *partial *= 1.0 + rate * x;
                }
            }
            partials.iter().product::<f64>()
        };
        let logs = self.sample.chunks(run_length(theta)).map(|chunk| product(chunk).ln());
        logs.sum::<f64>() / (self.n * theta)
    }

    /// `m(θ)` and its first two derivatives.
    fn scale_with_derivatives(&self, theta: f64) -> [f64; 3] {
        if theta.abs() < NEAR_ZERO {
            return self.series(theta);
        }
        let m = self.scale(theta);
        let share = |x: f64| x / (self.largest + theta * x);
        let d1 = (sum_by(self.sample, share) / self.n - m) / theta;
        let d2 = (-sum_by(self.sample, |x| share(x).powi(2)) / self.n - 2.0 * d1) / theta;
        [m, d1, d2]
    }

    /// The best law with this `θ`, and its likelihood.
    pub(super) fn fitted(&self, theta: f64) -> Result<Fitted<Gpd>> {
        let m = self.scale(theta);
        let law = Gpd::new(0.0, m * self.largest, theta * m)?;
        Ok(Fitted::new(law).with_log_likelihood(-self.n * (law.scale().ln() + law.shape() + 1.0)))
    }

    pub(super) fn log_likelihood(&self, law: &Gpd) -> f64 {
        let unit = self.largest / law.scale();
        let theta = law.shape() * unit;
        if theta <= -1.0 {
            return f64::NEG_INFINITY;
        }
        -self.n * (law.scale().ln() + (1.0 + law.shape()) * unit * self.scale(theta))
    }

    /// [`Self::scale`] at eight values of `θ`, in descending order.
    #[inline(always)]
    fn scales<S: Simd>(&self, simd: S, theta: f64x8<S>) -> f64x8<S> {
        let (rate, mut logs) = (theta / self.largest, f64x8::splat(simd, 0.0));
        for run in self.sample.chunks(run_length(theta[0]).min(run_length(theta[7]))) {
            let ((pairs, rest), one) = (run.as_chunks::<2>(), f64x8::splat(simd, 1.0));
            let (mut even, mut odd) = (rate * rest.first().copied().unwrap_or(0.0) + 1.0, one);
            for &[x, y] in pairs {
                (even, odd) = (even * (rate * x + 1.0), odd * (rate * y + 1.0));
            }
            logs += lanes::ln(even * odd);
        }
        let mut scales = (logs / (theta * self.n)).to_array();
        for (scale, theta) in scales.iter_mut().zip(theta.to_array()) {
            if theta.abs() < NEAR_ZERO {
                *scale = self.series(theta)[0];
            }
        }
        f64x8::load_array(simd, scales)
    }

    /// The Zhang-Stephens estimate of `θ`, given the lower quartile.
    pub(super) fn posterior_mean(&self, quartile: f64) -> f64 {
        dispatch!(Level::new(), simd => self.posterior_mean_in_lanes(simd, quartile))
    }

    #[inline(always)]
    fn posterior_mean_in_lanes<S: Simd>(&self, simd: S, quartile: f64) -> f64 {
        let points = 20 + self.sample.len().isqrt();
        let (last, unit) = (points as f64 - 0.5, self.largest / (3.0 * quartile));
        // Eight points of the grid at a time, with their log-likelihoods. Lanes past its end repeat
        // the last point, and get no weight.
        let (mut grid, mut peak) = (Vec::with_capacity(points.div_ceil(8)), f64::NEG_INFINITY);
        for first in (0..points).step_by(8) {
            let place = f64x8::from_fn(simd, |lane| (first + lane) as f64 + 0.5);
            let spread = (f64x8::splat(simd, points as f64) / place.min(last)).sqrt() - 1.0;
            let theta = spread * unit - 1.0;
            let m = self.scales(simd, theta);
            let height = (lanes::ln(m) + theta * m) * -self.n;
            peak = peak.max(height.reduce_max());
            grid.push((theta, height, place.simd_le(last)));
        }
        let zero = f64x8::splat(simd, 0.0);
        let (mut total, mut weighted) = (zero, zero);
        for (theta, height, counts) in grid {
            // Far below the peak `exp` gives a tiny weight, which a huge `θ` must not revive.
            let counts = counts & height.simd_gt(peak - 700.0);
            let weight = counts.select(lanes::exp(height - peak), zero);
            (total, weighted) = (total + weight, weighted + weight * theta);
        }
        weighted.iter().sum::<f64>() / total.iter().sum::<f64>()
    }

    /// The `θ` of the local maximum uphill from the method of moments; `None` if there is none
    /// with a shape above −1.
    pub(super) fn maximum(&self) -> Option<f64> {
        let mean = sum_by(self.sample, |x| x / self.largest) / self.n;
        let square = sum_by(self.sample, |x| (x / self.largest).powi(2)) / self.n;
        let guess = ((square - 2.0 * mean * mean) / (square * mean)).max(-0.8);
        let mut on_bound = false;
        // The slope and the curvature of minus the log-likelihood in `v = ln(1 + θ)`, whose domain
        // is the whole line. A zero slope stops the search once it has run into the bound.
        let descent = |v: f64| {
            let theta = v.exp_m1();
            let [m, d1, d2] = self.scale_with_derivatives(theta);
            let slope = d1 / m + m + theta * d1;
            if theta * m <= -1.0 && slope > 0.0 || v < -30.0 {
                on_bound = true;
                return (0.0, 1.0);
            }
            let curvature = d2 / m - (d1 / m).powi(2) + 2.0 * d1 + theta * d2;
            (slope * (1.0 + theta), (curvature * (1.0 + theta) + slope) * (1.0 + theta))
        };
        let v = root::newton(descent, guess.ln_1p(), 0.5, 1e-6)?;
        (!on_bound).then(|| v.exp_m1())
    }
}
