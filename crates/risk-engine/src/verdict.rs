//! Results in plain sentences.

use std::collections::HashMap;

use crate::grouped;
use crate::results::MeasureKey;
use crate::results::{
    Answer, AuditResult, BacktestResult, Comparison, ConfidenceSet, Horizon, Period, Statement,
    WHOLE, Zone,
};
use crate::text::{amount, counted, level, rate};

fn about(series: Option<&str>, alpha: f64, text: String) -> Statement {
    Statement { series: series.map(str::to_owned), alpha: Some(alpha), text }
}

/// A phrase such as ` over 10 days`; empty without a horizon.
fn over(horizon: Option<&Horizon>, period: Period) -> String {
    horizon.map_or_else(String::new, |horizon| format!(" over {}", period.counted(horizon.days)))
}

/// What one method delivered, and at what capital.
pub(crate) fn summary(result: &BacktestResult) -> String {
    let (method, alpha) = (&result.method, result.alpha);
    let over = over(result.horizon.as_ref(), result.period);
    let delivered = |dual: f64| format!("{} for {}", rate(1.0 - dual, alpha), level(alpha));
    match (result.dual_level.var.zip(result.capital.as_ref()), result.dual_level.evar) {
        (Some((dual, capital)), _) => {
            let too_many = dual > alpha;
            let level = match result.verdict.level.answer {
                Answer::Passed => "level right",
                Answer::Failed if too_many => "too many breaches",
                Answer::Failed => "too few breaches",
                _ => "level unclear",
            };
            let timing = match result.verdict.timing.answer {
                Answer::Passed => "timing right",
                Answer::Failed => "timing wrong",
                _ => "timing unclear",
            };
            let es = if result.verdict.es.answer == Answer::Failed { ", ES too low" } else { "" };
            let missing = match result.missing {
                0 => String::new(),
                missing => format!("; {} missing", result.period.counted(missing)),
            };
            let (delivered, capital) = (delivered(dual), amount(capital.mean));
            format!(
                "{method} delivered {delivered}{over} at mean VaR {capital}: {level}, {timing}{es}{missing}."
            )
        }
        (_, Some(dual)) => format!("The expectile VaR of {method} delivered {}.", delivered(dual)),
        _ => {
            let reason =
                result.unavailable.get(WHOLE).map_or("there is no VaR", |why| &why.message);
            format!("{method} has no result at {}: {reason}.", level(alpha))
        }
    }
}

pub(crate) fn of_backtest(
    results: &[BacktestResult],
    comparisons: &[Comparison],
    sets: &[ConfidenceSet],
) -> Vec<Statement> {
    let mut statements = Vec::new();
    for group in grouped(results, |result| result.alpha.to_bits()) {
        let (series, alpha) = (Some(group[0].series.as_str()), group[0].alpha);
        let summaries = group.iter().map(|result| result.verdict.summary.clone());
        let set = sets.iter().find(|set| set.alpha == alpha);
        let ranking = set.and_then(|set| ranking(set, comparisons, &group));
        statements.extend(summaries.chain(ranking).map(|text| about(series, alpha, text)));
    }
    statements
}

fn ranking(
    set: &ConfidenceSet,
    comparisons: &[Comparison],
    results: &[&BacktestResult],
) -> Option<String> {
    let best = set.members.iter().find(|member| member.rank == 1)?;
    let mut text =
        format!("At {}, {} has the best {} score", level(set.alpha), best.method, set.score);
    if results.iter().any(|result| result.observations > set.observations) {
        text += &format!(" on the {} that all cover", results[0].period.counted(set.observations));
    }
    // The tests then see none of the score's variance, and find every difference significant.
    if results.iter().all(|result| result.breaches.unwrap_or(0) == 0) {
        return Some(text + ", but without a breach that only means the least capital.");
    }
    let is_baseline = |name: &str| results.iter().any(|r| r.is_baseline && r.method == name);
    let baseline =
        set.members.iter().find(|m| is_baseline(&m.method) && m.mean_score > best.mean_score);
    if let Some(baseline) = baseline {
        let gain = 100.0 * (1.0 - best.mean_score / baseline.mean_score);
        let beats = |pair: &Comparison| {
            (pair.alpha, &pair.score, pair.zone) == (set.alpha, &set.score, Some(Zone::Green))
                && (&pair.standard, &pair.internal) == (&baseline.method, &best.method)
        };
        let surely = if comparisons.iter().any(beats) { "" } else { " (not significant)" };
        text += &format!(", {gain:.1}% below plain historical simulation{surely}");
    }
    let rivals = set.members.iter().filter(|m| m.included == Some(true) && m.method != best.method);
    let rivals: Vec<_> = rivals.map(|member| member.method.as_str()).collect();
    // The set allows for the number of comparisons, and the test of a single pair does not.
    let differs_alone = |pair: &Comparison| {
        let is_rival = |name: &String| *name == best.method || rivals.contains(&name.as_str());
        (pair.alpha, &pair.score, pair.zone) == (set.alpha, &set.score, Some(Zone::Green))
            && is_rival(&pair.standard)
            && is_rival(&pair.internal)
    };
    if best.included.is_none() {
        text += "; whether by chance could not be tested";
    } else if comparisons.iter().any(differs_alone) {
        let rivals = rivals.join(", ");
        text += &format!(
            "; some pairs differ when tested alone, but allowing for their number {rivals} may be \
             as good"
        );
    } else if rivals.len() > 1 && rivals.len() + 1 == set.members.len() {
        text += "; by that score the data cannot tell the methods apart";
    } else if !rivals.is_empty() {
        text += &format!("; by that score the data cannot tell it from {}", rivals.join(", "));
    }
    Some(text + ".")
}

/// With several series, what each method delivered on average.
pub(crate) fn across_series(results: &[BacktestResult]) -> Vec<Statement> {
    let judged = results.iter().filter(|result| result.dual_level.var.is_some());
    let mut statements = Vec::new();
    for at_level in grouped(judged, |result| result.alpha.to_bits()) {
        let mean_var =
            |result: &BacktestResult| result.capital.as_ref().map(|capital| capital.mean);
        let baselines: HashMap<&str, f64> = (at_level.iter())
            .filter(|result| result.is_baseline)
            .filter_map(|result| {
                Some((result.series.as_str(), mean_var(result).filter(|&v| v > 0.0)?))
            })
            .collect();
        for group in
            grouped(at_level, |result| &result.method).iter().filter(|group| group.len() > 1)
        {
            let (method, alpha, count) = (&group[0].method, group[0].alpha, group.len() as f64);
            let dual = group.iter().filter_map(|result| result.dual_level.var).sum::<f64>() / count;
            let ratios: Vec<f64> = (group.iter().filter(|result| !result.is_baseline))
                .filter_map(|result| {
                    Some(mean_var(result)? / baselines.get(result.series.as_str())?)
                })
                .collect();
            let capital = match ratios.len() {
                0 => String::new(),
                n => {
                    let ratio = ratios.iter().sum::<f64>() / n as f64;
                    format!(", at {ratio:.2} times the capital of plain historical simulation")
                }
            };
            let text = format!(
                "Over {}, {method} delivered on average {} for {}{capital}: level {}; timing {}.",
                counted(group.len(), "series", "series"),
                rate(1.0 - dual, alpha),
                level(alpha),
                tally(group.iter().map(|result| result.verdict.level.answer)),
                tally(group.iter().map(|result| result.verdict.timing.answer)),
            );
            statements.push(about(None, alpha, text));
        }
    }
    statements
}

/// On how many series each answer was given, such as `right on 3, unclear on 1`.
fn tally(answers: impl Iterator<Item = Answer>) -> String {
    let mut counts = [("right", 0), ("wrong", 0), ("unclear", 0)];
    for answer in answers {
        let place = match answer {
            Answer::Passed => 0,
            Answer::Failed => 1,
            _ => 2,
        };
        counts[place].1 += 1;
    }
    let given = counts.iter().filter(|(_, series)| *series > 0);
    given.map(|(word, series)| format!("{word} on {series}")).collect::<Vec<_>>().join(", ")
}

pub(crate) fn of_audit(result: &AuditResult) -> Option<Statement> {
    let part = |measure: MeasureKey| {
        let (dual, verdict) = (result.dual_level.get(measure)?, result.verdict.get(measure)?);
        Some(format!(
            "its {} is {verdict} (delivers {})",
            measure.label(),
            rate(1.0 - dual, result.alpha / 10.0)
        ))
    };
    let parts: Vec<_> = result.measures().into_iter().filter_map(part).collect();
    let over = over(result.horizon.as_ref(), Period::Day);
    let text = format!("{} at {}{over}: {}.", result.method, level(result.alpha), parts.join("; "));
    (!parts.is_empty()).then(|| about(None, result.alpha, text))
}
