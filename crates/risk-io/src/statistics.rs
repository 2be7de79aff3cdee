//! Order statistics, which outliers cannot move.

/// The value at a share of the way from the smallest to the largest. Reorders the values.
pub(crate) fn quantile(values: &mut [f64], share: f64) -> Option<f64> {
    let position = (values.len().checked_sub(1)? as f64 * share).round() as usize;
    Some(*values.select_nth_unstable_by(position, f64::total_cmp).1)
}

/// The middle value, or the larger of the two in the middle.
pub(crate) fn median(mut values: Vec<f64>) -> Option<f64> {
    quantile(&mut values, 0.5)
}
