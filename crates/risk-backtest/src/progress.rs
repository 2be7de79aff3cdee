//! Progress of simulations, counted in draws.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use crate::{Available, Reason};

/// The callback of a [`Simulation`](crate::Simulation), if it has one.
#[derive(Clone, Default)]
pub(crate) struct Observer(Option<Arc<dyn Fn(usize) -> bool + Send + Sync>>);

impl Observer {
    pub(crate) fn new(callback: Arc<dyn Fn(usize) -> bool + Send + Sync>) -> Self {
        Self(Some(callback))
    }

    /// Reports finished draws, and returns whether the run goes on.
    pub(crate) fn report(&self, draws: usize) -> bool {
        self.0.as_ref().is_none_or(|callback| callback(draws))
    }
}

impl fmt::Debug for Observer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.0.is_some() { "Observed" } else { "Unobserved" })
    }
}

/// Passes reports on to an observer and adds them up, so that the draws which a test turned out not
/// to need can be reported too. It also remembers a cancellation from one test to the next.
pub(crate) struct Tally {
    observer: Observer,
    /// The planned draws of the running test that have not been reported yet.
    outstanding: AtomicUsize,
    cancelled: AtomicBool,
}

impl Tally {
    pub(crate) fn new(observer: Observer) -> Arc<Self> {
        Arc::new(Self {
            observer,
            outstanding: AtomicUsize::new(0),
            cancelled: AtomicBool::new(false),
        })
    }

    /// An observer that reports through this tally.
    pub(crate) fn observer(self: &Arc<Self>) -> Observer {
        let tally = self.clone();
        Observer::new(Arc::new(move |draws| tally.report(draws)))
    }

    /// Runs a test, unless the run was cancelled, and makes its reports add up to `planned` draws.
    pub(crate) fn run<T>(
        &self,
        planned: usize,
        test: impl FnOnce() -> Available<T>,
    ) -> Available<T> {
        unless_cancelled(!self.cancelled.load(Relaxed))?;
        self.outstanding.store(planned, Relaxed);
        let result = test();
        unless_cancelled(self.report(self.outstanding.load(Relaxed)))?;
        result
    }

    fn report(&self, draws: usize) -> bool {
        // An own test may run more simulations than the one that is planned for it.
        let outstanding =
            self.outstanding.update(Relaxed, Relaxed, |left| left.saturating_sub(draws));
        let draws = draws.min(outstanding);
        let goes_on = !self.cancelled.load(Relaxed) && self.observer.report(draws);
        self.cancelled.store(!goes_on, Relaxed);
        goes_on
    }
}

/// The answer of a progress callback as a result.
#[inline]
pub(crate) fn unless_cancelled(goes_on: bool) -> Available<()> {
    Reason::NotRun.unless(goes_on, "the run was cancelled")
}
