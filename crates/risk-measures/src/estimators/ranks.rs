//! Positions in a sorted window: where a quantile is read, and which levels a window can reach.
//!
//! Positions count from 1, the lowest value, and may lie between two values.

use fearless_simd::{Level, dispatch};

use crate::{CorrectionKind, Error, Result, Risk, Target};

/// The position of the `alpha` quantile among `n` values, for a type of Hyndman and Fan (1996).
pub(super) fn position(quantile: u8, n: f64, alpha: f64) -> f64 {
    let count = snap_to_whole(n * alpha);
    snap_to_whole(match quantile {
        1 => count.ceil(),
        2 if count.fract() == 0.0 => count + 0.5,
        2 => count.ceil(),
        3 => (snap_to_whole(2.0 * count) / 2.0).round_ties_even(),
        4 => count,
        5 => count + 0.5,
        6 => count + alpha,
        7 => count + 1.0 - alpha,
        8 => count + (alpha + 1.0) / 3.0,
        _ => count + alpha / 4.0 + 0.375,
    })
}

/// How good a correction the quantile of type 6 is: exact at a whole position, and close between.
pub(super) fn rank_kind(window: usize, alpha: f64) -> CorrectionKind {
    let whole = position(6, window as f64, alpha).fract() == 0.0;
    if whole { CorrectionKind::Exact } else { CorrectionKind::Calibrated }
}

/// Refuses a level below `1 / (n + 1)`, at which even the worst value is breached too often.
pub(super) fn check_reach(window: usize, alpha: f64) -> Result<()> {
    let needed = (snap_to_whole(alpha.recip()).ceil() as usize).saturating_sub(1);
    if window < needed { Err(Error::Unreachable { alpha, window, needed }) } else { Ok(()) }
}

/// [`check_reach`] for a target. An expectile draws on the whole sample and reaches further, but
/// below `1 / (20 (n + 1))` it is hardly more than the worst value.
pub(super) fn check_target(window: usize, target: Target) -> Result<()> {
    let alpha = target.alpha.get();
    check_reach(window, if target.risk == Risk::Expectile { 20.0 * alpha } else { alpha }).map_err(
        |error| match error {
            Error::Unreachable { needed, .. } => Error::Unreachable { alpha, window, needed },
            other => other,
        },
    )
}

/// Minus the mean of the lowest `count` values, of which the last may count in part.
pub(super) fn tail_mean(lowest: &[f64], count: f64) -> f64 {
    let whole = count as usize;
    let part = lowest.get(whole).map_or(0.0, |x| (count - whole as f64) * x);
    -(lowest[..whole].iter().sum::<f64>() + part) / count
}

/// The value at a position from 1 to the length of `sorted`, by linear interpolation.
#[inline]
pub(super) fn at_position(sorted: &[f64], position: f64) -> f64 {
    let position = position.clamp(1.0, sorted.len() as f64);
    let whole = position as usize;
    let (low, share) = (sorted[whole - 1], position - whole as f64);
    if share == 0.0 { low } else { low + share * (sorted[whole] - low) }
}

/// Rounds a position that is whole but for rounding error, so that 100 × 0.07 counts as 7.
pub(super) fn snap_to_whole(position: f64) -> f64 {
    if (position - position.round()).abs() <= 1e-11 * position.abs() {
        position.round()
    } else {
        position
    }
}

/// The forecast probability of an outcome at or below `x`, from its rank in the window. The `n` values
/// split the line into `n + 1` equally likely stretches, and this is the middle of the one of `x`.
pub(crate) fn rank_pit(window: &[f64], x: f64) -> f64 {
    let halves: usize = dispatch!(Level::new(), _simd => {
        window.iter().map(|&v| usize::from(v < x) + usize::from(v <= x)).sum()
    });
    pit_of_halves(halves, window.len())
}

/// That probability, where `halves` counts each of `count` values twice if it is lower and once if equal.
pub(super) fn pit_of_halves(halves: usize, count: usize) -> f64 {
    (halves + 1) as f64 / (2 * (count + 1)) as f64
}
