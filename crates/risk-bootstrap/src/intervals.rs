//! Confidence intervals for the true risk.

use risk_dist::progress::Progress;
use risk_dist::{Binomial, Empirical, Resampler};
use risk_measures::{Ensemble, Error, Estimate, Estimator, History, Result, Risk, Target, Window};

use crate::draws::SimulationPlan;
use crate::watched::report_alive;

/// Gives the estimate after a sample.
type Fit<'a> = dyn Fn(&[f64]) -> Result<Estimate> + Sync + 'a;

/// How an interval was found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum IntervalMethod {
    /// Two order statistics. For independent values it covers at least as often as it says,
    /// whatever their law.
    OrderStatistics,
    /// Percentiles of the estimates from circular blocks of `n^(1/3)` days.
    BlockBootstrap,
    /// Percentiles of refits to paths of the fitted model, each applied to the real window (Pascual,
    /// Romo and Ruiz, 2006; Christoffersen and Gonçalves, 2005).
    ResidualBootstrap,
}

impl IntervalMethod {
    /// The name in snake case.
    pub const fn as_str(self) -> &'static str {
        match self {
            Self::OrderStatistics => "order_statistics",
            Self::BlockBootstrap => "block_bootstrap",
            Self::ResidualBootstrap => "residual_bootstrap",
        }
    }
}

/// A range for the true risk of the next day.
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

/// Equal-tailed confidence intervals for the true risk, by any measure, under an estimator's model.
///
/// They are about the true risk, so corrections play no part. A corrected capital allows for this
/// very uncertainty, and lies above the middle.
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
        // A sample that is longer than the window gives it a history.
        let fit = |sample: &[f64]| {
            prepared.estimate(Window::last(sample, values.len())?)?.checked(targets)
        };
        let (method, samples) = if estimate.is_filtered() {
            let remembered =
                if prepared.needs().history == History::None { 0 } else { window.history().len() };
            let path_len = remembered.min(Ensemble::RESIDUALS).max(values.len());
            let samples =
                self.residual_bootstrap(&fit, (values, path_len), &estimate, &progress)?;
            (IntervalMethod::ResidualBootstrap, samples)
        } else {
            (IntervalMethod::BlockBootstrap, self.block_bootstrap(&fit, values, &progress)?)
        };
        let is_window_quantile = estimate.is_sample_quantile() && !estimate.is_filtered();
        let interval = |(index, target): (usize, &Target)| {
            if is_window_quantile
                && target.risk == Risk::Var
                && let Some(exact) = order_statistics(values, target, tail)
            {
                return Some(exact);
            }
            let mut capitals: Vec<f64> =
                samples.iter().filter_map(|sample| sample.get(index).copied()).collect();
            let rank = ((tail * (capitals.len() + 1) as f64).round() as usize).max(1);
            let [lower, upper] = [rank - 1, capitals.len().checked_sub(rank)?]
                .map(|place| *capitals.select_nth_unstable_by(place, f64::total_cmp).1);
            lower.is_finite().then_some(Interval { lower, upper, method })
        };
        let mut intervals = Vec::with_capacity(targets.len());
        for numbered_target in targets.iter().enumerate() {
            report_alive(&progress)?;
            intervals.push(interval(numbered_target));
        }
        check_width(&intervals)?;
        Ok(intervals)
    }

    /// The plug-in capitals of each block resample of the window.
    fn block_bootstrap(
        &self,
        fit: &Fit<'_>,
        window: &[f64],
        progress: &Progress<'_>,
    ) -> Result<Vec<Vec<f64>>> {
        let resampler = Resampler::blocks((window.len() as f64).cbrt().round() as usize);
        let draws = self.plan.run("interval", window.len(), progress, |stream, sample| {
            let mut indices = Vec::with_capacity(window.len());
            resampler.indices(window.len(), stream, &mut indices);
            sample.iter_mut().zip(indices).for_each(|(value, index)| *value = window[index]);
            Ok(fit(sample)?.capitals().map(|capital| capital.plug_in).collect())
        });
        Ok(draws?.kept)
    }

    /// The plug-in capitals of each refit to a path of the filtered `estimate`. Each is placed at
    /// the mean and volatility that the refitted filter forecasts after the real window.
    fn residual_bootstrap(
        &self,
        fit: &Fit<'_>,
        (window, path_len): (&[f64], usize),
        estimate: &Estimate,
        progress: &Progress<'_>,
    ) -> Result<Vec<Vec<f64>>> {
        let no_law = || {
            Error::Other(
                "an interval behind a filter needs an estimator that records its law".into(),
            )
        };
        let process = estimate.process()?.ok_or_else(no_law)?;
        let draws =
            self.plan.simulate_observed("interval", &*process, path_len, progress, |path, _| {
                fit(path)?.plug_ins_after(window, estimate)
            });
        Ok(draws?.kept)
    }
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

/// The `j`-th lowest value lies below the true quantile with probability `P(Binomial(n, α) ≥ j)`.
/// `None` if even the lowest does not do so often enough.
fn order_statistics(window: &[f64], target: &Target, tail: f64) -> Option<Interval> {
    let count = Binomial::new(window.len(), target.alpha.get()).ok()?;
    let (sample, ranks) = (Empirical::new(window).ok()?, (1..=window.len()).collect::<Vec<_>>());
    let worst = ranks.partition_point(|&j| count.at_least(j) >= 1.0 - tail).checked_sub(1)?;
    let mildest = ranks.partition_point(|&j| count.at_least(j) > tail);
    let (lower, upper) = (-sample.values().get(mildest)?, -sample.values()[worst]);
    Some(Interval { lower, upper, method: IntervalMethod::OrderStatistics })
}
