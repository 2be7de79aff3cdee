//! Any estimator on the residuals of a filter.

use std::sync::Arc;

use risk_fit::Residuals;

use super::prepared::{PreparedFilter, check_window_of};
use super::{FilterModel, FittedFilter};
use crate::estimators::Sample;
use crate::{
    Block, CorrectionKind, Error, Estimate, Estimator, History, Prepared, Result, Target, Window,
};

/// An estimator of the standardised residuals `z[t] = (x[t] − m[t]) / σ[t]` of a filter:
///
/// ```text
/// capital = −m[n+1] + σ[n+1] · capital(z)
/// ```
///
/// With [`Historical`](crate::Historical) this is filtered historical simulation (Barone-Adesi,
/// Giannopoulos and Vosper, 1999), and with [`Tail`](crate::Tail) the method of McNeil and Frey
/// (2000). Residuals are not quite independent, so an exact correction is reported as calibrated.
///
/// The estimator sees the residuals of one window. So it cannot be another filter, or read its history.
/// Behind the [`Ensemble`](crate::Ensemble) it sees more of them.
#[derive(Clone, Copy, Debug)]
pub struct Filtered<E, F> {
    filter: F,
    estimator: E,
}

impl<E: Estimator, F: FilterModel> Filtered<E, F> {
    /// `estimator` behind `filter`.
    pub const fn new(filter: F, estimator: E) -> Self {
        Self { filter, estimator }
    }
}

impl<E: Estimator, F: FilterModel> Estimator for Filtered<E, F> {
    fn prepare(&self, window: usize, targets: &[Target]) -> Result<Box<dyn Prepared + '_>> {
        self.filter.prepare_before(&self.estimator, window, targets)
    }
}

/// `estimator` on the residuals of each window.
pub(super) fn on_residuals_of_window<'a>(
    filter: &'a (impl FilterModel + ?Sized),
    estimator: &'a dyn Estimator,
    window: usize,
    targets: &[Target],
) -> Result<Box<dyn Prepared + 'a>> {
    check_window_of(filter, window)?;
    let inner = OnResiduals::new(estimator, window, targets)?;
    let model = move |_: &FittedFilter, residuals: &[f64]| inner.estimate(residuals);
    Ok(Box::new(PreparedFilter::new(filter, window, Residuals::Keep, model)))
}

/// An estimator that is ready for a number of residuals.
pub(crate) struct OnResiduals<'a> {
    inner: Box<dyn Prepared + 'a>,
    targets: Vec<Target>,
}

impl<'a> OnResiduals<'a> {
    pub(crate) fn new(
        estimator: &'a dyn Estimator,
        count: usize,
        targets: &[Target],
    ) -> Result<Self> {
        let inner = estimator.prepare(count, targets)?;
        if inner.needs().history != History::None {
            return Err(Error::Other(
                "an estimator behind a filter sees only the residuals of one window, and cannot \
                 read its history; put Expanding around the filter and the estimator together"
                    .into(),
            ));
        }
        Ok(Self { inner, targets: targets.to_vec() })
    }

    /// The estimate in the units of the residuals, which still lacks its filter.
    #[inline]
    pub(crate) fn estimate(&self, residuals: &[f64]) -> Result<Estimate> {
        self.finished(self.inner.estimate(Window::new(residuals))?, residuals)
    }

    /// The same for each `count` residuals of `span`, `stride` apart.
    pub(crate) fn roll(
        &self,
        span: &[f64],
        count: usize,
        stride: usize,
        visit: &mut dyn FnMut(Result<Estimate>),
    ) {
        let block = Block { window_len: count, stride, ..Block::of_one(Window::new(span)) };
        // A fit that starts from the one before it would depend on the days that are asked for.
        if self.inner.needs().starts_warm {
            return block.windows().for_each(|window| visit(self.estimate(window.values())));
        }
        block.roll_then(&*self.inner, visit, |window, fit| self.finished(fit, window.values()));
    }

    #[inline]
    fn finished(&self, mut estimate: Estimate, residuals: &[f64]) -> Result<Estimate> {
        estimate.check_targets(&self.targets)?;
        estimate.check_one_step()?;
        if estimate.filter.is_some() {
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
        // Without a fitted law, simulations resample the residuals.
        if estimate.law.is_none() {
            estimate.residuals = Some(Arc::new(Sample::new(residuals, 0)));
        }
        // A blend of residuals moves on as one, under the filter.
        estimate.members = None;
        Ok(estimate)
    }
}

pub(crate) fn filter_behind_filter() -> Error {
    Error::Other("a filter cannot stand behind another; use one".into())
}
