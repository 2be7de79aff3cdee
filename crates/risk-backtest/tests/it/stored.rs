//! Results survive a round trip through serde, under their stable names.

use risk_backtest::*;
use risk_dist::Normal;
use serde_json::{from_str, from_value, json, to_string, to_value};

use crate::support::{Series, draws};

#[test]
fn every_result_and_verdict_reads_back_whole() {
    let right = Series::right(&Normal::STANDARD, 400, 0.025, 0);
    for series in [right.with_capital_times(0.1), right.with_capital_times(10.0), right] {
        let report = Battery::default().with_simulation(draws(99)).run(&series.forecasts());
        let results: Vec<(Test, Available<Outcome>)> =
            from_str(&to_string(report.results()).unwrap()).unwrap();
        assert_eq!(results, report.results());
        let verdict: Verdict = from_str(&to_string(&report.verdict()).unwrap()).unwrap();
        assert_eq!(verdict, report.verdict());

        for (test, result) in results {
            assert_eq!(
                json!([test, test.question()]),
                json!([test.name(), test.question().as_str()])
            );
            match result {
                Ok(o) => assert_eq!(
                    json!([o.p_value_kind, o.alternative]),
                    json!([o.p_value_kind.as_str(), o.alternative.as_str()])
                ),
                Err(why) => assert_eq!(json!(why.reason), why.reason.code()),
            }
        }
        assert_eq!(json!(verdict.timing.answer), verdict.timing.answer.as_str());
    }
}

#[test]
fn an_own_detail_reads_back_and_a_damaged_outcome_does_not() {
    let mut outcome = Outcome::new(2.0, 0.25, PValueKind::Exact, 10).unwrap();
    outcome.details.push(("my_detail", 3.0));
    let stored = to_value(&outcome).unwrap();
    assert_eq!(from_value::<Outcome>(stored.clone()).unwrap(), outcome);
    for (field, value) in [("p_value", json!(1.5)), ("details", json!([["x".repeat(300), 1.0]]))] {
        let mut damaged = stored.clone();
        damaged[field] = value;
        assert!(from_value::<Outcome>(damaged).is_err(), "{field}");
    }
}

#[test]
fn a_finding_holds_the_missing_test_that_its_explanation_names() {
    let verdict = |breaches: &[usize], tests: &[Test]| {
        let series = Series::with_breaches(250, 0.01, breaches);
        Battery::default().with_tests(tests).run(&series.forecasts()).verdict()
    };
    for (breaches, answer) in [(&[][..], Answer::NotAvailable), (&[9], Answer::Inconclusive)] {
        let timing = verdict(breaches, Verdict::TESTS).timing;
        let (test, why) = timing.missing_test.unwrap();
        assert_eq!((timing.answer, why.reason), (answer, Reason::TooFewBreaches));
        assert_eq!(timing.explanation, format!("{test} could not run: {why}"));
    }
    let failed = verdict(&[9, 10, 11, 12], &[Test::Independence]).timing;
    assert_eq!((failed.answer, failed.missing_test), (Answer::Failed, None));
}
