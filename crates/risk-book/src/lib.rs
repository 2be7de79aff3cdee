#![doc = include_str!("../README.md")]

mod allocation;
mod book;
mod forecaster;
mod instruments;
mod market;
mod revaluation;
mod scenarios;

pub use allocation::Allocation;
pub use book::{Book, Holding};
pub use forecaster::{BookForecast, BookForecaster, Coverage, HistoryStart, Sizing};
pub use instruments::{Instrument, Linear};
pub use market::{Close, Factor, FactorId, Market, Shock};
pub use revaluation::PnlMatrix;
pub use risk_measures::{self as measures, Error, Result, dist, fit};
pub use scenarios::Scenarios;
