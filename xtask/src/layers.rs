//! The rule on which crate may use which, and that the modules of the engine and of books form no circle.

use anyhow::{Context, bail};
use serde_json::Value;

use crate::{circles, shell};

const NUMERICAL: [&str; 7] = [
    "risk-dist",
    "risk-fit",
    "risk-measures",
    "risk-claims",
    "risk-bootstrap",
    "risk-book",
    "risk-backtest",
];

/// The crates of this workspace that a crate may depend on; `None` for one that has no place yet.
fn allowed(name: &str) -> Option<&'static [&'static str]> {
    Some(match name {
        "risk-dist" | "risk-io" => &[],
        "risk-fit" | "risk-backtest" => &NUMERICAL[..1],
        "risk-measures" => &NUMERICAL[..2],
        "risk-book" | "risk-claims" => &NUMERICAL[..3],
        "risk-bootstrap" => &NUMERICAL[..4],
        "risk-engine" => &NUMERICAL,
        "risk-report" => &["risk-engine"],
        "risk-tables" => &["risk-engine", "risk-io"],
        "risk-cli" => &["risk-engine", "risk-io", "risk-tables", "risk-report"],
        // A Python callable becomes an `Estimator`.
        "risk-py" => &["risk-engine", "risk-io", "risk-tables", "risk-report", "risk-measures"],
        _ => return None,
    })
}

fn violations(metadata: &Value) -> anyhow::Result<Vec<String>> {
    let mut found = Vec::new();
    for package in metadata["packages"].as_array().context("no packages")? {
        let name = package["name"].as_str().context("no name")?;
        if ["xtask", "risk-tests", "risk-benches"].contains(&name) {
            continue;
        }
        let allowed =
            allowed(name).with_context(|| format!("give {name} a layer in xtask/src/layers.rs"))?;
        let dependencies = package["dependencies"].as_array().context("no dependencies")?;
        let used =
            dependencies.iter().filter(|d| d["kind"] != "dev").filter_map(|d| d["name"].as_str());
        found.extend(
            used.filter(|used| used.starts_with("risk-") && !allowed.contains(used))
                .map(|used| format!("{name} may not use {used}")),
        );
    }
    Ok(found)
}

/// `cargo xtask layers`.
pub(crate) fn run() -> anyhow::Result<()> {
    let metadata = shell::output(&mut shell::cargo("metadata --format-version 1 --no-deps"))?;
    let mut found = violations(&serde_json::from_str(&metadata)?)?;
    for name in ["risk-engine", "risk-book"] {
        let circles = circles::among_modules(&crate::root().join("crates").join(name).join("src"))?;
        found.extend(circles.iter().map(|circle| format!("{name} has a circle: {circle}")));
    }
    match &found[..] {
        [] => Ok(()),
        found => bail!("{}", found.join("\n")),
    }
}

#[test]
fn a_backtest_that_knows_an_estimator_is_caught() {
    let dependencies = serde_json::json!([{"name": "risk-dist"}, {"name": "risk-measures"}]);
    let metadata =
        serde_json::json!({"packages": [{"name": "risk-backtest", "dependencies": dependencies}]});
    assert_eq!(violations(&metadata).unwrap(), ["risk-backtest may not use risk-measures"]);
}
