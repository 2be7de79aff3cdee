//! Repository tasks.

mod audit;
mod books;
mod ci;
mod circles;
mod claims;
mod docs;
mod headline;
mod horizons;
mod layers;
mod league;
mod mean;
mod packages;
mod peers;
mod power;
mod python;
mod reproduce;
mod series;
mod shell;
mod slips;
mod tables;

const USAGE: &str = "usage: cargo xtask TASK

  ci            formatting, lints, docs, layers, tests and the quick reproduction
  layers        which crate may use which, and circles of modules
  packages      package every crate, and use the packages from outside
  python        build the wheel and test it in a fresh environment
  reproduce     the tables and figures of the papers  (reproduction.md)
  audit         the levels that the methods deliver   (audit.md)
  league        the methods on many real series       (league.md)
  books         the same for books, and their prices  (league.md, audit.md, books.md)
  claims        those of the capital for a year       (claims.md)
  power         the size and power of the backtests   (test-power.md)
                `power regression` for the ES regression
  slips         how often a slip in a desk is found   (desks.md)
  horizons      levels and tests over several days    (horizons.md)
  bench-peers   speed, alone and beside the peers     (speed.md)
  headline      the README's figures, from those pages
  tables        the tables of the calibrated corrections

Each measurement is written into the page that is named, in docs/evidence.";

fn main() -> anyhow::Result<()> {
    let args: Vec<String> = std::env::args().skip(1).collect();
    match args.split_first().map(|(task, rest)| (task.as_str(), rest)) {
        Some(("ci", [])) => ci::run(),
        Some(("packages", [])) => packages::run(),
        Some(("layers", [])) => layers::run(),
        Some(("headline", [])) => headline::write(),
        Some(("python", [])) => python::run(),
        Some(("reproduce", rest)) => reproduce::run(rest),
        Some(("audit", rest)) => audit::run(rest),
        Some(("league", rest)) => league::run(rest),
        Some(("books", rest)) => books::run(rest),
        Some(("claims", rest)) => claims::run(rest),
        Some(("power", rest)) => power::run(rest),
        Some(("slips", [])) => slips::run(),
        Some(("horizons", rest)) => horizons::run(rest),
        Some(("bench-peers", rest)) => peers::run(rest),
        Some(("tables", rest)) => tables::run(rest),
        _ => anyhow::bail!(USAGE),
    }
}

/// The root of the repository.
fn root() -> std::path::PathBuf {
    std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}
