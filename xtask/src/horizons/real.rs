//! Ten days on real currencies and stocks: the delivered level, and the simulation's own error.

use std::collections::BTreeMap;

use anyhow::{Context, bail, ensure};
use rayon::prelude::*;
use risk_engine::{Job, Kind, Results, Series};
use serde_json::{Value, json};

use crate::docs::{self, row};
use crate::series;

/// Each method with the paths of each day. Their error averages out over so many days.
const METHODS: [(&str, usize); 6] = [
    ("blend", 2000),
    ("gjr+gpd", 2000),
    ("gjr+gpd:correction=none", 2000),
    ("garch+student-t", 2000),
    ("normal", 2000),
    ("historical:quantile=7", 2000),
];
const ALPHA: f64 = 0.01;
/// The simulation's error is measured on one window in this many days, from this many seeds.
const WINDOW_SPACING: usize = 1500;
const SEEDS: u64 = 60;

fn job(options: Value) -> anyhow::Result<Job> {
    Ok(Job::new(serde_json::from_value(options)?)?)
}

pub(super) fn run(stocks: &str) -> anyhow::Result<()> {
    let panel = series::dated_panel(stocks)?;
    let dated = |(number, own): (usize, &risk_io::Series)| {
        let series = Series::new(number.to_string(), own.values.clone(), Kind::Prices);
        Ok(series.with_dates(own.dates.clone().context("the prices need dates")?)?)
    };
    let all = panel.iter().enumerate().map(dated).collect::<anyhow::Result<Vec<_>>>()?;
    let mut rows = vec![row!["Method", "Currencies", "Stocks", "All"]];
    for (method, paths) in METHODS {
        let options = json!({"method": method, "alpha": ALPHA, "horizon": 10, "samples": paths});
        let Results::Forecast { results } = job(options)?.forecast(&all)?.results else {
            bail!("a forecast gave other results");
        };
        let (currencies, stocks) = results.split_at(series::CURRENCIES.len());
        let [currencies, stocks, all] = [currencies, stocks, &results].map(pooled_level);
        rows.push(row![format!("`{method}`"), currencies, stocks, all]);
    }
    docs::replace("horizons.md", "real", &docs::table(&rows))?;
    simulation_error(&panel)
}

/// The breach rate of all rows over alpha, with its error. Rows overlap, and all series fall in the
/// same crises, so the error takes whole calendar years as its independent units.
fn pooled_level(results: &[risk_engine::results::ForecastResult]) -> String {
    // The breaches and the expected breaches of each year.
    let mut years: BTreeMap<i16, (f64, f64)> = BTreeMap::new();
    for result in results {
        for ((date, pnl), var) in result.dates.iter().zip(&result.pnl).zip(&result.var) {
            let Some(var) = var else { continue };
            let (found, expected) = years.entry(date.year()).or_default();
            (*found, *expected) =
                (*found + f64::from(u8::from(pnl + var < 0.0)), *expected + ALPHA);
        }
    }
    let (found, expected) =
        years.values().fold((0.0, 0.0), |sum, year| (sum.0 + year.0, sum.1 + year.1));
    let (level, count) = (found / expected, years.len() as f64);
    let squares: f64 =
        years.values().map(|(found, expected)| (found - level * expected).powi(2)).sum();
    format!("{level:.2} ± {:.2}", (squares * count / (count - 1.0)).sqrt() / expected)
}

/// How much the ten-day figures of one window differ from seed to seed.
fn simulation_error(panel: &[risk_io::Series]) -> anyhow::Result<()> {
    let windows = panel.iter().flat_map(|own| own.values.windows(500).step_by(WINDOW_SPACING));
    let windows: Vec<_> =
        windows.map(|w| Series::new("window", w.to_vec(), Kind::Prices)).collect();
    // The 1% VaR and the 2.5% ES of each window.
    let figures = |seed: u64| {
        let options = json!({"method": "gjr+gpd", "horizon": 10, "samples": 10_000, "seed": seed, "no_intervals": true});
        let Results::Estimate { results } = job(options)?.estimate(&windows)?.results else {
            bail!("an estimate gave other results");
        };
        Ok(results.chunks(2).map(|levels| [levels[0].var, levels[1].es]).collect::<Vec<_>>())
    };
    let by_seed = (0..SEEDS).into_par_iter().map(figures).collect::<anyhow::Result<Vec<_>>>()?;
    let mut rows = vec![row!["Figure", "Windows", "Median", "Nine in ten below", "Largest"]];
    let mut typical = [0.0; 2];
    for (measure, name) in ["VaR 1%", "ES 2.5%"].into_iter().enumerate() {
        let relative_error = |window: usize| {
            let all: Option<Vec<f64>> = by_seed.iter().map(|seed| seed[window][measure]).collect();
            let all = all?;
            let moments = risk_fit::Moments::of(&all).ok()?;
            Some(100.0 * moments.sd() / moments.mean())
        };
        let mut errors: Vec<f64> = (0..windows.len()).filter_map(relative_error).collect();
        errors.sort_by(f64::total_cmp);
        let at = |share: f64| errors[(share * (errors.len() - 1) as f64) as usize];
        let [median, most, largest] = [0.5, 0.9, 1.0].map(|share| format!("{:.2}%", at(share)));
        rows.push(row![name, errors.len(), median, most, largest]);
        typical[measure] = at(0.9);
    }
    docs::replace("horizons.md", "noise", &docs::table(&rows))?;
    ensure!(typical[0] < 1.0, "the simulation's error must be under 1% of the VaR");
    Ok(())
}
