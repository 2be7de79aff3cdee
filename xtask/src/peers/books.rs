//! The time and the memory that a large book takes, without the reading of its files.

use std::process::Command;

use anyhow::{Context, bail};
use risk_dist::{Garch, GarchProcess, Process, Stream, StudentT};
use risk_engine::{Book, Job, Kind, Options, Output, Position, Positions, Series, Subject};

use super::Section;
use super::binary::peak_memory;
use super::timing::{least, seconds, shown, times};
use crate::docs::row;
use crate::shell;

/// The argument of `bench-peers` that measures one book, followed by the number of its holdings.
pub(super) const ONE_BOOK: &str = "--one-book";
const WINDOW: usize = 500;
const DAYS: usize = 2500;

/// Stocks that follow one market, in amounts that change on every day.
fn book(holdings: u64) -> anyhow::Result<Subject> {
    let shocks = StudentT::standardised(6.0)?;
    let (process, mut market) =
        (GarchProcess::new(Garch::new(2e-6, 0.08, 0.9)?, shocks)?, vec![0.0; WINDOW + DAYS]);
    process.simulate(&mut Stream::new(1, "market", 0), &mut market);
    let position = |number: u64| {
        let mut stream = Stream::new(1, "holding", number);
        let moves = market.iter().map(|common| common + 0.01 * stream.normal()).collect();
        let values = (0..=market.len()).map(|_| 1e4 * (0.5 + stream.normal())).collect();
        Position::new(number.to_string(), moves, values)
    };
    let positions = Positions::new((0..holdings).map(position).collect(), Kind::Prices)?;
    Ok(Book::new(Series::new("book", positions.pnl(), Kind::Prices), positions)?.into())
}

fn time(run: impl Fn() -> risk_engine::Result<Output>) -> anyhow::Result<f64> {
    least(3, || {
        seconds(|| match run()?.failure() {
            Some(reasons) => bail!(reasons.join("; ")),
            None => Ok(()),
        })
    })
}

/// Prints the seconds and the MiB of a backtest, and the seconds of an estimate.
pub(super) fn print_one(holdings: u64) -> anyhow::Result<()> {
    let mut options = Options::default();
    options.method = vec!["gjr+gpd".into()];
    let (job, book) = (Job::new(options)?, [book(holdings)?]);
    let backtest = time(|| job.backtest(&book))?;
    let memory = peak_memory(std::process::id()).context("this system reports no memory")?;
    println!("{}", serde_json::json!([backtest, memory, time(|| job.estimate(&book))?]));
    Ok(())
}

pub(super) fn measure() -> anyhow::Result<Section> {
    // Each book gets a process of its own, since the peak of memory never falls.
    let one = |holdings: &str| -> anyhow::Result<[f64; 3]> {
        let mut task = Command::new(std::env::current_exe()?);
        Ok(serde_json::from_str(&shell::output(task.args(["bench-peers", ONE_BOOK, holdings]))?)?)
    };
    let ([time, memory, _], [more_time, more_memory, estimate]) = (one("500")?, one("5000")?);
    let (slower, larger) = (more_time / time, more_memory / memory);
    let mut section = Section::new(row!["Run", "Measured", "Target"]);
    let what = "A backtest of `gjr+gpd` on 500 holdings that change on each of 2,500 days";
    let measured = format!("{}, {memory:.0} MiB", shown(time));
    section.push(row![what, measured, "10 s, 500 MiB"], time <= 10.0 && memory <= 500.0);
    let measured = format!("{} the time, {} the memory", times(slower), times(larger));
    section.push(row!["The same on 5,000 holdings", measured, "12×"], slower.max(larger) <= 12.0);
    section.push(row!["An estimate for 5,000 holdings", shown(estimate), "2 s"], estimate <= 2.0);
    Ok(section)
}
