//! Updates of an estimate between two fits of a rolling run; see [`Estimate::with_update`].

use std::sync::Arc;

use risk_dist::NextDay;

use crate::estimate::Pit;
use crate::{CorrectionKind, Estimate, Result, Target};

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

    /// The estimate for a later window, which is of residuals if [`Self::residuals`] are given.
    pub(crate) fn apply(&self, window: &[f64]) -> Result<Estimate> {
        (self.apply)(window)
    }

    pub(crate) fn residuals(&self) -> Option<&[f64]> {
        self.residuals.as_deref()
    }
}

/// What a correction did to a fit, in a form that applies to the updates of that fit. Running the
/// correction again would cost as much as a fit, or with a bootstrap thousands.
pub(crate) struct CarriedCorrection {
    targets: Vec<Target>,
    /// For each target; `None` where the capital stayed as it was.
    changes: Vec<Option<Change>>,
    /// The factor of [`Estimate::widen`], which acts after the changes.
    widening: f64,
    /// Whether the correction set a PIT of its own, which holds only for the fitted window.
    replaced_pit: bool,
}

/// The change of one capital, as an amount and as a factor. An update takes the factor if it can.
#[derive(Clone, Copy)]
struct Change {
    addition: f64,
    /// The factor on the part of the capital beyond the anchor, if there is such a part.
    factor: Option<f64>,
}

impl CarriedCorrection {
    pub(crate) fn between(plain: &Estimate, corrected: &Estimate, units: NextDay) -> Self {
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

    pub(crate) fn apply(&self, mut estimate: Estimate) -> Result<Estimate> {
        estimate.check_targets(&self.targets)?;
        let anchor = estimate.anchor();
        // The kind of a correction describes a fit, and is not carried over to its updates.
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
