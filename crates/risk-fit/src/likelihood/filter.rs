//! The GARCH recursion run over eight windows, for the residuals and the next variance.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x8};

use super::vector::Row;
use super::windows::Windows;
use super::{BETA, GAIN, LANES, LOSS, Lanes, MU, OMEGA, PHI, Spec, Theta, Variance};

/// Each lane's variance after the last day, and the least on any day, in standardised units.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FilterOutput {
    pub(crate) next_variance: Lanes,
    pub(crate) least_variance: Lanes,
}

impl Windows {
    /// Runs each lane's recursion. It writes the standardised residuals to `residuals`, which may
    /// be empty if they are not needed.
    pub(super) fn filter(
        &self,
        spec: &Spec,
        thetas: &[Theta; LANES],
        residuals: &mut [Row],
    ) -> FilterOutput {
        dispatch!(Level::new(), simd => self.filter_lanes(simd, spec, thetas, residuals))
    }

    #[inline(always)]
    fn filter_lanes<S: Simd>(
        &self,
        simd: S,
        spec: &Spec,
        thetas: &[Theta; LANES],
        residuals: &mut [Row],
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
        let mut out = residuals.iter_mut();
        for (t, row) in self.rows[..self.len()].iter().enumerate() {
            let x = f64x8::load_array(simd, row.0);
            let e = x - mean;
            if let Some(z) = out.next() {
                z.0 = (e / h.sqrt()).to_array();
            }
            if t >= spec.lag_only_days() {
                h = beta.mul_add(h, (e.simd_lt(0.0).select(loss, gain) * e).mul_add(e, omega));
            }
            (mean, least) = (phi.mul_add(x, mu), least.min(h));
        }
        FilterOutput { next_variance: h.to_array(), least_variance: least.to_array() }
    }
}
