//! The weights of the Pareto and the lognormal tail.
//!
//! The claims of a tail can hardly tell the two apart, so both are also fitted to all claims, and weighed by those
//! fits. But many books have a lognormal body under a Pareto tail. So where the tail contradicts the lognormal law
//! of all claims, the Pareto family gets at least the weight that the largest claims give it.

use risk_dist::Law;
use risk_measures::Result;

use super::gpd::GpdLikelihood;
use super::lognormal::LogNormalLikelihood;
use super::lognormal_tail::LogNormalTail;
use crate::Claim;

/// The log odds of the Pareto tail are this, plus [`ODDS_PER_LIKELIHOOD`] times its lead in log-likelihood.
///
/// The plain likelihood ratio leaves too little capital under a Pareto tail, and far too much under a lognormal
/// one. These numbers were chosen on simulated claims of either family.
const ODDS_AT_EQUAL_FIT: f64 = 1.4;
const ODDS_PER_LIKELIHOOD: f64 = 3.0;
/// Beyond so many claims the log odds also rise, by this much for each factor of e. The lognormal family then wins by far
/// on its own claims, and its narrow wins are chance.
const MANY_CLAIMS: (f64, f64) = (600.0, 3.0);
/// No fit of the body rules out a Pareto tail.
const LEAST_WEIGHT: f64 = 0.03;
/// The tail contradicts a law if a Pareto tail with a share of its own raises the log-likelihood by more than this.
const CONTRADICTION: f64 = 2.0;

/// The Pareto family's lead in log-likelihood on the claims above a threshold, and the lognormal law there.
fn lead_above(claims: &[Claim], threshold: f64) -> Result<(f64, LogNormalTail)> {
    let above = &claims[claims.partition_point(|claim| claim.amount <= threshold.max(0.0))..];
    let (law, of_lognormal) = LogNormalLikelihood::new(above, threshold).best()?;
    Ok((GpdLikelihood::new(above, threshold).best()?.1 - of_lognormal, law))
}

/// `claims` are in ascending order. The last `tail` of them lie above `threshold`, which has the probability `share`.
pub(super) fn weight_of_gpd(
    claims: &[Claim],
    tail: usize,
    threshold: f64,
    share: f64,
) -> Result<f64> {
    let (mut lead, of_all) = lead_above(claims, claims[0].amount.min(threshold))?;
    let (body, tail) = claims.split_at(claims.len() - tail);
    let expected = of_all.sf(threshold);
    let of_share = match body.len() {
        0 => 0.0,
        others => {
            tail.len() as f64 * (share / expected).ln()
                + others as f64 * ((1.0 - share) / (1.0 - expected)).ln()
        }
    };
    let of_shape = GpdLikelihood::new(tail, threshold).best()?.1
        - LogNormalLikelihood::new(tail, threshold).of_law(&of_all);
    if let Some(claim) = body
        .get(body.len().saturating_sub(tail.len() + 1))
        .filter(|_| of_share + of_shape > CONTRADICTION)
    {
        lead = lead.max(lead_above(claims, claim.amount)?.0);
    }
    let for_many = MANY_CLAIMS.1 * (claims.len() as f64 / MANY_CLAIMS.0).ln().max(0.0);
    Ok((1.0 + (-ODDS_AT_EQUAL_FIT - for_many - ODDS_PER_LIKELIHOOD * lead).exp())
        .recip()
        .max(LEAST_WEIGHT))
}

/// What is added to the logarithm of the tail probability at which the weighted law is read. The Pareto tail has
/// this weight and `shape`, and holds this `share` of the claims.
///
/// Under a heavy Pareto tail the lognormal one often fits as well, and is then too light. That shows only once the
/// threshold lies above the median. The numbers were chosen on simulated claims.
pub(super) fn caution(weight: f64, shape: f64, share: f64) -> f64 {
    -0.45
        * shape.clamp(0.0, 0.8)
        * (3.0 * (1.0 - weight)).min(1.0)
        * (5.0 * (0.5 - share)).clamp(0.0, 1.0)
}
