//! The page of a year of claims. It opens with what a board asks, and folds away what an actuary checks.

mod charts;
mod fit;

use risk_engine::Output;
use risk_engine::results::{EstimateResult, PartOfYear, WHOLE, one_in};

use super::holdings::money;
use crate::format;
use crate::page::{self, Budget, Cell, Html, Page, Sections, Table, Tile, group_by};

pub(super) fn page(output: &Output, results: &[EstimateResult]) -> Page {
    let series = group_by(results, |result| result.series.as_str());
    let mut page = Page::of_series("A year of claims", &series);
    page.names_no_flags = true;
    if let [(_, results)] = series.as_slice() {
        page.facts.extend(
            results[0].claims.as_ref().map(|claims| claims.describe(results[0].observations)),
        );
        page.facts.extend(results[0].currency.as_ref().map(|code| format!("Amounts in {code}")));
        page.opening = lead(results).map(tiles).unwrap_or_default();
        let sections = lead(results).into_iter().flat_map(|lead| sections(lead, results));
        page.body = sections.map(|(id, title, parts)| Html::section(id, title, parts)).collect();
        page.body.push(Html::section(
            "summary",
            "For the actuary",
            checks(results, &mut Budget::default()),
        ));
        return page;
    }
    let sections = Sections::new(&series, "the first of the input", |name, results, budget| {
        let mut parts = vec![
            page::verdict_on(name, &output.verdicts),
            lead(results).map(tiles).unwrap_or_default(),
        ];
        for (_, title, section) in
            lead(results).into_iter().flat_map(|lead| sections(lead, results))
        {
            parts.push(
                budget.spend(|| [Html::heading(4, title)].into_iter().chain(section).collect()),
            );
        }
        parts.into_iter().chain(checks(results, budget)).collect()
    });
    let leads: Vec<_> =
        series.iter().map(|(_, results)| lead(results).unwrap_or(results[0])).collect();
    let summary =
        figures(Table::new(&leads).column("Claims", |result| sections.link(&result.series)))
            .sortable()
            .html("Summary");
    page.by_series = true;
    page.body =
        vec![Html::section("summary", "Summary", [summary, sections.omissions]), sections.html];
    page
}

/// The leading result at the rarest level. Stored results may not mark any.
fn lead<'a>(results: &[&'a EstimateResult]) -> Option<&'a EstimateResult> {
    let answered = results.iter().copied().filter(|result| result.var.is_some());
    answered.min_by(|a, b| a.alpha.total_cmp(&b.alpha).then(b.leads.cmp(&a.leads)))
}

fn tiles(lead: &EstimateResult) -> Html {
    let tile = |title: String, amount: Option<f64>, note: &str| {
        amount.map(|amount| Tile(title, money(amount, lead).note(note)))
    };
    let (odds, level) = (one_in(lead.alpha), format::level(lead.alpha));
    let interval = lead.interval.var.as_ref().map(|interval| {
        format!(
            " The true figure lies, with {} probability, from {}.",
            format::nominal(interval.confidence),
            super::span(interval)
        )
    });
    let (gross, net) = if lead.net.is_some() { (", gross", ", net") } else { ("", "") };
    let (mean, above_mean) =
        lead.net.as_ref().map_or((lead.mean, lead.above_mean), |net| (net.mean, net.above_mean));
    let tiles = [
        tile(
            format!("A {odds} year{gross}"),
            lead.var,
            &format!("The {level} VaR of the year's claims.{}", interval.unwrap_or_default()),
        ),
        tile(
            format!("A {odds} year{net}"),
            lead.net.as_ref().map(|net| net.var),
            "After reinsurance and reinstatement premiums.",
        ),
        tile(format!("The expected year{net}"), mean, "The mean total of claims."),
        tile(
            format!("Capital above the mean{net}"),
            above_mean,
            &format!("What a {odds} year costs beyond the expected one."),
        ),
    ];
    Html::tiles(&tiles.into_iter().flatten().collect::<Vec<_>>())
}

/// The sections for a board, each with its anchor and its title.
fn sections(
    lead: &EstimateResult,
    all: &[&EstimateResult],
) -> Vec<(&'static str, &'static str, Vec<Html>)> {
    let basis = lead
        .claims
        .iter()
        .flat_map(|claims| claims.describe_basis())
        .map(|clause| format::sentence(&clause));
    let basis: Vec<_> = basis.collect();
    let forecast = vec![
        Html::columns(
            charts::history(lead).into_iter().chain(charts::return_periods(lead)).map(Html::from),
        ),
        if basis.is_empty() { Html::default() } else { Html::paragraph(&basis.join(" ")) },
        return_periods(
            all.iter().copied().find(|result| result.method == lead.method).unwrap_or(lead),
        ),
    ];
    let mut sections = vec![("forecast", "The past and next year", forecast)];
    sections.extend(
        reinsurance(lead).map(|parts| ("reinsurance", "Gross and net of reinsurance", parts)),
    );
    sections.extend(lines(lead).map(|parts| ("lines", "Lines of business", parts)));
    sections
}

fn return_periods(result: &EstimateResult) -> Html {
    let curve = result.claims.as_ref().and_then(|claims| claims.curve.as_deref());
    let periods =
        curve.filter(|_| result.return_periods.is_empty()).unwrap_or(&result.return_periods);
    Table::new(periods)
        .column("Year", |one| Cell::text(&one_in(one.years.recip())))
        .column("Total of all claims", |one| Cell::amount(one.aep))
        .column("Net total", |one| Cell::amount(one.net))
        .column("Largest claim", |one| Cell::amount(one.oep))
        .html("Return periods")
}

fn amount_or_infinite(amount: Option<f64>) -> Cell {
    amount.map_or_else(|| Cell::text("infinite"), Cell::amount)
}

fn reinsurance(lead: &EstimateResult) -> Option<Vec<Html>> {
    let of_part = |part: &PartOfYear| [part.mean, Some(part.var), part.es, part.above_mean];
    let rows = [
        ("Gross", [lead.mean, lead.var, lead.es, lead.above_mean]),
        ("Ceded", of_part(lead.ceded.as_ref()?)),
        ("Net", of_part(lead.net.as_ref()?)),
    ];
    let bad_year = format!("{} year", one_in(lead.alpha));
    let totals = Table::new(&rows)
        .column("Total", |row| Cell::text(row.0))
        .column("Expected", |row| amount_or_infinite(row.1[0]))
        .column(&bad_year, |row| Cell::amount(row.1[1]))
        .column("Mean of worse years (ES)", |row| amount_or_infinite(row.1[2]))
        .column("Capital above the mean", |row| Cell::amount(row.1[3]));
    let layers = Table::new(&lead.layers)
        .column("Layer", |layer| Cell::text(&layer.name).note(&layer.describe_terms()))
        .column("Expected recovery", |layer| amount_or_infinite(layer.mean))
        .column(&bad_year, |layer| Cell::amount(layer.var))
        .column("Expected reinstatement premiums", |layer| {
            Cell::amount(Some(layer.reinstatement_premiums).filter(|&amount| amount > 0.0))
        })
        .column("Chance of a recovery", |layer| {
            Cell::number(layer.chance_of_attachment, format::rate)
        })
        .column("Chance of being used up", |layer| {
            let by = if layer.reinstatements.is_none() && layer.cover.is_some() {
                "By one claim; it is then restored."
            } else {
                ""
            };
            Cell::number(layer.chance_of_exhaustion, format::rate).note(by)
        });
    let quota = lead.claims.as_ref()?.quota.map(|quota| {
        format!(
            " A quota share takes {} of {}.",
            format::nominal(quota),
            if lead.layers.is_empty() { "every claim" } else { "what the layers leave" }
        )
    });
    let text = format!(
        "Each row has its own bad years, so net is gross less ceded only on average. The price of the reinsurance is in no figure, \
         but for reinstatement premiums.{}",
        quota.unwrap_or_default()
    );
    let bars = rows.map(|(name, figures)| (name.to_owned(), figures[0], figures[1]));
    Some(vec![
        charts::bad_years("Gross against net", &bars, lead).into(),
        totals.html("Gross, ceded and net"),
        Html::paragraph(&text),
        layers.html("Layers"),
    ])
}

fn lines(lead: &EstimateResult) -> Option<Vec<Html>> {
    let (bad_year, saved) =
        (format!("{} year", one_in(lead.alpha)), lead.diversification.as_ref()?.var?);
    let table = Table::new(&lead.groups)
        .column(&format::capitalised(&lead.groups.first()?.by), |line| Cell::text(&line.name))
        .column("Expected", |line| amount_or_infinite(line.mean))
        .column(&format!("Its part of the {bad_year}"), |line| Cell::amount(line.var))
        .column(&format!("Its own {bad_year}"), |line| Cell::amount(line.standalone.var))
        .column("Its part of the ES", |line| Cell::amount(line.es));
    let text = format!(
        "The figures are gross. On their own the lines would need {} {} than together. They share each event, the tail of the large claims, \
         and any swing in the number of claims; apart from that, claims are taken as independent.",
        format::figure(saved.abs(), lead.unit, lead.currency.as_deref()),
        if saved < 0.0 { "less" } else { "more" }
    );
    Some(vec![table.sortable().html("Lines of business"), Html::paragraph(&text)])
}

/// Adds the columns that say what each result is.
fn figures<'a>(table: Table<'a, &'a EstimateResult>) -> Table<'a, &'a EstimateResult> {
    table
        .column("Level", |result| Cell::level(result.alpha))
        .column("VaR", |result| Cell::capital(result.var, "var", &result.unavailable))
        .column("ES", |result| Cell::capital(result.es, "es", &result.unavailable))
        .column("Net VaR", |result| Cell::amount(result.net.as_ref().map(|net| net.var)))
        .column("Expected total", |result| Cell::capital(result.mean, "mean", &result.unavailable))
        .column("Price of uncertainty, VaR", |result| {
            Cell::amount(result.claims.as_ref().and_then(|claims| claims.price_of_uncertainty.var))
        })
}

/// Every method and level, and what shows whether the model fits.
fn checks(results: &[&EstimateResult], budget: &mut Budget) -> Vec<Html> {
    let failures = results.iter().filter_map(|result| {
        Some(format!(
            "{}: {}",
            result.method,
            page::without_flags(&result.unavailable.get(WHOLE)?.message)
        ))
    });
    let mut parts = vec![
        figures(Table::new(results).column("Method", |result| Cell::text(&result.method)))
            .html("Methods and levels"),
        Html::notes(
            "Figures that are missing, and why",
            group_by(&failures.collect::<Vec<_>>(), |text| text.as_str())
                .into_iter()
                .map(|(text, _)| text.to_owned()),
        ),
        lead(results).map(fit::families).unwrap_or_default(),
        budget.spend(|| {
            Html::fold("Plug-in against corrected capital", &[], false, super::corrections(results))
        }),
        budget.spend(|| fit::panel(results).into_iter().collect()),
    ];
    for (_, levels) in group_by(results.iter().copied(), |result| result.method.as_str()) {
        parts.push(budget.spend(|| super::fit::panel(&levels, false)));
    }
    parts
}
