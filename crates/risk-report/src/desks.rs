//! The page of `desks`.

use std::cmp::Reverse;

use risk_engine::results::{DeskResult, RegisterEntry, Zone};

use crate::format;
use crate::page::{Cell, Html, Page, Table, Tone, group_by};

pub(crate) fn page(results: &[DeskResult], register: &[RegisterEntry]) -> Page {
    let mut desks = group_by(results, |result| result.series.as_str());
    desks.sort_by_key(|(_, history)| Reverse(concern(history[history.len() - 1])));
    let latest: Vec<_> =
        desks.iter().enumerate().map(|(at, (_, all))| (at, all[all.len() - 1])).collect();

    let mut page = match desks.as_slice() {
        [(name, _)] => Page::new("Desk report", name),
        _ => Page::new("Desk report", &format::counted(desks.len(), "desk", "desks")),
    };
    page.facts
        .extend(results.iter().filter_map(|r| r.as_of).max().map(|date| format!("as of {date}")));
    page.by_series = true;
    page.standing = Some(standing(&latest));
    let doubtful = latest.iter().filter(|(_, desk)| desk.overall != Some(Zone::Green));
    page.tally =
        doubtful.map(|(_, desk)| (None, format!("{}. {}", desk.series, desk.describe()))).collect();

    let table = Table::new(&latest)
        .column("Desk", |(at, desk)| Cell::text(&desk.series).link(Some(format!("desk-{at}"))));
    let summary = with_standing(table, |(_, desk)| desk).sortable().html("Summary");
    page.body =
        vec![Html::section("summary", "Summary", [summary, Html::paragraph(DeskResult::RULES)])];
    let breaches = group_by(register, |entry| entry.series.as_str());
    let details = desks.iter().enumerate().map(|(at, (name, history))| {
        let own = breaches.iter().find(|(other, _)| other == name);
        detail(at, history, own.map_or(&[], |(_, entries)| entries))
    });
    page.body.push(Html::section("series-0", "Each desk", details));
    page
}

/// Red first, then what could not be judged, then yellow.
fn concern(desk: &DeskResult) -> u8 {
    match desk.overall {
        Some(Zone::Green) => 0,
        Some(Zone::Yellow) => 1,
        Some(Zone::Red) => 3,
        _ => 2,
    }
}

fn standing(latest: &[(usize, &DeskResult)]) -> (Cell, String) {
    let count = |zone| latest.iter().filter(|(_, desk)| desk.overall == zone).count();
    let [green, yellow, red] = [Zone::Green, Zone::Yellow, Zone::Red].map(|zone| count(Some(zone)));
    let badge = match (red, latest.len() - green) {
        (_, 0) => Cell::badge(Tone::Good, "Passes"),
        (0, _) => Cell::badge(Tone::Doubt, "In doubt"),
        _ => Cell::badge(Tone::Bad, "Fails"),
    };
    let unjudged =
        Some(count(None)).filter(|&desks| desks > 0).map(|desks| format!("; not judged: {desks}"));
    (
        badge,
        format!("Green: {green}; yellow: {yellow}; red: {red}{}.", unjudged.unwrap_or_default()),
    )
}

fn light(zone: Option<Zone>) -> Cell {
    zone.map_or(Cell::badge(Tone::Unknown, "not judged"), |zone| Cell::zone(Some(zone)))
}

/// Adds the columns of a desk's standing. A count that waivers change has the other below it.
fn with_standing<'a, T>(
    table: Table<'a, T>,
    desk: impl Fn(&'a T) -> &'a DeskResult,
) -> Table<'a, T> {
    let with_waivers = |row: &'a T, cell: &dyn Fn(&risk_engine::results::AfterWaivers) -> Cell| {
        let (before, after) =
            (cell(&desk(row).before_waivers()), desk(row).after_waivers.as_ref().map(cell));
        match after.filter(|after| after.shown() != before.shown()) {
            Some(after) => before.note(&format!("{} after waivers", after.shown())),
            None => before,
        }
    };
    let limits = |within| match within {
        Some(true) => Cell::badge(Tone::Good, "within"),
        Some(false) => Cell::badge(Tone::Bad, "over"),
        None => light(None),
    };
    let test = |row: &'a T| desk(row).attribution.as_ref();
    let decimals =
        |value: Option<f64>| Cell::number(value, |value| format::amount_like(value, 1.0));
    table
        .column("Overall", |row| light(desk(row).overall))
        .column("Days", |row| Cell::count(desk(row).days))
        .column("Actual, 99%", |row| with_waivers(row, &|s| Cell::count(s.breaches.actual_99)))
        .column("Hypo\u{ad}thetical, 99%", |row| {
            with_waivers(row, &|s| Cell::count(s.breaches.hypothetical_99))
        })
        .column("Actual, 97.5%", |row| with_waivers(row, &|s| Cell::count(s.breaches.actual_975)))
        .column("Hypo\u{ad}thetical, 97.5%", |row| {
            with_waivers(row, &|s| Cell::count(s.breaches.hypothetical_975))
        })
        .column("Zone", |row| with_waivers(row, &|s| light(s.zone)))
        .column("Multiplier", |row| {
            with_waivers(row, &|s| Cell::number(s.multiplier, |m| format!("{m:.2}")))
        })
        .column("Limits", |row| with_waivers(row, &|s| limits(s.within_limits)))
        .column("Spearman", |row| decimals(test(row).and_then(|test| test.spearman)))
        .column("KS", |row| decimals(test(row).and_then(|test| test.ks)))
        .column("Attribution", |row| test(row).map_or_else(Cell::missing, |test| light(test.zone)))
}

fn detail(number: usize, history: &[&DeskResult], breaches: &[&RegisterEntry]) -> Html {
    let latest = history[history.len() - 1];
    let mut parts = vec![Html::paragraph(&latest.describe())];
    if history.len() > 1 {
        let table = Table::new(history).column("As of", |result| Cell::optional(result.as_of));
        parts.extend([
            Html::heading(4, "By quarter"),
            with_standing(table, |result| result).html("By quarter"),
        ]);
    }
    let changes = history.iter().flat_map(|result| &result.changes).map(|change| change.describe());
    parts.push(Html::notes("Changes of zone", changes));
    if !breaches.is_empty() {
        parts.extend([Html::heading(4, "Breaches"), register(breaches)]);
    }
    let (is_open, id) = (latest.overall != Some(Zone::Green), format!("desk-{number}"));
    let fold =
        Html::fold(&latest.series, &[light(latest.overall)], is_open, parts.into_iter().collect());
    Html::anchored(&id, [fold])
}

/// A row for each day and P&L, at the strictest level that it breached.
fn register(entries: &[&RegisterEntry]) -> Html {
    let days = group_by(entries.iter().copied(), |entry| (entry.row, entry.which_pnl.as_deref()));
    let rows: Vec<_> = days.iter().map(|(_, levels)| levels[0]).collect();
    let marked = |is_set: bool, word| Cell::optional(is_set.then_some(word));
    let table = Table::new(&rows)
        .column("Date", |entry| {
            entry.date.map_or(Cell::count(entry.row), |date| Cell::optional(Some(date)))
        })
        .column("P&L", |entry| Cell::optional(entry.which_pnl.as_ref()))
        .column("Level", |entry| Cell::level(entry.alpha))
        .column("Outcome", |entry| Cell::amount(entry.pnl))
        .column("VaR", |entry| Cell::amount(entry.var))
        .column("Loss over VaR", |entry| {
            Cell::number(entry.loss_over_var, |ratio| format!("{ratio:.2}"))
        })
        .column("Missing", |entry| marked(entry.missing, "missing"))
        .column("Waived", |entry| marked(entry.waived, "waived"))
        .column("Leaves the window", |entry| {
            let about = if entry.leaving_is_projected { "about " } else { "" };
            Cell::optional(entry.leaves_window.map(|date| format!("{about}{date}")))
        })
        .column("Comment", |entry| Cell::optional(entry.comment.as_ref()));
    Html::group("register", [table.sortable().html("Breaches")])
}
