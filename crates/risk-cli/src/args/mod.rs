//! The commands and their flags.
//!
//! A group that is `Serialize` turns into the engine's options, or into settings, by the names of
//! its fields. So the command line, Python and the JSON cannot drift apart.

mod claims;
mod help;
mod input;
mod stress;

use std::path::PathBuf;

use claims::{Claims, PerYear};
use clap::{Args, Parser, Subcommand, ValueEnum};
pub(crate) use help::parse;
use input::{Conventions, DeskColumns, Doubts, Own};
pub(crate) use input::{File, Source};
use risk_engine::Date;
use serde::Serialize;
pub(crate) use stress::Stress;
use stress::{Oversight, Scenarios};

/// Value-at-Risk and Expected Shortfall that deliver the level they promise, and their backtests.
///
/// Values are P&L, profits positive. Risk is capital, positive for a loss, in the units of the input.
#[derive(Parser)]
#[command(
    name = "risk",
    version,
    after_help = "\
Examples:
  risk estimate prices.csv --column USD
  risk backtest prices.csv --column USD

Exit codes: 0 done; 1 bad data, or no result at all; 2 bad usage; 3 --fail-on or --limit tripped."
)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Command,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Show how a file is read: columns, kind, dates, what was dropped
    #[command(after_help = "\
Examples:
  risk inspect prices.csv
  risk inspect claims.xlsx --sheet 2024 --kind losses --format json")]
    Inspect(Box<Inspect>),
    /// The capital for the next period, from the last window
    #[command(after_help = "\
Examples:
  risk estimate prices.csv --column USD
  risk estimate prices.csv --weights USD=0.6,GBP=0.4 --value 1e6 --horizon 10
  risk estimate prices.csv --positions positions.csv --trade A=-100 --limit 5e4
  risk estimate prices.csv --positions positions.csv --nav 2e6 --limit 5% --hedge INDEX --crises --report book.html
  risk estimate claims.csv --kind losses --level 99.5%
  risk estimate claims.csv --per year --years 10 --level 99.5%")]
    Estimate(Box<Estimate>),
    /// What past crises, the worst days or your own shocks would do to today's book
    #[command(after_help = "\
Examples:
  risk stress prices.csv --positions positions.csv
  risk stress prices.csv --positions positions.csv --replay 2008-09-12:2008-11-20
  risk stress prices.csv --positions positions.csv --shock INDEX=-20%,USD=+50bp --group sector
  risk stress prices.csv --positions positions.csv --worst 3 --horizon 10 --reverse 250000

Without a scenario, it runs --crises and --worst 5.")]
    Stress(Box<Stress>),
    /// Rolling forecasts for the next period or several, as tidy CSV
    #[command(after_help = "\
Examples:
  risk forecast prices.csv --column USD --level 99% --output forecasts.csv
  risk forecast prices.csv --column USD --method ewma+normal --from 2020-01-01")]
    Forecast(Box<Forecast>),
    /// Judge and compare rolling forecasts: ours, or your own
    #[command(after_help = "\
Examples:
  risk backtest prices.csv --column USD --report usd.html
  risk backtest prices.csv --column USD --horizon 10
  risk backtest desks.csv --pnl pnl --var var99 --level 99% --by desk --fail-on red
  risk backtest desk.csv --pnl pnl --model old:var=v1,es=e1 --model new:var=v2,es=e2 --alpha 0.025
  risk backtest forecasts.csv --tests")]
    Backtest(Box<Backtest>),
    /// Each desk's breach counts, zone, limits and P&L attribution
    #[command(after_help = "\
Examples:
  risk desks desks.csv --by desk --actual apl --hypothetical hpl --var99 var99
  risk desks desks.csv --by desk --actual apl --hypothetical hpl --theoretical rtpl --var99 var99 --var975 var975 --output pack.xlsx")]
    Desks(Box<Desks>),
    /// The level that a method really delivers under a known law
    #[command(after_help = "\
Examples:
  risk audit --method normal --method normal:correction=none --law normal --window 50
  risk audit --method historical --law normal --law student-t:df=4 --window 100,250 --level 99%
  risk audit --method gpd:threshold=0 --law gpd:shape=0.2 --window 50 --alpha 0.05 --fail-on 5%
  risk audit --per year --claims 20 --years 10 --law gpd:shape=0.5 --level 99.5% --samples 1000")]
    Audit(Box<Audit>),
    /// How uncertain and how gameable historical VaR and ES are
    #[command(after_help = "\
Examples:
  risk accuracy --law student-t:df=3 --window 500 --level 99%")]
    Accuracy(Box<Accuracy>),
    /// List what can follow --method and --law
    #[command(after_help = "Examples:\n  risk methods\n  risk methods --format json")]
    Methods(Destination),
    /// Print the JSON Schema of the results
    #[command(after_help = "Examples:\n  risk schema > schema.json")]
    Schema,
    /// Print a script that completes commands and flags in a shell
    #[command(after_help = "Examples:\n  risk completions bash > risk.bash")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub(crate) struct Inspect {
    #[command(flatten)]
    pub(crate) source: Source,
    #[command(flatten)]
    pub(crate) doubts: Doubts,
    #[command(flatten)]
    pub(crate) to: Destination,
}

#[derive(Args, Serialize)]
pub(crate) struct Estimate {
    /// The periods, usually days, that the capital is for: simulated under a filter, exact for normal, else by the square-root rule
    #[arg(long, value_name = "DAYS")]
    horizon: Option<usize>,
    /// The paths of that simulation [default: 100000]
    #[arg(long, value_name = "N")]
    samples: Option<usize>,
    /// Use the window with the highest historical ES, of 250 days by default
    #[arg(long)]
    stressed: bool,
    /// The coverage of the intervals [default: 90%]
    #[arg(long, value_name = "SHARE")]
    confidence: Option<String>,
    /// Leave out the intervals, which take most of the time
    #[arg(long)]
    no_intervals: bool,
    /// Also add up a book's contributions by this label, such as sector, currency or type. Repeats. With --per year: the column of the lines of business
    #[arg(long, value_name = "LABEL")]
    group: Vec<String>,
    /// Show the fitted parameters, and every method's contributions, in the table
    #[arg(long)]
    #[serde(skip)]
    pub(crate) parameters: bool,
    #[command(flatten)]
    #[serde(flatten)]
    pub(crate) data: OnData,
    #[command(flatten)]
    #[serde(flatten)]
    pub(crate) oversight: Oversight,
    #[command(flatten)]
    #[serde(flatten)]
    pub(crate) scenarios: Scenarios,
    #[command(flatten)]
    #[serde(flatten)]
    pub(crate) report: Report,
    #[command(flatten)]
    #[serde(flatten)]
    per_year: PerYear,
    #[command(flatten)]
    #[serde(flatten)]
    pub(crate) claims: Claims,
}

#[derive(Args, Serialize)]
pub(crate) struct Forecast {
    /// Add the row of the coming period, which has no P&L yet
    #[arg(long)]
    next: bool,
    /// Exit with 3 if the VaR of that row is above this, missing or stale
    #[arg(long, value_name = "AMOUNT", allow_negative_numbers = true)]
    limit: Vec<String>,
    /// Exit with 3 if the latest day was a breach
    #[arg(long, value_name = "EVENT", value_parser = ["breach"])]
    fail_on: Option<String>,
    #[command(flatten)]
    #[serde(flatten)]
    pub(crate) rolling: Rolling,
}

/// What `forecast` and `backtest` share.
#[derive(Args, Serialize)]
pub(crate) struct Rolling {
    /// Fit every K periods, counted from the first full window; a filter still updates in between [default: 1]
    #[arg(long, value_name = "K")]
    refit: Option<usize>,
    /// The periods that each row covers, from its own date on; with your own forecasts, that rows overlap so
    #[arg(long, value_name = "DAYS")]
    horizon: Option<usize>,
    /// The paths that simulate each row's horizon under a filter [default: 10000]
    #[arg(long, value_name = "N")]
    samples: Option<usize>,
    #[command(flatten)]
    #[serde(flatten)]
    pub(crate) data: OnData,
}

#[derive(Args, Serialize)]
pub(crate) struct Backtest {
    /// Show every test, or the named ones, with the zones and the comparisons
    #[arg(long, value_name = "NAMES", num_args = 0..=1, value_delimiter = ',')]
    #[arg(default_missing_value = "all")]
    pub(crate) tests: Vec<String>,
    /// Add Murphy diagrams
    #[arg(long)]
    murphy: bool,
    /// The draws behind each simulated p-value [default: 999; fewer on very long series]
    #[arg(long, value_name = "N")]
    draws: Option<usize>,
    /// Take p-values from N reruns of the estimator on simulated data
    #[arg(long, value_name = "N")]
    reruns: Option<usize>,
    /// The law of those reruns [default: the method's own, fitted to the series]
    #[arg(long)]
    law: Option<String>,
    /// Exit with 3 if a VaR traffic light has this colour or a worse one, or on a breach on the latest day; also if a series stops early
    #[arg(long, value_name = "EVENT", value_parser = ["yellow", "red", "breach"])]
    fail_on: Option<String>,
    #[command(flatten)]
    #[serde(flatten)]
    pub(crate) rolling: Rolling,
    #[command(flatten)]
    #[serde(flatten)]
    pub(crate) report: Report,
    #[command(flatten)]
    #[serde(skip)]
    pub(crate) own: Own,
    #[command(flatten)]
    #[serde(flatten)]
    pub(crate) conventions: Conventions,
    /// With --horizon: your P&L is daily, so sum it over the days of the VaR
    #[arg(long, requires = "pnl")]
    daily_pnl: bool,
    /// Also write a row for each breach to this CSV file or workbook
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    #[serde(skip)]
    pub(crate) register: Option<PathBuf>,
}

#[derive(Args, Serialize)]
pub(crate) struct Desks {
    /// The date to judge at [default: the last]
    #[arg(long, value_name = "DATE", value_parser = date)]
    as_of: Option<Date>,
    /// Also judge at the end of each earlier quarter
    #[arg(long, value_name = "WHEN", value_parser = ["quarterly"])]
    history: Option<String>,
    /// Exit with 3 if a desk's zone, attribution or limits have this colour or a worse one, or cannot be judged
    #[arg(long, value_name = "ZONE", value_parser = ["yellow", "red"])]
    fail_on: Option<String>,
    /// The number of threads; no result depends on it [default: all cores]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    #[command(flatten)]
    #[serde(skip)]
    pub(crate) columns: DeskColumns,
    #[command(flatten)]
    #[serde(flatten)]
    pub(crate) conventions: Conventions,
    #[command(flatten)]
    #[serde(skip)]
    pub(crate) file: File,
    #[command(flatten)]
    #[serde(flatten)]
    doubts: Doubts,
    #[command(flatten)]
    #[serde(skip)]
    pub(crate) destination: Destination,
    #[command(flatten)]
    #[serde(flatten)]
    pub(crate) report: Report,
    /// Also write a row for each breach to this CSV file or workbook
    #[arg(long, value_name = "FILE")]
    #[serde(skip)]
    pub(crate) register: Option<PathBuf>,
}

#[derive(Args, Serialize)]
pub(crate) struct Audit {
    /// The true law, such as student-t:df=5; see `risk methods`. Repeats [default: normal]
    #[arg(long = "law", value_name = "LAW")]
    laws: Vec<String>,
    /// The values that each estimate sees. Repeats [default: 500]
    #[arg(long = "window", short = 'w', value_name = "N", value_delimiter = ',')]
    windows: Vec<usize>,
    /// Exit with 3 if a level is off by more than this share of alpha, beyond the Monte Carlo error
    #[arg(long, value_name = "SHARE")]
    fail_on: Option<String>,
    /// With --fail-on, let a method pass that holds more capital than it needs
    #[arg(long)]
    one_sided: bool,
    /// The values of the law whose sum the capital is for
    #[arg(long, value_name = "DAYS")]
    horizon: Option<usize>,
    #[command(flatten)]
    #[serde(flatten)]
    methods: Methods,
    #[command(flatten)]
    #[serde(flatten)]
    pub(crate) on_law: OnLaw,
    #[command(flatten)]
    #[serde(flatten)]
    pub(crate) report: Report,
    #[command(flatten)]
    #[serde(flatten)]
    per_year: PerYear,
    /// The mean of the Poisson number of claims in a year; their sizes come from --law
    #[arg(long, value_name = "N", value_parser = finite, allow_negative_numbers = true)]
    claims: Option<f64>,
}

#[derive(Args, Serialize)]
pub(crate) struct Accuracy {
    /// The true law, such as student-t:df=5; see `risk methods` [default: normal]
    #[arg(long)]
    law: Option<String>,
    /// The values that each estimate sees [default: 500]
    #[arg(long, short, value_name = "N")]
    window: Option<usize>,
    /// The probability of the bounds and of the sample sizes [default: 99%]
    #[arg(long, value_name = "SHARE")]
    confidence: Option<String>,
    /// The relative error to find sample sizes for [default: 10%]
    #[arg(long, value_name = "SHARE")]
    precision: Option<String>,
    /// The length of the backtest in which a bank under-reports [default: 250]
    #[arg(long, value_name = "N")]
    days: Option<usize>,
    /// The breaches that it allows [default: those of the green zone]
    #[arg(long, value_name = "N")]
    breaches: Option<usize>,
    /// The probability with which the bank wants to pass [default: 90%]
    #[arg(long, value_name = "SHARE")]
    pass: Option<String>,
    /// The room for under-reporting to find the largest tail index for [default: 5%]
    #[arg(long, value_name = "SHARE")]
    room: Option<String>,
    #[command(flatten)]
    #[serde(flatten)]
    pub(crate) on_law: OnLaw,
}

/// What the commands on a known law share.
#[derive(Args, Serialize)]
pub(crate) struct OnLaw {
    /// The number of simulated windows
    #[arg(long, value_name = "N")]
    samples: Option<usize>,
    #[command(flatten)]
    #[serde(flatten)]
    common: Common,
    #[command(flatten)]
    #[serde(skip)]
    pub(crate) to: Destination,
}

/// What the commands on a file share.
#[derive(Args, Serialize)]
pub(crate) struct OnData {
    /// The values that each estimate sees [default: 500; in estimate, all claims or scenarios]
    #[arg(long, short, value_name = "N")]
    window: Option<usize>,
    /// The value of the position, which turns returns into money
    #[arg(long, value_name = "AMOUNT", value_parser = finite, allow_negative_numbers = true)]
    value: Option<f64>,
    /// The first forecast day, such as 2020-01-31; for estimate, the first day used
    #[arg(long, value_name = "DATE", value_parser = date)]
    from: Option<Date>,
    /// The last one. Data that stop before it are stale
    #[arg(long, value_name = "DATE", value_parser = date)]
    to: Option<Date>,
    /// Fit to all earlier values; --window is then the shortest window
    #[arg(long)]
    expanding: bool,
    /// Let ensemble, garch, gjr and blend read each day's true range, from a quote file's high and low
    #[arg(long)]
    range: bool,
    /// Let them read a realised variance, in any unit, known at the close of its row
    #[arg(long, value_name = "COLUMN")]
    realised: Option<String>,
    /// Let them read an implied volatility, likewise
    #[arg(long, value_name = "COLUMN")]
    implied: Option<String>,
    #[command(flatten)]
    #[serde(flatten)]
    methods: Methods,
    #[command(flatten)]
    #[serde(flatten)]
    common: Common,
    #[command(flatten)]
    #[serde(skip)]
    pub(crate) source: Source,
    #[command(flatten)]
    #[serde(flatten)]
    doubts: Doubts,
    #[command(flatten)]
    #[serde(skip)]
    pub(crate) destination: Destination,
}

#[derive(Args, Serialize)]
struct Methods {
    /// A method, such as gjr+gpd or historical:quantile=7; see `risk methods`. Repeats [default: blend]
    #[arg(long, short)]
    method: Vec<String>,
    /// Add expectile VaR at each level; its usual alpha is 0.00145
    #[arg(long)]
    expectile: bool,
    /// The samples of each bootstrap, for an interval or for correction=bootstrap
    #[arg(long, value_name = "N")]
    resamples: Option<usize>,
}

#[derive(Args, Serialize)]
struct Common {
    /// A confidence level, such as 0.99 or 99%. Repeats [default: 99% and 97.5%]
    #[arg(long, short, value_delimiter = ',', allow_negative_numbers = true)]
    level: Vec<String>,
    /// The same as a tail probability, such as 0.01. Repeats
    #[arg(long, value_delimiter = ',', allow_negative_numbers = true)]
    alpha: Vec<String>,
    /// The seed of every simulation [default: 1]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// The number of threads; no result depends on it [default: all cores]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Format {
    Table,
    Json,
    Csv,
    /// Chosen by the name of the output file alone.
    #[value(skip)]
    Workbook,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct Destination {
    /// The form of the results [default: by the name of --output; else table, or csv for forecast]
    #[arg(long, short)]
    pub(crate) format: Option<Format>,
    /// Write the results to this file, whole or not at all; a name in .xlsx gives a workbook
    #[arg(long, short, value_name = "FILE")]
    pub(crate) output: Option<PathBuf>,
}

#[derive(Args, Serialize)]
#[command(next_help_heading = "Output")]
pub(crate) struct Report {
    /// Also write a report: one HTML file that works offline
    #[arg(long, value_name = "FILE.html")]
    #[serde(skip)]
    pub(crate) report: Option<PathBuf>,
    /// The title of that report
    #[arg(long, value_name = "TEXT", requires = "report")]
    title: Option<String>,
}

fn finite(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|value: &f64| value.is_finite()).ok_or("write a number, such as 1e6")
}

fn date(text: &str) -> Result<Date, &'static str> {
    text.parse().map_err(|_| "write a day of the calendar as year-month-day, such as 2020-01-31")
}
