//! Corrections, which turn an estimator into a less biased one.

use std::sync::Arc;

use crate::{Block, Estimate, Estimator, Prepared, Result, Target};

/// What removed the bias of a capital.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CorrectionKind {
    /// Nothing has removed the bias of the model. It is the plug-in, unless an ES was raised to its
    /// corrected VaR, or the estimate was [widened](Estimate::widen).
    None,
    /// A formula that is exactly unbiased under the model.
    Exact,
    /// A rule that is close to unbiased for a whole range of parameters.
    Calibrated,
    /// A simulation from the fitted parameters.
    Bootstrap,
}

impl CorrectionKind {
    /// The name in lower case.
    pub const fn as_str(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Exact => "exact",
            Self::Calibrated => "calibrated",
            Self::Bootstrap => "bootstrap",
        }
    }
}

/// A ready correction: it is handed a window and its estimate, and calls [`Estimate::correct`].
pub type Adjustment<'a> = Box<dyn Fn(&[f64], &mut Estimate) -> Result<()> + Send + Sync + 'a>;

/// A rule that changes the capitals of an estimator. [`Corrected`] applies it.
pub trait Correction: Send + Sync {
    /// Readies all that depends only on the estimator, the window's length and the targets.
    ///
    /// # Errors
    /// If the correction cannot serve them.
    fn prepare<'a>(
        &'a self,
        estimator: &'a dyn Estimator,
        window: usize,
        targets: &[Target],
    ) -> Result<Adjustment<'a>>;
}

/// An estimator with a correction. It rolls as fast as the estimator alone.
#[derive(Clone, Copy, Debug)]
pub struct Corrected<E, C> {
    estimator: E,
    correction: C,
}

impl<E: Estimator, C: Correction> Corrected<E, C> {
    /// `estimator`, followed by `correction`.
    pub const fn new(estimator: E, correction: C) -> Self {
        Self { estimator, correction }
    }
}

struct Ready<'a> {
    inner: Box<dyn Prepared + 'a>,
    adjust: Adjustment<'a>,
    targets: Vec<Target>,
}

impl<E: Estimator, C: Correction> Estimator for Corrected<E, C> {
    fn prepare(&self, window: usize, targets: &[Target]) -> Result<Box<dyn Prepared + '_>> {
        let inner = self.estimator.prepare(window, targets)?;
        Ok(Box::new(Ready {
            inner,
            adjust: self.correction.prepare(&self.estimator, window, targets)?,
            targets: targets.to_vec(),
        }))
    }
}

impl Ready<'_> {
    fn correct(&self, window: &[f64], estimate: &mut Estimate) -> Result<()> {
        // A correction may look up its tables by the position of a capital.
        estimate.check_targets(&self.targets)?;
        let updatable = estimate.update.take().map(|update| (update, Box::new(estimate.clone())));
        (self.adjust)(window, estimate)?;
        estimate.check_targets(&self.targets)?;
        // A correction that has set an update of its own knows best how to go on.
        if let Some((update, plain)) = updatable
            && estimate.update.is_none()
        {
            estimate.update = Some(Arc::new(update.with_correction(&plain, estimate)));
        }
        Ok(())
    }
}

impl Prepared for Ready<'_> {
    fn estimate(&self, window: &[f64]) -> Result<Estimate> {
        let mut estimate = self.inner.estimate(window)?;
        self.correct(window, &mut estimate)?;
        Ok(estimate)
    }

    fn roll(&self, block: Block<'_>, visit: &mut dyn FnMut(Result<Estimate>)) {
        let mut windows = block.windows_until_cancelled();
        self.inner.roll(block, &mut |estimate| {
            if let Some(window) = windows.next() {
                visit(estimate.and_then(|mut estimate| {
                    self.correct(window, &mut estimate).map(|()| estimate)
                }));
            }
        });
    }
}
