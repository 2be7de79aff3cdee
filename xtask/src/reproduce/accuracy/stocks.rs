//! Table 1: the block bootstrap on real stocks.

use anyhow::Result;
use rayon::prelude::*;
use risk_dist::{DEFAULT_SEED, Empirical, Law, Prob, Resampler, Stream};
use risk_io::Kind;
use risk_measures::{Estimator, Historical, Prepared, Target};

use crate::reproduce::measured::sd;
use crate::reproduce::sheet::Sheet;
use crate::reproduce::{Settings, data, level};

const BLOCK: usize = 20;
const ALPHAS: [f64; 2] = [0.01, 0.1];

/// For each target, the standard error and both bounds, relative to the estimate.
fn bootstrap(
    estimator: &dyn Prepared,
    sample: &[f64],
    resamples: usize,
    mut stream: Stream,
) -> Result<Vec<[f64; 3]>> {
    let estimate = estimator.estimate(risk_measures::Window::new(sample))?;
    let mut ratios = vec![Vec::new(); estimate.capitals().len()];
    let mut indices = Vec::new();
    for _ in 0..resamples {
        Resampler::blocks(BLOCK).indices(sample.len(), &mut stream, &mut indices);
        let again = estimator.estimate(risk_measures::Window::new(
            &indices.iter().map(|&i| sample[i]).collect::<Vec<_>>(),
        ))?;
        for ((ratios, new), old) in ratios.iter_mut().zip(again.capitals()).zip(estimate.capitals())
        {
            ratios.push(new.value / old.value);
        }
    }
    let summary = |ratios: &Vec<f64>| {
        let (law, side) = (Empirical::new(ratios)?, Prob::new(0.005)?);
        Ok([sd(ratios), law.quantile(side), law.quantile(side.complement())])
    };
    ratios.iter().map(summary).collect()
}

pub(super) fn table_1(settings: &Settings, sheet: &mut Sheet) -> Result<()> {
    let Some(table) = data::STOCKS.read(settings.data.as_deref(), sheet, "")? else {
        return Ok(());
    };
    let names = table.select::<&str>(&[])?;
    let stocks = names.iter().map(|name| table.series(name, Some(Kind::Prices)));
    let stocks = stocks.collect::<Result<Vec<_>, _>>()?;
    let targets =
        ALPHAS.map(|alpha| [Target::var(level(alpha)), Target::es(level(alpha))]).concat();
    let (kth_worst, resamples) = (Historical::with_quantile(1)?, settings.size(1000, 200));

    for window in [300, 1000, 5000] {
        let estimator = kth_worst.prepare(window, &targets)?;
        let samples: Vec<_> = stocks.iter().flat_map(|s| s.values.chunks_exact(window)).collect();
        let mut results = Vec::new();
        let each = samples.par_iter().enumerate().map(|(index, sample)| {
            let stream = Stream::new(DEFAULT_SEED, "stocks", index as u64);
            bootstrap(&*estimator, sample, resamples, stream)
        });
        each.collect_into_vec(&mut results);
        // A stale price leaves an estimate of zero, and no ratio to it.
        let results: Vec<_> = results.into_iter().flatten().collect();
        if results.len() < samples.len() {
            let (left_out, all) = (samples.len() - results.len(), samples.len());
            sheet.remark(format!(
                "n={window}: {left_out} of {all} samples are left out, as an estimate is zero."
            ));
        }
        for (at, alpha) in ALPHAS.iter().enumerate() {
            let row = format!("n={window} alpha={alpha}");
            sheet.show(&row, "samples", results.len() as f64);
            for (offset, measure) in ["VaR", "ES"].iter().enumerate() {
                for (figure, name) in ["se", "lower", "upper"].iter().enumerate() {
                    let total: f64 = results.iter().map(|r| r[2 * at + offset][figure]).sum();
                    sheet.show(&row, &format!("{measure} {name}"), total / results.len() as f64);
                }
            }
        }
    }
    Ok(())
}
