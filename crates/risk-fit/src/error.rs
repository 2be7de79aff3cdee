//! The crate's error.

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
    /// A [`Parameter`](crate::Parameter) of a recursion does not start within its bounds.
    #[error(
        "{name} starts at {start}, with bounds {lower} and {upper}; give a finite start between the bounds"
    )]
    #[non_exhaustive]
    Start {
        /// The parameter.
        name: &'static str,
        /// Its starting value.
        start: f64,
        /// Its lower bound.
        lower: f64,
        /// Its upper bound.
        upper: f64,
    },
    /// At its starting values, a recursion gives a variance that is not positive and finite.
    #[error(
        "at its starting values the recursion gives a variance of {variance} after {seen} values; it must be positive and finite, also where a signal is missing"
    )]
    #[non_exhaustive]
    Variance {
        /// How many values of the sample the recursion had seen.
        seen: usize,
        /// The offending variance.
        variance: f64,
    },
    /// The signals are not one column for each name, each as long as the sample.
    #[error(
        "the recursion needs {needed} signal columns of {rows} values, got columns of lengths {lengths:?}; give one for each of its signals, as long as the sample"
    )]
    #[non_exhaustive]
    Signals {
        /// The number of signals that the recursion reads.
        needed: usize,
        /// The length of the sample.
        rows: usize,
        /// The length of each column that was given.
        lengths: Vec<usize>,
    },
    /// A recursion was to be fitted by least squares.
    #[error("least squares fits only GARCH and GJR; use the normal, t or skewed t likelihood")]
    LeastSquares,
    /// The solvers could not leave the starting values, which are no maximum.
    #[error(
        "the fit found nothing better than its starting values; check that the variance depends smoothly on the parameters"
    )]
    NoProgress,
}
