//! The bootstrap correction of any estimator.

use std::sync::Arc;

use risk_dist::progress::{Callback, Progress};
use risk_dist::{Empirical, Law, Process, Secured, root};
use risk_measures::{
    Adjustment, Correction, CorrectionKind, Error, Estimate, Estimator, Result, Risk, Target,
};

use crate::draws::{Plan, check_in, standardise};
use crate::level::{Level, evenly};
use crate::watched::WatchedLaw;

/// Treats the fitted model as true, reruns the estimator on samples from it, and changes the capital
/// by what would make it unbiased there. An estimator without a model is resampled from its window.
///
/// Where the estimate has an [anchor](Estimate::anchor), the part of the capital beyond it is
/// multiplied. That is Algorithm 1 of Pitera and Schmidt, "Estimating and backtesting risk under
/// heavy tails", acting on the scale. Elsewhere the risk left in the secured position is added
/// (Bignozzi and Tsanakas, 2016).
///
/// It removes most of a bias, not all, and costs thousands of fits for each window. The
/// [`calibrated`](crate::calibrated) corrections do better, at once. Each target is solved alone;
/// among those of one call, ES is then kept above VaR, and capital in the order of the levels. As no
/// other level is solved, the PIT stays that of the uncorrected model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bootstrap {
    plan: Plan,
    additive: bool,
}

impl Default for Bootstrap {
    fn default() -> Self {
        Self::new()
    }
}

impl Bootstrap {
    /// A multiplier where possible, from 4,000 samples.
    pub const fn new() -> Self {
        Self { plan: Plan::new(4000), additive: false }
    }

    /// Always an addition.
    pub const fn additive() -> Self {
        Self { additive: true, ..Self::new() }
    }

    /// Sets the number of samples.
    #[must_use]
    pub const fn with_samples(self, samples: usize) -> Self {
        Self { plan: Plan { samples, ..self.plan }, ..self }
    }

    /// Sets the seed.
    #[must_use]
    pub const fn with_seed(self, seed: u64) -> Self {
        Self { plan: Plan { seed, ..self.plan }, ..self }
    }

    /// The number of samples for each window.
    #[doc(hidden)]
    pub const fn samples(&self) -> usize {
        self.plan.samples
    }

    /// The same correction, calling `progress` from any thread with each number of samples that has
    /// been finished, and with zero while it solves for the capitals. The counts of a corrected window
    /// add up to [`Self::samples`]. Once `progress` returns `false`, the window's estimate is
    /// [`Error::Cancelled`].
    #[doc(hidden)]
    pub fn observed(
        self,
        progress: Arc<dyn Fn(usize) -> bool + Send + Sync>,
    ) -> impl Correction + 'static {
        ObservedBootstrap { bootstrap: self, progress }
    }

    /// The corrected capital, given the standardised anchor and capital of each sample.
    fn solve(
        &self,
        law: &dyn Law,
        target: Target,
        estimate: &Estimate,
        own: f64,
        mut samples: Vec<(f64, f64)>,
    ) -> Option<f64> {
        if own.is_infinite() {
            return Some(own);
        } else if target.risk == Risk::Expectile {
            samples.retain(|(_, capital)| capital.is_finite());
        }
        let beyond = samples.iter().filter(|(anchor, capital)| capital > anchor).count();
        let scalable = !self.additive && beyond * 100 >= samples.len() * 99;
        if let Some(anchor) = estimate.anchor().filter(|&anchor| scalable && own > anchor) {
            let mut pivot = None;
            let surplus = |log_factor: f64| {
                let scaled = samples
                    .iter()
                    .map(|&(a, c)| if c > a { a + log_factor.exp() * (c - a) } else { c });
                let level = Level::new(law, target.risk, &evenly(scaled), pivot);
                pivot = level.map(|level| level.pivot);
                level.map_or(f64::NAN, |level| (target.alpha.get() / level.value).ln())
            };
            if let Some(log_factor) =
                root::secant(surplus, 0.0, 0.05, 1e-6).filter(|s| s.abs() < 10.0)
            {
                return Some(anchor + log_factor.exp() * (own - anchor));
            }
        }
        let secured =
            Secured::new(law, samples.into_iter().map(|(_, capital)| capital).collect()).ok()?;
        Some(own + estimate.placement().scale * target.of(&secured))
            .filter(|capital| capital.is_finite())
    }

    fn adjustment<'a>(
        &'a self,
        estimator: &'a dyn Estimator,
        window: usize,
        targets: &[Target],
        progress: &'a Callback<'a>,
    ) -> Result<Adjustment<'a>> {
        let prepared = estimator.prepare(window, targets)?;
        let targets = targets.to_vec();
        Ok(Box::new(move |window, estimate| {
            estimate.check_targets(&targets)?;
            let progress = Progress::new(progress);
            let process: Box<dyn Process> = match estimate.process() {
                Some(process) => process,
                None => Box::new(Empirical::new(window)?),
            };
            let refit = |sample: &[f64], next| {
                let refit = prepared.estimate(sample)?.checked(&targets)?;
                let anchor = standardise(refit.anchor().unwrap_or(f64::INFINITY), next);
                let capitals = refit.capitals().map(|capital| standardise(capital.value, next));
                Ok((anchor, capitals.collect::<Vec<_>>()))
            };
            let draws = self.plan.simulate_observed(
                "bootstrap",
                &*process,
                window.len(),
                &progress,
                refit,
            )?;
            let law = WatchedLaw::new(process.innovations(), &progress);
            let mut solved = Vec::new();
            for (index, capital) in estimate.capitals().enumerate() {
                let samples =
                    draws.kept.iter().map(|(anchor, capitals)| (*anchor, capitals[index]));
                let amount =
                    self.solve(&law, capital.target, estimate, capital.value, samples.collect());
                check_in(&progress)?;
                solved.push((capital.target, amount.ok_or_else(no_solution)?));
            }
            estimate.correct(CorrectionKind::Bootstrap, |_, capital| {
                Some(in_order(&solved, capital.target))
            })
        }))
    }
}

impl Correction for Bootstrap {
    fn prepare<'a>(
        &'a self,
        estimator: &'a dyn Estimator,
        window: usize,
        targets: &[Target],
    ) -> Result<Adjustment<'a>> {
        self.adjustment(estimator, window, targets, &|_| true)
    }
}

struct ObservedBootstrap {
    bootstrap: Bootstrap,
    progress: Arc<dyn Fn(usize) -> bool + Send + Sync>,
}

impl Correction for ObservedBootstrap {
    fn prepare<'a>(
        &'a self,
        estimator: &'a dyn Estimator,
        window: usize,
        targets: &[Target],
    ) -> Result<Adjustment<'a>> {
        self.bootstrap.adjustment(estimator, window, targets, &*self.progress)
    }
}

pub(crate) fn no_solution() -> Error {
    Error::Other("the bootstrap found no correction that removes the bias; use a longer window or a milder level".into())
}

/// The largest of the capitals that may not exceed that of `target`.
pub(crate) fn in_order(solved: &[(Target, f64)], target: Target) -> f64 {
    let milder = |other: &Target| {
        other.alpha >= target.alpha
            && (other.risk == target.risk || (other.risk, target.risk) == (Risk::Var, Risk::Es))
    };
    solved
        .iter()
        .filter(|(other, _)| milder(other))
        .map(|&(_, amount)| amount)
        .fold(f64::NEG_INFINITY, f64::max)
}
