//! The checks of a sample that the fits share.

use crate::{Error, Result};

/// Refuses a sample of fewer than `needed` values. `fit` names the fit in the error.
pub(crate) fn check_length(fit: &'static str, got: usize, needed: usize) -> Result<()> {
    if got < needed { Err(Error::TooFew { fit, needed, got }) } else { Ok(()) }
}

/// Why a sample has no usable variance.
pub(crate) fn no_spread(sample: &[f64]) -> Error {
    match risk_dist::check_finite(sample) {
        Err(error) => error.into(),
        Ok(()) if sample.iter().all(|&x| (x - sample[0]).abs() <= TIE * x.abs()) => Error::Constant,
        Ok(()) => Error::Magnitude,
    }
}

/// Values that differ by less than this share of their size differ by rounding only.
const TIE: f64 = 1e-9;

/// Whether a mean square deviation is more than the rounding noise of values near `centre`.
pub(crate) fn has_spread(centre: f64, variance: f64) -> bool {
    variance > 1e-280 && variance < 1e280 && variance.sqrt() > 1e-13 * centre.abs()
}

/// Refuses the first value that is not finite and above `floor`. `needs` says so in the error.
pub(crate) fn check_above(sample: &[f64], floor: f64, needs: &'static str) -> Result<()> {
    match sample.iter().position(|&x| !(x > floor && x.is_finite())) {
        Some(index) => Err(Error::Support { index, value: sample[index], needs }),
        None => Ok(()),
    }
}
