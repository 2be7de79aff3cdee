//! Dates as coordinates.

use jiff::civil::Date;

pub(super) const EPOCH: Date = Date::constant(1970, 1, 1);

/// The coordinate of a date on [`Axis::dates`](super::Axis::dates): days since 1970-01-01.
#[must_use]
pub fn day(date: Date) -> f64 {
    date.duration_since(EPOCH).as_secs_f64() / 86_400.0
}
