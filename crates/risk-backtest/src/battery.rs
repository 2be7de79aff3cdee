//! Many tests in one call, and p-values from reruns of an estimator.

use std::sync::Arc;

use crate::error::checked_significance;
use crate::own_test::CheckedTest;
use crate::simulation::{LEAST_DRAWS, is_extreme, monte_carlo_p};
use crate::{
    Available, Error, Forecasts, Outcome, OwnTest, PValueKind, Reason, Simulation, Test, Verdict,
};

/// A choice of tests and their settings, to run on any number of forecasts.
#[derive(Clone, Debug)]
pub struct Battery {
    tests: Vec<Test>,
    own_tests: Vec<CheckedTest>,
    simulation: Simulation,
    significance: f64,
}

impl Default for Battery {
    /// Every test, the default [`Simulation`], and a verdict at 5%.
    fn default() -> Self {
        Self {
            tests: Test::ALL.to_vec(),
            own_tests: Vec::new(),
            simulation: Simulation::default(),
            significance: 0.05,
        }
    }
}

impl Battery {
    /// Runs only these built-in tests. [`Verdict::TESTS`] are the ones that a verdict needs.
    #[must_use]
    pub fn with_tests(self, tests: &[Test]) -> Self {
        let tests = Test::ALL.iter().copied().filter(|test| tests.contains(test)).collect();
        Self { tests, ..self }
    }

    /// Adds a test of your own, whose result is among the [`Report::own_results`].
    #[must_use]
    pub fn with_test(mut self, test: Arc<dyn OwnTest>) -> Self {
        self.own_tests.push(CheckedTest(test));
        self
    }

    /// Sets how p-values are simulated.
    #[must_use]
    pub fn with_simulation(self, simulation: Simulation) -> Self {
        Self { simulation, ..self }
    }

    /// Sets the chance that each part of the verdict fails a right model.
    ///
    /// # Errors
    /// `significance` is not in `(0, 0.5]`.
    pub fn with_significance(self, significance: f64) -> Result<Self, Error> {
        Ok(Self { significance: checked_significance(significance)?, ..self })
    }

    /// Runs the tests on the calling thread.
    pub fn run(&self, forecasts: &Forecasts) -> Report {
        let expected_breaches = expected_breaches(forecasts);
        let (simulation, tally) = self.simulation.sized_for(expected_breaches).tallied();
        let run = |&test: &Test| {
            let planned = test.planned_draws(forecasts, &simulation);
            (test, tally.run(planned, || test.run(forecasts, &simulation)))
        };
        let run_own = |test: &CheckedTest| {
            (test.name(), tally.run(simulation.draws, || test.run(forecasts, &simulation)))
        };
        Report {
            results: self.tests.iter().map(run).collect(),
            own_results: self.own_tests.iter().map(run_own).collect(),
            significance: self.significance,
            breaches: forecasts.breaches().count(),
            expected_breaches,
        }
    }

    /// The total of the counts that [`Self::run`] reports to [`Simulation::with_progress`].
    #[doc(hidden)]
    pub fn planned_draws(&self, forecasts: &Forecasts) -> usize {
        let simulation = self.simulation.sized_for(expected_breaches(forecasts));
        let built_in = self.tests.iter().map(|test| test.planned_draws(forecasts, &simulation));
        built_in.sum::<usize>() + self.own_tests.len() * simulation.draws
    }

    /// The statistics alone, without any simulation: the input of [`Report::with_reruns`].
    pub fn statistics(&self, forecasts: &Forecasts) -> Statistics {
        let off = Simulation::off();
        let run = |&test: &Test| Some((test, Statistic::of(test.run(forecasts, &off))?));
        let run_own = |test: &CheckedTest| (test.name(), Statistic::of(test.run(forecasts, &off)));
        Statistics {
            built_in: self.tests.iter().filter_map(run).collect(),
            own: self.own_tests.iter().map(run_own).collect(),
        }
    }
}

fn expected_breaches(forecasts: &Forecasts) -> f64 {
    forecasts.observations() as f64 * forecasts.alpha().get()
}

/// The statistics of the tests that could run on one set of forecasts.
#[derive(Clone, Debug, PartialEq)]
pub struct Statistics {
    built_in: Vec<(Test, Statistic)>,
    /// Those that could not run stay in the list, so that tests of one name can be told apart.
    own: Vec<(String, Option<Statistic>)>,
}

/// What is kept of an [`Outcome`] from a rerun.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Statistic {
    value: f64,
    extremity: f64,
}

impl Statistic {
    fn of(result: Available<Outcome>) -> Option<Self> {
        result.ok().map(|outcome| Self { value: outcome.statistic, extremity: outcome.extremity })
    }
}

impl Statistics {
    /// The statistic of a test, if it could run.
    pub fn get(&self, test: Test) -> Option<f64> {
        self.of_built_in(test).map(|statistic| statistic.value)
    }

    fn of_built_in(&self, test: Test) -> Option<Statistic> {
        self.built_in.iter().find(|(other, _)| *other == test).map(|&(_, statistic)| statistic)
    }

    /// The statistic of the own test that comes after `namesakes` others of the same name.
    fn of_own(&self, name: &str, namesakes: usize) -> Option<Statistic> {
        self.own.iter().filter(|(other, _)| other == name).nth(namesakes)?.1
    }
}

/// The results of a [`Battery`] on one set of forecasts.
#[derive(Clone, Debug, PartialEq)]
pub struct Report {
    results: Vec<(Test, Available<Outcome>)>,
    own_results: Vec<(String, Available<Outcome>)>,
    pub(crate) significance: f64,
    pub(crate) breaches: usize,
    pub(crate) expected_breaches: f64,
}

impl Report {
    /// Each built-in test of the battery with its result, in the order of [`Test::ALL`].
    pub fn results(&self) -> &[(Test, Available<Outcome>)] {
        &self.results
    }

    /// The name and the result of each [`OwnTest`], in the order in which they were added.
    pub fn own_results(&self) -> &[(String, Available<Outcome>)] {
        &self.own_results
    }

    /// The outcome of one test.
    ///
    /// # Errors
    /// The test could not run, or was not in the battery.
    pub fn get(&self, test: Test) -> Available<&Outcome> {
        match self.results.iter().find(|(other, _)| *other == test) {
            Some((_, result)) => result.as_ref().map_err(Clone::clone),
            None => Err(Reason::NotRun.because("it was left out of the battery")),
        }
    }

    /// Is the level right, is the timing right, and is the ES enough?
    pub fn verdict(&self) -> Verdict {
        Verdict::of(self)
    }

    /// The same statistics, judged against those of the same estimator on simulated data.
    ///
    /// The ordinary p-values ask whether each forecast is the true conditional risk, which no
    /// estimator's is. These ask whether the estimator does worse here than on data from `law`. For
    /// each rerun, simulate a series of the same length, roll the estimator over it, and take
    /// [`Battery::statistics`]. Then `p = (g + 1)/(B + 1)` for `g` of `B` reruns at least as extreme.
    ///
    /// A test that ran in fewer than 19 reruns is not available. The timing verdict needs 59 to be
    /// able to fail at 5%. Own tests are matched by name.
    #[must_use]
    pub fn with_reruns(&self, reruns: &[Statistics], law: &str) -> Self {
        let results = self.results.iter().map(|(test, result)| {
            let statistics = reruns.iter().filter_map(|rerun| rerun.of_built_in(*test));
            (*test, ranked_among(result.clone(), statistics, law))
        });
        let own_results = self.own_results.iter().enumerate().map(|(position, (name, result))| {
            let earlier = &self.own_results[..position];
            let namesakes = earlier.iter().filter(|(other, _)| other == name).count();
            let statistics = reruns.iter().filter_map(|rerun| rerun.of_own(name, namesakes));
            (name.clone(), ranked_among(result.clone(), statistics, law))
        });
        Self { results: results.collect(), own_results: own_results.collect(), ..*self }
    }
}

/// Replaces the p-value of a result by the rank of its statistic among those of reruns on `law`.
fn ranked_among(
    result: Available<Outcome>,
    reruns: impl Iterator<Item = Statistic> + Clone,
    law: &str,
) -> Available<Outcome> {
    let outcome = result?;
    let count = reruns.clone().count();
    let message = format!("it ran in only {count} reruns, and {LEAST_DRAWS} are needed");
    Reason::Degenerate.unless(count >= LEAST_DRAWS, &message)?;
    let Outcome { extremity, equal_tailed, .. } = outcome;
    let side = if equal_tailed { extremity.signum() } else { 1.0 };
    let extreme = reruns.filter(|rerun| is_extreme(side * rerun.extremity, side * extremity));
    let outcome = Outcome {
        p_value: monte_carlo_p(extreme.count(), count),
        p_value_kind: PValueKind::Simulated,
        reference_law: Some(law.to_owned()),
        smallest_p_value: monte_carlo_p(0, count),
        ..outcome
    };
    Ok(if equal_tailed { outcome.equal_tailed(extremity) } else { outcome })
}
