#![doc = include_str!("../README.md")]

mod accuracy;
mod annual;
mod audit;
mod backtest;
mod catalogue;
mod context;
mod custom;
mod doubt;
mod error;
mod estimate;
mod fit;
mod forecast;
mod gate;
mod group;
mod input;
mod inspect;
mod job;
mod law;
mod league;
mod meter;
mod method;
mod online;
mod options;
mod output;
mod panel;
mod period;
mod registry;
pub mod results;
mod signals;
mod spec;
mod staleness;
mod stress;
mod targets;
#[doc(hidden)]
pub mod text;
mod verdict;
mod warnings;

#[doc(hidden)]
pub use annual::parse_amount;
pub use backtest::{Calendar, DatedPnl, Desk, OwnForecasts, test_name};
pub use catalogue::methods;
#[doc(hidden)]
pub use custom::BUILT_IN_SCORES;
pub use doubt::Doubt;
pub use error::{Error, Result};
#[doc(hidden)]
pub use group::grouped;
pub use input::{
    Book, Failure, Holding, Kind, MarketSeries, Position, Positions, Series, Subject, day_number,
};
#[doc(hidden)]
pub use input::{ClaimDetails, Prices};
pub use jiff::civil::{Date, DateTime, Time};
pub use job::Job;
pub use online::{LivePosition, Online};
pub use options::{DOUBT_CODES, Limit, NamedShock, Options, Scenario, Share, ShockSize, limits};
pub use output::schema;
pub use results::{Output, Results};
pub use {
    risk_backtest as backtests, risk_book as books, risk_bootstrap as bootstrap,
    risk_measures as measures,
};
