//! Tests from outside this crate.

use std::fmt;
use std::sync::Arc;

use crate::overlap::disjoint;
use crate::{Available, Forecasts, Outcome, Question, Simulation};

/// A test of your own, for [`Battery::with_test`](crate::Battery::with_test).
///
/// It is reported beside the built-in tests, and never enters the [`Verdict`](crate::Verdict). Of
/// forecasts that [overlap](Forecasts::with_horizon), a battery shows it only rows that do not.
///
/// # Examples
/// Is the longest run of consecutive breaches longer than chance allows?
/// ```
/// use std::sync::Arc;
/// use risk_backtest::*;
///
/// struct LongestRun;
///
/// fn longest_run(breaches: impl Iterator<Item = bool>) -> f64 {
///     let runs = breaches.scan(0.0, |run, is_breach| {
///         *run = if is_breach { *run + 1.0 } else { 0.0 };
///         Some(*run)
///     });
///     runs.fold(0.0, f64::max)
/// }
///
/// impl OwnTest for LongestRun {
///     fn name(&self) -> &str { "longest_run" }
///     fn question(&self) -> Question { Question::LevelAndTiming }
///     fn failure_means(&self) -> &str { "too many breaches came in a row" }
///     fn run(&self, forecasts: &Forecasts, simulation: &Simulation) -> Available<Outcome> {
///         let (n, alpha) = (forecasts.observations(), forecasts.alpha().get());
///         let observed = longest_run(forecasts.covered().map(|day| day.is_breach()));
///         let p_value = simulation.p_value(self.name(), observed, |stream| {
///             Some(longest_run((0..n).map(|_| stream.uniform() < alpha)))
///         })?;
///         Outcome::new(observed, p_value, PValueKind::Simulated, n)
///     }
/// }
///
/// let (mut pnl, var) = (vec![0.1; 250], vec![2.0; 250]);
/// pnl[100..105].fill(-3.0);
/// let forecasts = Forecasts::new(&pnl, &var, TailProb::new(0.01)?)?;
/// let report = Battery::default().with_test(Arc::new(LongestRun)).run(&forecasts);
/// let outcome = report.own_results()[0].1.clone()?;
/// assert_eq!((outcome.statistic, outcome.p_value), (5.0, 0.001));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait OwnTest: Send + Sync {
    /// The name under which the result is reported, by custom in snake case.
    fn name(&self) -> &str;

    /// What the test asks.
    fn question(&self) -> Question;

    /// What a small p-value means, as a clause without a full stop.
    fn failure_means(&self) -> &str;

    /// Runs the test. Its statistic must be larger for a worse model: see [`Outcome::new`].
    ///
    /// Take any random numbers from [`Simulation::p_value`], so that the result repeats, the run
    /// can be cancelled, and [`Battery::statistics`](crate::Battery::statistics) can skip the draws.
    /// A battery reports an outcome with a figure out of range, such as NaN, as not available.
    ///
    /// # Errors
    /// The data cannot answer the test. Say why with [`Unavailable::new`](crate::Unavailable::new).
    fn run(&self, forecasts: &Forecasts, simulation: &Simulation) -> Available<Outcome>;
}

/// An own test inside a battery, which does not trust its outcomes.
#[derive(Clone)]
pub(crate) struct CheckedTest(pub(crate) Arc<dyn OwnTest>);

impl CheckedTest {
    pub(crate) fn name(&self) -> String {
        self.0.name().to_owned()
    }

    /// The fields of an outcome are public, so the test may have changed them after `Outcome::new`.
    pub(crate) fn run(&self, forecasts: &Forecasts, simulation: &Simulation) -> Available<Outcome> {
        disjoint::test(&[*forecasts], |rows| self.0.run(&rows[0], simulation)?.validated())
    }
}

impl fmt::Debug for CheckedTest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("OwnTest").field(&self.0.name()).finish()
    }
}
