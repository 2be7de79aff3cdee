//! The audit of an estimator's bias.

mod finding;
mod guard;
mod over_horizon;

use std::sync::OnceLock;

use rayon::prelude::*;
use risk_dist::progress::Progress;
use risk_dist::{Law, NextDay, Process};
use risk_measures::{Capital, Error, Estimator, Forecaster, History, Result, Target, Window};

pub use finding::{AuditFinding, AuditVerdict};
use over_horizon::FittedWindow;
pub(crate) use over_horizon::TrueTotals;

use crate::draws::SimulationPlan;
use crate::watched::{WatchedLaw, report_alive};

/// A whole number of blocks, so that a GARCH fit beside the ensemble need not go through earlier windows.
const HISTORY: usize = 3 * 512;

/// Measures the level that an estimator really delivers under a known law or process.
///
/// It simulates independent windows, estimates the capital `c` from each, and averages the exact
/// probabilities `F(−c)`, which is far more precise than counting breaches. Under a process with
/// changing volatility, the secured position is divided by the true volatility. An estimator that reads
/// its history [gets one](Self::values_simulated).
///
/// A measure of your own ([`Target::own`]) must fall as its level rises. Under changing volatility
/// it must also move with the location and the scale of the P&L, as VaR and ES do.
///
/// An estimator [over a horizon](crate::OverHorizon) is audited at that horizon, against simulated
/// totals of the true process. A process of your own gives one total for each window, so it needs far
/// more windows for the same error.
///
/// Pitera and Schmidt, "Estimating and backtesting risk under heavy tails", sections 2 and 3.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Audit {
    window: usize,
    plan: SimulationPlan,
}

impl Audit {
    /// An audit on 20,000 windows of this length.
    pub const fn new(window: usize) -> Self {
        Self { window, plan: SimulationPlan::new(20_000) }
    }

    /// Sets the number of windows.
    #[must_use]
    pub const fn with_samples(self, samples: usize) -> Self {
        Self { plan: SimulationPlan { samples, ..self.plan }, ..self }
    }

    /// Sets the seed.
    #[must_use]
    pub const fn with_seed(self, seed: u64) -> Self {
        Self { plan: SimulationPlan { seed, ..self.plan }, ..self }
    }

    /// A finding for each target. Any [`Law`](risk_dist::Law) is a process.
    ///
    /// # Errors
    /// If the estimator cannot be prepared, or fails on more than half of the windows.
    pub fn run(
        &self,
        estimator: &dyn Estimator,
        process: &dyn Process,
        targets: &[Target],
    ) -> Result<Vec<AuditFinding>> {
        self.run_with(&Forecaster::new(estimator, self.window, targets)?, process, &|_| true)
    }

    /// The same for a forecaster with its own window and guard, on the day of a fit. A level that the
    /// guard refuses counts as a window that could not be fitted.
    ///
    /// It calls `progress` from any thread with each number of windows that has been finished.
    /// While windows are slow, each thread calls it about every 20 ms, or after each window. While the
    /// findings are worked out, it is called with zero.
    ///
    /// # Errors
    /// As [`Self::run`], and [`Error::Cancelled`] once `progress` returns `false`.
    pub fn run_with(
        &self,
        forecaster: &Forecaster<'_>,
        process: &dyn Process,
        progress: &(dyn Fn(usize) -> bool + Sync),
    ) -> Result<Vec<AuditFinding>> {
        let (targets, length) = (forecaster.targets(), Self::values_simulated(forecaster));
        let progress = Progress::new(progress);
        let horizon = OnceLock::new();
        let draws = self.plan.run("audit", length, &progress, |stream, window| {
            let before = stream.clone();
            let next = process.simulate(stream, window);
            let forecast = forecaster.forecast_after(Window::new(window))?;
            let allowed = |capital: Capital| {
                forecast.check_level(capital.target.alpha).map(|()| capital.value)
            };
            let estimate = forecast.estimate();
            let capitals =
                estimate.capitals().map(|one| allowed(one).unwrap_or(f64::NAN)).collect();
            let streams = estimate.horizon().map(|own| {
                horizon.get_or_init(|| own);
                Box::new((before, stream.clone()))
            });
            Ok(FittedWindow { streams, next, capitals })
        })?;
        if let Some(horizon) = horizon.into_inner() {
            let windows = (&draws.kept[..], length);
            return TrueTotals::new(process, horizon).findings(
                targets,
                windows,
                draws.failed,
                &progress,
            );
        }
        let kept = draws.kept.into_iter().map(|window| (window.next, window.capitals));
        findings(process.innovations(), targets, (kept, draws.failed), &progress)
    }

    /// The length of each simulated series: the window, and for a filter that reads its history the
    /// 1,536 values before it. With the usual window the ensemble then has its full 2,000 residuals.
    pub const fn values_simulated(forecaster: &Forecaster<'_>) -> usize {
        forecaster.window()
            + if matches!(forecaster.history(), History::Fading) { HISTORY } else { 0 }
    }
}

/// The finding for each target, from each replication's next value and its capital for each target,
/// and the number of replications that failed. A capital of NaN has failed too.
/// `law` is that of the true innovations.
pub(crate) fn findings(
    law: &dyn Law,
    targets: &[Target],
    (kept, failed): (impl ExactSizeIterator<Item = (NextDay, Vec<f64>)>, usize),
    progress: &Progress<'_>,
) -> Result<Vec<AuditFinding>> {
    // Regrouping millions of windows by target, and freeing them, takes seconds, so this
    // loop too must notice a cancellation.
    let mut by_target: Vec<_> = targets.iter().map(|_| Vec::with_capacity(kept.len())).collect();
    let mut reporter = progress.reporter();
    for (next, capitals) in kept {
        by_target
            .iter_mut()
            .zip(capitals)
            .for_each(|(windows, capital)| windows.push((next, capital)));
        if !reporter.advance(0) {
            return Err(Error::Cancelled);
        }
    }
    let finding = |(&target, mut windows): (_, Vec<(NextDay, f64)>)| {
        let fitted = windows.len();
        windows.retain(|(_, capital)| !capital.is_nan());
        let failed = failed + fitted - windows.len();
        report_alive(progress)?;
        let law = WatchedLaw::new(law, progress);
        let finding = AuditFinding::new(&law, target, windows, failed);
        report_alive(progress).map(|()| finding)
    };
    targets.par_iter().zip(by_target).map(finding).collect()
}
