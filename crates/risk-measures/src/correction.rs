//! Corrections, which turn an estimator into a less biased one.

use std::sync::Arc;

use crate::estimator::roll_one_by_one;
use crate::{Block, Estimate, Estimator, Needs, Prepared, Result, Target, Window};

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
    /// A correction that was made for one step, or for another horizon, window or level, and is
    /// carried over to this [`Horizon`](crate::Horizon). Nothing has calibrated it there.
    Scaled,
    /// The figure of the law that averages over the posterior of the parameters.
    Predictive,
}

impl CorrectionKind {
    /// The name in lower case.
    pub const fn as_str(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Exact => "exact",
            Self::Calibrated => "calibrated",
            Self::Bootstrap => "bootstrap",
            Self::Scaled => "scaled",
            Self::Predictive => "predictive",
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

    /// Whether the adjustment reads nothing but the capitals: neither the window, nor the law, nor
    /// the parameters. Consecutive windows with the same capitals are then corrected once, which keeps
    /// historical simulation as fast as it is alone.
    fn reads_only_capitals(&self) -> bool {
        false
    }
}

/// An estimator with a correction. A rolling run keeps any fast path that the estimator has.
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

struct PreparedCorrected<'a> {
    estimator: &'a dyn Estimator,
    correction: &'a dyn Correction,
    /// The estimator and the correction, prepared for `window_len` and `targets`.
    inner: Box<dyn Prepared + 'a>,
    adjust: Adjustment<'a>,
    window_len: usize,
    targets: Vec<Target>,
}

impl<E: Estimator, C: Correction> Estimator for Corrected<E, C> {
    fn prepare(&self, window: usize, targets: &[Target]) -> Result<Box<dyn Prepared + '_>> {
        let inner = self.estimator.prepare(window, targets)?;
        Ok(Box::new(PreparedCorrected {
            estimator: &self.estimator,
            correction: &self.correction,
            inner,
            adjust: self.correction.prepare(&self.estimator, window, targets)?,
            window_len: window,
            targets: targets.to_vec(),
        }))
    }
}

impl PreparedCorrected<'_> {
    #[inline]
    fn corrected(&self, window: Window<'_>, mut estimate: Estimate) -> Result<Estimate> {
        // A correction may look up its tables by the position of a capital.
        estimate.check_targets(&self.targets)?;
        estimate.check_one_step()?;
        // If the estimate has an update, keep it as it is now, to see below what the correction did.
        let updatable = estimate.update.take().map(|update| (update, Box::new(estimate.clone())));
        let values = estimate.values_seen(window);
        if estimate.saw_all_history && values.len() != self.window_len {
            // An expanding window has outgrown the length that the correction was prepared for.
            let adjust = self.correction.prepare(self.estimator, values.len(), &self.targets)?;
            adjust(values, &mut estimate)?;
        } else {
            (self.adjust)(values, &mut estimate)?;
        }
        estimate.check_targets(&self.targets)?;
        // A correction that has set an update of its own knows best how to go on.
        if let Some((update, plain)) = updatable
            && estimate.update.is_none()
        {
            estimate.update = Some(Arc::new(update.with_correction(&plain, &estimate)));
        }
        Ok(estimate)
    }
}

impl Prepared for PreparedCorrected<'_> {
    fn estimate(&self, window: Window<'_>) -> Result<Estimate> {
        self.corrected(window, self.inner.estimate(window)?)
    }

    fn needs(&self) -> Needs {
        self.inner.needs()
    }

    fn roll(&self, block: Block<'_>, visit: &mut dyn FnMut(Result<Estimate>)) {
        block.roll_then(&*self.inner, visit, |window, estimate| self.corrected(window, estimate));
    }

    fn roll_runs(&self, block: Block<'_>, visit: &mut dyn FnMut(Result<&Estimate>, usize)) {
        if !self.correction.reads_only_capitals() {
            return roll_one_by_one(self, block, visit);
        }
        let mut windows = block.windows();
        self.inner.roll_runs(block, &mut |estimate, count| {
            let Some(last) = count.checked_sub(1).and_then(|skipped| windows.nth(skipped)) else {
                return;
            };
            match estimate.and_then(|estimate| self.corrected(last, estimate.clone())) {
                Ok(estimate) => visit(Ok(&estimate), count),
                Err(error) => visit(Err(error), count),
            }
        });
    }
}
