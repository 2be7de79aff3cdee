//! Takes back what the corrections of a blend's members add beyond the needs of their mean.

use risk_measures::{Adjustment, Correction, Estimate, Estimator, Result, Risk, Target};

use super::scale::{has_only_own_measures, no_adjustment, widen_tabulated};
use super::scale_curve::MultiplierCurve;
use super::scale_model::ScaleModel;

/// The correction of [`ScaleModel::Blend`].
pub(super) struct Overshoot;

impl Correction for Overshoot {
    fn prepare<'a>(
        &'a self,
        _: &'a dyn Estimator,
        window: usize,
        targets: &[Target],
    ) -> Result<Adjustment<'a>> {
        if has_only_own_measures(targets) {
            return Ok(no_adjustment());
        }
        let mut simulation = None;
        let mut curve =
            |risk| MultiplierCurve::new(ScaleModel::Blend, window, risk, 0.0, &mut simulation);
        let (var_curve, es_curve) = (curve(Risk::Var)?, curve(Risk::Es)?);
        Ok(Box::new(move |_, estimate| {
            let terms = ScaleModel::Blend.terms(estimate);
            let var_factor = var_curve.multiplier(&terms, 0.0);
            widen_tabulated(estimate, var_factor)?;
            // An ES is never scaled down by more than the VaR, which keeps it above that.
            raise_es(estimate, (es_curve.multiplier(&terms, 0.0) / var_factor).max(1.0))
        }))
    }
}

/// Multiplies each ES, net of the filter's mean. It keeps the name of its correction.
fn raise_es(estimate: &mut Estimate, factor: f64) -> Result<()> {
    let mean = estimate.placement().location;
    let first_es = estimate.capitals().find(|capital| capital.target.risk == Risk::Es);
    let Some(first_es) = first_es else { return Ok(()) };
    estimate.correct(first_es.correction, |_, capital| {
        (capital.target.risk == Risk::Es).then_some(factor * (capital.value + mean) - mean)
    })
}
