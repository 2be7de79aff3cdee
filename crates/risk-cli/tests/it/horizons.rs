//! `--horizon` in the rolling commands.

use serde_json::Value;

use crate::{ECB, piped, risk};

fn first(args: &str) -> Value {
    risk(&format!("{args} --format json")).json()["results"][0].take()
}

#[test]
fn a_row_is_dated_by_its_first_day_and_holds_the_outcome_of_all() {
    let common = format!("forecast {ECB} --column USD --method normal --level 99%");
    let (daily, long) = (first(&common), first(&format!("{common} --horizon 10")));
    assert_eq!(daily["dates"][0], long["dates"][0]);
    let days = daily["pnl"].as_array().unwrap()[..10].iter();
    let growth: f64 = days.map(|day| 1.0 + day.as_f64().unwrap()).product();
    assert!((long["pnl"][0].as_f64().unwrap() - (growth - 1.0)).abs() < 1e-14);
}

#[test]
fn an_estimate_is_the_forecast_of_the_next_period() {
    for (method, correction) in
        [("gjr+gpd", "calibrated"), ("blend", "calibrated"), ("ewma+normal", "none")]
    {
        let common = format!(
            "ecb-eurofxref-hist.csv --column USD --method {method} --horizon 10 --samples 4000"
        );
        let estimate = first(&format!("estimate {common} --to 2003-01-30"));
        let forecast = first(&format!("forecast {common} --from 2003-01-31 --to 2003-01-31"));
        assert_eq!(estimate["var"], forecast["var"][0], "{method}");
        assert_eq!(estimate["correction"]["var"], correction);
    }
}

#[test]
fn stored_forecasts_keep_their_horizon() {
    let common = format!("{ECB} --column USD --method ewma+normal --level 95% --horizon 5");
    let stored = risk(&format!("forecast {common}")).text();
    let direct = first(&format!("backtest {common}"));
    let again = piped("backtest - --format json", &stored).json()["results"][0].take();
    assert_eq!((&again["horizon"]["days"], &again["tests"]), (&5.into(), &direct["tests"]));
    assert!(direct["traffic_light"]["basel_multiplier"].is_null());
    piped("backtest - --horizon 10", &stored).assert_fails(2, "a horizon of 5");
}

#[test]
fn own_rows_that_overlap_unannounced_get_a_warning() {
    let stored = risk(&format!("forecast {ECB} --column USD --method normal -l 99% --horizon 10"));
    let own = stored.text().replacen("status,horizon", "state,days", 1);
    let warns = |flags: &str| {
        let run = piped(&format!("backtest - --pnl pnl --var var --level 99% {flags}"), &own);
        run.err.contains("as if the rows overlap")
    };
    assert_eq!((warns(""), warns("--horizon 10")), (true, false));
}
