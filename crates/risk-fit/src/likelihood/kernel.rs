//! The cost, its gradient and its curvature, for eight lanes in one pass over the days.
//!
//! The cost of a day is a function of its residual `e` and its variance `h`. The chain rule turns
//! their derivatives in the parameters, which [`Recursion`] gives, into those of the cost.
//!
//! A pass is compiled for each model, so that it holds no work for a parameter that the model lacks.
//! `MEAN` says which parameters of the mean are fitted, `VAR` is the kind of variance and `LAW` the
//! density. Without `CURVATURE` a pass gives the same cost and gradient for a third of the work.
//!
//! The tests compare the cost with `GarchFit::log_likelihood`, the derivatives with differences, and
//! the variants with each other.

use fearless_simd::prelude::*;

use super::exchange::{PassInput, PassOutput};
use super::recursion::{DYNAMICS, Recursion};
use super::student::StudentLanes;
use super::variants::{
    NORMAL, SKEWED, SQUARES, for_each_slot, has_second_derivative, in_mean, in_upper_triangle,
    shape_parameter_count,
};
use super::vector::{DayDerivatives, LogSum, Real, Vector};
use super::{BETA, GAIN, INVERSE_DF, LANES, LOSS, MU, OMEGA, PHI, SLOTS};

/// The day on which each element of a register starts. That of a second half is found by running the
/// recursion alone through the first.
#[inline(always)]
fn first_day<S: Simd, F: Real, const MEAN: u8, const VAR: u8>(
    simd: S,
    input: &PassInput<'_, F>,
    offset: usize,
) -> Recursion<F::Native<S>, MEAN, VAR> {
    let (width, mut start) = (F::Native::<S>::LEN, Recursion::first(simd, input, offset));
    if F::SEGMENTS > 1 && offset + width > LANES {
        let mut middle = start;
        for row in &input.rows[1..] {
            // The first halves, in the elements of the second.
            let tomorrow = match width > LANES {
                true => F::Native::<S>::of_row(simd, row, 0).rotate_elements_left::<LANES>(),
                false => Vector::of_row(simd, row, offset - LANES),
            };
            middle.advance(simd, tomorrow);
        }
        let elements = F::Native::<S>::from_fn(simd, |k| F::nearest((offset + k) as f64));
        start.take_lanes(elements.simd_ge(F::nearest(LANES as f64)), &middle);
    }
    start
}

/// The derivatives of a day's normal cost. It adds `z² − 1` to `squares`.
#[inline(always)]
fn normal_day<S: Simd, V: Vector<S>>(
    simd: S,
    [e, h, exact]: [V; 3],
    squares: &mut V,
) -> DayDerivatives<V> {
    let (zero, half) = (V::all(simd, 0.0), V::all(simd, 0.5));
    let inverse_h = h.recip();
    let score = e * inverse_h;
    let z_squared_less_one = score.mul_add(e, V::all(simd, -1.0));
    *squares += z_squared_less_one;
    DayDerivatives {
        e: score,
        h: z_squared_less_one * (inverse_h * -half),
        ee: inverse_h,
        eh: score * inverse_h * -exact,
        hh: z_squared_less_one.mul_add(exact, half) * inverse_h * inverse_h,
        e_shape: [zero; 2],
        h_shape: [zero; 2],
    }
}

/// The same for least squares. It adds the squared error of the variance to `squares`.
#[inline(always)]
fn squares_day<S: Simd, V: Vector<S>>(
    simd: S,
    [e, h, _]: [V; 3],
    squares: &mut V,
) -> DayDerivatives<V> {
    let (zero, error) = (V::all(simd, 0.0), h - e * e);
    *squares = error.mul_add(error, *squares);
    let (hh, e_shape, h_shape) = (V::all(simd, 1.0), [zero; 2], [zero; 2]);
    DayDerivatives { e: zero, h: error, ee: zero, eh: zero, hh, e_shape, h_shape }
}

/// Evaluates the elements of one register, from `offset` on. It is one function so that its running
/// sums stay in registers.
#[inline(always)]
pub(super) fn pass<
    S: Simd,
    F: Real,
    const MEAN: u8,
    const VAR: u8,
    const LAW: u8,
    const CURVATURE: bool,
>(
    simd: S,
    input: &PassInput<'_, F>,
    offset: usize,
    out: &mut PassOutput<F::Row>,
) {
    let (zero, exact) =
        (F::Native::<S>::all(simd, 0.0), F::Native::<S>::of_row(simd, &input.exact, offset));
    let mut today = first_day::<S, F, MEAN, VAR>(simd, input, offset);
    let mut student = StudentLanes::<S, F>::new(simd, &input.student, exact, offset);
    let (mut log_h, mut squares) = (LogSum::<S, F>::new(simd), zero);
    let (mut gradient, mut curvature) = ([zero; DYNAMICS], [[zero; SLOTS]; DYNAMICS]);
    for batch in input.rows[1..].chunks(F::BATCH) {
        for tomorrow in batch {
            let Recursion { e, h, dh, d2h, .. } = today;
            let day = match LAW {
                NORMAL => normal_day(simd, [e, h, exact], &mut squares),
                SQUARES => squares_day(simd, [e, h, exact], &mut squares),
                SKEWED => student.skewed_day(simd, e, h, exact),
                _ => student.symmetric_day(simd, e, h, exact),
            };
            log_h.product *= h;

            // The chain rule: add today's share to the gradient and the curvature in the
            // parameters.
            let weight_of_d2h = day.h * exact;
            for_each_slot!(I => {
                let (mut weight_of_dh, mut weight_of_de) = (day.hh * dh[I], zero);
                gradient[I] = day.h.mul_add(dh[I], gradient[I]);
                if const { in_mean(I) } {
                    gradient[I] = today.add_times_de(gradient[I], day.e, I);
                    weight_of_dh = today.add_times_de(weight_of_dh, day.eh, I);
                    weight_of_de = today.add_times_de(day.eh * dh[I], day.ee, I);
                }
                for_each_slot!(J => if const { in_upper_triangle(I, J) } {
                    let sum = &mut curvature[I][J];
                    *sum = weight_of_dh.mul_add(dh[J], *sum);
                    if const { in_mean(J) } {
                        *sum = today.add_times_de(*sum, weight_of_de, J);
                    }
                    if const { has_second_derivative(VAR, I, J) } {
                        *sum = weight_of_d2h.mul_add(d2h[I][J], *sum);
                    }
                });
                for k in 0..shape_parameter_count(LAW) {
                    let sum = &mut curvature[I][INVERSE_DF + k];
                    *sum = day.h_shape[k].mul_add(dh[I], *sum);
                    if const { in_mean(I) } {
                        *sum = today.add_times_de(*sum, day.e_shape[k], I);
                    }
                }
            });
            today.advance(simd, Vector::of_row(simd, tomorrow, offset));
        }
        log_h.renormalise();
        student.logs.renormalise();
    }

    // What is not stored is not computed either.
    for_each_slot!(I => {
        gradient[I].store(&mut out.gradient[I], offset);
        if CURVATURE {
            for_each_slot!(J => if const { in_upper_triangle(I, J) } {
                curvature[I][J].store(&mut out.curvature[I][J], offset);
            });
            for k in 0..shape_parameter_count(LAW) {
                let j = INVERSE_DF + k;
                curvature[I][j].store(&mut out.curvature[I][j], offset);
            }
        }
    });
    squares.store(&mut out.squares, offset);
    log_h.store(&mut out.log_variances, offset);
    if const { shape_parameter_count(LAW) > 0 } {
        student.logs.store(&mut out.student_logs, offset);
        for (sum, row) in student.sums.into_iter().zip(&mut out.student_sums) {
            sum.store(row, offset);
        }
    }
}
