//! The models of the Python package `arch`, which `rivals.py` runs.

use std::hash::{DefaultHasher, Hash, Hasher};

use anyhow::Context;
use risk_engine::OwnForecasts;
use serde_json::{Value, json};

use super::data::{Asset, Market};
use super::record::{ALPHAS, Entrant, Record};
use super::{MONTH, WINDOW};
use crate::shell;

const SCRIPT: &str = include_str!("rivals.py");

/// Each rival on each series. They take minutes, so the build folder keeps their answer.
pub(super) fn entrants(market: &Market) -> anyhow::Result<Vec<Entrant>> {
    let series: Vec<_> = market.assets.iter().map(|asset| &asset.returns).collect();
    let request = json!({"window": WINDOW, "refit": MONTH, "alphas": ALPHAS, "series": series});
    let (request, mut hasher) = (request.to_string(), DefaultHasher::new());
    (&request, SCRIPT).hash(&mut hasher);
    let answer = shell::target().join(format!("league-rivals-{:x}.json", hasher.finish()));
    if !answer.exists() {
        let request_file = answer.with_extension("request");
        std::fs::write(&request_file, request)?;
        let mut python = shell::command(shell::venv("peers", &["arch"], false)?, "");
        python.arg("xtask/src/league/rivals.py").arg(&request_file).arg(&answer);
        shell::run(
            python.envs(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"].map(|name| (name, "1"))),
        )?;
        std::fs::remove_file(request_file)?;
    }
    let answers: Vec<Value> = serde_json::from_slice(&std::fs::read(answer)?)?;
    answers.iter().map(|answer| entrant(answer, market)).collect()
}

fn entrant(answer: &Value, market: &Market) -> anyhow::Result<Entrant> {
    let label = answer["label"].as_str().context("a rival has no label")?;
    let record = |(index, asset): (usize, &Asset)| {
        let run = &answer["series"][index];
        let column = |values: &Value| {
            let values = values.as_array().into_iter().flatten();
            values.map(|value| value.as_f64().unwrap_or(f64::NAN)).collect()
        };
        Record([0, 1].map(|level| {
            let mut own = OwnForecasts::new(&asset.name, "arch", ALPHAS[level]);
            own.pnl = asset.returns[WINDOW..].to_vec();
            (own.var, own.es) = (column(&run["var"][level]), column(&run["es"][level]));
            (own.sigma, own.pit) = (column(&run["sigma"]), column(&run["pit"]));
            own
        }))
    };
    Ok(Entrant {
        label: format!("{label}, monthly"),
        records: market.assets.iter().enumerate().map(record).collect(),
        seconds: answer["seconds"].as_f64().context("a rival has no time")?,
    })
}
