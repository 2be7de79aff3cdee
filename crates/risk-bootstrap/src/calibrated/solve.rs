//! The coefficients at which every world delivers the promised level.

use nalgebra::{SMatrix, SVector};
use rayon::prelude::*;
use risk_dist::Law;
use risk_measures::Risk;

use super::basis::{TERMS, Terms, dot};
use crate::level::Level;

/// No multiplier exceeds 50. From a handful of values, unbiasedness at a far level would take
/// astronomical capital, which nobody should be told to hold.
pub(super) const LARGEST_LOG: f64 = 3.9;

/// One simulated estimate, in units of the true innovation. Its capital is
/// `anchor + base · exp(terms · coefficients)`, and at least `floor`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Point {
    pub(super) terms: Terms,
    pub(super) anchor: f64,
    pub(super) base: f64,
    pub(super) floor: f64,
    pub(super) weight: f64,
}

/// A true law, and the estimates that it gave rise to.
pub(super) struct World<'a> {
    pub(super) law: &'a dyn Law,
    pub(super) points: Vec<Point>,
}

pub(super) struct Problem<'a> {
    pub(super) risk: Risk,
    /// The level to deliver, which within a tail may exceed one half.
    pub(super) level: f64,
    pub(super) worlds: Vec<World<'a>>,
    /// Further residuals, linear in the coefficients.
    pub(super) penalties: Vec<Terms>,
    /// The least and the most that each coefficient may be.
    pub(super) bounds: [[f64; 2]; TERMS],
}

/// A residual with its gradient, and the pivot of its level.
type Residual = (f64, Terms, Option<f64>);

impl World<'_> {
    /// `ln(level / α)`; zero for a world in which the measure is infinite.
    fn residual(
        &self,
        risk: Risk,
        promised: f64,
        coefficients: &Terms,
        hint: Option<f64>,
    ) -> Residual {
        let capital = |p: &Point| {
            ((p.anchor + p.base * dot(&p.terms, coefficients).exp()).max(p.floor), p.weight)
        };
        let capitals: Vec<_> = self.points.iter().map(capital).collect();
        let mut gradient = [0.0; TERMS];
        let Some(level) = Level::new(self.law, risk, &capitals, hint) else {
            return (0.0, gradient, None);
        };
        let value = level.value.max(1e-300);
        for (point, &(capital, weight)) in
            self.points.iter().zip(&capitals).filter(|(p, c)| c.0 > p.floor && c.0.is_finite())
        {
            let slope = weight * level.slope(capital) * (capital - point.anchor) / value;
            gradient.iter_mut().zip(point.terms).for_each(|(sum, term)| *sum += slope * term);
        }
        ((value / promised).ln(), gradient, Some(level.pivot))
    }
}

impl Problem<'_> {
    fn residuals(&self, coefficients: &Terms, last: &[Residual]) -> Vec<Residual> {
        let hint = |i: usize| last.get(i).and_then(|residual| residual.2);
        let worlds = self
            .worlds
            .par_iter()
            .enumerate()
            .map(|(i, w)| w.residual(self.risk, self.level, coefficients, hint(i)));
        let mut residuals: Vec<_> = worlds.collect();
        residuals.extend(self.penalties.iter().map(|row| (dot(row, coefficients), *row, None)));
        residuals
    }

    /// Least squares by Gauss-Newton steps, halved until they help, within the bounds.
    pub(super) fn solve(&self, start: Terms) -> Terms {
        let bounded = |c: Terms| -> Terms {
            std::array::from_fn(|j| c[j].clamp(self.bounds[j][0], self.bounds[j][1]))
        };
        let size = |residuals: &[Residual]| residuals.iter().map(|r| r.0 * r.0).sum::<f64>();
        let mut coefficients = bounded(start);
        let mut residuals = self.residuals(&coefficients, &[]);
        for _ in 0..30 {
            let step = self.step(&coefficients, &residuals);
            let longest = step.iter().fold(0.0, |most: f64, s| most.max(s.abs()));
            let moved =
                |share: f64| bounded(std::array::from_fn(|j| coefficients[j] + share * step[j]));
            if longest < 2e-3 {
                return moved(1.0);
            }
            let trial = |halvings: i32| {
                let trial = moved(0.5_f64.powi(halvings) / longest.max(1.0));
                Some((trial, self.residuals(&trial, &residuals)))
                    .filter(|(_, new)| size(new) < size(&residuals))
            };
            let Some(better) = (0..6).find_map(trial) else { break };
            (coefficients, residuals) = better;
        }
        coefficients
    }

    /// The Gauss-Newton step, with the coefficients that press on their bound held there.
    fn step(&self, coefficients: &Terms, residuals: &[Residual]) -> Terms {
        let mut normal = SMatrix::<f64, TERMS, TERMS>::identity() * 1e-9;
        let mut descent = SVector::<f64, TERMS>::zeros();
        for (value, gradient, _) in residuals {
            let gradient = SVector::from(*gradient);
            normal += gradient * gradient.transpose();
            descent -= gradient * *value;
        }
        let pressed = |j: usize, pull: f64| {
            let [low, high] = self.bounds[j];
            coefficients[j] <= low && pull < 0.0 || coefficients[j] >= high && pull > 0.0
        };
        let mut held: Vec<usize> = (0..TERMS).filter(|&j| pressed(j, descent[j])).collect();
        loop {
            for &j in &held {
                normal.fill_row(j, 0.0);
                normal.fill_column(j, 0.0);
                (normal[(j, j)], descent[j]) = (1.0, 0.0);
            }
            let step =
                normal.cholesky().map_or_else(SVector::zeros, |factor| factor.solve(&descent));
            match (0..TERMS).find(|&j| pressed(j, step[j]) && !held.contains(&j)) {
                Some(j) => held.push(j),
                None => return step.into(),
            }
        }
    }
}
