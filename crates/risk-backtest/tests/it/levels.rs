//! The dual level of any measure, and the running breach rate.

use risk_backtest::*;
use risk_dist::{Binomial, Law, Normal};

use crate::support::{Series, assert_near, reason};

fn var(law: &dyn Law, alpha: TailProb) -> f64 {
    law.var(alpha)
}

#[test]
fn the_general_dual_level_agrees_with_those_of_var_es_and_the_expectile() {
    for factor in [0.6, 1.0, 1.2, 10.0] {
        let series = Series::right(&Normal::STANDARD, 1000, 0.025, 0).with_capital_times(factor);
        let forecasts = series.forecasts();
        let general = |capital: &[f64], measure: &dyn Fn(&dyn Law, TailProb) -> f64| {
            let secured: Vec<f64> = series.pnl.iter().zip(capital).map(|(x, c)| x + c).collect();
            dual_level_of(&secured, measure).unwrap()
        };
        assert_near(general(&series.var, &var), dual_level_var(&forecasts), 1e-11);
        // `dual_level_es` counts whole observations, and so rounds down.
        let es = general(&series.es, &|law, alpha| law.es(alpha).unwrap());
        assert!((0.0..=0.001).contains(&(es - dual_level_es(&forecasts).unwrap())), "{es}");
        let expectile = general(&series.expectile, &|law, alpha| law.expectile_var(alpha).unwrap());
        assert_near(expectile, dual_level_expectile(&forecasts).unwrap(), 1e-9);
    }
}

#[test]
fn the_general_dual_level_says_why_there_is_none() {
    let secured: Vec<f64> = (-10..90).map(f64::from).chain([f64::NAN]).collect();
    let defined_near_the_answer = |law: &dyn Law, alpha: TailProb| {
        if (0.02..0.3).contains(&alpha.get()) { law.var(alpha) } else { f64::NAN }
    };
    assert_near(dual_level_of(&secured, &defined_near_the_answer).unwrap(), 0.1, 1e-11);
    for nonsense in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, 1.0] {
        assert_eq!(reason(dual_level_of(&secured, &|_, _| nonsense)), Reason::Degenerate);
    }
    assert_eq!(reason(dual_level_of(&[f64::NAN], &var)), Reason::TooFewDays);
    assert_eq!(reason(dual_level_of(&[f64::INFINITY], &var)), Reason::InvalidArgument);
}

#[test]
fn the_running_band_holds_the_binomial_quantiles_of_the_covered_observations() {
    let mut series = Series::with_breaches(400, 0.05, &[0, 7, 300]);
    series.var[3] = f64::NAN;
    let rates = running_breach_rates(&series.forecasts());
    assert_eq!((rates.len(), rates[3].index), (399, 4));
    assert_eq!([rates[0].rate, rates[6].rate, rates[398].rate], [1.0, 2.0 / 7.0, 3.0 / 399.0]);
    for (seen, running) in (1..).zip(&rates) {
        let law = Binomial::new(seen, 0.05).unwrap();
        let quantile = |p| (0..=seen).find(|&k| law.cdf(k) >= p).unwrap() as f64 / seen as f64;
        assert_eq!([running.lower, running.upper], [0.025, 0.975].map(quantile));
    }
}
