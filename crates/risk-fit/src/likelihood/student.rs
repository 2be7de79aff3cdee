//! Each day's terms of the Student and skewed Student likelihoods, in vector lanes.
//!
//! With `z = e / √h`, a day costs `½ ln h + constant + power · ln(1 + u²)`, where `u` is
//! `slope · z + offset`, times the skew if it is negative and else divided by the skew. The file
//! `shape` gives these constants.
//!
//! Here eta is `1 / df` and kappa the log skew, and an array of six holds a value and its
//! derivatives in eta, kappa, eta twice, both, and kappa twice.

use fearless_simd::prelude::*;

use super::exchange::StudentConstants;
use super::vector::{DayDerivatives, LogSum, Real, Vector};

/// The constants of a Student density in lanes, and its sums over the days.
pub(super) struct StudentLanes<S: Simd, F: Real> {
    constants: StudentConstants<F::Native<S>>,
    inverse_skew: F::Native<S>,
    /// For a symmetric density: the derivatives in eta of the logarithms of the power and of the
    /// squared slope. They are zero in lanes that ask for the Fisher information.
    growth: [F::Native<S>; 2],
    /// `Σ ln(1 + u²)` over the days so far.
    pub(super) logs: LogSum<S, F>,
    /// The five derivatives of that sum in eta and kappa. A symmetric density needs only two sums;
    /// see [`Shape::symmetric_logs`](super::shape::Shape::symmetric_logs).
    pub(super) sums: [F::Native<S>; 5],
}

impl<S: Simd, F: Real> StudentLanes<S, F> {
    #[inline(always)]
    pub(super) fn new(
        simd: S,
        rows: &StudentConstants<F::Row>,
        exact: F::Native<S>,
        offset: usize,
    ) -> Self {
        let constants: StudentConstants<F::Native<S>> = StudentConstants {
            slope: Vector::of_rows(simd, &rows.slope, offset),
            offset: Vector::of_rows(simd, &rows.offset, offset),
            power: Vector::of_rows(simd, &rows.power, offset),
            skew: Vector::of_row(simd, &rows.skew, offset),
            expected: Vector::of_rows(simd, &rows.expected, offset),
        };
        let StudentConstants { slope, power, skew, .. } = constants;
        let growth = [exact * power[1] / power[0], (exact + exact) * slope[1] / slope[0]];
        let (logs, sums) = (LogSum::new(simd), [Vector::all(simd, 0.0); 5]);
        Self { constants, inverse_skew: skew.recip(), growth, logs, sums }
    }

    /// Adds a day with residual `e` and variance `h` to the sums, and returns the derivatives of
    /// its cost. `exact` is 1 in the lanes that ask for the Hessian and 0 in the others, so that
    /// multiplying by it selects without a branch.
    ///
    /// Without skew the cost is `(½ − power) ln h + power · ln(h + slope² e²)`, which needs no root.
    #[inline(always)]
    pub(super) fn symmetric_day(
        &mut self,
        simd: S,
        e: F::Native<S>,
        h: F::Native<S>,
        exact: F::Native<S>,
    ) -> DayDerivatives<F::Native<S>> {
        let (zero, one) = (F::Native::<S>::all(simd, 0.0), F::Native::<S>::all(simd, 1.0));
        let half = F::Native::<S>::all(simd, 0.5);
        let (square, power) =
            (self.constants.slope[0] * self.constants.slope[0], self.constants.power[0]);
        let scaled = square * e * e;
        let (inverse_h, inverse_total) = (h.recip(), (h + scaled).recip());
        self.logs.product *= scaled.mul_add(inverse_h, one);
        // `u² / (1 + u²)`, and the rest to 1.
        let share = scaled * inverse_total;
        let rest = one - share;
        self.sums[0] += share;
        self.sums[1] = share.mul_add(share, self.sums[1]);

        let pull = (power + power) * square * inverse_total;
        let (by_e, weight) = (pull * e, power * share);
        let growth = self.growth[1].mul_add(rest, self.growth[0]);
        let hh_times_h_squared =
            (weight * (one + rest)).mul_add(exact, self.constants.expected[1] - exact * half);
        DayDerivatives {
            e: by_e,
            h: (half - weight) * inverse_h,
            ee: (pull * (rest - share)).mul_add(exact, self.constants.expected[0] * inverse_h),
            eh: by_e * inverse_total * -exact,
            hh: hh_times_h_squared * inverse_h * inverse_h,
            e_shape: [by_e * growth, zero],
            h_shape: [(-weight).mul_add(growth, self.constants.expected[2]) * inverse_h, zero],
        }
    }

    /// The same for the skewed density.
    #[inline(always)]
    pub(super) fn skewed_day(
        &mut self,
        simd: S,
        e: F::Native<S>,
        h: F::Native<S>,
        exact: F::Native<S>,
    ) -> DayDerivatives<F::Native<S>> {
        let (zero, one) = (F::Native::<S>::all(simd, 0.0), F::Native::<S>::all(simd, 1.0));
        let half = F::Native::<S>::all(simd, 0.5);
        let inverse_sd = h.sqrt().recip();
        let (z, inverse_h, a, b) = (
            e * inverse_sd,
            inverse_sd * inverse_sd,
            &self.constants.slope,
            &self.constants.offset,
        );
        // `u` with its five derivatives in the shape, and `∂u/∂z` with its first two.
        let y = a[0].mul_add(z, b[0]);
        let lower = y.simd_lt(zero);
        let (k, sign) =
            (lower.select(self.constants.skew, self.inverse_skew), lower.select(one, -one));
        let (u, eta, kappa) = (k * y, k * a[1].mul_add(z, b[1]), k * a[2].mul_add(z, b[2]));
        let mixed = k.mul_add(a[4].mul_add(z, b[4]), sign * eta);
        let twice = k.mul_add(a[5].mul_add(z, b[5]), sign.mul_add(kappa + kappa, u));
        let u = [u, eta, sign.mul_add(u, kappa), k * a[3].mul_add(z, b[3]), mixed, twice];
        let du = [k * a[0], k * a[1], k * sign.mul_add(a[0], a[2])];
        let base = u[0].mul_add(u[0], one);
        self.logs.product *= base;
        // `d1` and `d2` are the first two derivatives of `ln(1 + u²)` in `u`.
        let w = (one + one) / base;
        let (d1, d2) = (u[0] * w, w * (w - one));
        let (d2_eta, d2_kappa) = (d2 * u[1], d2 * u[2]);
        self.sums[0] = d1.mul_add(u[1], self.sums[0]);
        self.sums[2] = d2_eta.mul_add(u[1], d1.mul_add(u[3], self.sums[2]));
        self.sums[1] = d1.mul_add(u[2], self.sums[1]);
        self.sums[3] = d2_eta.mul_add(u[2], d1.mul_add(u[4], self.sums[3]));
        self.sums[4] = d2_kappa.mul_add(u[2], d1.mul_add(u[5], self.sums[4]));
        // The derivatives of `power · ln(1 + u²)`: in `z`, twice in `z`, and in `z` and each shape
        // parameter. All but the first are zero where `exact` is.
        let (power, exact_power) = (self.constants.power[0], self.constants.power[0] * exact);
        let by_z = d1 * (power * du[0]);
        let by_z_z = d2 * (exact_power * du[0] * du[0]);
        let by_z_eta = d2_eta.mul_add(
            exact_power * du[0],
            d1 * exact_power.mul_add(du[1], self.constants.power[1] * exact * du[0]),
        );
        let by_z_kappa = exact_power * d2_kappa.mul_add(du[0], d1 * du[2]);
        // From `z` to `e` and `h`, by `∂z/∂e = 1 / √h` and `∂z/∂h = −z / 2h`.
        let (minus_half_inverse_h, slope_of_z_by_z) =
            (inverse_h * -half, z.mul_add(by_z_z, by_z * exact));
        let h_term = z.mul_add(by_z, -one);
        let hh_times_h_squared = (z * slope_of_z_by_z)
            .mul_add(half * half, h_term.mul_add(exact * half, self.constants.expected[1]));
        DayDerivatives {
            e: by_z * inverse_sd,
            h: h_term * minus_half_inverse_h,
            ee: (by_z_z + self.constants.expected[0]) * inverse_h,
            eh: slope_of_z_by_z * inverse_sd * minus_half_inverse_h,
            hh: hh_times_h_squared * inverse_h * inverse_h,
            e_shape: [by_z_eta * inverse_sd, by_z_kappa * inverse_sd],
            h_shape: [
                (z * minus_half_inverse_h)
                    .mul_add(by_z_eta, self.constants.expected[2] * inverse_h),
                z * minus_half_inverse_h * by_z_kappa,
            ],
        }
    }
}
