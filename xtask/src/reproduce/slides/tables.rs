//! Tables 1 to 4.

use anyhow::{Context, Result};
use rayon::prelude::*;
use risk_dist::Normal;
use risk_io::{Kind, Series};

use super::blocks::{BLOCK, Backtest, Divisor, Rival, Statistic};
use crate::reproduce::measured::{Measured, mean, sd};
use crate::reproduce::sheet::Sheet;
use crate::reproduce::{Settings, data, draws};

const DAYS: usize = 2500;
const TESTED: f64 = (DAYS - BLOCK) as f64;
/// The printed portfolios, which are the first five of the file.
const PORTFOLIOS: [&str; 5] = ["LoBM.LoOP", "BM1.OP2", "BM1.OP3", "BM1.OP4", "LoBM.HiOP"];

/// The statistic on each of `count` normal series, which are the same for every estimator.
fn simulate(backtest: &Backtest, days: usize, count: usize) -> Result<Vec<f64>> {
    // A typical portfolio's mean in units of its standard deviation. Only Z depends on it.
    let law = Normal::new(0.02, 1.0)?;
    (0..count).into_par_iter().map(|i| backtest.run(&draws(&law, days, "slides", i))).collect()
}

/// `days` returns from a date on.
fn span(series: &Series, first: &str, days: usize) -> Result<Vec<f64>> {
    let start = series.dates.iter().flatten().position(|date| date.to_string() == first);
    let values = start.and_then(|start| series.values.get(start..start + days));
    Ok(values
        .with_context(|| format!("{:?} needs {days} returns from {first} on", series.name))?
        .into())
}

pub(super) fn table_1(settings: &Settings, sheet: &mut Sheet) -> Result<()> {
    const RETURNS: usize = 4000;
    let tested = (RETURNS - BLOCK) as f64;
    let backtest = Backtest::new(Rival::Norm, Statistic::BreachRate, Divisor::N)?;
    if let Some(table) = data::NASDAQ.read(settings.data.as_deref(), sheet, "nasdaq")? {
        let returns = span(&table.series("close", Some(Kind::Prices))?, "1999-01-05", RETURNS)?;
        let rate = backtest.run(&returns)?;
        sheet.check("nasdaq", "breaches", (rate * tested).round());
        sheet.check("nasdaq", "breach rate", rate);
    }
    let rate = Measured::mean_of(&simulate(&backtest, RETURNS, settings.size(2000, 500))?, 1.0);
    sheet.check("simulated", "breaches", rate.times(tested));
    sheet.check("simulated", "breach rate", rate);
    Ok(())
}

pub(super) fn table_2(settings: &Settings, sheet: &mut Sheet) -> Result<()> {
    portfolio_table(settings, sheet, Statistic::BreachRate)
}

pub(super) fn table_4(settings: &Settings, sheet: &mut Sheet) -> Result<()> {
    portfolio_table(settings, sheet, Statistic::Z)
}

fn portfolio_table(settings: &Settings, sheet: &mut Sheet, statistic: Statistic) -> Result<()> {
    let mut market = Vec::new();
    if let Some(table) = data::PORTFOLIOS.read(settings.data.as_deref(), sheet, "market")? {
        for name in table.select::<&str>(&[])? {
            market.push(span(&table.series(&name, Some(Kind::Returns))?, "2005-01-27", DAYS)?);
        }
        anyhow::ensure!(market.len() == 25, "expected 25 portfolios, found {}", market.len());
    }
    let count = settings.size(1000, 200);
    for rival in Rival::ALL {
        let column = format!("{} {}", rival.name(), statistic.name());
        let backtest = Backtest::new(rival, statistic, Divisor::N)?;
        let simulated = simulate(&backtest, DAYS, count)?;
        let real = market.iter().map(|series| backtest.run(series)).collect::<Result<Vec<_>>>()?;

        // A revision of the data cannot be expected to move a figure more than new data would.
        let redrawn = sheet.allowance(Measured::from(0.0).with_error(sd(&simulated)));
        let overall = (!real.is_empty()).then(|| ("mean", mean(&real)));
        for (name, ours) in PORTFOLIOS.into_iter().zip(real).chain(overall) {
            let cell = sheet.check(&format!("market {name}"), &column, ours);
            cell.or_not_reproduced(
                cell.gap() <= redrawn,
                "The likely cause is a later edition of the data than the slides' of 2015: even \
                 `emp`, which has no free choice, differs. The gap is within the sampling error of \
                 2,450 normal days. A larger one would fail.",
            );
        }
        for name in PORTFOLIOS {
            sheet.check(&format!("simulated {name}"), &column, Measured::mean_of(&simulated, 1.0));
        }
        sheet.check("simulated mean", &column, Measured::mean_of(&simulated, 25.0));
        let as_defined = Backtest::new(rival, statistic, Divisor::NMinusOne)?;
        sheet.show("simulated mean, n-1", &column, mean(&simulate(&as_defined, DAYS, count)?));
    }
    Ok(())
}

pub(super) fn table_3(settings: &Settings, sheet: &mut Sheet) -> Result<()> {
    const PRINTED_SERIES: f64 = 10_000.0;
    let count = settings.size(10_000, 2_000);
    let rates =
        |rival| simulate(&Backtest::new(rival, Statistic::BreachRate, Divisor::N)?, DAYS, count);
    let unbiased = rates(Rival::Unbiased)?;
    for rival in Rival::ALL {
        let (row, rates) = (rival.name(), rates(rival)?);
        sheet.check(row, "ER mean", Measured::mean_of(&rates, PRINTED_SERIES));
        sheet.check(row, "ER sd", Measured::sd_of(&rates, PRINTED_SERIES));
        if rival == Rival::Unbiased {
            continue;
        }
        let pairs = || rates.iter().zip(&unbiased);
        let excess: Vec<_> = pairs().map(|(rate, u)| 100.0 * (rate / u - 1.0)).collect();
        sheet.check(row, "RD mean (percent)", Measured::mean_of(&excess, PRINTED_SERIES));
        sheet.check(row, "RD sd (percent)", Measured::sd_of(&excess, PRINTED_SERIES));
        // In half breaches, so that a tie is one exactly.
        let miss = |rate: f64| (2.0 * TESTED * (rate - 0.05)).round().abs();
        let worse = pairs().filter(|&(&rate, &u)| miss(rate) > miss(u)).count();
        sheet.check(row, "OR (percent)", Measured::percent_of(worse, count, PRINTED_SERIES));
    }
    Ok(())
}
