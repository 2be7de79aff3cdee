//! Keeps progress reports and cancellation alive while a solver works through simulated capitals.

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Mutex, PoisonError};

use risk_dist::progress::{Progress, Reporter};
use risk_dist::{Law, Prob, TailProb};
use risk_measures::{Error, Result};

/// Evaluations of the law that count as one step of the reporter.
const EVALUATIONS_PER_STEP: u32 = 256;

/// Reports a count of zero between two steps that finish no replication, so that the caller of the
/// run sees that it is alive and can cancel it.
pub(crate) fn report_alive(progress: &Progress<'_>) -> Result<()> {
    if progress.report(0) { Ok(()) } else { Err(Error::Cancelled) }
}

/// A law that reports to `progress`, with counts of zero, while it is being evaluated.
///
/// A solver evaluates the law once for each simulated capital in each of its iterations, which can
/// take minutes. Once the run is cancelled every value is NaN, on which the solvers give up at once.
/// So the caller must check for cancellation before it uses their result.
pub(crate) struct WatchedLaw<'a> {
    law: &'a dyn Law,
    progress: &'a Progress<'a>,
    // One thread uses these two. They are shared types only because a law must be `Sync`.
    evaluations: AtomicU32,
    reporter: Mutex<Reporter<'a>>,
}

impl<'a> WatchedLaw<'a> {
    pub(crate) fn new(law: &'a dyn Law, progress: &'a Progress<'a>) -> Self {
        let reporter = Mutex::new(progress.reporter());
        Self { law, progress, evaluations: AtomicU32::new(0), reporter }
    }

    #[inline]
    fn evaluate(&self, value: impl FnOnce(&dyn Law) -> f64) -> f64 {
        let evaluations = self.evaluations.load(Ordering::Relaxed).wrapping_add(1);
        self.evaluations.store(evaluations, Ordering::Relaxed);
        if evaluations.is_multiple_of(EVALUATIONS_PER_STEP) {
            self.report();
        }
        if self.progress.is_cancelled() { f64::NAN } else { value(self.law) }
    }

    #[cold]
    fn report(&self) {
        self.reporter.lock().unwrap_or_else(PoisonError::into_inner).advance(0);
    }
}

impl Law for WatchedLaw<'_> {
    fn cdf(&self, x: f64) -> f64 {
        self.evaluate(|law| law.cdf(x))
    }

    fn sf(&self, x: f64) -> f64 {
        self.evaluate(|law| law.sf(x))
    }

    fn pdf(&self, x: f64) -> f64 {
        self.evaluate(|law| law.pdf(x))
    }

    fn shortfall(&self, x: f64) -> f64 {
        self.evaluate(|law| law.shortfall(x))
    }

    fn excess(&self, x: f64) -> f64 {
        self.evaluate(|law| law.excess(x))
    }

    // The rest are not called for each capital. They are passed on so that no figure changes.

    fn quantile(&self, p: Prob) -> f64 {
        self.law.quantile(p)
    }

    fn mean(&self) -> Option<f64> {
        self.law.mean()
    }

    fn var(&self, alpha: TailProb) -> f64 {
        self.law.var(alpha)
    }

    fn es(&self, alpha: TailProb) -> risk_dist::Result<f64> {
        self.law.es(alpha)
    }

    fn expectile_var(&self, alpha: TailProb) -> risk_dist::Result<f64> {
        self.law.expectile_var(alpha)
    }
}
