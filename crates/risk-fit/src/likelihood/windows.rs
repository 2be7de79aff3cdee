//! Eight windows side by side, each standardised so that no fit depends on the unit of the data.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x8};

use super::vector::Row;
use super::{LANES, Lanes, Spec};
use crate::checks::has_spread;
use crate::{Mean, VarianceStart};

/// The data of the eight lanes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Windows {
    /// A row for each day, of `(x − centre) / scale`, so that each lane has a mean square of 1. A
    /// row of zeros follows the last day, because the kernel reads one day ahead.
    pub(super) rows: Vec<Row>,
    /// Each window's mean, or zero if the model has no mean.
    pub(crate) centre: Lanes,
    pub(crate) scale: Lanes,
    /// `Σ x[t] x[t−1]` of the rows.
    pub(super) lag_products: Lanes,
    /// Set only under [`VarianceStart::Backcast`].
    pub(super) backcast: Lanes,
}

impl Windows {
    /// The number of days in a window.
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

    /// Whether a lane's window can be fitted: it is finite, and not constant.
    pub(super) fn varies(&self, lane: usize) -> bool {
        let first = self.rows[0].0[lane];
        // Around a mean held at zero, a constant window still has a mean square.
        has_spread(self.centre[lane], self.scale[lane].powi(2))
            && self.rows[..self.len()].iter().any(|row| (row.0[lane] - first).abs() > 1e-9)
    }

    /// `[Σ x, Σ x²]` over all days but the first, and then over all but the last: the two sides of
    /// a regression on the lag. A centred lane sums to 0 and its squares to `n`, so no pass over
    /// the data is needed.
    pub(super) fn sums(&self, lane: usize) -> ([f64; 2], [f64; 2]) {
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
        let ([mu, phi], lag_only_days) = (self.least_squares(spec, lane), spec.lag_only_days());
        let x = |t: usize| self.rows[t].0[lane];
        VarianceStart::backcast(
            (lag_only_days..self.len()).map(|t| x(t) - mu - phi * x(t - lag_only_days)),
        )
    }
}
