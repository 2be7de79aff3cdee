//! Updates of an estimate between two fits of a rolling run; see [`Estimate::with_update`].

use std::sync::Arc;

use risk_dist::NextDay;

use crate::estimate::{Pit, placement};
use crate::filter::filter_behind_filter;
use crate::{CorrectionKind, Estimate, Result, Target, Volatility};

type UpdateFn = dyn Fn(&[f64]) -> Result<Estimate> + Send + Sync;

/// An estimator's own rule for the steps that follow a fit.
#[derive(Clone)]
pub(crate) struct Update {
    apply: Arc<UpdateFn>,
    /// The residuals that the fit saw, if the estimator stands behind a filter. `apply` then takes
    /// residuals too, and its capitals are in their units.
    residuals: Option<Arc<[f64]>>,
}

impl Update {
    pub(crate) fn new(apply: impl Fn(&[f64]) -> Result<Estimate> + Send + Sync + 'static) -> Self {
        Self { apply: Arc::new(apply), residuals: None }
    }

    /// The same update, for an estimator that was fitted to these residuals of a filter.
    pub(crate) fn behind_filter(&self, residuals: &[f64]) -> Self {
        Self { apply: self.apply.clone(), residuals: Some(residuals.into()) }
    }

    /// The same update, followed by the correction that turned `plain` into `corrected`.
    pub(crate) fn with_correction(&self, plain: &Estimate, corrected: &Estimate) -> Self {
        // Measure the correction in the units in which `apply` gives its capitals.
        let units = match self.residuals {
            Some(_) => NextDay { location: 0.0, scale: 1.0 },
            None => plain.placement(),
        };
        let correction = CarriedCorrection::between(plain, corrected, units);
        let uncorrected = self.apply.clone();
        let apply = move |window: &[f64]| correction.apply(uncorrected(window)?);
        Self { apply: Arc::new(apply), residuals: self.residuals.clone() }
    }

    /// The estimate of each step after `fit`, whose window is the first `window_len` of `values`.
    /// Each further value moves the window on by one step.
    pub(crate) fn estimates<'a>(
        &'a self,
        fit: &'a Estimate,
        values: &'a [f64],
        window_len: usize,
    ) -> impl Iterator<Item = Result<Estimate>> + 'a {
        let mut filter = fit.volatility.zip(self.residuals.as_deref().map(<[f64]>::to_vec));
        values.windows(window_len).zip(0..).skip(1).map(move |(window, step)| {
            let Some((volatility, residuals)) = &mut filter else { return (self.apply)(window) };
            residuals.push(advance_filter(volatility, window[window_len - 1]));
            let mut estimate = (self.apply)(&residuals[step..])?;
            match estimate.volatility.replace(*volatility) {
                None => Ok(estimate),
                Some(_) => Err(filter_behind_filter()),
            }
        })
    }
}

/// Moves a filter past one more value, and returns that value's standardised residual.
fn advance_filter(volatility: &mut Volatility, value: f64) -> f64 {
    let NextDay { location, scale } = placement(volatility.next);
    volatility.next = volatility.dynamics.model().advance(volatility.next, value);
    (value - location) / scale
}

/// What a correction did to a fit, in a form that applies to the updates of that fit. Running the
/// correction again would cost as much as a fit, or with a bootstrap thousands.
struct CarriedCorrection {
    targets: Vec<Target>,
    /// For each target; `None` where the capital stayed as it was.
    changes: Vec<Option<Change>>,
    /// The factor of [`Estimate::widen`], which acts after the changes.
    widening: f64,
    /// Whether the correction set a PIT of its own, which holds only for the fitted window.
    replaced_pit: bool,
}

/// The change of one capital, told in both ways.
#[derive(Clone, Copy)]
struct Change {
    addition: f64,
    /// The factor on the part of the capital beyond the anchor, if there is such a part.
    factor: Option<f64>,
}

impl CarriedCorrection {
    fn between(plain: &Estimate, corrected: &Estimate, units: NextDay) -> Self {
        let widening = corrected.widening.unwrap_or(1.0) / plain.widening.unwrap_or(1.0);
        let change = |before: f64, after: f64| {
            let anchor = plain.anchor.filter(|&anchor| before > anchor && after > anchor);
            (before != after).then(|| Change {
                addition: units.scale * (after - before),
                factor: anchor.map(|anchor| (after - anchor) / (before - anchor)),
            })
        };
        let pairs = plain.capitals.iter().zip(&corrected.capitals);
        let replaced_pit = match (&plain.pit, &corrected.pit) {
            (Pit::Custom(before), Pit::Custom(after)) => !Arc::ptr_eq(before, after),
            (_, after) => matches!(after, Pit::Custom(_)),
        };
        Self {
            targets: plain.capitals.iter().map(|capital| capital.target).collect(),
            changes: pairs.map(|(old, new)| change(old.value, new.value / widening)).collect(),
            widening,
            replaced_pit,
        }
    }

    fn apply(&self, mut estimate: Estimate) -> Result<Estimate> {
        estimate.check_targets(&self.targets)?;
        let anchor = estimate.anchor();
        // Only `Rolling` sees this estimate, and it does not read the kind of a correction.
        estimate.correct(CorrectionKind::None, |index, capital| {
            let Change { addition, factor } = self.changes[index]?;
            Some(match factor.zip(anchor.filter(|&anchor| capital.value > anchor)) {
                Some((factor, anchor)) => anchor + factor * (capital.value - anchor),
                None => capital.value + addition,
            })
        })?;
        estimate.widen(self.widening)?;
        if self.replaced_pit {
            (estimate.pit, estimate.law) = (Pit::Law, None);
        }
        Ok(estimate)
    }
}
