//! The entry point of the likelihood: load windows, search their optima, and convert the
//! results from standardised units to those of the data.

use super::filter::FilterOutput;
use super::solver::{Given, Goal, SEARCH_MARGIN, Start, solve};
use super::variants::{Precision, evaluate};
use super::windows::Windows;
use super::{
    BETA, Density, Evaluation, GAIN, INVERSE_DF, LANES, LOSS, MU, OMEGA, Optimum, PHI, Passes,
    Request, Spec, Theta, Variance,
};
use crate::checks::no_spread;
use crate::{Error, Fitted, Result};

/// A single fit has converged when a step would gain less log-likelihood than this.
const TOLERANCE: f64 = 1e-9;
/// The same for a cell of a search, which only has to find the right hill.
const SEARCH_TOLERANCE: f64 = 1e-2;

/// Whether two points are close enough to count as one local optimum: within about 15% in each
/// parameter of the variance and the tail. For `beta` that is 15% of `1 − beta`, which sets how
/// long a shock is remembered.
pub(crate) fn same_optimum(a: &Theta, b: &Theta) -> bool {
    let memory = 0.15 * (1.0 - a[BETA].max(b[BETA]));
    let near = |i: usize, slack: f64| (a[i] - b[i]).abs() <= 0.15 * a[i].max(b[i]) + slack;
    (a[BETA] - b[BETA]).abs() <= memory + 1e-4
        && near(GAIN, 0.1 * memory)
        && near(LOSS, 0.1 * memory)
        && near(OMEGA, 1e-5)
        && near(INVERSE_DF, 0.01)
}

/// A model, and the windows that are loaded into its lanes.
pub(crate) struct Problem {
    pub(super) spec: Spec,
    pub(super) windows: Windows,
    residuals: Vec<f64>,
    /// The solver's working space.
    pub(super) evaluations: [Evaluation; LANES],
    pub(crate) passes: Passes,
}

impl Problem {
    pub(crate) fn new(spec: Spec) -> Self {
        let (windows, residuals, evaluations, passes) = Default::default();
        Self { spec, windows, residuals, evaluations, passes }
    }

    /// Puts `count` windows of `n` values, `stride` apart, into the lanes.
    pub(crate) fn load(&mut self, values: &[f64], n: usize, stride: usize, count: usize) {
        self.windows.load(&self.spec, values, n, stride, count);
    }

    /// Puts one window into every lane.
    pub(crate) fn load_one(&mut self, window: &[f64]) -> Result<()> {
        self.load(window, window.len(), 0, LANES);
        if self.varies(0) { Ok(()) } else { Err(no_spread(window)) }
    }

    pub(crate) fn varies(&self, lane: usize) -> bool {
        self.windows.varies(lane)
    }

    /// How far a value lies from the centre of a lane's window, in its standard deviations.
    pub(crate) fn deviations(&self, lane: usize, x: f64) -> f64 {
        (x - self.windows.centre[lane]).abs() / self.scale(lane)
    }

    /// Sets the parameters that the solver does not move, and in a cold start the mean too.
    pub(super) fn start(&self, lane: usize, mut theta: Theta, warm: bool, to_beat: f64) -> Start {
        if !warm || self.spec.density == Density::Squares {
            [theta[MU], theta[PHI]] = self.windows.least_squares(&self.spec, lane);
        }
        if self.spec.variance == Variance::Unit {
            theta[OMEGA] = self.windows.scale[lane].powi(-2);
        }
        Start { theta, warm, given: Given::Nothing, to_beat }
    }

    pub(super) fn goal(&self, tolerance: f64) -> Goal<'static> {
        let (region, precision) = (self.spec.region(), Precision::Double);
        Goal { region, tolerance, cells: false, precision, known: &[] }
    }

    /// The optimum from each start; `None` where there is none with a finite cost.
    ///
    /// With a `f32_tolerance` it makes `f32` passes if it can. A lane in which they neither
    /// converge nor give up is solved again in double precision.
    pub(super) fn solve(
        &mut self,
        mut starts: [Option<Start>; LANES],
        goal: Goal<'_>,
        f32_tolerance: Option<f64>,
    ) -> [Option<Optimum>; LANES] {
        let Self { spec, windows, evaluations, passes, .. } = self;
        let mut optima = [None; LANES];
        if let Some(tolerance) = f32_tolerance.filter(|_| windows.has_f32_rows()) {
            let single = Goal { tolerance, precision: Precision::Single, ..goal };
            optima = solve(spec, windows, starts, single, evaluations, passes);
            for (start, optimum) in starts.iter_mut().zip(&optima) {
                start.take_if(|_| optimum.is_some_and(|end| end.converged || end.is_given_up));
                start.iter_mut().for_each(|start| start.given = Given::Nothing);
            }
        }
        let exact = solve(spec, windows, starts, goal, evaluations, passes);
        std::array::from_fn(|lane| exact[lane].or(optima[lane]).filter(|end| end.cost.is_finite()))
    }

    /// A search from fixed starts of the window that fills all lanes. It gives, to `f32` precision, the best
    /// point in each cell of `beta`.
    ///
    /// `best` is the lowest optimum found by other means, and `known` are all of those. A cell is
    /// given up once it cannot come near the best, or arrives at a known one. The mean differs little
    /// between optima, so `f32` passes hold it at that of the best, which halves their work.
    pub(crate) fn search(
        &mut self,
        best: Option<Optimum>,
        known: &[Theta],
    ) -> [Option<Optimum>; LANES] {
        let mut goal = Goal { cells: true, known, ..self.goal(SEARCH_TOLERANCE) };
        let cold = |theta| self.start(0, theta, false, f64::INFINITY);
        let mut starts = self.spec.cold_starts().map(|theta| theta.map(cold));
        let holds_mean = best.is_some() && self.windows.has_f32_rows();
        goal.region.free[MU] &= !holds_mean;
        for (start, best) in starts.iter_mut().flatten().zip(best.iter().cycle()) {
            start.to_beat = best.cost + SEARCH_MARGIN;
            if holds_mean {
                start.theta[MU] = best.theta[MU];
            }
        }
        self.solve(starts, goal, Some(SEARCH_TOLERANCE))
    }

    /// The best point of a search, refined to the full tolerance.
    pub(crate) fn refine_best(&mut self, found: [Option<Optimum>; LANES]) -> Result<Optimum> {
        let found = found.into_iter().flatten();
        let mut starts = [None; LANES];
        starts[0] = found.min_by(|a, b| a.cost.total_cmp(&b.cost)).map(|best| Start {
            theta: best.theta,
            warm: true,
            given: Given::Nothing,
            to_beat: f64::INFINITY,
        });
        self.solve(starts, self.goal(TOLERANCE), None)[0].ok_or(Error::Degenerate)
    }

    /// The cost with its gradient and Hessian, in the first lane.
    pub(crate) fn evaluate_at(&self, theta: &Theta) -> Evaluation {
        let mut evaluations = [Evaluation::default(); LANES];
        let request = Request { theta: *theta, exact: true, ..Request::default() };
        let mut requests = [request; LANES];
        requests[0].wanted = true;
        let how = (&self.spec.region(), Precision::Double);
        evaluate((&self.spec, &self.windows), how, &requests, &mut evaluations);
        evaluations[0]
    }

    /// Runs the recursions. Variances are on the standardised scale.
    pub(crate) fn filter(&mut self, thetas: &[Theta; LANES], keep_residuals: bool) -> FilterOutput {
        let lane_len = if keep_residuals { self.windows.len().next_multiple_of(LANES) } else { 0 };
        self.residuals.resize(LANES * lane_len, 0.0);
        self.windows.filter(&self.spec, thetas, &mut self.residuals)
    }

    /// The standardised residuals that the last `filter` kept.
    pub(crate) fn residuals(&self, lane: usize) -> &[f64] {
        let lane_len = self.residuals.len() / LANES;
        &self.residuals[lane * lane_len..][..lane_len.min(self.windows.len())]
    }

    /// The root mean square by which a lane's window was divided.
    pub(crate) fn scale(&self, lane: usize) -> f64 {
        self.windows.scale[lane]
    }

    /// Converts parameters for a lane's standardised window to those for the data.
    pub(crate) fn in_data_units(&self, lane: usize, theta: &Theta) -> Theta {
        let (centre, scale, mut theta) = (self.windows.centre[lane], self.scale(lane), *theta);
        theta[MU] = scale * theta[MU] + centre * (1.0 - theta[PHI]);
        theta[OMEGA] *= scale * scale;
        theta
    }

    /// The inverse of [`Self::in_data_units`].
    pub(crate) fn standardised(&self, lane: usize, theta: &Theta) -> Theta {
        let (centre, scale, mut theta) = (self.windows.centre[lane], self.scale(lane), *theta);
        theta[MU] = (theta[MU] - centre * (1.0 - theta[PHI])) / scale;
        theta[OMEGA] /= scale * scale;
        theta
    }

    /// An optimum in the data's units.
    pub(crate) fn report(&self, lane: usize, optimum: &Optimum) -> Fitted<Theta> {
        let days = (self.windows.len() - self.spec.lag_only_days()) as f64;
        let log_likelihood = -optimum.cost - days * self.scale(lane).ln();
        Fitted {
            model: self.in_data_units(lane, &optimum.theta),
            log_likelihood: (self.spec.density != Density::Squares).then_some(log_likelihood),
            converged: optimum.converged,
            bounds: self.spec.region().active(&optimum.theta),
        }
    }
}
