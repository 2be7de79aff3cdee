//! Small cases whose values follow from the formulas.

use risk_backtest::*;

use crate::support::{Series, assert_close, assert_near, draws, level};

#[test]
fn counts_have_their_exact_p_values() {
    for (count, ratio, exact, one_sided) in
        [(0, 5.0252, 0.09476, 1.0), (4, 0.7691, 0.52764, 0.24188), (10, 12.9555, 0.00025, 0.00025)]
    {
        let series = Series::with_breaches(250, 0.01, &Vec::from_iter(0..count));
        let outcome = kupiec(&series.forecasts()).unwrap();
        assert_near(outcome.statistic, ratio, 5e-5);
        assert_near(outcome.p_value, exact, 5e-6);
        assert_near(binomial(&series.forecasts()).unwrap().p_value, one_sided, 5e-6);
    }
}

#[test]
fn five_breaches_give_the_known_timing_statistics() {
    let series = Series::with_breaches(250, 0.01, &[19, 20, 99, 179, 182]);
    let report = Battery::default().run(&series.forecasts());
    let outcome = |test| report.get(test).unwrap();
    assert_near(outcome(Test::Independence).statistic, 3.1540, 5e-5);
    assert_near(outcome(Test::Duration).statistic, 1.1016, 5e-5);
    assert_near(outcome(Test::Duration).detail("shape").unwrap(), 0.6552, 5e-5);
    assert_near(outcome(Test::DynamicQuantile).statistic, 46.044, 5e-4);
    // The constant VaR adds nothing to the rank.
    assert_eq!(outcome(Test::DynamicQuantile).degrees_of_freedom, Some(5.0));
}

#[test]
fn eight_losses_give_the_known_es_statistics() {
    let mut series = Series::with_breaches(250, 0.025, &[]);
    series.pnl[..8].copy_from_slice(&[-2.1, -2.2, -2.3, -2.4, -2.6, -3.0, -3.5, -4.0]);
    let forecasts = series.forecasts();
    let statistics = Battery::default().statistics(&forecasts);
    assert_close(statistics.get(Test::AcerbiSzekelyZ1).unwrap(), -0.105);
    assert_close(statistics.get(Test::AcerbiSzekelyZ2).unwrap(), -0.4144);
    assert_close(statistics.get(Test::MinimallyBiasedAbsolute).unwrap(), -0.476);
    assert_close(statistics.get(Test::MinimallyBiased).unwrap(), -0.476 / 2.5);
    assert_close(realised_es(&forecasts), 2.976);
    assert_close(dual_level_var(&forecasts), 8.0 / 250.0);
    assert_close(dual_level_es(&forecasts).unwrap(), 8.0 / 250.0);
}

#[test]
fn the_interval_is_that_of_clopper_and_pearson() {
    let interval = |breaches: &[usize]| {
        breach_rate_interval(&Series::with_breaches(10, 0.1, breaches).forecasts(), 0.95).unwrap()
    };
    assert_eq!(interval(&[]).0, 0.0);
    assert_close(interval(&[]).1, 1.0 - 0.025_f64.powf(0.1));
    assert_close(interval(&[3]).0, 1.0 - 0.975_f64.powf(0.1));
    assert_near(interval(&[3]).1, 0.44502, 5e-6);
}

#[test]
fn capital_is_summarised_over_observed_days() {
    let forecasts = Forecasts::new(&[0.0, f64::NAN, 0.0], &[1.0, 9.0, 3.0], level(0.1)).unwrap();
    let found = capital(&forecasts, Column::Var).unwrap();
    assert_eq!((found.mean, found.sd), (2.0, Some(2.0_f64.sqrt())));
}

#[test]
fn the_multinomial_test_counts_cells_from_columns_or_from_the_pit() {
    // Cells of 90, 7 and 3 days, where 90, 5 and 5 are expected.
    let mut mild = Series::with_breaches(100, 0.1, &Vec::from_iter(0..10));
    mild.pit[3..10].fill(0.07);
    mild.pnl[..3].fill(-5.0);
    let strict = Series { alpha: 0.05, ..mild.with_capital_times(2.0) };
    let outcome = multinomial(&[strict.forecasts(), mild.forecasts()], &draws(99)).unwrap();
    assert_close(outcome.statistic, 1.6);
    let nass_variance = 4.0 - 13.0 / 100.0 + (1.0 / 90.0 + 0.4);
    assert_close(outcome.degrees_of_freedom.unwrap(), 8.0 / nass_variance);
    assert_eq!(multinomial_from_pit(&mild.forecasts(), 2, &draws(99)).unwrap(), outcome);

    let crossing = Series { alpha: 0.05, ..mild.with_capital_times(0.5) };
    let error = multinomial(&[crossing.forecasts(), mild.forecasts()], &draws(99)).unwrap_err();
    assert_eq!(error.message, "at index 0 the VaR falls as the level gets stricter");
}

#[test]
fn du_escanciano_has_the_deviation_that_matlab_prints() {
    // The example of `esbacktestbyde`: 1,966 days at 2.5% give 0.0020394.
    let series = Series::with_breaches(1966, 0.025, &[]);
    let outcome = du_escanciano(&series.forecasts(), &draws(99)).unwrap();
    assert_near(-0.0125 / outcome.statistic, 0.002_039_4, 5e-8);
}

#[test]
fn a_run_of_breaches_raises_an_alert_on_the_right_day() {
    let series = Series::with_breaches(6, 0.1, &[0, 1, 2, 3]);
    let process = e_process(&series.forecasts(), Functional::Var, Betting::Mixture).unwrap();
    // After the first day the stake is 1/9, so each breach doubles the wealth.
    assert_eq!(process.first_alert(5.0), Some(3));
    assert_eq!(process.first_alert(10.0), None);
    assert_close(process.outcome().unwrap().p_value, 1.0 / 8.0);
}
