//! Arrays as little-endian bytes, which NumPy reads without a copy.

use risk_engine::{Date, Time};

const EPOCH: Date = Date::constant(1970, 1, 1);

/// `float64`, with NaN for a missing value.
pub(crate) fn from_numbers<T: Copy + Into<Option<f64>>>(numbers: &[T]) -> Vec<u8> {
    numbers.iter().flat_map(|&number| number.into().unwrap_or(f64::NAN).to_le_bytes()).collect()
}

pub(crate) fn numbers(bytes: &[u8]) -> Vec<f64> {
    bytes.as_chunks().0.iter().copied().map(f64::from_le_bytes).collect()
}

pub(crate) fn singles(bytes: &[u8]) -> Vec<f32> {
    bytes.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect()
}

/// `datetime64[D]`.
pub(crate) fn from_dates(dates: &[Date]) -> Vec<u8> {
    let days = |date: &Date| date.duration_since(EPOCH).as_hours() / 24;
    dates.iter().flat_map(|date| days(date).to_le_bytes()).collect()
}

/// `timedelta64[ns]` since midnight.
pub(crate) fn from_times(times: &[Time]) -> Vec<u8> {
    let nanoseconds = |time: &Time| time.duration_since(Time::midnight()).as_nanos() as i64;
    times.iter().flat_map(|time| nanoseconds(time).to_le_bytes()).collect()
}
