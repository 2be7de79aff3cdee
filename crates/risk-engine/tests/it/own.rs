//! The user's own forecasts.

use risk_engine::results::{WHOLE, Zone};
use risk_engine::{OwnForecasts, Results};
use serde_json::json;

use crate::{assert_near, dates, job, judged, returns};

fn desk(model: &str, var: f64) -> OwnForecasts {
    let mut own = OwnForecasts::new("desk", model, 0.01);
    (own.dates, own.pnl) = (dates(250), returns(250, 1));
    (own.var, own.es) = (vec![var; 250], vec![1.2 * var; 250]);
    own
}

#[test]
fn a_negative_var_is_caught_and_the_flag_cures_it() {
    let refused = job(json!({})).backtest_own(&[desk("m", -0.03)]).unwrap();
    assert!(refused.failure().unwrap()[0].contains("--var-sign negative"));
    let cured = job(json!({"var_sign": "negative"})).backtest_own(&[desk("m", -0.03)]).unwrap();
    assert_eq!(cured.results, job(json!({})).backtest_own(&[desk("m", 0.03)]).unwrap().results);
}

#[test]
fn other_slips_name_their_day_and_spare_the_other_models() {
    let (mut swapped, mut repeated) = (desk("swapped", 0.03), desk("repeated", 0.03));
    swapped.es[31] = 0.01;
    repeated.dates[1] = repeated.dates[0];
    let output = job(json!({}))
        .backtest_own(&[swapped, repeated, desk("percent", 3.0), desk("sound", 0.03)])
        .unwrap();
    let results = judged(&output);
    assert!(results[0].unavailable[WHOLE].message.contains("below the VaR 0.03 on 2020-02-01"));
    assert!(results[1].unavailable[WHOLE].message.contains("2020-01-01 is repeated"));
    assert!(results[2].unavailable[WHOLE].message.ends_with("give --accept unit"));
    assert!(results[3].traffic_light.is_some());
}

#[test]
fn a_missing_day_is_a_breach_for_the_supervisor_only() {
    let mut own = desk("m", 0.2);
    own.var[10..15].fill(f64::NAN);
    let output = job(json!({"fail_on": "yellow", "accept": "unit"})).backtest_own(&[own]).unwrap();
    let result = &judged(&output)[0];
    assert_eq!((result.observations, result.missing, result.breaches), (245, 5, Some(0)));
    assert_eq!(
        result.traffic_light.as_ref().map(|light| (light.breaches, light.zone)),
        Some((5, Zone::Yellow))
    );
    assert_eq!(output.tripped().len(), 1);
}

#[test]
fn models_are_compared_on_their_common_dates_in_any_order() {
    let mut late = desk("late", 0.2);
    late.dates = late.dates.split_off(50);
    late.dates.reverse();
    for column in [&mut late.pnl, &mut late.var, &mut late.es] {
        *column = column.split_off(50);
        column.reverse();
    }
    let output = job(json!({"accept": "unit"})).backtest_own(&[desk("lean", 0.1), late]).unwrap();
    let Results::Backtest { comparisons, confidence_sets, .. } = &output.results else { panic!() };
    let [forth, back] = [&comparisons[0], &comparisons[1]];
    // Without a breach the pinball score is alpha times the capital, less a part that both share.
    assert_eq!((forth.internal.as_str(), forth.observations), ("late", 200));
    assert_near(forth.mean_difference, 0.01 * 0.1, 1e-12);
    assert_near(back.mean_difference, -0.01 * 0.1, 1e-12);
    assert_eq!(confidence_sets[0].members[0].rank, 1);
}

#[test]
fn the_levels_of_one_model_get_the_multinomial_test() {
    let mut milder = desk("m", 0.001);
    milder.alpha = 0.025;
    let output =
        job(json!({})).backtest_own(&[desk("m", 0.03), milder, desk("alone", 0.03)]).unwrap();
    let across = |at: usize| judged(&output)[at].tests.get("multinomial_levels").cloned().flatten();
    assert!(across(0).unwrap().rejected && across(0) == across(1) && across(2).is_none());
}

#[test]
fn intraday_models_are_compared_at_the_same_time_of_day() {
    // Two rows a day. The second model lacks the mornings, as rows or as values.
    let intraday = |model: &str, var: f64, step: usize| {
        let (mut own, all) = (OwnForecasts::new("desk", model, 0.05), desk(model, var));
        for row in (step - 1..250).step_by(step) {
            own.dates.push(all.dates[row / 2]);
            own.times.push(jiff::civil::time(9 + 6 * (row % 2) as i8, 0, 0, 0));
            own.pnl.push(all.pnl[row]);
            own.var.push(var);
        }
        own
    };
    let statistic = |second: OwnForecasts| {
        let output = job(json!({})).backtest_own(&[intraday("first", 0.01, 1), second]).unwrap();
        let Results::Backtest { comparisons, .. } = output.results else { panic!() };
        comparisons[0].statistic.unwrap()
    };
    let mut blanked = intraday("second", 0.02, 1);
    blanked.var.iter_mut().step_by(2).for_each(|var| *var = f64::NAN);
    assert_near(statistic(intraday("second", 0.02, 2)), statistic(blanked), 1e-12);
}
