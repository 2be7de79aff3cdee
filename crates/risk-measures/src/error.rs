//! The crate's error, and the checks of input that give one.

/// A result with this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why no capital could be estimated.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The window is too short for the estimator.
    #[error("{estimator} needs a window of at least {needed} values, got {window}")]
    ShortWindow {
        /// The estimator, in words.
        estimator: &'static str,
        /// The shortest window that works.
        needed: usize,
        /// The window given.
        window: usize,
    },
    /// The series leaves no day to forecast.
    #[error(
        "a window of {window} leaves none of the {values} values to forecast; use a shorter window or a longer series"
    )]
    ShortSeries {
        /// The length of the series.
        values: usize,
        /// The window.
        window: usize,
    },
    /// A window differs in length from the one that was prepared.
    #[error(
        "the estimator was prepared for {prepared} values, got {got}; prepare it for this length"
    )]
    WindowLength {
        /// The prepared length.
        prepared: usize,
        /// The length given.
        got: usize,
    },
    /// The level lies beyond the sample.
    #[error(
        "{window} values cannot reach a tail probability of {alpha}; use a window of at least {needed}, or a tail model such as gpd"
    )]
    Unreachable {
        /// The tail probability.
        alpha: f64,
        /// The window given.
        window: usize,
        /// The shortest window that reaches it.
        needed: usize,
    },
    /// Too few losses exceed the threshold.
    #[error(
        "only {got} losses lie strictly above the threshold {threshold}, and a tail fit needs {needed}; use a lower threshold, a larger tail share or the historical method"
    )]
    FewExceedances {
        /// The threshold, as a loss.
        threshold: f64,
        /// The number above it.
        got: usize,
        /// The least that works.
        needed: usize,
    },
    /// The threshold fell into a cluster of nearly equal values, which passes for an enormous shape.
    #[error(
        "the fitted tail shape is {shape:.1}, a sign of many nearly equal values at the threshold; use a smaller tail share, a fixed threshold or the historical method"
    )]
    ClusteredThreshold {
        /// The fitted shape.
        shape: f64,
    },
    /// A VaR is out of all proportion to its window; see [`with_guard`](crate::Forecaster::with_guard).
    #[error(
        "the fitted tail gives a VaR out of all proportion to the window, as on a pegged or rarely traded series, or after one extreme value; use historical, or a longer window"
    )]
    Runaway,
    /// An option lies outside its range.
    #[error("{name} must be {allowed}, got {value}")]
    Option {
        /// The option.
        name: &'static str,
        /// What it was given.
        value: f64,
        /// Its range, in words.
        allowed: &'static str,
    },
    /// The solver did not meet its tolerance.
    #[error("the fit did not converge; use a longer window or a simpler model")]
    NotConverged,
    /// A progress callback asked to stop.
    #[error("the run was cancelled")]
    Cancelled,
    /// Any other reason, such as that of an estimator from another crate.
    #[error("{0}")]
    Other(String),
    /// The fit failed.
    #[error(transparent)]
    Fit(#[from] risk_fit::Error),
    /// A law is invalid, or a value is not finite.
    #[error(transparent)]
    Law(#[from] risk_dist::Error),
}

/// Returns `value` if it is finite and `valid`. That states what must hold, so NaN fails it.
pub(crate) fn check_option(
    name: &'static str,
    value: f64,
    valid: bool,
    allowed: &'static str,
) -> Result<f64> {
    if valid && value.is_finite() { Ok(value) } else { Err(Error::Option { name, value, allowed }) }
}

pub(crate) fn check_window(estimator: &'static str, window: usize, needed: usize) -> Result<()> {
    check_option("the window", window as f64, window <= 1_000_000_000, "at most 1e9 values")?;
    if window < needed { Err(Error::ShortWindow { estimator, needed, window }) } else { Ok(()) }
}

pub(crate) fn check_length(prepared: usize, window: &[f64]) -> Result<()> {
    if window.len() == prepared {
        Ok(())
    } else {
        Err(Error::WindowLength { prepared, got: window.len() })
    }
}

pub(crate) fn check_finite(values: &[f64]) -> Result<()> {
    Ok(risk_dist::check_finite(values)?)
}

/// Whether the values differ by more than rounding.
pub(crate) fn varies(window: &[f64]) -> bool {
    window.iter().skip(1).any(|x| (x - window[0]).abs() > 1e-13 * x.abs())
}

/// A constant window shows no risk, which is not the same as having none.
pub(crate) fn check_varies(window: &[f64]) -> Result<()> {
    if varies(window) { Ok(()) } else { Err(risk_fit::Error::Constant.into()) }
}
