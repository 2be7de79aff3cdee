//! The crate's error, and the checks that constructors share.

/// A result with this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a law could not be built, or a value of it does not exist.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The value is not a tail probability.
    #[error("the tail probability must be in (0, 0.5], got {0}; for a 99% VaR use 0.01")]
    TailProb(f64),
    /// A parameter lies outside its range.
    #[error("{name} must be {allowed}, got {value}")]
    Parameter {
        /// The parameter.
        name: &'static str,
        /// What it was given.
        value: f64,
        /// Its range, in words.
        allowed: &'static str,
    },
    /// A sample holds NaN or an infinity.
    #[error("value {} of the sample is {value}; remove or replace it", index + 1)]
    NotFinite {
        /// The position in the sample, from 0.
        index: usize,
        /// The offending value.
        value: f64,
    },
    /// A sample holds nothing.
    #[error("the sample is empty; give at least one value")]
    Empty,
    /// Values and weights differ in number.
    #[error("got {weights} weights for {values} values; give one weight for each value")]
    Weights {
        /// The number of values.
        values: usize,
        /// The number of weights.
        weights: usize,
    },
    /// The quantity needs a mean, which the tail is too heavy to have.
    #[error("{0} is infinite, because the tail is too heavy to have a mean; use VaR")]
    Infinite(&'static str),
}

/// Refuses a sample that holds NaN or an infinity.
///
/// # Errors
/// [`Error::NotFinite`], for the first such value.
pub fn check_finite(values: &[f64]) -> Result<()> {
    // A scan without an early exit can use vector instructions. Only a bad sample is read twice.
    if values.iter().fold(true, |all_finite, x| all_finite & x.is_finite()) {
        return Ok(());
    }
    let first_bad = values.iter().enumerate().find(|(_, x)| !x.is_finite());
    first_bad.map_or(Ok(()), |(index, &value)| Err(Error::NotFinite { index, value }))
}

/// `valid` states what must hold, so that NaN is refused too.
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

// A constant can only be built by matching on `TailProb::new` while the error has no destructor.
const _: () = assert!(!std::mem::needs_drop::<Error>());
