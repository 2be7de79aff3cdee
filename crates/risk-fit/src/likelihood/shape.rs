//! The constants of a Student or skewed Student density, with their derivatives in the shape.
//!
//! Every such density has `−ln f(z) = constant + power · ln(1 + u²)`, where `y = slope · z + offset`
//! and `u` is `y · skew` for negative `y`, else `y / skew`.

use std::f64::consts::PI;

use super::jet::{Jet, PAIRS};
use super::{Density, Evaluation, INVERSE_DF, LOG_SKEW, Request, Theta};

/// The constants of the formula above, for one lane.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Shape {
    pub(super) slope: Jet,
    pub(super) offset: Jet,
    pub(super) power: Jet,
    pub(super) skew: f64,
    constant: Jet,
    pub(super) information: Information,
}

/// The Fisher information of one value of the symmetric t (Lange, Little and Taylor, 1989), in the
/// standardised residual, the log variance and `1 / df`. It stands in for that of the skewed t.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Information {
    pub(super) residual: f64,
    pub(super) variance: f64,
    pub(super) variance_eta: f64,
    eta: f64,
}

/// `ln Γ((ν + 1)/2) − ln Γ(ν/2)` and two derivatives: by recurrence up to 24, then Stirling's series.
fn log_gamma_ratio(mut nu: f64) -> [f64; 3] {
    let (mut product, mut d1, mut d2) = (1.0, 0.0, 0.0);
    while nu < 24.0 {
        let gap = (nu * (nu + 1.0)).recip();
        product *= nu * nu * gap;
        d1 += gap;
        d2 -= (2.0 * nu + 1.0) * gap * gap;
        nu += 2.0;
    }
    let r = nu.recip();
    let mut sums = [(product * (0.5 * nu).sqrt()).ln(), d1 + 0.5 * r, d2 - 0.5 * r * r];
    let (mut power, mut order) = (r, 1.0);
    for coefficient in [-0.25, 1.0 / 24.0, -0.05, 17.0 / 112.0, -31.0 / 36.0] {
        let term = coefficient * power;
        sums[0] += term;
        sums[1] -= order * term * r;
        sums[2] += order * (order + 1.0) * term * r * r;
        (power, order) = (power * r * r, order + 2.0);
    }
    sums
}

impl Shape {
    pub(super) fn new(density: Density, theta: &Theta) -> Self {
        let nu = Jet::variable(theta[INVERSE_DF], 0).recip();
        let ratio = log_gamma_ratio(nu.value);
        let log_peak = nu.apply(ratio) + -0.5 * PI.ln();
        let unit_scale = density == Density::UnitScaleStudent;
        let square = if unit_scale { nu } else { nu + -2.0 }.recip();
        let (slope, offset, height, skew) = if density == Density::Skewed {
            let skew = Jet::variable(theta[LOG_SKEW], 1).exp();
            let (sum, gap) = (skew + skew.recip(), skew - skew.recip());
            let offset = log_peak.exp() * (nu + -1.0).recip() * gap * 2.0;
            let slope = (square * (gap * gap + 1.0) - offset * offset).sqrt();
            (slope, offset, slope * sum.recip() * 2.0, skew.value)
        } else {
            (square.sqrt(), Jet::default(), square.sqrt(), 1.0)
        };

        let v = nu.value;
        // The information of a t with scale 1: on the log scale, on that and `df` together, and on
        // `df`. At a fixed variance the log scale moves with `df`, at the rate `drift`. The factors
        // `−df²` convert from `df` to `1 / df`.
        let (scale, cross) = (2.0 * v / (v + 3.0), -2.0 / ((v + 1.0) * (v + 3.0)));
        let tail = -ratio[2] - (v + 5.0) / (2.0 * v * (v + 1.0) * (v + 3.0));
        let drift = if unit_scale { 0.0 } else { (v * (v - 2.0)).recip() };
        let information = Information {
            residual: v * square.value * (v + 1.0) / (v + 3.0),
            variance: 0.25 * scale,
            variance_eta: -0.5 * v * v * (scale * drift + cross),
            eta: v.powi(4) * ((scale * drift + 2.0 * cross) * drift + tail),
        };
        let constant = (log_peak + height.ln()) * -1.0;
        Self { slope, offset, power: (nu + 1.0) * 0.5, skew, constant, information }
    }

    /// `Σ ln(1 + u²)` of a symmetric density as a jet, from its `value` and the sums of
    /// `w = u² / (1 + u²)` and of `w²`.
    pub(super) fn symmetric_logs(&self, value: f64, shares: f64, squares: f64) -> Jet {
        let square = self.slope * self.slope;
        let (first, second) = (square.first[0] / square.value, square.second[0] / square.value);
        let twice = second * shares - first * first * squares;
        Jet { value, first: [first * shares, 0.0], second: [twice, 0.0, 0.0] }
    }

    /// Adds the density's part of the cost, given `Σ ln(1 + u²)` over `n` values as a jet.
    pub(super) fn add_to_cost(
        &self,
        logs: Jet,
        n: f64,
        request: &Request,
        evaluation: &mut Evaluation,
    ) {
        let total = self.power * logs + self.constant * n;
        evaluation.cost += total.value;
        (evaluation.gradient[INVERSE_DF], evaluation.gradient[LOG_SKEW]) =
            (total.first[0], total.first[1]);
        if request.reuses_curvature {
            return;
        }
        // The Fisher information of the log skew has no simple form. It lies between 0.5 and 1.5 a
        // value for the usual `df`, so 1 stands in for it.
        let second = if request.exact { total.second } else { [n * self.information.eta, 0.0, n] };
        for ((i, j), value) in PAIRS.into_iter().zip(second) {
            evaluation.curvature[INVERSE_DF + i][INVERSE_DF + j] = value;
        }
    }
}
