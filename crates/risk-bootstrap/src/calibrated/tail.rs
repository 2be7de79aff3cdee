//! Applies the correction of a generalised Pareto tail.
//!
//! Levels here are *within the tail*: `p = α / reach`, where the reach is the chance that the next
//! loss exceeds the threshold. A depth `−ln p` of zero or less lies in the body of the sample.

use std::sync::Arc;

use risk_dist::{Gpd, Law, root};
use risk_fit::GpdFit;
use risk_measures::{
    Adjustment, Correction, CorrectionKind, Estimate, Estimator, Note, Result, Risk, TailLaw,
    Target,
};

use super::basis::{Spline, Terms, dot};
use super::table::{DepthGrid, LARGE_MULTIPLIER, SizeRow, Table};

/// Levels within the tail, from 78% down to 0.01%.
pub(super) const DEPTHS: DepthGrid = DepthGrid { first: 0.25, step: 0.25, count: 37 };
/// The splines in the estimated shape.
const VAR_SPLINE: Spline = Spline { count: 10, low: -0.8, high: 2.0 };
const ES_SPLINE: Spline = Spline { count: 8, low: -0.8, high: 1.2 };

/// An ES carries a note if its correction multiplies its part beyond the threshold by more than this.
const LARGE_ES_MULTIPLIER: f64 = 2.0;
/// A multiplier above this is close to its cap, and no longer removes the bias.
const EXTREME_MULTIPLIER: f64 = 20.0;

/// The spline of VaR or ES, and how much deeper than the level its fitted quantile is read. ES
/// multiplies the quantile at `p / e`, which unlike the fitted ES is finite for every shape.
pub(super) fn spline_and_depth_offset(risk: Risk) -> (Spline, f64) {
    if risk == Risk::Var { (VAR_SPLINE, 0.0) } else { (ES_SPLINE, 1.0) }
}

/// Each fit with the name of its table.
pub(super) const FITS: [(GpdFit, &str); 4] = [
    (GpdFit::ZhangStephens, "gpd-zs"),
    (GpdFit::Mle, "gpd-mle"),
    (GpdFit::Pwm, "gpd-pwm"),
    (GpdFit::PwmHoskingWallis, "gpd-pwm-hw"),
];

/// The largest true shape for which a measure is calibrated.
pub(super) fn largest_calibrated_shape(fit: GpdFit, risk: Risk, exceedances: usize) -> f64 {
    // Weighted moments have no variance from a shape of 1/2 on, and never give a shape of 1.
    let top: f64 = if matches!(fit, GpdFit::Pwm | GpdFit::PwmHoskingWallis) { 0.5 } else { 1.5 };
    // Few excesses cannot tell a heavy tail from one without a mean, and would ask for boundless
    // capital. So the ES reaches a shape of 0.7 from 50 of them on, and of 0 with five.
    let for_es = 0.7 * ((exceedances as f64 - 5.0) / 45.0).min(1.0);
    if risk == Risk::Var { top } else { top.min(for_es) }
}

/// One measure of one fitted tail, as a function of the depth `−ln p` within the tail.
#[derive(Clone, Copy)]
struct CorrectedTail {
    losses: Gpd,
    row: SizeRow<'static>,
    /// The spline at the estimated shape.
    terms: Terms,
    /// How much deeper than the level the fitted quantile is read.
    depth_offset: f64,
}

impl CorrectedTail {
    fn new(tail: &TailLaw, table: &'static Table, risk: Risk) -> Option<Self> {
        let (spline, depth_offset) = spline_and_depth_offset(risk);
        let (losses, row) = (*tail.losses(), table.row(tail.exceedances(), risk)?);
        Some(Self { losses, row, terms: spline.at(losses.shape()), depth_offset })
    }

    fn multiplier(&self, depth: f64) -> f64 {
        dot(&self.terms, &self.row.at(&DEPTHS, depth)).exp()
    }

    /// Whether the multiplier is extreme at this depth or at a milder one, so that capital never falls with the level.
    fn is_extreme(&self, depth: f64) -> bool {
        let milder = (0..DEPTHS.count).map(|node| DEPTHS.at(node)).take_while(|&node| node < depth);
        milder.chain([depth]).any(|depth| self.multiplier(depth) > EXTREME_MULTIPLIER)
    }

    fn capital(&self, depth: f64) -> f64 {
        self.capital_with(self.multiplier(depth), depth)
    }

    /// The same, where the multiplier at that depth is known.
    fn capital_with(&self, multiplier: f64, depth: f64) -> f64 {
        let threshold = self.losses.location();
        threshold + multiplier * (self.losses.at_hazard(depth + self.depth_offset) - threshold)
    }

    /// The level within the tail whose VaR is `loss`.
    fn level_of(&self, loss: f64) -> f64 {
        let gap = |log_depth: f64| self.capital(log_depth.exp().min(700.0)) - loss;
        let guess = self.losses.hazard(loss).clamp(1e-9, 10.0).ln();
        root::secant(gap, guess, 0.1, 1e-9).map_or(0.0, |log_depth| (-log_depth.exp()).exp())
    }
}

/// Corrects the VaR and ES of any estimate that has a fitted GPD tail.
pub(super) struct TailCorrection;

impl Correction for TailCorrection {
    fn prepare<'a>(
        &'a self,
        _: &'a dyn Estimator,
        _: usize,
        _: &[Target],
    ) -> Result<Adjustment<'a>> {
        Ok(Box::new(|_, estimate| {
            let Some((tail, fit)) =
                estimate.tail().and_then(|tail| Some((tail.clone(), tail.fit()?)))
            else {
                return Ok(());
            };
            let table = FITS
                .iter()
                .find(|entry| entry.0 == fit)
                .and_then(|entry| Table::committed(entry.1));
            let curve = |risk| CorrectedTail::new(&tail, table?, risk);
            match curve(Risk::Var).zip(curve(Risk::Es)) {
                Some((var, es)) => correct(estimate, tail, fit, var, es),
                None => Ok(()),
            }
        }))
    }
}

/// Sets the corrected capitals, their notes and the PIT.
fn correct(
    estimate: &mut Estimate,
    tail: Arc<TailLaw>,
    fit: GpdFit,
    var: CorrectedTail,
    es: CorrectedTail,
) -> Result<()> {
    let (reach, losses) = (tail.reach(), tail.losses());
    let (mut is_large, mut is_beyond, mut is_heavy) = (false, false, false);
    estimate.correct(CorrectionKind::Calibrated, |_, capital| {
        let Target { risk, alpha, .. } = capital.target;
        let depth = (reach / alpha.get()).ln();
        let multiplier = if depth > 0.0 { var.multiplier(depth) } else { 1.0 };
        let corrected_var =
            if depth > 0.0 { var.capital_with(multiplier, depth) } else { tail.body_var(alpha) };
        let amount = match risk {
            Risk::Var => corrected_var,
            Risk::Es if capital.plug_in.is_infinite() => capital.plug_in,
            Risk::Es if es.is_extreme(depth) => f64::INFINITY,
            Risk::Es if depth > 0.0 => es.capital(depth).max(capital.plug_in).max(corrected_var),
            Risk::Es => {
                // The level lies in the body. The ES then averages the whole tail with milder
                // outcomes, so it gets the correction at the edge of the tail, times `reach / α`.
                let share = tail.exceedances() as f64 / tail.window() as f64;
                let threshold = losses.location();
                let at_edge = share / reach * losses.excess(threshold);
                let add_on = (es.capital(0.0) - threshold - at_edge).max(0.0);
                (capital.plug_in + add_on * depth.exp()).max(corrected_var)
            }
            // The tables hold no other measure.
            _ => return None,
        };
        let threshold = losses.location();
        is_large |= multiplier > LARGE_MULTIPLIER
            || risk == Risk::Es
                && depth > 0.0
                && amount.is_finite()
                && amount - threshold > LARGE_ES_MULTIPLIER * (capital.plug_in - threshold);
        is_beyond |= multiplier > EXTREME_MULTIPLIER;
        let too_heavy = losses.shape() > largest_calibrated_shape(fit, risk, tail.exceedances());
        is_beyond |= depth > DEPTHS.last() || risk == Risk::Var && too_heavy;
        is_heavy |= risk == Risk::Es && too_heavy;
        Some(amount)
    })?;
    for (applies, note) in [
        (is_large, Note::LargeMultiplier),
        (is_beyond, Note::BeyondCalibration),
        (is_heavy, Note::HeavyTail),
    ] {
        if applies {
            estimate.add_note(note);
        }
    }
    estimate.set_pit(move |x| tail.pit(x, |loss| var.level_of(loss)));
    Ok(())
}
