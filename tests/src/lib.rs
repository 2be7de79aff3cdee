//! What the cross-crate tests share: the reference data, and a seeded property runner.

use std::path::Path;

use proptest::test_runner::{Config, RngSeed};
use serde_json::Value;

fn read(name: &str) -> String {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("data/reference").join(name);
    std::fs::read_to_string(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

/// A JSON file of reference values.
pub fn reference(name: &str) -> Value {
    serde_json::from_str(&read(name)).expect("reference files are JSON")
}

/// The last column of a reference sample.
pub fn sample(name: &str) -> Vec<f64> {
    let last = |line: &str| line.rsplit(',').next()?.parse().ok();
    read(name).lines().skip(1).map(|line| last(line).expect("a number")).collect()
}

/// A number of a reference file.
#[track_caller]
pub fn number(value: &Value) -> f64 {
    value.as_f64().expect("a number")
}

/// Asserts a relative agreement, with 1e-14 of absolute slack for values near zero.
#[track_caller]
pub fn assert_close(ours: f64, expected: f64, relative: f64, what: impl std::fmt::Display) {
    let close = (ours - expected).abs() <= relative * expected.abs() + 1e-14;
    assert!(close, "{what}: got {ours:e}, expected {expected:e} within {relative:e}");
}

/// Property tests draw the same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

#[cfg(doctest)]
#[doc = include_str!("../../docs/extending.md")]
struct Extending;
