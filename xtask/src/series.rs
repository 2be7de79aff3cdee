//! The real series that the measurements use.

use std::path::Path;

use risk_io::{Kind, ReadOptions};

/// The daily returns of the named columns of a file of prices, or of all of them but `RRC`, a stock
/// that stood still on most days of its first two years.
fn returns(path: &Path, names: &[&str]) -> anyhow::Result<Vec<Vec<f64>>> {
    let table = ReadOptions::new().read_path(path)?;
    let names = table.select(names)?.into_iter().filter(|name| name != "RRC");
    names.map(|name| Ok(table.series(&name, Some(Kind::Prices))?.values)).collect()
}

/// Five floating currencies of the example data.
pub(crate) fn currencies() -> anyhow::Result<Vec<Vec<f64>>> {
    returns(&crate::root().join("ecb-eurofxref-hist.csv"), &["USD", "JPY", "GBP", "SEK", "NOK"])
}

/// The stocks of the `sp500_dataset` of the Python package skfolio, saved as CSV.
pub(crate) fn stocks(path: &str) -> anyhow::Result<Vec<Vec<f64>>> {
    returns(Path::new(path), &[])
}
