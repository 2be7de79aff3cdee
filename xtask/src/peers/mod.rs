//! The measurements of `docs/speed.md`.

mod optima;
mod python;
mod ratios;
mod scaling;

use std::time::Instant;

use anyhow::{bail, ensure};

use crate::{docs, series};

/// `cargo xtask bench-peers [--stocks STOCKS.csv | scaling]`.
pub(crate) fn run(args: &[String]) -> anyhow::Result<()> {
    let (mut real, mut about) = (series::currencies()?, "five ECB currencies");
    match args {
        [] => {}
        [only] if only == "scaling" => {
            let section = scaling::measure()?;
            docs::replace("speed.md", "scaling", &docs::table(&section.rows))?;
            ensure!(section.all_met, "a target was missed");
            return Ok(());
        }
        [flag, path] if flag == "--stocks" => {
            real.extend(series::stocks(path)?);
            about = "five ECB currencies and 19 US stocks";
        }
        _ => bail!("usage: cargo xtask bench-peers [--stocks STOCKS.csv | scaling]"),
    }
    let mut peers = python::Peers::start()?;
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    let sections = [
        ("ratios", one_thread.install(|| ratios::measure(&mut peers, &real))?),
        ("optima", optima::measure(&mut peers, &real)?),
        ("scaling", scaling::measure()?),
    ];
    let (_, versions) = peers.ask(&serde_json::json!({"job": "versions"}))?;
    let setup = format!(
        "Measured on {}, against {}. The real series are {about}.",
        hardware(),
        versions.as_str().unwrap_or_default()
    );
    docs::replace("speed.md", "setup", &setup)?;
    for (name, section) in &sections {
        docs::replace("speed.md", name, &docs::table(&section.rows))?;
    }
    ensure!(sections.iter().all(|(_, section)| section.all_met), "a target was missed");
    Ok(())
}

/// A table whose last column says whether a target was met.
struct Section {
    rows: Vec<Vec<String>>,
    all_met: bool,
}

impl Section {
    fn new(header: Vec<String>) -> Self {
        Self { rows: vec![[header, vec!["Met".into()]].concat()], all_met: true }
    }

    fn push(&mut self, mut row: Vec<String>, met: bool) {
        row.push(if met { "yes" } else { "**no**" }.into());
        eprintln!("{}", row.join(" | "));
        self.rows.push(row);
        self.all_met &= met;
    }
}

/// The least of several timings, in seconds: noise only ever adds.
fn least(rounds: usize, mut timing: impl FnMut() -> anyhow::Result<f64>) -> anyhow::Result<f64> {
    (0..rounds).try_fold(f64::INFINITY, |least, _| Ok(least.min(timing()?)))
}

fn seconds<T>(work: impl FnOnce() -> anyhow::Result<T>) -> anyhow::Result<f64> {
    let began = Instant::now();
    std::hint::black_box(work()?);
    Ok(began.elapsed().as_secs_f64())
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
