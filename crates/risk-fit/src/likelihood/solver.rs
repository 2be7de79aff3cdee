//! Projected Fisher scoring with Newton steps to finish, as an `argmin` solver over eight lanes.
//!
//! Scoring is safe far from the optimum, but converges only linearly where the density is wrong,
//! as it always is in a quasi-likelihood. So a lane that is close asks for the exact Hessian.

use argmin::core::{
    Error, Executor, IterState, KV, Problem, Solver, TerminationReason, TerminationStatus,
};

use super::kernel::evaluate;
use super::region::Region;
use super::step::{Step, step};
use super::windows::Windows;
use super::{Evaluation, LANES, Request, Spec, Theta};

const MAX_EVALUATIONS: u64 = 200;
/// Scoring hands over to Newton once a step is expected to gain less log-likelihood than this.
const NEWTON_BELOW_GAIN: f64 = 1.0;
/// It also hands over after this many steps.
const NEWTON_AFTER_STEPS: u32 = 8;
/// A lane is given up when this many times its expected gain would not reach the cost to beat.
const OPTIMISM: f64 = 3.0;
/// A search refines the cells that come within this much log-likelihood of the best.
pub(super) const SEARCH_MARGIN: f64 = 2.0;

/// Where one lane begins.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Start {
    pub(crate) theta: Theta,
    /// Whether `theta` is the optimum of a nearby window, so that Newton steps can begin at once.
    pub(crate) warm: bool,
    /// The lane is given up once it cannot get below this cost.
    pub(crate) to_beat: f64,
}

/// The best point that a lane reached, in standardised units.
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

/// The progress of one lane.
#[derive(Clone, Copy, Debug)]
struct LaneState {
    region: Region,
    best: Optimum,
    /// The full step from `best`.
    step: Step,
    /// The share of the step that is being tried.
    share: f64,
    /// The number of accepted steps.
    steps: u32,
    to_beat: f64,
}

struct FisherScoring {
    stopping: Stopping,
    lanes: [LaneState; LANES],
    requests: [Request; LANES],
    evaluations: [Evaluation; LANES],
}

impl LaneState {
    /// Takes in the evaluation of `request`, and turns that into the next request.
    fn advance(&mut self, tolerance: f64, evaluation: &Evaluation, request: &mut Request) {
        let rise = evaluation.cost - self.best.cost;
        // Armijo's rule: the cost must fall by a small share of what its slope promises.
        let accepted = rise <= 1e-4 * self.share * self.step.slope;
        // Far from the optimum the quadratic model says little of what is left to gain.
        let gain_is_reliable = request.exact || self.steps >= 2;
        if accepted {
            (self.best.theta, self.best.cost) = (request.theta, evaluation.cost);
            let Some(next) = step(&self.region, &request.theta, evaluation) else {
                request.wanted = false;
                return;
            };
            (self.step, self.share, self.steps) = (next, 1.0, self.steps + 1);
            self.best.converged = request.exact && next.gain < tolerance;
            request.exact |= next.gain < NEWTON_BELOW_GAIN || self.steps >= NEWTON_AFTER_STEPS;
        } else {
            // Shorten the step, to the minimum of the parabola through the cost and slope at `best`
            // and the cost here, but to between a tenth and a half of its length.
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
        let hopeless = accepted
            && gain_is_reliable
            && self.best.cost - OPTIMISM * self.step.gain > self.to_beat;
        // The last step is taken without another evaluation, and credited with its expected gain.
        if self.best.converged || hopeless {
            (self.best.theta, request.wanted) = (request.theta, false);
            self.best.cost -= self.step.gain;
        }
    }
}

type State = IterState<(), (), (), (), (), f64>;

impl Solver<(&Spec, &Windows), State> for &mut FisherScoring {
    fn name(&self) -> &str {
        "Projected Fisher scoring"
    }

    fn next_iter(
        &mut self,
        problem: &mut Problem<(&Spec, &Windows)>,
        state: State,
    ) -> Result<(State, Option<KV>), Error> {
        let (spec, windows) = problem.problem.ok_or_else(|| Error::msg("no problem to solve"))?;
        evaluate(spec, windows, &self.requests, &mut self.evaluations);
        for ((lane, request), evaluation) in
            self.lanes.iter_mut().zip(&mut self.requests).zip(&self.evaluations)
        {
            if request.wanted {
                lane.advance(self.stopping.tolerance, evaluation, request);
            }
        }
        if self.stopping.cells {
            let least_cost =
                self.lanes.iter().fold(f64::INFINITY, |least, lane| least.min(lane.best.cost));
            self.lanes
                .iter_mut()
                .for_each(|lane| lane.to_beat = lane.to_beat.min(least_cost + SEARCH_MARGIN));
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
    // A lane without a start is never read, but shares registers with the others and needs valid
    // numbers.
    let Some(filler) = starts.iter().flatten().next() else {
        return [None; LANES];
    };
    let region = |k: usize| if stopping.cells { region.cell(k) } else { region };
    let requests: [Request; LANES] = std::array::from_fn(|k| {
        let start = starts[k];
        let Start { mut theta, warm, .. } = start.unwrap_or(*filler);
        region(k).clamp(&mut theta);
        Request { theta, exact: warm, wanted: start.is_some() }
    });
    let lanes = std::array::from_fn(|k| {
        let to_beat = starts[k].map_or(f64::INFINITY, |start| start.to_beat);
        let best = Optimum { theta: requests[k].theta, cost: f64::INFINITY, converged: false };
        LaneState { region: region(k), best, step: Step::default(), share: 1.0, steps: 0, to_beat }
    });
    let mut scoring = FisherScoring { stopping, lanes, requests, evaluations: Default::default() };
    let executor = Executor::new((spec, windows), &mut scoring);
    let finished = executor.configure(|state| state.max_iters(MAX_EVALUATIONS)).run().is_ok();
    scoring.lanes.map(|lane| (finished && lane.best.cost.is_finite()).then_some(lane.best))
}
