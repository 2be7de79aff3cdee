//! The one likelihood behind the GARCH and Student fits, maximised for eight windows at a time.
//!
//! `windows` standardises the data, `kernel` gives cost, gradient and curvature in vector lanes,
//! `step` turns them into a move inside the bounds, and `solver` iterates. Lanes never mix, so a
//! window's result does not depend on its neighbours.

mod jet;
mod kernel;
mod problem;
mod shape;
mod solver;
mod spec;
mod step;
mod student;
mod vector;
mod windows;

pub(crate) use problem::{Problem, same_optimum};
pub(crate) use solver::{Optimum, Start};
pub(crate) use spec::{Density, Region, Spec, Variance};
pub(crate) use windows::Filtered;

pub(crate) const LANES: usize = 8;
pub(crate) type Lanes = [f64; LANES];

/// The solver's parameters. A model uses some of the slots, and leaves the others at zero.
pub(crate) const SLOTS: usize = 8;
pub(crate) type Theta = [f64; SLOTS];

pub(crate) const MU: usize = 0;
pub(crate) const PHI: usize = 1;
pub(crate) const OMEGA: usize = 2;
/// `alpha`: the response to a gain, and in plain GARCH to a loss too.
pub(crate) const GAIN: usize = 3;
/// `alpha + gamma`, so that its bound is zero like the others.
pub(crate) const LOSS: usize = 4;
pub(crate) const BETA: usize = 5;
/// `1 / df`, in which the likelihood is nearly quadratic up to the normal law.
pub(crate) const ETA: usize = 6;
/// The logarithm of the skew.
pub(crate) const KAPPA: usize = 7;

pub(crate) fn df(theta: &Theta) -> f64 {
    theta[ETA].recip()
}

pub(crate) fn skew(theta: &Theta) -> f64 {
    theta[KAPPA].exp()
}

/// The cost (minus the log-likelihood) at one point, with its derivatives.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Local {
    pub(crate) cost: f64,
    pub(crate) gradient: Theta,
    /// The Hessian or the Fisher information, as was asked. Only `[i][j]` with `i ≤ j` is set.
    pub(crate) curvature: [Theta; SLOTS],
}
