//! The short form of a backtest.

use risk_engine::results::{Answer, BacktestResult, Finding, Period, WHOLE};
use risk_engine::text::{count, rate};

use super::{FEW, Page, grouped, level_heading, money, or_dash, shown, span};

pub(super) fn render(page: &mut Page, results: &[BacktestResult]) {
    let by_series: Vec<_> = results.chunk_by(|a, b| a.series == b.series).collect();
    if by_series.len() > FEW {
        for group in grouped(results, |result| (result.alpha.to_bits(), &result.method)) {
            page.heading(format!("{} at {}", group[0].method, level_heading(group[0].alpha)));
            grid(page, "<series", |result| &result.series, &group);
        }
    } else {
        for group in by_series
            .into_iter()
            .flat_map(|results| grouped(results, |result| result.alpha.to_bits()))
        {
            let first = group.iter().find(|result| result.observations > 0).unwrap_or(&group[0]);
            let (series, level) = (&first.series, level_heading(first.alpha));
            let days = first.period.counted(first.observations + first.missing);
            let span = span(first.first_date, first.last_date);
            let sort = if first.expanding { "window expanding from" } else { "window" };
            let window = first
                .window
                .map_or_else(String::new, |window| format!(", {sort} {}", count(window)));
            page.heading(format!("{series} at {level}: {days}{span}{window}"));
            grid(page, "<method", |result| &result.method, &group);
        }
    }
    let lights = results.iter().filter_map(|result| result.traffic_light.as_ref());
    let lengths = lights.map(|light| light.days);
    let most = lengths.clone().max().unwrap_or(250);
    let fewest = lengths.min().filter(|&days| days < most);
    let judged = results.iter().filter(|result| result.observations > 0);
    let period = Period::common(judged.map(|result| result.period));
    page.heading("Rates are the alpha that VaR and ES delivered, with each loss in units of its own ES. A lower");
    page.line(format!(
        "pinball score is better. The zone is that of the last {}. Level, timing and ES are tests",
        period.counted(most)
    ));
    page.line("at 5%; --tests shows all there are.");
    if let Some(horizon) = results.iter().find_map(|result| result.horizon.as_ref()) {
        page.line(format!(
            "Each row covers {}, so breaches come in runs. The tests and the zone allow for that.",
            period.counted(horizon.days)
        ));
        for same in grouped(results.iter().filter(|r| r.resolved_method.is_some()), |r| &r.method) {
            let basis = same[0].horizon.as_ref().map(|horizon| horizon.describe(period));
            basis.into_iter().for_each(|basis| page.item(format!("{}: {basis}", same[0].method)));
        }
    }
    if let Some(fewest) = fewest.map(|steps| period.counted(steps)) {
        page.line(format!("Where there are fewer, the zone rests on as few as {fewest}."));
    }
}

fn grid(
    page: &mut Page,
    title: &str,
    name: fn(&BacktestResult) -> &String,
    results: &[&BacktestResult],
) {
    let answer = |finding: &Finding| match finding.answer {
        Answer::Passed => "ok",
        Answer::Failed => "FAIL",
        Answer::Inconclusive => "?",
        _ => "-",
    };
    let delivered = |result: &BacktestResult, dual| or_dash(dual, |dual| rate(dual, result.alpha));
    let score = |result: &BacktestResult, name| money(result.scores.get(name).copied().flatten());
    let row = |&result: &&BacktestResult| {
        vec![
            name(result).clone(),
            or_dash(result.breaches, count),
            delivered(result, result.dual_level.var),
            delivered(result, result.es_level()),
            money(result.capital.as_ref().map(|capital| capital.mean)),
            score(result, "pinball"),
            shown(result.traffic_light.as_ref().map(|light| light.zone)),
            answer(&result.verdict.level).into(),
            answer(&result.verdict.timing).into(),
            answer(&result.verdict.es).into(),
        ]
    };
    let header = [
        title, "breaches", "rate", "ES rate", "mean VaR", "pinball", "<zone", "<level", "<timing",
        "<ES",
    ];
    page.grid(&header, results.iter().map(row));
    if results.iter().any(|result| result.dual_level.evar.is_some()) {
        let row = |&result: &&BacktestResult| {
            vec![
                name(result).clone(),
                delivered(result, result.dual_level.evar),
                score(result, "expectile"),
            ]
        };
        page.grid(&[title, "expectile rate", "expectile score"], results.iter().map(row));
    }
    for result in results {
        if let Some(reason) = result.unavailable.get(WHOLE) {
            page.item(format!("{}: {}", name(result), reason.message));
        } else if result.missing > 0 {
            page.item(format!(
                "{}: {} missing: {}; in the zone they are breaches",
                name(result),
                result.period.plural(),
                count(result.missing)
            ));
        }
        if result.pending > 0 {
            let pending = result.period.counted(result.pending);
            page.item(format!("{}: {pending} pending, and not judged", name(result)));
        }
    }
}
