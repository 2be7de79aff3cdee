//! The posterior and the best value of the one parameter that sets how heavy a tail is.

use std::ops::RangeInclusive;

use risk_dist::{Law, Normal};

/// The grid ends where the log density has fallen by this much.
const DEPTH: f64 = 16.0;
/// Its step, in standard errors.
const STEP: f64 = 0.4;
/// Each round of a golden-section search keeps this share of the interval.
const GOLDEN: f64 = 0.618_033_988_749_895;
const ROUNDS: usize = 30;

/// A density on a grid. Its logarithm is straight between two points.
pub(super) struct Marginal {
    /// Values in ascending order, each with its log density.
    grid: Vec<(f64, f64)>,
    /// The probability below each, up to a factor.
    cumulative: Vec<f64>,
}

impl Marginal {
    /// Grows the grid from `start` to both sides. `at` gives the log density of a value, and roughly the
    /// standard error there.
    pub(super) fn new(
        start: f64,
        range: RangeInclusive<f64>,
        at: impl Fn(f64) -> (f64, f64),
    ) -> Self {
        let first = at(start);
        let (mut grid, mut peak) = (vec![(start, first.0)], first.0);
        for (direction, end) in [(-1.0, *range.start()), (1.0, *range.end())] {
            let (mut value, (mut log_density, mut error)) = (start, first);
            while log_density > peak - DEPTH && value != end {
                value = (value + direction * (STEP * error).clamp(1e-4, 1.0))
                    .clamp(*range.start(), *range.end());
                (log_density, error) = at(value);
                peak = peak.max(log_density);
                grid.push((value, log_density));
            }
        }
        grid.sort_by(|a, b| a.0.total_cmp(&b.0));
        let masses = grid.windows(2).scan(0.0, |sum, pair| {
            let ((from, before), (to, after)) = (pair[0], pair[1]);
            *sum +=
                (to - from) * (before.max(after) - peak).exp() * mean_decay((after - before).abs());
            Some(*sum)
        });
        Self { cumulative: std::iter::once(0.0).chain(masses).collect(), grid }
    }

    /// The quantile at the normal value `z`.
    pub(super) fn quantile(&self, z: f64) -> f64 {
        let mass = Normal::STANDARD.cdf(z) * self.cumulative[self.grid.len() - 1];
        let upper = self.cumulative.partition_point(|&below| below < mass).max(1);
        let Some(&(to, after)) = self.grid.get(upper) else { return self.grid[0].0 };
        let ((from, before), below) = (self.grid[upper - 1], self.cumulative[upper - 1]);
        let share = (mass - below) / (self.cumulative[upper] - below);
        let rise = (after - before).clamp(-30.0, 30.0);
        let part = if rise.abs() < 1e-9 { share } else { (share * rise.exp_m1()).ln_1p() / rise };
        from + part * (to - from)
    }
}

/// The mean of `exp(−fall x)` over `x` from 0 to 1.
fn mean_decay(fall: f64) -> f64 {
    if fall < 1e-9 { 1.0 } else { -(-fall).exp_m1() / fall }
}

/// Where `f` is highest: near the best of every other whole number in `range`, by golden sections.
pub(super) fn highest(range: RangeInclusive<i32>, f: impl Fn(f64) -> f64) -> f64 {
    let (least, most) = (f64::from(*range.start()), f64::from(*range.end()));
    let scanned = range.step_by(2).map(f64::from).map(|x| (x, f(x)));
    let (best, _) = scanned
        .fold((least, f64::NEG_INFINITY), |best, next| if next.1 > best.1 { next } else { best });
    let (mut near, mut far) = ((best - 2.0).max(least), (best + 2.0).min(most));
    let mut inner = far + GOLDEN * (near - far);
    let mut value = f(inner);
    for _ in 0..ROUNDS {
        let probe = near + GOLDEN * (far - near);
        match f(probe) {
            better if better > value => (near, inner, value) = (inner, probe, better),
            _ => (near, far) = (probe, near),
        }
    }
    inner
}
