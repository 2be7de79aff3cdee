//! Each day's terms of the Student and skewed Student likelihoods, in vector lanes.
//!
//! With `z = e / √h`, a day costs `½ ln h + constant + power · ln(1 + u²)`, where `u` is
//! `slope · z + offset`, times the skew if it is negative and else divided by the skew. The file
//! `shape` gives these constants.
//!
//! Here eta is `1 / df` and kappa the log skew, and an array of six holds a value and its
//! derivatives in eta, kappa, eta twice, both, and kappa twice.

use fearless_simd::prelude::*;

use super::jet::Jet;
use super::shape::Shape;
use super::vector::{DayDerivatives, LogSum, gather};
use super::{LANES, Request};

/// The constants of a Student density in lanes, and its sums over the days.
pub(super) struct StudentLanes<S: Simd> {
    slope: [S::f64s; 6],
    offset: [S::f64s; 6],
    /// `(df + 1) / 2`, and its derivative in eta.
    power: [S::f64s; 2],
    /// The skew and its reciprocal.
    skews: [S::f64s; 2],
    /// The Fisher information on `e`, on `h`, and on `h` and eta together. It is zero in lanes that
    /// ask for the Hessian.
    expected: [S::f64s; 3],
    /// `Σ ln(1 + u²)` over the days so far.
    pub(super) logs: LogSum<S>,
    /// The five derivatives of that sum in eta and kappa.
    pub(super) sums: [S::f64s; 5],
}

impl<S: Simd> StudentLanes<S> {
    #[inline(always)]
    pub(super) fn new(
        simd: S,
        shapes: &[Shape; LANES],
        requests: &[Request; LANES],
        offset: usize,
    ) -> Self {
        let flat =
            |j: Jet| [j.value, j.first[0], j.first[1], j.second[0], j.second[1], j.second[2]];
        let zero = S::f64s::splat(simd, 0.0);
        let (mut slope, mut shift, mut expected) = ([zero; 6], [zero; 6], [zero; 3]);
        for k in 0..6 {
            slope[k] = gather!(simd, offset, |l| flat(shapes[l].slope)[k]);
            shift[k] = gather!(simd, offset, |l| flat(shapes[l].offset)[k]);
        }
        for (k, entry) in expected.iter_mut().enumerate() {
            *entry = gather!(simd, offset, |l| {
                let i = shapes[l].information;
                if requests[l].exact { 0.0 } else { [i.residual, i.variance, i.variance_eta][k] }
            });
        }
        let skew = gather!(simd, offset, |l| shapes[l].skew);
        let power = [
            gather!(simd, offset, |l| shapes[l].power.value),
            gather!(simd, offset, |l| shapes[l].power.first[0]),
        ];
        let (skews, logs) = ([skew, skew.recip()], LogSum::new(simd));
        Self { slope, offset: shift, power, skews, expected, logs, sums: [zero; 5] }
    }

    /// Adds a day with residual `e` and variance `h` to the sums, and returns the derivatives of
    /// its cost. `exact` is 1 in the lanes that ask for the Hessian and 0 in the others, so that
    /// multiplying by it selects without a branch.
    #[inline(always)]
    pub(super) fn day<const SKEWED: bool>(
        &mut self,
        simd: S,
        e: S::f64s,
        h: S::f64s,
        exact: S::f64s,
    ) -> DayDerivatives<S::f64s> {
        let (zero, one) = (S::f64s::splat(simd, 0.0), S::f64s::splat(simd, 1.0));
        let inverse_sd = h.sqrt().recip();
        let (z, inverse_h, a, b) =
            (e * inverse_sd, inverse_sd * inverse_sd, &self.slope, &self.offset);
        // `u` with its five derivatives in the shape, and `∂u/∂z` with its first two.
        let (u, du) = if SKEWED {
            let y = a[0].mul_add(z, b[0]);
            let lower = y.simd_lt(zero);
            let (k, sign) = (lower.select(self.skews[0], self.skews[1]), lower.select(one, -one));
            let (u, eta, kappa) = (k * y, k * a[1].mul_add(z, b[1]), k * a[2].mul_add(z, b[2]));
            let mixed = k.mul_add(a[4].mul_add(z, b[4]), sign * eta);
            let twice = k.mul_add(a[5].mul_add(z, b[5]), sign.mul_add(kappa + kappa, u));
            (
                [u, eta, sign.mul_add(u, kappa), k * a[3].mul_add(z, b[3]), mixed, twice],
                [k * a[0], k * a[1], k * sign.mul_add(a[0], a[2])],
            )
        } else {
            ([a[0] * z, a[1] * z, zero, a[3] * z, zero, zero], [a[0], a[1], zero])
        };
        let base = u[0].mul_add(u[0], one);
        self.logs.product *= base;
        // `d1` and `d2` are the first two derivatives of `ln(1 + u²)` in `u`.
        let w = (one + one) / base;
        let (d1, d2) = (u[0] * w, w * (w - one));
        let (d2_eta, d2_kappa) = (d2 * u[1], d2 * u[2]);
        self.sums[0] = d1.mul_add(u[1], self.sums[0]);
        self.sums[2] = d2_eta.mul_add(u[1], d1.mul_add(u[3], self.sums[2]));
        if SKEWED {
            self.sums[1] = d1.mul_add(u[2], self.sums[1]);
            self.sums[3] = d2_eta.mul_add(u[2], d1.mul_add(u[4], self.sums[3]));
            self.sums[4] = d2_kappa.mul_add(u[2], d1.mul_add(u[5], self.sums[4]));
        }
        // The derivatives of `power · ln(1 + u²)`: in `z`, twice in `z`, and in `z` and each shape
        // parameter. All but the first are zero where `exact` is.
        let (power, exact_power) = (self.power[0], self.power[0] * exact);
        let by_z = d1 * (power * du[0]);
        let by_z_z = d2 * (exact_power * du[0] * du[0]);
        let by_z_eta = d2_eta.mul_add(
            exact_power * du[0],
            d1 * exact_power.mul_add(du[1], self.power[1] * exact * du[0]),
        );
        let by_z_kappa = exact_power * d2_kappa.mul_add(du[0], d1 * du[2]);
        // From `z` to `e` and `h`, by `∂z/∂e = 1 / √h` and `∂z/∂h = −z / 2h`.
        let (minus_half_inverse_h, slope_of_z_by_z) =
            (inverse_h * -0.5, z.mul_add(by_z_z, by_z * exact));
        let h_term = z.mul_add(by_z, -one);
        let hh_times_h_squared =
            (z * slope_of_z_by_z).mul_add(0.25, h_term.mul_add(exact * 0.5, self.expected[1]));
        DayDerivatives {
            e: by_z * inverse_sd,
            h: h_term * minus_half_inverse_h,
            ee: (by_z_z + self.expected[0]) * inverse_h,
            eh: slope_of_z_by_z * inverse_sd * minus_half_inverse_h,
            hh: hh_times_h_squared * inverse_h * inverse_h,
            e_shape: [by_z_eta * inverse_sd, by_z_kappa * inverse_sd],
            h_shape: [
                (z * minus_half_inverse_h).mul_add(by_z_eta, self.expected[2] * inverse_h),
                z * minus_half_inverse_h * by_z_kappa,
            ],
        }
    }
}
