//! The sparse kernels against their definitions, written out day by day, on series with gaps.

use risk_backtest::*;
use risk_dist::Normal;

use crate::support::{Series, assert_close, assert_near, draws};

const ALPHA: f64 = 0.2;

fn gappy(index: u64) -> Series {
    let mut series = Series::right(&Normal::STANDARD, 300, ALPHA, index).with_capital_times(0.8);
    for t in [0, 17, 18, 40, 43, 150, 298] {
        series.pnl[t] = f64::NAN;
    }
    series
}

/// The days at which `lags` earlier ones are there too.
fn rows(series: &Series, lags: usize) -> Vec<usize> {
    (lags..series.pnl.len())
        .filter(|&t| series.pnl[t - lags..=t].iter().all(|x| !x.is_nan()))
        .collect()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The squared length of the projection of `target` on `columns`, by Gram-Schmidt.
fn explained(target: &[f64], mut columns: Vec<Vec<f64>>) -> f64 {
    let mut total = 0.0;
    while let Some(column) = columns.pop() {
        let size = dot(&column, &column);
        total += dot(target, &column).powi(2) / size;
        for other in &mut columns {
            let slope = dot(other, &column) / size;
            other.iter_mut().zip(&column).for_each(|(value, base)| *value -= slope * base);
        }
    }
    total
}

#[test]
fn dynamic_quantile_is_a_regression() {
    for lags in 1..=6 {
        let series = gappy(lags as u64);
        let rows = rows(&series, lags);
        let on_rows = |value: &dyn Fn(usize) -> f64| Vec::from_iter(rows.iter().map(|&t| value(t)));
        let hit = |t: usize| f64::from(series.pnl[t] + series.var[t] < 0.0);
        let mut columns = vec![on_rows(&|_| 1.0), on_rows(&|t| series.var[t])];
        columns.extend((1..=lags).map(|lag| on_rows(&|t| hit(t - lag) - ALPHA)));
        let wald = |rate: f64| {
            explained(&on_rows(&|t| hit(t) - rate), columns.clone()) / (rate * (1.0 - rate))
        };
        let (forecasts, simulation) = (series.forecasts(), draws(99));
        assert_close(
            dynamic_quantile(&forecasts, lags, &simulation).unwrap().statistic,
            wald(ALPHA),
        );
        let rate = on_rows(&hit).iter().sum::<f64>() / rows.len() as f64;
        let timing = dynamic_quantile_timing(&forecasts, lags, &simulation).unwrap();
        assert_close(timing.statistic, wald(rate));
    }
}

#[test]
fn calibration_is_a_regression_of_ones_on_the_weighted_identification_function() {
    let series = gappy(0);
    let (forecasts, rows) = (series.forecasts(), rows(&series, 0));
    let wave: Vec<f64> = (0..300).map(|t| f64::from(t).cos()).collect();
    let weights: [&[f64]; 4] = [&wave, &series.sigma, &series.es, &wave];
    for functional in [Functional::Var, Functional::VarEs, Functional::Expectile] {
        let v = identification(&forecasts, functional).unwrap();
        let used = &weights[..2 * v.len()];
        let z = |h: &[&[f64]], t: usize| h.iter().zip(&v).map(|(h, v)| h[t] * v[t].unwrap()).sum();
        let columns = used.chunks(v.len()).map(|h| rows.iter().map(|&t| z(h, t)).collect());
        let expected = explained(&vec![1.0; rows.len()], columns.collect());
        let (custom, side) = (TestFunctions::Custom(used), Alternative::TwoSided);
        let outcome = calibration(&forecasts, functional, custom, side, &draws(99)).unwrap();
        assert_close(outcome.statistic, expected);
    }
}

#[test]
fn one_sided_calibration_points_the_right_way() {
    let right = Series::right(&Normal::STANDARD, 1000, 0.1, 0);
    for functional in [Functional::Var, Functional::VarEs, Functional::Expectile] {
        let p_value = |factor: f64, side| {
            let series = right.with_capital_times(factor);
            let general = TestFunctions::General;
            calibration(&series.forecasts(), functional, general, side, &draws(199))
                .unwrap()
                .p_value
        };
        assert!(p_value(0.7, Alternative::TooLittleCapital) < 0.01);
        assert!(p_value(0.7, Alternative::TooMuchCapital) > 0.5);
        assert!(p_value(1.4, Alternative::TooLittleCapital) > 0.5);
        assert!(p_value(1.4, Alternative::TooMuchCapital) < 0.01);
    }
}

#[test]
fn du_escanciano_conditional_is_a_portmanteau() {
    let series = gappy(0);
    let centred = |t: usize| (1.0 - series.pit[t] / ALPHA).max(0.0) - ALPHA / 2.0;
    let gamma = |lag: usize| {
        let rows = rows(&series, lag);
        rows.iter().map(|&t| centred(t) * centred(t - lag)).sum::<f64>() / rows.len() as f64
    };
    let expected = 293.0 * (1..=5).map(|lag| (gamma(lag) / gamma(0)).powi(2)).sum::<f64>();
    let outcome = du_escanciano_conditional(&series.forecasts(), 5, &draws(99)).unwrap();
    assert_close(outcome.statistic, expected);
}

#[test]
fn e_processes_replay_the_past() {
    let series = gappy(0);
    let rows = rows(&series, 0);
    for functional in [Functional::Var, Functional::VarEs] {
        let e_value = |outcome: usize, forecast: usize| {
            let excess = (-series.pnl[outcome] - series.var[forecast]).max(0.0);
            let cushion = series.es[forecast] - series.var[forecast];
            let is_var = functional == Functional::Var;
            (if is_var { f64::from(excess > 0.0) } else { excess / cushion }) / ALPHA
        };
        let wealth = |replay: bool| -> f64 {
            let growth = |(position, &t): (usize, &usize)| {
                let gain = |&i: &usize| e_value(i, if replay { t } else { i }) - 1.0;
                let gains: Vec<f64> = rows[..position].iter().map(gain).collect();
                let stake = gains.iter().sum::<f64>() / dot(&gains, &gains).max(1e-300);
                1.0 + stake.clamp(0.0, 0.5) * (e_value(t, t) - 1.0)
            };
            rows.iter().enumerate().map(growth).product()
        };
        for (betting, expected) in [
            (Betting::PastEValues, wealth(false)),
            (Betting::PastLosses, wealth(true)),
            (Betting::Mixture, 0.5 * (wealth(false) + wealth(true))),
        ] {
            let process = e_process(&series.forecasts(), functional, betting).unwrap();
            let &(index, log) = process.log_values().last().unwrap();
            assert_eq!(index, 299);
            assert_close(log, expected.ln());
        }
    }
}

#[test]
fn a_gap_censors_spells_and_breaks_pairs() {
    let mut series = Series::with_breaches(40, 0.1, &[2, 3, 9, 11, 20]);
    series.pnl[10] = f64::NAN;
    series.var[30] = f64::NAN;
    let moves = independence(&series.forecasts(), &draws(99)).unwrap().details;
    assert_eq!(moves, [("n00", 28.0), ("n01", 3.0), ("n10", 3.0), ("n11", 1.0)]);

    let (complete, censored) = ([1.0_f64, 6.0, 9.0], [3.0, 9.0, 9.0]);
    let profile = |b: f64| {
        let total: f64 = complete.iter().chain(&censored).map(|d| d.powf(b)).sum();
        3.0 * (b / total).ln() + (b - 1.0) * 54.0_f64.ln()
    };
    let best = (1..100_000).map(|step| profile(f64::from(step) * 1e-4)).fold(f64::MIN, f64::max);
    let outcome = duration(&series.forecasts(), &draws(99)).unwrap();
    assert_near(outcome.statistic, 2.0 * (best - profile(1.0)), 1e-7);
}
