//! A fit that serves several steps, between two refits.

use std::sync::Arc;

use risk_dist::NextDay;

use crate::blend::mean_of;
use crate::filter::filter_behind_filter;
use crate::horizon::Extension;
use crate::update::CarriedCorrection;
use crate::{Estimate, Result, Window};

/// A fit, moved on by each value that has come since.
pub(crate) struct HeldFit {
    /// The fit, with its filter as it stands after the latest value.
    fit: Estimate,
    /// For an update behind a filter: the residuals of the fit, and of each value since.
    residuals: Option<Vec<f64>>,
    steps_since_fit: usize,
    /// For a blend: its members, which move on alone, and what was done to their mean.
    blend: Option<(Vec<HeldFit>, CarriedCorrection)>,
    /// For a fit with a horizon: how each day's estimate for one step, which `fit` is, is extended.
    extension: Option<Arc<Extension>>,
}

impl HeldFit {
    pub(crate) fn new(fit: Estimate) -> Self {
        // A fit that cannot move keeps its capitals, alone or in a blend, so it is not extended again.
        let extension = fit.extension.clone().filter(|own| own.rule.is_some() && Self::moves(&fit));
        if let Some(extension) = extension {
            let one_step = Self::new(extension.one_step.clone());
            return Self { extension: Some(extension), ..one_step };
        }
        let residuals =
            fit.update.as_ref().and_then(|update| update.residuals()).map(<[f64]>::to_vec);
        let blend = fit.members.clone().and_then(|members| {
            let hold = |member: &Estimate| {
                let saw_all_history = member.saw_all_history || fit.saw_all_history;
                Self::new(Estimate { saw_all_history, ..member.clone() })
            };
            let held = members.iter().map(hold).collect();
            let plain = mean_of(members).ok()?;
            Some((held, CarriedCorrection::between(&plain, &fit, plain.placement())))
        });
        Self { fit, residuals, steps_since_fit: 0, blend, extension: None }
    }

    /// Whether new values can change the capitals of this fit, through its filter or its update.
    pub(crate) fn moves(fit: &Estimate) -> bool {
        let fit = fit.one_step();
        fit.filter.is_some() || fit.update.is_some() || fit.members().iter().any(Self::moves)
    }

    /// The estimate after `window`, which is one value later than the last window.
    pub(crate) fn step(&mut self, window: Window<'_>) -> Result<Estimate> {
        self.advance(window, true)
    }

    /// The same step on a day whose estimate is not wanted. An error there is that day's alone.
    pub(crate) fn skip(&mut self, window: Window<'_>) {
        let _ = self.advance(window, false);
    }

    fn advance(&mut self, window: Window<'_>, is_wanted: bool) -> Result<Estimate> {
        let estimate = self.advance_fit(window, is_wanted)?;
        match self.extension.as_deref().filter(|_| is_wanted) {
            Some(Extension { horizon, rule: Some(rule), .. }) => {
                estimate.extended(window, *horizon, rule.clone())
            }
            _ => Ok(estimate),
        }
    }

    fn advance_fit(&mut self, window: Window<'_>, is_wanted: bool) -> Result<Estimate> {
        self.steps_since_fit += 1;
        if let Some((members, correction)) = &mut self.blend {
            // Every member takes the value, even if an earlier one fails on it.
            let stepped: Vec<_> =
                members.iter_mut().map(|member| member.advance(window, is_wanted)).collect();
            let mut estimate =
                correction.apply(mean_of(stepped.into_iter().collect::<Result<_>>()?)?)?;
            estimate.notes |= self.fit.notes;
            estimate.saw_all_history = self.fit.saw_all_history;
            return Ok(estimate);
        }
        if let Some(filter) = &mut self.fit.filter {
            // The new value's residual, under the forecast that was made before it came.
            if let Some((residuals, pnl)) = self.residuals.as_mut().zip(window.values().last()) {
                let NextDay { location, scale } = filter.next();
                residuals.push((pnl - location) / scale);
            }
            filter.observe_last(window)?;
        }
        let Some(update) = &self.fit.update else { return Ok(self.fit.clone()) };
        let mut estimate = match &self.residuals {
            Some(residuals) => {
                // The window of residuals slides as that of the values does, or expands with it.
                let dropped = if self.fit.saw_all_history { 0 } else { self.steps_since_fit };
                let mut estimate = update.apply(&residuals[dropped..])?;
                if estimate.filter.is_some() {
                    return Err(filter_behind_filter());
                }
                estimate.filter.clone_from(&self.fit.filter);
                estimate
            }
            None => update.apply(self.fit.values_seen(window))?,
        };
        estimate.notes |= self.fit.notes;
        estimate.saw_all_history = self.fit.saw_all_history;
        Ok(estimate)
    }
}
