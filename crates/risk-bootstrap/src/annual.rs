//! The level that the capital for a year's total really delivers, and the estimator that it audits.

use std::sync::Arc;

pub use risk_claims::{AnnualCapital, AnnualEstimate, AnnualEstimator};
use risk_claims::{Claim, Experience};
use risk_dist::progress::Progress;
use risk_dist::{Affine, ClaimCount, Compound, Law, NextDay, Stream};
use risk_measures::{Error, Result, Risk, Target};

use crate::AuditFinding;
use crate::audit::findings;
use crate::draws::SimulationPlan;

/// Measures the level that an [`AnnualEstimator`] delivers under known laws of counts and claims.
///
/// It simulates histories of whole years, estimates the capital from each, and averages the exact
/// probabilities that next year's total exceeds it. For speed, each estimate is computed on a
/// coarser lattice and with fewer quadrature nodes than [`AnnualEstimator::estimate`] takes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AnnualAudit {
    count: ClaimCount,
    years: usize,
    /// The yearly factors by which the count and the size of claims have grown.
    growth: [f64; 2],
    plan: SimulationPlan,
}

impl AnnualAudit {
    /// An audit on 10,000 histories of this many years, each year with this law of its count.
    pub const fn new(count: ClaimCount, years: usize) -> Self {
        Self { count, years, growth: [1.0; 2], plan: SimulationPlan::new(10_000) }
    }

    /// Sets the number of histories.
    #[must_use]
    pub const fn with_samples(mut self, samples: usize) -> Self {
        self.plan.samples = samples;
        self
    }

    /// Lets the number and the size of claims have grown by these fractions each year, which the estimator is
    /// not told. The given laws are then next year's.
    #[must_use]
    pub const fn with_growth(mut self, of_count: f64, of_size: f64) -> Self {
        self.growth = [1.0 + of_count, 1.0 + of_size];
        self
    }

    /// Sets the seed.
    #[must_use]
    pub const fn with_seed(mut self, seed: u64) -> Self {
        self.plan.seed = seed;
        self
    }

    /// A finding for each target. `claim` is the law of one claim, positive for a loss.
    ///
    /// # Errors
    /// If a target is neither VaR nor ES, a history would hold over 1e8 claims or years, or the
    /// estimator fails on more than half of the histories.
    pub fn run(
        &self,
        estimator: &AnnualEstimator,
        claim: impl Law + 'static,
        targets: &[Target],
    ) -> Result<Vec<AuditFinding>> {
        self.run_with(estimator, claim, targets, &|_| true)
    }

    /// The same, with the `progress` of [`Audit::run_with`](crate::Audit::run_with).
    ///
    /// # Errors
    /// As [`Self::run`], and [`Error::Cancelled`] once `progress` returns `false`.
    pub fn run_with(
        &self,
        estimator: &AnnualEstimator,
        claim: impl Law + 'static,
        targets: &[Target],
        progress: &(dyn Fn(usize) -> bool + Sync),
    ) -> Result<Vec<AuditFinding>> {
        let size = self.years as f64 * self.count.mean().max(1.0);
        if !(1.0..=1e8).contains(&size) {
            let (name, allowed) = ("the claims or years of a history", "from 1 to 1e8");
            return Err(Error::Option { name, value: size, allowed });
        } else if let Some(&factor) =
            self.growth.iter().find(|factor| !(0.5..=2.0).contains(*factor))
        {
            return Err(Error::Option {
                name: "the yearly growth",
                value: factor - 1.0,
                allowed: "from -0.5 to 1",
            });
        } else if targets.iter().any(|target| !matches!(target.risk, Risk::Var | Risk::Es)) {
            return Err(Error::Other("a year's total has only VaR and ES".into()));
        }
        let (claim, progress) = (Arc::new(claim), Progress::new(progress));
        let draws = self.plan.run("annual audit", 0, &progress, |stream, _| {
            let estimate =
                estimator.estimate_coarsely(&self.history(&claim, stream)?.restate()?)?;
            let capital = |target: &Target| match target.risk {
                Risk::Var => estimate.var(target.alpha),
                _ => Ok(estimate.capital(target.alpha)?.es),
            };
            let unchanged = NextDay { location: 0.0, scale: 1.0 };
            Ok((unchanged, targets.iter().map(capital).collect::<Result<_>>()?))
        })?;
        let truth = Affine::negated(Compound::new(self.count, claim, estimator.layer()));
        findings(&truth, targets, (draws.kept.into_iter(), draws.failed), &progress)
    }

    fn history(&self, claim: &dyn Law, stream: &mut Stream) -> Result<Experience> {
        let back =
            |year: usize| self.growth.map(|factor| factor.powf(year as f64 - self.years as f64));
        let (mean, extra) = (self.count.mean(), self.count.variance() - self.count.mean());
        let mut years = Vec::new();
        for year in 0..self.years {
            let [size, _] = back(year);
            let count =
                ClaimCount::negative_binomial(size * mean, size * mean + size * size * extra)?;
            years.extend(std::iter::repeat_n(year, count.sample(stream)));
        }
        let claims =
            years.into_iter().map(|year| Claim::new(back(year)[1] * claim.sample(stream), year));
        Ok(Experience::new(claims.collect(), vec![1.0; self.years]))
    }
}
