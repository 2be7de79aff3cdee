//! Progress reports from long loops. Shared by the `risk` crates, and not part of the public API.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// The time between two reports of one thread, while its work is slow.
const REPORT_INTERVAL: Duration = Duration::from_millis(20);
/// The clock is read less often only while its readings are closer together than this.
const QUICK: Duration = Duration::from_micros(200);
/// The most steps between two readings of the clock. It bounds the silence when steps turn slow.
const MOST_STEPS_UNTIMED: u32 = 32;

/// A callback that is told each amount of finished work, and returns `false` to cancel the rest.
pub type Callback<'a> = dyn Fn(usize) -> bool + Sync + 'a;

/// A run's callback, and whether it has cancelled the run. All threads of the run share it.
pub struct Progress<'a> {
    callback: &'a Callback<'a>,
    cancelled: AtomicBool,
}

impl<'a> Progress<'a> {
    /// The progress of a run that has not begun.
    pub const fn new(callback: &'a Callback<'a>) -> Self {
        Self { callback, cancelled: AtomicBool::new(false) }
    }

    /// Reports `count` units of work now, and returns whether the run goes on. A count of zero only
    /// shows that the run is alive.
    pub fn report(&self, count: usize) -> bool {
        if !self.is_cancelled() && !(self.callback)(count) {
            self.cancel();
        }
        !self.is_cancelled()
    }

    /// Cancels the run, whatever the callback says.
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// Whether the run was cancelled.
    #[inline]
    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }

    /// The flag behind [`Self::is_cancelled`].
    pub const fn cancelled_flag(&self) -> &AtomicBool {
        &self.cancelled
    }

    /// A reporter for one loop on one thread.
    pub fn reporter(&self) -> Reporter<'_> {
        let now = Instant::now();
        Reporter {
            progress: self,
            unreported: 0,
            steps_per_reading: 1,
            steps_until_reading: 1,
            last_reading: now,
            last_report: now,
        }
    }
}

/// Adds up the work of a loop, and reports it about every 20 ms. A quick step costs a few additions.
pub struct Reporter<'a> {
    progress: &'a Progress<'a>,
    unreported: usize,
    steps_per_reading: u32,
    steps_until_reading: u32,
    last_reading: Instant,
    last_report: Instant,
}

impl Reporter<'_> {
    /// Records a step that finished `count` units of work, and returns whether the run goes on.
    #[inline]
    pub fn advance(&mut self, count: usize) -> bool {
        self.unreported += count;
        self.steps_until_reading -= 1;
        if self.steps_until_reading == 0 {
            self.report_if_due();
        }
        !self.progress.is_cancelled()
    }

    /// Reports the work that is still unreported, and returns whether the run goes on.
    pub fn finish(self) -> bool {
        self.progress.report(self.unreported)
    }

    #[cold]
    fn report_if_due(&mut self) {
        let now = Instant::now();
        let quick = now - self.last_reading < QUICK;
        self.steps_per_reading =
            if quick { (2 * self.steps_per_reading).min(MOST_STEPS_UNTIMED) } else { 1 };
        (self.steps_until_reading, self.last_reading) = (self.steps_per_reading, now);
        if now - self.last_report >= REPORT_INTERVAL {
            self.last_report = now;
            self.progress.report(std::mem::take(&mut self.unreported));
        }
    }
}
