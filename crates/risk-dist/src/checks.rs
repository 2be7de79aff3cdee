//! The checks of parameters and samples that constructors share.

use fearless_simd::{Level, dispatch};

use crate::{Error, Result};

/// Refuses a sample that holds NaN or an infinity.
///
/// # Errors
/// [`Error::NotFinite`], for the first such value.
pub fn check_finite(values: &[f64]) -> Result<()> {
    // A scan without an early exit can use vector instructions. Only a bad sample is read twice.
    if dispatch!(Level::new(), _simd => values.iter().fold(true, |all, x| all & x.is_finite())) {
        return Ok(());
    }
    let first_bad = values.iter().enumerate().find(|(_, x)| !x.is_finite());
    first_bad.map_or(Ok(()), |(index, &value)| Err(Error::NotFinite { index, value }))
}

/// Passes `value` on if it is finite and `valid`. `allowed` puts the condition into words.
///
/// Write `valid` as what must hold, such as `x > 0.0`, so that NaN fails it.
pub(crate) fn check(
    name: &'static str,
    value: f64,
    valid: bool,
    allowed: &'static str,
) -> Result<f64> {
    if valid && value.is_finite() {
        Ok(value)
    } else {
        Err(Error::Parameter { name, value, allowed })
    }
}

pub(crate) fn finite(name: &'static str, value: f64) -> Result<f64> {
    check(name, value, true, "a finite number")
}

pub(crate) fn positive(name: &'static str, value: f64) -> Result<f64> {
    check(name, value, value > 0.0, "positive and finite")
}

pub(crate) fn non_negative(name: &'static str, value: f64) -> Result<f64> {
    check(name, value, value >= 0.0, "zero or more, and finite")
}

/// Checks weights for `count` values, and scales them to a sum of one.
pub(crate) fn normalised(weights: &[f64], count: usize) -> Result<Vec<f64>> {
    if weights.len() != count {
        return Err(Error::Weights { values: count, weights: weights.len() });
    }
    let total = weights.iter().map(|&w| non_negative("a weight", w)).sum::<Result<f64>>()?;
    positive("the sum of the weights", total)?;
    Ok(weights.iter().map(|w| w / total).collect())
}
