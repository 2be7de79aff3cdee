//! The simulation behind the GPD tables.

use std::collections::BTreeMap;

use risk_dist::{Affine, Gpd, Law};
use risk_fit::{Fit, GpdFit};
use risk_measures::{Result, Risk};

use super::basis::{TERMS, Terms};
use super::solve::{Point, Problem, World};
use super::table::Table;
use super::tail::{DEPTHS, ES_SPLINE, FITS, VAR_SPLINE, top_shape};
use crate::draws::{Plan, mean_and_sd};

const SIZES: [usize; 18] = [5, 6, 7, 8, 10, 12, 14, 17, 20, 25, 32, 40, 50, 70, 100, 150, 250, 500];

/// The fits of samples from one true law, as weighted representatives.
struct Cloud {
    shape: f64,
    pnl: Affine<Gpd>,
    fits: Vec<(Gpd, f64)>,
}

impl Cloud {
    /// All shapes use the same exponential draws, so their noise is common and does not bend the spline.
    fn simulate(fit: GpdFit, size: usize, shape: f64) -> Result<Self> {
        let law = Gpd::new(0.0, 1.0, shape)?;
        let values = if fit == GpdFit::ZhangStephens { 8_000_000 } else { 2_000_000 };
        let plan = Plan::new((values / size).min(values / 25));
        let draws = plan.run("gpd table", size, &|_| true, |stream, sample| {
            // Rényi's representation gives the sample already sorted.
            let mut hazard = 0.0;
            for (i, value) in sample.iter_mut().enumerate() {
                hazard += stream.exponential() / (size - i) as f64;
                *value = law.at_hazard(hazard);
            }
            let fitted = fit.fit(sample)?.into_model();
            Ok((fitted.shape(), fitted.scale().ln()))
        })?;
        Ok(Self { shape, pnl: Affine::negated(law), fits: compress(&draws.kept)? })
    }
}

/// Replaces pairs of shape and log scale by the centroids of fine cells, a tenth of a standard
/// deviation wide once the two are decorrelated. That loses under 0.1% of their variance.
fn compress(fits: &[(f64, f64)]) -> Result<Vec<(Gpd, f64)>> {
    let (shapes, scales): (Vec<f64>, Vec<f64>) = fits.iter().copied().unzip();
    let ((mean, sd), n) = (mean_and_sd(&shapes), fits.len() as f64);
    let slope =
        fits.iter().map(|(shape, scale)| (shape - mean) * scale).sum::<f64>() / (n * sd * sd);
    let rests: Vec<f64> =
        shapes.iter().zip(&scales).map(|(shape, scale)| scale - slope * shape).collect();
    let rest_sd = mean_and_sd(&rests).1;
    let mut cells: BTreeMap<_, [f64; 3]> = BTreeMap::new();
    for (&(shape, scale), rest) in fits.iter().zip(rests) {
        let cell = cells
            .entry([shape / sd, rest / rest_sd].map(|z| (10.0 * z).floor() as i32))
            .or_default();
        *cell = [cell[0] + 1.0, cell[1] + shape, cell[2] + scale];
    }
    let centroid = |[count, shape, scale]: [f64; 3]| {
        Ok((Gpd::new(0.0, (scale / count).exp(), shape / count)?, count / n))
    };
    cells.into_values().map(centroid).collect()
}

/// The coefficients of one measure at every depth.
fn calibrate(fit: GpdFit, clouds: &[&Cloud], risk: Risk) -> Vec<Terms> {
    let (spline, lead) = if risk == Risk::Var { (VAR_SPLINE, 0.0) } else { (ES_SPLINE, 1.0) };
    let penalty = if risk == Risk::Var && fit == GpdFit::ZhangStephens { 0.02 } else { 0.1 };
    let mut rows: Vec<Terms> = Vec::new();
    for depth in (0..DEPTHS.count).map(|index| DEPTHS.at(index)) {
        let level = (-depth).exp();
        let point = |&(fitted, weight): &(Gpd, f64)| {
            let var = fitted.at_hazard(depth);
            let floor = if risk == Risk::Es { var + fitted.excess(var) / level } else { 0.0 };
            Point {
                terms: spline.at(fitted.shape()),
                anchor: 0.0,
                base: fitted.at_hazard(depth + lead),
                floor,
                weight,
            }
        };
        let worlds = clouds
            .iter()
            .map(|cloud| World { law: &cloud.pnl, points: cloud.fits.iter().map(point).collect() });
        // A coefficient may fall with the depth, but no faster than the log of the fitted quantile
        // rises wherever its spline acts. So the capital never falls as the level does.
        let bound = |j: usize| {
            let shape = spline.start(j) + 1e-9;
            let rise =
                if shape.is_finite() { shape / -(-shape * (depth + lead)).exp_m1() } else { 0.0 };
            rows.last().map_or(f64::NEG_INFINITY, |last| last[j] - 0.99 * rise * DEPTHS.step)
        };
        let lower = std::array::from_fn(|j| if j < spline.count { bound(j) } else { 0.0 });
        let problem = Problem {
            risk,
            level,
            worlds: worlds.collect(),
            penalties: spline.roughness(penalty),
            lower,
        };
        rows.push(problem.solve(rows.last().copied().unwrap_or([0.0; TERMS])));
    }
    rows
}

fn rows(fit: GpdFit, size: usize) -> Result<[Vec<Terms>; 3]> {
    let (var_top, es_top) = (top_shape(fit, Risk::Var, size), top_shape(fit, Risk::Es, size));
    let shapes =
        (-4..).map(|tenths| f64::from(tenths) / 10.0).take_while(|&shape| shape <= var_top);
    let grid = shapes.map(|shape| Cloud::simulate(fit, size, shape)).collect::<Result<Vec<_>>>()?;
    let edge = Cloud::simulate(fit, size, es_top)?;
    let with_mean: Vec<_> =
        grid.iter().filter(|cloud| cloud.shape < es_top).chain([&edge]).collect();
    Ok([
        calibrate(fit, &grid.iter().collect::<Vec<_>>(), Risk::Var),
        calibrate(fit, &with_mean, Risk::Es),
        Vec::new(),
    ])
}

/// `None` if this is no GPD table.
pub(super) fn table(name: &str, only: Option<usize>) -> Option<Result<Table>> {
    let &(fit, _) = FITS.iter().find(|entry| entry.1 == name)?;
    let sizes = SIZES.into_iter().filter(|&size| only.is_none_or(|only| only == size));
    Some(sizes.map(|size| Ok((size, rows(fit, size)?))).collect::<Result<_>>().map(Table))
}
