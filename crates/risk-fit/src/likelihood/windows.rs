//! Eight windows side by side, each standardised, and the filter that runs over them.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x8};

use super::{BETA, GAIN, LANES, LOSS, Lanes, MU, OMEGA, PHI, Spec, Theta, Variance};
use crate::error::has_spread;
use crate::{Mean, VarianceStart};

/// One row of all lanes, on a cache line of its own.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(crate) struct Row(pub(crate) Lanes);

#[derive(Clone, Debug, Default)]
pub(crate) struct Windows {
    /// `(x − centre) / scale`, with a mean square of 1. One row of zeros follows the last.
    pub(super) rows: Vec<Row>,
    pub(crate) centre: Lanes,
    pub(crate) scale: Lanes,
    /// `Σ x[t] x[t−1]` of the rows.
    lag_products: Lanes,
    backcast: Lanes,
}

/// The first residual and variance of a lane, with their derivatives in `mu` and `phi`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct First {
    pub(super) residual: f64,
    pub(super) residual_slope: [f64; 2],
    /// The variance that the recursion is seeded with.
    pub(super) seed: f64,
    pub(super) seed_slope: [f64; 2],
    pub(super) seed_curvature: [f64; 3],
}

/// What the filter leaves of each lane.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Filtered {
    pub(crate) next_variance: Lanes,
    pub(crate) least_variance: Lanes,
}

impl Windows {
    pub(super) fn len(&self) -> usize {
        self.rows.len() - 1
    }

    /// Lane `j` gets the `n` values from `values[j * stride]` on. Lanes past `count` repeat the last.
    pub(super) fn load(
        &mut self,
        spec: &Spec,
        values: &[f64],
        n: usize,
        stride: usize,
        count: usize,
    ) {
        self.rows.resize(n + 1, Row::default());
        self.rows[n] = Row::default();
        dispatch!(Level::new(), simd => self.standardise(simd, spec, values, stride, count));
        if spec.start == VarianceStart::Backcast {
            self.backcast = std::array::from_fn(|lane| self.backcast_of(spec, lane));
        }
    }

    #[inline(always)]
    fn standardise<S: Simd>(
        &mut self,
        simd: S,
        spec: &Spec,
        values: &[f64],
        stride: usize,
        count: usize,
    ) {
        let n = self.len();
        let rows = &mut self.rows[..n];
        if stride == 0 {
            rows.iter_mut().zip(values).for_each(|(row, &x)| row.0 = [x; LANES]);
        } else if stride == 1 && count == LANES {
            rows.iter_mut().zip(values.array_windows()).for_each(|(row, x)| row.0 = *x);
        } else {
            for (t, row) in rows.iter_mut().enumerate() {
                row.0 = std::array::from_fn(|lane| values[t + lane.min(count - 1) * stride]);
            }
        }
        let zero = f64x8::splat(simd, 0.0);
        let (mut centre, mut square, mut products, mut last) = (zero, zero, zero, zero);
        if spec.mean != Mean::Zero {
            for row in rows.iter() {
                centre += f64x8::load_array(simd, row.0);
            }
            centre /= n as f64;
        }
        for row in rows.iter() {
            let x = f64x8::load_array(simd, row.0) - centre;
            square = x.mul_add(x, square);
        }
        let scale = (square / n as f64).sqrt();
        let unit = scale.recip();
        for row in rows.iter_mut() {
            let x = (f64x8::load_array(simd, row.0) - centre) * unit;
            (products, last) = (x.mul_add(last, products), x);
            row.0 = x.to_array();
        }
        (self.centre, self.scale) = (centre.to_array(), scale.to_array());
        self.lag_products = products.to_array();
    }

    pub(super) fn varies(&self, lane: usize) -> bool {
        let first = self.rows[0].0[lane];
        // Around a mean held at zero, a constant window still has a mean square.
        has_spread(self.centre[lane], self.scale[lane].powi(2))
            && self.rows[..self.len()].iter().any(|row| (row.0[lane] - first).abs() > 1e-9)
    }

    /// Over all rows but the first: the sums of `x` and `x²`, and those of the lag.
    fn sums(&self, lane: usize) -> ([f64; 2], [f64; 2]) {
        let without = |x: f64| [-x, self.len() as f64 - x * x];
        (without(self.rows[0].0[lane]), without(self.rows[self.len() - 1].0[lane]))
    }

    /// `mu` and `phi` by least squares.
    pub(super) fn least_squares(&self, spec: &Spec, lane: usize) -> [f64; 2] {
        if spec.mean != Mean::Ar1 {
            return [0.0; 2];
        }
        let (([x, _], [lag, lag_square]), m) = (self.sums(lane), (self.len() - 1) as f64);
        let phi = (self.lag_products[lane] - x * lag / m) / (lag_square - lag * lag / m).max(1e-9);
        let phi = phi.clamp(-0.99, 0.99);
        [(x - phi * lag) / m, phi]
    }

    fn backcast_of(&self, spec: &Spec, lane: usize) -> f64 {
        let ([mu, phi], skipped) = (self.least_squares(spec, lane), spec.skipped());
        let x = |t: usize| self.rows[t].0[lane];
        VarianceStart::backcast((skipped..self.len()).map(|t| x(t) - mu - phi * x(t - skipped)))
    }

    pub(super) fn first(&self, spec: &Spec, lane: usize, theta: &Theta) -> First {
        let (mu, phi, x0) = (theta[MU], theta[PHI], self.rows[0].0[lane]);
        let (residual, residual_slope) = if spec.skipped() == 1 {
            (self.rows[1].0[lane] - mu - phi * x0, [-1.0, -x0])
        } else {
            let gain = (1.0 - phi).recip();
            (x0 - mu * gain, [-gain, -mu * gain * gain])
        };
        let first = First { residual, residual_slope, ..First::default() };
        if spec.start == VarianceStart::Backcast {
            return First { seed: self.backcast[lane], ..first };
        }
        // The mean squared residual, from the window's sums.
        let (([x, square], [lag, lag_square]), n) = (self.sums(lane), self.len() as f64);
        let sum = x - (n - 1.0) * mu - phi * lag;
        let with_lag = self.lag_products[lane] - mu * lag - phi * lag_square;
        let with_x = square - mu * x - phi * self.lag_products[lane];
        let [a, b] = residual_slope;
        First {
            seed: (with_x - mu * sum - phi * with_lag + residual * residual) / n,
            seed_slope: [residual * a - sum, residual * b - with_lag].map(|s| 2.0 * s / n),
            seed_curvature: [a * a + n - 1.0, a * b + lag, b * b + lag_square].map(|s| 2.0 * s / n),
            ..first
        }
    }

    /// Runs each lane's recursion, and writes the standardised residuals if there is room for them.
    pub(super) fn filter(
        &self,
        spec: &Spec,
        thetas: &[Theta; LANES],
        residuals: &mut [Row],
    ) -> Filtered {
        dispatch!(Level::new(), simd => self.filter_lanes(simd, spec, thetas, residuals))
    }

    #[inline(always)]
    fn filter_lanes<S: Simd>(
        &self,
        simd: S,
        spec: &Spec,
        thetas: &[Theta; LANES],
        residuals: &mut [Row],
    ) -> Filtered {
        let region = spec.region();
        let slot = |i: usize| f64x8::load_array(simd, thetas.map(|theta| theta[i]));
        let (mu, phi, omega, gain, beta) =
            (slot(MU), slot(PHI), slot(OMEGA), slot(GAIN), slot(BETA));
        let loss = if spec.variance == Variance::Gjr { slot(LOSS) } else { gain };
        let start = |lane: usize| {
            let theta = &thetas[lane];
            spec.start.first_variance(
                theta[OMEGA],
                region.persistence(theta),
                self.first(spec, lane, theta).seed,
            )
        };
        let mut h = f64x8::load_array(simd, std::array::from_fn(start));
        let (mut mean, mut least) = (mu / (-phi + 1.0), h);
        let mut out = residuals.iter_mut();
        for (t, row) in self.rows[..self.len()].iter().enumerate() {
            let x = f64x8::load_array(simd, row.0);
            let e = x - mean;
            if let Some(z) = out.next() {
                z.0 = (e / h.sqrt()).to_array();
            }
            if t >= spec.skipped() {
                h = beta.mul_add(h, (e.simd_lt(0.0).select(loss, gain) * e).mul_add(e, omega));
            }
            (mean, least) = (phi.mul_add(x, mu), least.min(h));
        }
        Filtered { next_variance: h.to_array(), least_variance: least.to_array() }
    }
}
