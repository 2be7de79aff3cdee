//! Computes the GPD tables: fits samples of excesses from a grid of true shapes, and solves for the
//! multipliers at which every shape delivers the promised level.
//!
//! Only the excesses need simulating. If the threshold is the `(k + 1)`-th worst of `n` values,
//! the next loss exceeds it with probability `(k + 1) / (n + 1)`, and given the threshold all
//! excesses are independent draws from one law. So a VaR that is unbiased for excesses at
//! `α (n + 1) / (k + 1)` is unbiased overall. Under a fixed threshold `k` is binomial, and the mean of
//! `1 / (k + 1)` gives the same result but for the chance of too few exceedances. For ES this is
//! approximate, since the threshold's own noise adds to the risk.
//!
//! The ES multiplies the fitted excess at `p / e`, which equals the ES at a shape of zero and
//! stays finite where the plug-in ES explodes. Above a shape of `(√k − 3) / (√k + 3)`, `k`
//! excesses cannot rule out an infinite mean. Such shapes count less where fewer than seven
//! excesses lie beyond the level.

use std::collections::BTreeMap;

use risk_dist::progress::Progress;
use risk_dist::{Affine, Gpd, Law};
use risk_fit::{Fit, GpdFit};
use risk_measures::{Result, Risk};

use super::basis::{MAX_TERMS, Terms};
use super::solve::{Calibration, MAX_LOG_MULTIPLIER, Scenario, SimulatedCapital};
use super::table::Table;
use super::tail::{DEPTHS, FITS, largest_calibrated_shape, spline_and_depth_offset};
use crate::draws::SimulationPlan;
use crate::level::BuiltIn;
use crate::numeric::mean_and_sd;

/// The numbers of excesses in a table.
///
/// The rank of the quartile in the Zhang-Stephens prior steps up at 6, 10, 14 and so on, and in
/// small samples the bias jumps with it. So there is a size on either side of each early step.
const SIZES: [usize; 25] = [
    5, 6, 7, 8, 9, 10, 11, 13, 14, 17, 18, 21, 22, 25, 29, 30, 36, 43, 50, 60, 75, 100, 150, 250,
    500,
];

/// The node at a level of 10% within the tail. It is solved freely, and the others outwards from it,
/// each within bounds set by its solved neighbour.
const FIRST_SOLVED_NODE: usize = 8;

/// The fits to samples from one true GPD of scale 1.
struct SimulatedFits {
    /// The true shape.
    shape: f64,
    /// The true law, as P&L.
    pnl: Affine<Gpd>,
    /// Fitted laws with their weights, [compressed](compress).
    fits: Vec<(Gpd, f64)>,
}

impl SimulatedFits {
    /// All shapes use the same exponential draws, so their noise is common and does not bend the spline.
    fn simulate(fit: GpdFit, size: usize, shape: f64) -> Result<Self> {
        let law = Gpd::new(0.0, 1.0, shape)?;
        // The default fit gets six times the values, and so more precise tables.
        let values = if fit == GpdFit::ZhangStephens { 12_000_000 } else { 2_000_000 };
        let plan = SimulationPlan::new(values / if size < 25 { 100 } else { size });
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
    let (shapes, log_scales): (Vec<f64>, Vec<f64>) = fits.iter().copied().unzip();
    let ((mean, sd), n) = (mean_and_sd(&shapes), fits.len() as f64);
    let slope =
        fits.iter().map(|(shape, scale)| (shape - mean) * scale).sum::<f64>() / (n * sd * sd);
    let residuals: Vec<f64> =
        shapes.iter().zip(&log_scales).map(|(shape, scale)| scale - slope * shape).collect();
    let residual_sd = mean_and_sd(&residuals).1;
    let mut cells: BTreeMap<_, [f64; 3]> = BTreeMap::new();
    for (&(shape, scale), residual) in fits.iter().zip(residuals) {
        let cell = cells
            .entry([shape / sd, residual / residual_sd].map(|z| (10.0 * z).floor() as i32))
            .or_default();
        *cell = [cell[0] + 1.0, cell[1] + shape, cell[2] + scale];
    }
    let centroid = |[count, shape, scale]: [f64; 3]| {
        Ok((Gpd::new(0.0, (scale / count).exp(), shape / count)?, count / n))
    };
    cells.into_values().map(centroid).collect()
}

/// The ES cannot be right for all shapes, and the common ones must not pay for the heaviest. So a shape
/// that `size` excesses cannot tell from a tail without a mean counts less where few of them lie beyond the level.
fn es_emphasis(shape: f64, size: usize, level: f64) -> f64 {
    let root = (size as f64).sqrt();
    let has_clear_mean = shape < (root - 3.0) / (root + 3.0);
    3.0 * if has_clear_mean { 1.0 } else { (size as f64 * level / 7.0).min(1.0) }
}

/// The coefficients of VaR or ES at every node.
fn calibrate(fit: GpdFit, size: usize, simulations: &[&SimulatedFits], risk: Risk) -> Vec<Terms> {
    let (spline, depth_offset) = spline_and_depth_offset(risk);
    let measure = if risk == Risk::Var { BuiltIn::Var } else { BuiltIn::Es };
    let penalty = if risk == Risk::Var && fit == GpdFit::ZhangStephens { 0.03 } else { 0.1 };
    let solve = |index: usize, start: Terms, bounds: &dyn Fn(usize) -> [f64; 2]| {
        let depth = DEPTHS.at(index);
        let level = (-depth).exp();
        let capital = |&(fitted, weight): &(Gpd, f64)| {
            let var = fitted.at_hazard(depth);
            // A corrected ES is never below the plug-in.
            let floor = if risk == Risk::Es { var + fitted.excess(var) / level } else { 0.0 };
            SimulatedCapital {
                terms: spline.at(fitted.shape()),
                anchor: 0.0,
                base: fitted.at_hazard(depth + depth_offset),
                floor,
                weight,
            }
        };
        let scenarios = simulations.iter().map(|simulation| Scenario {
            law: &simulation.pnl,
            capitals: simulation.fits.iter().map(capital).collect(),
            emphasis: if risk == Risk::Es {
                es_emphasis(simulation.shape, size, level)
            } else {
                1.0
            },
        });
        let bounds = std::array::from_fn(|j| if j < spline.count { bounds(j) } else { [0.0; 2] });
        Calibration {
            measure,
            level,
            scenarios: scenarios.collect(),
            penalties: spline.roughness(penalty),
            bounds,
        }
        .solve(start)
    };
    // From one depth to the next a coefficient may fall, but by no more than the log of the fitted
    // quantile rises wherever its spline acts. So the capital never falls as the level does.
    let largest_fall = |j: usize, deeper: usize| {
        let shape = spline.start(j) + 1e-9;
        // The least slope of that log quantile in the depth, which is at the lightest such shape.
        let rise = if shape.is_finite() {
            shape / -(-shape * (DEPTHS.at(deeper) + depth_offset)).exp_m1()
        } else {
            0.0
        };
        0.99 * rise * DEPTHS.step
    };
    let mut rows = vec![
        solve(FIRST_SOLVED_NODE, [0.0; MAX_TERMS], &|_| [
            -MAX_LOG_MULTIPLIER,
            MAX_LOG_MULTIPLIER
        ]);
        DEPTHS.count
    ];
    for index in (0..FIRST_SOLVED_NODE).rev() {
        let next = rows[index + 1];
        rows[index] = solve(index, next, &|j| {
            [-MAX_LOG_MULTIPLIER, MAX_LOG_MULTIPLIER.min(next[j] + largest_fall(j, index + 1))]
        });
    }
    for index in FIRST_SOLVED_NODE + 1..DEPTHS.count {
        let last = rows[index - 1];
        rows[index] =
            solve(index, last, &|j| [last[j] - largest_fall(j, index), MAX_LOG_MULTIPLIER]);
    }
    rows
}

/// The coefficients of VaR and ES for one number of excesses. The expectile has none.
fn rows(fit: GpdFit, size: usize) -> Result<[Vec<Terms>; 3]> {
    let (largest_for_var, largest_for_es) = (
        largest_calibrated_shape(fit, Risk::Var, size),
        largest_calibrated_shape(fit, Risk::Es, size),
    );
    let shapes =
        (-4..).map(|tenths| f64::from(tenths) / 10.0).take_while(|&shape| shape <= largest_for_var);
    let grid = shapes
        .map(|shape| SimulatedFits::simulate(fit, size, shape))
        .collect::<Result<Vec<_>>>()?;
    let edge = SimulatedFits::simulate(fit, size, largest_for_es)?;
    let for_es: Vec<_> = grid
        .iter()
        .filter(|simulation| simulation.shape < largest_for_es - 1e-9)
        .chain([&edge])
        .collect();
    Ok([
        calibrate(fit, size, &grid.iter().collect::<Vec<_>>(), Risk::Var),
        calibrate(fit, size, &for_es, Risk::Es),
        Vec::new(),
    ])
}

/// Computes the table of this name, for all of its sizes or `only` one. `None` if it is no GPD table.
pub(super) fn table(name: &str, only: Option<usize>) -> Option<Result<Table>> {
    let &(fit, _) = FITS.iter().find(|entry| entry.1 == name)?;
    let sizes = SIZES.into_iter().filter(|&size| only.is_none_or(|only| only == size));
    Some(sizes.map(|size| Ok((size, rows(fit, size)?))).collect::<Result<_>>().map(Table))
}
