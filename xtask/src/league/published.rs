//! Our methods beside the scores that Patton, Ziegel and Chen (2019) publish.

use std::path::Path;

use anyhow::Context;
use risk_engine::{Date, Job, Series};
use risk_io::Kind;
use serde_json::json;

use super::record::{ALPHAS, Record};
use super::{BASELINE, WINDOW, data};
use crate::docs::{self, row};
use crate::mean::mean;

/// Each index's column and title, and the least mean FZ0 at 2.5% of the ten models in Table S5 of the
/// manuscript of December 2018.
const INDICES: [(&str, &str, f64); 3] =
    [("SP500", "S&P 500", 1.020), ("DJIA", "DJIA", 0.951), ("FTSE", "FTSE", 1.026)];

pub(super) fn table(folder: &Path) -> anyhow::Result<String> {
    let table = data::read(&folder.join("pzc-returns-percent.csv"))?;
    let mut rows = vec![
        [row![""], INDICES.map(|index| index.1.to_owned()).to_vec()].concat(),
        [row!["Their best of ten"], INDICES.map(|index| format!("{:.3}", index.2)).to_vec()]
            .concat(),
    ];
    for method in [BASELINE, "blend"] {
        let from = Date::constant(2000, 1, 1);
        let options = json!({"method": method, "window": WINDOW, "alpha": ALPHAS, "from": from});
        let (job, mut row) =
            (Job::new(serde_json::from_value(options)?)?, row![format!("`{method}`")]);
        for (column, ..) in INDICES {
            // The paper scores log returns in percent as they are.
            let read = table.series(column, Some(Kind::Returns))?;
            let series = Series::new(column, read.values, risk_engine::Kind::Returns);
            let series = series.with_dates(read.dates.context("the indices have no dates")?)?;
            let scores = Record::rolled(&job, series)?.fz0()?;
            row.push(format!("{:.3}", mean(scores.into_iter().flatten())));
        }
        rows.push(row);
    }
    Ok(docs::table(&rows))
}
