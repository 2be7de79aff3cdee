//! Tests of the fits through their public interface.

mod egarch;
mod fits;
mod forecasts;
mod frequency;
mod persistence;
mod recursions;
mod stored;
#[path = "../../../risk-dist/tests/it/support.rs"]
mod support;

/// The last column of a reference sample.
fn sample(name: &str) -> Vec<f64> {
    let text = support::reference_text(name);
    text.lines().skip(1).map(|row| row.rsplit(',').next().unwrap().parse().unwrap()).collect()
}

/// Daily log returns of the dollar against the euro, in percent.
fn eurusd() -> Vec<f64> {
    sample("eurusd/eurusd.csv")
}
