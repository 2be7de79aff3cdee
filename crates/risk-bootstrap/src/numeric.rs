//! Small formulas that several simulations share.

use risk_dist::NextDay;

/// A capital in units of the innovation `Z` of the P&L `next.location + next.scale * Z`. The
/// secured position is then `next.scale * (Z + standardised capital)`.
pub(crate) fn standardise(capital: f64, next: NextDay) -> f64 {
    (capital + next.location) / next.scale
}

/// The mean and the standard deviation of at least two values.
pub(crate) fn mean_and_sd(values: &[f64]) -> (f64, f64) {
    let n = values.len() as f64;
    let mean = values.iter().sum::<f64>() / n;
    (mean, (values.iter().map(|v| (v - mean).powi(2)).sum::<f64>() / (n - 1.0)).sqrt())
}
