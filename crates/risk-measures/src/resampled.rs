//! An estimate from resampled data, as a draw of what the truth behind the real data may be.

use crate::blend::mean_of;
use crate::horizon::Extension;
use crate::{Estimate, Estimator, Result, Tail, Target, Window};

/// The real window, and the estimate that was made from it.
#[derive(Clone, Copy)]
pub struct Original<'a> {
    /// The real window.
    pub window: Window<'a>,
    /// Its estimate.
    pub estimate: &'a Estimate,
}

impl Estimate {
    /// This estimate from `resample`, with its filter as that would stand after the original window.
    #[doc(hidden)]
    pub fn drawn_for(&self, resample: Window<'_>, original: Original<'_>) -> Result<Self> {
        let Original { window, estimate: own } = original;
        if let Some(Extension { horizon, one_step, rule: Some(rule) }) = self.extension.as_deref() {
            let drawn =
                one_step.drawn_for(resample, Original { window, estimate: own.one_step() })?;
            let read = if drawn.is_filtered() { window } else { resample };
            return drawn.extended(read.compounding_on(window.exposure()), *horizon, rule.clone());
        } else if !self.members().is_empty() {
            let members = self.members().iter().zip(own.members());
            let drawn = members
                .map(|(one, estimate)| one.drawn_for(resample, Original { window, estimate }));
            return mean_of(drawn.collect::<Result<_>>()?);
        }
        let mut drawn = self.with_fitted_tail().unwrap_or_else(|| self.clone());
        if let Some(filter) = &self.filter {
            // A filter that fitted nothing has nothing to move the forecast with.
            drawn.filter = filter.after(window)?.or_else(|| own.filter.clone());
        }
        Ok(drawn)
    }

    /// A sample has no losses beyond its worst, as the truth does. So this gives historical simulation
    /// a generalised Pareto tail. `None` for any other model, or if no tail can be fitted.
    #[doc(hidden)]
    pub fn with_fitted_tail(&self) -> Option<Self> {
        let (count, law) = self.quantile_sample_len.zip(self.law.as_ref())?;
        let at_rank =
            |rank| law.quantile(risk_dist::Prob::nearest((rank as f64 + 0.5) / count as f64));
        let values: Vec<f64> = (0..count).map(at_rank).collect();
        let targets: Vec<Target> = self.capitals.iter().map(|capital| capital.target).collect();
        let fit = Tail::gpd(risk_fit::GpdFit::default()).estimate(&values, &targets).ok()?;
        Some(Self { filter: self.filter.clone(), ..fit })
    }
}
