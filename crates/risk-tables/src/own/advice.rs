//! Advice for a table of forecasts that is read as a table of series.

use risk_io::{Role, Table};

/// The columns whose names say that they hold a VaR and its P&L.
pub(crate) struct ForecastColumns {
    var: String,
    pnl: Option<String>,
}

impl ForecastColumns {
    pub(crate) fn find(table: &Table) -> Option<Self> {
        let named = |words: &[&str]| {
            let numeric = table.columns().iter().filter(|column| column.role() == Role::Numbers);
            let found = numeric.map(risk_io::Column::name).find(|name| {
                let name = name.to_lowercase();
                // Quote files in the Romance languages head the daily change `Var%`.
                let is_change = name.contains('%') && !name.contains(char::is_numeric);
                let mut own_words = name.split(|c: char| !c.is_alphabetic() && c != '&');
                !is_change && own_words.any(|word| words.contains(&word))
            });
            found.map(str::to_owned)
        };
        let pnl = named(&["pnl", "p&l", "pl", "apl", "hpl", "actual", "hypothetical", "profit"]);
        Some(Self { var: named(&["var"])?, pnl })
    }

    /// The flags that would judge the forecasts. `table` has been split by name, and `chosen` are
    /// the series that are read from it.
    pub(crate) fn advice(&self, table: &Table, chosen: &[String]) -> Option<String> {
        let (var, pnl) = (&self.var, self.pnl.as_deref().unwrap_or("COLUMN"));
        match table.name_column() {
            Some(desk) => Some(format!(
                "column {var} is left out; if it holds forecasts, judge them with backtest --pnl \
                 {pnl} --var {var} --by {desk}"
            )),
            None => chosen.contains(var).then(|| {
                format!(
                    "column {var} is read as a series; if it holds forecasts, judge them with \
                     backtest --pnl {pnl} --var {var}, and --by for a column of desks"
                )
            }),
        }
    }
}
