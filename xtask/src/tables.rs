//! Writes the tables of the calibrated corrections.

use risk_bootstrap::calibrated::tables;

/// `cargo xtask tables [NAME…]`. The filter tables use the GPD's as it was compiled, and the blend's
/// uses both, so write those in later runs.
pub(crate) fn run(names: &[String]) -> anyhow::Result<()> {
    let all: Vec<String> = tables::committed().map(|(name, _)| name.into()).collect();
    for name in if names.is_empty() { &all } else { names } {
        let path =
            crate::root().join(format!("crates/risk-bootstrap/src/calibrated/tables/{name}.txt"));
        std::fs::write(&path, tables::compute(name, None)?)?;
        eprintln!("wrote {name}");
    }
    Ok(())
}
