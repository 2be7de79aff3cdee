//! Forecasts written, read back, and brought from elsewhere.

use serde_json::{Value, json};

use crate::{ECB, desks, piped, risk};

/// Only the run that made the forecasts knows these.
fn without_provenance(mut output: Value) -> Value {
    for result in output["results"].as_array_mut().unwrap() {
        for field in ["resolved_method", "window", "correction", "notes", "gaps", "unavailable"] {
            result[field].take();
        }
    }
    json!([output["results"], output["comparisons"], output["confidence_sets"], output["verdicts"]])
}

#[test]
fn the_csv_of_forecast_reads_back_to_the_same_backtest() {
    let undated: String =
        (0..400).map(|day| format!("{}\n", f64::from(day * day % 101 - 50) / 7.0)).collect();
    let methods = "-m gjr+gpd -m historical:quantile=7,correction=none --window 150 --expectile";
    // The lev is pegged, so it brings gaps and fallbacks.
    let rates =
        "ecb-eurofxref-hist.csv -c USD -c BGN --from 2002-01-01 --to 2007-12-31 --value 1e6";
    for (source, stdin) in [(rates, ""), ("- --kind pnl", &undated)] {
        let csv = piped(&format!("forecast {source} {methods}"), stdin).text();
        assert!(csv.starts_with("date,series,method,alpha,pnl,var,es,sigma,pit,status,evar\n"));
        assert_eq!(csv.contains(",gap,"), stdin.is_empty());
        let direct = piped(&format!("backtest {source} {methods} -f json"), stdin).json();
        assert!(
            without_provenance(direct)
                == without_provenance(piped("backtest - -f json", &csv).json())
        );
    }
}

#[test]
fn flags_choose_among_the_rows_of_that_csv() {
    let csv = risk(&format!("forecast {ECB} -c USD -c JPY -m normal -m gpd")).text();
    let output = piped("backtest - -c jpy -m gpd -l 99% -f json", &csv).json();
    let [result] = &output["results"].as_array().unwrap()[..] else { panic!("{output}") };
    assert_eq!(
        json!([result["series"], result["method"], result["alpha"]]),
        json!(["JPY", "gpd", 0.01])
    );
    piped("backtest - -m pareto", &csv).assert_fails(1, "no forecasts for 'pareto'");
    piped("backtest - --window 100", &csv).assert_fails(2, "--window does not apply");
}

#[test]
fn no_byte_depends_on_the_threads() {
    for command in ["estimate --horizon 3", "estimate", "forecast", "backtest"] {
        let run = |threads| {
            risk(&format!("{command} {ECB} -c USD -c JPY -f json --threads {threads}")).text()
        };
        assert!(run(1) == run(3), "{command}");
    }
}

#[test]
fn desks_and_models_are_judged_apart() {
    let models = "--model m:var=var99,es=es99,level=99% --model m:var=var975,alpha=0.025";
    let output =
        piped(&format!("backtest - --pnl PnL --by desk {models} -f json"), &desks()).json();
    let row =
        |r: &Value| json!([r["series"], r["alpha"], r["breaches"], r["traffic_light"]["zone"]]);
    assert_eq!(
        output["results"].as_array().unwrap().iter().map(row).collect::<Value>(),
        json!([
            ["calm", 0.01, 0, "green"],
            ["calm", 0.025, 0, "green"],
            ["wild", 0.01, 6, "yellow"],
            ["wild", 0.025, 6, "green"]
        ])
    );
    assert_eq!(output["results"][2]["traffic_light"]["basel_multiplier"], 3.5);
}

#[test]
fn gates_and_slips_set_the_exit_code() {
    let run = |flags: &str| piped(&format!("backtest - --pnl pnl {flags}"), &desks());
    assert!(run("--by desk --var var99 --fail-on red").err.contains("taken to be at 99%"));
    assert_eq!(run("--by desk --var var99 --fail-on red").code, 0);
    run("--by desk --var var99 --fail-on yellow")
        .assert_fails(3, "wild, var99: the 99% VaR is yellow");
    run("--by desk --var quantile --var-sign negative --fail-on yellow").assert_fails(3, "wild");
    // A model that could not be judged must not pass a gate.
    run("--by desk --var var99 --model bad:var=quantile --fail-on red")
        .assert_fails(3, "no traffic light");
    run("--by desk --var quantile").assert_fails(1, "--var-sign negative");
    run("--by desk --var es99 --es var99").assert_fails(1, "below the VaR");
    run("--var var99").assert_fails(1, "--by");
    run("--var var99 -l 0.99 -l 0.975").assert_fails(2, "one level");
    run("--var var99 --window 100").assert_fails(2, "--window does not apply");
    run("--model m:es=es99").assert_fails(2, "var=COLUMN");
    run("").assert_fails(2, "--var COLUMN");
}

#[test]
fn by_default_a_forecast_depends_only_on_the_values_before_it() {
    let by_date = |flags: &str| {
        let args = format!("forecast ecb-eurofxref-hist.csv -c USD -l 99% -f json {flags}");
        let result = risk(&args).json()["results"][0].take();
        let [dates, vars] = ["dates", "var"].map(|field| result[field].as_array().unwrap().clone());
        let dates = dates.into_iter().map(|date| date.as_str().unwrap().to_owned());
        dates.zip(vars).collect::<std::collections::BTreeMap<_, _>>()
    };
    // These end after about 300, 600, 700 and 1,300 values, and so start on different days.
    let ends = ["2000-03-01", "2001-05-01", "2001-10-01", "2004-02-02"];
    let runs = ends.map(|end| by_date(&format!("--to {end}")));
    let later_start = by_date("--to 2004-02-02 --from 2002-06-03");
    for (shorter, longer) in runs.iter().zip(&runs[1..]).chain([(&later_start, &runs[3])]) {
        let common: Vec<_> =
            shorter.iter().filter_map(|(day, var)| Some((var, longer.get(day)?))).collect();
        assert!(common.len() >= 40 && common.iter().all(|(a, b)| a == b && a.is_number()));
    }
    for end in ends {
        let run = |command| {
            risk(&format!("{command} ecb-eurofxref-hist.csv -c USD -l 99% -f json --to {end}"))
                .json()
        };
        let (estimate, forecast) = (run("estimate --no-intervals"), run("forecast --next"));
        let [a, b] = [&estimate["results"][0], &forecast["results"][0]["next"]]
            .map(|r| r["var"].as_f64().unwrap());
        assert!((a / b - 1.0).abs() < 1e-4, "{end}: {a} and {b}");
    }
}
