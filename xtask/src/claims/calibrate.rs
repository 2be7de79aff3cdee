//! Fits the level at which the predictive law of a year's total is read.

use anyhow::Context;
use nalgebra::{DMatrix, DVector};
use risk_claims::calibration::{self, MODIFIERS, SPLINES};

use super::simulate::{ALPHAS, Cell, OFFSETS, Reading};

const TERMS: usize = SPLINES * MODIFIERS;
/// Each true shape with its number of histories. Heavy tails need fewer for the same error.
const SHAPES: [(f64, usize); 8] = [
    (0.0, 1200),
    (0.1, 1200),
    (0.2, 1200),
    (0.3, 1200),
    (0.45, 1000),
    (0.6, 800),
    (0.8, 600),
    (1.05, 300),
];
/// The claims a year, the years, the tail and the cover of each [`Cell`].
const DESIGNS: [(f64, usize, Option<f64>, Option<f64>); 17] = [
    (10.0, 10, None, None),
    (12.0, 10, None, None),
    (20.0, 10, None, None),
    (35.0, 10, None, None),
    (60.0, 10, None, None),
    (100.0, 10, None, None),
    (200.0, 10, None, None),
    (5.0, 10, None, None),
    (30.0, 4, None, None),
    (15.0, 25, None, None),
    (2.0, 80, None, None),
    (20.0, 10, Some(0.1), None),
    (50.0, 10, Some(0.5), None),
    (10.0, 10, Some(0.95), None),
    (20.0, 10, None, Some(3.0)),
    (20.0, 10, None, Some(50.0)),
    (60.0, 10, None, Some(500.0)),
];
/// How much error of the level is put up with at each of [`ALPHAS`], relative to that at 99.5%.
const SLACK: [f64; ALPHAS.len()] = [3.0, 1.0, 1.5];
const ROUNDS: usize = 20;

pub(super) fn cells() -> impl Iterator<Item = Cell> {
    DESIGNS.into_iter().flat_map(|(claims, years, tail, cover)| {
        SHAPES.map(|(shape, histories)| Cell { claims, years, shape, tail, cover, histories })
    })
}

/// The error of the level that is put up with, beyond that of the simulation. Ten years with 100
/// claims or more come first, since no one rule can serve the thinner histories as well.
fn tolerance(cell: &Cell) -> f64 {
    let comes_first = cell.years == 10 && cell.claims >= 10.0 && cell.tail != Some(0.1);
    if comes_first { 0.015 } else { 0.05 }
}

/// The delivered level of some histories under one set of coefficients.
struct Level {
    logarithm: f64,
    gradient: DVector<f64>,
    /// The Monte Carlo error of the logarithm.
    error: f64,
}

fn level(readings: &[Reading], coefficients: &DVector<f64>) -> Level {
    let (mut sum, mut squares, mut gradient) = (0.0, 0.0, DVector::zeros(TERMS));
    for reading in readings {
        let terms = DVector::from_iterator(TERMS, reading.evidence.terms());
        let free = terms.dot(coefficients);
        let offset = free.clamp(*calibration::OFFSETS.start(), *calibration::OFFSETS.end());
        let at = OFFSETS.partition_point(|&node| node <= offset).clamp(1, OFFSETS.len() - 1);
        let (below, above) = (reading.log_levels[at - 1], reading.log_levels[at]);
        let slope = (above - below) / (OFFSETS[at] - OFFSETS[at - 1]);
        let value = reading.weight * (below + slope * (offset - OFFSETS[at - 1])).exp();
        (sum, squares) = (sum + value, squares + value * value);
        if offset == free {
            gradient += value * slope * terms;
        }
    }
    let count = readings.len() as f64;
    let error = (squares / (sum * sum) - count.recip()).sqrt();
    Level { logarithm: (sum / count).ln(), gradient: gradient / sum, error }
}

/// Pulls each coefficient towards zero, and towards that of the next basis function.
fn penalty() -> DMatrix<f64> {
    let differences = DMatrix::from_fn(TERMS - MODIFIERS, TERMS, |row, column| {
        f64::from(column == row + MODIFIERS) - f64::from(column == row)
    });
    differences.transpose() * differences + DMatrix::identity(TERMS, TERMS)
}

/// The text of the table: penalised least squares on the logarithms of the levels, by half steps of
/// Gauss and Newton.
pub(super) fn fit(simulated: &[(Cell, [Vec<Reading>; ALPHAS.len()])]) -> anyhow::Result<String> {
    let (mut coefficients, penalty) = (DVector::zeros(TERMS), penalty());
    let mut groups = Vec::new();
    for (cell, by_alpha) in simulated {
        for (readings, slack) in by_alpha.iter().zip(SLACK) {
            let error = level(readings, &coefficients).error.hypot(slack * tolerance(cell));
            groups.push((readings, error.powi(-2)));
        }
    }
    for _ in 0..ROUNDS {
        let (mut curvature, mut slope) = (penalty.clone(), &penalty * &coefficients);
        for &(readings, weight) in &groups {
            let Level { logarithm, gradient, .. } = level(readings, &coefficients);
            curvature += weight * &gradient * gradient.transpose();
            slope += weight * logarithm * gradient;
        }
        coefficients -= 0.5 * curvature.cholesky().context("the fit is singular")?.solve(&slope);
    }
    let line =
        |row: &[f64]| row.iter().map(|value| format!("{value:8.3}")).collect::<String>() + "\n";
    Ok(coefficients.as_slice().chunks(MODIFIERS).map(line).collect())
}
