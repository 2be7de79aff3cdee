//! The measurements of `docs/evidence/audit.md`.

mod bootstrap;
mod coverage;
mod real;
mod required;
mod survey;

use anyhow::{Context, bail};
use risk_engine::results::AuditResult;
use risk_engine::{Job, Results};
use serde_json::{Value, json};

/// `cargo xtask audit required|survey|coverage|bootstrap|real [STOCKS.csv]`.
pub(crate) fn run(args: &[String]) -> anyhow::Result<()> {
    match args.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["required"] => required::run(),
        ["survey"] => survey::run(),
        ["coverage"] => coverage::run(),
        ["bootstrap"] => bootstrap::run(None),
        ["bootstrap", table] => bootstrap::run(Some(table)),
        ["real", stocks] => real::run(stocks),
        _ => bail!(
            "usage: cargo xtask audit required | survey | coverage | bootstrap | real STOCKS.csv"
        ),
    }
}

/// `risk audit`, a result for each level.
fn audit(
    method: &str,
    law: &str,
    window: usize,
    alphas: &[f64],
    samples: usize,
) -> anyhow::Result<Vec<AuditResult>> {
    audit_with(json!({
        "method": method, "law": law, "window": window, "alpha": alphas, "samples": samples,
        "expectile": method.starts_with("normal"),
    }))
}

/// The same with any options. No table or test was made with this seed.
pub(crate) fn audit_with(mut options: Value) -> anyhow::Result<Vec<AuditResult>> {
    options["seed"] = json!(2024);
    let subject = format!("auditing {} under {}", options["method"], options["law"]);
    let output = Job::new(serde_json::from_value(options)?)?.audit();
    match output.context(subject)?.results {
        Results::Audit { results } => Ok(results),
        _ => bail!("an audit gave other results"),
    }
}

/// The method with its correction turned off.
pub(crate) fn plug_in(method: &str) -> String {
    format!("{method}{}correction=none", if method.contains(':') { ',' } else { ':' })
}
