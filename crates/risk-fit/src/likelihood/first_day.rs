//! Where the recursion of a window starts, and how that depends on the parameters of the mean.

use super::windows::Windows;
use super::{MU, PHI, Spec, Theta};
use crate::VarianceStart;

/// What the recursion of a lane starts from. Each `slope` holds the derivatives in `mu` and `phi`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct FirstDay {
    /// The residual of the first day that counts.
    pub(super) residual: f64,
    /// Under an AR(1) mean the first residual is `x − mu / (1 − phi)`, which also has second
    /// derivatives. The Hessian leaves them out: they are one day's share of two of its entries, and
    /// do not move the optimum.
    pub(super) residual_slope: [f64; 2],
    /// The backcast or the mean squared residual, from which [`VarianceStart`] makes the first
    /// variance.
    pub(super) seed: f64,
    pub(super) seed_slope: [f64; 2],
    /// The second derivatives of the seed: in `mu` twice, in both, and in `phi` twice.
    pub(super) seed_curvature: [f64; 3],
}

impl Windows {
    pub(super) fn first_day(&self, spec: &Spec, lane: usize, theta: &Theta) -> FirstDay {
        let (mu, phi, x0) = (theta[MU], theta[PHI], self.rows[0].0[lane]);
        let (residual, residual_slope) = if spec.lag_only_days() == 1 {
            (self.rows[1].0[lane] - mu - phi * x0, [-1.0, -x0])
        } else {
            let long_run_factor = (1.0 - phi).recip();
            (x0 - mu * long_run_factor, [-long_run_factor, -mu * long_run_factor * long_run_factor])
        };
        let first = FirstDay { residual, residual_slope, ..FirstDay::default() };
        if spec.start == VarianceStart::Backcast {
            return FirstDay { seed: self.backcast[lane], ..first };
        }
        // The seed is the mean squared residual. With `e = x − mu − phi · lag` on all days but the
        // first, the window's sums give `Σ e`, `Σ e · lag` and `Σ e · x`, and these give `Σ e²`.
        let (([x, square], [lag, lag_square]), n) = (self.sums(lane), self.len() as f64);
        let sum_e = x - (n - 1.0) * mu - phi * lag;
        let sum_e_lag = self.lag_products[lane] - mu * lag - phi * lag_square;
        let sum_e_x = square - mu * x - phi * self.lag_products[lane];
        let [a, b] = residual_slope;
        FirstDay {
            seed: (sum_e_x - mu * sum_e - phi * sum_e_lag + residual * residual) / n,
            seed_slope: [residual * a - sum_e, residual * b - sum_e_lag].map(|s| 2.0 * s / n),
            seed_curvature: [a * a + n - 1.0, a * b + lag, b * b + lag_square].map(|s| 2.0 * s / n),
            ..first
        }
    }
}
