//! The dual level of a measure that is known only by its values, and its Monte Carlo error.
//!
//! The measure must fall as its level rises, as VaR and ES do.
//!
//! An audit evaluates the measure about 40 times: under ten of them on the law of all simulated
//! capitals, and the rest on at most about 600 that stand for them. Each quantile of such a law is
//! a root search, so a measure built from a few quantiles and partial means is much quicker than
//! one that integrates the quantile function. Under a law with atoms, a measure that jumps, as VaR
//! does, has a rougher error.

use risk_dist::{Law, Secured, TailProb, root};
use risk_measures::Target;

/// A dual level below this is reported as zero.
const LEAST_LEVEL: f64 = 1e-12;
/// The largest tail probability, beyond which no measure can be evaluated.
const LARGEST_LEVEL: f64 = 0.5;
/// The width of a stratum of capitals, in log odds of their rank.
const STRATUM_WIDTH: f64 = 0.75;
/// The most capitals that stand for one stratum.
const REPRESENTATIVES: usize = 32;
/// The relative change of level over which the slope of the measure is taken.
const SLOPE_STEP: f64 = 0.02;

/// The target's measure at another level; NaN if that is no tail probability.
fn risk_at(target: Target, level: f64, law: &dyn Law) -> f64 {
    TailProb::new(level).map_or(f64::NAN, |alpha| target.with_alpha(alpha).of(law))
}

/// The level at which the target's measure of the `secured` position is zero.
/// `None` if the measure is NaN or `+∞` on the way there, or still positive at 0.5.
pub(crate) fn dual_level(secured: &dyn Law, target: Target) -> Option<f64> {
    let level_at = |log_level: f64| log_level.exp().clamp(LEAST_LEVEL, LARGEST_LEVEL);
    let mut is_negligible = false;
    let surplus = |log_level: f64| {
        let level = level_at(log_level);
        let risk = risk_at(target, level, secured);
        is_negligible = level == LEAST_LEVEL && risk < 0.0;
        let is_out_of_reach = risk == f64::INFINITY || level == LARGEST_LEVEL && risk > 0.0;
        // NaN ends the search.
        if is_negligible || is_out_of_reach { f64::NAN } else { -risk }
    };
    let log_level = root::secant(surplus, target.alpha.get().ln(), 0.2, 1e-8);
    if is_negligible { Some(0.0) } else { log_level.map(level_at) }
}

/// The Monte Carlo error of the dual `level` of independent `capitals`, by the delta method.
///
/// Group the capitals by size into strata. From one simulation to the next, the count `m` of a
/// stratum varies by `√m`. So add that much weight to each stratum in turn: the squared changes of
/// the measure sum to its variance, and its slope in the level turns that into an error of the
/// level. The variation within the strata is ignored, which understates the error by about 1%.
///
/// Each stratum is thinned to a few capitals, so the cost hardly grows with their number.
pub(crate) fn standard_error(
    law: &dyn Law,
    target: Target,
    capitals: &[f64],
    level: f64,
) -> Option<f64> {
    let mut sorted = capitals.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    if level == 0.0 || sorted.first() == sorted.last() {
        return Some(0.0);
    }
    let strata = strata(&sorted);
    // The secured position, with more weight on the stratum at `enlarged`.
    let secured = |enlarged: Option<usize>| {
        let (mut capitals, mut weights) = (Vec::new(), Vec::new());
        for (index, stratum) in strata.iter().enumerate() {
            let count = stratum.len() as f64;
            let weight = if enlarged == Some(index) { count + count.sqrt() } else { count };
            let kept = stratum.len().min(REPRESENTATIVES);
            capitals.extend((0..kept).map(|i| stratum[(2 * i + 1) * stratum.len() / (2 * kept)]));
            weights.resize(capitals.len(), weight / kept as f64);
        }
        Secured::weighted(law, capitals, &weights).ok()
    };

    let unchanged = secured(None)?;
    let risk = risk_at(target, level, &unchanged);
    let change = |index| Some(risk_at(target, level, &secured(Some(index))?) - risk);
    let variance = (0..strata.len()).map(|i| Some(change(i)?.powi(2))).sum::<Option<f64>>()?;
    let (below, above) =
        (level * (1.0 - SLOPE_STEP), (level * (1.0 + SLOPE_STEP)).min(LARGEST_LEVEL));
    let fall = risk_at(target, below, &unchanged) - risk_at(target, above, &unchanged);
    Some(variance.sqrt() * (above - below) / fall.abs()).filter(|error| error.is_finite())
}

/// Cuts sorted capitals into runs that are short at both ends, where one capital matters most.
fn strata(sorted: &[f64]) -> Vec<&[f64]> {
    let count = sorted.len() as f64;
    let stratum_of = |rank: usize| {
        let below = rank as f64 + 0.5;
        ((below / (count - below)).ln() / STRATUM_WIDTH).floor() as i32
    };
    let mut strata = Vec::new();
    let mut start = 0;
    for end in 1..=sorted.len() {
        if end == sorted.len() || stratum_of(end) != stratum_of(start) {
            strata.push(&sorted[start..end]);
            start = end;
        }
    }
    strata
}
