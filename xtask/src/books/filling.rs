//! The capital of a book whose largest holding has a short history, against that with all of it.

use std::path::Path;

use anyhow::ensure;
use rayon::prelude::*;
use risk_book::{Book, BookForecaster, Factor, FactorId, Holding, Linear, Market, Shock};
use risk_dist::Stream;
use risk_measures::{Forecaster, Historical};

use super::{Blend, WINDOW, last_capitals, real, targets};
use crate::docs::{self, row};
use crate::mean::mean;

const TRIALS: u64 = 600;
const DAYS: usize = 1250;
/// The first of five stocks is half of the book.
const WEIGHTS: [f64; 5] = [0.5, 0.125, 0.125, 0.125, 0.125];
const AGES: [usize; 3] = [20, 80, 250];

pub(super) fn run(folder: &Path) -> anyhow::Result<()> {
    let (stocks, blend) = (real::us_stocks(folder)?, Blend::new()?);
    let historical = Forecaster::new(Historical::unbiased(), WINDOW, &targets()?)?;
    // For each age: the VaR by both methods, over that with the whole history.
    let ratios = |trial: u64| {
        let market = real::market(
            &real::chosen(&stocks, WEIGHTS.len(), &mut Stream::new(1, "filling", trial)),
            Shock::Relative,
        )?;
        let first = (market.steps() - DAYS) * trial as usize / TRIALS as usize;
        let vars = |age: usize| {
            let mut moves: Vec<Vec<f64>> = market
                .factors()
                .iter()
                .map(|one| one.moves()[first..first + DAYS].to_vec())
                .collect();
            moves[0][..DAYS - age].fill(f64::NAN);
            let market = Market::filled(
                moves.into_iter().map(|own| Factor::new(Shock::Relative, own)).collect(),
            )?;
            let holdings = WEIGHTS
                .iter()
                .enumerate()
                .map(|(at, &weight)| Holding::new(Linear::value(FactorId(at)), vec![weight]));
            let book = Book::new(market, holdings.collect())?;
            let plain = BookForecaster::new(&book, &historical);
            anyhow::Ok([
                last_capitals(&book, &blend.by_factor(&book))?[0],
                last_capitals(&book, &plain)?[0],
            ])
        };
        let whole = vars(DAYS)?;
        AGES.iter()
            .map(|&age| vars(age).map(|own| [own[0] / whole[0], own[1] / whole[1]]))
            .collect::<anyhow::Result<Vec<_>>>()
    };
    let all = (0..TRIALS).into_par_iter().map(ratios).collect::<anyhow::Result<Vec<_>>>()?;
    let (mut rows, mut met) = (
        vec![row![
            "Days of history",
            "`blend`: mean ratio",
            "Mean error",
            "`historical`: mean ratio",
            "Mean error"
        ]],
        true,
    );
    for (at, age) in AGES.into_iter().enumerate() {
        let mut row = row![age];
        for method in 0..2 {
            let ratios = || all.iter().map(|trial| trial[at][method]);
            met &= (mean(ratios()) - 1.0).abs() <= 0.1;
            row.extend([
                format!("{:.2}", mean(ratios())),
                format!("{:.0}%", 100.0 * mean(ratios().map(|one| (one - 1.0).abs()))),
            ]);
        }
        rows.push(row);
    }
    docs::replace("league.md", "filling", &docs::table(&rows))?;
    ensure!(met, "each mean ratio must be within a tenth of 1");
    Ok(())
}
