//! The kernel's Student and skewed Student densities, in the terms of [`Shape`].

use fearless_simd::prelude::*;

use super::LANES;
use super::jet::Jet;
use super::kernel::Request;
use super::shape::Shape;
use super::vector::{Day, LogSum, gather};

/// The constants of a Student density in lanes, and its sums over the days.
pub(super) struct Student<S: Simd> {
    /// Value, two first and three second derivatives.
    slope: [S::f64s; 6],
    offset: [S::f64s; 6],
    power: [S::f64s; 2],
    skews: [S::f64s; 2],
    /// The information on `e`, `h` and `(h, 1/df)`; zero in lanes that ask for the Hessian.
    expected: [S::f64s; 3],
    pub(super) logs: LogSum<S>,
    /// The derivatives of the sum of the logarithms.
    pub(super) sums: [S::f64s; 5],
}

impl<S: Simd> Student<S> {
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

    /// `exact` is 1 in the lanes that ask for the Hessian, else 0.
    #[inline(always)]
    pub(super) fn day<const SKEWED: bool>(
        &mut self,
        simd: S,
        e: S::f64s,
        h: S::f64s,
        exact: S::f64s,
    ) -> Day<S::f64s> {
        let (zero, one) = (S::f64s::splat(simd, 0.0), S::f64s::splat(simd, 1.0));
        let r = h.sqrt().recip();
        let (z, inverse, a, b) = (e * r, r * r, &self.slope, &self.offset);
        // `u` with its derivatives in the shape, and `∂u/∂z` with its own.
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
        // The first two derivatives of `ln(1 + u²)`.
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
        // The derivatives of the cost in `z`; the second ones are zero where `exact` is.
        let (power, exact_power) = (self.power[0], self.power[0] * exact);
        let first = d1 * (power * du[0]);
        let second = d2 * (exact_power * du[0] * du[0]);
        let by_eta = d2_eta.mul_add(
            exact_power * du[0],
            d1 * exact_power.mul_add(du[1], self.power[1] * exact * du[0]),
        );
        let by_kappa = exact_power * d2_kappa.mul_add(du[0], d1 * du[2]);
        let (half, turn) = (inverse * -0.5, z.mul_add(second, first * exact));
        let h_term = z.mul_add(first, -one);
        let bend = (z * turn).mul_add(0.25, h_term.mul_add(exact * 0.5, self.expected[1]));
        Day {
            e: first * r,
            h: h_term * half,
            ee: (second + self.expected[0]) * inverse,
            eh: turn * r * half,
            hh: bend * inverse * inverse,
            e_shape: [by_eta * r, by_kappa * r],
            h_shape: [(z * half).mul_add(by_eta, self.expected[2] * inverse), z * half * by_kappa],
        }
    }
}
