//! Any estimator on the residuals of a filter.

use std::sync::Arc;

use risk_fit::Residuals;

use super::{Filter, Pass, Ready};
use crate::estimators::Sample;
use crate::{CorrectionKind, Error, Estimator, Prepared, Result, Target};

/// An estimator of the standardised residuals `z[t] = (x[t] − m[t]) / σ[t]` of a filter:
///
/// ```text
/// capital = −m[n+1] + σ[n+1] · capital(z)
/// ```
///
/// With [`Historical`](crate::Historical) this is filtered historical simulation (Barone-Adesi,
/// Giannopoulos and Vosper, 1999), and with [`Tail`](crate::Tail) the method of McNeil and Frey
/// (2000). Residuals are not quite independent, so an exact correction is reported as calibrated.
#[derive(Clone, Copy, Debug)]
pub struct Filtered<E> {
    filter: Filter,
    estimator: E,
}

impl<E: Estimator> Filtered<E> {
    /// `estimator` behind `filter`.
    pub const fn new(filter: Filter, estimator: E) -> Self {
        Self { filter, estimator }
    }
}

impl<E: Estimator> Estimator for Filtered<E> {
    fn prepare(&self, window: usize, targets: &[Target]) -> Result<Box<dyn Prepared + '_>> {
        self.filter.check(window)?;
        let inner = self.estimator.prepare(window, targets)?;
        let targets = targets.to_vec();
        let model = move |_: &Pass, residuals: &[f64]| {
            let mut estimate = inner.estimate(residuals)?;
            estimate.check_targets(&targets)?;
            if estimate.volatility.is_some() {
                return Err(filter_behind_filter());
            }
            if let Some(update) = &mut estimate.update {
                *update = Arc::new(update.behind_filter(residuals));
            }
            for capital in
                estimate.capitals.iter_mut().filter(|c| c.correction == CorrectionKind::Exact)
            {
                capital.correction = CorrectionKind::Calibrated;
            }
            if estimate.law.is_none() {
                estimate.residuals = Some(Arc::new(Sample::new(residuals, 0)));
            }
            Ok(estimate)
        };
        Ok(Box::new(Ready { filter: self.filter, window, residuals: Residuals::Keep, model }))
    }
}

pub(crate) fn filter_behind_filter() -> Error {
    Error::Other("a filter cannot stand behind another; use one".into())
}
