//! The crate's error, and the checks of a sample.

/// A result with this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a sample could not be fitted.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The sample is too short.
    #[error("{fit} needs at least {needed} values, got {got}; give a longer sample or window")]
    TooFew {
        /// The fit, in words.
        fit: &'static str,
        /// The least number of values.
        needed: usize,
        /// The number given.
        got: usize,
    },
    /// All values are equal.
    #[error("the values are constant, so they show no risk; use a series or window that varies")]
    Constant,
    /// The squares of the values overflow or underflow.
    #[error(
        "the values are too large or too small to square; rescale them to within 1e-100 and 1e100"
    )]
    Magnitude,
    /// A value lies outside the range of the law.
    #[error("value {} of the sample is {value}, but {needs}", index + 1)]
    Support {
        /// The position in the sample, from 0.
        index: usize,
        /// The offending value.
        value: f64,
        /// What the fit needs, in words.
        needs: &'static str,
    },
    /// The likelihood grows without limit as the scale shrinks.
    #[error(
        "the fitted scale collapses onto repeated values; use the historical method, or a series that moves"
    )]
    Degenerate,
    /// The curvature of the likelihood cannot be inverted.
    #[error(
        "the parameters are not identified, so they have no standard errors; use a longer sample or a smaller model"
    )]
    Singular,
    /// The sample or the fitted parameters are invalid.
    #[error(transparent)]
    Law(#[from] risk_dist::Error),
    /// At this tail shape the fit is not asymptotically normal.
    #[error("there are no standard errors at a tail shape of {shape:.2}: {needs}")]
    #[non_exhaustive]
    NoStandardErrors {
        /// The fitted shape.
        shape: f64,
        /// The shapes at which the fit has them, in words.
        needs: &'static str,
    },
}

pub(crate) fn check_length(fit: &'static str, got: usize, needed: usize) -> Result<()> {
    if got < needed { Err(Error::TooFew { fit, needed, got }) } else { Ok(()) }
}

/// Why a sample has no usable variance.
pub(crate) fn no_spread(sample: &[f64]) -> Error {
    match sample.iter().position(|x| !x.is_finite()) {
        Some(index) => risk_dist::Error::NotFinite { index, value: sample[index] }.into(),
        None if sample.iter().all(|&x| (x - sample[0]).abs() <= TIE * x.abs()) => Error::Constant,
        None => Error::Magnitude,
    }
}

/// Values that differ by less than this share of their size differ by rounding only.
const TIE: f64 = 1e-9;

/// Whether a mean square deviation is more than the rounding noise of values near `centre`.
pub(crate) fn has_spread(centre: f64, variance: f64) -> bool {
    variance > 1e-280 && variance < 1e280 && variance.sqrt() > 1e-13 * centre.abs()
}
