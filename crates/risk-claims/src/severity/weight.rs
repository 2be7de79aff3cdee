//! The weights of the Pareto and the lognormal tail.
//!
//! The claims of a tail can hardly tell the two apart, so both are also fitted to all claims, and weighed by those
//! fits. But many books have a lognormal body under a Pareto tail. So the Pareto family may also take that form, at a
//! price for its further parameters.

use risk_dist::Law;
use risk_measures::Result;

use super::gpd::GpdLikelihood;
use super::lognormal::LogNormalLikelihood;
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
const LEAST_WEIGHT: f64 = 0.02;
/// What the log-likelihood of a Pareto tail on a lognormal body must gain to be as good as one lognormal law. The price
/// rises by the second number for each unit of the tail's share beyond a quarter, where it is no longer just a tail.
const PRICE_OF_A_SPLICE: (f64, f64) = (2.0, 10.0);

/// `claims` are in ascending order. The last `tail` of them lie above `threshold`, which has the probability `share`.
pub(super) fn weight_of_gpd(
    claims: &[Claim],
    tail: usize,
    threshold: f64,
    share: f64,
) -> Result<f64> {
    let floor = claims[0].amount.min(threshold);
    let above = &claims[claims.partition_point(|claim| claim.amount <= floor.max(0.0))..];
    let (of_all, of_lognormal) = LogNormalLikelihood::new(above, floor).best()?;
    let lead = GpdLikelihood::new(above, floor).best()?.1 - of_lognormal;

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
    let of_splice =
        of_share + of_shape - PRICE_OF_A_SPLICE.0 - PRICE_OF_A_SPLICE.1 * (share - 0.25).max(0.0);
    let for_many = MANY_CLAIMS.1 * (claims.len() as f64 / MANY_CLAIMS.0).ln().max(0.0);
    let log_odds = ODDS_AT_EQUAL_FIT
        + f64::max(ODDS_PER_LIKELIHOOD * lead + for_many, ODDS_PER_LIKELIHOOD * of_splice);
    Ok((1.0 + (-log_odds).exp()).recip().max(LEAST_WEIGHT))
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
