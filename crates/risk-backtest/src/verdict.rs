//! A battery's many p-values, reduced to the few questions that a validator asks.

use serde::{Deserialize, Serialize};

use crate::{Outcome, Report, Test, Unavailable};

const TIMING: [Test; 3] = [Test::Independence, Test::Duration, Test::DynamicQuantileTiming];

/// The answer to one question of a [`Verdict`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Answer {
    /// Every test of the question ran, and together they do not reject. That is no proof.
    Passed,
    /// The tests reject.
    Failed,
    /// Nothing rejects, but some test could not run or had no chance to.
    Inconclusive,
    /// No test of the question could run.
    NotAvailable,
}

impl Answer {
    /// `passed`, `failed`, `inconclusive` or `not_available`.
    pub const fn as_str(self) -> &'static str {
        match self {
            Self::Passed => "passed",
            Self::Failed => "failed",
            Self::Inconclusive => "inconclusive",
            Self::NotAvailable => "not_available",
        }
    }
}

/// One part of a [`Verdict`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Finding {
    /// The answer.
    pub answer: Answer,
    /// The least p-value of `tests` times their number, and at most 1 (Bonferroni).
    pub p_value: Option<f64>,
    /// The tests that ran, with the least p-value first.
    pub tests: Vec<Test>,
    /// The reason for the answer, as a clause without a full stop.
    pub explanation: String,
    /// The test that could not run and why, if that is what the `explanation` says.
    pub missing_test: Option<(Test, Unavailable)>,
}

/// Separate answers on level, timing and ES.
///
/// An unbiased estimator is still a noisy one, and tests of timing see the noise, so the parts are
/// never merged. Their tests are fixed in advance, and each part fails a right model with at most
/// the battery's significance.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Verdict {
    /// Is the breach rate right? From the exact [`kupiec`](crate::kupiec) test.
    pub level: Finding,
    /// Do breaches come unannounced? From the independence, duration and dynamic quantile timing
    /// tests, which take the number of breaches as given.
    pub timing: Finding,
    /// Is the ES enough? From the [`minimally_biased`](crate::minimally_biased) test: relative, or
    /// absolute if an ES is not positive.
    pub shortfall: Finding,
}

impl Report {
    /// Is the level right, is the timing right, and is the ES enough?
    pub fn verdict(&self) -> Verdict {
        Verdict::of(self)
    }
}

impl Verdict {
    /// The tests that a verdict rests on.
    pub const TESTS: &'static [Test] = &[
        Test::Kupiec,
        Test::Independence,
        Test::Duration,
        Test::DynamicQuantileTiming,
        Test::MinimallyBiased,
        Test::MinimallyBiasedAbsolute,
    ];

    fn of(report: &Report) -> Self {
        let (found, expected) = (report.breaches, report.expected_breaches);
        let plural = if found == 1 { "" } else { "es" };
        let count = format!("{found} breach{plural} against {expected:.1} expected");
        let mut level = judge(report, &[Test::Kupiec], &count);
        if level.answer == Answer::Failed {
            let side = if found as f64 > expected { "many" } else { "few" };
            level.explanation =
                format!("too {side} breaches: {found} against {expected:.1} expected");
        }

        let fall_back = report.get(Test::MinimallyBiased).is_err()
            && report.get(Test::MinimallyBiasedAbsolute).is_ok();
        let test = if fall_back { Test::MinimallyBiasedAbsolute } else { Test::MinimallyBiased };
        Self {
            level,
            timing: judge(report, &TIMING, "no sign that breaches can be predicted"),
            shortfall: judge(report, &[test], "no sign that the ES is too low"),
        }
    }
}

/// The finding of a `family` of tests, whose explanation is `if_passed` if they pass.
fn judge(report: &Report, family: &[Test], if_passed: &str) -> Finding {
    let mut ran: Vec<(Test, &Outcome)> =
        family.iter().filter_map(|&test| Some((test, report.get(test).ok()?))).collect();
    ran.sort_by(|a, b| a.1.p_value.total_cmp(&b.1.p_value));
    let adjusted = |p_value: f64| (p_value * ran.len() as f64).min(1.0);
    // Three times 1/60 must count as 5%.
    let significant = |p_value: f64| adjusted(p_value) <= report.significance * (1.0 + 1e-12);
    let rejecting = ran.first().filter(|(_, worst)| significant(worst.p_value));
    // A rejection stands whatever else could not run, so then no missing test is named.
    let missing_test = family
        .iter()
        .find_map(|&test| Some((test, report.get(test).err()?)))
        .filter(|_| rejecting.is_none());

    let (answer, explanation) = match (rejecting, &missing_test) {
        (Some((test, _)), _) => (Answer::Failed, test.failure_means().to_owned()),
        (_, Some((test, reason))) => (
            if ran.is_empty() { Answer::NotAvailable } else { Answer::Inconclusive },
            format!("{test} could not run: {reason}"),
        ),
        _ if report.expected_breaches < 1.0 => (
            Answer::Inconclusive,
            "too few observations: not even one breach is expected".to_owned(),
        ),
        _ if report.expected_breaches < report.horizon as f64 => (
            Answer::Inconclusive,
            "too few observations: not even one breach is expected in periods that do not overlap"
                .to_owned(),
        ),
        _ if !ran.iter().any(|(_, outcome)| significant(outcome.smallest_p_value)) => {
            (Answer::Inconclusive, "too few draws for any p-value to be significant".to_owned())
        }
        _ => (Answer::Passed, if_passed.to_owned()),
    };
    Finding {
        answer,
        p_value: ran.first().map(|(_, worst)| adjusted(worst.p_value)),
        tests: ran.iter().map(|&(test, _)| test).collect(),
        explanation,
        missing_test,
    }
}
