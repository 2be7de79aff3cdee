//! The traits that every estimator implements.

use std::sync::Arc;

use crate::error::{check_finite, check_length, check_window};
use crate::expanding::Refitted;
use crate::{Block, Error, Estimate, Needs, Result, TailProb, Target, Window};

/// A rule that turns a window of P&L into capital for the next day.
///
/// One is quickest written with [`from_fn`].
pub trait Estimator: Send + Sync {
    /// Readies all that depends only on the window's length and the targets, such as tables.
    ///
    /// # Errors
    /// If the window is too short, or cannot reach a level.
    fn prepare(&self, window: usize, targets: &[Target]) -> Result<Box<dyn Prepared + '_>>;

    /// Readies it for [`Expanding`](crate::Expanding) windows. By default each is prepared and fitted
    /// from nothing; override this where a window can build on the one before.
    fn prepare_expanding(&self, targets: &[Target]) -> Box<dyn Prepared + '_> {
        Box::new(Refitted { estimator: self, targets: targets.to_vec() })
    }

    /// The estimate from one window.
    ///
    /// # Errors
    /// As [`Self::prepare`]; if the window cannot be fitted; and unless the estimate has one capital
    /// for each target, in their order.
    fn estimate(&self, window: &[f64], targets: &[Target]) -> Result<Estimate> {
        self.prepare(window.len(), targets)?.estimate(Window::new(window))?.checked(targets)
    }

    /// Value-at-Risk from one window.
    ///
    /// # Errors
    /// As [`Self::estimate`].
    fn var(&self, window: &[f64], alpha: TailProb) -> Result<f64> {
        finite_capital(self, window, Target::var(alpha), "Value-at-Risk")
    }

    /// Expected Shortfall from one window.
    ///
    /// # Errors
    /// As [`Self::estimate`], and if it is infinite.
    fn es(&self, window: &[f64], alpha: TailProb) -> Result<f64> {
        finite_capital(self, window, Target::es(alpha), "Expected Shortfall")
    }
}

fn finite_capital(
    estimator: &(impl Estimator + ?Sized),
    window: &[f64],
    target: Target,
    name: &'static str,
) -> Result<f64> {
    let estimate = estimator.estimate(window, &[target])?.checked(&[target])?;
    let value = estimate.capitals().next().map(|capital| capital.value);
    value.filter(|value| value.is_finite()).ok_or(Error::Law(risk_dist::Error::Infinite(name)))
}

/// An estimator that is ready for one window length and one list of targets.
///
/// A closure `|window: &[f64]| -> Result<Estimate>` is one. A wrapper around another should forward
/// every method, or it loses that one's history and speed.
pub trait Prepared: Send + Sync {
    /// The estimate from a window, which comes with its history and signals. One fit serves every target.
    ///
    /// # Errors
    /// If the window cannot be fitted.
    fn estimate(&self, window: Window<'_>) -> Result<Estimate>;

    /// What it needs beyond its window; by default nothing.
    fn needs(&self) -> Needs {
        Needs::default()
    }

    /// Hands `visit` the estimate of each window of a block, in order. Override it where
    /// neighbouring windows can share work; an estimate must not depend on later values.
    fn roll(&self, block: Block<'_>, visit: &mut dyn FnMut(Result<Estimate>)) {
        block.windows().for_each(|window| visit(self.estimate(window)));
    }

    /// Like [`Self::roll`], but passes each estimate by reference, with the number of consecutive
    /// windows that share it. A run over many days calls this, and reads only the capitals, the
    /// notes, the filter and the PIT, so an estimate need hold nothing else. Override it where the
    /// capitals rarely change from one window to the next.
    fn roll_runs(&self, block: Block<'_>, visit: &mut dyn FnMut(Result<&Estimate>, usize)) {
        roll_one_by_one(self, block, visit);
    }
}

/// [`Prepared::roll_runs`] with runs of one window.
pub(crate) fn roll_one_by_one(
    prepared: &(impl Prepared + ?Sized),
    block: Block<'_>,
    visit: &mut dyn FnMut(Result<&Estimate>, usize),
) {
    prepared.roll(block, &mut |estimate| match estimate {
        Ok(estimate) => visit(Ok(&estimate), 1),
        Err(error) => visit(Err(error), 1),
    });
}

impl<F: Fn(&[f64]) -> Result<Estimate> + Send + Sync> Prepared for F {
    fn estimate(&self, window: Window<'_>) -> Result<Estimate> {
        self(window.values())
    }
}

/// Makes a closure a [`Prepared`] that refuses any window but a finite one of this length.
pub(crate) fn with_window_checks<'a>(
    length: usize,
    estimate: impl Fn(&[f64]) -> Result<Estimate> + Send + Sync + 'a,
) -> Box<dyn Prepared + 'a> {
    Box::new(move |window: &[f64]| {
        check_length(length, window)?;
        check_finite(window)?;
        estimate(window)
    })
}

/// The estimator that calls `capital(window, target)`. A NaN from it makes the day a gap.
pub fn from_fn(capital: impl Fn(&[f64], Target) -> f64 + Send + Sync) -> impl Estimator {
    FromFn(capital)
}

struct FromFn<F>(F);

impl<F: Fn(&[f64], Target) -> f64 + Send + Sync> Estimator for FromFn<F> {
    fn prepare(&self, window: usize, targets: &[Target]) -> Result<Box<dyn Prepared + '_>> {
        check_window("an estimator", window, 1)?;
        let targets = targets.to_vec();
        Ok(with_window_checks(window, move |window| {
            Estimate::new(&targets, |target| self.0(window, target))
        }))
    }
}

macro_rules! behind_pointer {
    ($($pointer:ty),+) => {$(
        impl<E: Estimator + ?Sized> Estimator for $pointer {
            fn prepare(&self, window: usize, targets: &[Target]) -> Result<Box<dyn Prepared + '_>> {
                (**self).prepare(window, targets)
            }

            fn prepare_expanding(&self, targets: &[Target]) -> Box<dyn Prepared + '_> {
                (**self).prepare_expanding(targets)
            }
        }
    )+};
}

behind_pointer!(&E, Box<E>, Arc<E>);
