//! The bootstrap corrections, and the committed tables.

use risk_bootstrap::{Algorithm1, Bootstrap, calibrated};
use risk_dist::{Affine, Gpd, Law, Normal, TailProb};
use risk_fit::{Fit, GarchFit, GpdFit, NormalFit};
use risk_measures::*;
use risk_tests::assert_close;

use crate::{all_measures, capitals, level, market, path};

/// A multiplier from 50,000 samples of 50 normal values has a standard error of 0.0006.
const MULTIPLIER_ERROR: f64 = 4.0 * 0.0006;

fn own_normal_fit(sample: &[f64]) -> risk_fit::Result<Normal> {
    let n = sample.len() as f64;
    let mean = sample.iter().sum::<f64>() / n;
    let variance = sample.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / (n - 1.0);
    Ok(Normal::new(mean, variance.sqrt())?)
}

#[test]
fn algorithm_1_finds_the_papers_multiplier_for_a_users_fit_and_measure() {
    let (algorithm, law) = (Algorithm1::new(own_normal_fit), Normal::new(3.0, 2.0).unwrap());
    let found = |measure: &dyn Measure, alpha| {
        algorithm.multipliers(&law, 50, measure, level(alpha)).unwrap()[1]
    };
    assert_close(found(&Risk::Var, 0.05), 1.029_4, MULTIPLIER_ERROR, "VaR");
    assert_close(found(&Risk::Es, 0.1), 1.031_407, MULTIPLIER_ERROR, "ES");
    let doubled = |law: &dyn Law, alpha: TailProb| law.var(level(2.0 * alpha.get()));
    assert_close(found(&doubled, 0.025), 1.029_4, MULTIPLIER_ERROR, "own measure");
}

fn claims_fit(pnl: &[f64]) -> risk_fit::Result<Affine<Gpd>> {
    let losses: Vec<f64> = pnl.iter().map(|x| -x).collect();
    Ok(Affine::negated(GpdFit::PwmHoskingWallis.fit(&losses)?.into_model()))
}

#[test]
fn directions_allowances_and_sets_move_the_multiplier_as_they_should() {
    let laws = [0.05, 0.388].map(|shape| Affine::negated(Gpd::new(0.0, 1.0, shape).unwrap()));
    let (plain, alpha) =
        (Algorithm1::new(claims_fit as fn(&[f64]) -> _).with_samples(10_000), level(0.05));
    let [light, heavy] = laws.map(|law| plain.multipliers(&law, 50, &Risk::Var, alpha).unwrap()[1]);
    assert!(1.04 < light && light < heavy);
    assert_close(
        plain.minimise_over(&laws, 50, &Risk::Var, alpha).unwrap()[1],
        heavy,
        1e-6,
        "the worst law decides",
    );
    let lenient =
        plain.clone().with_allowance(0.1).multipliers(&laws[1], 50, &Risk::Var, alpha).unwrap()[1];
    assert!(1.0 < lenient && lenient < heavy);
    let both = plain
        .clone()
        .with_direction(&[0.0, 1.0, 1.0])
        .multipliers(&laws[1], 50, &Risk::Var, alpha)
        .unwrap();
    assert!(both[0] == 1.0 && both[1] == both[2] && 1.0 < both[1] && both[1] < heavy);
    assert!(plain.with_direction(&[1.0]).multipliers(&laws[0], 50, &Risk::Var, alpha).is_err());
}

#[test]
fn every_bootstrap_reaches_the_exact_gaussian_capital() {
    let (window, targets) = (path(&Normal::new(0.1, 2.0).unwrap(), 1, 50), all_measures(0.05));
    let exact = capitals(&Gaussian::unbiased(), &window, &targets);
    let bootstraps: [&dyn Estimator; 2] = [
        &Corrected::new(Gaussian::plug_in(), Bootstrap::new().with_samples(50_000)),
        &Algorithm1::new(NormalFit),
    ];
    for estimator in bootstraps {
        for (ours, &exact) in capitals(estimator, &window, &targets).into_iter().zip(&exact) {
            assert_close(ours, exact, 2.0 * MULTIPLIER_ERROR, "multiplied");
        }
    }
    // An addition that is scaled by the estimate is unbiased only to first order.
    let added = capitals(
        &Corrected::new(Gaussian::plug_in(), Bootstrap::additive().with_samples(50_000)),
        &window,
        &targets,
    );
    for ((added, exact), plug_in) in
        added.iter().zip(&exact).zip(capitals(&Gaussian::plug_in(), &window, &targets))
    {
        assert!((added - exact).abs() < 0.25 * (exact - plug_in), "{added} for {exact}");
    }
}

/// How far a recomputed coefficient may lie from the committed one, in the tables' unit of 0.0001.
/// The simulation is seeded, so only the rounding of another processor can move one.
const TABLE_TOLERANCE: f64 = 3.0;

/// The measure and the coefficients of each row of a table, for all sample sizes or one.
fn table_rows(text: &str, only: Option<usize>) -> Vec<(&str, Vec<f64>)> {
    let rows = text.lines().filter(|line| !line.starts_with('#')).filter_map(|line| {
        let mut words = line.split(' ');
        let size: usize = words.next().unwrap().parse().unwrap();
        let row = (words.next().unwrap(), words.map(|word| word.parse().unwrap()).collect());
        only.is_none_or(|only| only == size).then_some(row)
    });
    rows.collect()
}

/// Recomputes a table, compares it with the committed one, and returns the measures that it holds.
fn check_table(name: &str, only: Option<usize>) -> Vec<&'static str> {
    let (_, committed) = calibrated::tables::committed().find(|table| table.0 == name).unwrap();
    let computed = calibrated::tables::compute(name, only).unwrap();
    let (committed, computed) = (table_rows(committed, only), table_rows(&computed, only));
    let cure = format!("{name} is stale: run `cargo xtask tables {name}`");
    assert_eq!(committed.len(), computed.len(), "{cure}");
    for ((measure, old), (new_measure, new)) in committed.iter().zip(&computed) {
        assert_eq!((measure, old.len()), (new_measure, new.len()), "{cure}");
        let agrees = old.iter().zip(new).all(|(a, b)| (a - b).abs() <= TABLE_TOLERANCE);
        assert!(agrees, "{cure}. A row of {measure} is {old:?}, and should be {new:?}");
    }
    let mut measures: Vec<_> = committed.iter().map(|&(measure, _)| measure).collect();
    measures.dedup();
    // The power of the check: a change of 2% in the coefficients of any measure would fail it.
    for measure in &measures {
        let mut coefficients =
            committed.iter().filter(|row| row.0 == *measure).flat_map(|row| &row.1);
        assert!(coefficients.any(|c| 0.02 * c.abs() > TABLE_TOLERANCE), "{name} {measure}");
    }
    measures
}

#[test]
fn committed_tables_hold_what_the_code_computes_for_the_default_gpd() {
    assert_eq!(GpdFit::default(), GpdFit::ZhangStephens);
    assert_eq!(check_table("gpd-zs", Some(250)), ["var", "es"]);
}

#[test]
fn committed_tables_hold_what_the_code_computes_for_other_models() {
    for name in ["gpd-pwm", "gpd-pwm-hw"] {
        assert_eq!(check_table(name, Some(250)), ["var", "es"]);
    }
    assert_eq!(check_table("gjr-normal", Some(250)), ["var", "es", "evar"]);
    assert_eq!(check_table("gjr-filter", Some(250)), ["var"]);
    assert!(calibrated::tables::committed().all(|(_, text)| table_rows(text, None).len() >= 5));
}

#[test]
fn committed_tables_hold_what_the_code_computes_for_horizons() {
    let numbers = |text: &str| -> Vec<f64> {
        text.split_whitespace().filter_map(|word| word.parse().ok()).collect()
    };
    let computed = numbers(&calibrated::tables::compute_horizons("ensemble+gpd 100 ").unwrap());
    let committed = numbers(calibrated::tables::committed_horizons());
    assert_eq!(computed.len(), committed.len());
    // The search for a shift stops within 0.001.
    assert!(computed.iter().zip(committed).all(|(a, b)| (a - b).abs() < 0.01));
}

#[test]
#[ignore = "takes as long as `cargo xtask tables`"]
fn committed_tables_hold_what_the_code_computes_in_full() {
    for (name, _) in calibrated::tables::committed() {
        assert!(!check_table(name, None).is_empty(), "{name}");
    }
}

#[test]
fn an_estimator_without_a_law_is_corrected_behind_a_filter_in_any_unit() {
    let second_worst = from_fn(|window, _| {
        Historical::with_quantile(1).unwrap().var(window, level(0.02)).unwrap()
    });
    let filtered = Filtered::new(Filter::ewma(0.94).unwrap(), second_worst);
    let corrected = Corrected::new(&filtered, Bootstrap::new().with_samples(200));
    let window = path(&crate::market(), 1, 100);
    let [small, large] = [1.0, 1e8].map(|unit| {
        let scaled: Vec<f64> = window.iter().map(|x| unit * x).collect();
        corrected.var(&scaled, level(0.05)).unwrap() / filtered.var(&scaled, level(0.05)).unwrap()
    });
    assert_close(small, large, 1e-6, "ratio");
    assert!(small < 0.95, "a 2% quantile is too much capital for 5%");
}

#[test]
fn the_adjusted_level_allows_for_the_filters_share() {
    let (window, filter) = (path(&market(), 1, 300), Filter::garch(GarchFit::garch()));
    let corrected = calibrated::filtered(filter, Historical::unbiased());
    let estimate = corrected.estimate(&window, &all_measures(0.05)).unwrap();
    for (index, capital) in estimate.capitals().enumerate() {
        let adjusted = Target::new(capital.target.risk, estimate.adjusted_level(index).unwrap());
        let plain = capitals(&Filtered::new(filter, Historical::plug_in()), &window, &[adjusted]);
        assert_close(plain[0], capital.value, 1e-9, index);
    }
}
