//! The table of `estimate --per year`.

use risk_engine::results::{ClaimYears, EstimateResult, WHOLE};
use risk_engine::text::{amount, count};

use super::{Page, estimate, grouped, level_heading, money, shown};

pub(super) fn render(page: &mut Page, results: &[EstimateResult], in_full: bool) {
    for results in results.chunk_by(|a, b| a.series == b.series) {
        let first = &results[0];
        if let Some(claims) = &first.claims {
            page.heading(format!("{}: {}", first.series, claims.describe(first.observations)));
            page.item(claims.describe_count());
        }
        for group in grouped(results, |result| result.alpha.to_bits()) {
            let level = level_heading(group[0].alpha);
            page.heading(format!("{} at {level}: next year's total", first.series));
            capitals(page, &group);
        }
        if in_full {
            let answered = results.iter().filter(|result| result.var.is_some());
            for group in grouped(answered, |result| &result.method) {
                estimate::parameters(page, group[0]);
            }
            if let Some(years) = first.claims.as_ref().and_then(|claims| claims.by_year.as_ref()) {
                page.heading(format!("{} by year", first.series));
                by_year(page, years);
            }
        }
    }
    page.heading("The plug-in takes the fitted parameters as true, and its mean is the expected total. The price is");
    page.line("what their uncertainty adds. --parameters shows what was fitted, and each year.");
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
        if let Some(reason) = result.unavailable.get(WHOLE) {
            page.item(format!("{}: {}", result.method, reason.message));
        }
    }
}

fn by_year(page: &mut Page, years: &ClaimYears) {
    let row = |at: usize| {
        let observed = format!("{:.0}%", 100.0 * years.exposure[at]);
        vec![years.year[at].to_string(), observed, count(years.count[at]), amount(years.total[at])]
    };
    page.grid(&["<year", "observed", "claims", "total"], (0..years.year.len()).map(row));
}
