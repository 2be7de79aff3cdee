//! Applies the corrections that multiply a fitted scale or volatility.

use std::sync::Arc;

use risk_measures::{
    Adjustment, Correction, CorrectionKind, Estimate, Estimator, Filter, Note, Result, Risk, Target,
};

use super::scale_curve::MultiplierCurve;
use super::scale_model::ScaleModel;
use super::table::{LARGE_MULTIPLIER, is_tabulated};
use crate::numeric::standardise;

fn depth(target: &Target) -> f64 {
    -target.alpha.get().ln()
}

fn no_adjustment<'a>() -> Adjustment<'a> {
    Box::new(|_, _| Ok(()))
}

/// Whether no table covers any of the targets, so that nothing need be looked up or simulated.
/// Without any target, there is still the PIT to correct.
fn has_only_own_measures(targets: &[Target]) -> bool {
    !targets.is_empty() && !targets.iter().any(|target| is_tabulated(target.risk))
}

impl Correction for ScaleModel {
    fn prepare<'a>(
        &'a self,
        _: &'a dyn Estimator,
        window: usize,
        targets: &[Target],
    ) -> Result<Adjustment<'a>> {
        let has_other_filter = matches!(self, Self::Parametric(_)) && self.garch().is_none();
        if has_other_filter || has_only_own_measures(targets) {
            return Ok(no_adjustment());
        }
        let mut simulation = None;
        let mut curve =
            |risk, depth| MultiplierCurve::new(*self, window, risk, depth, &mut simulation);
        let curves = targets.iter().map(|target| {
            is_tabulated(target.risk).then(|| curve(target.risk, depth(target))).transpose()
        });
        let correction = ScaleCorrection {
            model: *self,
            curves: curves.collect::<Result<_>>()?,
            var_curve: Arc::new(curve(Risk::Var, f64::INFINITY)?),
            is_beyond_grid: targets
                .iter()
                .any(|target| is_tabulated(target.risk) && depth(target) > self.depths().last()),
        };
        Ok(Box::new(move |_, estimate| correction.apply(estimate)))
    }
}

/// The correction of a [`ScaleModel`], ready for one window length and one list of targets.
struct ScaleCorrection {
    model: ScaleModel,
    /// One for each target; `None` for a measure that no table covers.
    curves: Vec<Option<MultiplierCurve>>,
    /// That of the VaR, at all levels: an ES must stay above its VaR, and the PIT inverts the VaR.
    var_curve: Arc<MultiplierCurve>,
    /// Whether the level of some target is below the last node.
    is_beyond_grid: bool,
}

impl ScaleCorrection {
    fn apply(&self, estimate: &mut Estimate) -> Result<()> {
        let terms = self.model.terms(estimate);
        let anchor = estimate.anchor().unwrap_or(0.0);
        let forecast_law = estimate.forecast_law();
        // A capital short of the anchor belongs to a level near the median, and stays as it is.
        let multiplied =
            |amount: f64, factor: f64| amount + (factor - 1.0) * (amount - anchor).max(0.0);
        let mut is_large = false;
        estimate.correct(CorrectionKind::Calibrated, |index, capital| {
            let (target, plug_in) = (capital.target, capital.plug_in);
            let factor = self.curves[index].as_ref()?.multiplier(&terms, depth(&target));
            let var_factor = self.var_curve.multiplier(&terms, depth(&target));
            is_large |= factor > LARGE_MULTIPLIER;
            let amount = if plug_in.is_finite() { multiplied(plug_in, factor) } else { plug_in };
            Some(match &forecast_law {
                Some(law) if target.risk == Risk::Es && factor < var_factor => {
                    amount.max(multiplied(Target::var(target.alpha).of(law), var_factor))
                }
                _ => amount,
            })
        })?;
        if let Some(law) = estimate.law().cloned() {
            let var_curve = self.var_curve.clone();
            let anchor = standardise(anchor, estimate.placement());
            estimate.set_pit(move |x| var_curve.level_of(&terms, &*law, anchor, x));
        }
        if is_large {
            estimate.add_note(Note::LargeMultiplier);
        }
        if self.is_beyond_grid {
            estimate.add_note(Note::BeyondCalibration);
        }
        Ok(())
    }
}

/// Removes the part of the bias that comes from the noise of this filter's fitted volatility, by
/// widening the estimate of any estimator behind it.
pub(super) struct FilterShare(pub(super) Filter);

impl Correction for FilterShare {
    fn prepare<'a>(
        &'a self,
        _: &'a dyn Estimator,
        window: usize,
        targets: &[Target],
    ) -> Result<Adjustment<'a>> {
        let Some(fit) = self.0.fit().filter(|_| !has_only_own_measures(targets)) else {
            return Ok(no_adjustment());
        };
        let curve =
            MultiplierCurve::new(ScaleModel::Filter(fit), window, Risk::Var, 0.0, &mut None)?;
        let factor = curve.constant_term().max(0.0).exp();
        Ok(Box::new(move |_, estimate| widen_tabulated(estimate, factor)))
    }
}

/// Widens the estimate, and then gives each own measure its capital back.
fn widen_tabulated(estimate: &mut Estimate, factor: f64) -> Result<()> {
    let capitals = estimate.capitals().enumerate();
    let own: Vec<_> = capitals.filter(|(_, capital)| !is_tabulated(capital.target.risk)).collect();
    estimate.widen(factor)?;
    own.into_iter().try_for_each(|(position, before)| {
        estimate.correct(before.correction, |index, _| (index == position).then_some(before.value))
    })
}
