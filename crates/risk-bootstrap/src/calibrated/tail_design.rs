//! The simulation behind the GPD tables.

use std::collections::BTreeMap;

use risk_dist::progress::Progress;
use risk_dist::{Affine, Gpd, Law};
use risk_fit::{Fit, GpdFit};
use risk_measures::{Result, Risk};

use super::basis::{TERMS, Terms};
use super::solve::{LARGEST_LOG, Point, Problem, World};
use super::table::Table;
use super::tail::{DEPTHS, ES_SPLINE, FITS, VAR_SPLINE, top_shape};
use crate::draws::{Plan, mean_and_sd};

/// The rank of the quartile in the Zhang-Stephens prior steps up at 6, 10, 14 and so on, and small
/// samples feel it. So they have a size on either side of each step.
const SIZES: [usize; 25] = [
    5, 6, 7, 8, 9, 10, 11, 13, 14, 17, 18, 21, 22, 25, 29, 30, 36, 43, 50, 60, 75, 100, 150, 250,
    500,
];

/// The node that is solved without regard to its neighbours: a level of 10% within the tail.
const FREE_DEPTH: usize = 8;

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
        let values = if fit == GpdFit::ZhangStephens { 12_000_000 } else { 2_000_000 };
        let plan = Plan::new(values / if size < 25 { 100 } else { size });
        let draws = plan.run("gpd table", size, &Progress::new(&|_| true), |stream, sample| {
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
    let penalty = if risk == Risk::Var && fit == GpdFit::ZhangStephens { 0.03 } else { 0.1 };
    let solve = |index: usize, start: Terms, bounds: &dyn Fn(usize) -> [f64; 2]| {
        let depth = DEPTHS.at(index);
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
        let bounds = std::array::from_fn(|j| if j < spline.count { bounds(j) } else { [0.0; 2] });
        Problem {
            risk,
            level,
            worlds: worlds.collect(),
            penalties: spline.roughness(penalty),
            bounds,
        }
        .solve(start)
    };
    // From one depth to the next a coefficient may fall, but by no more than the log of the fitted
    // quantile rises wherever its spline acts. So the capital never falls as the level does.
    let slack = |j: usize, deeper: usize| {
        let shape = spline.start(j) + 1e-9;
        let rise = if shape.is_finite() {
            shape / -(-shape * (DEPTHS.at(deeper) + lead)).exp_m1()
        } else {
            0.0
        };
        0.99 * rise * DEPTHS.step
    };
    let mut rows =
        vec![solve(FREE_DEPTH, [0.0; TERMS], &|_| [-LARGEST_LOG, LARGEST_LOG]); DEPTHS.count];
    for index in (0..FREE_DEPTH).rev() {
        let next = rows[index + 1];
        rows[index] =
            solve(index, next, &|j| [-LARGEST_LOG, LARGEST_LOG.min(next[j] + slack(j, index + 1))]);
    }
    for index in FREE_DEPTH + 1..DEPTHS.count {
        let last = rows[index - 1];
        rows[index] = solve(index, last, &|j| [last[j] - slack(j, index), LARGEST_LOG]);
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
