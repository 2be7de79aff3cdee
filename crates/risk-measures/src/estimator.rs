//! The traits that every estimator implements.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::{check_finite, check_length, check_window};
use crate::{Error, Estimate, Result, TailProb, Target};

/// A rule that turns a window of P&L into capital for the next day.
///
/// One is quickest written with [`from_fn`].
pub trait Estimator: Send + Sync {
    /// Readies all that depends only on the window's length and the targets, such as tables.
    ///
    /// # Errors
    /// If the window is too short, or cannot reach a level.
    fn prepare(&self, window: usize, targets: &[Target]) -> Result<Box<dyn Prepared + '_>>;

    /// The estimate from one window.
    ///
    /// # Errors
    /// As [`Self::prepare`]; if the window cannot be fitted; and unless the estimate has one capital
    /// for each target, in their order.
    fn estimate(&self, window: &[f64], targets: &[Target]) -> Result<Estimate> {
        self.prepare(window.len(), targets)?.estimate(window)?.checked(targets)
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
/// A closure `|window: &[f64]| -> Result<Estimate>` is one.
pub trait Prepared: Send + Sync {
    /// One fit serves every target.
    ///
    /// # Errors
    /// If the window cannot be fitted.
    fn estimate(&self, window: &[f64]) -> Result<Estimate>;

    /// Hands `visit` the estimate of each window of a block, in order. Override it where
    /// neighbouring windows can share work; an estimate must not depend on later values.
    fn roll(&self, block: Block<'_>, visit: &mut dyn FnMut(Result<Estimate>)) {
        block.windows_until_cancelled().for_each(|window| visit(self.estimate(window)));
    }

    /// The same for [`Rolling`](crate::Rolling), which reads little but the capitals and changes
    /// nothing. So one bare estimate may serve many days: `visit` also gets the number of windows
    /// in a row that it stands for.
    #[doc(hidden)]
    fn lend(&self, block: Block<'_>, visit: &mut dyn FnMut(Result<&Estimate>, usize)) {
        lend_each(self, block, visit);
    }

    /// The fits in a block of [`Rolling`](crate::Rolling): enough that its cold start costs little.
    #[doc(hidden)]
    fn block_length(&self) -> usize {
        512
    }
}

pub(crate) fn lend_each(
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
    fn estimate(&self, window: &[f64]) -> Result<Estimate> {
        self(window)
    }
}

/// A closure that only ever sees finite windows of the prepared length.
pub(crate) fn guarded<'a>(
    length: usize,
    estimate: impl Fn(&[f64]) -> Result<Estimate> + Send + Sync + 'a,
) -> Box<dyn Prepared + 'a> {
    Box::new(move |window: &[f64]| {
        check_length(length, window)?;
        check_finite(window)?;
        estimate(window)
    })
}

/// A run of evenly spaced windows, all of finite values.
#[derive(Clone, Copy, Debug)]
pub struct Block<'a> {
    pub(crate) values: &'a [f64],
    pub(crate) window: usize,
    pub(crate) stride: usize,
    pub(crate) cancelled: &'a AtomicBool,
}

impl<'a> Block<'a> {
    /// The windows, oldest first.
    pub fn windows(&self) -> impl Iterator<Item = &'a [f64]> + use<'a> {
        self.values.windows(self.window).step_by(self.stride)
    }

    /// The same, but ending early once the run is cancelled and its forecasts will be discarded.
    pub(crate) fn windows_until_cancelled(self) -> impl Iterator<Item = &'a [f64]> {
        self.windows().take_while(move |_| !self.is_cancelled())
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }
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
        Ok(guarded(window, move |window| Estimate::new(&targets, |target| self.0(window, target))))
    }
}

macro_rules! behind_pointer {
    ($($pointer:ty),+) => {$(
        impl<E: Estimator + ?Sized> Estimator for $pointer {
            fn prepare(&self, window: usize, targets: &[Target]) -> Result<Box<dyn Prepared + '_>> {
                (**self).prepare(window, targets)
            }
        }
    )+};
}

behind_pointer!(&E, Box<E>, Arc<E>);
