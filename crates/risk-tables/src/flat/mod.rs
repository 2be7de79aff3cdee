//! Results as flat tables, for CSV files, workbooks and data frames.

mod forecasts;
mod records;
mod tidy;
mod workbook;

pub use forecasts::{ForecastCsv, forecast_columns, pending_row};
pub use records::FlatTable;
use risk_io::{escape_formula, printable};
pub use tidy::TidyTable;
pub use workbook::workbook;

/// A text cell that neither a spreadsheet nor a terminal will run.
fn inert(text: &str) -> String {
    escape_formula(&printable(text)).into_owned()
}
