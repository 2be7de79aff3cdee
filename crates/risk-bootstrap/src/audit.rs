//! The audit of an estimator's bias.

use rayon::prelude::*;
use risk_dist::progress::Progress;
use risk_dist::{Law, NextDay, Process, Secured};
use risk_measures::{Error, Estimator, Result, Risk, Target};

use crate::draws::{Plan, check_in, mean_and_sd, standardise};
use crate::level::{Level, evenly};
use crate::watched::WatchedLaw;

/// Standard errors that count as Monte Carlo noise. Chance exceeds them in one audit of 370.
const NOISE: f64 = 3.0;

/// Measures the level that an estimator really delivers under a known law or process.
///
/// It simulates independent windows, estimates the capital `c` from each, and averages the exact
/// probabilities `F(−c)`, which is far more precise than counting breaches. Under a process with
/// changing volatility, the secured position is divided by the true volatility.
///
/// Pitera and Schmidt, "Estimating and backtesting risk under heavy tails", sections 2 and 3.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Audit {
    window: usize,
    plan: Plan,
}

/// What an audit found for one target. A figure is `None` where the law has no mean, and the measure
/// needs one.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct AuditFinding {
    /// The measure and the level that was promised.
    pub target: Target,
    /// The level that is delivered: that at which the secured position has no risk.
    pub dual_level: Option<f64>,
    /// The Monte Carlo error of the dual level.
    pub standard_error: Option<f64>,
    /// The risk `ρ(X + capital)` that is left, in money; positive if capital is missing. Under
    /// changing volatility it is that of a day of mean volatility.
    pub bias: Option<f64>,
    /// The median of the capital over the true risk; `None` unless that is positive.
    pub capital_ratio: Option<f64>,
    /// The windows that could not be fitted, which are left out.
    pub failed: usize,
    /// The windows with an infinite capital. It is never breached; for the expectile, where it would
    /// outweigh all else, it is left out.
    pub infinite: usize,
}

/// How the delivered level compares with the promised one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AuditVerdict {
    /// It is within 1% of `α`, beyond three standard errors. A noisy audit can hide more, so read
    /// it with [`AuditFinding::standard_error`].
    Unbiased,
    /// It is lower: the estimator holds more capital than it needs.
    Sufficient,
    /// It is higher: the estimator holds too little.
    Short,
}

impl AuditVerdict {
    /// The name in lower case.
    pub const fn as_str(self) -> &'static str {
        match self {
            Self::Unbiased => "unbiased",
            Self::Sufficient => "sufficient",
            Self::Short => "short",
        }
    }
}

impl AuditFinding {
    /// Whether the level misses `α` by more than `share` of it, beyond three standard errors.
    /// A level that does not exist is off by any share.
    pub fn is_off_by(&self, share: f64) -> bool {
        let alpha = self.target.alpha.get();
        let within =
            |(level, error): (f64, f64)| (level - alpha).abs() <= share * alpha + NOISE * error;
        !self.dual_level.zip(self.standard_error).is_some_and(within)
    }

    fn is_noisier_than(&self, share: f64) -> bool {
        self.standard_error.is_some_and(|error| NOISE * error > share * self.target.alpha.get())
    }

    /// The verdict, if there is a level.
    pub fn verdict(&self) -> Option<AuditVerdict> {
        Some(match (self.is_off_by(0.01), self.dual_level? > self.target.alpha.get()) {
            (false, _) => AuditVerdict::Unbiased,
            (true, false) => AuditVerdict::Sufficient,
            (true, true) => AuditVerdict::Short,
        })
    }
}

impl Audit {
    /// An audit on 20,000 windows of this length.
    pub const fn new(window: usize) -> Self {
        Self { window, plan: Plan::new(20_000) }
    }

    /// Sets the number of windows.
    #[must_use]
    pub const fn with_samples(self, samples: usize) -> Self {
        Self { plan: Plan { samples, ..self.plan }, ..self }
    }

    /// Sets the seed.
    #[must_use]
    pub const fn with_seed(self, seed: u64) -> Self {
        Self { plan: Plan { seed, ..self.plan }, ..self }
    }

    /// A finding for each target. Any [`Law`] is a process.
    ///
    /// # Errors
    /// If the estimator cannot be prepared, or fails on more than half of the windows.
    pub fn run(
        &self,
        estimator: &dyn Estimator,
        process: &dyn Process,
        targets: &[Target],
    ) -> Result<Vec<AuditFinding>> {
        self.run_observed(estimator, process, targets, &|_| true)
    }

    /// The same, calling `progress` from any thread with each number of windows that has been finished.
    /// While windows are slow, each thread calls it about every 20 ms, or after each window. While the
    /// findings are worked out, it is called with zero.
    ///
    /// # Errors
    /// As [`Self::run`], and [`Error::Cancelled`] once `progress` returns `false`.
    pub fn run_observed(
        &self,
        estimator: &dyn Estimator,
        process: &dyn Process,
        targets: &[Target],
        progress: &(dyn Fn(usize) -> bool + Sync),
    ) -> Result<Vec<AuditFinding>> {
        let prepared = estimator.prepare(self.window, targets)?;
        let progress = Progress::new(progress);
        let draws = self.plan.run("audit", self.window, &progress, |stream, window| {
            let next = process.simulate(stream, window);
            let estimate = prepared.estimate(window)?;
            estimate.check_targets(targets)?;
            Ok((next, estimate.capitals().map(|capital| capital.value).collect::<Vec<_>>()))
        })?;
        // Regrouping millions of windows by target, and freeing them, takes seconds.
        let mut by_target: Vec<_> =
            targets.iter().map(|_| Vec::with_capacity(draws.kept.len())).collect();
        let mut reporter = progress.reporter();
        for (next, capitals) in draws.kept {
            by_target
                .iter_mut()
                .zip(capitals)
                .for_each(|(days, capital)| days.push((next, capital)));
            if !reporter.advance(0) {
                return Err(Error::Cancelled);
            }
        }
        let finding = |(&target, days)| {
            check_in(&progress)?;
            let law = WatchedLaw::new(process.innovations(), &progress);
            let finding = examine(&law, target, days, draws.failed);
            check_in(&progress).map(|()| finding)
        };
        targets.par_iter().zip(by_target).map(finding).collect()
    }

    /// The guard for a test: fails if a level is off by more than `share` of `α`
    /// (see [`AuditFinding::is_off_by`]), if more than 1% of the windows could not be fitted, or if three
    /// standard errors exceed both that share and a tenth, so that the guard could hardly fail.
    ///
    /// # Errors
    /// With the figures of the first target that fails; and as [`Self::run`].
    pub fn check(
        &self,
        estimator: &dyn Estimator,
        process: &dyn Process,
        targets: &[Target],
        share: f64,
    ) -> Result<()> {
        for finding in self.run(estimator, process, targets)? {
            let (Target { risk, alpha, .. }, failed) = (finding.target, finding.failed);
            let complaint = match finding.dual_level.zip(finding.standard_error) {
                _ if failed * 100 > self.plan.samples => {
                    format!("could not be estimated from {failed} windows")
                }
                None => "has no dual level, because the law has no mean".into(),
                Some(_) if !finding.is_off_by(share) => {
                    if !finding.is_noisier_than(share.max(0.1)) {
                        continue;
                    }
                    format!("is too noisy to judge from {} windows; use more", self.plan.samples)
                }
                Some((level, error)) => {
                    format!(
                        "delivers {level:.5} (standard error {error:.5}), more than {}% off",
                        100.0 * share
                    )
                }
            };
            return Err(Error::Other(format!("{risk:?} at {} {complaint}", alpha.get())));
        }
        Ok(())
    }
}

fn examine(
    law: &dyn Law,
    target: Target,
    mut days: Vec<(NextDay, f64)>,
    failed: usize,
) -> AuditFinding {
    let truth = target.of(law);
    let mut ratios: Vec<f64> = days
        .iter()
        .map(|(next, c)| (c, next.scale * truth - next.location))
        .map(
            |(capital, risk)| {
                if risk > 0.0 && risk.is_finite() { capital / risk } else { f64::NAN }
            },
        )
        .filter(|ratio| !ratio.is_nan())
        .collect();
    let middle = ratios.len() / 2;
    let median = (2 * ratios.len() > days.len())
        .then(|| *ratios.select_nth_unstable_by(middle, f64::total_cmp).1)
        .filter(|ratio| ratio.is_finite());

    let infinite = days.iter().filter(|(_, capital)| capital.is_infinite()).count();
    if target.risk == Risk::Expectile {
        days.retain(|(_, capital)| capital.is_finite());
    }
    let capitals: Vec<f64> =
        days.iter().map(|&(next, capital)| standardise(capital, next)).collect();
    let level = Level::new(law, target.risk, &evenly(capitals.iter().copied()), None)
        .filter(|_| days.len() > 1);
    let error = |level: Level<'_>| {
        let influences: Vec<f64> =
            capitals.iter().map(|&capital| level.influence(capital)).collect();
        mean_and_sd(&influences).1 / (influences.len() as f64).sqrt()
    };
    let standard_error = level.map(error);
    let scale = days.iter().map(|(next, _)| next.scale).sum::<f64>() / days.len() as f64;
    let bias = Secured::new(law, capitals).map(|secured| scale * target.of(&secured));
    AuditFinding {
        target,
        dual_level: level.map(|level| level.value),
        standard_error,
        bias: bias.ok().filter(|bias| bias.is_finite()),
        capital_ratio: median,
        failed,
        infinite,
    }
}
