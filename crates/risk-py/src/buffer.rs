//! Arrays as little-endian bytes, which NumPy reads without a copy and which pickle as they are.

use pyo3::prelude::*;
use risk_engine::Date;

use crate::value_error;

const EPOCH: Date = Date::constant(1970, 1, 1);
/// NumPy's `NaT`.
const NO_DATE: i64 = i64::MIN;
const DAY: u64 = 86_400;

/// `float64`, with NaN for a missing value.
pub(crate) fn from_numbers<T: Copy + Into<Option<f64>>>(numbers: &[T]) -> Vec<u8> {
    numbers.iter().flat_map(|&number| number.into().unwrap_or(f64::NAN).to_le_bytes()).collect()
}

pub(crate) fn numbers(bytes: &[u8]) -> Vec<f64> {
    bytes.as_chunks().0.iter().copied().map(f64::from_le_bytes).collect()
}

/// `datetime64[D]`.
pub(crate) fn from_dates<T: Copy + Into<Option<Date>>>(dates: &[T]) -> Vec<u8> {
    let days = |date: Date| date.duration_since(EPOCH).as_hours() / 24;
    dates.iter().flat_map(|&date| date.into().map_or(NO_DATE, days).to_le_bytes()).collect()
}

pub(crate) fn dates(bytes: &[u8]) -> PyResult<Vec<Date>> {
    let date = |bytes: &[u8; 8]| {
        let days = i64::from_le_bytes(*bytes);
        let span = std::time::Duration::from_secs(days.unsigned_abs().saturating_mul(DAY));
        if days < 0 { EPOCH.checked_sub(span) } else { EPOCH.checked_add(span) }
    };
    bytes.as_chunks().0.iter().map(date).collect::<Result<_, _>>().map_err(value_error)
}
