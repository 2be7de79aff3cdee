//! The contributions of a book's holdings, groups and factors.

use risk_engine::results::{Contribution, EstimateResult, FactorContribution, GroupContribution};
use risk_engine::text::{amount, count, level};

use super::{Page, money, or_dash, percent};

/// Without `--parameters`, further holdings or groups are added up in one row, and so are further factors.
const MOST_HOLDINGS: usize = 20;
const MOST_FACTORS: usize = 10;
/// A smaller share of filled prices rounds to nothing.
const LEAST_FILLED: f64 = 0.0005;

pub(super) fn render(page: &mut Page, result: &EstimateResult, in_full: bool) {
    let most = |usual: usize| if in_full { usize::MAX } else { usual };
    let currency = result.currency.as_ref().map_or(String::new(), |code| format!(", in {code}"));
    page.heading(format!(
        "Contributions at {} by {}{currency}",
        level(result.alpha),
        result.method
    ));
    holdings(page, result, most(MOST_HOLDINGS));
    if let Some(benefit) = &result.diversification {
        let (var, es) = (money(benefit.var), money(benefit.es));
        page.item(format!("Diversification saves {var} of VaR and {es} of ES."));
    }
    if let Some(exposure) = result.exposure {
        let (gross, net) = (amount(exposure.gross), amount(exposure.net));
        let worth = result
            .value
            .filter(|&value| value != exposure.net)
            .map(|value| format!(" The book is worth {}.", amount(value)));
        page.item(format!(
            "The gross exposure is {gross}, and the net {net}.{}",
            worth.unwrap_or_default()
        ));
    }
    if let Some(share) = result.filled.filter(|&share| share >= LEAST_FILLED) {
        page.item(format!(
            "{:.1}% of the window's prices, weighed by risk, were filled in.",
            100.0 * share
        ));
    }
    for groups in result.groups.chunk_by(|a, b| a.by == b.by) {
        page.heading(format!("By {}", groups[0].by));
        let row = |name: String, groups: &[GroupContribution]| {
            let figures: [fn(&GroupContribution) -> Option<f64>; 4] =
                [|one| one.var, |one| one.es, |one| one.standalone.var, |one| one.standalone.es];
            [name]
                .into_iter()
                .chain(figures.map(|figure| money(groups.iter().map(figure).sum())))
                .collect()
        };
        page.grid(
            &["<group", "VaR", "ES", "VaR alone", "ES alone"],
            rows(groups, most(MOST_HOLDINGS), |one| &one.name, row),
        );
    }
    if result.has_own_factors() {
        factors(page, &result.factors, most(MOST_FACTORS));
    }
}

/// A row for each of the first parts, and one for all others.
pub(super) fn rows<T>(
    all: &[T],
    most: usize,
    name: fn(&T) -> &String,
    row: impl Fn(String, &[T]) -> Vec<String>,
) -> Vec<Vec<String>> {
    let (shown, rest) =
        all.split_at(if all.len().saturating_sub(1) <= most { all.len() } else { most });
    let others = (!rest.is_empty()).then(|| row(format!("{} others", count(rest.len())), rest));
    shown.chunks(1).map(|part| row(name(&part[0]).clone(), part)).chain(others).collect()
}

/// The sum of a figure over the parts that have it.
fn total<T>(parts: &[T], figure: fn(&T) -> Option<f64>) -> String {
    money(parts.iter().filter_map(figure).reduce(|a, b| a + b))
}

fn holdings(page: &mut Page, result: &EstimateResult, most: usize) {
    let (all, has_greeks) =
        (&result.contributions, result.contributions.iter().any(|part| part.dv01.is_some()));
    let row = |name: String, parts: &[Contribution]| {
        let sum = |figure: fn(&Contribution) -> Option<f64>| {
            parts.iter().map(figure).sum::<Option<f64>>()
        };
        let mut cells = vec![
            name,
            money(sum(|part| Some(part.weight))),
            money(sum(|part| part.var)),
            money(sum(|part| Some(part.es))),
            or_dash(sum(|part| Some(part.share)), percent),
            money(sum(|part| part.standalone.var)),
            money(sum(|part| part.standalone.es)),
        ];
        cells.extend(
            has_greeks
                .then(|| [total(parts, |part| part.vega), total(parts, |part| part.dv01)])
                .into_iter()
                .flatten(),
        );
        cells
    };
    let mut rows = rows(all, most, |part| &part.name, row);
    rows.push(row("total".into(), all));
    let header =
        ["<holding", "size", "VaR", "ES", "ES share", "VaR alone", "ES alone", "vega", "DV01"];
    page.grid(&header[..if has_greeks { 9 } else { 7 }], rows);
}

fn factors(page: &mut Page, all: &[FactorContribution], most: usize) {
    page.heading("By risk factor");
    let row = |name: String, factors: &[FactorContribution]| {
        let figures: [fn(&FactorContribution) -> Option<f64>; 5] =
            [|one| one.var, |one| Some(one.es), |one| one.delta, |one| one.vega, |one| one.dv01];
        [name].into_iter().chain(figures.map(|figure| total(factors, figure))).collect()
    };
    page.grid(
        &["<factor", "VaR", "ES", "delta", "vega", "DV01"],
        rows(all, most, |one| &one.name, row),
    );
}
