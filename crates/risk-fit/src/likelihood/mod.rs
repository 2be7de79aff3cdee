//! The one likelihood behind the GARCH and Student fits, maximised eight times at once.
//!
//! A *lane* is one of the eight elements of a vector register. It holds one window and one set of
//! parameters: eight neighbouring windows in a rolling fit, or one window with eight starts in a
//! search. Lanes never mix, so a window's result does not depend on its neighbours. The *cost* is
//! minus the log-likelihood, and a *cold* start is one that owes nothing to an earlier fit.
//!
//! A GARCH fit finds its optima by passes in single precision (`f32`), and then *finishes* the best
//! one of each window in double precision.
//!
//! | File | Job |
//! |---|---|
//! | `problem` | The entry point: load windows, solve, and convert the units |
//! | `track` | Following an optimum from one group of windows to the next |
//! | `spec`, `region` | Which model is fitted, and the bounds of its parameters |
//! | `windows`, `first_day` | The standardised data, and the start of the recursion |
//! | `solver`, `step` | The iteration, and each move within the bounds |
//! | `kernel` | The cost, its gradient and its curvature, in one pass over the days |
//! | `recursion` | The residual and the variance of each day, with their derivatives |
//! | `exchange` | What goes into a pass, and what comes out |
//! | `variants` | Which compiled form of the kernel runs |
//! | `student`, `shape`, `jet` | The Student densities: each day's terms, and the constants |
//! | `filter` | The residuals and the forecast at the optimum |
//! | `vector` | Registers of either precision |

mod exchange;
mod filter;
mod first_day;
mod jet;
mod kernel;
mod problem;
mod recursion;
mod region;
mod shape;
mod solver;
mod spec;
mod step;
mod student;
#[cfg(test)]
mod tests;
mod track;
mod variants;
mod vector;
mod windows;

pub(crate) use filter::FilterOutput;
pub(crate) use problem::{Problem, same_optimum};
pub(crate) use region::Region;
pub(crate) use solver::Optimum;
pub use solver::Passes;
pub(crate) use spec::{Density, Spec, Variance};
pub(crate) use track::{Track, WarmStart};

/// How many fits run side by side.
pub(crate) const LANES: usize = 8;
pub(crate) type Lanes = [f64; LANES];

/// The number of parameters of the largest model.
pub(crate) const SLOTS: usize = 8;
/// The solver's parameters, each in the *slot* that a constant below names. A model uses some of
/// the slots, and leaves the others at zero.
pub(crate) type Theta = [f64; SLOTS];

pub(crate) const MU: usize = 0;
pub(crate) const PHI: usize = 1;
pub(crate) const OMEGA: usize = 2;
/// `alpha`: the response to a gain, and in plain GARCH to a loss too.
pub(crate) const GAIN: usize = 3;
/// `alpha + gamma`: the response to a loss in GJR. Unlike `gamma`, it is simply bounded by zero.
pub(crate) const LOSS: usize = 4;
pub(crate) const BETA: usize = 5;
/// `1 / df`, called eta in formulas. The likelihood is nearly quadratic in it, even towards the
/// normal law at 0.
pub(crate) const INVERSE_DF: usize = 6;
/// The logarithm of the skew, called kappa in formulas.
pub(crate) const LOG_SKEW: usize = 7;

pub(crate) fn df(theta: &Theta) -> f64 {
    theta[INVERSE_DF].recip()
}

pub(crate) fn skew(theta: &Theta) -> f64 {
    theta[LOG_SKEW].exp()
}

/// The cost (minus the log-likelihood) at one point, with its derivatives.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Evaluation {
    pub(crate) cost: f64,
    pub(crate) gradient: Theta,
    /// The Hessian or the Fisher information, as was asked. Only `[i][j]` with `i ≤ j` is set.
    pub(crate) curvature: Curvature,
}

type Curvature = [Theta; SLOTS];

/// What the solver asks of the kernel for one lane.
#[derive(Clone, Copy, Debug, Default)]
struct Request {
    theta: Theta,
    /// Whether the curvature is to be the Hessian. If not, it is the Fisher information.
    exact: bool,
    /// Whether the lane keeps the Hessian that it has, and gets only the cost and the gradient.
    reuses_curvature: bool,
    /// Whether the lane is evaluated at all. It is false once the lane has finished.
    wanted: bool,
}
