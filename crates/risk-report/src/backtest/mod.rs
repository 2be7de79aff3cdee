//! The page of `backtest`.

mod history;
mod method;
mod rivals;

use std::cmp::Reverse;

use risk_engine::Output;
use risk_engine::results::{Answer, BacktestResult, Finding, Zone};

pub(crate) use rivals::Rivals;

use crate::format;
use crate::page::{self, Budget, Cell, Html, Page, Sections, Table, Tone, group_by};

pub(crate) fn page(output: &Output, results: &[BacktestResult], rivals: &Rivals) -> Page {
    let mut series = group_by(results, |result| result.series.as_str());
    let several = series.len() > 1;
    series.sort_by_key(|(_, results)| Reverse(concern(results)));
    let which = "those on which the first method does worst";
    let sections = Sections::new(&series, which, |name, results, budget| {
        let verdict = several.then(|| page::verdict_on(name, &output.verdicts));
        verdict.into_iter().chain(detail(results, rivals, !several, budget)).collect()
    });

    let mut page = Page::of_series("Backtest report", &series);
    let first = results.iter().filter_map(|result| result.first_date).min();
    page.facts.extend(format::period(first, results.iter().filter_map(|r| r.last_date).max()));
    if several {
        page.by_series = true;
        page.tally = tally(results);
    } else {
        page.facts.extend(results.iter().map(|r| r.observations).max().map(format::days));
    }
    let rows: Vec<_> = series.iter().flat_map(|(_, results)| results.iter().copied()).collect();
    let guide = Html::paragraph(
        "Delivered is the tail probability that the capital really bought; it should be near the \
         promised one. Rate, timing and ES are tested apart, each at 5%, so a right method fails \
         each on up to one series in twenty. A pass is no proof.",
    );
    let parts = [summary(&rows, several, &sections), guide, sections.omissions];
    page.body = vec![Html::section("summary", "Summary", parts), sections.html];
    page
}

fn findings(result: &BacktestResult) -> [&Finding; 3] {
    [&result.verdict.level, &result.verdict.timing, &result.verdict.es]
}

fn zone(result: &BacktestResult) -> Option<Zone> {
    result.traffic_light.as_ref().map(|light| light.zone)
}

/// Orders series by the first method's red lights, then by its failures.
fn concern(results: &[&BacktestResult]) -> (usize, usize) {
    let lead = results.iter().filter(|result| result.method == results[0].method);
    let failures = lead.clone().flat_map(|r| findings(r)).filter(|f| f.answer == Answer::Failed);
    (lead.filter(|result| zone(result) == Some(Zone::Red)).count(), failures.count())
}

/// How the first method fares over all series, in a sentence for each level.
fn tally(results: &[BacktestResult]) -> Vec<String> {
    let lead = results.iter().filter(|result| result.method == results[0].method);
    let sentence = |(_, group): (u64, Vec<&BacktestResult>)| {
        let judged = group.iter().filter(|result| result.breaches.is_some()).count();
        let [level, timing, es] = [0, 1, 2].map(|question| {
            let answers = group.iter().map(|result| findings(result)[question].answer);
            let ran = answers.clone().filter(|&answer| answer != Answer::NotAvailable).count();
            let failed = answers.filter(|&answer| answer == Answer::Failed).count();
            match ran {
                0 => "is not tested".to_owned(),
                _ => format!("fails on {failed} of {ran}"),
            }
        });
        let lights = |colour| group.iter().filter(|result| zone(result) == Some(colour)).count();
        format!(
            "At {}, {} is judged on {judged} of {} series. The breach rate {level}, the timing \
             {timing} and the ES {es}. The latest traffic light is green on {}, yellow on {} and \
             red on {}.",
            format::level(group[0].alpha),
            group[0].method,
            group.len(),
            lights(Zone::Green),
            lights(Zone::Yellow),
            lights(Zone::Red),
        )
    };
    group_by(lead, |result| result.alpha.to_bits()).into_iter().map(sentence).collect()
}

/// The answer of a finding, after the words `about`.
fn answer(about: &str, finding: &Finding) -> Cell {
    let (tone, word) = match finding.answer {
        Answer::Passed => (Tone::Good, "passed"),
        Answer::Failed => (Tone::Bad, "failed"),
        Answer::Inconclusive => (Tone::Unknown, "inconclusive"),
        _ => (Tone::Unknown, "not tested"),
    };
    Cell::badge(tone, format!("{about} {word}").trim_start())
}

fn summary(rows: &[&BacktestResult], several: bool, sections: &Sections) -> Html {
    Table::new(rows)
        .column_if(several, "Series", |r| sections.link(&r.series))
        .column("Method", |r| Cell::text(&r.method))
        .column("Level", |r| Cell::level(r.alpha))
        .column("Breaches", |r| Cell::count(r.breaches))
        .column("Expected", |r| {
            Cell::number(r.expected_breaches, |n| format::amount_like(n, 100.0))
        })
        .column("Delivered, VaR", |r| Cell::number(r.dual_level.var, format::rate))
        .column("Delivered, ES", |r| Cell::number(r.dual_level.es, format::rate))
        .column("Rate", |r| answer("", &r.verdict.level))
        .column("Timing", |r| answer("", &r.verdict.timing))
        .column("ES", |r| answer("", &r.verdict.es))
        .column("Traffic light", |r| Cell::zone(zone(r)))
        .column("Mean VaR", |r| Cell::amount(r.capital.as_ref().map(|capital| capital.mean)))
        .sortable()
        .html("Summary")
}

/// One series, level by level. Only the first method starts unfolded.
fn detail(
    results: &[&BacktestResult],
    rivals: &Rivals,
    alone: bool,
    budget: &mut Budget,
) -> Vec<Html> {
    let mut parts = Vec::new();
    let levels = group_by(results.iter().copied(), |result| result.alpha.to_bits());
    for (place, (_, methods)) in levels.iter().enumerate() {
        parts.push(Html::heading(3, &format!("At {}", format::level(methods[0].alpha))));
        let open = alone || place == 0;
        parts.push(budget.spend(|| method::panel(methods[0], open)));
        // Among many series, the room goes to more series rather than to more methods.
        let others = methods.iter().skip(1).filter(|_| alone || results.len() <= 4);
        parts.extend(others.map(|result| budget.spend(|| method::panel(result, false))));
        if methods.len() > 1 {
            parts.push(budget.spend(|| rivals.panel(methods, alone)));
        }
    }
    if !alone && results.len() > 4 && results.len() > levels.len() {
        parts.push(Html::paragraph(
            "The charts and tests of the other methods are left out. A report on this series \
             alone has them.",
        ));
    }
    parts
}
