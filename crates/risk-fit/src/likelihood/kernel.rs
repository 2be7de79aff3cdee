//! The cost, its gradient and its curvature, for eight lanes in one pass over the days.
//!
//! The cost of a day is a function of its residual `e` and its variance `h`. Their derivatives in
//! the parameters (`de`, `dh` and `d2h`, indexed by slot) follow recursions of their own, and the
//! chain rule turns them into the derivatives of the cost.
//!
//! A pass is compiled for each model, so that it holds no work for a parameter that the model lacks.
//! `AR` says whether the mean has a lag, `VAR` is the kind of variance and `LAW` the density.
//!
//! The tests compare the cost with `GarchFit::log_likelihood`, and the derivatives with differences.

use std::f64::consts::TAU;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use super::first_day::FirstDay;
use super::jet::{Jet, PAIRS};
use super::shape::Shape;
use super::student::StudentLanes;
use super::vector::{DayDerivatives, LogSum, gather, load};
use super::windows::Windows;
use super::{
    BETA, Density, Evaluation, GAIN, INVERSE_DF, LANES, LOSS, MU, OMEGA, PHI, Request, SLOTS, Spec,
    Variance,
};
use crate::{Mean, VarianceStart};

// The values of `VAR` and `LAW`. A const generic cannot be an enum.
const CONSTANT: u8 = 0;
const GARCH: u8 = 1;
const GJR: u8 = 2;

const NORMAL: u8 = 0;
const SQUARES: u8 = 1;
const STUDENT: u8 = 2;
const SKEWED: u8 = 3;

/// How many of `1 / df` and the log skew a density has.
const fn shape_parameter_count(law: u8) -> usize {
    match law {
        STUDENT => 1,
        SKEWED => 2,
        _ => 0,
    }
}

/// The days between two renormalisations of a [`LogSum`]. The bounds keep each of its factors
/// between 1e-8 and 1e18, so a product of sixteen cannot overflow.
const BATCH: usize = 16;

/// All that a pass reads.
struct PassInput<'a> {
    spec: &'a Spec,
    windows: &'a Windows,
    requests: &'a [Request; LANES],
    first_days: [FirstDay; LANES],
    shapes: [Shape; LANES],
}

/// Fills `out` for the lanes that are wanted.
pub(super) fn evaluate(
    spec: &Spec,
    windows: &Windows,
    requests: &[Request; LANES],
    out: &mut [Evaluation; LANES],
) {
    let mut input = PassInput {
        spec,
        windows,
        requests,
        first_days: Default::default(),
        shapes: Default::default(),
    };
    for (lane, request) in requests.iter().enumerate() {
        input.first_days[lane] = windows.first_day(spec, lane, &request.theta);
        if request.wanted && !matches!(spec.density, Density::Normal | Density::Squares) {
            input.shapes[lane] = Shape::new(spec.density, &request.theta);
        }
    }
    match (spec.variance, spec.mean == Mean::Ar1) {
        (Variance::Garch, false) => by_density::<false, GARCH>(&input, out),
        (Variance::Garch, true) => by_density::<true, GARCH>(&input, out),
        (Variance::Gjr, false) => by_density::<false, GJR>(&input, out),
        (Variance::Gjr, true) => by_density::<true, GJR>(&input, out),
        _ if spec.density == Density::Skewed => {
            dispatch_pass::<false, CONSTANT, SKEWED>(&input, out)
        }
        _ => dispatch_pass::<false, CONSTANT, STUDENT>(&input, out),
    }
}

fn by_density<const AR: bool, const VAR: u8>(input: &PassInput<'_>, out: &mut [Evaluation; LANES]) {
    match input.spec.density {
        Density::Normal => dispatch_pass::<AR, VAR, NORMAL>(input, out),
        Density::Squares => dispatch_pass::<AR, VAR, SQUARES>(input, out),
        Density::Student | Density::UnitScaleStudent => {
            dispatch_pass::<AR, VAR, STUDENT>(input, out)
        }
        Density::Skewed => dispatch_pass::<AR, VAR, SKEWED>(input, out),
    }
}

/// Picks the widest vector instructions that this processor has.
#[inline(never)]
fn dispatch_pass<const AR: bool, const VAR: u8, const LAW: u8>(
    input: &PassInput<'_>,
    out: &mut [Evaluation; LANES],
) {
    dispatch!(Level::new(), simd => by_register::<_, AR, VAR, LAW>(simd, input, out));
}

/// Makes one pass for each group of lanes that fits a register. A pass over all eight on a narrower
/// processor would push its running sums out to memory.
#[inline(always)]
fn by_register<S: Simd, const AR: bool, const VAR: u8, const LAW: u8>(
    simd: S,
    input: &PassInput<'_>,
    out: &mut [Evaluation; LANES],
) {
    for offset in (0..LANES).step_by(S::f64s::LEN) {
        if input.requests[offset..offset + S::f64s::LEN].iter().any(|request| request.wanted) {
            pass::<S, AR, VAR, LAW>(simd, input, offset, out);
        }
    }
}

/// Repeats a block for each slot of the mean and the variance that the model has, or for those
/// listed. `$i` is a constant in each copy, so tests on it cost nothing at run time.
macro_rules! for_each_slot {
    ($i:ident => $body:expr) => { for_each_slot!($i [MU PHI OMEGA GAIN LOSS BETA] $body) };
    ($i:ident [$($slot:ident)*] $body:expr) => {{$({
        const $i: usize = $slot;
        if const { model_has(AR, VAR, $i) } { $body; }
    })*}};
}

const fn model_has(ar: bool, variance: u8, slot: usize) -> bool {
    match slot {
        PHI => ar,
        GAIN | BETA => variance != CONSTANT,
        LOSS => variance == GJR,
        _ => true,
    }
}

const fn in_mean(slot: usize) -> bool {
    slot <= PHI
}

/// Only the upper triangle of a symmetric matrix is kept.
const fn in_upper_triangle(i: usize, j: usize) -> bool {
    i <= j
}

/// Whether `∂²h / ∂i ∂j` can differ from zero: `h` is linear in `omega` and the responses.
const fn has_second_derivative(variance: u8, i: usize, j: usize) -> bool {
    variance != CONSTANT && i <= j && (j == BETA || i <= PHI && j != OMEGA)
}

/// Evaluates the lanes of one register, from lane `offset` on. It is one function so that its
/// running sums stay in registers.
///
/// `de` has entries only for `mu` and `phi`. It is indexed modulo 2 because the copies of a block
/// for other slots must compile, though they never read it.
#[inline(always)]
fn pass<S: Simd, const AR: bool, const VAR: u8, const LAW: u8>(
    simd: S,
    input: &PassInput<'_>,
    offset: usize,
    out: &mut [Evaluation; LANES],
) {
    let PassInput { spec, requests, first_days, .. } = input;
    let (zero, one) = (S::f64s::splat(simd, 0.0), S::f64s::splat(simd, 1.0));
    // 1 in the lanes that ask for the Hessian, else 0. It multiplies the terms whose expected value
    // is zero, which the Fisher information lacks.
    let exact = gather!(simd, offset, |l| f64::from(u8::from(requests[l].exact)));
    let mut theta = [zero; SLOTS];
    for_each_slot!(I => theta[I] = gather!(simd, offset, |l| requests[l].theta[I]));

    // The first day. Its variance is `omega + persistence · seed`, or the seed itself, and the seed
    // depends on `mu` and `phi`.
    let mut e = gather!(simd, offset, |l| first_days[l].residual);
    let mut de = [-one, zero];
    if AR {
        for_each_slot!(I [MU PHI] {
            de[I] = gather!(simd, offset, |l| first_days[l].residual_slope[I]);
        });
    }
    let (mut h, mut dh, mut d2h) = (theta[OMEGA], [zero; SLOTS], [[zero; SLOTS]; SLOTS]);
    dh[OMEGA] = one;
    if VAR != CONSTANT {
        let seed = gather!(simd, offset, |l| first_days[l].seed);
        let (mut weights, mut persistence) = (spec.region().weights, zero);
        for_each_slot!(I => persistence += theta[I] * weights[I]);
        if spec.start == VarianceStart::Sample {
            (h, dh[OMEGA], weights, persistence) = (zero, zero, [0.0; SLOTS], one);
        }
        h += persistence * seed;
        for_each_slot!(I [GAIN LOSS BETA] dh[I] = seed * weights[I]);
        for_each_slot!(I [MU PHI] {
            let slope = gather!(simd, offset, |l| first_days[l].seed_slope[I]);
            dh[I] = persistence * slope;
            for_each_slot!(J [GAIN LOSS BETA] d2h[I][J] = slope * weights[J]);
            for_each_slot!(J [MU PHI] {
                let curvature = gather!(simd, offset, |l| first_days[l].seed_curvature[I + J]);
                d2h[I][J] = persistence * curvature;
            });
        });
    }

    let mut student = StudentLanes::new(simd, &input.shapes, requests, offset);
    let (mut log_h, mut squares) = (LogSum::new(simd), zero);
    let (mut gradient, mut curvature) = ([zero; SLOTS], [[zero; SLOTS]; SLOTS]);
    let rows = &input.windows.rows[spec.lag_only_days()..];
    let mut x = load(simd, &rows[0], offset);
    for batch in rows[1..].chunks(BATCH) {
        for tomorrow in batch {
            // The derivatives of today's cost in `e` and `h`.
            let square = e * e;
            let day = if LAW == NORMAL {
                let inverse_h = h.recip();
                let (score, minus_half_inverse_h) = (e * inverse_h, inverse_h * -0.5);
                let z_squared_less_one = score.mul_add(e, -one);
                squares += z_squared_less_one;
                let hh = z_squared_less_one.mul_add(exact, 0.5) * inverse_h * inverse_h;
                let eh = score * inverse_h * -exact;
                DayDerivatives {
                    e: score,
                    h: z_squared_less_one * minus_half_inverse_h,
                    ee: inverse_h,
                    eh,
                    hh,
                    e_shape: [zero; 2],
                    h_shape: [zero; 2],
                }
            } else if LAW == SQUARES {
                squares = (h - square).mul_add(h - square, squares);
                DayDerivatives {
                    e: zero,
                    h: h - square,
                    ee: zero,
                    eh: zero,
                    hh: one,
                    e_shape: [zero; 2],
                    h_shape: [zero; 2],
                }
            } else if LAW == SKEWED {
                student.day::<true>(simd, e, h, exact)
            } else {
                student.day::<false>(simd, e, h, exact)
            };
            log_h.product *= h;

            // The chain rule: add today's share to the gradient and the curvature in the
            // parameters.
            let weight_of_d2h = day.h * exact;
            for_each_slot!(I => {
                let (mut weight_of_dh, mut weight_of_de) = (day.hh * dh[I], zero);
                gradient[I] = day.h.mul_add(dh[I], gradient[I]);
                if const { in_mean(I) } {
                    let de = de[I % 2];
                    gradient[I] = day.e.mul_add(de, gradient[I]);
                    weight_of_dh = day.eh.mul_add(de, weight_of_dh);
                    weight_of_de = day.eh.mul_add(dh[I], day.ee * de);
                }
                for_each_slot!(J => if const { in_upper_triangle(I, J) } {
                    let sum = &mut curvature[I][J];
                    *sum = weight_of_dh.mul_add(dh[J], *sum);
                    if const { in_mean(J) } {
                        *sum = weight_of_de.mul_add(de[J % 2], *sum);
                    }
                    if const { has_second_derivative(VAR, I, J) } {
                        *sum = weight_of_d2h.mul_add(d2h[I][J], *sum);
                    }
                });
                for k in 0..shape_parameter_count(LAW) {
                    let sum = &mut curvature[I][INVERSE_DF + k];
                    *sum = day.h_shape[k].mul_add(dh[I], *sum);
                    if const { in_mean(I) } {
                        *sum = day.e_shape[k].mul_add(de[I % 2], *sum);
                    }
                }
            });

            if VAR != CONSTANT {
                // Tomorrow's `h = omega + response · e² + beta · h`, and its derivatives. Each is
                // `beta` times today's plus a direct term. The second derivatives go first, as they
                // need today's first ones. In GJR a slot sees the shock only if it has its sign.
                let mut shock_for_slot = [e; SLOTS];
                let mut response = theta[GAIN];
                if VAR == GJR {
                    let lost = e.simd_lt(zero);
                    response = lost.select(theta[LOSS], response);
                    (shock_for_slot[GAIN], shock_for_slot[LOSS]) =
                        (lost.select(zero, e), lost.select(e, zero));
                }
                let beta = theta[BETA];
                for_each_slot!(I => for_each_slot!(J => if const { has_second_derivative(VAR, I, J) } {
                    let direct = match (I, J) {
                        (BETA, _) => dh[BETA] + dh[BETA],
                        (_, BETA) => dh[I],
                        (_, MU | PHI) => (de[I % 2] + de[I % 2]) * de[J % 2] * response,
                        _ => (de[I % 2] + de[I % 2]) * shock_for_slot[J],
                    };
                    d2h[I][J] = beta.mul_add(d2h[I][J], direct);
                }));
                let response_times_e = response * e;
                for_each_slot!(I => {
                    let direct = match I {
                        MU | PHI => (de[I % 2] + de[I % 2]) * response_times_e,
                        OMEGA => one,
                        BETA => h,
                        _ => shock_for_slot[I] * e,
                    };
                    dh[I] = beta.mul_add(dh[I], direct);
                });
                h = beta.mul_add(h, response_times_e.mul_add(e, theta[OMEGA]));
            }
            // Tomorrow's residual.
            let lag = x;
            x = load(simd, tomorrow, offset);
            e = x - theta[MU];
            if AR {
                de = [-one, -lag];
                e = theta[PHI].mul_add(de[1], e);
            }
        }
        log_h.renormalise();
        student.logs.renormalise();
    }

    let (days, batches) = ((rows.len() - 1) as f64, (rows.len() - 1).div_ceil(BATCH));
    // Hand out the results lane by lane. The sums are copied first: if the originals were indexed
    // by a variable, the compiler would keep them in memory during the loop above.
    let (sums, logs) = ((gradient, curvature, squares, student.sums), (log_h, student.logs));
    for k in (0..S::f64s::LEN).filter(|k| requests[offset + k].wanted) {
        let (lane, (gradient, curvature, squares, shape_sums)) = (offset + k, &sums);
        let evaluation = &mut out[lane];
        for_each_slot!(I => {
            evaluation.gradient[I] = gradient[I][k];
            for_each_slot!(J => if const { in_upper_triangle(I, J) } {
                evaluation.curvature[I][J] = curvature[I][J][k];
            });
            if const { shape_parameter_count(LAW) > 0 } {
                evaluation.curvature[I][INVERSE_DF] = curvature[I][INVERSE_DF][k];
                evaluation.curvature[I][INVERSE_DF + 1] = curvature[I][INVERSE_DF + 1][k];
            }
        });
        evaluation.cost = 0.5
            * match LAW {
                SQUARES => squares[k],
                NORMAL => logs.0.total(k, batches) + squares[k] + days * (1.0 + TAU.ln()),
                _ => logs.0.total(k, batches),
            };
        if const { shape_parameter_count(LAW) > 0 } {
            let first = [shape_sums[0][k], shape_sums[1][k]];
            let second: [f64; PAIRS.len()] = [shape_sums[2][k], shape_sums[3][k], shape_sums[4][k]];
            let logs = Jet { value: logs.1.total(k, batches), first, second };
            input.shapes[lane].add_to_cost(logs, days, requests[lane].exact, evaluation);
        }
    }
}

#[cfg(test)]
mod tests {
    use risk_dist::{Process, Stream, StudentT};

    use super::super::{Density, PHI, Problem, SLOTS, Spec, Theta, Variance};
    use crate::{Mean, VarianceStart};

    /// Compares the gradient with differences of the cost, and the Hessian with those of the gradient.
    fn check_derivatives(spec: Spec, sample: &[f64]) {
        const STEP: f64 = 1e-6;
        const POINT: Theta = [0.05, 0.1, 0.15, 0.06, 0.14, 0.75, 0.16, -0.2];
        let free = spec.region().free;
        let theta: Theta = std::array::from_fn(|i| if free[i] { POINT[i] } else { 0.0 });
        let mut problem = Problem::new(spec);
        problem.load_one(sample).unwrap();
        let exact = problem.evaluate_at(&theta);
        let check = |ours: f64, rise: f64, slack: f64, what: String| {
            let expected = rise / (2.0 * STEP);
            let close = (ours - expected).abs() < slack + 1e-6 * (1.0 + expected.abs());
            assert!(close, "{what} of {spec:?} is {ours}, but differences give {expected}");
        };
        for i in (0..SLOTS).filter(|&i| free[i]) {
            let [below, above] = [-STEP, STEP].map(|step| {
                let mut moved = theta;
                moved[i] += step;
                problem.evaluate_at(&moved)
            });
            check(exact.gradient[i], above.cost - below.cost, 0.0, format!("gradient {i}"));
            // Least squares has only the Gauss-Newton curvature.
            for j in (i..SLOTS).filter(|&j| free[j] && spec.density != Density::Squares) {
                let rise = above.gradient[j] - below.gradient[j];
                // The Hessian lacks one day's term here; see `FirstDay::residual_slope`.
                let slack = if j == PHI && spec.lag_only_days() == 0 { 1.0 } else { 0.0 };
                check(exact.curvature[i][j], rise, slack, format!("Hessian {i}, {j}"));
            }
        }
    }

    #[test]
    fn derivatives_match_differences() {
        let (law, mut sample) = (StudentT::new(0.2, 1.0, 5.0).unwrap(), vec![0.0; 150]);
        law.simulate(&mut Stream::new(1, "derivatives", 0), &mut sample);
        for start in [VarianceStart::Presample, VarianceStart::Sample, VarianceStart::Backcast] {
            for mean in [Mean::Zero, Mean::Constant, Mean::Ar1] {
                for density in
                    [Density::Normal, Density::Student, Density::Skewed, Density::Squares]
                {
                    for variance in [Variance::Garch, Variance::Gjr] {
                        check_derivatives(Spec { mean, variance, density, start }, &sample);
                    }
                }
            }
        }
        for density in [Density::Student, Density::UnitScaleStudent, Density::Skewed] {
            let (mean, variance) = (Mean::Constant, Variance::Constant);
            check_derivatives(Spec { mean, variance, density, start: Default::default() }, &sample);
        }
    }
}
