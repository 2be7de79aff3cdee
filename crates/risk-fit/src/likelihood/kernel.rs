//! Cost, gradient and curvature of eight windows in one pass.
//!
//! The cost of a day is a function of its residual `e` and variance `h`. Both carry their
//! derivatives in the parameters along the recursion, and the chain rule does the rest. The plain
//! twin that the tests compare with is `GarchFit::log_likelihood`.

use std::f64::consts::TAU;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use super::jet::{Jet, PAIRS};
use super::shape::Shape;
use super::student::Student;
use super::vector::{Day, LogSum, gather, load};
use super::windows::{First, Windows};
use super::{
    BETA, Density, ETA, GAIN, LANES, LOSS, Local, MU, OMEGA, PHI, SLOTS, Spec, Theta, Variance,
};
use crate::{Mean, VarianceStart};

/// Where a lane is evaluated. `exact` asks for the Hessian, else it gets the Fisher information.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Request {
    pub(crate) theta: Theta,
    pub(crate) exact: bool,
    pub(crate) wanted: bool,
}

const CONSTANT: u8 = 0;
const GARCH: u8 = 1;
const GJR: u8 = 2;

const NORMAL: u8 = 0;
const SQUARES: u8 = 1;
const STUDENT: u8 = 2;
const SKEWED: u8 = 3;

/// Days between two renormalisations of a running product. The bounds keep each factor within
/// 1e-8 and 1e18, so sixteen cannot overflow.
const BATCH: usize = 16;

struct Job<'a> {
    spec: &'a Spec,
    windows: &'a Windows,
    requests: &'a [Request; LANES],
    firsts: [First; LANES],
    shapes: [Shape; LANES],
}

/// Fills `out` for the lanes that are wanted.
pub(super) fn evaluate(
    spec: &Spec,
    windows: &Windows,
    requests: &[Request; LANES],
    out: &mut [Local; LANES],
) {
    let mut job =
        Job { spec, windows, requests, firsts: Default::default(), shapes: Default::default() };
    for (lane, request) in requests.iter().enumerate() {
        job.firsts[lane] = windows.first(spec, lane, &request.theta);
        if request.wanted && !matches!(spec.density, Density::Normal | Density::Squares) {
            job.shapes[lane] = Shape::new(spec.density, &request.theta);
        }
    }
    match (spec.variance, spec.mean == Mean::Ar1) {
        (Variance::Garch, false) => by_density::<false, GARCH>(&job, out),
        (Variance::Garch, true) => by_density::<true, GARCH>(&job, out),
        (Variance::Gjr, false) => by_density::<false, GJR>(&job, out),
        (Variance::Gjr, true) => by_density::<true, GJR>(&job, out),
        _ if spec.density == Density::Skewed => run::<false, CONSTANT, SKEWED>(&job, out),
        _ => run::<false, CONSTANT, STUDENT>(&job, out),
    }
}

fn by_density<const AR: bool, const VAR: u8>(job: &Job<'_>, out: &mut [Local; LANES]) {
    match job.spec.density {
        Density::Normal => run::<AR, VAR, NORMAL>(job, out),
        Density::Squares => run::<AR, VAR, SQUARES>(job, out),
        Density::Student | Density::UnitScaleStudent => run::<AR, VAR, STUDENT>(job, out),
        Density::Skewed => run::<AR, VAR, SKEWED>(job, out),
    }
}

#[inline(never)]
fn run<const AR: bool, const VAR: u8, const LAW: u8>(job: &Job<'_>, out: &mut [Local; LANES]) {
    dispatch!(Level::new(), simd => by_register::<_, AR, VAR, LAW>(simd, job, out));
}

/// One pass for as many lanes as a register holds, so that the sums stay in registers.
#[inline(always)]
fn by_register<S: Simd, const AR: bool, const VAR: u8, const LAW: u8>(
    simd: S,
    job: &Job<'_>,
    out: &mut [Local; LANES],
) {
    for offset in (0..LANES).step_by(S::f64s::LEN) {
        if job.requests[offset..offset + S::f64s::LEN].iter().any(|request| request.wanted) {
            pass::<S, AR, VAR, LAW>(simd, job, offset, out);
        }
    }
}

/// Repeats a block for each parameter of the recursion that the model has, with `$i` a constant.
macro_rules! each {
    ($i:ident => $body:expr) => { each!($i [MU PHI OMEGA GAIN LOSS BETA] $body) };
    ($i:ident [$($slot:ident)*] $body:expr) => {{$({
        const $i: usize = $slot;
        if const { has(AR, VAR, $i) } { $body; }
    })*}};
}

const fn has(ar: bool, variance: u8, slot: usize) -> bool {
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
const fn upper(i: usize, j: usize) -> bool {
    i <= j
}

/// Whether `∂²h / ∂i ∂j` can differ from zero: `h` is linear in `omega` and the responses.
const fn bends(variance: u8, i: usize, j: usize) -> bool {
    variance != CONSTANT && i <= j && (j == BETA || i <= PHI && j != OMEGA)
}

#[inline(always)]
fn pass<S: Simd, const AR: bool, const VAR: u8, const LAW: u8>(
    simd: S,
    job: &Job<'_>,
    offset: usize,
    out: &mut [Local; LANES],
) {
    let Job { spec, requests, firsts, .. } = job;
    let (zero, one) = (S::f64s::splat(simd, 0.0), S::f64s::splat(simd, 1.0));
    let exact = gather!(simd, offset, |l| f64::from(u8::from(requests[l].exact)));
    let mut theta = [zero; SLOTS];
    each!(I => theta[I] = gather!(simd, offset, |l| requests[l].theta[I]));

    // The first day. Derivatives in `mu` and `phi` are those of the seed, times the persistence.
    let mut e = gather!(simd, offset, |l| firsts[l].residual);
    let mut de = [-one, zero];
    if AR {
        each!(I [MU PHI] de[I] = gather!(simd, offset, |l| firsts[l].residual_slope[I]));
    }
    let (mut h, mut dh, mut d2h) = (theta[OMEGA], [zero; SLOTS], [[zero; SLOTS]; SLOTS]);
    dh[OMEGA] = one;
    if VAR != CONSTANT {
        let seed = gather!(simd, offset, |l| firsts[l].seed);
        let (mut weights, mut persistence) = (spec.region().weights, zero);
        each!(I => persistence += theta[I] * weights[I]);
        if spec.start == VarianceStart::Sample {
            (h, dh[OMEGA], weights, persistence) = (zero, zero, [0.0; SLOTS], one);
        }
        h += persistence * seed;
        each!(I [GAIN LOSS BETA] dh[I] = seed * weights[I]);
        each!(I [MU PHI] {
            let slope = gather!(simd, offset, |l| firsts[l].seed_slope[I]);
            dh[I] = persistence * slope;
            each!(J [GAIN LOSS BETA] d2h[I][J] = slope * weights[J]);
            each!(J [MU PHI] d2h[I][J] = persistence * gather!(simd, offset, |l| firsts[l].seed_curvature[I + J]));
        });
    }

    let mut student = Student::new(simd, &job.shapes, requests, offset);
    let (mut log_h, mut squares) = (LogSum::new(simd), zero);
    let (mut gradient, mut curvature) = ([zero; SLOTS], [[zero; SLOTS]; SLOTS]);
    let rows = &job.windows.rows[spec.skipped()..];
    let mut x = load(simd, &rows[0], offset);
    for batch in rows[1..].chunks(BATCH) {
        for tomorrow in batch {
            let square = e * e;
            let day = if LAW == NORMAL {
                let inverse = h.recip();
                let (score, half) = (e * inverse, inverse * -0.5);
                let surprise = score.mul_add(e, -one);
                squares += surprise;
                let hh = surprise.mul_add(exact, 0.5) * inverse * inverse;
                let eh = score * inverse * -exact;
                Day {
                    e: score,
                    h: surprise * half,
                    ee: inverse,
                    eh,
                    hh,
                    e_shape: [zero; 2],
                    h_shape: [zero; 2],
                }
            } else if LAW == SQUARES {
                squares = (h - square).mul_add(h - square, squares);
                Day {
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

            let bent = day.h * exact;
            each!(I => {
                let (mut with_h, mut with_e) = (day.hh * dh[I], zero);
                gradient[I] = day.h.mul_add(dh[I], gradient[I]);
                if const { in_mean(I) } {
                    let de = de[I % 2];
                    gradient[I] = day.e.mul_add(de, gradient[I]);
                    (with_h, with_e) = (day.eh.mul_add(de, with_h), day.eh.mul_add(dh[I], day.ee * de));
                }
                each!(J => if const { upper(I, J) } {
                    let sum = &mut curvature[I][J];
                    *sum = with_h.mul_add(dh[J], *sum);
                    if const { in_mean(J) } {
                        *sum = with_e.mul_add(de[J % 2], *sum);
                    }
                    if const { bends(VAR, I, J) } {
                        *sum = bent.mul_add(d2h[I][J], *sum);
                    }
                });
                for k in 0..usize::from(LAW.saturating_sub(SQUARES)) {
                    let sum = &mut curvature[I][ETA + k];
                    *sum = day.h_shape[k].mul_add(dh[I], *sum);
                    if const { in_mean(I) } {
                        *sum = day.e_shape[k].mul_add(de[I % 2], *sum);
                    }
                }
            });

            if VAR != CONSTANT {
                // Each response, times the share of `e` that it sees.
                let mut seen = [e; SLOTS];
                let mut response = theta[GAIN];
                if VAR == GJR {
                    let lost = e.simd_lt(zero);
                    response = lost.select(theta[LOSS], response);
                    (seen[GAIN], seen[LOSS]) = (lost.select(zero, e), lost.select(e, zero));
                }
                let beta = theta[BETA];
                each!(I => each!(J => if const { bends(VAR, I, J) } {
                    let direct = match (I, J) {
                        (BETA, _) => dh[BETA] + dh[BETA],
                        (_, BETA) => dh[I],
                        (_, MU | PHI) => (de[I % 2] + de[I % 2]) * de[J % 2] * response,
                        _ => (de[I % 2] + de[I % 2]) * seen[J],
                    };
                    d2h[I][J] = beta.mul_add(d2h[I][J], direct);
                }));
                let pull = response * e;
                each!(I => {
                    let direct = match I {
                        MU | PHI => (de[I % 2] + de[I % 2]) * pull,
                        OMEGA => one,
                        BETA => h,
                        _ => seen[I] * e,
                    };
                    dh[I] = beta.mul_add(dh[I], direct);
                });
                h = beta.mul_add(h, pull.mul_add(e, theta[OMEGA]));
            }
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
    // Copied out through plain arrays: indexing a vector by a variable would pin it to memory.
    let (sums, logs) = ((gradient, curvature, squares, student.sums), (log_h, student.logs));
    for k in (0..S::f64s::LEN).filter(|k| requests[offset + k].wanted) {
        let (lane, (gradient, curvature, squares, shape_sums)) = (offset + k, &sums);
        let local = &mut out[lane];
        each!(I => {
            local.gradient[I] = gradient[I][k];
            each!(J => if const { upper(I, J) } { local.curvature[I][J] = curvature[I][J][k] });
            if LAW >= STUDENT {
                local.curvature[I][ETA] = curvature[I][ETA][k];
                local.curvature[I][ETA + 1] = curvature[I][ETA + 1][k];
            }
        });
        local.cost = 0.5
            * match LAW {
                SQUARES => squares[k],
                NORMAL => logs.0.total(k, batches) + squares[k] + days * (1.0 + TAU.ln()),
                _ => logs.0.total(k, batches),
            };
        if LAW >= STUDENT {
            let first = [shape_sums[0][k], shape_sums[1][k]];
            let second: [f64; PAIRS.len()] = [shape_sums[2][k], shape_sums[3][k], shape_sums[4][k]];
            let logs = Jet { value: logs.1.total(k, batches), first, second };
            job.shapes[lane].complete(logs, days, requests[lane].exact, local);
        }
    }
}
