//! Fits the coefficients of a correction, by penalised least squares on `ln(delivered level / α)`
//! under each of several true laws.

use nalgebra::{SMatrix, SVector};
use rayon::prelude::*;
use risk_dist::Law;

use super::basis::{MAX_TERMS, Terms, dot};
use crate::level::{BuiltIn, DualLevel};

/// No multiplier exceeds 50. From a handful of values, unbiasedness at a far level would take
/// astronomical capital, which nobody should be told to hold.
pub(super) const MAX_LOG_MULTIPLIER: f64 = 3.9;

const MAX_STEPS: usize = 30;
const MAX_HALVINGS: i32 = 6;
/// A step that moves no coefficient by this much is the last.
const LAST_STEP: f64 = 2e-3;

/// One simulated estimate, in units of the true innovation. Its capital is
/// `anchor + base · exp(terms · coefficients)`, and at least `floor`.
#[derive(Clone, Copy, Debug)]
pub(super) struct SimulatedCapital {
    pub(super) terms: Terms,
    pub(super) anchor: f64,
    pub(super) base: f64,
    pub(super) floor: f64,
    /// Its probability. The weights of a scenario sum to one.
    pub(super) weight: f64,
}

/// A true law, and the estimates that it gave rise to.
pub(super) struct Scenario<'a> {
    pub(super) law: &'a dyn Law,
    pub(super) capitals: Vec<SimulatedCapital>,
    /// The factor on its residual.
    pub(super) emphasis: f64,
}

/// The least-squares problem of one measure at one level.
pub(super) struct Calibration<'a> {
    pub(super) measure: BuiltIn,
    /// The level to deliver, which within a tail may exceed one half.
    pub(super) level: f64,
    pub(super) scenarios: Vec<Scenario<'a>>,
    /// The inner product of each row with the coefficients is a further residual.
    pub(super) penalties: Vec<Terms>,
    /// The least and the most that each coefficient may be.
    pub(super) bounds: [[f64; 2]; MAX_TERMS],
}

/// One of the values whose squares are summed.
struct Residual {
    value: f64,
    /// With respect to the coefficients.
    gradient: Terms,
    /// The denominator of the dual level, which speeds up the next evaluation of the same scenario.
    hint: Option<f64>,
}

impl Scenario<'_> {
    /// `ln(level / α)` with its emphasis; zero for a scenario in which the measure is infinite.
    fn residual(
        &self,
        measure: BuiltIn,
        promised: f64,
        coefficients: &Terms,
        hint: Option<f64>,
    ) -> Residual {
        let capital = |simulated: &SimulatedCapital| {
            let SimulatedCapital { anchor, base, floor, weight, .. } = *simulated;
            ((anchor + base * dot(&simulated.terms, coefficients).exp()).max(floor), weight)
        };
        let capitals: Vec<_> = self.capitals.iter().map(capital).collect();
        let mut gradient = [0.0; MAX_TERMS];
        let Some(level) = DualLevel::new(self.law, measure, &capitals, hint) else {
            return Residual { value: 0.0, gradient, hint: None };
        };
        let value = level.value.max(1e-300);
        // A capital at its floor, or an infinite one, does not move with the coefficients.
        let moving =
            self.capitals.iter().zip(&capitals).filter(|(simulated, (capital, _))| {
                *capital > simulated.floor && capital.is_finite()
            });
        for (simulated, &(capital, weight)) in moving {
            let slope =
                self.emphasis * weight * level.slope(capital) * (capital - simulated.anchor)
                    / value;
            gradient.iter_mut().zip(simulated.terms).for_each(|(sum, term)| *sum += slope * term);
        }
        Residual {
            value: self.emphasis * (value / promised).ln(),
            gradient,
            hint: Some(level.denominator),
        }
    }
}

impl Calibration<'_> {
    /// Those of the scenarios, then those of the penalties. `last` is an earlier result, or empty.
    fn residuals(&self, coefficients: &Terms, last: &[Residual]) -> Vec<Residual> {
        let hint = |i: usize| last.get(i).and_then(|residual| residual.hint);
        let scenarios = self.scenarios.par_iter().enumerate().map(|(i, scenario)| {
            scenario.residual(self.measure, self.level, coefficients, hint(i))
        });
        let mut residuals: Vec<_> = scenarios.collect();
        residuals.extend(self.penalties.iter().map(|row| Residual {
            value: dot(row, coefficients),
            gradient: *row,
            hint: None,
        }));
        residuals
    }

    /// Least squares by Gauss-Newton steps, halved until they help, within the bounds.
    pub(super) fn solve(&self, start: Terms) -> Terms {
        let bounded = |c: Terms| -> Terms {
            std::array::from_fn(|j| c[j].clamp(self.bounds[j][0], self.bounds[j][1]))
        };
        let sum_of_squares =
            |residuals: &[Residual]| residuals.iter().map(|r| r.value * r.value).sum::<f64>();
        let mut coefficients = bounded(start);
        let mut residuals = self.residuals(&coefficients, &[]);
        for _ in 0..MAX_STEPS {
            let step = self.step(&coefficients, &residuals);
            let longest = step.iter().fold(0.0, |most: f64, s| most.max(s.abs()));
            let moved =
                |share: f64| bounded(std::array::from_fn(|j| coefficients[j] + share * step[j]));
            if longest < LAST_STEP {
                return moved(1.0);
            }
            let trial = |halvings: i32| {
                let trial = moved(0.5_f64.powi(halvings) / longest.max(1.0));
                Some((trial, self.residuals(&trial, &residuals)))
                    .filter(|(_, new)| sum_of_squares(new) < sum_of_squares(&residuals))
            };
            let Some(better) = (0..MAX_HALVINGS).find_map(trial) else { break };
            (coefficients, residuals) = better;
        }
        coefficients
    }

    /// The Gauss-Newton step. A coefficient that sits on a bound and would cross it is held there,
    /// and the step is solved again for the others.
    fn step(&self, coefficients: &Terms, residuals: &[Residual]) -> Terms {
        // The small diagonal keeps the normal equations solvable where a term is unused.
        let mut normal = SMatrix::<f64, MAX_TERMS, MAX_TERMS>::identity() * 1e-9;
        let mut descent = SVector::<f64, MAX_TERMS>::zeros();
        for Residual { value, gradient, .. } in residuals {
            let gradient = SVector::from(*gradient);
            normal += gradient * gradient.transpose();
            descent -= gradient * *value;
        }
        let pushes_on_bound = |j: usize, pull: f64| {
            let [low, high] = self.bounds[j];
            coefficients[j] <= low && pull < 0.0 || coefficients[j] >= high && pull > 0.0
        };
        let mut held: Vec<usize> =
            (0..MAX_TERMS).filter(|&j| pushes_on_bound(j, descent[j])).collect();
        loop {
            for &j in &held {
                normal.fill_row(j, 0.0);
                normal.fill_column(j, 0.0);
                (normal[(j, j)], descent[j]) = (1.0, 0.0);
            }
            let step =
                normal.cholesky().map_or_else(SVector::zeros, |factor| factor.solve(&descent));
            match (0..MAX_TERMS).find(|&j| pushes_on_bound(j, step[j]) && !held.contains(&j)) {
                Some(j) => held.push(j),
                None => return step.into(),
            }
        }
    }
}
