//! The series of the league.

use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use risk_engine::Series;
use risk_io::{Kind, ReadOptions, Table};

use super::WINDOW;

const PANEL_FILES: [&str; 3] = ["us-stocks-20.csv", "stocks-uk.csv", "multi-asset-log-returns.csv"];
const PANEL_CURRENCIES: [&str; 5] = ["USD", "JPY", "GBP", "SEK", "NOK"];
const OTHER_CURRENCIES: [&str; 11] =
    ["CZK", "HUF", "PLN", "CHF", "AUD", "CAD", "HKD", "KRW", "NZD", "SGD", "ZAR"];
/// A stock that stood still on most days of its first two years.
const STALE_STOCK: &str = "RRC";
/// The fewest steps that a series must have beyond the first window.
const MIN_SCORED: usize = 250;

/// One series of returns.
pub(super) struct Asset {
    pub(super) name: String,
    pub(super) returns: Vec<f64>,
    /// The name of a signal, and its value beside each return.
    signal: Option<(&'static str, Vec<f64>)>,
}

/// Series that are scored together.
pub(super) struct Market {
    pub(super) title: String,
    pub(super) assets: Vec<Asset>,
    /// Whether constants were tuned on the first asset, the third, and so on.
    pub(super) has_halves: bool,
}

impl Asset {
    fn of(series: risk_io::Series) -> Self {
        Self { name: series.name, returns: series.values, signal: None }
    }

    pub(super) fn series(&self) -> anyhow::Result<Series> {
        let series = Series::new(&self.name, self.returns.clone(), risk_engine::Kind::Returns);
        Ok(match &self.signal {
            Some((name, values)) => series.with_signal(name, values.clone())?,
            None => series,
        })
    }
}

impl Market {
    fn new(title: &str, assets: Vec<Asset>, has_halves: bool) -> Self {
        Self { title: title.into(), assets, has_halves }
    }
}

pub(super) fn read(path: &Path) -> anyhow::Result<Table> {
    crate::series::as_published()
        .read_path(path)
        .with_context(|| format!("reading {}", path.display()))
}

/// The named columns of a file, or all of them.
fn assets(path: &Path, names: &[&str], kind: Option<Kind>) -> anyhow::Result<Vec<Asset>> {
    let table = read(path)?;
    let asset = |name: &String| Ok(Asset::of(table.series(name, kind)?));
    table.select(names)?.iter().map(asset).collect()
}

fn currencies(names: &[&str]) -> anyhow::Result<Vec<Asset>> {
    assets(&crate::root().join("ecb-eurofxref-hist.csv"), names, Some(Kind::Prices))
}

/// The files of a folder, in the order of their names.
fn files(folder: &Path) -> anyhow::Result<Vec<PathBuf>> {
    let entries = folder.read_dir().with_context(|| format!("opening {}", folder.display()))?;
    let mut paths = entries.map(|entry| Ok(entry?.path())).collect::<anyhow::Result<Vec<_>>>()?;
    paths.retain(|path| path.is_file());
    paths.sort();
    Ok(paths)
}

pub(super) fn has_panel(folder: &Path) -> bool {
    PANEL_FILES.iter().all(|name| folder.join(name).is_file())
}

pub(super) fn panel(folder: &Path) -> anyhow::Result<Market> {
    let mut all = currencies(&PANEL_CURRENCIES)?;
    for (name, kind) in PANEL_FILES.iter().zip([Kind::Prices, Kind::Prices, Kind::LogReturns]) {
        all.extend(assets(&folder.join(name), &[], Some(kind))?);
    }
    all.retain(|asset| asset.name != STALE_STOCK);
    Ok(Market::new("The panel", all, true))
}

/// Markets outside the panel, and the panel's stock indices.
pub(super) fn other_markets(folder: &Path) -> anyhow::Result<Vec<Market>> {
    let mut closes = Vec::new();
    for name in ["nasdaq100", "nikkei225", "brent", "bitcoin"] {
        let found = assets(&folder.join(format!("{name}.csv")), &[], Some(Kind::Prices))?;
        closes.extend(found.into_iter().map(|asset| Asset { name: name.into(), ..asset }));
    }
    let portfolios = assets(&folder.join("french-25-beme-op-daily.csv"), &[], Some(Kind::Returns))?;
    let indices = [
        "SP500", "STOXX", "GDAXI", "FCHI", "FTSE100", "NIKKEI", "HSI", "BOVESPA", "NIFTY", "ASX200",
    ];
    let indices = assets(&folder.join(PANEL_FILES[2]), &indices, Some(Kind::LogReturns))?;
    Ok(vec![
        Market::new("Other currencies", currencies(&OTHER_CURRENCIES)?, true),
        Market::new("US stock portfolios", portfolios, true),
        Market::new("Nasdaq, Nikkei, Brent, bitcoin", closes, true),
        Market::new("US Treasury yields", yields(folder)?, true),
        Market::new("The panel's stock indices", indices, false),
    ])
}

/// The daily fall of each yield, which is the P&L of a bond up to its duration.
fn yields(folder: &Path) -> anyhow::Result<Vec<Asset>> {
    let table = read(&folder.join("usd-zero-curve.csv"))?;
    let asset = |name: &String| {
        let rates: Vec<f64> = table.numbers(name)?.into_iter().flatten().collect();
        let returns = rates.windows(2).map(|pair| (pair[0] - pair[1]) / 100.0).collect();
        Ok(Asset { name: name.clone(), returns, signal: None })
    };
    table.select::<&str>(&[])?.iter().map(asset).collect()
}

/// A market for each signal.
pub(super) fn with_signals(folder: &Path) -> anyhow::Result<[(&'static str, Market); 3]> {
    let closes = |table: &Table| anyhow::Ok(Asset::of(table.series("close", Some(Kind::Prices))?));
    let with_range = |path: &PathBuf| {
        let table = read(path)?;
        let signal = Some(("range", table.true_ranges("close", Kind::Prices)?.values));
        Ok(Asset { name: path.display().to_string(), signal, ..closes(&table)? })
    };
    let quotes =
        files(&folder.join("ohlc"))?.iter().map(with_range).collect::<anyhow::Result<_>>()?;

    let table = read(&folder.join("realised-sp500.csv"))?;
    let signal = Some(("realised", table.signal("close", Kind::Prices, "rv5", true)?.values));
    let index = vec![Asset { signal, ..closes(&table)? }];
    Ok([
        ("range", Market::new("Funds and coins", quotes, true)),
        ("realised", Market::new("S&P 500", index, false)),
        ("implied", Market::new("US stocks from 2010", with_implied_volatility(folder)?, true)),
    ])
}

/// The US stocks, from the first day of their implied volatilities.
fn with_implied_volatility(folder: &Path) -> anyhow::Result<Vec<Asset>> {
    let prices = read(&folder.join(PANEL_FILES[0]))?;
    let implied = read(&folder.join("implied-vol-20-us-stocks.csv"))?;
    let implied_dates = implied.dates().context("the implied volatilities have no dates")?;
    let asset = |name: &String| {
        let (series, volatilities) =
            (prices.series(name, Some(Kind::Prices))?, implied.numbers(name)?);
        let days = series.dates.iter().flatten().zip(&series.values);
        let days = days.filter(|(date, _)| Some(**date) >= implied_dates[0]).map(|(date, pnl)| {
            let row = implied_dates.binary_search(&Some(*date)).ok();
            (*pnl, row.and_then(|row| volatilities[row]).unwrap_or(f64::NAN))
        });
        let (returns, signal) = days.unzip();
        Ok(Asset { name: name.clone(), returns, signal: Some(("implied", signal)) })
    };
    prices.select::<&str>(&[])?.iter().map(asset).collect()
}

/// Every series of every file in a folder, read as the command reads it. What is left out is named.
pub(super) fn own_files(folder: &Path) -> anyhow::Result<Market> {
    let mut all = Vec::new();
    for path in files(folder)? {
        let table = match ReadOptions::new().read_path(&path) {
            Ok(table) => table,
            Err(error) => {
                eprintln!("left out: {}: {error}", path.display());
                continue;
            }
        };
        for column in table.select::<&str>(&[]).unwrap_or_default() {
            let name = format!("{}, {column}", path.display());
            match table.series(&column, None) {
                Ok(series) if series.values.len() >= WINDOW + MIN_SCORED => {
                    eprintln!("{name}: read as {:?}", series.kind);
                    all.push(Asset { name, ..Asset::of(series) });
                }
                Ok(_) => eprintln!("left out: {name} has under {} values", WINDOW + MIN_SCORED),
                Err(error) => eprintln!("left out: {name}: {error}"),
            }
        }
    }
    ensure!(!all.is_empty(), "{} holds no series that is long enough", folder.display());
    Ok(Market::new("Your files", all, false))
}
