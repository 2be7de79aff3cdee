//! Filters written outside the library, in every command.

use std::sync::Arc;

use risk_engine::results::WHOLE;
use risk_engine::{Job, Kind, Output, Results, Series};
use risk_fit::{Innovations, Mean, Parameter, Recursion, RecursionFit};
use serde_json::{Value, json};

use super::{job, returns, series};

/// The built-in `ewma`, written again. With a signal it averages that, and not the squared shock.
struct Ewma {
    signals: &'static [&'static str],
}

impl Recursion for Ewma {
    type State = f64;

    fn parameters(&self, _variance: f64) -> Vec<Parameter> {
        Vec::new()
    }
    fn start(&self, _: &[f64], variance: f64, _: &Innovations) -> f64 {
        variance
    }
    fn variance(&self, state: &f64) -> f64 {
        *state
    }
    fn advance(&self, variance: &mut f64, shock: f64, signals: &[f64]) {
        *variance = 0.94 * *variance + 0.06 * signals.first().copied().unwrap_or(shock * shock);
    }
    fn signals(&self) -> &[&str] {
        self.signals
    }
}

/// A job with the filters `copy` and `realised`.
fn extended(options: Value) -> Job {
    let filter = |signals| Arc::new(RecursionFit::new(Ewma { signals }).with_mean(Mean::Zero));
    let job = job(options).with_filter("copy", filter(&[])).unwrap();
    job.with_filter("realised", filter(&["square"])).unwrap()
}

/// Fails unless the two hold the same figures. Returns how many there were.
#[track_caller]
fn compare(own: &Value, built_in: &Value, path: &str) -> usize {
    match (own, built_in) {
        (Value::Object(own), Value::Object(built_in)) => {
            // The copy has no parameters to list.
            let figures = built_in.iter().filter(|(key, _)| *key != "parameters");
            figures.map(|(key, value)| compare(&own[key], value, &format!("{path}.{key}"))).sum()
        }
        (Value::Array(own), Value::Array(built_in)) => {
            assert_eq!(own.len(), built_in.len(), "{path}");
            own.iter().zip(built_in).map(|(own, built_in)| compare(own, built_in, path)).sum()
        }
        (_, Value::Number(want)) => {
            let (got, want) = (own.as_f64().expect(path), want.as_f64().unwrap());
            assert!((got - want).abs() <= 1e-7 * want.abs() + 1e-12, "{path}: {got}, {want}");
            1
        }
        _ => 0,
    }
}

type Command = fn(&Job, &[Series]) -> risk_engine::Result<Output>;

#[test]
fn an_outside_copy_of_ewma_gives_the_figures_of_the_built_in_in_every_command() {
    let data = [series("x", returns(500, 3))];
    let commands: [(Command, Value); 7] = [
        (Job::estimate, json!({"resamples": 100})),
        (Job::estimate, json!({"horizon": 10})),
        (Job::forecast, json!({})),
        (Job::forecast, json!({"refit": 20})),
        (Job::backtest, json!({"refit": 20, "draws": 99})),
        (Job::backtest, json!({"refit": 20, "reruns": 59, "tests": ["kupiec"]})),
        (|job, _| job.audit(), json!({"samples": 200, "law": "garch"})),
    ];
    let models = ["historical", "gpd", "normal:correction=none", "student-t:correction=none"];
    for (command, options) in commands {
        // Only built-in filters have a calibration at a horizon.
        for model in &models[if options["horizon"].is_null() { 0 } else { 2 }..] {
            let run = |filter: &str| {
                let mut options = options.clone();
                options["method"] = json!(format!("{filter}+{model}"));
                (options["window"], options["level"]) = (json!(250), json!(0.975));
                json!(command(&extended(options), &data).unwrap())["results"].take()
            };
            let figures = compare(&run("copy"), &run("ewma"), &format!("{model} {options}"));
            assert!(figures >= 10, "{model} {options}: {figures}");
        }
    }
}

#[test]
fn the_bootstrap_corrects_an_own_filter_as_it_does_the_built_in() {
    let capital = |filter: &str| {
        let method = format!("{filter}+normal:correction=bootstrap");
        let options = json!({"method": method, "level": 0.99, "window": 60, "resamples": 500, "no_intervals": true});
        let output = extended(options).estimate(&[series("x", returns(60, 3))]).unwrap();
        json!(output)["results"][0].take()
    };
    let (own, built_in) = (capital("copy"), capital("ewma"));
    compare(&own, &built_in, "bootstrap");
    assert_eq!(own["correction"]["var"], "bootstrap");
    assert_ne!(own["var"], own["plugin"]["var"]);
}

#[test]
fn a_filter_reads_the_signal_of_each_row_and_no_later_one() {
    let values = returns(400, 5);
    let mut squares: Vec<f64> = values.iter().map(|x| x * x).collect();
    let var = |filter: &str, squares: &[f64]| {
        let data = Series::new("x", values.clone(), Kind::Returns);
        let data = data.with_signal("square", squares.to_vec()).unwrap();
        let method = format!("{filter}+historical");
        let options = json!({"method": method, "level": 0.95, "window": 100, "refit": 7});
        let output = extended(options).forecast(&[data]).unwrap();
        let Results::Forecast { mut results } = output.results else { panic!() };
        results.remove(0).var.into_iter().map(Option::unwrap).collect::<Vec<_>>()
    };
    let before = var("realised", &squares);
    assert_eq!(before, var("copy", &squares));
    squares[300] *= 1e4;
    let after = var("realised", &squares);
    // Forecast 200 is for row 300.
    assert_eq!(after[..=200], before[..=200]);
    assert!(after[201] > before[201]);
}

#[test]
fn what_needs_simulated_signals_says_so() {
    let values = returns(200, 5);
    let bare = Series::new("x", values.clone(), Kind::Returns);
    let data = bare.clone().with_signal("square", values.iter().map(|x| x * x).collect()).unwrap();
    let reason = |output: Output, field: &str| {
        json!(output)["results"][0]["unavailable"][field]["message"].as_str().unwrap().to_owned()
    };
    let with = |mut options: Value| {
        (options["method"], options["level"]) = (json!("realised+historical"), json!(0.95));
        extended(options)
    };
    let data = [data];
    let reasons = [
        reason(with(json!({})).estimate(&data).unwrap(), "interval.var"),
        reason(with(json!({"reruns": 59})).backtest(&data).unwrap(), "reruns"),
        reason(with(json!({"samples": 100})).audit().unwrap(), WHOLE),
    ];
    for reason in reasons {
        assert!(reason.contains("cannot be simulated"), "{reason}");
    }
    assert_eq!(
        with(json!({"horizon": 5, "samples": 500})).estimate(&data).unwrap().failure(),
        None
    );
    assert!(reason(with(json!({})).estimate(&[bare]).unwrap(), WHOLE).contains("square"));
}
