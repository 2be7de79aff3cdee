//! One method at one level: its answers, its history and its tests.

use risk_engine::results::{
    BacktestResult, ByState, EsTrafficLight, Finding, Period, TestResult, TrafficLight, Zone,
};

use super::{answer, failures, findings, history};
use crate::days::cautions;
use crate::format;
use crate::page::{Cell, Html, Table, Tile, Tone};

/// The questions of the tests, in reading order.
const QUESTIONS: [(&str, &str); 5] = [
    ("level", "Level"),
    ("timing", "Timing"),
    ("level_and_timing", "Level and timing"),
    ("es", "ES"),
    ("expectile", "Expectile"),
];

pub(super) fn panel(result: &BacktestResult, open: bool) -> Html {
    let [level, timing, es] = findings(result);
    let mut marks = vec![answer("level", level), answer("timing", timing), answer("ES", es)];
    for (name, zone) in ["VaR", "ES"].into_iter().zip(failures::lights(result)) {
        let zone = zone.filter(|&zone| zone != Zone::Green);
        marks.extend(zone.map(|zone| Cell::badge(zone.into(), &format!("{name} light {zone}"))));
    }
    let title = format!("{} at {}", result.method, format::level(result.alpha));
    let mut parts = Vec::new();
    if result.breaches.is_some() || result.dual_level.evar.is_some() {
        parts.push(tiles(result));
        parts.extend(result.daily.iter().map(|daily| history::charts(result, daily)));
        parts.push(tests(result));
        parts.extend(result.daily.iter().map(|daily| history::breaches(daily, result.period)));
    }
    parts.push(Html::notes("Cautions", cautions(&result.gaps, &result.notes, result.period)));
    parts.push(Html::reasons([(result.method.clone(), &result.unavailable)]));
    parts.push(Html::paragraph(&specification(result)));
    Html::fold(&title, &marks, open, parts.into_iter().collect())
}

/// Why a question got its answer, in a sentence.
pub(super) fn reason(finding: &Finding) -> String {
    let p = finding.p_value.map(|p| format!(" (p-value {})", format::p_value(p)));
    let reason = match &finding.missing_test {
        Some(test) => {
            finding.explanation.replacen(test, &format!("the test {}", format::words(test)), 1)
        }
        None => finding.explanation.clone(),
    };
    format::sentence(&(reason + &p.unwrap_or_default()))
}

/// The title and the meaning of each state, in the order of [`ByState::named`].
const STATES: [(&str, &str); 3] = [
    ("Delivered when calm", "The last 20 values varied by under 0.6 of the last 250."),
    ("Delivered when stormy", "The last 20 values varied by over 1.5 of the last 250."),
    ("Delivered after a jump", "A jump is a move of over five standard deviations."),
];

fn tiles(result: &BacktestResult) -> Html {
    let tile = |name: &str, cell| Tile(name.to_owned(), cell);
    let question = |name, finding: &Finding| tile(name, answer("", finding).note(&reason(finding)));
    let promised = format!("{} was promised.", format::level(result.alpha));
    let rate = result.dual_level.var.zip(result.breach_rate_interval).map(|(rate, band)| {
        let [rate, lower, upper] = [rate, band.lower, band.upper].map(format::rate);
        format!("{promised} The breach rate is {rate}, with a 95% interval of {lower} to {upper}.")
    });
    let delivered = Cell::delivered(result.dual_level.var, result.alpha);
    let mut tiles = vec![
        question("Is the level right?", &result.verdict.level),
        question("Timing: do breaches come unannounced?", &result.verdict.timing),
        question("Is the ES enough?", &result.verdict.es),
        tile("Delivered by VaR", delivered.note(rate.as_ref().unwrap_or(&promised))),
    ];
    if let Some((relative, in_money)) = result.relative_es_level.zip(result.dual_level.es) {
        let note = format!(
            "{promised} That is a rate of {}, with each loss in units of its own ES. In money it is \
             {}, which overstates the rate when volatility changes.",
            format::rate(relative),
            format::rate(in_money),
        );
        tiles.push(tile(
            "Delivered by ES",
            Cell::delivered(Some(relative), result.alpha).note(&note),
        ));
    }
    let states = result.by_state.iter().flat_map(ByState::named).zip(STATES);
    for ((_, state), (title, meaning)) in states.filter(|((_, state), _)| state.days > 0) {
        let note = format!(
            "{} in {}, where {:.1} would be expected. {meaning}",
            format::counted(state.breaches, "breach", "breaches"),
            state.days,
            result.alpha * state.days as f64,
        );
        // A rate from a handful of days would only mislead.
        let level = state.dual_level.filter(|_| result.alpha * state.days as f64 >= 1.0);
        tiles.push(tile(title, Cell::delivered(level, result.alpha).note(&note)));
    }
    if let Some((plain, own)) = result.plugin.as_ref().zip(result.capital.as_ref()) {
        let note = format!(
            "The plug-in had {} at a mean VaR of {}, against {} with the correction.",
            format::counted(plain.breaches, "breach", "breaches"),
            format::amount(plain.mean_var),
            format::amount(own.mean),
        );
        let cell = Cell::delivered(Some(plain.dual_level), result.alpha).note(&note);
        tiles.push(tile("Delivered without the correction", cell));
    }
    if let Some(light) = &result.traffic_light {
        let note = standing(light, result.period);
        tiles.push(tile("Traffic light, VaR", Cell::zone(Some(light.zone)).note(&note)));
    }
    if let Some(light) = &result.es_traffic_light {
        let note = es_standing(light, result.period);
        tiles.push(tile("Traffic light, ES", Cell::zone(Some(light.zone)).note(&note)));
    }
    if result.dual_level.evar.is_some() {
        let cell = Cell::delivered(result.dual_level.evar, result.alpha).note(&promised);
        tiles.push(tile("Delivered by expectile VaR", cell));
    }
    for (name, &level) in &result.dual_level.own {
        let mean = result.own_capital.get(name).map(|&mean| format::amount(mean));
        let mean = mean.map(|mean| format!(" The mean capital is {mean}.")).unwrap_or_default();
        let cell = Cell::delivered(Some(level), result.alpha).note(&format!("{promised}{mean}"));
        tiles.push(tile(&format!("Delivered by {}", format::words(name)), cell));
    }
    Html::tiles(&tiles)
}

pub(super) fn es_standing(light: &EsTrafficLight, period: Period) -> String {
    let EsTrafficLight { count, yellow_from, red_from, .. } = light;
    let days = period.counted(light.days);
    format!(
        "Break-even count {count} in the last {days}; yellow from {yellow_from}, red from {red_from}."
    )
}

pub(super) fn standing(light: &TrafficLight, period: Period) -> String {
    let mut text = format::counted(light.breaches, "breach", "breaches");
    if light.missing > 0 {
        text +=
            &format!(" (counting {} without a forecast or a P&L)", period.counted(light.missing));
    }
    let (days, yellow, red) = (period.counted(light.days), light.yellow_from, light.red_from);
    text += &format!(" in the last {days}; yellow from {yellow}, red from {red}.");
    if let Some((basel, frtb)) = light.basel_multiplier.zip(light.frtb_multiplier) {
        text += &format!(" Multiplier {basel:.2} (1996), {frtb:.2} (FRTB).");
    }
    if let Some(desk) = &light.desk_limit {
        let side = if desk.exceeded { "Over" } else { "Within" };
        let caveat = desk.caveat.as_ref().map(|caveat| format!(", but {caveat}"));
        text += &format!(" {side} the desk limit of {}{}.", desk.limit, caveat.unwrap_or_default());
    }
    text
}

fn tests(result: &BacktestResult) -> Html {
    let question = |test: &TestResult| QUESTIONS.iter().position(|(key, _)| *key == test.question);
    let mut ran: Vec<_> =
        result.tests.iter().filter_map(|(name, test)| Some((name, test.as_ref()?))).collect();
    ran.sort_by_key(|(_, test)| question(test).unwrap_or(usize::MAX));
    let decides = |name| findings(result).iter().any(|finding| finding.tests.contains(name));
    let table = Table::new(&ran)
        .column("Test, and what a failure means", |(name, test)| {
            let star = if decides(*name) { " *" } else { "" };
            Cell::text(&(format::words(name) + star))
                .note(&format!("Fails if {}.", test.failure_means))
        })
        .column("Result", |(_, test)| match test.rejected {
            true => Cell::badge(Tone::Bad, "failed"),
            false => Cell::badge(Tone::Good, "passed"),
        })
        .column("p-value", |(_, test)| Cell::number(test.p_value, format::p_value))
        .column("Statistic", |(_, test)| {
            let scale = if test.statistic_is_log_e { "log of the e-value" } else { "" };
            Cell::amount(test.statistic).note(scale)
        })
        .column("Kind of p-value", |(_, test)| Cell::text(&test.p_value_kind))
        .column("Question", |(_, test)| Cell::optional(question(test).map(|q| QUESTIONS[q].1)));
    let absent = result.unavailable.iter().filter_map(|(field, reason)| {
        Some(format!("{}: {}", format::words(field.strip_prefix("tests.")?), reason.message))
    });
    Html::from_iter([
        Html::heading(4, "Tests"),
        Html::paragraph(
            "The three answers above rest on the tests marked *, which are fixed in advance, and \
             allow for their number. Each line below stands alone at 5%, so among so many a right \
             method may well fail one.",
        ),
        Html::group("wordy", [table.html("Tests")]),
        Html::notes("Tests that could not run", absent),
    ])
}

fn specification(result: &BacktestResult) -> String {
    let mut text = match (&result.resolved_method, result.window) {
        (Some(method), Some(window)) => {
            let sort = if result.expanding {
                "an expanding window of at least"
            } else {
                "a rolling window of"
            };
            format!("Method in full: {method}, on {sort} {}.", result.period.counted(window))
        }
        _ => "The forecasts were read from the input.".to_owned(),
    };
    text.extend(
        result.horizon.iter().map(|own| format!(" Horizon: {}.", own.describe(result.period))),
    );
    for (measure, correction) in [("VaR", &result.correction.var), ("ES", &result.correction.es)] {
        text.extend(correction.iter().map(|kind| format!(" Correction of {measure}: {kind}.")));
    }
    text + &format!(" Judged on {}.", result.period.counted(result.observations))
}
