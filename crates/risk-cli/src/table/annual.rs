//! The table of `estimate --per year`.

use risk_engine::results::{ClaimYears, EstimateResult, PartOfYear, WHOLE, one_in};
use risk_engine::text::{amount, count, level};

use super::{Page, estimate, grouped, level_heading, money, or_dash, percent, shown};

/// So many years and lines are shown, unless all are asked for.
const MOST_ROWS: usize = 15;

pub(super) fn render(page: &mut Page, results: &[EstimateResult], in_full: bool) {
    let most_rows = if in_full { usize::MAX } else { MOST_ROWS };
    for results in results.chunk_by(|a, b| a.series == b.series) {
        let first = &results[0];
        if let Some(claims) = &first.claims {
            page.heading(format!("{}: {}", first.series, claims.describe(first.observations)));
            page.item(claims.describe_count());
            claims.describe_basis().iter().for_each(|clause| page.item(clause));
        }
        for group in grouped(results, |result| result.alpha.to_bits()) {
            let level = level_heading(group[0].alpha);
            page.heading(format!("{} at {level}: next year's total", first.series));
            capitals(page, &group);
            for result in group.iter().filter(|result| result.leads || in_full) {
                families(page, result);
                reinsurance(page, result);
                lines(page, result, most_rows);
            }
        }
        let answered =
            grouped(results.iter().filter(|result| result.var.is_some()), |result| &result.method);
        for group in answered.iter().take(if in_full { usize::MAX } else { 1 }) {
            return_periods(page, group[0]);
            if in_full {
                estimate::parameters(page, group[0]);
            }
        }
        if let Some(years) = first.claims.as_ref().and_then(|claims| claims.by_year.as_ref()) {
            page.heading(format!("{} by year", first.series));
            by_year(page, years, most_rows);
        }
    }
    page.heading("The plug-in takes the fitted parameters as true, and its mean is the expected total. The price is");
    page.line("what their uncertainty adds. --parameters shows what was fitted, and every method and year.");
}

fn infinite_or(value: Option<f64>) -> String {
    value.map_or_else(|| "infinite".into(), amount)
}

fn families(page: &mut Page, result: &EstimateResult) {
    let Some(families) =
        result.claims.as_ref().map(|claims| &claims.families).filter(|all| all.len() > 1)
    else {
        return;
    };
    page.heading(format!("Each tail of {} alone", result.method));
    let rows = families.iter().map(|one| {
        vec![
            one.name.clone(),
            percent(one.weight),
            infinite_or(one.var),
            infinite_or(one.plugin_var),
            infinite_or(one.mean),
        ]
    });
    page.grid(&["<tail", "weight", "VaR", "plug-in", "mean"], rows);
}

fn reinsurance(page: &mut Page, result: &EstimateResult) {
    let Some((ceded, net)) = result.ceded.as_ref().zip(result.net.as_ref()) else { return };
    page.heading(format!("Gross, ceded and net by {}", result.method));
    let row = |name: &str, [mean, var, es, above]: [Option<f64>; 4]| {
        vec![name.to_owned(), infinite_or(mean), money(var), infinite_or(es), money(above)]
    };
    let figures = |part: &PartOfYear| [part.mean, Some(part.var), part.es, part.above_mean];
    let gross = [result.mean, result.var, result.es, result.above_mean];
    page.grid(
        &["<total", "mean", "VaR", "ES", "above mean"],
        [row("gross", gross), row("ceded", figures(ceded)), row("net", figures(net))],
    );
    if result.layers.is_empty() {
        return;
    }
    page.heading("What each layer recovers, and the chances that it pays and that it is used up");
    let rows = result.layers.iter().map(|layer| {
        let chances = [Some(layer.chance_of_attachment), layer.chance_of_exhaustion]
            .map(|chance| or_dash(chance, |chance| format!("{:.2}%", 100.0 * chance)));
        [layer.name.clone(), infinite_or(layer.mean), amount(layer.var), infinite_or(layer.premium)]
            .into_iter()
            .chain(chances)
            .chain([layer.describe_terms()])
            .collect()
    });
    page.grid(&["<layer", "mean", "VaR", "premium", "pays", "used up", "<terms"], rows);
    if result.layers.iter().any(|layer| layer.cover.is_some() && layer.reinstatements.is_none()) {
        page.item("With unlimited reinstatements, a layer is used up only by one claim, and then restored.");
    }
}

fn lines(page: &mut Page, result: &EstimateResult, most: usize) {
    let Some(first) = result.groups.first() else { return };
    page.heading(format!("By {}, gross", first.by));
    let rows = result.groups.iter().take(most).map(|line| {
        vec![
            line.name.clone(),
            infinite_or(line.mean),
            money(line.var),
            money(line.es),
            money(line.standalone.var),
            infinite_or(line.standalone.es),
        ]
    });
    let saved = result.diversification.iter().map(|saved| {
        vec![
            "(diversification)".into(),
            String::new(),
            String::new(),
            String::new(),
            money(saved.var),
            money(saved.es),
        ]
    });
    page.grid(&["<line", "mean", "VaR", "ES", "VaR alone", "ES alone"], rows.chain(saved));
    if result.groups.len() > most {
        page.item(format!("and {} more", count(result.groups.len() - most)));
    }
}

fn return_periods(page: &mut Page, result: &EstimateResult) {
    if result.return_periods.is_empty() {
        return;
    }
    page.heading(format!("{}: return periods by {}", result.series, result.method));
    let columns = if result.net.is_some() { 4 } else { 3 };
    let rows = result.return_periods.iter().map(|one| {
        [one_in(one.years.recip()), amount(one.aep), amount(one.oep), money(one.net)][..columns]
            .to_vec()
    });
    page.grid(&["<years", "total (AEP)", "largest claim (OEP)", "net total"][..columns], rows);
}

fn capitals(page: &mut Page, results: &[&EstimateResult]) {
    let mut rows = Vec::new();
    for result in results {
        let cell = |value: Option<f64>, field: &str| match result.unavailable.get(field) {
            Some(reason) if reason.code == "infinite" => "infinite".to_owned(),
            _ => money(value),
        };
        let price = result.claims.as_ref().map(|claims| &claims.price_of_uncertainty);
        rows.push(vec![
            result.method.clone(),
            "VaR".into(),
            money(result.var),
            money(result.plugin.var),
            money(price.and_then(|price| price.var)),
            shown(result.correction.var.as_ref()),
        ]);
        let on_prior = result.claims.as_ref().is_some_and(|claims| claims.es_rests_on_prior);
        rows.push(vec![
            String::new(),
            "ES".into(),
            cell(result.es, "es"),
            cell(result.plugin.es, "plugin.es"),
            money(price.and_then(|price| price.es)),
            if on_prior {
                "rests on the prior".into()
            } else {
                shown(result.correction.es.as_ref())
            },
        ]);
        let mean = ["", "mean", "", &cell(result.mean, "mean"), "", ""];
        rows.push(mean.map(str::to_owned).to_vec());
    }
    let header = ["<method", "<", "capital", "plug-in", "price", "<correction"];
    page.grid(&header, rows);
    for result in results {
        if let Some(range) = &result.interval.var {
            let (lower, upper) = (amount(range.lower), infinite_or(range.upper));
            page.item(format!(
                "{}: the {} interval for the true VaR is {lower} to {upper}",
                result.method,
                level(1.0 - range.confidence)
            ));
        }
        if let Some(reason) = result.unavailable.get(WHOLE) {
            page.item(format!("{}: {}", result.method, reason.message));
        }
    }
}

/// The last years. Their totals at next year's prices and volume are shown where those differ.
fn by_year(page: &mut Page, years: &ClaimYears, most: usize) {
    let is_restated = years
        .total
        .iter()
        .zip(&years.restated)
        .any(|(total, restated)| (total - restated).abs() > 1e-9 * total);
    let columns = if is_restated { 5 } else { 4 };
    let row = |at: usize| {
        let observed = format!("{:.0}%", 100.0 * years.exposure[at]);
        [
            years.year[at].to_string(),
            observed,
            count(years.count[at]),
            amount(years.total[at]),
            money(years.restated.get(at).copied()),
        ][..columns]
            .to_vec()
    };
    page.grid(
        &["<year", "observed", "claims", "total", "as if next year"][..columns],
        (years.year.len().saturating_sub(most)..years.year.len()).map(row),
    );
}
