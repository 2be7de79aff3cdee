//! Every test, zone, score and comparison of a backtest.

use risk_engine::results::{BacktestResult, Comparison, ConfidenceSet, MurphyDiagram, WHOLE, Zone};
use risk_engine::text::{amount, level, rate};

use super::{Page, grouped, money, or_dash, shown};

const QUESTIONS: [&str; 5] = ["level", "timing", "level_and_timing", "es", "expectile"];
/// The columns of a matrix or a diagram that fit beside each other.
const ABREAST: usize = 6;

fn probability(p: f64) -> String {
    if p < 1e-4 { format!("{p:.0e}") } else { format!("{p:.4}") }
}

pub(super) fn result(page: &mut Page, result: &BacktestResult) {
    if result.unavailable.contains_key(WHOLE) {
        return;
    }
    page.heading(format!("{}, {} at {}", result.series, result.method, level(result.alpha)));
    let verdict = &result.verdict;
    for (question, finding) in
        [("Level", &verdict.level), ("Timing", &verdict.timing), ("ES", &verdict.es)]
    {
        page.item(format!(
            "{question} {}: {}",
            finding.answer.as_str().replace('_', " "),
            finding.explanation
        ));
    }
    zones(page, result);
    if let Some((band, capital)) = result.breach_rate_interval.zip(result.capital.as_ref()) {
        let [lower, upper] = [band.lower, band.upper].map(|end| rate(end, result.alpha));
        let (mean, sd) = (amount(capital.mean), money(capital.sd));
        let (es, realised) =
            (money(result.es_capital.as_ref().map(|es| es.mean)), money(result.realised_es));
        page.item(format!("Breach probability: {lower} to {upper}, with 95% confidence"));
        page.item(format!("Capital: VaR mean {mean}, sd {sd}; ES mean {es}, realised {realised}"));
    }
    if let Some((relative, in_money)) = result.relative_es_level.zip(result.dual_level.es) {
        let [relative, in_money] = [relative, in_money].map(|level| rate(level, result.alpha));
        page.item(format!("ES rate: {relative} in units of each ES, {in_money} in money"));
    }
    if let Some(states) = &result.by_state {
        let counts = states.named().map(|(name, state)| match state.dual_level {
            Some(level) => format!(
                "{name} {} ({} of {})",
                rate(level, result.alpha),
                state.breaches,
                state.days
            ),
            None => format!("{name} never"),
        });
        page.item(format!("Breach rate by state: {}", counts.join(", ")));
    }
    let scores: Vec<_> =
        result.scores.iter().map(|(name, &score)| format!("{name} {}", money(score))).collect();
    page.item(format!("Scores: {}", scores.join(", ")));

    let mut ran: Vec<_> =
        result.tests.iter().filter_map(|(name, test)| Some((name, test.as_ref()?))).collect();
    ran.sort_by_key(|(_, test)| QUESTIONS.iter().position(|&question| question == test.question));
    let rows = ran.iter().map(|(name, test)| {
        vec![
            (*name).clone(),
            test.question.replace("level_and_timing", "both"),
            format!(
                "{}{}",
                if test.statistic_is_log_e { "ln e " } else { "" },
                amount(test.statistic)
            ),
            probability(test.p_value),
            test.p_value_kind.clone(),
            or_dash(test.asymptotic_p_value, probability),
            if test.rejected { "rejects" } else { "" }.into(),
        ]
    });
    page.grid(&["<test", "<asks", "statistic", "p-value", "<kind", "asymptotic", "<at 5%"], rows);
    for (name, test) in ran.iter().filter(|(_, test)| test.rejected) {
        page.item(format!("{name}: {}", test.failure_means));
    }
    let absent = result
        .unavailable
        .iter()
        .filter_map(|(field, why)| Some((field.strip_prefix("tests.")?, why)));
    for (name, why) in absent {
        page.item(format!("{name} is not available: {}", why.message));
    }
}

fn zones(page: &mut Page, result: &BacktestResult) {
    let period = result.period;
    if let Some(light) = &result.traffic_light {
        let (zone, steps, breaches) = (light.zone, period.counted(light.days), light.breaches);
        let mut parts = vec![format!(
            "VaR zone {zone}: {breaches} in {steps} (yellow from {}, red from {})",
            light.yellow_from, light.red_from
        )];
        parts.extend(
            light.basel_multiplier.map(|multiplier| format!("Basel multiplier {multiplier}")),
        );
        parts.extend(
            light.frtb_multiplier.map(|multiplier| format!("FRTB multiplier {multiplier}")),
        );
        parts.extend(light.desk_limit.as_ref().map(|desk| {
            let standing = if desk.exceeded { "exceeded" } else { "kept" };
            let caveat = desk.caveat.as_ref().map(|caveat| format!(", but {caveat}"));
            format!("FRTB desk limit of {} {standing}{}", desk.limit, caveat.unwrap_or_default())
        }));
        page.item(parts.join("; "));
    }
    if let Some(light) = &result.es_traffic_light {
        page.item(format!(
            "ES zone {}: break-even count {} in {} (yellow from {}, red from {})",
            light.zone,
            light.count,
            period.counted(light.days),
            light.yellow_from,
            light.red_from
        ));
    }
    if result.horizon.is_some() {
        let refused = [("VaR", "traffic_light"), ("ES", "es_traffic_light")];
        for (measure, field) in refused {
            if let Some(why) = result.unavailable.get(field) {
                page.item(format!("No {measure} zone: {}", why.message));
            }
        }
    }
    let percent = |share: f64| format!("{:.1}%", 100.0 * share);
    let share = |(zone, &share): (&Zone, _)| format!("{} {zone}", percent(share));
    let shares: Vec<_> = result.rolling_zones.iter().map(share).collect();
    if !shares.is_empty() {
        let ngz = or_dash(result.non_green_share, percent);
        page.item(format!(
            "All 250-{step} windows: {}; 50-{step} windows not green: {ngz}",
            shares.join(", "),
            step = period.noun()
        ));
    }
}

pub(super) fn comparisons(page: &mut Page, comparisons: &[Comparison], sets: &[ConfidenceSet]) {
    for pairs in comparisons
        .chunk_by(|a, b| (&a.series, a.alpha, &a.score) == (&b.series, b.alpha, &b.score))
    {
        let Comparison { series, alpha, score, .. } = &pairs[0];
        page.heading(format!(
            "{series} at {}, {score} score: Diebold-Mariano, row against column",
            level(*alpha)
        ));
        let methods: Vec<_> =
            grouped(pairs, |pair| &pair.standard).iter().map(|group| &group[0].standard).collect();
        let cell = |internal: &String, standard: &String| {
            let pair =
                pairs.iter().find(|pair| (&pair.internal, &pair.standard) == (internal, standard));
            let tested = pair.and_then(|pair| pair.statistic.zip(pair.zone));
            or_dash(tested, |(statistic, zone)| format!("{statistic:.2} {zone}"))
        };
        abreast(page, "<method", methods.len(), |columns| {
            let row = |(number, &internal): (usize, &&String)| {
                let cells =
                    methods[columns.clone()].iter().map(|standard| cell(internal, standard));
                [format!("({}) {internal}", number + 1)].into_iter().chain(cells).collect()
            };
            methods.iter().enumerate().map(row).collect()
        });
    }
    if !comparisons.is_empty() {
        page.line(
            "Green: the row is better at 5%. Red: it is worse. Yellow: the data cannot tell.",
        );
    }
    for set in sets {
        let (series, score, confidence) = (&set.series, &set.score, level(1.0 - set.confidence));
        page.heading(format!(
            "{series} at {}, {score} score: the {confidence} model confidence set",
            level(set.alpha)
        ));
        let rows = set.members.iter().map(|member| {
            let included = member.included.map(|included| if included { "yes" } else { "no" });
            let p_value = or_dash(member.p_value, probability);
            vec![
                member.method.clone(),
                member.rank.to_string(),
                amount(member.mean_score),
                p_value,
                shown(included),
            ]
        });
        page.grid(&["<method", "rank", "mean score", "p-value", "<in the set"], rows);
        set.unavailable.values().for_each(|why| page.item(&why.message));
    }
}

pub(super) fn murphy(page: &mut Page, diagram: &MurphyDiagram) {
    let MurphyDiagram { series, measure, thresholds, curves, .. } = diagram;
    page.heading(format!(
        "{series} at {}: Murphy diagram of {measure}, lower is better",
        level(diagram.alpha)
    ));
    for (number, curve) in curves.iter().enumerate() {
        page.item(format!("({}) {}", number + 1, curve.method));
    }
    abreast(page, "threshold", curves.len(), |columns| {
        let row = |at: usize| {
            let scores = curves[columns.clone()].iter().map(|curve| curve.scores[at]);
            [thresholds[at]].into_iter().chain(scores).map(amount).collect()
        };
        (0..thresholds.len()).step_by(thresholds.len().div_ceil(15).max(1)).map(row).collect()
    });
}

/// Grids of numbered columns, a few at a time.
fn abreast(
    page: &mut Page,
    title: &str,
    columns: usize,
    rows: impl Fn(std::ops::Range<usize>) -> Vec<Vec<String>>,
) {
    for start in (0..columns).step_by(ABREAST) {
        let range = start..columns.min(start + ABREAST);
        let numbers = range.clone().map(|column| format!("({})", column + 1));
        page.grid(&[title.to_owned()].into_iter().chain(numbers).collect::<Vec<_>>(), rows(range));
    }
}
