//! Writes the tables of the calibrated corrections.

use risk_bootstrap::calibrated::tables;

/// The name of the table for several days.
const HORIZON: &str = "horizon";

/// `cargo xtask tables [NAME…]`. The filter tables use the GPD's as it was compiled, so write those
/// in a later run. `horizon:MODEL` writes only the rows of that model.
pub(crate) fn run(names: &[String]) -> anyhow::Result<()> {
    let all: Vec<String> =
        tables::committed().map(|(name, _)| name).chain([HORIZON]).map(Into::into).collect();
    for name in if names.is_empty() { &all } else { names } {
        let (file, text) = match name.split_once(':').unwrap_or((name, "")) {
            (HORIZON, model) => ("horizon/levels.txt".into(), tables::compute_horizons(model)?),
            _ => (format!("calibrated/tables/{name}.txt"), tables::compute(name, None)?),
        };
        std::fs::write(crate::root().join("crates/risk-bootstrap/src").join(file), text)?;
        eprintln!("wrote {name}");
    }
    Ok(())
}
