//! P-values from reruns of an estimator on simulated data.

use crate::simulation::{LEAST_DRAWS, is_extreme, monte_carlo_p};
use crate::{Available, Outcome, PValueKind, Reason, Test};

/// The statistics of the tests that could run on one set of forecasts.
#[derive(Clone, Debug, PartialEq)]
pub struct Statistics {
    pub(crate) built_in: Vec<(Test, Statistic)>,
    /// Those that could not run stay in the list, so that tests of one name can be told apart.
    pub(crate) own: Vec<(String, Option<Statistic>)>,
}

/// What is kept of an [`Outcome`] from a rerun.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Statistic {
    value: f64,
    extremity: f64,
}

impl Statistic {
    pub(crate) fn of(result: Available<Outcome>) -> Option<Self> {
        result.ok().map(|outcome| Self { value: outcome.statistic, extremity: outcome.extremity })
    }
}

impl Statistics {
    /// The statistic of a test, if it could run.
    pub fn get(&self, test: Test) -> Option<f64> {
        self.of_built_in(test).map(|statistic| statistic.value)
    }

    pub(crate) fn of_built_in(&self, test: Test) -> Option<Statistic> {
        self.built_in.iter().find(|(other, _)| *other == test).map(|&(_, statistic)| statistic)
    }

    /// The statistic of the own test that comes after `namesakes` others of the same name.
    pub(crate) fn of_own(&self, name: &str, namesakes: usize) -> Option<Statistic> {
        self.own.iter().filter(|(other, _)| other == name).nth(namesakes)?.1
    }
}

/// Replaces the p-value of a result by the rank of its statistic among those of reruns on `law`.
pub(crate) fn ranked_among(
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
