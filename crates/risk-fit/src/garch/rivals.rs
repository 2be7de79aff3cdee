//! Maxima of the likelihood that are nearly as high as the best, and forecast something else.

use crate::Fitted;
use crate::bound::HAS_RIVAL;
use crate::likelihood::{LANES, Optimum, Problem, Region, same_optimum};

/// A rival's log-likelihood is within this of the best.
const MARGIN: f64 = 1.0;
/// Its volatility for the next step differs from the best one's by more than this factor.
const FACTOR: f64 = 1.1;

/// Whether `other` is a second maximum, nearly as high as `best`. A point on the wall of a search's cell
/// is no maximum.
pub(super) fn is_close_second(other: &Optimum, best: &Optimum) -> bool {
    other.cost < best.cost + MARGIN
        && !same_optimum(&other.theta, &best.theta)
        && !Region::is_on_cell_wall(&other.theta)
}

/// The next variance under the optimum of each lane that has one. This overwrites the residuals.
pub(super) fn next_variances(
    problem: &mut Problem,
    optima: [Option<Optimum>; LANES],
) -> [Option<f64>; LANES] {
    if optima.iter().all(Option::is_none) {
        return [None; LANES];
    }
    let thetas = optima.map(|optimum| optimum.map_or([0.5; _], |optimum| optimum.theta));
    let variances = problem.filter(&thetas, false).next_variance;
    std::array::from_fn(|lane| optima[lane].map(|_| variances[lane]))
}

/// Marks a fit with the next variance `own`, if that of a close second is far from it.
pub(super) fn marked<M>(
    mut fitted: Fitted<M>,
    own: f64,
    seconds: impl IntoIterator<Item = Option<f64>>,
) -> Fitted<M> {
    let differs = |other: f64| other.max(own) > FACTOR * FACTOR * other.min(own);
    if seconds.into_iter().flatten().any(differs) {
        fitted.bounds |= HAS_RIVAL;
    }
    fitted
}
