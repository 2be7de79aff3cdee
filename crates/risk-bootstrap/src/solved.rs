//! What both bootstrap corrections do with the capitals that they solve for, one target at a time.

use risk_measures::{CorrectionKind, Error, Estimate, Result, Target};

pub(crate) fn no_solution() -> Error {
    Error::Other(
        "the bootstrap found no correction that removes the bias; use a longer window or a milder \
         level"
            .into(),
    )
}

/// Gives the estimate the `solved` capital of each of its targets, raised where that is needed to
/// keep them [in order](in_order).
pub(crate) fn apply(solved: &[(Target, f64)], estimate: &mut Estimate) -> Result<()> {
    estimate.correct(CorrectionKind::Bootstrap, |_, capital| Some(in_order(solved, capital.target)))
}

/// The capital of `target`, raised to any that must not exceed it: those of the same measure at
/// milder levels, and for an ES those of the VaR at its own or milder levels.
fn in_order(solved: &[(Target, f64)], target: Target) -> f64 {
    solved
        .iter()
        .filter(|(other, _)| target.covers(other))
        .map(|&(_, amount)| amount)
        .fold(f64::NEG_INFINITY, f64::max)
}
