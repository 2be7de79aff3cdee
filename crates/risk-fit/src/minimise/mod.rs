//! Minimises a negative log-likelihood within bounds, given only its terms, by argmin's solvers.
//!
//! Those solvers know no bounds and expect coordinates of like size. So each run of a solver works
//! in the coordinates of a `Chart`, in which a unit is about one standard error in every direction
//! and every point stands for one within the bounds. That also makes the search independent of the
//! data's unit. Between runs, the gradient decides whether the minimum is reached: what a solver
//! says of its own convergence is never enough.

mod bounds;
mod differences;
mod solvers;

use nalgebra::{DMatrix, DVector};

pub(crate) use bounds::Bounds;
pub(crate) use differences::{Differences, inverse_hessian};
use solvers::Search;

/// One value for each parameter.
pub(crate) type Point = DVector<f64>;

/// A cost that is a sum over observations, each term being minus a log-density.
pub(crate) trait SumOfCosts {
    /// The terms, with a row for each of `points` and a column for each observation. A point at
    /// which the model makes no sense has a term that is not finite.
    fn costs(&self, points: &[Point]) -> DMatrix<f64>;

    /// The sum of the terms at one point; infinite if the model makes no sense there.
    fn total(&self, point: &Point) -> f64 {
        let total = self.costs(std::slice::from_ref(point)).sum();
        if total.is_finite() { total } else { f64::INFINITY }
    }
}

/// The best point that a search found.
pub(crate) struct Minimum {
    pub(crate) point: Point,
    pub(crate) cost: f64,
    pub(crate) converged: bool,
}

/// The search goes on while it can gain more log-likelihood than this.
const GOAL: f64 = 1e-7;
/// A search that stalls has still converged if no more than this is left to gain.
const TOLERANCE: f64 = 1e-4;
/// At a kink, such as that of `|z|` in EGARCH, the gradient does not vanish and promises a little
/// that cannot be had. If it promises more than this, the point is no minimum.
const PROMISE_AT_KINK: f64 = 0.05;
/// The most runs of a solver in one search.
const MAX_RUNS: usize = 60;

/// Descends from `start`, which lies within `bounds`, to a local minimum.
pub(crate) fn minimise(objective: &dyn SumOfCosts, start: &Point, bounds: &Bounds) -> Minimum {
    let cost = objective.total(start);
    if bounds.lower == bounds.upper || cost == f64::INFINITY {
        return Minimum { point: start.clone(), cost, converged: cost.is_finite() };
    }
    let mut search = Search::new(objective, bounds, start, cost);
    let reached = descend(&mut search);
    let never_mattered = |i: usize| {
        bounds.lower[i] < bounds.upper[i] && search.best[i] == start[i] && search.ignores(i)
    };
    let converged = reached && !(0..start.len()).any(never_mattered);
    Minimum { point: search.best, cost: search.best_cost, converged }
}

/// Runs the solvers in turn. Returns whether they reached a minimum.
fn descend(search: &mut Search<'_>) -> bool {
    for _ in 0..MAX_RUNS {
        let Some(chart) = search.chart() else { return false };
        if chart.promised_gain < GOAL {
            return true;
        }
        let cost_before = search.best_cost;
        search.run_lbfgs(&chart);
        if cost_before - search.best_cost > GOAL {
            continue;
        } else if chart.promised_gain < TOLERANCE {
            return true;
        }
        let simplex_converged = search.run_nelder_mead(&chart);
        if cost_before - search.best_cost < TOLERANCE {
            return simplex_converged && chart.promised_gain < PROMISE_AT_KINK;
        }
    }
    false
}
