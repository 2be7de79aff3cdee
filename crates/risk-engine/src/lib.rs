#![doc = include_str!("../README.md")]

mod accuracy;
mod annual;
mod audit;
mod backtest;
mod book;
mod catalogue;
mod cautions;
mod doubt;
mod error;
mod estimate;
mod exposure;
mod fit;
mod forecast;
mod gate;
mod group;
mod job;
mod law;
mod meter;
mod method;
mod online;
mod options;
mod output;
mod own_parts;
mod panel;
mod period;
mod registry;
pub mod results;
mod series;
mod signals;
mod spec;
mod staleness;
mod targets;
#[doc(hidden)]
pub mod text;
mod unit;
mod verdict;
mod warnings;

pub use backtest::{Desk, OwnForecasts};
pub use book::Position;
pub use catalogue::methods;
pub use doubt::{DOUBT_CODES, Doubt};
pub use error::{Error, Result};
#[doc(hidden)]
pub use group::grouped;
pub use jiff::civil::{Date, Time};
pub use job::Job;
pub use online::Online;
pub use options::{Options, Share, limits};
pub use output::schema;
#[doc(hidden)]
pub use own_parts::BUILT_IN_SCORES;
pub use results::{Output, Results};
pub use series::{Kind, Series};
#[doc(hidden)]
pub use targets::MeasureKey;
pub use {risk_backtest as backtests, risk_bootstrap as bootstrap, risk_measures as measures};
