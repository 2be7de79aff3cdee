//! The real series that the measurements use.

use std::path::Path;

use risk_io::{Kind, ReadOptions, Series};

pub(crate) const CURRENCIES: [&str; 5] = ["USD", "JPY", "GBP", "SEK", "NOK"];
const RATES: &str = "ecb-eurofxref-hist.csv";

/// The daily returns of the named columns of a file of prices, or of all of them but `RRC`, a stock
/// that stood still on most days of its first two years.
fn dated_returns(path: &Path, names: &[&str]) -> anyhow::Result<Vec<Series>> {
    let table = as_published().read_path(path)?;
    let names = table.select(names)?.into_iter().filter(|name| name != "RRC");
    names.map(|name| Ok(table.series(&name, Some(Kind::Prices))?)).collect()
}

fn returns(path: &Path, names: &[&str]) -> anyhow::Result<Vec<Vec<f64>>> {
    Ok(dated_returns(path, names)?.into_iter().map(|series| series.values).collect())
}

/// The [`currencies`] and then the [`stocks`], with their dates.
pub(crate) fn dated_panel(stocks: &str) -> anyhow::Result<Vec<Series>> {
    let mut panel = dated_returns(&crate::root().join(RATES), &CURRENCIES)?;
    panel.extend(dated_returns(Path::new(stocks), &[])?);
    Ok(panel)
}

/// Five floating currencies of the example data.
pub(crate) fn currencies() -> anyhow::Result<Vec<Vec<f64>>> {
    returns(&crate::root().join(RATES), &CURRENCIES)
}

/// The stocks of the `sp500_dataset` of the Python package skfolio, saved as CSV.
pub(crate) fn stocks(path: &str) -> anyhow::Result<Vec<Vec<f64>>> {
    returns(Path::new(path), &[])
}

/// Reads data as they were published, bad prints included, so that measurements can be repeated with
/// other software.
pub(crate) fn as_published() -> ReadOptions {
    risk_engine::DOUBT_CODES.iter().copied().fold(ReadOptions::new(), ReadOptions::with_accept)
}
