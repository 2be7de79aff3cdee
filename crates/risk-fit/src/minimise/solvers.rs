//! Single runs of argmin's L-BFGS and Nelder-Mead, in coordinates that hide bounds and units.

use std::cell::RefCell;

use argmin::core::{CostFunction, Error, Executor, Gradient, State, TerminationReason};
use argmin::solver::linesearch::BacktrackingLineSearch;
use argmin::solver::linesearch::condition::ArmijoCondition;
use argmin::solver::neldermead::NelderMead;
use argmin::solver::quasinewton::LBFGS;
use nalgebra::{DMatrix, DVector};

use super::differences::{Slopes, unit_directions};
use super::{Bounds, Differences, GOAL, Point, SumOfCosts};

/// A position in a [`Chart`].
type Offset = DVector<f64>;

/// The most passes over the sample in one search. No limit of argmin's covers its line search.
const MAX_PASSES: usize = 20_000;
/// The most trial steps of one line search. Each is 0.3 times as long as the last.
const MAX_TRIAL_STEPS: usize = 12;
/// After this many iterations of L-BFGS the chart is out of date, and a new one is drawn.
const LBFGS_ITERATIONS: usize = 20;

/// Coordinates around a point, in which the cost curves about equally in every direction.
pub(super) struct Chart {
    origin: Point,
    /// The parameters that move. The others are held by a bound, or have no effect.
    free: Vec<usize>,
    /// The change of the parameters for a unit of each coordinate.
    directions: DMatrix<f64>,
    information: DMatrix<f64>,
    /// By how much the cost could fall within the bounds, if it were quadratic.
    pub(super) promised_gain: f64,
}

impl Chart {
    /// The point that `offset` stands for, and whether a bound had to move it. A point outside the
    /// bounds gives way to the nearest one inside, with distance measured in standard errors.
    fn point(&self, offset: &Offset, bounds: &Bounds) -> Option<(Point, bool)> {
        let step = &self.directions * offset;
        let point = &self.origin + &step;
        if bounds.contain(&point) {
            return Some((point, false));
        }
        let pull = -(&self.information * step);
        Some((bounds.minimise_quadratic(&self.origin, &pull, &self.information, &self.free)?, true))
    }
}

/// A search in progress. It keeps the best point itself, so nothing is lost when a solver fails.
pub(super) struct Search<'a> {
    objective: &'a dyn SumOfCosts,
    bounds: &'a Bounds,
    differences: Differences<'a>,
    pub(super) best: Point,
    pub(super) best_cost: f64,
    /// The last slopes that were computed, and where.
    known_slopes: Option<(Point, Slopes)>,
    /// At how many points the cost has been computed.
    passes: usize,
}

impl<'a> Search<'a> {
    pub(super) fn new(
        objective: &'a dyn SumOfCosts,
        bounds: &'a Bounds,
        start: &Point,
        best_cost: f64,
    ) -> Self {
        let (differences, best) = (Differences::new(objective, bounds, start), start.clone());
        Self { objective, bounds, differences, best, best_cost, known_slopes: None, passes: 0 }
    }

    fn cost(&mut self, point: Point) -> f64 {
        if point == self.best {
            return self.best_cost;
        }
        self.passes += 1;
        let cost = self.objective.total(&point);
        if cost < self.best_cost {
            (self.best, self.best_cost) = (point, cost);
        }
        cost
    }

    fn slopes(&mut self, point: Point) -> &Slopes {
        self.known_slopes.take_if(|(known_at, _)| *known_at != point);
        let (_, slopes) = self.known_slopes.get_or_insert_with(|| {
            self.passes += 2 * point.len() + 1;
            let slopes = self.differences.slopes(&point);
            (point, slopes)
        });
        slopes
    }

    /// Whether parameter `i` had no effect on the cost where the slopes were last computed.
    pub(super) fn ignores(&self, i: usize) -> bool {
        self.known_slopes.as_ref().is_some_and(|(_, slopes)| slopes.information[(i, i)] == 0.0)
    }

    /// A chart around the best point. `None` if the slopes there overflow.
    pub(super) fn chart(&mut self) -> Option<Chart> {
        let origin = self.best.clone();
        let Slopes { gradient, information } = self.slopes(origin.clone()).clone();
        let mut free: Vec<usize> = (0..origin.len()).filter(|&i| !self.ignores(i)).collect();
        let target = self.bounds.minimise_quadratic(&origin, &gradient, &information, &free)?;
        let step = target - &origin;
        let promised_gain = -gradient.dot(&step) - 0.5 * step.dot(&(&information * &step));
        free.retain(|&i| step[i] != 0.0 || !self.bounds.touch(&origin, i));
        let directions = unit_directions(&information, &free)?;
        Some(Chart { origin, free, directions, information, promised_gain })
    }

    /// Runs L-BFGS from the chart's origin until it converges, fails or meets a new bound.
    pub(super) fn run_lbfgs(&mut self, chart: &Chart) {
        let mut run = || -> Result<(), Error> {
            let line_search = BacktrackingLineSearch::new(ArmijoCondition::new(1e-4)?).rho(0.3)?;
            // In a chart, the gain that a gradient promises is half its squared length.
            let solver = LBFGS::new(line_search, LBFGS_ITERATIONS)
                .with_tolerance_grad((0.1 * GOAL).sqrt())?
                .with_tolerance_cost(0.01 * GOAL)?;
            let origin = Offset::zeros(chart.free.len());
            Executor::new(Run::new(self, chart, MAX_TRIAL_STEPS), solver)
                .configure(|state| state.param(origin).max_iters(LBFGS_ITERATIONS as u64))
                .run()
                .map(drop)
        };
        // However the run ended, its best point is recorded, and the next chart will judge it.
        let _ = run();
    }

    /// Runs Nelder-Mead from a small simplex at the chart's origin. Returns whether it converged.
    pub(super) fn run_nelder_mead(&mut self, chart: &Chart) -> bool {
        let size = chart.free.len();
        let edge = chart.promised_gain.sqrt().min(1.0);
        let vertex = |k: usize| Offset::from_fn(size, |i, _| if i == k { edge } else { 0.0 });
        let outcome = NelderMead::new((0..=size).map(vertex).collect())
            .with_sd_tolerance(10.0 * GOAL)
            .and_then(|solver| {
                Executor::new(Run::new(self, chart, usize::MAX), solver)
                    .configure(|state| state.max_iters(200 * size as u64))
                    .run()
            });
        outcome.is_ok_and(|outcome| {
            outcome.state().get_termination_reason() == Some(&TerminationReason::SolverConverged)
        })
    }
}

/// The problem as a solver sees it. An error from either method ends the run.
struct Run<'r, 'a> {
    search: RefCell<&'r mut Search<'a>>,
    chart: &'r Chart,
    /// How often the solver has asked for the cost since it last asked for the gradient.
    trials: RefCell<usize>,
    max_trials: usize,
}

impl<'r, 'a> Run<'r, 'a> {
    fn new(search: &'r mut Search<'a>, chart: &'r Chart, max_trials: usize) -> Self {
        Self { search: RefCell::new(search), chart, trials: RefCell::new(0), max_trials }
    }
}

impl CostFunction for Run<'_, '_> {
    type Param = Offset;
    type Output = f64;

    fn cost(&self, offset: &Offset) -> Result<f64, Error> {
        /// Stands for the cost of a senseless model, since the solvers cannot handle infinities.
        const PROHIBITIVE: f64 = 1e100;
        let mut search = self.search.borrow_mut();
        let trials = self.trials.replace_with(|trials| *trials + 1);
        if trials > self.max_trials || search.passes > MAX_PASSES {
            return Err(Error::msg("the budget of evaluations is spent"));
        }
        let point = self.chart.point(offset, search.bounds);
        Ok(point.map_or(PROHIBITIVE, |(point, _)| search.cost(point).min(PROHIBITIVE)))
    }
}

impl Gradient for Run<'_, '_> {
    type Param = Offset;
    type Gradient = Offset;

    fn gradient(&self, offset: &Offset) -> Result<Offset, Error> {
        let mut search = self.search.borrow_mut();
        self.trials.replace(0);
        // Beyond a bound the cost has a kink. The next chart holds that parameter instead.
        let Some((point, false)) = self.chart.point(offset, search.bounds) else {
            return Err(Error::msg("the step met a bound"));
        };
        Ok(self.chart.directions.tr_mul(&search.slopes(point).gradient))
    }
}
