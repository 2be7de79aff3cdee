//! Eight windows side by side, each standardised so that no fit depends on the unit of the data.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x8};

use super::vector::{Row, SingleRow};
use super::{LANES, Lanes, Spec};
use crate::checks::has_spread;
use crate::moments::sum_by;
use crate::{Mean, VarianceStart};

/// The data of the eight lanes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Windows {
    /// A row for each day, of `(x − centre) / scale`, so that each lane has a mean square of 1. A
    /// row of zeros follows the last day, because the kernel reads one day ahead.
    pub(super) rows: Vec<Row>,
    /// Day `t` and day `t + n/2` in single precision, for `t` up to `n/2`. It is empty unless the model
    /// and the length allow it.
    pub(super) f32_rows: Vec<SingleRow>,
    /// Each window's mean, or zero if the model has no mean.
    pub(crate) centre: Lanes,
    pub(crate) scale: Lanes,
    /// `Σ x[t] x[t−1]` of the rows. Set only under an AR(1) mean.
    pub(super) lag_products: Lanes,
    /// Set only under [`VarianceStart::Backcast`].
    pub(super) backcast: Lanes,
}

/// The mean of `term` over `n` days. It keeps four partial sums, which the processor adds side by side.
#[inline(always)]
fn mean_over<S: Simd>(simd: S, n: usize, term: impl Fn(usize) -> f64x8<S>) -> f64x8<S> {
    let mut sums = [f64x8::splat(simd, 0.0); 4];
    for first in (0..n - n % 4).step_by(4) {
        for (k, sum) in sums.iter_mut().enumerate() {
            *sum += term(first + k);
        }
    }
    for t in n - n % 4..n {
        sums[0] += term(t);
    }
    ((sums[0] + sums[1]) + (sums[2] + sums[3])) / n as f64
}

/// Fills `rows` with the standardised values of each `day`, and returns the centres and the scales.
#[inline(always)]
fn standardise_days<S: Simd>(
    simd: S,
    spec: &Spec,
    rows: &mut [Row],
    day: impl Fn(usize) -> f64x8<S> + Copy,
) -> [Lanes; 2] {
    let centre = match spec.mean {
        Mean::Zero => f64x8::splat(simd, 0.0),
        _ => mean_over(simd, rows.len(), day),
    };
    let scale = mean_over(
        simd,
        rows.len(),
        #[inline(always)]
        |t| {
            let deviation = day(t) - centre;
            deviation * deviation
        },
    )
    .sqrt();
    let unit = scale.recip();
    for (t, row) in rows.iter_mut().enumerate() {
        row.0 = ((day(t) - centre) * unit).to_array();
    }
    [centre.to_array(), scale.to_array()]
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
        self.add_f32_rows(spec);
    }

    /// Adds the `f32` rows, if the kernel has an `f32` pass for this model and the days can be halved.
    fn add_f32_rows(&mut self, spec: &Spec) {
        let half = self.len() / 2;
        if !spec.has_quick_passes() || !self.len().is_multiple_of(2) {
            return;
        }
        self.f32_rows.resize(half + 1, SingleRow::default());
        let days = self.f32_rows.iter_mut().zip(&self.rows).zip(&self.rows[half..]);
        dispatch!(Level::new(), simd => for ((single, early), late) in days {
            let (early, late) = (f64x8::load_array(simd, early.0), f64x8::load_array(simd, late.0));
            single.0 = early.narrow(late).to_array();
        });
    }

    /// Whether there are `f32` rows.
    pub(super) fn has_f32_rows(&self) -> bool {
        !self.f32_rows.is_empty()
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
            // All lanes hold the one window, so its moments are found once.
            let (values, days) = (&values[..n], n as f64);
            let centre = if spec.mean == Mean::Zero { 0.0 } else { sum_by(values, |x| x) / days };
            let scale = (sum_by(values, |x| (x - centre) * (x - centre)) / days).sqrt();
            let unit = scale.recip();
            rows.iter_mut().zip(values).for_each(|(row, x)| row.0 = [(x - centre) * unit; LANES]);
            (self.centre, self.scale) = ([centre; LANES], [scale; LANES]);
        } else if stride == 1 && count == LANES {
            // The eight values of a day lie side by side in the series.
            [self.centre, self.scale] = standardise_days(
                simd,
                spec,
                rows,
                #[inline(always)]
                |t: usize| f64x8::from_slice(simd, &values[t..t + LANES]),
            );
        } else {
            let value = |t: usize, lane: usize| values[t + lane.min(count - 1) * stride];
            [self.centre, self.scale] = standardise_days(
                simd,
                spec,
                rows,
                #[inline(always)]
                |t: usize| f64x8::from_fn(simd, |lane| value(t, lane)),
            );
        }
        if spec.mean == Mean::Ar1 {
            let mut products = f64x8::splat(simd, 0.0);
            for [last, row] in rows.array_windows() {
                products += f64x8::load_array(simd, last.0) * f64x8::load_array(simd, row.0);
            }
            self.lag_products = products.to_array();
        }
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
