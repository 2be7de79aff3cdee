//! The correction of a generalised Pareto tail.

use std::sync::Arc;

use risk_dist::{Gpd, Law, root};
use risk_fit::GpdFit;
use risk_measures::{
    Adjustment, Correction, CorrectionKind, Estimate, Estimator, Note, Result, Risk, TailLaw,
    Target,
};

use super::basis::{Spline, Terms, dot};
use super::table::{Depths, Row, Table};

/// Levels within the tail, from 78% down to 0.01%.
pub(super) const DEPTHS: Depths = Depths { first: 0.25, step: 0.25, count: 37 };
pub(super) const VAR_SPLINE: Spline = Spline { count: 10, low: -0.8, high: 2.0 };
pub(super) const ES_SPLINE: Spline = Spline { count: 8, low: -0.8, high: 1.2 };

pub(super) const FITS: [(GpdFit, &str); 4] = [
    (GpdFit::ZhangStephens, "gpd-zs"),
    (GpdFit::Mle, "gpd-mle"),
    (GpdFit::Pwm, "gpd-pwm"),
    (GpdFit::PwmHoskingWallis, "gpd-pwm-hw"),
];

/// The largest true shape for which a measure is calibrated.
pub(super) fn top_shape(fit: GpdFit, risk: Risk, exceedances: usize) -> f64 {
    // Weighted moments have no variance from a shape of 1/2 on, and never give a shape of 1.
    let top: f64 = if matches!(fit, GpdFit::Pwm | GpdFit::PwmHoskingWallis) { 0.5 } else { 1.5 };
    let root = (exceedances as f64).sqrt();
    if risk == Risk::Var { top } else { top.min((root - 3.0) / (root + 3.0)) }
}

/// One measure of one fitted tail, as a function of the depth `−ln p` within the tail.
#[derive(Clone, Copy)]
struct Curve {
    losses: Gpd,
    row: Row<'static>,
    terms: Terms,
    /// How much deeper than the level the fitted quantile is read.
    lead: f64,
}

impl Curve {
    fn new(tail: &TailLaw, table: &'static Table, risk: Risk) -> Option<Self> {
        let (spline, lead) = if risk == Risk::Var { (VAR_SPLINE, 0.0) } else { (ES_SPLINE, 1.0) };
        let (losses, row) = (*tail.losses(), table.row(tail.exceedances(), risk)?);
        Some(Self { losses, row, terms: spline.at(losses.shape()), lead })
    }

    fn multiplier(&self, depth: f64) -> f64 {
        dot(&self.terms, &self.row.at(&DEPTHS, depth)).exp()
    }

    fn capital(&self, depth: f64) -> f64 {
        let threshold = self.losses.location();
        threshold + self.multiplier(depth) * (self.losses.at_hazard(depth + self.lead) - threshold)
    }

    /// The level within the tail whose VaR is `loss`.
    fn level_of(&self, loss: f64) -> f64 {
        let gap = |log_depth: f64| self.capital(log_depth.exp().min(700.0)) - loss;
        let guess = self.losses.hazard(loss).clamp(1e-9, 10.0).ln();
        root::secant(gap, guess, 0.1, 1e-9).map_or(0.0, |log_depth| (-log_depth.exp()).exp())
    }
}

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
            let curve = |risk| Curve::new(&tail, table?, risk);
            match curve(Risk::Var).zip(curve(Risk::Es)) {
                Some((var, es)) => correct(estimate, tail, fit, var, es),
                None => Ok(()),
            }
        }))
    }
}

fn correct(
    estimate: &mut Estimate,
    tail: Arc<TailLaw>,
    fit: GpdFit,
    var: Curve,
    es: Curve,
) -> Result<()> {
    let (reach, losses) = (tail.reach(), tail.losses());
    let (mut large, mut beyond, mut heavy) = (false, false, false);
    estimate.correct(CorrectionKind::Calibrated, |_, capital| {
        let Target { risk, alpha, .. } = capital.target;
        let depth = (reach / alpha.get()).ln();
        let corrected_var = if depth > 0.0 { var.capital(depth) } else { tail.body_var(alpha) };
        let amount = match risk {
            Risk::Var => corrected_var,
            Risk::Es if capital.plug_in.is_infinite() => capital.plug_in,
            Risk::Es if depth > 0.0 => es.capital(depth).max(capital.plug_in).max(corrected_var),
            Risk::Es => {
                // Beyond the tail, its add-on is spread over the larger share of outcomes.
                let share = tail.exceedances() as f64 / tail.window() as f64;
                let threshold = losses.location();
                let at_edge = share / reach * losses.excess(threshold);
                let add_on = (es.capital(0.0) - threshold - at_edge).max(0.0);
                (capital.plug_in + add_on * depth.exp()).max(corrected_var)
            }
            _ => return None,
        };
        large |= depth > 0.0 && var.multiplier(depth) > 1.5;
        beyond |= depth > 0.0 && var.multiplier(depth) > 20.0;
        let too_heavy = losses.shape() > top_shape(fit, risk, tail.exceedances());
        beyond |= depth > DEPTHS.last() || risk == Risk::Var && too_heavy;
        heavy |= risk == Risk::Es && too_heavy;
        Some(amount)
    })?;
    for (applies, note) in [
        (large, Note::LargeMultiplier),
        (beyond, Note::BeyondCalibration),
        (heavy, Note::HeavyTail),
    ] {
        if applies {
            estimate.add_note(note);
        }
    }
    estimate.set_pit(move |x| tail.pit(x, |loss| var.level_of(loss)));
    Ok(())
}
