//! The default forecaster on the series that defeat a fitted filter.

use risk_backtest::{Forecasts, levels_by_state};
use risk_bootstrap::{Audit, calibrated};
use risk_dist::{Normal, StudentT};
use risk_fit::{GarchFit, GpdFit};
use risk_measures::*;

use crate::real_series::returns;
use crate::{all_measures, level, market, path};

fn gjr() -> impl Estimator {
    calibrated::filtered(
        Filter::garch(GarchFit::gjr()),
        calibrated::gpd(Tail::gpd(GpdFit::default())),
    )
}

/// The 1% VaR and ES of each step after the first window of 500.
fn rolled_by(estimator: &dyn Estimator, series: &[f64]) -> [Vec<f64>; 2] {
    let run = Rolling::new(estimator, 500, &all_measures(0.01)[..2]).unwrap().run(series).unwrap();
    [0, 1].map(|index| run.capitals(index).map(|capital| capital.unwrap_or(f64::NAN)).collect())
}

fn rolled(series: &[f64]) -> [Vec<f64>; 2] {
    rolled_by(&calibrated::blend().unwrap(), series)
}

/// The largest relative difference between two runs, over their last `days` days.
fn largest_change(a: &[Vec<f64>; 2], b: &[Vec<f64>; 2], days: usize) -> f64 {
    let pairs = a.iter().zip(b).flat_map(|(a, b)| a.iter().rev().zip(b.iter().rev()).take(days));
    pairs.map(|(a, b)| (a / b - 1.0).abs()).fold(0.0, f64::max)
}

#[test]
fn after_a_thousand_days_the_first_row_hardly_matters() {
    let mut crash_first = path(&market(), 1, 2600);
    crash_first[..2].copy_from_slice(&[-0.3, 0.4]);
    let mut worst_of_gjr = 0.0_f64;
    for series in ["USD", "JPY", "HUF", "ZAR"].map(returns).into_iter().chain([crash_first]) {
        let change = |estimator: &dyn Estimator| {
            let (all, but_first) =
                (rolled_by(estimator, &series), rolled_by(estimator, &series[1..]));
            largest_change(&all, &but_first, series.len() - 1000)
        };
        assert!(change(&calibrated::blend().unwrap()) < 0.05);
        worst_of_gjr = worst_of_gjr.max(change(&gjr()));
    }
    assert!(worst_of_gjr > 0.05, "{worst_of_gjr}");
}

#[test]
fn a_small_change_of_the_data_is_a_small_change_of_the_capital() {
    let (series, noise) = (returns("USD"), path(&Normal::new(0.0, 1e-7).unwrap(), 1, 3000));
    let shaken: Vec<f64> = series.iter().zip(&noise).map(|(x, noise)| x + noise).collect();
    assert!(largest_change(&rolled(&series[..3000]), &rolled(&shaken), 2500) < 0.001);
}

#[test]
fn one_wild_value_is_soon_forgotten() {
    let clean = path(&market(), 2, 2400);
    let plain = rolled(&clean);
    for wild in [&[1.0][..], &[-0.5], &[100.0, -0.99]] {
        for row in [3, 1900] {
            let mut series = clean.clone();
            series[row..][..wild.len()].copy_from_slice(wild);
            let change = largest_change(&rolled(&series), &plain, 250);
            assert!(change < 0.15, "{wild:?} in row {row}: {change}");
        }
    }
}

#[test]
fn a_bad_first_signal_is_soon_forgotten() {
    let series = path(&market(), 2, 1501);
    // It foretells the next value's size, so the ensemble comes to rely on it.
    let signal: Vec<f64> = series[1..].iter().map(|next| next * next + 1e-5).collect();
    let last_volatility = |ensemble: Ensemble, factor: f64| {
        let mut signal = signal.clone();
        signal[0] *= factor;
        let signals = [Signal::new("realised", &signal)];
        ensemble.volatilities(Window::new(&series[..1500]).with_signals(&signals).unwrap()).unwrap()
            [1499]
    };
    let with_signal = || Ensemble::with_signals(&[Proxy::variance("realised")]);
    let clean = last_volatility(with_signal(), 1.0);
    for factor in [1e-4, 1e4] {
        assert!((last_volatility(with_signal(), factor) / clean - 1.0).abs() < 0.01);
    }
    assert!((last_volatility(Ensemble::new(), 1.0) / clean - 1.0).abs() > 0.01);
}

#[test]
fn large_losses_that_recur_count_in_full() {
    let mut series = path(&Normal::new(0.0, 0.01).unwrap(), 3, 2400);
    let plain = rolled(&series)[1][1899];
    (200..2400).step_by(250).for_each(|row| series[row] = -0.4);
    // The true ES is 0.17.
    let es = rolled(&series)[1][1899];
    assert!(es > 0.1 && plain < 0.04, "{es} against {plain}");
}

#[test]
fn a_broken_peg_is_believed_at_once() {
    let mut series = path(&Normal::new(0.0, 2e-5).unwrap(), 4, 1500);
    series.extend([-0.15].into_iter().chain(path(&Normal::new(0.0, 0.01).unwrap(), 5, 300)));
    let [var, _] = rolled(&series);
    assert!(var[1001..].iter().all(|&var| var > 0.01), "{:?}", &var[1001..]);
    assert!(var[1150..].iter().all(|&var| var < 0.06));
}

#[test]
fn independent_values_get_a_steady_capital() {
    let series = path(&Normal::STANDARD, 6, 6000);
    let spread = |estimator: &dyn Estimator| {
        let rolled = rolled_by(estimator, &series);
        let var = risk_fit::Moments::of(&rolled[0][2000..]).unwrap();
        var.sd() / var.mean()
    };
    assert!(spread(&calibrated::blend().unwrap()) < 0.07);
    assert!(spread(&Parametric::new(Filter::ewma(0.94).unwrap(), Family::Normal)) > 0.07);
}

#[test]
fn independent_normal_values_get_their_level() {
    let (audit, targets) =
        (Audit::new(500).with_samples(1000), [Target::var(level(0.01)), Target::es(level(0.025))]);
    audit.check(&calibrated::blend().unwrap(), &Normal::STANDARD, &targets, 0.08).unwrap();
    let ewma = Parametric::new(Filter::ewma(0.94).unwrap(), Family::Normal);
    assert!(audit.check(&ewma, &Normal::STANDARD, &targets, 0.08).is_err());
}

#[test]
fn calm_and_stormy_days_both_get_their_level() {
    let dynamics = risk_dist::Garch::new(2e-6, 0.1, 0.88).unwrap();
    let process = risk_dist::GarchProcess::new(dynamics, StudentT::standardised(7.0).unwrap());
    let series = path(&process.unwrap(), 7, 200_000);
    // Each state's distance from its level, in standard errors, beyond an allowance of a fifth.
    let misses = |estimator: &dyn Estimator| {
        let [var, _] = rolled_by(estimator, &series);
        let forecasts = Forecasts::new(&series[500..], &var, level(0.01)).unwrap();
        let states = levels_by_state(&forecasts, &series[..500]).unwrap();
        [states.calm, states.stormy].map(|state| {
            let expected = 0.01 * state.days as f64;
            ((state.breaches as f64 - expected).abs() - 0.2 * expected) / expected.sqrt()
        })
    };
    let (own, unfiltered) =
        (misses(&calibrated::blend().unwrap()), misses(&Historical::unbiased()));
    assert!(own.iter().all(|&miss| miss < 3.0), "{own:?}");
    assert!(unfiltered.iter().all(|&miss| miss > 3.0), "{unfiltered:?}");
}
