//! Windows, money, portfolios, horizons and stress.

use risk_engine::results::WHOLE;
use risk_engine::{Kind, Series};
use serde_json::json;

use crate::{assert_near, dates, estimates, forecasts, job, judged, returns, series};

#[test]
fn an_estimate_is_the_next_rolling_forecast() {
    let (values, options) =
        (returns(701, 1), json!({"method": "gjr+gpd", "level": 0.99, "window": 500}));
    let next = forecasts(options.clone(), values.clone())[0].var[200].unwrap();
    let result = &estimates(options, series("x", values[..700].to_vec()))[0];
    assert_near(result.var, next, 1e-3 * next);
    let plug_in = result.plugin.var.unwrap();
    assert!(plug_in < result.var.unwrap() && result.adjusted_level.var.unwrap() < 0.01);
    let interval = result.interval.var.as_ref().unwrap();
    assert!(interval.lower < plug_in && plug_in < interval.upper.unwrap());
    assert!(result.parameters.filter.as_ref().unwrap().standard_errors["beta"].robust > 0.0);
}

#[test]
fn default_windows_follow_the_data() {
    let options = json!({"level": 0.99, "no_intervals": true});
    let first = |series| estimates(options.clone(), series).remove(0);
    let dated = first(series("x", returns(800, 1)));
    assert_eq!((dated.observations, dated.method.as_str()), (500, "blend"));
    assert_eq!(first(Series::new("x", returns(800, 1), Kind::Pnl)).observations, 800);
    let claims =
        first(Series::new("x", returns(800, 1), Kind::Losses).with_dates(dates(800)).unwrap());
    assert_eq!((claims.observations, claims.method.as_str()), (800, "gpd"));
    let short = forecasts(json!({"method": "normal", "level": 0.99}), returns(300, 1)).remove(0);
    assert_eq!((short.first_index, short.var.len()), (101, 200));
    let from_all = estimates(
        json!({"method": "normal", "level": 0.99}),
        series("x", returns(300, 1)[..299].to_vec()),
    );
    assert_eq!(short.var[199], from_all[0].var);
}

#[test]
fn from_and_to_choose_days_that_history_still_feeds() {
    let options = json!({"method": "historical", "level": 0.9, "window": 20});
    let all = forecasts(options.clone(), returns(100, 1)).remove(0);
    let mut chosen = options;
    (chosen["from"], chosen["to"]) = ("2020-02-01".into(), "2020-02-10".into());
    let chosen = forecasts(chosen, returns(100, 1)).remove(0);
    assert_eq!((&chosen.var[..], &chosen.dates[..]), (&all.var[11..21], &all.dates[11..21]));
}

#[test]
fn a_level_that_is_out_of_reach_spares_the_others() {
    let options = json!({"method": "historical", "level": [0.999, 0.95], "window": 100});
    let results = forecasts(options, returns(150, 1));
    assert!(results[0].unavailable[WHOLE].message.contains("at least 999"));
    assert_eq!(results[1].var.iter().flatten().count(), 50);
}

#[test]
fn an_infinite_es_is_missing_with_its_reason() {
    let losses = (1..=400).map(|rank| -(400.0 / f64::from(rank)).powf(1.4)).collect();
    let result =
        &estimates(json!({"method": "gpd", "level": 0.99}), Series::new("x", losses, Kind::Losses))
            [0];
    assert!(result.var.is_some() && result.es.is_none());
    assert_eq!(result.unavailable["es"].code, "infinite");
}

#[test]
fn contributions_add_up_and_a_hedge_is_negative() {
    let (stock, noise) = (returns(500, 1), returns(500, 2));
    let index = stock.iter().zip(&noise).map(|(a, b)| a + 0.2 * b).collect();
    let book = crate::book(&[("stock", stock, 1.0), ("index", index, -0.3)]);
    for horizon in [1, 5] {
        let options =
            json!({"value": 1e6, "horizon": horizon, "no_intervals": true, "samples": 5000});
        for result in estimates(options, book.clone()) {
            let (es, parts) = (result.es.unwrap(), &result.contributions);
            assert_near(parts[0].es + parts[1].es, es, 1e-9 * es);
            assert!(es > 1e3 && parts[1].es < 0.0, "{}", result.method);
        }
    }
}

#[test]
fn value_scales_results_and_leaves_the_returns_as_fractions() {
    let var = |value: f64| {
        forecasts(json!({"method": "lognormal", "level": 0.99, "value": value}), returns(60, 1))[0]
            .var[0]
    };
    assert_near(var(1e6), 1e6 * var(1.0).unwrap(), 1e-6);
    let money = Series::new("x", returns(60, 1), Kind::Pnl);
    assert!(
        estimates(json!({"value": 5}), money)[0].unavailable[WHOLE]
            .message
            .contains("money already")
    );
}

#[test]
fn a_horizon_is_simulated_under_a_filter_and_labelled_otherwise() {
    // With so slow a filter the days are independent and normal.
    let methods = ["ewma+normal:lambda=0.999999", "historical"];
    let options = json!({"method": methods, "level": 0.95, "horizon": 16});
    let values: Vec<f64> = returns(500, 1).iter().map(|x| 0.05_f64.copysign(*x)).collect();
    let results = estimates(options.clone(), Series::new("x", values.clone(), Kind::Returns));
    let [simulated, scaled] = [0, 1].map(|at| results[at].horizon.clone().unwrap());
    assert_eq!((simulated.rule.as_str(), scaled.rule.as_str()), ("simulation", "square_root"));
    assert_eq!(results[1].var, scaled.one_day.as_ref().unwrap().var.map(|var| 4.0 * var));
    // The 5% quantile of 100,000 normal draws has a standard error of 0.0067 deviations.
    assert_near(results[0].var, 0.2 * 1.644_854, 4.0 * 0.0067 * 0.2);
    // Compounded, the loss is near the lognormal one, 1 − exp(−0.02 − 0.329).
    let compounded = &estimates(options, Series::new("x", values, Kind::Prices))[0];
    assert_near(compounded.var, 0.2946, 4.0 * 0.0067 * 0.2);
}

#[test]
fn stress_finds_the_worst_window() {
    let mut values = returns(1000, 1);
    (values[300], values[549]) = (-0.5, -0.4);
    let result =
        &estimates(json!({"stressed": true, "method": "historical"}), series("x", values))[0];
    assert_eq!((result.first_index, result.observations), (301, 250));
    assert_eq!(result.last_date, Some(dates(550)[549]));
}

#[test]
fn the_details_of_a_backtest_hold_the_record_of_its_plug_in() {
    let methods = ["normal", "normal:correction=none"];
    let options = json!({"method": methods, "alpha": 0.05, "window": 20, "details": true});
    let output = job(options).backtest(&[series("x", returns(600, 1))]).unwrap();
    let [corrected, plain] = judged(&output) else { panic!() };
    let record = corrected.plugin.as_ref().unwrap();
    assert_eq!(Some(record.breaches), plain.breaches);
    assert!(record.breaches > corrected.breaches.unwrap());
    assert_near(record.mean_var, plain.capital.as_ref().unwrap().mean, 1e-12);
    assert!(plain.plugin.is_none());
}

#[test]
fn a_large_loss_from_added_returns_says_that_it_is_not_compounded() {
    let is_noted = |kind: Kind, horizon: usize| {
        let options = json!({"method": "ewma+normal", "level": 0.99, "value": 1e6, "horizon": horizon, "samples": 5000});
        let notes = estimates(options, Series::new("x", returns(300, 1), kind)).remove(0).notes;
        notes.iter().any(|note| note.contains("not compounded"))
    };
    assert!(is_noted(Kind::Returns, 120));
    assert!(!is_noted(Kind::Returns, 2) && !is_noted(Kind::Prices, 120));
}
