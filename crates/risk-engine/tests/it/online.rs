//! A live forecaster by the name of its method.

use risk_engine::Online;
use serde_json::{Value, json};

use super::{assert_near, forecasts, job, returns};

fn saved_and_resumed(live: &Online) -> Online {
    serde_json::from_str(&serde_json::to_string(live).unwrap()).unwrap()
}

#[test]
fn a_resumed_run_equals_an_unbroken_one_and_both_agree_with_the_batch() {
    let values = returns(330, 4);
    let methods = [
        "normal",
        "historical",
        "historical:decay=0.99",
        "student-t",
        "gpd",
        "ewma+normal",
        "gjr+gpd",
        "garch+student-t",
        "egarch+historical",
        "ensemble+gpd",
        "blend",
    ];
    let variants = [json!({}), json!({"refit": 7, "value": 1000})];
    let cases = methods.iter().flat_map(|method| variants.clone().map(|rest| (*method, rest)));
    for (method, mut options) in cases.chain([("normal", json!({"expanding": true}))]) {
        (options["method"], options["level"]) = (json!(method), json!(0.975));
        options["window"] = json!(300);
        let batch = forecasts(options.clone(), values.clone()).remove(0);
        let mut unbroken = job(options).online().unwrap();
        unbroken.extend(&values[..299]).unwrap();
        assert!(unbroken.next().is_empty());
        let mut resumed = saved_and_resumed(&unbroken);
        for (step, &pnl) in values[299..329].iter().enumerate() {
            unbroken.push(pnl).unwrap();
            resumed.push(pnl).unwrap();
            resumed = saved_and_resumed(&resumed);
            assert_eq!(resumed.next(), unbroken.next(), "{method}");
            let next = unbroken.next().remove(0);
            for (live, batch) in [(next.var, batch.var[step]), (next.es, batch.es[step])] {
                assert_near(live, batch.unwrap(), 1e-3 * batch.unwrap());
            }
        }
    }
}

#[test]
fn a_forecaster_goes_on_in_another_thread() {
    let mut live =
        job(json!({"method": "historical", "level": 0.75, "window": 3})).online().unwrap();
    live.extend(&[-2.0, 1.0]).unwrap();
    let worker = std::thread::spawn(move || live.push(0.5).map(|()| live.next()));
    assert_eq!(worker.join().unwrap().unwrap()[0].var, Some(2.0));
}

#[test]
fn a_bad_value_is_refused_and_changes_nothing() {
    let mut live = job(json!({"method": "normal", "window": 5})).online().unwrap();
    live.extend(&returns(5, 1)).unwrap();
    let before = json!(live);
    assert!(live.extend(&[0.01, f64::NAN]).is_err() && live.push(f64::INFINITY).is_err());
    assert_eq!(json!(live), before);
}

#[test]
fn a_state_with_any_content_changed_or_missing_is_refused() {
    let mut live = job(json!({"method": "normal", "window": 5, "refit": 2})).online().unwrap();
    live.extend(&returns(7, 1)).unwrap();
    live.take(&["2024-03-05".parse().unwrap()], &[&[0.01]], &[]).unwrap();
    let state = json!(live);
    let opens = |state: &Value| serde_json::from_value::<Online>(state.clone()).is_ok();
    assert!(opens(&state));
    for (field, value) in state.as_object().unwrap() {
        let mut damaged = state.clone();
        damaged[field] = match value {
            Value::Number(number) => json!(number.as_u64().unwrap() + 1),
            Value::String(text) => json!(text.replacen('5', "6", 1) + " "),
            Value::Array(items) if !items.is_empty() => json!(items[1..]),
            _ => json!([1]),
        };
        assert!(!opens(&damaged), "{field} changed");
        damaged.as_object_mut().unwrap().remove(field);
        assert!(!opens(&damaged) || *value == json!([]), "{field} missing");
    }
}
