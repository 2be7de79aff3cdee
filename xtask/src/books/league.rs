//! The default on real books, against the same filter on each book's P&L alone.

use std::path::Path;

use anyhow::Context;
use risk_book::BookForecaster;
use risk_measures::{Forecaster, Historical};

use super::{AnyBook, Blend, WINDOW, es_level, real, targets};
use crate::docs::{self, row};
use crate::mean::mean;

/// The first close that is scored.
const FIRST: usize = 1000;

/// A method's record on one book.
struct Record {
    pinball: f64,
    breach_rate: f64,
    /// Each outcome with its ES added, in units of that ES.
    secured: Vec<f64>,
}

fn record(
    book: &AnyBook,
    forecaster: &BookForecaster<'_, '_, Box<dyn risk_book::Instrument>>,
) -> anyhow::Result<Record> {
    let closes = FIRST..book.market().steps();
    let (run, outcomes) = (
        forecaster.forecast_closes(closes.clone(), 1, &|_| true)?,
        book.outcomes(closes.clone(), 1),
    );
    let secured = |target: usize| {
        let days = run.capitals(target).zip(closes.clone()).zip(&outcomes);
        let days = days
            .map(|((capital, close), pnl)| Some((capital?.min(book.greatest_loss(close)), *pnl)));
        days.collect::<Option<Vec<_>>>()
            .with_context(|| format!("a book has gaps: {:?}", run.gaps().first()))
    };
    let (vars, ess) = (secured(0)?, secured(1)?);
    let is_breach = |&(var, pnl): &(f64, f64)| f64::from(u8::from(pnl + var < 0.0));
    Ok(Record {
        pinball: mean(vars.iter().map(|day| (0.01 - is_breach(day)) * (day.0 + day.1))),
        breach_rate: mean(vars.iter().map(is_breach)),
        secured: ess.iter().map(|(es, pnl)| pnl / es + 1.0).collect(),
    })
}

pub(super) fn run(folder: &Path) -> anyhow::Result<()> {
    let (blend, historical) =
        (Blend::new()?, Forecaster::new(Historical::unbiased(), WINDOW, &targets()?)?);
    let mut rows = vec![row![
        "Books",
        "Pinball",
        "VaR level",
        "ES level",
        "VaR level, P&L alone",
        "Pinball and VaR level of `historical`"
    ]];
    for (name, books) in real::books(folder)? {
        let of_book = |book: &AnyBook| {
            let plain = BookForecaster::new(book, &historical);
            Ok([
                record(book, &blend.by_factor(book))?,
                record(book, &blend.on_pnl(book))?,
                record(book, &plain)?,
            ])
        };
        let all = books.iter().map(of_book).collect::<anyhow::Result<Vec<_>>>()?;
        let pinball =
            |method: usize| mean(all.iter().map(|own| own[method].pinball / own[1].pinball));
        let level = |method: usize| {
            format!("{:.2}", mean(all.iter().map(|own| own[method].breach_rate / 0.01)))
        };
        let secured: Vec<f64> = all.iter().flat_map(|own| &own[0].secured).copied().collect();
        let (days, name) = (secured.len(), format!("{name} ({})", books.len()));
        let (es, plain) =
            (es_level(secured, days, 0.025), format!("{:.2}; {}", pinball(2), level(2)));
        rows.push(row![
            name,
            format!("{:.3}", pinball(0)),
            level(0),
            format!("{es:.2}"),
            level(1),
            plain
        ]);
    }
    docs::replace("league.md", "books", &docs::table(&rows))
}
