//! The sentences and cautions about a year's total.

use risk_claims::{AnnualEstimate, LARGEST_SHAPE_FOR_ES, Treaty};
use risk_dist::Law;

use super::history::History;
use super::terms;
use crate::estimate::capital_sentence;
use crate::results::{EstimateResult, figure, one_in, trimmed};
use crate::text::{amount, level};

/// A fit is doubted if it expects a claim as large as the largest in fewer files than this share.
const LEAST_CHANCE_OF_LARGEST: f64 = 0.01;
/// A shape from fewer exceedances is so uncertain that its correction rules the capital.
const LEAST_EXCEEDANCES: usize = 30;
/// An expected total is doubted if it is more than this many times the mean of the past years.
const MOST_TIMES_THE_PAST: f64 = 2.0;
/// A layer this many times above the largest claim is likely to be in another unit.
const FAR_ABOVE: f64 = 100.0;

/// The verdict on a result: what a bad year costs, gross and net, and then how that was found.
pub(super) fn verdict(result: &EstimateResult) -> Vec<String> {
    let figure = |amount| figure(amount, result.unit, result.currency.as_deref());
    let bad_year = |var: f64, mean: Option<f64>| {
        let mean = mean.map_or("the expected total is infinite".into(), |mean| {
            format!("that is {} above the expected {}", figure(var - mean), figure(mean))
        });
        format!("{} year costs {}; {mean}.", one_in(result.alpha), figure(var))
    };
    let gross = result.var.map(|var| format!("A {}", bad_year(var, result.mean)));
    let net = result
        .net
        .as_ref()
        .map(|net| format!("Net of reinsurance, a {}", bad_year(net.var, net.mean)));
    let corrected = result.claims.as_ref().filter(|claims| claims.predictive_level.is_some());
    let plug_in = corrected
        .and_then(|claims| claims.price_of_uncertainty.var.zip(result.plugin.var))
        .map(|(price, var)| {
            let cost = if price > 0.0 {
                format!(", so the uncertainty of the parameters costs {}", figure(price))
            } else {
                String::new()
            };
            format!(" The plug-in {} VaR is {}{cost}.", level(result.alpha), figure(var))
        });
    gross
        .into_iter()
        .chain(net)
        .chain(capital_sentence(result).map(|text| text + &plug_in.unwrap_or_default()))
        .collect()
}

/// The cautions that hold whatever the method.
pub(super) fn notes_on_history(history: &History<'_>, treaty: &Treaty) -> Vec<String> {
    let (restated, mut notes) = (&history.restated, history.notes.clone());
    let effect = |slope: f64| if slope > 0.0 { ("rise", "low") } else { ("fall", "high") };
    let frequency = restated.frequency();
    if let Some(trend) =
        frequency.trend().filter(|trend| trend.is_significant() && frequency.growth().is_none())
    {
        let ((verb, effect), beyond) = (
            effect(trend.slope),
            if history.claims.has_exposure { " beyond the exposure" } else { "" },
        );
        notes.push(format!(
            "the counts have a trend{beyond}: they {verb} by {} a year, towards {} next year, but the capital is for {} and may be too \
             {effect}; use --from to keep the recent years, or give the --exposure",
            amount(trend.slope.abs()),
            amount(trend.next_year),
            trimmed(history.claims.per_year),
        ));
    }
    if let Some(trend) = restated.size_trend().filter(|_| !restated.follows_size_trend()) {
        let ((verb, effect), beyond) = (
            effect(trend.growth),
            if history.claims.inflation.is_some() { " beyond the given inflation" } else { "" },
        );
        notes.push(format!(
            "the large claims {verb} by {:.1}% a year{beyond}, which the capital does not follow, so it may be too {effect}; check --inflation and --reported-above",
            100.0 * trend.growth.abs()
        ));
    }
    let sizes = || restated.claims().map(|claim| claim.amount());
    let (least, most) = (sizes().next().unwrap_or(0.0), sizes().next_back().unwrap_or(0.0));
    for layer in treaty.layers().iter().map(|terms| terms.layer()) {
        if layer.retention() > FAR_ABOVE * most
            || layer.cover().is_some_and(|cover| layer.retention() + cover < least)
        {
            let name = terms::name(layer);
            notes.push(format!("the layer {name} lies far from the claims, which run from {} to {}, so it may be in another unit", amount(least), amount(most)));
        } else if history.claims.retention + layer.retention() < 0.9 * restated.threshold() {
            notes.push(format!("the layer {} starts below the reporting threshold, so claims that are not listed would reach it too", terms::name(layer)));
        }
    }
    notes
}

/// Doubts about the law of a claim.
pub(super) fn notes_on_fit(
    history: &History<'_>,
    estimate: &AnnualEstimate,
    result: &EstimateResult,
) -> Vec<String> {
    let (largest, mut notes) =
        (history.restated.claims().next_back().map_or(0.0, |claim| claim.amount()), Vec::new());
    if history.rows.len() as f64 * estimate.chance_of_claim_above(largest) < LEAST_CHANCE_OF_LARGEST
    {
        notes.push(format!(
            "the fitted law gives a claim as large as the largest, {}, less than a 1% chance in all these years, so its tail is too \
             light; check that claim, or use --method gpd with a higher threshold",
            amount(largest)
        ));
    }
    if let Some(tail) =
        estimate.severity().tail().filter(|tail| tail.exceedances() < LEAST_EXCEEDANCES)
    {
        notes.push(format!("the tail rests on {} claims, so its shape is very uncertain; give more years, or a --cover", tail.exceedances()));
    }
    let claims = &history.claims;
    if let Some((mean, past)) = result
        .mean
        .zip(claims.by_year.as_ref().map(|years| years.restated.iter().sum::<f64>() / claims.years))
        && past > 0.0
        && mean > MOST_TIMES_THE_PAST * past
    {
        notes.push(format!(
            "the expected total is {:.1} times the mean of the past years, {}, since most of it comes from claims larger than any seen; if policies have a limit, give it as --cover",
            mean / past,
            amount(past)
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

pub(super) fn prior_note() -> String {
    format!(
        "the ES rests on the prior: it is taken with no tail heavier than a Pareto shape of {LARGEST_SHAPE_FOR_ES}, and the claims do \
         not rule out heavier ones; give a --cover, or rely on the VaR"
    )
}
