//! Kinds of fault that risk software is known for.

use risk_engine::results::{Status, WHOLE};
use risk_engine::{Kind, OwnForecasts, Series};
use serde_json::json;

use crate::{assert_near, estimates, forecasts, job, judged, returns, series};

#[test]
fn var_and_es_come_from_one_model() {
    let options = json!({"method": "normal:correction=none", "level": 0.95});
    let result = &estimates(options, series("x", [-0.01, 0.01].repeat(10)))[0];
    assert_near(result.var, 0.016_876, 1e-6);
    assert_near(result.es, 0.021_163, 1e-6);
}

#[test]
fn the_unit_changes_nothing_but_the_unit() {
    let scaled = |unit: f64| series("x", returns(900, 1).iter().map(|x| x * unit).collect());
    let options = json!({"level": 0.99, "tests": "verdict"});
    let [small, percent, money] =
        [1.0, 100.0, 1e6].map(|unit| job(options.clone()).backtest(&[scaled(unit)]).unwrap());
    for (output, unit) in [(percent, 100.0), (money, 1e6)] {
        for (base, other) in judged(&small).iter().zip(judged(&output)) {
            assert_eq!(base.breaches, other.breaches, "{}", base.method);
            let [base, other] = [base, other].map(|result| result.capital.as_ref().unwrap().mean);
            assert_near(other / base / unit, 1.0, 1e-5);
        }
    }
}

#[test]
fn a_forecast_neither_sees_its_day_nor_lags() {
    let (quiet, options) =
        (returns(400, 2), json!({"method": "garch+normal", "level": 0.99, "window": 300}));
    let mut crash = quiet.clone();
    crash[350] = -0.2;
    let [quiet, crash] = [quiet, crash].map(|values| forecasts(options.clone(), values).remove(0));
    assert_eq!(quiet.var[..=50], crash.var[..=50]);
    assert!(crash.pnl[50] + crash.var[50].unwrap() < 0.0);
    assert!(crash.var[51].unwrap() > 1.2 * quiet.var[51].unwrap());
}

#[test]
fn a_backtest_stands_with_few_breaches() {
    for breaches in [&[][..], &[100], &[10, 100, 200]] {
        let mut own = OwnForecasts::new("desk", "model", 0.01);
        own.pnl = (0..250).map(|day| if breaches.contains(&day) { -3.0 } else { 0.5 }).collect();
        own.var = vec![2.0; 250];
        let output = job(json!({})).backtest_own(&[own]).unwrap();
        let result = &judged(&output)[0];
        assert_eq!(result.breaches, Some(breaches.len()));
        for (name, test) in &result.tests {
            assert_eq!(
                test.is_none(),
                result.unavailable.contains_key(&format!("tests.{name}")),
                "{name}"
            );
        }
        let kupiec = result.tests["kupiec"].as_ref().unwrap();
        if breaches.is_empty() {
            assert_near(kupiec.statistic, 5.0252, 1e-4);
            assert_near(kupiec.asymptotic_p_value, 0.0250, 1e-4);
            assert!(result.tests["duration"].is_none());
        } else {
            assert!(result.tests["independence"].is_some());
        }
    }
}

#[test]
fn rounding_does_not_miscount_the_tail() {
    for (count, level, es) in [(10, 0.9, 10.0), (100, 0.99, 100.0), (10, 0.75, 9.2)] {
        let claims =
            Series::new("x", (1..=count).map(|loss| -f64::from(loss)).collect(), Kind::Losses);
        let options = json!({"method": "historical:correction=none", "level": level});
        assert_near(estimates(options, claims)[0].es, es, 1e-12);
    }
}

#[test]
fn figures_are_smooth_through_a_shape_of_zero() {
    for shape in ["0", "1e-16", "-1e-16", "1e-12", "-1e-12"] {
        let options = json!({"law": format!("gpd:shape={shape}"), "level": 0.99, "samples": 2000});
        let output = serde_json::to_value(job(options).accuracy().unwrap()).unwrap();
        let truth = &output["results"][0]["figures"][0];
        assert_near(truth["var"].as_f64(), 100_f64.ln(), 1e-9);
        assert_near(truth["es"].as_f64(), 100_f64.ln() + 1.0, 1e-9);
    }
}

#[test]
fn windows_that_cannot_be_fitted_are_named_and_the_run_goes_on() {
    // A peg, and then a stock that trades once in ten days.
    let mut values = returns(1500, 3);
    values[300..550].fill(0.0);
    (800..1200).filter(|day| day % 10 != 0).for_each(|day| values[day] = 0.0);
    let options = json!({"level": 0.99, "window": 100, "method": "gjr+gpd"});
    let result = forecasts(options.clone(), values.clone()).remove(0);
    let gaps = result.status.iter().filter(|&&status| status == Status::Gap).count();
    assert!(gaps >= 150 && result.status.ends_with(&[Status::Ok]));
    assert_eq!(result.gaps.iter().map(|gap| gap.days).sum::<usize>(), gaps);
    assert_eq!(result.var.iter().flatten().count(), 1400 - gaps);
    let largest = values.iter().fold(0.0, |largest, x| x.abs().max(largest));
    assert!(result.var.iter().flatten().all(|&var| var <= 21.0 * largest));

    let output = job(options).backtest(&[series("x", values)]).unwrap();
    assert_eq!(judged(&output)[0].missing, gaps);
    let first = result.gaps[0].first_date.unwrap().to_string();
    assert!(
        output.warnings.iter().any(|warning| warning.contains(&first)),
        "{:?}",
        output.warnings
    );
}

#[test]
fn a_runaway_tail_gives_no_figure() {
    // Ten losses that nearly tie with the threshold, and ten far above it.
    let loss = |rank: i32| {
        if rank < 10 { 1.0 } else { 0.003 * f64::from(20 - rank) }
    };
    let values: Vec<f64> = (0..100).map(|rank| -loss(rank)).collect();
    let options = json!({"method": ["gpd", "historical"], "level": 0.99, "no_intervals": true});
    let results = estimates(options, series("x", values));
    assert!(
        results[0].unavailable[WHOLE].message.contains("out of all proportion"),
        "{:?}",
        results[0]
    );
    assert_near(results[1].var, 1.0, 1e-12);
}
