//! An estimator that sees all earlier values.

use crate::{Estimate, Estimator, Prepared, Result, Target, Window};

/// Gives an estimator the whole history of each window. The length of the window is then only that of
/// the first.
///
/// The estimator is prepared anew for each length, and neighbouring fits share no work. For a
/// filtered method, put this around [`Filtered`](crate::Filtered), and not behind the filter.
///
/// ```
/// use risk_measures::{Expanding, Rolling, TailProb, Target, from_fn};
///
/// let worst = Expanding::new(from_fn(|window, _| -window.iter().copied().fold(0.0, f64::min)));
/// let rolling = Rolling::new(&worst, 2, &[Target::var(TailProb::new(0.01)?)])?;
/// let forecasts = rolling.run(&[-5.0, 1.0, -2.0, 1.0, 0.0])?;
/// assert!(forecasts.capitals(0).eq([Some(5.0); 3]));
/// # Ok::<(), risk_measures::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Expanding<E>(E);

impl<E: Estimator> Expanding<E> {
    /// `estimator` on all earlier values.
    pub const fn new(estimator: E) -> Self {
        Self(estimator)
    }
}

impl<E: Estimator> Estimator for Expanding<E> {
    fn prepare(&self, window: usize, targets: &[Target]) -> Result<Box<dyn Prepared + '_>> {
        // The first window is the shortest, so it shows whether the targets can be served.
        self.0.prepare(window, targets)?;
        Ok(Box::new(PreparedExpanding { estimator: &self.0, targets: targets.to_vec() }))
    }
}

struct PreparedExpanding<'a> {
    estimator: &'a dyn Estimator,
    targets: Vec<Target>,
}

impl Prepared for PreparedExpanding<'_> {
    fn estimate(&self, window: &[f64]) -> Result<Estimate> {
        self.estimate_in(Window::new(window))
    }

    fn estimate_in(&self, window: Window<'_>) -> Result<Estimate> {
        let prepared = self.estimator.prepare(window.history().len(), &self.targets)?;
        let mut estimate = prepared.estimate_in(window.with_all_history())?;
        estimate.saw_all_history = true;
        Ok(estimate)
    }

    fn reads_history(&self) -> bool {
        true
    }

    fn block_length(&self) -> usize {
        // Later windows cost more, so small blocks keep the threads evenly busy.
        32
    }
}
