//! Methods, laws, levels and limits as users write them.

use risk_engine::{Error, Job, Options, Results, Share};
use serde_json::{Value, json};

use crate::{estimates, job, returns, series};

fn refusal(options: Value, run: fn(&Job) -> risk_engine::Result<risk_engine::Output>) -> String {
    match Job::new(serde_json::from_value(options.clone()).unwrap()).and_then(|job| run(&job)) {
        Err(Error::Usage(message)) => message,
        other => panic!("{options} gave {other:?}"),
    }
}

fn listed(part: &str) -> Vec<String> {
    let Results::Methods { results } = risk_engine::methods().results else { panic!() };
    results.into_iter().filter(|listing| listing.part == part).map(|listing| listing.name).collect()
}

#[test]
fn every_listed_method_answers_and_its_resolved_name_means_the_same() {
    let mut methods = listed("model");
    for filter in listed("filter") {
        methods.extend(["gpd", "normal", "historical"].map(|model| format!("{filter}+{model}")));
    }
    methods.extend(["historical:decay=0.995", "GPD: tail=0.2, correction=none"].map(String::from));
    let run = |methods: &[String]| {
        let options = json!({"method": methods, "level": 0.99, "no_intervals": true});
        // Every value is a loss below 1, as the two lognormal models need.
        estimates(options, series("x", returns(500, 1).iter().map(|pnl| pnl - 0.2).collect()))
    };
    let results = run(&methods);
    let resolved: Vec<_> = results.iter().map(|result| result.resolved_method.clone()).collect();
    assert_eq!(results.len(), methods.len());
    for (given, again) in results.iter().zip(run(&resolved)) {
        assert!(given.es.unwrap() >= given.var.unwrap(), "{}", given.method);
        assert_eq!(
            (given.var, given.es, &given.resolved_method),
            (again.var, again.es, &again.resolved_method)
        );
    }
}

#[test]
fn every_listed_law_can_be_audited() {
    for name in listed("law") {
        let keys = match name.as_str() {
            "student-t" | "garch" => "df=5",
            "skew-t" | "gjr" => "df=5,skew=0.9",
            "gpd" | "pareto" => "shape=0.2",
            _ => "",
        };
        let law = format!("{name}:{keys}");
        let options = json!({"method": "historical", "law": law, "window": 99, "alpha": 0.05, "samples": 2000});
        let Results::Audit { results } = job(options).audit().unwrap().results else { panic!() };
        let (dual, error) =
            (results[0].dual_level.var.unwrap(), results[0].standard_error.var.unwrap());
        // Exact for independent values of any law, and roughly right under mild GARCH.
        let slack = if name.starts_with("g") && name != "gpd" { 0.01 } else { 0.0 };
        assert!((dual - 0.05).abs() < 4.0 * error + slack, "{law}: {dual}");
    }
}

#[test]
fn a_wrong_method_says_what_would_work() {
    for (method, cure) in [
        ("gdp", "historical, shifted"),
        ("garch", "garch+gpd"),
        ("gpd+garch", "try garch+gpd"),
        ("gpd+normal", "ewma, garch, gjr"),
        ("gjr+lognormal", "use normal"),
        ("normal:fit=mle", "it takes correction"),
        ("gpd:fit=best", "zs, pwm"),
        ("gpd:tail=0.1,threshold=1", "not both"),
        ("gpd:tail=10", "(0, 1)"),
        ("gpd:tail", "key=value"),
        ("gpd:fit=zs,fit=mle", "twice"),
        ("historical:quantile=6.5", "1 to 9"),
        ("historical:quantile=7,decay=0.9", "decay or quantile"),
        ("ewma+normal:lambda=nan", "a number"),
        ("ewma+normal:mean=zero", "lambda"),
    ] {
        let message = refusal(json!({"method": method}), Job::audit);
        assert!(message.contains(cure), "{message}");
    }
}

#[test]
fn levels_have_one_reading() {
    for level in ["0.99", "99%", " 99 % "] {
        assert_eq!(Share::from(level).as_level().unwrap().get(), 0.01);
    }
    assert_eq!(Share::from("99.855%").as_level(), Share::from(0.00145).as_alpha());
    for (options, hint) in [
        (json!({"level": 0.01}), "--alpha 0.01"),
        (json!({"level": 99}), "write 99%"),
        (json!({"level": 0}), "such as 0.99"),
        (json!({"level": 1}), "such as 0.99"),
        (json!({"level": "high"}), "such as 0.99"),
        (json!({"alpha": 0.99}), "--level 0.99"),
        (json!({"alpha": 5}), "write 5%"),
    ] {
        let message = refusal(options, Job::audit);
        assert!(message.contains(hint), "{message}");
    }
}

#[test]
fn limits_and_stray_options_are_refused() {
    for (options, flag) in [
        (json!({"window": 1_000_001}), "--window"),
        (json!({"window": 0}), "--window"),
        (json!({"samples": 10_000_001}), "--samples"),
        (json!({"samples": 10_000_000, "window": 1_000_000}), "--samples"),
        (json!({"resamples": 1}), "--resamples"),
        (json!({"horizon": 1001}), "--horizon"),
        (json!({"threads": 0}), "--threads"),
        (json!({"threads": 5000}), "--threads"),
        (json!({"reruns": 5}), "--reruns"),
        (json!({"value": -1.0}), "--value"),
        (json!({"stressed": true}), "--stressed does not apply"),
        (json!({"fail_on": "red"}), "--fail-on"),
        (json!({"law": "student-t"}), "df=5"),
        (json!({"law": "garch:alpha=0.5,beta=0.6"}), "--law"),
    ] {
        let message = refusal(options, Job::audit);
        assert!(message.contains(flag), "{message}");
    }
    assert!(serde_json::from_value::<Options>(json!({"windw": 5})).is_err());
}

#[test]
fn the_first_choice_of_each_listed_key_is_its_default() {
    let Results::Methods { results: listings } = risk_engine::methods().results else { panic!() };
    for listing in listings.iter().filter(|row| ["model", "filter"].contains(&row.part.as_str())) {
        let model = if listing.part == "filter" { "+historical" } else { "" };
        let options = json!({"method": format!("{}{model}", listing.name), "no_intervals": true});
        let resolved = &estimates(options, series("x", returns(300, 1)))[0].resolved_method;
        // A key without a default shows a placeholder in capitals.
        // The key `signals` is spelled out only where there are some.
        let keys = listing.keys.iter().filter(|key| !key.starts_with("signals="));
        let defaults = keys.filter_map(|key| key.split('|').next());
        for default in defaults.filter(|default| !default.contains(char::is_uppercase)) {
            assert!(resolved.split([':', ',']).any(|key| key == default), "{default}: {resolved}");
        }
    }
}
