//! The posterior of a generalised Pareto law.
//!
//! With `θ = shape / scale` and `T = Σ ln(1 + θ y)` over `k` excesses `y`, the log-likelihood is
//! `k ln(θ / shape) − T − T / shape`. Under the prior `1 / scale`, `T / shape` given `θ` is therefore
//! Gamma(k − 1), and `θ` has the density `(θ / T)^(k − 1) exp(−T)`. That density is divided by
//! `1 + T / k`, about one plus the shape, or by ½ if that is less. Only `θ` needs a grid. It is laid in
//! `w = ln(1 + θ max y)`, which is unbounded.

use risk_dist::{Gpd, Law, Normal};
use risk_measures::Result;

use crate::nodes::{Resolution, gamma_at};

/// The grid ends where the log density has fallen by this much.
const DEPTH: f64 = 16.0;
/// Its step, in standard errors of the shape.
const STEP: f64 = 0.4;
/// Beyond these, `1 + θ max y` would be lost to rounding, or overflow.
const W_RANGE: std::ops::Range<f64> = -30.0..300.0;

#[derive(Clone, Copy)]
struct Point {
    w: f64,
    theta: f64,
    /// `T / θ`, which is `k` times the best scale for this `θ`.
    spread: f64,
    log_density: f64,
}

pub(crate) struct GpdPosterior {
    threshold: f64,
    /// Over the largest.
    excesses: Vec<f64>,
    largest: f64,
    /// In ascending order.
    grid: Vec<Point>,
    /// The posterior probability below each point, in units of the density at `peak`.
    cumulative: Vec<f64>,
    peak: f64,
}

impl GpdPosterior {
    /// From the claims above the location of `fitted`, which also says where to start the grid.
    pub(crate) fn new(claims: &[f64], fitted: &Gpd) -> Self {
        let threshold = fitted.location();
        let largest = claims.iter().fold(0.0, |most, claim| f64::max(most, claim - threshold));
        let excesses = claims.iter().map(|claim| (claim - threshold) / largest).collect();
        let mut this =
            Self { threshold, excesses, largest, grid: vec![], cumulative: vec![0.0], peak: 0.0 };
        let start = this.at((fitted.shape() / fitted.scale() * largest).max(-0.99).ln_1p());
        (this.grid, this.peak) = (vec![start], start.log_density);
        this.extend(start, -1.0);
        this.grid.reverse();
        this.extend(start, 1.0);
        for pair in this.grid.windows(2) {
            let rise = pair[1].log_density - pair[0].log_density;
            let higher = pair[0].log_density.max(pair[1].log_density);
            let mass =
                (pair[1].w - pair[0].w) * (higher - this.peak).exp() * mean_decay(rise.abs());
            this.cumulative.push(this.cumulative[this.cumulative.len() - 1] + mass);
        }
        this
    }

    fn count(&self) -> f64 {
        self.excesses.len() as f64
    }

    fn at(&self, w: f64) -> Point {
        let theta = if w.abs() < 1e-9 { 1e-9 } else { w.exp_m1() };
        let sum: f64 = self.excesses.iter().map(|y| (theta * y).ln_1p()).sum();
        let (spread, prior) = (sum / theta, -(sum / self.count()).max(-0.5).ln_1p());
        Point {
            w,
            theta,
            spread,
            log_density: w - sum - (self.count() - 1.0) * spread.ln() + prior,
        }
    }

    fn shape_at(&self, point: Point) -> f64 {
        point.theta * point.spread / self.count()
    }

    /// Adds points in one direction until the density is negligible.
    fn extend(&mut self, mut point: Point, direction: f64) {
        while point.log_density > self.peak - DEPTH && W_RANGE.contains(&point.w) {
            let ratios = self.excesses.iter().map(|y| y / (1.0 + point.theta * y));
            let slope = (1.0 + point.theta) * ratios.sum::<f64>() / self.count();
            let error = (1.0 + self.shape_at(point)).max(0.5) / self.count().sqrt();
            point = self.at(point.w + direction * (STEP * error / slope).clamp(1e-4, 1.0));
            self.peak = self.peak.max(point.log_density);
            self.grid.push(point);
        }
    }

    /// The quantile at the normal value `z`. The log density is straight between two points.
    fn quantile(&self, z: f64) -> Point {
        let mass = Normal::STANDARD.cdf(z) * self.cumulative[self.grid.len() - 1];
        let upper = self.cumulative.partition_point(|&below| below < mass).max(1);
        let (from, to) = (self.grid[upper - 1], self.grid[upper]);
        let below = self.cumulative[upper - 1];
        let share = (mass - below) / (self.cumulative[upper] - below);
        let rise = (to.log_density - from.log_density).clamp(-30.0, 30.0);
        let part = if rise.abs() < 1e-9 { share } else { (share * rise.exp_m1()).ln_1p() / rise };
        self.at(from.w + part * (to.w - from.w))
    }

    /// The best law for the quantile of `θ` at the normal value `z`.
    pub(crate) fn best_law(&self, z: f64) -> Result<Gpd> {
        let point = self.quantile(z);
        let scale = self.largest * point.spread / self.count();
        Ok(Gpd::new(self.threshold, scale, self.shape_at(point))?)
    }

    /// Laws with weights that stand for the posterior.
    pub(crate) fn laws(&self, resolution: Resolution) -> Result<Vec<(f64, Gpd)>> {
        let (mut laws, scales) = (Vec::new(), resolution.for_scale(self.excesses.len()));
        for (weight, z) in resolution.for_shape() {
            let point = self.quantile(z);
            for &(scale_weight, z) in &scales {
                let scale = point.spread / gamma_at(self.count() - 1.0, z);
                let law = Gpd::new(self.threshold, scale * self.largest, point.theta * scale)?;
                laws.push((weight * scale_weight, law));
            }
        }
        Ok(laws)
    }
}

/// The mean of `exp(−fall x)` over `x` from 0 to 1.
fn mean_decay(fall: f64) -> f64 {
    if fall < 1e-9 { 1.0 } else { -(-fall).exp_m1() / fall }
}
