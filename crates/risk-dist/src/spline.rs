//! Cubic B-splines on even knots. Shared by the `risk` crates, and not part of the public API.

/// The value at `x` of each of `count` basis functions, which span `low` to `high` and are constant
/// outside. At most four are not zero, and the places beyond `count` are.
pub fn basis<const N: usize>(x: f64, low: f64, high: f64, count: usize) -> [f64; N] {
    let place = (x.clamp(low, high) - low) / ((high - low) / (count - 3) as f64);
    let cell = (place as usize).min(count - 4);
    let (t, mut terms) = (place - cell as f64, [0.0; N]);
    let (edge, middle) = (|t: f64| t * t * t / 6.0, |t: f64| 2.0 / 3.0 + t * t * (0.5 * t - 1.0));
    terms[cell..cell + 4].copy_from_slice(&[edge(1.0 - t), middle(t), middle(1.0 - t), edge(t)]);
    terms
}
