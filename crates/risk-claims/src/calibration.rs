//! The level at which the predictive law is read under a GPD tail.
//!
//! Read at `α` itself, it is breached about half as often as it should be where the true tail is light: the
//! posterior's heavy tails then use up `α`, though they are not real. So it is read at `α exp(f)`.
//! `f` is a cubic spline in how far one large claim rules the bad years, and its coefficients move
//! with the level and with how much the claims can tell. `cargo xtask claims calibrate` fits them.

use std::ops::RangeInclusive;
use std::sync::LazyLock;

use risk_dist::{ClaimMixture, Gpd, spline};

/// The number of basis functions of the spline.
pub const SPLINES: usize = 10;
/// The number of quantities that its coefficients are linear in.
pub const MODIFIERS: usize = 7;
/// The range to which `f` is limited.
pub const OFFSETS: RangeInclusive<f64> = -0.8..=1.7;

/// The range of the spline's argument.
const DOMINANCE: (f64, f64) = (-0.6, 2.2);
/// The levels and years that were simulated. Beyond them, the nearest one stands in.
const ALPHAS: RangeInclusive<f64> = 0.001..=0.025;
/// The simulated level between those two.
const USUAL_ALPHA: f64 = 0.005;
/// The least slope of `f` in `ln α`. At −1 the capital would stand still as the level rises.
const STEEPEST_FALL: f64 = -0.8;
const YEARS: RangeInclusive<f64> = 4.0..=80.0;
const LEAST_SIMULATED_EXCEEDANCES: f64 = 20.0;
/// With fewer exceedances the fit left the level too far off to call it calibrated.
const LEAST_CALIBRATED_EXCEEDANCES: f64 = 40.0;
/// The steps of the midpoint rule for the variance of the claims in the tail.
const STEPS: u32 = 24;

/// A line for each basis function, with a number for each modifier.
static COEFFICIENTS: LazyLock<Vec<f64>> = LazyLock::new(|| {
    include_str!("calibration.txt")
        .split_whitespace()
        .filter_map(|word| word.parse().ok())
        .collect()
});

/// What one history says about the level to read.
#[derive(Clone, Copy, Debug)]
pub struct Evidence {
    /// The level that is promised.
    pub alpha: f64,
    /// The number of claims in the tail.
    pub exceedances: f64,
    /// The years observed.
    pub years: f64,
    /// How far one large claim rules the bad years: under a light, the median and a heavy tail of
    /// the posterior.
    pub dominance: [f64; 3],
    /// The logarithm of the predictive chance of a total above the plug-in VaR, over `alpha`.
    pub plug_in_excess: f64,
}

fn clamped(value: f64, range: RangeInclusive<f64>) -> f64 {
    value.clamp(*range.start(), *range.end())
}

impl Evidence {
    /// `chance` gives the predictive probability that the total exceeds the plug-in VaR at a level.
    pub(crate) fn new(
        model: &ClaimMixture,
        tails: [Gpd; 3],
        (exceedances, years): (usize, f64),
        alpha: f64,
        chance: impl Fn(f64) -> Option<f64>,
    ) -> Option<Self> {
        let nearest = clamped(alpha, ALPHAS);
        Some(Self {
            alpha,
            exceedances: exceedances as f64,
            years,
            dominance: tails.map(|tail| dominance(model, &tail, nearest)),
            plug_in_excess: (chance(nearest)? / nearest).ln().max(0.0),
        })
    }

    /// The terms that `f` is linear in. Each modifier is near zero for 50 exceedances in ten years
    /// at 99.5%, and of the order of one across the simulated cases.
    pub fn terms(&self) -> impl Iterator<Item = f64> + use<> {
        let [light, median, heavy] = self.dominance;
        let level = (clamped(self.alpha, ALPHAS) / 0.005).ln();
        let doubt = (2.0 * (heavy - light) - 1.0).clamp(-1.5, 1.5);
        let modifiers: [f64; MODIFIERS] = [
            1.0,
            7.0 / self.exceedances.max(LEAST_SIMULATED_EXCEEDANCES).sqrt() - 1.0,
            3.0 / clamped(self.years, YEARS).sqrt() - 1.0,
            0.5 * level,
            doubt,
            doubt * doubt,
            self.plug_in_excess.min(2.5) - 1.0,
        ];
        let splines: [f64; SPLINES] =
            spline::basis(median - 0.1 * level, DOMINANCE.0, DOMINANCE.1, SPLINES);
        let splines = splines.into_iter();
        splines.flat_map(move |spline| modifiers.map(|modifier| spline * modifier))
    }

    /// `f`, at the level of this evidence.
    pub(crate) fn offset(&self) -> f64 {
        let offset = self.terms().zip(&*COEFFICIENTS).map(|(term, factor)| term * factor).sum();
        clamped(offset, OFFSETS)
    }

    pub(crate) fn is_within_design(&self) -> bool {
        ALPHAS.contains(&self.alpha)
            && self.years >= *YEARS.start()
            && self.exceedances >= LEAST_CALIBRATED_EXCEEDANCES
    }
}

/// The tail probability at which to read the law for `alpha`, from `f` at the simulated levels.
///
/// `f` is interpolated between those, and may change only so fast that the capital rises with the level.
pub(crate) fn level_to_read(alpha: f64, offset_at: impl Fn(f64) -> Option<f64>) -> Option<f64> {
    let usual = offset_at(USUAL_ALPHA)?;
    if alpha == USUAL_ALPHA {
        return Some(alpha * usual.exp());
    }
    let outer = if alpha < USUAL_ALPHA { *ALPHAS.start() } else { *ALPHAS.end() };
    let log_ratio = |level: f64| (level / USUAL_ALPHA).ln();
    let slope = ((offset_at(outer)? - usual) / log_ratio(outer)).max(STEEPEST_FALL);
    let offset = usual + slope * log_ratio(clamped(alpha, ALPHAS));
    // The heavy tails of the posterior matter less at milder levels, and not at the median.
    let fade = ((0.5 / alpha).ln() / (0.5 / ALPHAS.end()).ln()).min(1.0);
    Some(alpha * (fade * offset).exp())
}

/// How far one large claim rules the bad years, if `tail` is the true law of the large claims.
///
/// It is `ln(b / s)`. `b` is the payment that a year exceeds `alpha` times on average, and `s` the
/// standard deviation of a Poisson total whose payments are cut off at `b`.
fn dominance(model: &ClaimMixture, tail: &Gpd, alpha: f64) -> f64 {
    let (count, layer) = (model.counts[0].1.mean(), model.layer);
    let rare = (count * model.law_share / alpha).ln().max(0.0);
    let large = layer.payment(tail.at_hazard(rare));
    if large == 0.0 {
        return -0.5 * alpha.ln();
    }
    let square = |claim: f64| (layer.payment(claim) / large).min(1.0).powi(2);
    let step = rare / f64::from(STEPS);
    let hazards = (0..STEPS).map(|at| (f64::from(at) + 0.5) * step);
    let of_tail: f64 = hazards.map(|at| step * (-at).exp() * square(tail.at_hazard(at))).sum();
    let of_body: f64 = model.observed.iter().map(|&(claim, chance)| chance * square(claim)).sum();
    -0.5 * (count * (model.law_share * (of_tail + (-rare).exp()) + of_body)).ln()
}
