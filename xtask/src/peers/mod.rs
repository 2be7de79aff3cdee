//! The measurements of `docs/evidence/speed.md`.

mod binary;
mod books;
mod claims;
mod live;
mod optima;
mod passes;
mod ratios;
mod rival;
mod rolls;
mod scaling;
mod timing;

use std::path::Path;

use anyhow::{bail, ensure};

use crate::{docs, series};

/// The parts that can be measured alone.
const PARTS: [&str; 7] = ["peers", "passes", "live", "scaling", "books", "stress", "claims"];

/// `cargo xtask bench-peers [--stocks STOCKS.csv] [PART ...]`.
pub(crate) fn run(args: &[String]) -> anyhow::Result<()> {
    let (stocks, parts) = match args {
        [flag, holdings] if flag == books::ONE_BOOK => return books::print_one(holdings.parse()?),
        [flag, path, parts @ ..] if flag == "--stocks" => (Some(std::path::absolute(path)?), parts),
        parts => (None, parts),
    };
    if parts.iter().any(|part| !PARTS.contains(&part.as_str())) {
        bail!("usage: cargo xtask bench-peers [--stocks STOCKS.csv] [{}]", PARTS.join("] ["));
    }
    let mut real = series::currencies()?;
    if let Some(stocks) = &stocks {
        real.extend(series::stocks(&stocks.to_string_lossy())?);
    }
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    let mut all_met = true;
    for part in PARTS.into_iter().filter(|part| parts.is_empty() || parts.iter().any(|p| p == part))
    {
        let measured = || measure(part, &real, stocks.as_deref());
        let uses_all_cores = ["books", "stress", "claims"].contains(&part);
        for (name, section) in
            if uses_all_cores { measured() } else { one_thread.install(measured) }?
        {
            docs::replace("speed.md", name, &docs::table(&section.rows))?;
            all_met &= section.all_met;
        }
    }
    ensure!(all_met, "a target was missed");
    Ok(())
}

/// The tables of one part, each with the name of its place in the page.
fn measure(
    part: &str,
    real: &[Vec<f64>],
    stocks: Option<&Path>,
) -> anyhow::Result<Vec<(&'static str, Section)>> {
    Ok(match part {
        "peers" => {
            let mut peers = rival::Rival::python()?;
            let versions = peers.ask(&serde_json::json!({"job": "versions"}))?.1;
            let setup = format!(
                "Measured on {}, against {}. The real series are five ECB currencies{}.",
                hardware(),
                versions.as_str().unwrap_or_default(),
                stocks.map_or("", |_| " and 19 US stocks")
            );
            docs::replace("speed.md", "setup", &setup)?;
            let ratios = ratios::measure(&mut peers, real)?;
            vec![("ratios", ratios), ("optima", optima::measure(&mut peers, real)?)]
        }
        "stress" => vec![("stress", books::measure_stress()?)],
        "claims" => claims::measure()?,
        "passes" => vec![("passes", passes::count(real)?)],
        "live" => vec![("live", live::speed(real)?)],
        "scaling" => vec![("scaling", scaling::measure()?)],
        _ => vec![("books", books::measure()?)],
    })
}

/// A table of the page.
struct Section {
    rows: Vec<Vec<String>>,
    all_met: bool,
}

impl Section {
    /// A table whose last column says whether a target was met.
    fn new(header: Vec<String>) -> Self {
        Self::without_target([header, vec!["Met".into()]].concat())
    }

    fn without_target(header: Vec<String>) -> Self {
        Self { rows: vec![header], all_met: true }
    }

    fn push(&mut self, mut row: Vec<String>, met: bool) {
        row.push(if met { "yes" } else { "**no**" }.into());
        eprintln!("{}", row.join(" | "));
        self.rows.push(row);
        self.all_met &= met;
    }
}

fn hardware() -> String {
    let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = info
        .lines()
        .find_map(|line| line.strip_prefix("model name")?.split_once(": "))
        .map(|pair| pair.1);
    let vectors = [("avx512f", " with AVX-512"), ("avx2", " with AVX2")]
        .into_iter()
        .find(|flag| info.contains(flag.0));
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    format!(
        "{cores} cores of an {}{}",
        model.unwrap_or(std::env::consts::ARCH),
        vectors.map_or("", |flag| flag.1)
    )
}
