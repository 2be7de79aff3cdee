//! The default's contributions on real books, against finite differences of its capital.

use std::path::Path;

use anyhow::ensure;
use rayon::prelude::*;
use risk_book::{Book, Close, FactorId, Holding, Instrument, Scenarios};

use super::{AnyBook, Blend, real};
use crate::docs::{self, row};
use crate::mean::mean;

/// The closes between two that are compared, and the share by which a holding is changed.
const SPACING: usize = 500;
const CHANGE: f64 = 0.02;
/// The most for the mean error of all kinds of book, and for that of each.
const MOST_ERRORS: [f64; 2] = [0.05, 0.1];

/// The instrument of another book.
struct Borrowed<'a>(&'a dyn Instrument);

impl Instrument for Borrowed<'_> {
    fn factors(&self) -> &[FactorId] {
        self.0.factors()
    }

    fn exposure(&self, at: Close<'_>) -> f64 {
        self.0.exposure(at)
    }

    fn add_pnl(&self, at: Close<'_>, amount: f64, scenarios: &Scenarios<'_>, pnl: &mut [f64]) {
        self.0.add_pnl(at, amount, scenarios, pnl);
    }

    fn is_linear(&self) -> bool {
        self.0.is_linear()
    }
}

/// For the VaR and the ES at a close: the largest error of a holding's share.
fn errors(book: &AnyBook, close: usize, blend: &Blend) -> anyhow::Result<[f64; 2]> {
    let capitals = |changed: usize, factor: f64| {
        let holdings =
            book.holdings().iter().enumerate().filter(|(_, holding)| holding.amount(close) != 0.0);
        let holdings = holdings.map(|(number, holding)| {
            let amount = holding.amount(close) * if number == changed { factor } else { 1.0 };
            Holding::new(Borrowed(&**holding.instrument()), vec![amount])
        });
        let book = Book::new(book.market().clone(), holdings.collect())?;
        let made = blend
            .by_factor(&book)
            .forecast(close)?
            .ok_or_else(|| anyhow::anyhow!("a book has no risk"))?;
        anyhow::Ok([made.forecast.capital(0)?.value, made.forecast.capital(1)?.value])
    };
    let (whole, mut largest) = (capitals(0, 1.0)?, [0.0_f64; 2]);
    for part in blend.by_factor(book).at(close, close)?.contributions()?.holdings {
        let (up, down) = (capitals(part.of, 1.0 + CHANGE)?, capitals(part.of, 1.0 - CHANGE)?);
        for at in 0..2 {
            let by_difference = (up[at] - down[at]) / (2.0 * CHANGE * whole[at]);
            largest[at] = largest[at].max((part.shares[at].unwrap_or(0.0) - by_difference).abs());
        }
    }
    Ok(largest)
}

pub(super) fn run(folder: &Path) -> anyhow::Result<()> {
    let (blend, mut rows, mut of_kinds) =
        (Blend::new()?, vec![row!["Books", "VaR 1%", "ES 2.5%"]], Vec::new());
    for (name, books) in
        real::books(folder)?.into_iter().filter(|(_, books)| books[0].holdings().len() > 1)
    {
        // Each book has other closes, so that many states of the market are met.
        let cases = books.iter().enumerate().flat_map(|(number, book)| {
            (1000 + 37 * number..book.market().steps())
                .step_by(SPACING)
                .map(move |close| (book, close))
        });
        let cases: Vec<_> = cases.collect();
        let all = cases
            .par_iter()
            .map(|&(book, close)| errors(book, close, &blend))
            .collect::<anyhow::Result<Vec<_>>>()?;
        let [var, es] = [0, 1].map(|at| mean(all.iter().map(|errors| errors[at])));
        of_kinds.push(var.max(es));
        rows.push(row![name, format!("{:.1}%", 100.0 * var), format!("{:.1}%", 100.0 * es)]);
    }
    docs::replace("league.md", "contributions", &docs::table(&rows))?;
    let [of_all, of_each] = MOST_ERRORS;
    ensure!(
        mean(of_kinds.iter().copied()) <= of_all && of_kinds.iter().all(|&one| one <= of_each),
        "the mean error must be at most {of_all} of the capital, and {of_each} for each kind"
    );
    Ok(())
}
