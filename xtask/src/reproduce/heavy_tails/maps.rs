//! Figures 7 and 8: the multipliers of Algorithm 1 over the parameters.

use anyhow::Result;
use risk_bootstrap::Algorithm1;
use risk_dist::{DEFAULT_SEED, Normal};
use risk_fit::NormalFit;
use risk_measures::{Gaussian, Risk, Target};
use risk_report::chart::{Axis, HeatMap};

use super::DAYS;
use super::gpd::{Multipliers, SETS, World};
use crate::reproduce::measured::Measured;
use crate::reproduce::sheet::Sheet;
use crate::reproduce::{Settings, draws, level};

/// The scales of Figure 7, from the top.
const SCALES: [f64; 4] = [2.0, 1.5, 1.0, 0.5];

/// A value for each scale and each of `xs`, each from its own seed.
fn grid(xs: &[f64], value: impl Fn(f64, f64, u64) -> Result<f64>) -> Result<Vec<Vec<f64>>> {
    let mut seeds = DEFAULT_SEED..;
    let row = |&scale| xs.iter().zip(&mut seeds).map(|(&x, seed)| value(x, scale, seed)).collect();
    SCALES.iter().map(row).collect()
}

fn map(title: &str, values: Vec<Vec<f64>>, x: (&str, &[f64]), scales: &[f64]) -> HeatMap {
    let names = |values: &[f64]| values.iter().map(|v| format!("{v:.1}")).collect::<Vec<_>>();
    HeatMap::new(title, values)
        .columns(x.0, names(x.1))
        .rows("Scale", names(scales))
        .scale(Axis::linear("Multiplier"))
        .decimals(3)
}

pub(super) fn figure_7(settings: &Settings, sheet: &mut Sheet) -> Result<()> {
    let (samples, var) = (settings.size(50_000, 10_000), Target::var(level(0.05)));
    let (means, shapes) = ([-1.0, -0.5, 0.0, 0.5, 1.0], [-0.2, 0.0, 0.2, 0.4, 0.6, 0.8]);
    let normal = grid(&means, |mean, sd, seed| {
        let algorithm = Algorithm1::new(NormalFit).with_samples(samples).with_seed(seed);
        Ok(algorithm.multipliers(&Normal::new(mean, sd)?, 50, &var.risk, var.alpha)?[1])
    })?;
    let gpd = grid(&shapes, |shape, scale, seed| {
        World { shape, scale, ..SETS[0] }.multiplier(Risk::Var, samples, 0.0, seed)
    })?;

    let exact = Gaussian::unbiased().factor(50, var)? / Gaussian::plug_in().factor(50, var)?;
    sheet.check("normal multiplier by formula 7.1", "", exact);
    let simulated = Measured::mean_of(&normal.concat(), f64::INFINITY);
    sheet.check("normal multiplier by Algorithm 1", "", simulated);

    // One colour scale, so that the noise of the flat map does not look like structure.
    let highest = gpd.iter().flatten().fold(1.0, |a: f64, &b| a.max(b));
    let colours = || Axis::linear("Multiplier").range(1.0, highest);
    let normal = map("Multiplier of the normal 5% VaR", normal, ("Mean", &means), &SCALES);
    sheet.draw("normal", normal.scale(colours()).standalone());
    let gpd = map("Multiplier of the GPD 5% VaR", gpd, ("Shape", &shapes), &SCALES);
    sheet.draw("GPD", gpd.scale(colours()).standalone());
    Ok(())
}

pub(super) fn figure_8(settings: &Settings, sheet: &mut Sheet) -> Result<()> {
    let (world, samples) = (SETS[1], settings.size(50_000, 10_000));
    let fits = world.fits(&draws(&world.law()?, world.window + DAYS, "heavy tails", 0))?;
    let shapes: Vec<_> = (-3..=9).map(|i| f64::from(i) / 10.0).collect();
    let scales: Vec<_> = (2..=11).rev().map(|i| f64::from(i) / 10.0).collect();
    let occurs = |shape: f64, scale: f64| {
        fits.iter().any(|f| (f.shape() - shape).abs() <= 0.05 && (f.scale() - scale).abs() <= 0.05)
    };
    for (name, risk) in [("VaR", Risk::Var), ("ES", Risk::Es)] {
        let table = Multipliers::new(&world, risk, samples)?;
        let cell = |shape, scale| if occurs(shape, scale) { table.at(shape) } else { f64::NAN };
        let row = |&scale| shapes.iter().map(|&shape| cell(shape, scale)).collect();
        let title = format!("Multiplier of the GPD 7.5% {name}");
        let map = map(&title, scales.iter().map(row).collect(), ("Shape", &shapes), &scales)
            .subtitle("Cells in which an estimate fell")
            .scale(Axis::log("Multiplier"))
            .decimals(2);
        sheet.draw(name, map.standalone());
        let at_truth = world.multiplier(risk, samples, 0.0, DEFAULT_SEED)?;
        sheet.show("multiplier at the true shape", name, at_truth);
    }
    Ok(())
}
