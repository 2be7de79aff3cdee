//! The level that the default delivers on simulated books.

use anyhow::ensure;
use rayon::prelude::*;
use risk_book::{Bond, Book, FactorId, Linear, Scenarios, Security};
use risk_dist::Stream;

use super::restruck::{Holdings, OPTION_BOOKS, held};
use super::world::{CURRENCY, IMPLIED, RATES, STOCKS, TWIN, World};
use super::{Blend, es_level, last_capitals};
use crate::docs::{self, row};
use crate::mean::mean;

const HISTORIES: u64 = 2000;
const DAYS: usize = 1250;
/// The draws of the day after each history.
const DRAWS: usize = 2000;
const REQUIRED: std::ops::RangeInclusive<f64> = 0.85..=1.15;

fn stocks(weights: &[f64]) -> Holdings {
    weights
        .iter()
        .enumerate()
        .map(|(number, &weight)| held(Linear::value(FactorId(number)), weight))
        .collect()
}

fn zero_bond(years: i32, face: f64) -> anyhow::Result<Holdings> {
    let curve = vec![(2.0, RATES[0].into()), (10.0, RATES[1].into())];
    Ok(vec![held(Bond::new(vec![(DAYS as i32 + 365 * years, 1.0)], curve)?, face)])
}

fn books() -> anyhow::Result<Vec<(&'static str, Holdings)>> {
    let abroad = |number| {
        held(Security::from(Linear::value(FactorId(number))).exposed_to_currency(CURRENCY), 1.0)
    };
    let linear = [
        ("10 stocks, long", stocks(&[1.0; STOCKS])),
        ("10 stocks, long and short", stocks(&[1.0, -1.0].repeat(STOCKS / 2))),
        ("A pair", stocks(&[1.0, -1.0])),
        (
            "A hedge that leaves 2% of the risk",
            vec![held(Linear::value(FactorId(0)), 1.0), held(Linear::value(TWIN), -1.0)],
        ),
        ("Two currencies", stocks(&[1.0; 3]).into_iter().chain((3..6).map(abroad)).collect()),
        (
            "Bonds, 2 against 10 years",
            zero_bond(2, 4.0)?.into_iter().chain(zero_bond(10, -1.0)?).collect(),
        ),
    ];
    Ok(linear
        .into_iter()
        .chain(OPTION_BOOKS.map(|(name, of)| (name, of([FactorId(0), IMPLIED]))))
        .collect())
}

/// What one method's capital did after one history.
struct Trial {
    breach_rate: f64,
    /// The worst tenth of the outcomes, each with the ES added and in its units.
    secured: Vec<f64>,
}

/// For each book, the trials of the default and of a filter on the P&L alone.
fn trials(history: u64, blend: &Blend) -> anyhow::Result<Vec<[Trial; 2]>> {
    let (mut world, mut stream) = (World::new()?, Stream::new(1, "books", history));
    let market = world.history(DAYS, &mut stream)?;
    let draws: Vec<_> = (0..DRAWS).map(|_| world.clone().step(&mut stream)).collect();
    let moves: Vec<Vec<f64>> =
        (0..draws[0].len()).map(|factor| draws.iter().map(|draw| draw[factor]).collect()).collect();
    let next_day = Scenarios::new(&moves)?.until(market.at(DAYS).day_after(1));
    let of_book = |(_, holdings): (_, Holdings)| {
        let book = Book::new(market.clone(), holdings)?;
        let mut outcomes = book.revalued(DAYS, &next_day)?;
        outcomes.select_nth_unstable_by(DRAWS / 10, f64::total_cmp);
        let trial = |[var, es]: [f64; 2]| Trial {
            breach_rate: outcomes.iter().filter(|&&pnl| pnl + var < 0.0).count() as f64
                / DRAWS as f64,
            secured: outcomes[..DRAWS / 10].iter().map(|pnl| pnl / es + 1.0).collect(),
        };
        Ok([
            trial(last_capitals(&book, &blend.by_factor(&book))?),
            trial(last_capitals(&book, &blend.on_pnl(&book))?),
        ])
    };
    books()?.into_iter().map(of_book).collect()
}

pub(super) fn run() -> anyhow::Result<()> {
    let blend = Blend::new()?;
    let all = (0..HISTORIES)
        .into_par_iter()
        .map(|history| trials(history, &blend))
        .collect::<anyhow::Result<Vec<_>>>()?;
    let (mut rows, mut met) =
        (vec![row!["Book", "VaR 1%", "ES 2.5%", "VaR, filtering the P&L alone"]], true);
    for (number, (name, _)) in books()?.into_iter().enumerate() {
        let levels =
            |method: usize| all.iter().map(move |trials| trials[number][method].breach_rate / 0.01);
        let [var, alone] = [0, 1].map(|method| mean(levels(method)));
        let error = (mean(levels(0).map(|level| (level - var).powi(2))) / HISTORIES as f64).sqrt();
        let secured = all.iter().flat_map(|trials| &trials[number][0].secured).copied().collect();
        let es = es_level(secured, DRAWS * HISTORIES as usize, 0.025);
        met &= REQUIRED.contains(&var) && REQUIRED.contains(&es);
        rows.push(row![
            name,
            format!("{var:.2} ± {error:.2}"),
            format!("{es:.2}"),
            format!("{alone:.2}")
        ]);
    }
    docs::replace("audit.md", "books", &docs::table(&rows))?;
    ensure!(met, "each level must lie in {REQUIRED:?}");
    Ok(())
}
