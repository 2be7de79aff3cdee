#![doc = include_str!("../README.md")]

mod absurd;
mod accuracy;
mod audit;
mod backtest;
mod catalogue;
mod error;
mod estimate;
mod forecast;
mod job;
mod law;
mod method;
mod options;
mod output;
mod panel;
pub mod results;
mod series;
mod spec;
mod targets;
#[doc(hidden)]
pub mod text;
mod verdict;

pub use backtest::OwnForecasts;
pub use catalogue::methods;
pub use error::{Error, Result};
pub use jiff::civil::Date;
pub use job::Job;
pub use options::{Options, Share, limits};
pub use output::schema;
pub use results::{Output, Results};
pub use risk_measures as measures;
pub use series::{Kind, Series};
