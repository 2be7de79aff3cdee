//! An estimator that sees all earlier values.

use crate::{Estimate, Estimator, Needs, Prepared, Result, Target, Window};

/// Gives an estimator the whole history of each window. The length of the window is then only that of
/// the first.
///
/// The normal model and historical simulation add each new value to what they had. Any other estimator
/// is fitted anew to all values each day, so its time grows with the square of the days. For a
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
        Ok(self.0.prepare_expanding(targets))
    }
}

/// The estimate from the whole history of a window.
pub(crate) fn estimate_from_all(
    estimator: &(impl Estimator + ?Sized),
    targets: &[Target],
    window: Window<'_>,
) -> Result<Estimate> {
    let prepared = estimator.prepare(window.history().len(), targets)?;
    let mut estimate = prepared.estimate(window.with_all_history())?;
    estimate.saw_all_history = true;
    Ok(estimate)
}

/// An estimator that is prepared and fitted anew for each expanding window.
pub(crate) struct Refitted<'a, E: ?Sized> {
    pub(crate) estimator: &'a E,
    pub(crate) targets: Vec<Target>,
}

impl<E: Estimator + ?Sized> Prepared for Refitted<'_, E> {
    fn estimate(&self, window: Window<'_>) -> Result<Estimate> {
        estimate_from_all(self.estimator, &self.targets, window)
    }

    fn needs(&self) -> Needs {
        // Later windows cost more, so small blocks keep the threads evenly busy.
        Needs::expanding(32)
    }
}
