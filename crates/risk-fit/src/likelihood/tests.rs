//! The derivatives of the kernel against differences, and its variants against each other; and the steps.

use risk_dist::{Process, Stream, StudentT};

use super::step::step;
use super::variants::{Precision, evaluate};
use super::{
    BETA, Density, Evaluation, LANES, MU, OMEGA, PHI, Problem, Request, SLOTS, Spec, Theta,
    Variance,
};
use crate::{Mean, VarianceStart};

const POINT: Theta = [0.05, 0.1, 0.15, 0.06, 0.14, 0.75, 0.16, -0.2];

/// Compares the gradient with differences of the cost, and the Hessian with those of the gradient.
fn check_derivatives(spec: Spec, sample: &[f64]) {
    const STEP: f64 = 1e-6;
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
            for density in [Density::Normal, Density::Student, Density::Skewed, Density::Squares] {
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

/// Evaluates eight windows of `sample` by every quick variant, and compares each with the full pass.
fn check_variants(spec: Spec, sample: &[f64], exact: bool) {
    let mut problem = Problem::new(spec);
    problem.load(sample, sample.len() + 1 - LANES, 1, LANES);
    assert!(problem.windows.has_f32_rows());
    let run = |precision: Precision, fits_mean: bool, reuses_curvature: bool| {
        let mut region = spec.region();
        let mut requests = [Request { theta: POINT, exact, reuses_curvature, wanted: true }; LANES];
        for (lane, request) in requests.iter_mut().enumerate() {
            // Each lane has another point, and a memory that reaches across the middle of its window.
            request.theta[BETA] = 0.83 + 0.01 * lane as f64;
            (0..SLOTS).filter(|&i| !region.free[i]).for_each(|i| request.theta[i] = 0.0);
        }
        region.free[MU] = fits_mean;
        let mut evaluations = [Evaluation::default(); LANES];
        evaluate((&spec, &problem.windows), (&region, precision), &requests, &mut evaluations);
        (evaluations, region.free)
    };
    let (full, _) = run(Precision::Double, true, false);
    for (precision, fits_mean, reuses, tolerance) in [
        (Precision::Double, true, true, 0.0),
        (Precision::Single, true, false, 1e-4),
        (Precision::Single, true, true, 1e-4),
        (Precision::Single, false, false, 1e-4),
    ] {
        let (quick, free) = run(precision, fits_mean, reuses);
        let check = |quick: f64, full: f64| {
            let what = format!("{spec:?}, {precision:?}: {quick} against {full}");
            assert!((quick - full).abs() <= tolerance * (10.0 + 0.1 * full.abs()), "{what}");
        };
        for (quick, full) in quick.iter().zip(&full) {
            check(quick.cost, full.cost);
            for i in (0..SLOTS).filter(|&i| free[i]) {
                check(quick.gradient[i], full.gradient[i]);
                let columns = (i..SLOTS).filter(|&j| free[j] && !reuses);
                columns
                    .for_each(|j| check(0.1 * quick.curvature[i][j], 0.1 * full.curvature[i][j]));
            }
        }
    }
}

#[test]
fn quick_passes_agree_with_the_full_one() {
    let (law, mut sample) = (StudentT::new(0.2, 1.0, 5.0).unwrap(), vec![0.0; 150 + LANES - 1]);
    law.simulate(&mut Stream::new(1, "variants", 0), &mut sample);
    for start in [VarianceStart::Presample, VarianceStart::Sample, VarianceStart::Backcast] {
        for density in [Density::Normal, Density::Student, Density::Skewed] {
            for variance in [Variance::Garch, Variance::Gjr] {
                let spec = Spec { mean: Mean::Constant, variance, density, start };
                check_variants(spec, &sample, true);
                check_variants(spec, &sample, false);
            }
        }
    }
}

#[test]
fn a_cautious_step_does_not_aim_beyond_a_ridge() {
    let (mean, variance) = (Mean::Constant, Variance::Constant);
    let region =
        Spec { mean, variance, density: Density::Normal, start: Default::default() }.region();
    // The model is a saddle. Once `mu` has run into its bound, the cost falls with `omega`, though
    // here it rises.
    let (mut theta, mut evaluation) = (Theta::default(), Evaluation::default());
    (theta[MU], theta[OMEGA]) = (region.upper[MU] - 1.0, region.lower[OMEGA]);
    (evaluation.gradient[MU], evaluation.gradient[OMEGA]) = (-0.1, 1.0);
    (evaluation.curvature[MU][MU], evaluation.curvature[OMEGA][OMEGA]) = (0.01, 1.0);
    evaluation.curvature[MU][OMEGA] = -3.0;
    let slope = |cautious| step(&region, &theta, &evaluation, cautious).unwrap().slope;
    assert!(slope(false) > 0.0 && slope(true) < 0.0);
}
