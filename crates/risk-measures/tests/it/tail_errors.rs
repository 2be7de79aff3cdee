//! The standard errors of tail fits, against the spread of their estimates in simulation.

use risk_dist::{Affine, Gpd, Law, LogNormal, Pareto};
use risk_fit::{GpdFit, Moments, StandardError};
use risk_measures::{Estimator, Result, Tail, Target};

use crate::{level, path};

const SAMPLES: u64 = 800;
const EXCEEDANCES: usize = 1000;
/// Four standard errors of a standard deviation from 800 samples, `4 / √(2 · 800)`.
const TOLERANCE: f64 = 0.1;

/// Each fitted parameter that has standard errors, with them.
fn fit(tail: Tail, pnl: &[f64]) -> Result<Vec<(f64, StandardError)>> {
    let estimate = tail.estimate(pnl, &[Target::var(level(0.01))])?;
    let parameters = estimate.parameters().unwrap().model();
    let value = |name| parameters.iter().find(|parameter| parameter.0 == name).unwrap().1;
    let errors = estimate.tail().unwrap().standard_errors()?;
    Ok(errors.into_iter().map(|error| (value(error.parameter), error)).collect())
}

/// For each parameter, how far the classical and the robust error miss the spread, as shares of it.
fn misses(tail: Tail, losses: impl Law) -> Vec<[f64; 2]> {
    let law = Affine::negated(losses);
    let fits: Vec<_> =
        (0..SAMPLES).map(|seed| fit(tail, &path(&law, seed, EXCEEDANCES)).unwrap()).collect();
    let of_parameter = |index: usize| {
        let estimates: Vec<f64> = fits.iter().map(|fit| fit[index].0).collect();
        let spread = Moments::of(&estimates).unwrap().sd();
        let miss = |pick: fn(&StandardError) -> f64| {
            let squares: f64 = fits.iter().map(|fit| pick(&fit[index].1).powi(2)).sum();
            ((squares / SAMPLES as f64).sqrt() / spread - 1.0).abs()
        };
        [miss(|error| error.classical), miss(|error| error.robust)]
    };
    (0..fits[0].len()).map(of_parameter).collect()
}

fn above(threshold: f64, tail: Tail) -> Tail {
    tail.with_threshold(threshold).unwrap()
}

fn gpd_tails() -> [Tail; 4] {
    [GpdFit::ZhangStephens, GpdFit::Mle, GpdFit::Pwm, GpdFit::PwmHoskingWallis].map(Tail::gpd)
}

#[test]
fn both_errors_match_the_spread_where_the_family_is_right() {
    let gpd = |shape| Gpd::new(2.0, 30.0, shape).unwrap();
    let mut cases = vec![
        (misses(above(2.0, Tail::exponential()), gpd(0.0)), 1),
        (misses(above(2.0, Tail::pareto()), Pareto::new(2.0, 0.4).unwrap()), 2),
    ];
    for tail in gpd_tails() {
        cases.extend([-0.15, 0.0, 0.2].map(|shape| (misses(above(2.0, tail), gpd(shape)), 2)));
    }
    for (case, (misses, parameters)) in cases.iter().enumerate() {
        assert_eq!(misses.len(), *parameters);
        assert!(misses.as_flattened().iter().all(|&miss| miss < TOLERANCE), "{case}: {misses:?}");
    }
}

#[test]
fn only_the_robust_error_matches_it_where_the_family_is_wrong() {
    let humped = LogNormal::new(0.0, 0.9).unwrap();
    let mut cases: Vec<_> = gpd_tails().map(|tail| misses(above(0.0, tail), humped)).into();
    cases.push(misses(above(0.0, Tail::exponential()), Gpd::new(0.0, 1.0, 0.25).unwrap()));
    cases.push(misses(above(2.0, Tail::pareto()), Gpd::new(2.0, 9.0, 0.0).unwrap()));
    for (case, misses) in cases.iter().enumerate() {
        assert!(misses.iter().all(|&[_, robust]| robust < TOLERANCE), "{case}: {misses:?}");
        assert!(misses.iter().any(|&[classical, _]| classical > TOLERANCE), "{case}: {misses:?}");
    }
}

#[test]
fn shapes_without_a_normal_limit_get_the_reason() {
    let [zhang_stephens, likelihood, moments, _] = gpd_tails();
    for (tail, shape, reason) in [
        (zhang_stephens, -0.8, "only above -0.5"),
        (likelihood, -2.0, "only above -0.5"),
        (moments, 0.9, "only below 0.5"),
    ] {
        let pnl = path(&Affine::negated(Gpd::new(0.0, 1.0, shape).unwrap()), 1, EXCEEDANCES);
        let message = fit(above(0.0, tail), &pnl).unwrap_err().to_string();
        assert!(message.contains(reason), "{message}");
    }
}
