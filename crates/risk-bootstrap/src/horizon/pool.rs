//! The secured positions of many windows, pooled into one law.

use risk_dist::Empirical;
use risk_measures::Target;

use super::paths::Path;
use crate::level::{BuiltIn, DualLevel};
use crate::own_level;

/// The bins on each side of zero.
const HALF: usize = 512;
/// An infinite capital is never breached, and nor is one of this many typical moves.
const LARGEST_POSITION: f64 = 1e12;

/// The law of the total plus the capital, over windows and their paths.
///
/// It keeps the weight and the mean of each bin. Zero is an edge, so the chance of a breach and the
/// mean loss beyond it are exact.
#[derive(Clone)]
pub(crate) struct Pool {
    /// The sum of the weights in each bin, and of the weights times the positions.
    bins: Vec<[f64; 2]>,
}

impl Pool {
    pub(crate) fn new() -> Self {
        Self { bins: vec![[0.0; 2]; 2 * HALF] }
    }

    /// Adds the paths of one window, secured by `capital`, in units of a typical move over the horizon.
    pub(crate) fn add(&mut self, paths: &[Path], capital: f64, unit: f64) {
        for path in paths {
            let position = ((path.total + capital) / unit).min(LARGEST_POSITION);
            let depth =
                ((HALF as f64 * position.abs() / (position.abs() + 1.0)) as usize).min(HALF - 1);
            let bin = &mut self.bins[if position < 0.0 { HALF - 1 - depth } else { HALF + depth }];
            let weight = path.weight();
            *bin = [bin[0] + weight, bin[1] + weight * position];
        }
    }

    /// All the windows of these pools.
    pub(crate) fn merged<'a>(pools: impl Iterator<Item = &'a Self>) -> Self {
        let mut all = Self::new();
        for pool in pools {
            let sums = all.bins.as_flattened_mut().iter_mut();
            sums.zip(pool.bins.as_flattened()).for_each(|(sum, part)| *sum += part);
        }
        all
    }

    /// `None` if the pool is empty.
    pub(crate) fn law(&self) -> Option<Empirical> {
        let filled = self.bins.iter().filter(|[weight, _]| *weight > 0.0);
        let (means, weights): (Vec<f64>, Vec<f64>) =
            filled.map(|&[weight, sum]| (sum / weight, weight)).unzip();
        Empirical::weighted(&means, &weights).ok()
    }

    /// The level at which the target's measure of the pool is zero.
    pub(crate) fn dual_level(&self, target: Target) -> Option<f64> {
        let law = self.law()?;
        match BuiltIn::of(target.risk) {
            Some(measure) => Some(DualLevel::new(&law, measure, &[(0.0, 1.0)], None)?.value),
            None => own_level::dual_level(&law, target),
        }
    }
}
