//! Neighbouring windows, which an estimator may fit together.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use risk_fit::{GarchFit, RollingFit};

use crate::{Estimate, Prepared, Result, Window};

/// The GARCH fits of a live forecaster, as they stand in its current block of days.
pub(crate) type FitsInProgress = Mutex<Vec<(GarchFit, RollingFit)>>;

/// A run of evenly spaced windows, all of finite values.
#[derive(Clone, Copy, Debug)]
pub struct Block<'a> {
    /// From the start of the first window to the end of the last.
    pub(crate) span: Window<'a>,
    pub(crate) window_len: usize,
    /// The values from the start of one window to that of the next.
    pub(crate) stride: usize,
    /// The windows of the same block that come before the first and are not wanted. A fit that starts
    /// from the one before it must still go through them.
    pub(crate) lead_in: usize,
    pub(crate) in_progress: Option<&'a FitsInProgress>,
    pub(crate) cancelled: Option<&'a AtomicBool>,
}

impl<'a> Block<'a> {
    pub(crate) fn of_one(window: Window<'a>) -> Self {
        let window_len = window.values().len();
        Self { span: window, window_len, stride: 1, lead_in: 0, in_progress: None, cancelled: None }
    }

    /// Each window, oldest first. They end early once the run is cancelled.
    pub fn windows(&self) -> impl Iterator<Item = Window<'a>> + use<'a> {
        let block = *self;
        let starts = 0..(block.span.values().len() + 1).saturating_sub(block.window_len);
        let windows =
            starts.step_by(block.stride).map(move |at| block.span.part(at, block.window_len));
        windows.take_while(move |_| !block.is_cancelled())
    }

    /// Rolls `inner` over the block, and hands `visit` what `change` makes of each window's estimate.
    /// An estimator that wraps another keeps its speed this way.
    pub fn roll_then(
        self,
        inner: &dyn Prepared,
        visit: &mut dyn FnMut(Result<Estimate>),
        change: impl Fn(Window<'_>, Estimate) -> Result<Estimate>,
    ) {
        let mut windows = self.windows();
        inner.roll(self, &mut |estimate| {
            if let Some(window) = windows.next() {
                visit(estimate.and_then(|estimate| change(window, estimate)));
            }
        });
    }

    /// The values from the start of the lead-in to the end of the last window.
    pub(crate) fn values_with_lead_in(&self) -> &'a [f64] {
        let (history, own) = (self.span.history(), self.span.values().len());
        &history[history.len() - own - self.lead_in * self.stride..]
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.cancelled.is_some_and(|flag| flag.load(Ordering::Relaxed))
    }
}
