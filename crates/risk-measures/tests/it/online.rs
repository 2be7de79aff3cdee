//! A live forecaster agrees with the batch run, and can be saved and resumed.

use std::sync::Arc;

use risk_fit::{Egarch, GarchFit, GpdFit, Likelihood, RecursionFit, StudentTFit};
use risk_measures::*;
use serde_json::{Value, json};

use crate::parts::{LongMemory, UpdatedWorst, own_ewma, realised, signal_ewma};
use crate::{
    assert_close, assert_refused, assert_runs_agree, level, market, path, rolled, var_and_es,
};

const WINDOW: usize = 250;
/// A rolling GARCH fit stops within 1e-4 of the best log-likelihood, which moves a capital by less.
const SOLVER_TOLERANCE: f64 = 5e-3;

struct Method {
    name: &'static str,
    estimator: Arc<dyn Estimator>,
    /// How far a live capital may lie from that of the batch run, as a share of it.
    tolerance: f64,
}

fn methods() -> Vec<Method> {
    fn exact(name: &'static str, estimator: impl Estimator + 'static) -> Method {
        Method { name, estimator: Arc::new(estimator), tolerance: 0.0 }
    }
    let solved = |method| Method { tolerance: SOLVER_TOLERANCE, ..method };
    let (gpd, historical) = (Tail::gpd(GpdFit::default()), Historical::unbiased());
    let student_garch = Filter::garch(GarchFit::garch().with_likelihood(Likelihood::StudentT));
    vec![
        exact("historical", historical),
        exact("age-weighted", AgeWeighted::new(0.99).unwrap()),
        exact("normal", Gaussian::unbiased()),
        exact("student-t", PlugIn::new(StudentTFit::new())),
        exact("gpd", gpd),
        exact("updated", UpdatedWorst),
        exact("expanding", Expanding::new(historical)),
        exact("expanding own+updated", Expanding::new(Filtered::new(own_ewma(), UpdatedWorst))),
        exact("ewma+updated", Filtered::new(Filter::ewma(0.94).unwrap(), UpdatedWorst)),
        exact("egarch+historical", Filtered::new(RecursionFit::new(Egarch), historical)),
        exact("signal+gpd", Filtered::new(signal_ewma(), gpd)),
        exact("long memory", Parametric::new(LongMemory, Family::Normal)),
        solved(exact("gjr+gpd", Filtered::new(Filter::garch(GarchFit::gjr()), gpd))),
        solved(exact("garch+student-t", Parametric::new(student_garch, Family::StudentT))),
    ]
}

fn start(estimator: impl Estimator + 'static, window: usize) -> Online {
    Online::new(estimator, window, &var_and_es()).unwrap()
}

fn next_capitals(live: &Online) -> Option<[f64; 2]> {
    Some([live.capital(0)?, live.capital(1)?])
}

fn through_json(live: &Online) -> OnlineState {
    serde_json::from_str(&serde_json::to_string(&live.state()).unwrap()).unwrap()
}

#[test]
fn a_run_that_is_resumed_at_every_step_equals_an_unbroken_one_and_the_batch() {
    let series = path(&market(), 1, WINDOW + 24);
    let signal = realised(&series);
    for Method { name, estimator, tolerance } in methods() {
        for refit in [1, 7] {
            let fresh = || start(estimator.clone(), WINDOW);
            let set_up = || fresh().with_refit(refit).unwrap().with_signals(&["realised"]).unwrap();
            let (mut unbroken, mut resumed, mut forecasts) = (set_up(), set_up(), Vec::new());
            for (day, (&pnl, &signal)) in series.iter().zip(&signal).enumerate() {
                if day + 3 >= WINDOW {
                    resumed = fresh().resume(&through_json(&resumed)).unwrap();
                }
                let [ours, theirs] = [&resumed, &unbroken].map(next_capitals);
                assert_eq!(ours, theirs, "{name}, refit {refit}, day {day}");
                assert_eq!(ours.is_some(), day >= WINDOW, "{name}, refit {refit}, day {day}");
                forecasts.push(ours);
                unbroken.push_with_signals(pnl, &[signal]).unwrap();
                resumed.push_with_signals(pnl, &[signal]).unwrap();
            }
            let signals = [Signal::new("realised", &signal)];
            let batch = rolled(&estimator, (WINDOW, refit), &series, &signals);
            assert_runs_agree(&forecasts[WINDOW..], &batch, tolerance, name);
        }
    }
}

#[test]
fn several_values_at_once_give_what_they_give_one_by_one() {
    let series = path(&market(), 1, WINDOW + 24);
    for Method { name, estimator, .. } in methods() {
        let fresh = || {
            let live = start(estimator.clone(), WINDOW).with_refit(7).unwrap();
            live.with_signals(&["realised"]).unwrap()
        };
        let (mut singly, mut at_once) = (fresh(), fresh());
        for values in [0..WINDOW + 2, 0..0, WINDOW + 2..WINDOW + 5, WINDOW + 5..WINDOW + 24] {
            series[values.clone()].iter().for_each(|&pnl| singly.push(pnl).unwrap());
            at_once.extend(&series[values]).unwrap();
            assert_eq!(next_capitals(&at_once).unwrap(), next_capitals(&singly).unwrap(), "{name}");
        }
    }
}

#[test]
fn a_window_that_cannot_be_fitted_gives_its_reason_and_the_gaps_of_the_batch() {
    let mut series = path(&market(), 1, 100);
    series[30..60].fill(0.0);
    for refit in [1, 7] {
        let mut live = start(Gaussian::unbiased(), 20).with_refit(refit).unwrap();
        live.extend(&series[..19]).unwrap();
        assert!(live.estimate().is_none());
        let mut forecasts = Vec::new();
        for &pnl in &series[19..99] {
            live.push(pnl).unwrap();
            live = start(Gaussian::unbiased(), 20).resume(&through_json(&live)).unwrap();
            forecasts.push(next_capitals(&live));
            if live.observations() == 57 {
                assert_eq!(live.estimate().unwrap().err(), Some(risk_fit::Error::Constant.into()));
            }
        }
        assert_eq!(forecasts, rolled(&Gaussian::unbiased(), (20, refit), &series, &[]));
    }
}

#[test]
fn bad_input_is_refused_and_changes_nothing() {
    let mut live = start(Gaussian::unbiased(), 2).with_signals(&["a"]).unwrap();
    live.extend(&[1.0, 2.0]).unwrap();
    let snapshot = |live: &Online| (json!(live.state()), next_capitals(live).unwrap());
    let before = snapshot(&live);
    assert_refused(live.push(f64::NAN), "NaN");
    assert_refused(live.extend(&[3.0, f64::INFINITY]), "inf");
    assert_refused(live.push_with_signals(f64::NAN, &[1.0]), "NaN");
    assert_refused(live.push_with_signals(3.0, &[1.0, 2.0]), "got 2");
    assert_eq!(snapshot(&live), before);
    assert_eq!(live.capital(2), None);

    assert_refused(live.with_refit(5), "before its first value");
    assert_refused(
        start(Gaussian::unbiased(), 2).with_signals(&["a", "b", "a"]),
        "a is named twice",
    );
    assert_refused(Online::new(UpdatedWorst, 0, &var_and_es()), "at least 1");
}

#[test]
fn a_state_holds_only_the_values_since_the_start_of_the_last_fit() {
    let series = path(&market(), 1, 1000);
    let saved_values = |live: Online| {
        let mut live = live.with_refit(7).unwrap();
        series.iter().for_each(|&pnl| live.push(pnl).unwrap());
        json!(live.state())["values"].as_array().unwrap().len()
    };
    // The last fit came after 995 values.
    assert_eq!(saved_values(start(Gaussian::plug_in(), 50)), 55);
    assert_eq!(saved_values(start(Expanding::new(Gaussian::plug_in()), 50)), 1000);
}

#[test]
fn a_forecaster_can_move_to_another_thread() {
    let mut live = start(Filtered::new(own_ewma(), Gaussian::unbiased()), 3);
    live.extend(&[-0.01, 0.02]).unwrap();
    let live = std::thread::spawn(move || live.push(0.01).map(|()| live)).join().unwrap().unwrap();
    assert!(live.capital(0).is_some());
}

/// Written by version 1 of the format. Never change this file: add one for each later version.
const VERSION_1: &str = include_str!("../data/online-v1.json");

fn forecaster_of_version_1() -> Online {
    start(Parametric::new(signal_ewma(), Family::Normal), 4).with_description("signal+normal")
}

#[test]
fn a_state_of_version_1_still_opens() {
    let state = serde_json::from_str(VERSION_1).unwrap();
    let mut live = forecaster_of_version_1().resume(&state).unwrap();
    assert_eq!(live.observations(), 8);
    live.push_with_signals(0.01, &[2e-4]).unwrap();

    // The last fit had the window of the fourth to the seventh value, and two have come since.
    let mean_square = [0.005_f64, -0.03, 0.1 + 0.2, 0.015].map(|pnl| pnl * pnl / 4.0).iter().sum();
    let news = [4e-4, 0.03 * 0.03, 1e-4, 3e-4, 5e-4, 2e-4];
    let variance: f64 = news.iter().fold(mean_square, |old, new| 0.94 * old + 0.06 * new);
    assert_close(live.capital(0).unwrap(), 1.644_853_626_951_472 * variance.sqrt(), 1e-12, "VaR");
}

#[test]
fn a_change_to_any_field_is_refused() {
    let saved: Value = serde_json::from_str(VERSION_1).unwrap();
    let changes = [
        ("/version", json!(0)),
        ("/description", json!("other")),
        ("/window", json!(3)),
        ("/refit", json!(0)),
        ("/targets/0/1", json!("0.01")),
        ("/seen", json!(11)),
        ("/values/2", json!("0.3")),
        ("/signals/0/0", json!("other")),
        ("/signals/0/1/0", json!("NaN")),
        ("/checksum", json!("0")),
    ];
    for (field, value) in changes {
        let mut changed = saved.clone();
        *changed.pointer_mut(field).unwrap() = value;
        assert_refused(serde_json::from_value::<OnlineState>(changed), "damaged");
    }
    for field in saved.as_object().unwrap().keys() {
        let mut partial = saved.clone();
        partial.as_object_mut().unwrap().remove(field);
        assert_refused(serde_json::from_value::<OnlineState>(partial), "damaged");
    }
    assert_refused(serde_json::from_str::<OnlineState>(&VERSION_1[..200]), "EOF");
}

#[test]
fn a_newer_state_is_refused_for_its_version() {
    let newer = json!({"version": 3, "window": 4, "warm_start": [0.1]});
    assert_refused(serde_json::from_value::<OnlineState>(newer), "has version 3");
}

#[test]
fn a_state_is_refused_by_another_forecaster() {
    let state = serde_json::from_str(VERSION_1).unwrap();
    let described = |live: Online| live.with_description("signal+normal").resume(&state);
    assert_refused(described(start(UpdatedWorst, 5)), "a window of 4, not 5");
    let var_only = Online::new(UpdatedWorst, 4, &[Target::var(level(0.05))]).unwrap();
    assert_refused(described(var_only), "the targets");
    assert_refused(start(UpdatedWorst, 4).resume(&state), "`signal+normal`");
    assert_refused(described(start(Expanding::new(UpdatedWorst), 4)), "lacks the history");
    let other_signals = forecaster_of_version_1().with_signals(&["range", "realised"]).unwrap();
    assert_refused(other_signals.resume(&state), "the signals");
}

/// When the format changes, raise its version, and compare with the new form here.
#[test]
fn the_present_format_is_version_2() {
    let live = forecaster_of_version_1().with_refit(3).unwrap();
    let mut live = live.with_signals(&["realised"]).unwrap();
    live.extend(&[0.01, -0.01, 0.02]).unwrap();
    let rows = [(0.005, 4e-4), (-0.03, f64::NAN), (0.1 + 0.2, 1e-4), (0.015, 3e-4), (-0.02, 5e-4)];
    for (pnl, signal) in rows {
        live.push_with_signals(pnl, &[signal]).unwrap();
    }
    let mut expected: Value = serde_json::from_str(VERSION_1).unwrap();
    (expected["version"], expected["last_date"]) = (json!(2), Value::Null);
    expected["checksum"] = json!("e022b123729ba64b");
    assert_eq!(json!(live.state()), expected);
}
