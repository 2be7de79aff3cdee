//! The measurements of `docs/evidence/horizons.md`.

mod levels;
mod power;
mod real;
mod world;

use anyhow::bail;

/// `cargo xtask horizons levels|power|real STOCKS.csv`.
pub(crate) fn run(args: &[String]) -> anyhow::Result<()> {
    match args.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["levels"] => levels::run(),
        ["power"] => power::run(),
        ["real", stocks] => real::run(stocks),
        _ => bail!("usage: cargo xtask horizons levels | power | real STOCKS.csv"),
    }
}
