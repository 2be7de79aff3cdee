//! The files that may not be shipped with the project, and where to get them.

use std::path::Path;

use anyhow::{Context, Result};
use risk_io::Table;

use super::sheet::Sheet;

/// A file under `--data`.
#[derive(Clone, Copy, Debug)]
pub(super) struct DataFile {
    pub(super) name: &'static str,
    pub(super) origin: &'static str,
}

pub(super) const NASDAQ: DataFile = DataFile {
    name: "nasdaq100.csv",
    origin: "Daily closes of the NASDAQ-100 from 1999 to 2014, in columns `date` and `close`: data \
             set `NASDAQ` of the R package qrmdata.",
};
pub(super) const PORTFOLIOS: DataFile = DataFile {
    name: "french-25-beme-op-daily.csv",
    origin: "Daily value-weighted returns from 2005 to 2014 of the 25 portfolios formed on \
             book-to-market and operating profitability, from Kenneth R. French's Data Library.",
};
pub(super) const STOCKS: DataFile = DataFile {
    name: "us-stocks-20.csv",
    origin: "Adjusted closes of 20 US stocks, a column each: `sp500_dataset` of the Python package \
             skfolio.",
};
pub(super) const PATH: DataFile = DataFile {
    name: "nolde-ziegel/path.csv",
    origin: "Nolde and Ziegel's 6,000 simulated days, from `simdat.RDATA` and `simdat_ms.RDATA` at \
             <https://github.com/nnolde/Elicitability-and-Backtesting>, in columns `pnl`, \
             `true_mean` (both with the sign reversed) and `true_sigma`.",
};
pub(super) const FORECASTS: DataFile = DataFile {
    name: "nolde-ziegel/forecasts.csv",
    origin: "Their forecasts for the last 5,000 days, from `Sim3norm3.RDATA`, `Sim3std3.RDATA` and \
             `Sim3sstd3.RDATA` at <https://github.com/nnolde/Elicitability-and-Backtesting>, in \
             columns such as `st_sigma`, `st-EVT_var_025` and `n-FP_es_246`.",
};
pub(super) const ALL: [DataFile; 5] = [NASDAQ, PORTFOLIOS, STOCKS, PATH, FORECASTS];

impl DataFile {
    /// The file's table. If it is absent, the rows that start with `rows` are skipped; a file that
    /// is present but unreadable is an error.
    pub(super) fn read(
        self,
        directory: Option<&Path>,
        sheet: &mut Sheet,
        rows: &str,
    ) -> Result<Option<Table>> {
        let Some(path) = directory.map(|d| d.join(self.name)).filter(|path| path.exists()) else {
            sheet.skip(rows, &format!("Needs `--data DIR` with `{}`. {}", self.name, self.origin));
            return Ok(None);
        };
        crate::series::as_published().read_path(&path).map(Some).with_context(|| self.name)
    }
}
