//! Projected Fisher scoring with Newton steps to finish, as an `argmin` solver over eight lanes.
//!
//! Scoring is safe far from the optimum, but converges only linearly where the density is wrong,
//! as it always is in a quasi-likelihood. So a lane that is close asks for the exact Hessian.

use argmin::core::{
    Error, Executor, IterState, KV, Problem, Solver, TerminationReason, TerminationStatus,
};

use super::kernel::{Request, evaluate};
use super::spec::Region;
use super::step::{Step, step};
use super::windows::Windows;
use super::{LANES, Local, Spec, Theta};

const MAX_EVALUATIONS: u64 = 200;
/// Scoring hands over to Newton once a step is expected to gain less log-likelihood than this,
/// or after this many steps.
const HAND_OVER: (f64, u32) = (1.0, 8);
/// A lane is given up when this many times its expected gain would not reach the cost to beat.
const OPTIMISM: f64 = 3.0;
/// A search refines the cells that come within this much log-likelihood of the best.
pub(super) const SEARCH_MARGIN: f64 = 2.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Start {
    pub(crate) theta: Theta,
    /// Whether it is the optimum of a nearby window.
    pub(crate) warm: bool,
    /// The lane is given up once it cannot get below this cost.
    pub(crate) to_beat: f64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Optimum {
    pub(crate) theta: Theta,
    pub(crate) cost: f64,
    pub(crate) converged: bool,
}

/// When a lane may stop.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stopping {
    /// It has converged when a Newton step is expected to gain less than this. That step is still
    /// taken, which about squares the error.
    pub(crate) tolerance: f64,
    /// Whether all lanes hold one window, and each keeps to its own cell of `beta`.
    pub(crate) cells: bool,
}

#[derive(Clone, Copy, Debug)]
struct Lane {
    region: Region,
    best: Optimum,
    step: Step,
    /// The share of the step that is being tried.
    share: f64,
    steps: u32,
    to_beat: f64,
}

struct Scoring {
    stopping: Stopping,
    lanes: [Lane; LANES],
    requests: [Request; LANES],
    locals: [Local; LANES],
}

impl Lane {
    /// Takes in the evaluation of `request`, and turns that into the next request.
    fn advance(&mut self, tolerance: f64, local: &Local, request: &mut Request) {
        let rise = local.cost - self.best.cost;
        let accepted = rise <= 1e-4 * self.share * self.step.slope;
        // Far from the optimum the quadratic model says little of what is left to gain.
        let trusted = request.exact || self.steps >= 2;
        if accepted {
            (self.best.theta, self.best.cost) = (request.theta, local.cost);
            let Some(next) = step(&self.region, &request.theta, local) else {
                request.wanted = false;
                return;
            };
            (self.step, self.share, self.steps) = (next, 1.0, self.steps + 1);
            self.best.converged = request.exact && next.gain < tolerance;
            request.exact |= next.gain < HAND_OVER.0 || self.steps >= HAND_OVER.1;
        } else {
            // The minimum of the parabola through what is known.
            let fall = -self.share * self.step.slope;
            let vertex = 0.5 * fall / (rise + fall);
            self.share *= if vertex > 0.1 { vertex.min(0.5) } else { 0.1 };
            if fall.is_nan() || fall < 1e-9 {
                // Rounding, or a kink of the skewed density, hides what is left to gain.
                (self.best.converged, request.wanted) =
                    (self.step.gain < 1e-3 && self.steps > 0, false);
                return;
            }
        }
        request.theta =
            std::array::from_fn(|i| self.best.theta[i] + self.share * self.step.direction[i]);
        self.region.clamp(&mut request.theta);
        let beaten =
            accepted && trusted && self.best.cost - OPTIMISM * self.step.gain > self.to_beat;
        if self.best.converged || beaten {
            (self.best.theta, request.wanted) = (request.theta, false);
            self.best.cost -= self.step.gain;
        }
    }
}

type State = IterState<(), (), (), (), (), f64>;

impl Solver<(&Spec, &Windows), State> for &mut Scoring {
    fn name(&self) -> &str {
        "Projected Fisher scoring"
    }

    fn next_iter(
        &mut self,
        problem: &mut Problem<(&Spec, &Windows)>,
        state: State,
    ) -> Result<(State, Option<KV>), Error> {
        let (spec, windows) = problem.problem.ok_or_else(|| Error::msg("no problem to solve"))?;
        evaluate(spec, windows, &self.requests, &mut self.locals);
        for ((lane, request), local) in
            self.lanes.iter_mut().zip(&mut self.requests).zip(&self.locals)
        {
            if request.wanted {
                lane.advance(self.stopping.tolerance, local, request);
            }
        }
        if self.stopping.cells {
            let lead =
                self.lanes.iter().fold(f64::INFINITY, |least, lane| least.min(lane.best.cost));
            self.lanes
                .iter_mut()
                .for_each(|lane| lane.to_beat = lane.to_beat.min(lead + SEARCH_MARGIN));
        }
        Ok((state, None))
    }

    fn terminate(&mut self, _: &State) -> TerminationStatus {
        if self.requests.iter().any(|request| request.wanted) {
            TerminationStatus::NotTerminated
        } else {
            TerminationStatus::Terminated(TerminationReason::SolverConverged)
        }
    }
}

/// The optimum downhill from each start; `None` in lanes that have no start or no finite cost.
pub(super) fn solve(
    spec: &Spec,
    windows: &Windows,
    starts: [Option<Start>; LANES],
    stopping: Stopping,
) -> [Option<Optimum>; LANES] {
    let region = spec.region();
    let Some(spare) = starts.iter().flatten().next() else {
        return [None; LANES];
    };
    let region = |k: usize| if stopping.cells { region.cell(k) } else { region };
    let requests: [Request; LANES] = std::array::from_fn(|k| {
        let start = starts[k];
        let Start { mut theta, warm, .. } = start.unwrap_or(*spare);
        region(k).clamp(&mut theta);
        Request { theta, exact: warm, wanted: start.is_some() }
    });
    let lanes = std::array::from_fn(|k| {
        let to_beat = starts[k].map_or(f64::INFINITY, |start| start.to_beat);
        let best = Optimum { theta: requests[k].theta, cost: f64::INFINITY, converged: false };
        Lane { region: region(k), best, step: Step::default(), share: 1.0, steps: 0, to_beat }
    });
    let mut scoring = Scoring { stopping, lanes, requests, locals: Default::default() };
    let executor = Executor::new((spec, windows), &mut scoring);
    let finished = executor.configure(|state| state.max_iters(MAX_EVALUATIONS)).run().is_ok();
    scoring.lanes.map(|lane| (finished && lane.best.cost.is_finite()).then_some(lane.best))
}
