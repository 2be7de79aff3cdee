//! Monte Carlo p-values.

use std::sync::Arc;

use risk_dist::progress::Progress;
use risk_dist::{DEFAULT_SEED, Stream};

use crate::breach_days::BreachDays;
use crate::error::check_setting;
use crate::outcome::check_finite;
use crate::progress::{Observer, Tally, unless_cancelled};
use crate::sample::Sample;
use crate::shared_draws::{Breaches, NullLaw, SharedDraws};
use crate::{Available, Error, Outcome, PValueKind, Reason, ReferenceTail};

const DEFAULT_DRAWS: usize = 999;
/// With fewer draws no p-value could reach 5%.
pub(crate) const LEAST_DRAWS: usize = 19;
/// Statistics this close, relative to their size, are ties, and ties count as extreme.
const TIE: f64 = 1e-9;
/// A simulation stops once one in this many of the planned draws has been extreme.
const STOP_SHARE: usize = 20;
/// It never stops on fewer extreme draws than this.
const LEAST_EXTREME: usize = 20;
/// At most this many draws are tried for each one to which the test applies.
const ATTEMPTS: usize = 20;

/// How simulated p-values are drawn.
///
/// With `B` draws, of which `g` are at least as extreme as the data, `p = (g + 1)/(B + 1)`. Once
/// `h = max((B + 1)/20, 20)` draws have been extreme, `p` is above 5% and the simulation stops at
/// draw `L` with `p = h/L` (Besag and Clifford, 1991). That is still a valid p-value, with a relative
/// error of about `1/√h`. Draws to which a test does not apply are discarded.
///
/// Unless the number of draws is set, a [`Battery`](crate::Battery) lowers it from 999 at 250 expected
/// breaches to 99 beyond 1,250.
///
/// Each test has its own stream, keyed by the seed and the test, so a p-value depends neither on
/// which other tests run nor on the thread.
#[derive(Clone, Debug)]
pub struct Simulation {
    pub(crate) draws: usize,
    /// Whether the caller chose the number of draws.
    draws_were_set: bool,
    pub(crate) seed: u64,
    pub(crate) tail: ReferenceTail,
    pub(crate) observer: Observer,
    statistics: SharedDraws<Option<f64>>,
    pub(crate) breaches: SharedDraws<Breaches>,
}

impl Default for Simulation {
    /// 999 draws, a fixed seed and [`ReferenceTail::cautious`].
    fn default() -> Self {
        Self {
            draws: DEFAULT_DRAWS,
            draws_were_set: false,
            seed: DEFAULT_SEED,
            tail: ReferenceTail::cautious(),
            observer: Observer::default(),
            statistics: SharedDraws::new(),
            breaches: SharedDraws::new(),
        }
    }
}

impl Simulation {
    /// Sets the number of draws. The smallest p-value is `1/(draws + 1)`.
    ///
    /// # Errors
    /// `draws` is not from 99 to 10,000,000.
    pub fn with_samples(self, draws: usize) -> Result<Self, Error> {
        Ok(Self { draws: checked_draws(draws)?, draws_were_set: true, ..self })
    }

    /// Sets the seed.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets the law of losses beyond the VaR that the ES tests simulate.
    #[must_use]
    pub fn with_tail(self, tail: ReferenceTail) -> Self {
        Self { tail, ..self }
    }

    /// Calls `progress` with each number of draws that has been finished, about every 20 ms. Draws
    /// that a test does not need are reported at once. So the counts of a battery add up to
    /// [`Battery::planned_draws`](crate::Battery::planned_draws), and those of
    /// [`multinomial`](crate::multinomial) to [`Self::samples`].
    ///
    /// Once `progress` returns `false`, the test and the rest of its battery are [`Reason::NotRun`].
    #[doc(hidden)]
    #[must_use]
    pub fn with_progress(self, progress: Arc<dyn Fn(usize) -> bool + Send + Sync>) -> Self {
        Self { observer: Observer::new(progress), ..self }
    }

    /// The most draws behind one p-value. A battery may use fewer, unless the number was set.
    #[doc(hidden)]
    pub const fn samples(&self) -> usize {
        self.draws
    }

    /// The same simulation, reporting through a new tally.
    pub(crate) fn with_new_tally(&self) -> (Self, Arc<Tally>) {
        let tally = Tally::new(self.observer.clone());
        (Self { observer: tally.observer(), ..self.clone() }, tally)
    }

    /// The simulation that a battery uses on forecasts with this many expected breaches.
    ///
    /// The cost of a draw grows with the breaches, and a test that rejects cannot stop early. So a
    /// long backtest gets fewer draws, down to 99, unless their number was set.
    pub(crate) fn sized_for(&self, expected_breaches: f64) -> Self {
        let hundreds = (2500.0 / expected_breaches).clamp(1.0, 10.0) as usize;
        Self {
            draws: if self.draws_were_set { self.draws } else { 100 * hundreds - 1 },
            ..self.clone()
        }
    }

    /// No draws at all, for callers that keep only the statistics.
    pub(crate) fn off() -> Self {
        Self { draws: 0, ..Self::default() }
    }

    pub(crate) fn stream(&self, purpose: &str) -> Stream {
        Stream::new(self.seed, purpose, 0)
    }

    /// The chance that a right model gives a statistic of `observed` or more.
    ///
    /// `draw` simulates one statistic under the null hypothesis, or returns `None` if the test does
    /// not apply to what it drew. Its stream is keyed by the seed and by `name`, which should be
    /// that of the test. Ties and NaN count as extreme, so they can only raise the p-value.
    /// [`OwnTest`](crate::OwnTest) has an example.
    ///
    /// # Errors
    /// `observed` is not finite, the test applies to fewer than 19 draws, or the run was cancelled.
    pub fn p_value(
        &self,
        name: &str,
        observed: f64,
        draw: impl FnMut(&mut Stream) -> Option<f64>,
    ) -> Available<f64> {
        check_finite("the statistic", observed)?;
        self.simulated_p_value(name, observed, draw)
    }

    /// Like [`Self::p_value`], for callers that check `observed` when they make the outcome.
    pub(crate) fn simulated_p_value(
        &self,
        purpose: &str,
        observed: f64,
        draw: impl FnMut(&mut Stream) -> Option<f64>,
    ) -> Available<f64> {
        self.shared_p_value(purpose, None, observed, draw)
    }

    /// The same. If the draws depend on nothing but `law`, they are shared with other samples.
    pub(crate) fn shared_p_value(
        &self,
        purpose: &str,
        law: Option<NullLaw>,
        observed: f64,
        mut draw: impl FnMut(&mut Stream) -> Option<f64>,
    ) -> Available<f64> {
        self.statistics.with_attempts((self.seed, purpose), law, |attempts| {
            self.p_value_of_attempts(observed, |number| attempts.get(number, &mut draw))
        })
    }

    /// The p-value, where `statistic` gives that of the attempts 0, 1, 2 and so on.
    pub(crate) fn p_value_of_attempts(
        &self,
        observed: f64,
        mut statistic: impl FnMut(usize) -> Option<f64>,
    ) -> Available<f64> {
        let extremes_to_stop = ((self.draws + 1) / STOP_SHARE).max(LEAST_EXTREME);
        let callback = |draws| self.observer.report(draws);
        let progress = Progress::new(&callback);
        let mut reporter = progress.reporter();
        let (mut done, mut extreme) = (0, 0);
        for number in 0..self.draws * ATTEMPTS {
            let value = statistic(number);
            if let Some(value) = value {
                done += 1;
                extreme += usize::from(is_extreme(value, observed));
            }
            let goes_on = reporter.advance(usize::from(value.is_some()));
            if !goes_on || done == self.draws || extreme == extremes_to_stop {
                break;
            }
        }
        reporter.advance(self.draws - done);
        unless_cancelled(reporter.finish())?;
        if extreme == extremes_to_stop {
            return Ok(extreme as f64 / done as f64);
        }
        let message = "a right model would too rarely give enough breaches to compare with";
        Reason::TooFewDays.unless(done >= LEAST_DRAWS.min(self.draws), message)?;
        Ok(monte_carlo_p(extreme, done))
    }

    /// The outcome of a test whose statistic depends only on which days are breaches.
    pub(crate) fn test_breach_days(
        &self,
        purpose: &str,
        sample: &Sample,
        (mut days, law): (BreachDays, Option<NullLaw>),
        mut statistic: impl FnMut(&[usize]) -> Option<f64>,
    ) -> Available<Outcome> {
        let observed = statistic(&sample.breaches).unwrap_or(f64::NAN);
        let p_value =
            self.shared_p_value(purpose, law, observed, |stream| statistic(days.draw(stream)))?;
        self.outcome(observed, p_value, sample.len())
    }

    /// An outcome with a p-value from this simulation.
    pub(crate) fn outcome(&self, statistic: f64, p_value: f64, days: usize) -> Available<Outcome> {
        let outcome = Outcome::clamped(statistic, p_value, PValueKind::Simulated, days)?;
        Ok(Outcome { smallest_p_value: monte_carlo_p(0, self.draws), ..outcome })
    }
}

pub(crate) fn checked_draws(draws: usize) -> Result<usize, Error> {
    let valid = (99..=10_000_000).contains(&draws);
    check_setting(valid, "the number of draws", draws as f64, "from 99 to 10,000,000")?;
    Ok(draws)
}

/// Whether a simulated statistic counts against rejection. One that overflowed does.
pub(crate) fn is_extreme(simulated: f64, observed: f64) -> bool {
    simulated.is_nan() || simulated >= observed - TIE * observed.abs()
}

/// The p-value that counts the data as one more draw, and so is never zero.
pub(crate) fn monte_carlo_p(extreme: usize, draws: usize) -> f64 {
    (extreme + 1) as f64 / (draws + 1) as f64
}
