//! The level that the capital after a hedge delivers. The hedge is chosen on the days that also measure it.

use rayon::prelude::*;
use risk_book::{Book, FactorId, Linear, Scenarios};
use risk_dist::Stream;

use super::restruck::held;
use super::world::{STOCKS, World};
use super::{Blend, last_capitals};
use crate::docs::{self, row};
use crate::mean::mean;

const HISTORIES: u64 = 1000;
const DAYS: usize = 1250;
/// The draws of the day after each history.
const DRAWS: usize = 2000;
/// The first stock is hedged with so many of the others.
const HEDGES: [usize; 4] = [0, 1, 3, STOCKS - 1];

/// For each number of hedges: the breaches of the 1% VaR after the hedge, over their promised number.
fn levels(history: u64, blend: &Blend) -> anyhow::Result<Vec<f64>> {
    let (mut world, mut stream) = (World::new()?, Stream::new(1, "hedges", history));
    let market = world.history(DAYS, &mut stream)?;
    let next_day: Vec<_> = (0..DRAWS).map(|_| world.clone().step(&mut stream)).collect();
    let next_day = Scenarios::of_each(&next_day)?;
    let stock = |number: usize| held(Linear::value(FactorId(number)), f64::from(number == 0));
    let book = Book::new(market, (0..STOCKS).map(stock).collect())?;
    let level = |count: usize| {
        let hedges: Vec<usize> = (1..=count).collect();
        let trade = blend.by_factor(&book).hedge((DAYS, DAYS), &hedges, 1, &|| true)?;
        let amounts = [1.0].into_iter().chain(trade).enumerate();
        let holdings =
            amounts.map(|(number, amount)| held(Linear::value(FactorId(number)), amount));
        let hedged = Book::new(book.market().clone(), holdings.collect())?;
        let [var, _] = last_capitals(&hedged, &blend.by_factor(&hedged))?;
        let breaches = hedged.revalued(DAYS, &next_day)?.into_iter().filter(|pnl| pnl + var < 0.0);
        Ok(breaches.count() as f64 / DRAWS as f64 / 0.01)
    };
    HEDGES.into_iter().map(level).collect()
}

pub(super) fn run() -> anyhow::Result<()> {
    let blend = Blend::new()?;
    let all = (0..HISTORIES).into_par_iter().map(|history| levels(history, &blend));
    let all = all.collect::<anyhow::Result<Vec<_>>>()?;
    let (mut header, mut row) = (
        row!["Instruments in the hedge"],
        row!["Breaches of the 99% VaR after it, over those promised"],
    );
    for (at, count) in HEDGES.into_iter().enumerate() {
        let level = mean(all.iter().map(|levels| levels[at]));
        let variance = mean(all.iter().map(|levels| (levels[at] - level).powi(2)));
        header.push(count.to_string());
        row.push(format!("{level:.2} ± {:.2}", (variance / HISTORIES as f64).sqrt()));
    }
    docs::replace("books.md", "hedges", &docs::table(&[header, row]))
}
