//! The page of `backtest`.

mod history;
mod method;
mod rivals;

use std::cmp::Reverse;

use risk_engine::Output;
use risk_engine::results::{Answer, BacktestResult, Finding, Period, Zone};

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
    let period = Period::common(results.iter().filter(|r| r.observations > 0).map(|r| r.period));
    let first = results.iter().filter_map(|result| result.first_date).min();
    page.facts.extend(format::date_range(first, results.iter().filter_map(|r| r.last_date).max()));
    let horizon = results.iter().find_map(|result| result.horizon.as_ref());
    let horizon = horizon.map(|horizon| period.counted(horizon.days));
    page.facts.extend(horizon.iter().map(|days| format!("horizon of {days}")));
    if several {
        page.by_series = true;
        page.tally = tally(results);
    } else {
        page.facts.extend(results.iter().map(|r| r.observations).max().map(|n| period.counted(n)));
        page.tally = results.iter().filter_map(alarm).collect();
    }
    let (rows, shortened) = page::summary_rows(&series, |result| &result.method);
    let guide = Html::paragraph(&format!(
        "Delivered is the level that the capital really bought; it should be near the promised one. \
         Level, timing and ES are tested apart, each at 5%, so a right method fails each on up to \
         one series in twenty. A pass is no proof. The traffic light covers the last 250 {}, \
         or all if there are fewer.",
        period.plural()
    ));
    let overlap = horizon.map(|days| {
        Html::paragraph(&format!(
            "Each P&L is that of {days} from its date on, so neighbouring rows overlap and one bad \
             {} can breach many. The tests, the bands and the limits of the traffic light allow for \
             that. The multipliers, the desk limits and the traffic light for ES cannot, and are left out.",
            period.noun()
        ))
    });
    let guide = [guide].into_iter().chain(overlap).collect();
    let parts = [summary(&rows, several, &sections), shortened, guide, sections.omissions];
    page.body = vec![Html::section("summary", "Summary", parts), sections.html];
    page
}

fn findings(result: &BacktestResult) -> [&Finding; 3] {
    [&result.verdict.level, &result.verdict.timing, &result.verdict.es]
}

fn zone(result: &BacktestResult) -> Option<Zone> {
    result.traffic_light.as_ref().map(|light| light.zone)
}

/// Orders series by the first method's red lights, then by its failures. Those without a result
/// come last.
fn concern(results: &[&BacktestResult]) -> (usize, usize, bool) {
    let lead = results.iter().filter(|result| result.method == results[0].method);
    let failures = lead.clone().flat_map(|r| findings(r)).filter(|f| f.answer == Answer::Failed);
    let red = lead.filter(|result| zone(result) == Some(Zone::Red));
    (red.count(), failures.count(), results.iter().any(|result| result.breaches.is_some()))
}

/// A sentence for a traffic light that is not green, which tests of all days can miss.
fn alarm(result: &BacktestResult) -> Option<(Option<f64>, String)> {
    let light = result.traffic_light.as_ref().filter(|light| light.zone != Zone::Green)?;
    let text = format!(
        "The traffic light of {} at {} is {}, with a count of {} in the last {}.",
        result.method,
        format::level(result.alpha),
        light.zone,
        light.breaches,
        result.period.counted(light.days),
    );
    Some((Some(result.alpha), text))
}

/// The first method's traffic lights over all series, in a sentence for each level.
fn tally(results: &[BacktestResult]) -> Vec<(Option<f64>, String)> {
    let lead = results.iter().filter(|r| r.method == results[0].method && zone(r).is_some());
    let sentence = |(_, group): (u64, Vec<&BacktestResult>)| {
        let lights = |colour| group.iter().filter(|result| zone(result) == Some(colour)).count();
        let text = format!(
            "At {}, the latest traffic light of {} is green on {} series, yellow on {} and red on {}.",
            format::level(group[0].alpha),
            group[0].method,
            lights(Zone::Green),
            lights(Zone::Yellow),
            lights(Zone::Red),
        );
        (Some(group[0].alpha), text)
    };
    group_by(lead, |result| result.alpha.to_bits()).into_iter().map(sentence).collect()
}

/// The answer of a finding, after the words `about`.
fn answer(about: &str, finding: &Finding) -> Cell {
    let (tone, word) = match finding.answer {
        Answer::Passed => (Tone::Good, "passed"),
        Answer::Failed => (Tone::Bad, "failed"),
        Answer::Inconclusive => (Tone::Unknown, "inconclusive"),
        _ => (Tone::Unknown, "untested"),
    };
    Cell::badge(tone, format!("{about} {word}").trim_start())
}

fn summary(rows: &[&BacktestResult], several: bool, sections: &Sections) -> Html {
    Table::new(rows)
        .column_if(several, "Series", |r| sections.link(&r.series))
        .column("Method", |r| Cell::text(&r.method))
        .column("Level", |r| Cell::level(r.alpha))
        .column("Level test", |r| answer("", &r.verdict.level))
        .column("Timing test", |r| answer("", &r.verdict.timing))
        .column("ES test", |r| answer("", &r.verdict.es))
        .column("Traffic light", |r| Cell::zone(zone(r)))
        .column("Breaches", |r| Cell::count(r.breaches))
        .column("Expected", |r| {
            Cell::number(r.breaches.map(|_| r.expected_breaches), |n| format::amount_like(n, 100.0))
        })
        .column("Delivered, VaR", |r| Cell::delivered(r.dual_level.var, r.alpha))
        .column("Delivered, ES", |r| Cell::delivered(r.es_level(), r.alpha))
        .column("Mean VaR", |r| Cell::amount(r.capital.as_ref().map(|capital| capital.mean)))
        .sortable()
        .html("Summary")
}

/// One series, level by level. Only the first method starts unfolded, and among several series
/// only once.
fn detail(
    results: &[&BacktestResult],
    rivals: &Rivals,
    alone: bool,
    budget: &mut Budget,
) -> Vec<Html> {
    // Among many series, the room goes to more series rather than to more methods.
    let all_methods = alone || results.len() <= 4;
    let mut parts = Vec::from_iter(results.iter().find_map(|result| history::exposure(result)));
    let levels = group_by(results.iter().copied(), |result| result.alpha.to_bits());
    for (_, methods) in &levels {
        parts.push(Html::heading(3, &format!("At {}", format::level(methods[0].alpha))));
        let open = alone || budget.is_untouched();
        parts.push(budget.spend(|| method::panel(methods[0], open)));
        let others = methods.iter().skip(1).filter(|_| all_methods);
        parts.extend(others.map(|result| budget.spend(|| method::panel(result, false))));
        if methods.len() > 1 {
            parts.push(budget.spend(|| rivals.panel(methods, alone)));
        }
    }
    if !all_methods && results.len() > levels.len() {
        parts.push(Html::paragraph(
            "The charts and tests of the other methods are left out. A report on this series \
             alone has them.",
        ));
    }
    parts
}
