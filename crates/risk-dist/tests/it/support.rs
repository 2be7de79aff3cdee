//! Reference data and comparisons. The tests of `risk-fit` use this file too.

use serde_json::Value;

/// The text of a file in the workspace's `tests/data/reference`.
pub(crate) fn reference_text(name: &str) -> String {
    let path = format!("{}/../../tests/data/reference/{name}", env!("CARGO_MANIFEST_DIR"));
    std::fs::read_to_string(&path).expect(&path)
}

pub(crate) fn reference(name: &str) -> Value {
    serde_json::from_str(&reference_text(name)).expect(name)
}

#[track_caller]
pub(crate) fn number(value: &Value) -> f64 {
    value.as_f64().expect("a number")
}

/// Asserts a relative agreement, with 1e-14 of absolute slack for values near zero.
#[track_caller]
pub(crate) fn assert_close(ours: f64, expected: f64, relative: f64, what: impl std::fmt::Display) {
    let close = (ours - expected).abs() <= relative * expected.abs() + 1e-14;
    assert!(close, "{what}: got {ours:e}, expected {expected:e} within {relative:e}");
}

/// Asserts that `value` is stored as `json`, and is read back unchanged.
#[track_caller]
pub(crate) fn assert_stored<T>(value: T, json: &str)
where
    T: serde::Serialize + serde::de::DeserializeOwned + PartialEq + std::fmt::Debug,
{
    assert_eq!(serde_json::to_string(&value).unwrap(), json);
    assert_eq!(serde_json::from_str::<T>(json).unwrap(), value);
}

/// Asserts that `json` is refused as a `T`, with a message that holds `words`.
#[track_caller]
pub(crate) fn assert_refused<T: serde::de::DeserializeOwned>(json: &str, words: &str) {
    let message = serde_json::from_str::<T>(json).err().expect("an error").to_string();
    assert!(message.contains(words), "{message}");
}
