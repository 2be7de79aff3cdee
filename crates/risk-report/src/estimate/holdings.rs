//! A portfolio: its size, and what each holding contributes.

use risk_engine::results::{Contribution, EstimateResult};

use crate::format;
use crate::page::{Cell, Html, Table, Tile};

/// The holdings that the opening of a page names.
const LARGEST: usize = 5;

/// The exposure and the largest contributors of the leading result, if it is that of a portfolio.
pub(super) fn opening(results: &[&EstimateResult]) -> Html {
    let Some(lead) = results.iter().find(|result| result.leads) else { return Html::default() };
    let tile = |name: &str, cell| Tile(name.to_owned(), cell);
    let mut tiles = Vec::new();
    if let Some(exposure) = lead.exposure {
        tiles.push(tile("Gross exposure", Cell::amount(exposure.gross).note("Long plus short.")));
        tiles.push(tile("Net exposure", Cell::amount(exposure.net).note("Long less short.")));
    }
    let level = format::level(lead.alpha);
    if let Some(benefit) = lead.diversification.as_ref().and_then(|benefit| benefit.var) {
        let note = format!("What the {level} VaR is below the sum of the holdings' own.");
        tiles.push(tile("Diversification", Cell::amount(benefit).note(&note)));
    }
    if let Some((before, after)) = lead.var.zip(lead.after_trade.as_ref().and_then(|a| a.var)) {
        let note = format!("A change of {}.", format::amount(after - before));
        tiles.push(tile(&format!("{level} VaR after the trade"), Cell::amount(after).note(&note)));
    }
    let (all, tiles) = (&lead.contributions, (!tiles.is_empty()).then(|| Html::tiles(&tiles)));
    let title = match all.len() > LARGEST {
        true => {
            format!("The {LARGEST} largest of {} contributors at {level}", format::count(all.len()))
        }
        false => format!("The contributors at {level}"),
    };
    let largest = (!all.is_empty()).then(|| titled(&title, parts(&all[..all.len().min(LARGEST)])));
    tiles.into_iter().chain(largest).collect()
}

/// Every holding of one result.
pub(super) fn in_full(result: &EstimateResult) -> Option<Html> {
    result.contributions.first()?;
    let table = parts(&result.contributions)
        .column("VaR alone", |part| Cell::amount(part.standalone.var))
        .column("ES alone", |part| Cell::amount(part.standalone.es))
        .column("Size", |part| Cell::amount(part.weight));
    Some(titled(&format!("Contributions at {}", format::level(result.alpha)), table.sortable()))
}

fn parts(holdings: &[Contribution]) -> Table<'_, Contribution> {
    Table::new(holdings)
        .column("Holding", |part| Cell::text(&part.name))
        .column("Part of VaR", |part| Cell::amount(part.var))
        .column("Part of ES", |part| Cell::amount(part.es))
        .column("Share of ES", |part| Cell::number(part.share, format::share))
}

fn titled(title: &str, table: Table<'_, Contribution>) -> Html {
    Html::group("holdings", [Html::heading(4, title), table.html(title)])
}
