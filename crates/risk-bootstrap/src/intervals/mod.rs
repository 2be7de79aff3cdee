//! Confidence intervals for the true risk.

mod errors;
mod order;
mod resamples;

use risk_dist::progress::Progress;
use risk_dist::{Law, Normal, Prob};
use risk_measures::{Error, Estimator, History, Original, Result, Risk, Target, Window};

use self::resamples::Refits;
use crate::draws::SimulationPlan;
use crate::watched::report_alive;

/// How an interval was found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum IntervalMethod {
    /// Interpolated between order statistics, which suits independent values of any law.
    OrderStatistics,
    /// Percentiles of the estimates from circular blocks of `n^(1/3)` days. The losses in a
    /// fitted tail are drawn anew from it.
    BlockBootstrap,
    /// Percentiles of refits to paths of the fitted model, each applied to the real window (Pascual,
    /// Romo and Ruiz, 2006; Christoffersen and Gonçalves, 2005).
    ResidualBootstrap,
    /// The estimate, moved by the percentiles of its relative error on paths of a GJR process that is
    /// fitted to the history. It serves filters that read their history.
    SimulatedErrors,
}

impl IntervalMethod {
    /// The name in snake case.
    pub const fn as_str(self) -> &'static str {
        match self {
            Self::OrderStatistics => "order_statistics",
            Self::BlockBootstrap => "block_bootstrap",
            Self::ResidualBootstrap => "residual_bootstrap",
            Self::SimulatedErrors => "simulated_errors",
        }
    }
}

/// A range for the true risk of the next day, or of a horizon.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Interval {
    /// The lower end; finite.
    pub lower: f64,
    /// The upper end; `+∞` if the tail may have no mean.
    pub upper: f64,
    /// How it was found.
    pub method: IntervalMethod,
}

/// Two-sided confidence intervals for the true risk, by any measure, under an estimator's model.
///
/// They are about the true risk, so corrections play no part. A corrected capital allows for this
/// very uncertainty, and lies above the middle. An estimator [over a horizon](crate::OverHorizon) gets
/// intervals at that horizon.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Intervals {
    confidence: f64,
    plan: SimulationPlan,
}

impl Default for Intervals {
    fn default() -> Self {
        Self::new()
    }
}

impl Intervals {
    /// 90% intervals, from 999 samples where they are simulated.
    pub const fn new() -> Self {
        Self { confidence: 0.9, plan: SimulationPlan::new(999) }
    }

    /// Sets the confidence, in `[0.5, 1)`.
    #[must_use]
    pub const fn with_confidence(self, confidence: f64) -> Self {
        Self { confidence, ..self }
    }

    /// Sets the number of samples.
    #[must_use]
    pub const fn with_samples(self, samples: usize) -> Self {
        Self { plan: SimulationPlan { samples, ..self.plan }, ..self }
    }

    /// Sets the seed.
    #[must_use]
    pub const fn with_seed(self, seed: u64) -> Self {
        Self { plan: SimulationPlan { seed, ..self.plan }, ..self }
    }

    /// An interval for each target; `None` where even the lower end is infinite.
    ///
    /// # Errors
    /// If the window, or more than half of the samples, cannot be fitted; if there are too few
    /// samples for the confidence; or if resampling moves none of the capitals, as for normal
    /// innovations behind an EWMA filter, where nothing is estimated; or if the filter cannot be
    /// simulated.
    pub fn run(
        &self,
        estimator: &dyn Estimator,
        window: &[f64],
        targets: &[Target],
    ) -> Result<Vec<Option<Interval>>> {
        self.run_with(estimator, Window::new(window), targets, &|_| true)
    }

    /// The same for a window that comes with its history and signals. They enter the estimate of the
    /// window itself. The samples have no signals, and at most 2,000 values if a filter reads its history.
    /// `progress` is called from any thread with each number of samples that has been finished.
    ///
    /// # Errors
    /// As [`Self::run`], and [`Error::Cancelled`] once `progress` returns `false`.
    pub fn run_with(
        &self,
        estimator: &dyn Estimator,
        window: Window<'_>,
        targets: &[Target],
        progress: &(dyn Fn(usize) -> bool + Sync),
    ) -> Result<Vec<Option<Interval>>> {
        let progress = Progress::new(progress);
        let tail = 0.5 * (1.0 - self.confidence);
        if !(self.confidence >= 0.5 && tail * (self.plan.samples as f64 + 1.0) >= 1.0 - 1e-9) {
            let allowed = "at least 0.5, and at most 1 - 2 / (samples + 1)";
            return Err(Error::Option { name: "the confidence", value: self.confidence, allowed });
        }
        let values = window.values();
        let prepared = estimator.prepare(values.len(), targets)?;
        let estimate = prepared.estimate(window)?.checked(targets)?;
        let original = Original { window, estimate: &estimate };
        let refits = Refits {
            prepared: &*prepared,
            targets,
            original,
            plan: self.plan,
            progress: &progress,
        };
        let (method, samples) = match (estimate.one_step().is_filtered(), prepared.needs().history)
        {
            (false, _) => (IntervalMethod::BlockBootstrap, refits.of_blocks()?),
            (true, History::None) => (IntervalMethod::ResidualBootstrap, refits.of_paths()?),
            (true, _) => (IntervalMethod::SimulatedErrors, refits.of_simulated_errors()?),
        };
        let shares = percentiles(method, tail, values.len());
        let is_window_quantile = estimate.is_sample_quantile() && !estimate.is_filtered();
        let interval = |(index, target): (usize, &Target)| {
            if is_window_quantile
                && target.risk == Risk::Var
                && let Some(exact) =
                    order::between_order_statistics(values, target.alpha.get(), tail)
            {
                return Some(exact);
            }
            let mut capitals: Vec<f64> =
                samples.iter().filter_map(|sample| sample.get(index).copied()).collect();
            let last = capitals.len().checked_sub(1)?;
            let [lower, upper] = shares.map(|share| {
                let rank = (share * (last + 2) as f64).round() as usize;
                *capitals.select_nth_unstable_by(rank.saturating_sub(1).min(last), f64::total_cmp).1
            });
            // Resamples from a fitted tail can all lack an outlier on which the estimate itself rests.
            let own = estimate.capitals().nth(index)?.plug_in;
            lower.is_finite().then_some(Interval {
                lower: lower.min(own),
                upper: upper.max(own),
                method,
            })
        };
        let mut intervals = Vec::with_capacity(targets.len());
        for numbered_target in targets.iter().enumerate() {
            report_alive(&progress)?;
            intervals.push(interval(numbered_target));
        }
        check_width(&intervals)?;
        Ok(intervals)
    }
}

/// The shares of the draws that lie below each end.
///
/// A window that understates the risk understates its spread too, so plain percentiles of refits lie too
/// low. Both are moved up by `5.5 / √n` normal deviations, which evens out the misses on either side
/// for tail models in simulations. Simulated errors are relative, and need no such move.
fn percentiles(method: IntervalMethod, tail: f64, window_len: usize) -> [f64; 2] {
    let shift = match method {
        IntervalMethod::SimulatedErrors => 0.0,
        _ => (5.5 / (window_len as f64).sqrt()).min(0.4),
    };
    let lower = Normal::STANDARD.quantile(Prob::nearest(tail));
    [lower, -lower].map(|z| Normal::STANDARD.cdf(z + shift))
}

/// Refuses resampled intervals of which none is wider than rounding: they would claim certainty.
fn check_width(intervals: &[Option<Interval>]) -> Result<()> {
    let is_point = |interval: &Interval| {
        interval.method != IntervalMethod::OrderStatistics
            && interval.upper - interval.lower <= 1e-12 * interval.lower.abs()
    };
    let mut found = intervals.iter().flatten().peekable();
    if found.peek().is_none() || !found.all(is_point) {
        return Ok(());
    }
    Err(Error::Other(
        "resampling does not move this method's capital, so it cannot show the uncertainty: either \
         nothing is estimated, as in ewma+normal, or the capital rests on tied values; use a fitted \
         model such as garch+normal or gpd for an interval"
            .into(),
    ))
}
