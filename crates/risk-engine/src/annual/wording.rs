//! The sentences and cautions about a year's total.

use risk_claims::{AnnualEstimate, LARGEST_SHAPE_FOR_ES};
use risk_dist::Law;

use super::history::History;
use crate::results::{EstimateResult, trimmed};
use crate::text::{amount, level};

/// A fit is doubted if it expects a claim as large as the largest in fewer files than this share.
const LEAST_CHANCE_OF_LARGEST: f64 = 0.01;
/// This many claims of exactly the largest size suggest a limit.
const LEAST_AT_LIMIT: usize = 3;
/// A shape from fewer exceedances is so uncertain that its correction rules the capital.
const LEAST_EXCEEDANCES: usize = 30;

/// The sentence that sets the capital beside the expected total and the plug-in.
pub(super) fn comparison(result: &EstimateResult) -> Option<String> {
    let mean = result.mean.map_or("infinite".into(), amount);
    let mut text = format!("The expected total is {mean}.");
    if let Some(claims) = result.claims.as_ref().filter(|claims| claims.predictive_level.is_some())
    {
        text += &format!(
            " The plug-in {} VaR is {}, so the uncertainty of the parameters costs {}.",
            level(result.alpha),
            amount(result.plugin.var?),
            amount(claims.price_of_uncertainty.var?)
        );
    }
    Some(text)
}

pub(super) fn trend_note(history: &History) -> Option<String> {
    let trend = history.frequency.trend().filter(risk_fit::Trend::is_significant)?;
    let (verb, effect) = if trend.slope > 0.0 { ("rise", "low") } else { ("fall", "high") };
    Some(format!(
        "the counts have a trend: they {verb} by {} a year, towards {} next year, but the capital \
         is for their mean of {} and may be too {effect}; use --from to keep the recent years, or \
         --years to restate the exposure",
        amount(trend.slope.abs()),
        amount(trend.next_year),
        trimmed(history.claims.per_year),
    ))
}

/// Doubts about the law of a claim.
pub(super) fn severity_notes(history: &History, estimate: &AnnualEstimate) -> Vec<String> {
    let (severity, mut notes) = (estimate.severity(), Vec::new());
    let worst = history.pnl.iter().copied().fold(0.0, f64::min);
    let at_limit = history.pnl.iter().filter(|&&pnl| pnl == worst).count();
    if at_limit >= LEAST_AT_LIMIT {
        notes.push(format!(
            "{at_limit} claims are exactly {}, the largest; if a limit cut them off, the fitted \
             tail is too light, so give the claims before the limit, and the limit as --cover",
            amount(-worst)
        ));
    }
    let expected = severity.law().map(|law| history.pnl.len() as f64 * law.cdf(worst));
    if expected.is_some_and(|expected| expected < LEAST_CHANCE_OF_LARGEST) {
        notes.push(format!(
            "the fitted law gives a claim as large as the largest, {}, less than a 1% chance in all \
             these years, so its tail is too light; use gpd, with a higher threshold if need be",
            amount(-worst)
        ));
    }
    if let Some(tail) = severity.tail().filter(|tail| tail.exceedances() < LEAST_EXCEEDANCES) {
        notes.push(format!(
            "the tail rests on {} claims, so its shape is very uncertain; if the threshold plots of \
             --report allow it, fit more of them, as with --method gpd:tail=0.5",
            tail.exceedances()
        ));
    }
    notes
}

/// Why an ES without a cover is infinite.
pub(super) fn why_infinite(estimate: &AnnualEstimate) -> String {
    let has_mean = estimate.plug_in().mean().is_some();
    let cause = match estimate.chance_of_no_mean().filter(|_| has_mean) {
        Some(chance) => format!("the claims leave a {:.0}% chance of a shape", 100.0 * chance),
        None => "the fitted tail has a shape".into(),
    };
    format!("it is infinite, because {cause} of 1 or more, which has no mean; give a --cover")
}

pub(super) fn prior_note(estimate: &AnnualEstimate) -> String {
    let cut = match estimate.severity().tail() {
        Some(_) => format!("no shape above {LARGEST_SHAPE_FOR_ES}"),
        None => "the heaviest 0.1% of the possible tails cut back".into(),
    };
    format!(
        "the ES rests on the prior: it is finite only because it is taken with {cut}, and the \
         claims do not rule out heavier tails; give a --cover, or rely on the VaR"
    )
}
