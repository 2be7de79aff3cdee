//! Projected Fisher scoring with Newton steps to finish, as an `argmin` solver over eight lanes.
//!
//! Scoring is safe far from the optimum, but converges only linearly where the density is wrong,
//! as it always is in a quasi-likelihood. So a lane that is close asks for the exact Hessian.
//!
//! Two thirds of a pass are spent on that Hessian. So a rolling fit reuses one where it has hardly
//! changed: that of an earlier window for the first step, and that of the last `f32` step for the finish.

use argmin::core::{
    Error, Executor, IterState, KV, Problem, Solver, TerminationReason, TerminationStatus,
};

use super::problem::same_optimum;
use super::region::Region;
use super::step::{Step, step};
use super::variants::{Precision, evaluate};
use super::windows::Windows;
use super::{Evaluation, LANES, Request, Spec, Theta};

const MAX_EVALUATIONS: u64 = 200;
/// Scoring hands over to Newton once a step is expected to gain less log-likelihood than this.
const NEWTON_BELOW_GAIN: f64 = 1.0;
/// It also hands over after this many steps.
const NEWTON_AFTER_STEPS: u32 = 8;
/// A lane is given up when this many times its expected gain would not reach the cost to beat.
const OPTIMISM: f64 = 3.0;
/// A lane that can get no further has converged if it was expected to gain less than this.
const NEGLIGIBLE_GAIN: f64 = 1e-3;
/// A search refines the cells that come within this much log-likelihood of the best.
pub(super) const SEARCH_MARGIN: f64 = 2.0;

/// How many passes the solver has made, each for all lanes at once.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Passes {
    /// Those that search for new optima.
    pub searching: usize,
    /// The `f32` ones that follow an optimum: with a reused Hessian, and with a new one.
    pub single: [usize; 2],
    /// The same in double precision.
    pub double: [usize; 2],
}

/// The Hessian that a lane's evaluation holds before its first pass.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Given {
    Nothing,
    /// That of a nearby window, which serves for one step.
    Nearby,
    /// That of this window, from a short step before the start. It can also show convergence.
    Own,
}

/// Where one lane begins.
#[derive(Clone, Copy, Debug)]
pub(super) struct Start {
    pub(crate) theta: Theta,
    /// Whether `theta` is the optimum of a nearby window, so that Newton steps can begin at once.
    pub(crate) warm: bool,
    pub(super) given: Given,
    /// The lane is given up once it cannot get below this cost.
    pub(crate) to_beat: f64,
}

/// The best point that a lane reached, in standardised units.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Optimum {
    pub(crate) theta: Theta,
    pub(crate) cost: f64,
    pub(crate) converged: bool,
    /// Whether the Hessian was computed for this window.
    pub(super) has_own_curvature: bool,
    /// Whether the lane was given up, because it could not beat another optimum or had arrived at one.
    pub(super) is_given_up: bool,
}

/// What the lanes look for, and when they may stop.
#[derive(Clone, Copy, Debug)]
pub(super) struct Goal<'a> {
    pub(super) region: Region,
    /// A lane has converged when a Newton step is expected to gain less than this. That step is still
    /// taken, which about squares the error.
    pub(super) tolerance: f64,
    /// Whether all lanes hold one window, and each keeps to its own cell of `beta`.
    pub(super) cells: bool,
    pub(super) precision: Precision,
    /// A lane that arrives at one of these optima has found nothing new, and ends at an infinite cost.
    pub(super) known: &'a [Theta],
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
    /// Whether steps are cautious, because one has promised a gain that was not there.
    cautious: bool,
    to_beat: f64,
}

struct FisherScoring<'a> {
    goal: Goal<'a>,
    lanes: [LaneState; LANES],
    requests: [Request; LANES],
    evaluations: &'a mut [Evaluation; LANES],
    passes: &'a mut Passes,
}

impl LaneState {
    /// Takes in the evaluation of `request`, and turns that into the next request.
    fn advance(&mut self, goal: &Goal<'_>, evaluation: &Evaluation, request: &mut Request) {
        let rise = evaluation.cost - self.best.cost;
        // Armijo's rule: the cost must fall by a small share of what its slope promises.
        let accepted = rise <= 1e-4 * self.share * self.step.slope;
        // Far from the optimum the quadratic model says little of what is left to gain.
        let gain_is_reliable = request.exact || self.steps >= 2;
        if accepted {
            (self.best.theta, self.best.cost) = (request.theta, evaluation.cost);
            let Some(next) = step(&self.region, &request.theta, evaluation, self.cautious) else {
                request.wanted = false;
                return;
            };
            (self.step, self.share, self.steps) = (next, 1.0, self.steps + 1);
            self.best.has_own_curvature |= request.exact && !request.reuses_curvature;
            self.best.converged = self.best.has_own_curvature && next.gain < goal.tolerance;
            request.exact |= next.gain < NEWTON_BELOW_GAIN || self.steps >= NEWTON_AFTER_STEPS;
        } else {
            // Shorten the step, to the minimum of the parabola through the cost and slope at `best`
            // and the cost here, but to between a tenth and a half of its length.
            let fall = -self.share * self.step.slope;
            let vertex = 0.5 * fall / (rise + fall);
            self.share *= if vertex > 0.1 { vertex.min(0.5) } else { 0.1 };
            let rounding = if goal.precision == Precision::Single { 1e-4 } else { 1e-9 };
            if fall < rounding && self.step.gain >= NEGLIGIBLE_GAIN && !self.cautious {
                // Go back to `best`, and take another step from there.
                (self.step, self.cautious) = (Step::default(), true);
            } else if fall.is_nan() || fall < rounding {
                // Rounding, or a kink of the skewed density, hides what is left to gain.
                (self.best.converged, request.wanted) =
                    (self.step.gain < NEGLIGIBLE_GAIN && self.steps > 0, false);
                return;
            }
        }
        request.reuses_curvature = false;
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
            self.best.is_given_up = !self.best.converged;
        } else if goal.known.iter().any(|known| same_optimum(known, &request.theta)) {
            (self.best.cost, self.best.is_given_up, request.wanted) = (f64::INFINITY, true, false);
        }
    }
}

type State = IterState<(), (), (), (), (), f64>;

impl Solver<(&Spec, &Windows), State> for &mut FisherScoring<'_> {
    fn name(&self) -> &str {
        "Projected Fisher scoring"
    }

    fn next_iter(
        &mut self,
        problem: &mut Problem<(&Spec, &Windows)>,
        state: State,
    ) -> Result<(State, Option<KV>), Error> {
        let (spec, windows) = problem.problem.ok_or_else(|| Error::msg("no problem to solve"))?;
        let Goal { region, precision, cells, .. } = &self.goal;
        evaluate((spec, windows), (region, *precision), &self.requests, self.evaluations);
        let with_hessian = self.requests.iter().any(|lane| lane.wanted && !lane.reuses_curvature);
        *match precision {
            _ if *cells => &mut self.passes.searching,
            Precision::Single => &mut self.passes.single[usize::from(with_hessian)],
            Precision::Double => &mut self.passes.double[usize::from(with_hessian)],
        } += 1;
        for ((lane, request), evaluation) in
            self.lanes.iter_mut().zip(&mut self.requests).zip(&*self.evaluations)
        {
            if request.wanted {
                lane.advance(&self.goal, evaluation, request);
            }
        }
        if self.goal.cells {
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

/// The optimum downhill from each start; `None` in lanes that have no start. The cost is
/// infinite where no point was found.
/// `evaluations` is left with the last of each lane.
pub(super) fn solve(
    spec: &Spec,
    windows: &Windows,
    starts: [Option<Start>; LANES],
    goal: Goal<'_>,
    evaluations: &mut [Evaluation; LANES],
    passes: &mut Passes,
) -> [Option<Optimum>; LANES] {
    // A lane without a start is never read, but shares registers with the others and needs valid
    // numbers.
    let Some(filler) = starts.iter().flatten().next() else {
        return [None; LANES];
    };
    let region = |k: usize| if goal.cells { goal.region.cell(k) } else { goal.region };
    let requests: [Request; LANES] = std::array::from_fn(|k| {
        let start = starts[k];
        let Start { mut theta, warm, given, .. } = start.unwrap_or(*filler);
        region(k).clamp(&mut theta);
        Request {
            theta,
            exact: warm,
            reuses_curvature: given != Given::Nothing,
            wanted: start.is_some(),
        }
    });
    let lanes = std::array::from_fn(|k| {
        let to_beat = starts[k].map_or(f64::INFINITY, |start| start.to_beat);
        let best = Optimum {
            theta: requests[k].theta,
            cost: f64::INFINITY,
            converged: false,
            has_own_curvature: starts[k].is_some_and(|start| start.given == Given::Own),
            is_given_up: false,
        };
        LaneState {
            region: region(k),
            best,
            step: Step::default(),
            share: 1.0,
            steps: 0,
            cautious: false,
            to_beat,
        }
    });
    let mut scoring = FisherScoring { goal, lanes, requests, evaluations, passes };
    let executor = Executor::new((spec, windows), &mut scoring);
    let finished = executor.configure(|state| state.max_iters(MAX_EVALUATIONS)).run().is_ok();
    std::array::from_fn(|k| (finished && starts[k].is_some()).then_some(scoring.lanes[k].best))
}
