//! The level that each method delivers over several days of a known process.

use anyhow::{Context, ensure};
use risk_engine::results::AuditResult;
use serde_json::json;

use crate::audit::{audit_with, plug_in};
use crate::docs::{self, row};

/// The true processes, each with its name in the table.
const LAWS: [(&str, &str); 4] = [
    ("(0.08, 0.90), normal", "garch:alpha=0.08,beta=0.9"),
    ("(0.08, 0.90), t₆", "garch:alpha=0.08,beta=0.9,df=6"),
    ("(0.10, 0.80), normal", "garch:alpha=0.1,beta=0.8"),
    ("(0.10, 0.80), t₅", "garch:alpha=0.1,beta=0.8,df=5"),
];
/// The methods that must keep a band under each of them: the days, and how far from 1 the VaR's level may be.
const REQUIRED: [(&str, usize, f64); 5] = [
    ("blend", 10, 0.06),
    ("blend", 60, 0.15),
    ("gjr+gpd", 10, 0.06),
    ("gjr+gpd", 60, 0.15),
    ("garch+student-t", 10, 0.06),
];
const REQUIRED_WINDOWS: usize = 6000;
/// Further cases: the method, the law, the window and the horizon.
const FURTHER: [(&str, &str, usize, usize); 17] = [
    ("normal", "normal", 50, 10),
    ("gjr+gpd", LAWS[1].1, 500, 3),
    ("gjr+gpd", LAWS[1].1, 500, 20),
    ("gjr+gpd", LAWS[1].1, 250, 10),
    ("gjr+gpd", LAWS[1].1, 750, 15),
    ("gjr+gpd", "gjr:alpha=0.02,gamma=0.12,beta=0.9,df=6", 500, 10),
    ("blend", "gjr:alpha=0.02,gamma=0.12,beta=0.9,df=6", 500, 10),
    ("blend", "student-t:df=4", 500, 10),
    ("blend", LAWS[1].1, 500, 30),
    ("blend", LAWS[1].1, 500, 120),
    ("gjr+gpd", LAWS[1].1, 500, 120),
    ("blend", "garch:alpha=0.08,beta=0.9,df=6,phi=0.4", 500, 10),
    ("normal", "garch:alpha=0,beta=0,phi=0.4", 500, 10),
    ("normal", "garch:alpha=0,beta=0,phi=-0.3", 500, 10),
    ("gjr+historical", LAWS[1].1, 500, 10),
    ("ewma+gpd", LAWS[1].1, 500, 10),
    ("gpd", LAWS[1].1, 500, 10),
];
const FURTHER_WINDOWS: usize = 4000;
/// A plug-in is shown only for contrast, and gets fewer windows.
const PLUG_IN_WINDOWS: usize = 2000;

/// The 1% VaR and the 2.5% ES, each as its delivered level and that level's error, over alpha.
fn delivered(case: (&str, &str, usize, usize), samples: usize) -> anyhow::Result<[(f64, f64); 2]> {
    let (method, law, window, horizon) = case;
    let results = audit_with(json!({
        "method": method, "law": law, "window": window, "horizon": horizon, "samples": samples,
    }))?;
    let over_alpha = |result: &AuditResult, level: Option<f64>, error: Option<f64>| {
        let (level, error) = level.zip(error).context("an audit gave no level")?;
        anyhow::Ok((level / result.alpha, error / result.alpha))
    };
    let (far, near) = (&results[0], &results[1]);
    Ok([
        over_alpha(far, far.dual_level.var, far.standard_error.var)?,
        over_alpha(near, near.dual_level.es, near.standard_error.es)?,
    ])
}

fn cell((level, error): (f64, f64)) -> String {
    format!("{level:.3} ± {error:.3}")
}

pub(super) fn run() -> anyhow::Result<()> {
    let mut rows =
        vec![row!["Method", "Days", "GARCH (α, β), shocks", "VaR 1%", "ES 2.5%", "Plug-in VaR 1%"]];
    let mut missed = Vec::new();
    for (method, days, band) in REQUIRED {
        for (name, law) in LAWS {
            let [var, es] = delivered((method, law, 500, days), REQUIRED_WINDOWS)?;
            let plain = cell(delivered((&plug_in(method), law, 500, days), PLUG_IN_WINDOWS)?[0]);
            rows.push(row![format!("`{method}`"), days, name, cell(var), cell(es), plain]);
            missed.extend(
                ((var.0 - 1.0).abs() > band)
                    .then(|| format!("{days} days of {method} under {law}")),
            );
        }
    }
    docs::replace("horizons.md", "required", &docs::table(&rows))?;

    let mut rows = vec![row!["Method", "Law", "Window", "Days", "VaR 1%", "ES 2.5%"]];
    for case @ (method, law, window, days) in FURTHER {
        let [var, es] = delivered(case, FURTHER_WINDOWS)?.map(cell);
        rows.push(row![format!("`{method}`"), format!("`{law}`"), window, days, var, es]);
    }
    docs::replace("horizons.md", "further", &docs::table(&rows))?;
    ensure!(missed.is_empty(), "a VaR left its band: {}", missed.join("; "));
    Ok(())
}
