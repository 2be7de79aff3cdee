//! Files in, through the command line.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};

use crate::{ECB, ROOT, piped, risk, run_in};

#[test]
fn every_sample_file_is_read_or_refused_as_expected() {
    check_samples("crates/risk-io/tests/data", 27);
    check_samples("crates/risk-io/tests/data/more", 24);
}

fn check_samples(folder: &str, count: usize) {
    let folder = Path::new(ROOT).join(folder);
    let cases: Vec<Value> =
        serde_json::from_slice(&fs::read(folder.join("expected.json")).unwrap()).unwrap();
    assert_eq!(cases.len(), count);
    for case in cases {
        let mut args = vec!["inspect", case["file"].as_str().unwrap(), "--format", "json"];
        args.extend(case["args"].as_array().unwrap().iter().map(|arg| arg.as_str().unwrap()));
        let run = run_in(&folder, &args, "");
        if let Some(mentions) = case["error_mentions"].as_array() {
            let message = run.err.to_lowercase();
            assert_eq!(run.code, 1, "{args:?}");
            assert!(
                mentions.iter().any(|word| message.contains(word.as_str().unwrap())),
                "{message}"
            );
            continue;
        }
        let output = run.json();
        if let Some(mentions) = case["warning_mentions"].as_array() {
            let warnings = output["doubts"].to_string().to_lowercase();
            let is_mentioned = |word: &Value| warnings.contains(word.as_str().unwrap());
            assert!(mentions.iter().any(is_mentioned), "{args:?}: {warnings}");
        }
        if case.get("sum").is_none() {
            continue;
        }
        let results = &output["results"];
        assert_eq!(results.as_array().unwrap().len(), 1, "{args:?}");
        for field in ["observations", "first_date", "last_date"] {
            assert_eq!(results[0][field], case[field], "{args:?}");
        }
        let [got, want] = [&results[0], &case].map(|result| result["sum"].as_f64().unwrap());
        assert!((got - want).abs() <= 1e-9 * want.abs().max(1.0), "{args:?}");
    }
}

fn extremes(kind: &str, file: &str) -> (Value, [f64; 2]) {
    let output = piped(&format!("inspect - --kind {kind} --format json"), file).json();
    let extremes =
        ["min", "max"].map(|end| (output["results"][0][end].as_f64().unwrap() * 1e5).round() / 1e5);
    (output, extremes)
}

#[test]
fn a_missing_price_is_dropped_and_said() {
    let (output, extremes) = extremes(
        "prices",
        "date,p\n2024-01-15,100\n2024-01-16,\n2024-01-17,110\n\n2024-01-18,99\n",
    );
    assert_eq!(extremes, [-0.1, 0.1]);
    assert_eq!(
        (&output["results"][0]["observations"], &output["results"][0]["dropped"]),
        (&json!(2), &json!(1))
    );
    assert!(output["warnings"][0].as_str().unwrap().contains("dropped 1"));
}

#[test]
fn the_declared_kind_rules_whatever_the_size() {
    assert_eq!(extremes("prices", "x\n0.85\n0.86\n0.84\n").1, [-0.02326, 0.01176]);
    assert_eq!(extremes("returns", "x\n0.02\n1.5\n0.01\n").1, [0.01, 1.5]);
}

#[test]
fn a_column_gives_the_same_figures_alone_as_among_all() {
    let all = risk(&format!("estimate {ECB} --no-intervals --format json")).json();
    let alone = risk(&format!("estimate {ECB} --no-intervals --format json --column gbp")).json();
    let results = all["results"].as_array().unwrap();
    let of = |name: &str| {
        results.iter().filter(|result| result["series"] == name).cloned().collect::<Value>()
    };
    assert_eq!(of("GBP"), alone["results"]);
    // The renminbi was not quoted yet.
    assert!(
        of("CNY")[0]["unavailable"]["result"]["message"]
            .as_str()
            .unwrap()
            .contains("the dates run from")
    );
}

#[test]
fn weights_come_from_a_list_or_a_file() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("w.csv"), "name,weight\nUSD,0.6\nGBP,-40%\n").unwrap();
    let rates = format!("{ROOT}/ecb-eurofxref-hist.csv");
    let run = |weights| {
        run_in(
            folder.path(),
            &["estimate", &rates, "-m", "normal", "-f", "json", "--weights", weights],
            "",
        )
    };
    let output = run("usd=60%,GBP=-0.4").json();
    assert_eq!(output, run("w.csv").json());
    assert_eq!(output["results"][0]["contributions"][1]["weight"], -0.4);
    run("USD=0,6").assert_fails(2, "NAME=0.6");
    assert_ne!(run("USD=0.5,usd=0.5").code, 0);
}
