//! Offline HTML reports and SVG charts of risk estimates and backtests.

pub mod chart;
mod text;
