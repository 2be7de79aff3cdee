//! The compiled variants of a pass, and the choice of the one that suits a model, a processor and
//! what the lanes ask for.

use fearless_simd::Level;
use fearless_simd::prelude::*;

use super::exchange::{PassInput, PassOutput, shapes};
use super::kernel::pass;
use super::vector::Real;
use super::windows::Windows;
use super::{
    BETA, Density, Evaluation, GAIN, LANES, LOSS, MU, OMEGA, PHI, Region, Request, Spec, Variance,
};
use crate::Mean;

// A const generic cannot be an enum. These are the values of `MEAN`:
/// The mean is not fitted, so nothing is differentiated by it.
const HELD: u8 = 0;
const LEVEL: u8 = 1;
pub(super) const LAGGED: u8 = 2;

// Those of `VAR`:
pub(super) const CONSTANT: u8 = 0;
const GARCH: u8 = 1;
pub(super) const GJR: u8 = 2;

// Those of `LAW`:
pub(super) const NORMAL: u8 = 0;
pub(super) const SQUARES: u8 = 1;
const STUDENT: u8 = 2;
pub(super) const SKEWED: u8 = 3;

/// Repeats a block for each slot of the mean and the variance that is fitted, or for those listed.
/// `$i` is a constant in each copy, so tests on it cost nothing at run time.
macro_rules! for_each_slot {
    ($i:ident => $body:expr) => { for_each_slot!($i [MU PHI OMEGA GAIN LOSS BETA] $body) };
    ($i:ident [$($slot:ident)*] $body:expr) => {{$({
        const $i: usize = $slot;
        if const { $crate::likelihood::variants::is_fitted(MEAN, VAR, $i) } { $body; }
    })*}};
}

pub(super) use for_each_slot;

pub(super) const fn is_fitted(mean: u8, variance: u8, slot: usize) -> bool {
    match slot {
        MU => mean != HELD,
        PHI => mean == LAGGED,
        GAIN | BETA => variance != CONSTANT,
        LOSS => variance == GJR,
        _ => true,
    }
}

pub(super) const fn in_mean(slot: usize) -> bool {
    slot <= PHI
}

/// Only the upper triangle of a symmetric matrix is kept.
pub(super) const fn in_upper_triangle(i: usize, j: usize) -> bool {
    i <= j
}

/// Whether `∂²h / ∂i ∂j` can differ from zero: `h` is linear in `omega` and the responses.
pub(super) const fn has_second_derivative(variance: u8, i: usize, j: usize) -> bool {
    variance != CONSTANT && i <= j && (j == BETA || i <= PHI && j != OMEGA)
}

/// How many of `1 / df` and the log skew a density has.
pub(super) const fn shape_parameter_count(law: u8) -> usize {
    match law {
        STUDENT => 1,
        SKEWED => 2,
        _ => 0,
    }
}

/// The precision of a pass.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Precision {
    Double,
    /// Single precision, for windows that [have `f32` rows](Windows::has_f32_rows). The cost is good to
    /// about 1e-4.
    Single,
}

/// Fills `evaluations` for the lanes that are wanted, with the derivatives in the free slots of `region`.
pub(super) fn evaluate(
    (spec, windows): (&Spec, &Windows),
    (region, precision): (&Region, Precision),
    requests: &[Request; LANES],
    evaluations: &mut [Evaluation; LANES],
) {
    let wants_curvature = requests.iter().any(|lane| lane.wanted && !lane.reuses_curvature);
    // Every variant takes time to compile, so only the usual models have the quick ones.
    if precision == Precision::Single {
        let variant = match (wants_curvature, region.free[MU]) {
            (true, false) => by_model::<f32, HELD, true>(spec),
            (true, true) => by_model::<f32, LEVEL, true>(spec),
            (false, _) => by_model::<f32, LEVEL, false>(spec),
        };
        return run(variant, (spec, windows), region, requests, evaluations);
    }
    let (has_lag, is_gjr) = (spec.mean == Mean::Ar1, spec.variance == Variance::Gjr);
    let variant = match (spec.is_dynamic(), spec.density) {
        (false, Density::Skewed) => by_processor::<f64, LEVEL, CONSTANT, SKEWED, true>,
        (false, _) => by_processor::<f64, LEVEL, CONSTANT, STUDENT, true>,
        (true, Density::Squares) if is_gjr => by_processor::<f64, LAGGED, GJR, SQUARES, true>,
        (true, Density::Squares) => by_processor::<f64, LAGGED, GARCH, SQUARES, true>,
        _ if has_lag => by_model::<f64, LAGGED, true>(spec),
        _ if wants_curvature => by_model::<f64, LEVEL, true>(spec),
        _ => by_model::<f64, LEVEL, false>(spec),
    };
    run(variant, (spec, windows), region, requests, evaluations);
}

type Variant<F> = fn(&PassInput<'_, F>, &mut PassOutput<<F as Real>::Row>);

fn run<F: Real>(
    variant: Variant<F>,
    (spec, windows): (&Spec, &Windows),
    region: &Region,
    requests: &[Request; LANES],
    evaluations: &mut [Evaluation; LANES],
) {
    let (shapes, mut out) = (shapes(spec.density, requests), PassOutput::default());
    let input = PassInput::new((spec, windows), region.weights, requests, shapes.as_ref());
    variant(&input, &mut out);
    for (lane, request) in requests.iter().enumerate().filter(|(_, request)| request.wanted) {
        let shape = shapes.as_ref().map(|shapes| &shapes[lane]);
        input.read(&out, (lane, request), (spec.density, shape), &mut evaluations[lane]);
    }
}

/// The variant for GARCH or GJR with a likelihood.
fn by_model<F: Real, const MEAN: u8, const CURVATURE: bool>(spec: &Spec) -> Variant<F> {
    match (spec.variance, spec.density) {
        (Variance::Gjr, Density::Normal) => by_processor::<F, MEAN, GJR, NORMAL, CURVATURE>,
        (Variance::Gjr, Density::Skewed) => by_processor::<F, MEAN, GJR, SKEWED, CURVATURE>,
        (Variance::Gjr, _) => by_processor::<F, MEAN, GJR, STUDENT, CURVATURE>,
        (_, Density::Normal) => by_processor::<F, MEAN, GARCH, NORMAL, CURVATURE>,
        (_, Density::Skewed) => by_processor::<F, MEAN, GARCH, SKEWED, CURVATURE>,
        _ => by_processor::<F, MEAN, GARCH, STUDENT, CURVATURE>,
    }
}

/// Picks the widest vector instructions that this processor has. On x86 it leaves out SSE4, which
/// would take as long to compile as any other, and gain nothing over SSE2.
#[inline(never)]
fn by_processor<F: Real, const MEAN: u8, const VAR: u8, const LAW: u8, const CURVATURE: bool>(
    input: &PassInput<'_, F>,
    out: &mut PassOutput<F::Row>,
) {
    let level = Level::new();
    #[cfg(target_arch = "x86_64")]
    if let Some(simd) = level.as_avx512() {
        by_register::<_, F, MEAN, VAR, LAW, CURVATURE>(simd, input, out);
    } else if let Some(simd) = level.as_avx2() {
        by_register::<_, F, MEAN, VAR, LAW, CURVATURE>(simd, input, out);
    } else if let Some(simd) = level.as_sse2() {
        by_register::<_, F, MEAN, VAR, LAW, CURVATURE>(simd, input, out);
    }
    #[cfg(not(target_arch = "x86_64"))]
    fearless_simd::dispatch!(level, simd => by_register::<_, F, MEAN, VAR, LAW, CURVATURE>(simd, input, out));
}

/// Makes one pass for each group of elements that fits a register. A pass over all of them on a narrower
/// processor would push its running sums out to memory.
#[inline(always)]
fn by_register<
    S: Simd,
    F: Real,
    const MEAN: u8,
    const VAR: u8,
    const LAW: u8,
    const CURVATURE: bool,
>(
    simd: S,
    input: &PassInput<'_, F>,
    out: &mut PassOutput<F::Row>,
) {
    let width = F::Native::<S>::LEN;
    simd.vectorize(
        #[inline(always)]
        || {
            for offset in (0..F::SEGMENTS * LANES).step_by(width) {
                if (offset..offset + width).any(|element| input.wanted[element % LANES]) {
                    pass::<S, F, MEAN, VAR, LAW, CURVATURE>(simd, input, offset, out);
                }
            }
        },
    );
}
