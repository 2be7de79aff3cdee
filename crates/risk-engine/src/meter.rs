//! The count of a command's work, for its progress callback.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};

use crate::{Error, Result};

/// Gets the work done and the total, and says whether to go on.
pub(crate) type Callback = Arc<dyn Fn(u64, u64) -> bool + Send + Sync>;

/// Counts fits, resamples, draws and paths, each as one piece of work. Clones share the count.
#[derive(Clone, Default)]
pub(crate) struct Meter(Arc<Count>);

#[derive(Default)]
struct Count {
    callback: Option<Callback>,
    done: AtomicU64,
    total: AtomicU64,
    cancelled: AtomicBool,
}

impl Meter {
    pub(crate) fn new(callback: Option<Callback>) -> Self {
        Self(Arc::new(Count { callback, ..Count::default() }))
    }

    /// Adds work that is to come.
    pub(crate) fn plan(&self, work: usize) {
        self.0.total.fetch_add(work as u64, Relaxed);
    }

    /// Takes off work that was planned, and has turned out not to be needed.
    pub(crate) fn drop_from_plan(&self, work: usize) {
        let less = |total: u64| Some(total.saturating_sub(work as u64));
        let _ = self.0.total.fetch_update(Relaxed, Relaxed, less);
    }

    /// Adds finished work, and says whether to go on.
    pub(crate) fn advance(&self, work: usize) -> bool {
        let Count { callback, done, total, cancelled } = &*self.0;
        let (done, total) =
            (done.fetch_add(work as u64, Relaxed) + work as u64, total.load(Relaxed));
        let go_on = !cancelled.load(Relaxed)
            && callback.as_ref().is_none_or(|call| call(done.min(total), total));
        cancelled.fetch_or(!go_on, Relaxed);
        go_on
    }

    /// [`Self::advance`], for a simulation that keeps its observer.
    pub(crate) fn observer(&self) -> Arc<dyn Fn(usize) -> bool + Send + Sync> {
        let meter = self.clone();
        Arc::new(move |work| meter.advance(work))
    }

    /// Runs work of so many steps, which reports them as it goes. They count as done even if it fails.
    pub(crate) fn counting<T>(
        &self,
        steps: usize,
        work: impl FnOnce(&(dyn Fn(usize) -> bool + Sync)) -> T,
    ) -> T {
        let counted = AtomicUsize::new(0);
        let outcome = work(&|done| {
            let left = steps.saturating_sub(counted.fetch_add(done, Relaxed));
            self.advance(done.min(left))
        });
        self.advance(steps.saturating_sub(counted.into_inner()));
        outcome
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.advance(0) { Ok(()) } else { Err(Error::Cancelled) }
    }

    /// Counts all as done. Work that failed early has not been reported.
    pub(crate) fn finish(&self) -> Result<()> {
        self.0.done.store(self.0.total.load(Relaxed), Relaxed);
        self.check()
    }
}
