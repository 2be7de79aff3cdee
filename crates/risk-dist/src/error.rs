//! The crate's error.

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

// A constant can only be built by matching on `TailProb::new` while the error has no destructor.
const _: () = assert!(!std::mem::needs_drop::<Error>());
