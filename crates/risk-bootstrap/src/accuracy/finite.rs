//! The finite-sample law of historical VaR and ES.

use risk_dist::progress::Progress;
use risk_dist::{DEFAULT_SEED, Law, Prob, TailProb};
use risk_measures::{Error, Result};

use super::order::{OrderStatistic, excess_mean, excess_variance};
use super::{each_side, normal_quantile, positive_capital, require, simulate};
use crate::watched::report_alive;

const MAX_WINDOW: usize = 100_000_000;
/// The most tail values that one simulation may draw: under a minute of one core.
const MAX_DRAWS: f64 = 4e9;

/// Where an estimate falls from sample to sample.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Spread {
    /// The value that is being estimated.
    pub truth: f64,
    /// The mean of the estimate; infinite if the tail is too heavy for one.
    pub mean: f64,
    /// Its standard deviation; infinite if the tail is too heavy for one.
    pub sd: f64,
    /// The lower end of the central interval.
    pub lower: f64,
    /// The upper end.
    pub upper: f64,
    /// The Monte Carlo standard error of `lower`; zero where it is exact.
    pub lower_error: f64,
    /// The same for `upper`.
    pub upper_error: f64,
}

impl Spread {
    /// The spread of estimate / truth.
    ///
    /// # Errors
    /// If the truth is not positive and finite.
    pub fn relative(&self) -> Result<Self> {
        self.relative_to(self.truth)
    }

    /// The spread of estimate / `unit`. For `h · ES` as an estimate of a VaR, the unit is `VaR / h`.
    ///
    /// # Errors
    /// If the unit is not positive and finite.
    pub fn relative_to(&self, unit: f64) -> Result<Self> {
        let unit = positive_capital(unit)?;
        Ok(Self {
            truth: self.truth / unit,
            mean: self.mean / unit,
            sd: self.sd / unit,
            lower: self.lower / unit,
            upper: self.upper / unit,
            lower_error: self.lower_error / unit,
            upper_error: self.upper_error / unit,
        })
    }
}

/// The law of historical VaR and ES from `n` independent draws of a known law.
///
/// With `x(1) ≤ … ≤ x(n)` and `k = ⌈nα⌉`, the estimators are those of the sample's own law:
///
/// ```text
/// VaR = −x(k)        ES = −x(k) + Σ_{i<k} (x(k) − x(i)) / (nα)
/// ```
///
/// `F(x(k))` is `Beta(k, n − k + 1)`, and given `x(k)` the worse values are independent draws from
/// the tail beyond it. So all moments are integrals, and only the bounds of ES are simulated. The
/// integrals have about nine digits for a smooth law, and fewer for one with kinks or atoms.
#[derive(Clone, Copy)]
pub struct HistoricalLaw<'a> {
    law: &'a dyn Law,
    alpha: TailProb,
    order: OrderStatistic,
    /// The probability that the central interval leaves out on each side.
    side: Prob,
    samples: usize,
    seed: u64,
}

impl<'a> HistoricalLaw<'a> {
    /// Central 99% intervals, and 2,000 to 200,000 simulated samples: fewer for a longer tail.
    ///
    /// # Errors
    /// If the window is shorter than `1 / alpha`, or longer than 100 million.
    pub fn new(law: &'a dyn Law, window: usize, alpha: TailProb) -> Result<Self> {
        require("the window", window as f64, window <= MAX_WINDOW, "at most 100,000,000")?;
        // So that 100 × 0.07 counts as 7, whatever floating point makes of it.
        let whole = |x: f64| (x * (1.0 - 1e-12)).ceil() as usize;
        let needed = whole(alpha.get().recip());
        if window < needed {
            return Err(Error::Unreachable { alpha: alpha.get(), window, needed });
        }
        let rank = whole(window as f64 * alpha.get());
        Ok(Self {
            law,
            alpha,
            order: OrderStatistic { rank, count: window },
            side: Prob::nearest(0.005),
            samples: (20_000_000 / rank).clamp(2_000, 200_000),
            seed: DEFAULT_SEED,
        })
    }

    /// The probability of the central interval.
    ///
    /// # Errors
    /// If it is not in `(0, 1)`.
    pub fn with_confidence(self, confidence: f64) -> Result<Self> {
        Ok(Self { side: each_side(confidence)?, ..self })
    }

    /// The number of samples simulated for the bounds of ES.
    ///
    /// # Errors
    /// If it is not from 100 to 100 million.
    pub fn with_samples(self, samples: usize) -> Result<Self> {
        let valid = (100..=100_000_000).contains(&samples);
        require("the number of samples", samples as f64, valid, "from 100 to 100,000,000")?;
        Ok(Self { samples, ..self })
    }

    /// The seed of that simulation.
    #[must_use]
    pub const fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// `k`: the VaR is the `k`-th worst value.
    pub const fn rank(&self) -> usize {
        self.order.rank
    }

    /// The law of the VaR estimate, exactly.
    ///
    /// # Errors
    /// If the confidence is too close to one for a bound to be found.
    pub fn var(&self) -> Result<Spread> {
        let estimate = |u| -self.law.quantile(u);
        let mean = self.order.expect(estimate);
        Ok(Spread {
            truth: self.law.var(self.alpha),
            mean,
            sd: self.order.expect(|u| (estimate(u) - mean).powi(2)).sqrt(),
            lower: estimate(self.order.quantile(self.side.complement())?),
            upper: estimate(self.order.quantile(self.side)?),
            lower_error: 0.0,
            upper_error: 0.0,
        })
    }

    /// The law of the ES estimate: exact moments, and simulated bounds.
    ///
    /// # Errors
    /// If the law has no ES; if fewer than five samples would fall beyond a bound; or if samples
    /// times `k` exceeds four billion.
    pub fn es(&self) -> Result<Spread> {
        self.es_with(&|_| true)
    }

    /// The number of samples that [`Self::es`] simulates.
    pub const fn samples(&self) -> usize {
        self.samples
    }

    /// Like [`Self::es`], calling `progress` from any thread with each number of samples that has been
    /// finished. It ends with [`Error::Cancelled`] once `progress` returns `false`.
    ///
    /// # Errors
    /// As [`Self::es`].
    pub fn es_with(&self, progress: &(dyn Fn(usize) -> bool + Sync)) -> Result<Spread> {
        let progress = Progress::new(progress);
        let truth = self.law.es(self.alpha)?;
        let samples = self.samples as f64;
        let enough = "at least 10 / (1 − confidence); raise it, or lower the confidence";
        require("the number of samples", samples, samples * self.side.get() > 4.999, enough)?;
        let draws = samples * self.rank() as f64;
        let allowed = "at most 4e9; use fewer samples or a shorter window";
        require("samples times tail values", draws, draws <= MAX_DRAWS, allowed)?;

        let (worse, share) = (self.rank() as f64 - 1.0, self.tail_values().recip());
        // A lone tail value has no excesses, whose moments may be infinite.
        let total = |moment: fn(&dyn Law, Prob) -> f64, u| match self.rank() {
            1 => 0.0,
            _ => worse * moment(self.law, u),
        };
        // The mean of the estimate, given that the `k`-th worst value lies at probability `u`.
        let conditional_mean = |u| share * total(excess_mean, u) - self.law.quantile(u);
        let mean = self.order.expect(conditional_mean);
        let variance = self.order.expect(|u| {
            (conditional_mean(u) - mean).powi(2) + share * share * total(excess_variance, u)
        });

        let mut estimates =
            simulate::es(self.law, self.order, share, self.samples, self.seed, &progress)?;
        let (lower, lower_error) = simulate::point(&mut estimates, self.side.get());
        report_alive(&progress)?;
        let (upper, upper_error) = simulate::point(&mut estimates, self.side.complement().get());
        Ok(Spread { truth, mean, sd: variance.sqrt(), lower, upper, lower_error, upper_error })
    }

    /// How often the lowest VaR estimate inside the interval is breached, as a multiple of `alpha`.
    /// It is the same for every continuous law.
    ///
    /// # Errors
    /// As [`HistoricalLaw::var`].
    pub fn worst_breach_ratio(&self) -> Result<f64> {
        Ok(self.order.quantile(self.side.complement())?.get() / self.alpha.get())
    }

    /// The paper's first-order value of that multiple, `1 + z / √(nα)`.
    pub fn approximate_worst_breach_ratio(&self) -> f64 {
        1.0 - normal_quantile(self.side) / self.tail_values().sqrt()
    }

    /// `nα`, the expected number of values beyond the true VaR.
    fn tail_values(&self) -> f64 {
        self.order.count as f64 * self.alpha.get()
    }
}

impl std::fmt::Debug for HistoricalLaw<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("HistoricalLaw")
            .field("window", &self.order.count)
            .field("alpha", &self.alpha)
            .finish_non_exhaustive()
    }
}
