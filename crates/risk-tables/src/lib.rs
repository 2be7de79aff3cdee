#![doc = include_str!("../README.md")]

mod book;
mod claims;
mod doubts;
mod error;
mod flat;
mod handover;
mod input;
mod options;
mod own;
mod provenance;
mod rules;
mod series;
mod side_tables;
mod signals;

#[doc(hidden)]
pub use {
    book::trade_files,
    error::{Error, Result},
    flat::{FlatTable, ForecastCsv, TidyTable, forecast_columns, pending_row, workbook},
    input::{Input, Origin, Work},
    options::{InputOptions, Model, OwnColumns, Weights},
    own::DeskColumns,
    provenance::Provenance,
    rules::limit_files,
};
