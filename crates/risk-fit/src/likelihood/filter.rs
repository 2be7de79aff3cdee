//! The GARCH recursion run over eight windows, for the residuals and the next variance.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x8};

use super::windows::Windows;
use super::{BETA, GAIN, LANES, LOSS, Lanes, MU, OMEGA, PHI, Spec, Theta, Variance};

/// Each lane's variance after the last day, and the least on any day, in standardised units.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FilterOutput {
    pub(crate) next_variance: Lanes,
    pub(crate) least_variance: Lanes,
}

/// Swaps rows and columns, by three perfect shuffles.
#[inline(always)]
fn transposed<S: Simd>(mut rows: [f64x8<S>; LANES]) -> [f64x8<S>; LANES] {
    for _ in 0..3 {
        let before = rows;
        for k in 0..LANES / 2 {
            (rows[2 * k], rows[2 * k + 1]) = before[k].interleave(before[k + LANES / 2]);
        }
    }
    rows
}

impl Windows {
    /// Runs each lane's recursion. It writes the standardised residuals to `residuals`, lane after
    /// lane, each padded to a multiple of eight. That may be empty if they are not needed.
    pub(super) fn filter(
        &self,
        spec: &Spec,
        thetas: &[Theta; LANES],
        residuals: &mut [f64],
    ) -> FilterOutput {
        dispatch!(Level::new(), simd => self.filter_lanes(simd, spec, thetas, residuals))
    }

    #[inline(always)]
    fn filter_lanes<S: Simd>(
        &self,
        simd: S,
        spec: &Spec,
        thetas: &[Theta; LANES],
        residuals: &mut [f64],
    ) -> FilterOutput {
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
                self.first_day(spec, lane, theta).seed,
            )
        };
        let mut h = f64x8::load_array(simd, std::array::from_fn(start));
        let (mut mean, mut least) = (mu / (-phi + 1.0), h);
        let lane_len = residuals.len() / LANES;
        for (number, days) in self.rows[..self.len()].chunks(LANES).enumerate() {
            let mut block = [h; LANES];
            for (k, (row, z)) in days.iter().zip(&mut block).enumerate() {
                let x = f64x8::load_array(simd, row.0);
                let e = x - mean;
                if lane_len > 0 {
                    *z = e / h.sqrt();
                }
                if number * LANES + k >= spec.lag_only_days() {
                    h = beta.mul_add(h, (e.simd_lt(0.0).select(loss, gain) * e).mul_add(e, omega));
                }
                (mean, least) = (phi.mul_add(x, mu), least.min(h));
            }
            if lane_len > 0 {
                for (lane, days) in transposed(block).iter().enumerate() {
                    days.store_slice(&mut residuals[lane * lane_len + number * LANES..][..LANES]);
                }
            }
        }
        FilterOutput { next_variance: h.to_array(), least_variance: least.to_array() }
    }
}
