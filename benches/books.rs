//! The time and the memory that a book takes: `cargo bench -p risk-benches --bench books`.
//!
//! The larger book runs second, since the peak of memory never falls.

use std::error::Error;
use std::time::Instant;

use risk_dist::{Garch, GarchProcess, Process, Stream, StudentT};
use risk_engine::{Job, Kind, Options, Position, Series};

const WINDOW: usize = 500;
const DAYS: usize = 2500;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Stocks that follow one market, in amounts that change on every day.
fn book(holdings: u64) -> Result<Series> {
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
    Ok(Series::book("book", (0..holdings).map(position).collect(), Kind::Prices)?)
}

/// The most memory that this process has held, in MiB, where the system says so.
fn peak_memory() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.split_whitespace().next()?.parse::<f64>().ok()? / 1024.0)
}

fn seconds(run: impl FnOnce() -> risk_engine::Result<risk_engine::Output>) -> Result<f64> {
    let began = Instant::now();
    match run()?.failure() {
        Some(reasons) => Err(reasons.join("; ").into()),
        None => Ok(began.elapsed().as_secs_f64()),
    }
}

fn main() -> Result<()> {
    let mut options = Options::default();
    let defaults = Job::new(options.clone())?;
    options.method = vec!["gjr+gpd".into()];
    let (recommended, mut smaller) = (Job::new(options)?, None);
    for holdings in [500, 5000] {
        let book = [book(holdings)?];
        let backtest = seconds(|| recommended.backtest(&book))?;
        let memory = peak_memory().unwrap_or(f64::NAN);
        let (first_time, first_memory) = *smaller.get_or_insert((backtest, memory));
        println!(
            "{holdings} holdings: a backtest of {DAYS} days takes {backtest:.2} s ({:.1} times the first) \
             and {memory:.0} MiB ({:.1} times); an estimate {:.2} s, or {:.2} s by all default methods",
            backtest / first_time,
            memory / first_memory,
            seconds(|| recommended.estimate(&book))?,
            seconds(|| defaults.estimate(&book))?,
        );
    }
    Ok(())
}
