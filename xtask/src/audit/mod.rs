//! The measurements of `docs/audit.md`.

mod coverage;
mod real;
mod required;
mod survey;

use anyhow::{Context, bail};
use risk_engine::results::AuditResult;
use risk_engine::{Job, Results};
use serde_json::json;

/// `cargo xtask audit required|survey|coverage|real [STOCKS.csv]`.
pub(crate) fn run(args: &[String]) -> anyhow::Result<()> {
    match args.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["required"] => required::run(),
        ["survey"] => survey::run(),
        ["coverage"] => coverage::run(),
        ["real", stocks] => real::run(stocks),
        _ => bail!("usage: cargo xtask audit required | survey | coverage | real STOCKS.csv"),
    }
}

/// `risk audit`, a result for each level. No table or test was made with this seed.
fn audit(
    method: &str,
    law: &str,
    window: usize,
    alphas: &[f64],
    samples: usize,
) -> anyhow::Result<Vec<AuditResult>> {
    let options = json!({
        "method": method, "law": law, "window": window, "alpha": alphas, "samples": samples,
        "expectile": method.starts_with("normal"), "seed": 2024,
    });
    let output = Job::new(serde_json::from_value(options)?)?.audit();
    match output.with_context(|| format!("auditing {method} under {law}"))?.results {
        Results::Audit { results } => Ok(results),
        _ => bail!("an audit gave other results"),
    }
}

/// The method with its correction turned off.
fn plug_in(method: &str) -> String {
    format!("{method}{}correction=none", if method.contains(':') { ',' } else { ':' })
}
