//! The calibration and the measurements of `docs/evidence/claims.md`.

mod calibrate;
mod levels;
mod simulate;

/// `cargo xtask claims calibrate|levels|trends|others`.
pub(crate) fn run(args: &[String]) -> anyhow::Result<()> {
    match args.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["calibrate"] => {
            let simulated = calibrate::cells().map(|cell| Ok((cell, cell.simulate()?)));
            let table = calibrate::fit(&simulated.collect::<anyhow::Result<Vec<_>>>()?)?;
            let path = crate::root().join("crates/risk-claims/src/calibration.txt");
            Ok(std::fs::write(path, table)?)
        }
        ["levels"] => levels::of_ten_years(),
        ["trends"] => levels::under_trends(),
        ["others"] => levels::of_other_cases(),
        _ => anyhow::bail!("usage: cargo xtask claims calibrate | levels | trends | others"),
    }
}
