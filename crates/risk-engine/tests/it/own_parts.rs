//! Measures, laws, tests and scores written outside the library.

use std::sync::Arc;

use risk_backtest::{
    Available, Day, Forecasts, Functional, Outcome, OwnTest, PValueKind, Pinball, Question, Score,
    Simulation,
};
use risk_dist::{Law, StudentT, TailProb};
use risk_engine::{Job, Output};
use risk_measures::OwnMeasure;
use serde_json::{Value, json};

use super::{assert_near, job, returns, series};

/// ES under another name, so that every figure of it is known.
fn with_copy_of_es(options: Value) -> Job {
    let es = |law: &dyn Law, alpha: TailProb| law.es(alpha).unwrap_or(f64::INFINITY);
    job(options).with_measure(OwnMeasure::new("tail", es)).unwrap()
}

fn first(output: risk_engine::Result<Output>) -> Value {
    let output = output.unwrap();
    let text = serde_json::to_string(&output).unwrap();
    assert_eq!(serde_json::from_str::<Output>(&text).unwrap(), output);
    json!(output)["results"][0].take()
}

#[track_caller]
fn assert_same(own: &Value, built_in: &Value) {
    let want = built_in.as_f64().unwrap();
    assert_near(own.as_f64(), want, 1e-4 * want.abs());
}

#[test]
fn an_own_measure_is_estimated_rolled_judged_and_audited_like_a_built_in_one() {
    let data = [series("x", returns(500, 2))];
    let options = json!({"method": "garch+normal:correction=none", "level": 0.95, "window": 100});
    let job = with_copy_of_es(options);

    let result = first(job.estimate(&data));
    assert_same(&result["own"]["tail"], &result["es"]);
    assert_same(&result["interval"]["own"]["tail"]["upper"], &result["interval"]["es"]["upper"]);

    let result = first(job.forecast(&data));
    assert_eq!(result["own"]["tail"].as_array().unwrap().len(), 400);
    assert_same(&result["own"]["tail"][399], &result["es"][399]);

    let result = first(job.backtest(&data));
    assert_same(&result["own_capital"]["tail"], &result["es_capital"]["mean"]);
    let level = result["dual_level"]["es"].as_f64().unwrap();
    // The built-in level of ES moves in steps of one observation.
    assert_near(result["dual_level"]["own"]["tail"].as_f64(), level, 1.0 / 400.0);

    let options = json!({"method": "normal:correction=none", "level": 0.95, "window": 10, "samples": 2000, "fail_on": 0.1});
    let output = with_copy_of_es(options).audit().unwrap();
    assert!(output.verdicts[0].text.contains("tail"), "{:?}", output.verdicts);
    let result = first(Ok(output));
    assert_same(&result["dual_level"]["own"]["tail"], &result["dual_level"]["es"]);
    assert_eq!(result["off"]["own"]["tail"], true);
}

#[test]
fn the_bootstrap_corrects_an_own_measure() {
    let options = json!({"method": "normal:correction=bootstrap", "level": 0.95, "window": 10, "no_intervals": true});
    let result = first(with_copy_of_es(options).estimate(&[series("x", returns(10, 2))]));
    assert_same(&result["own"]["tail"], &result["es"]);
    let plug_in = result["plugin"]["own"]["tail"].as_f64().unwrap();
    assert!(result["own"]["tail"].as_f64().unwrap() > 1.05 * plug_in);
}

#[test]
fn an_own_law_is_audited_by_its_name() {
    let audit = |law: &str| {
        let job = job(json!({"method": "normal", "window": 20, "samples": 500, "law": law}));
        first(job.with_law("mine", Arc::new(StudentT::standardised(4.0).unwrap())).unwrap().audit())
    };
    let own = audit("mine");
    assert_eq!(own["law"], "mine");
    assert_same(&own["dual_level"]["var"], &audit("student-t:df=4")["dual_level"]["var"]);
}

#[test]
fn a_one_sided_gate_lets_too_much_capital_pass_and_never_too_little() {
    let tripped = |method: &str, law: Arc<dyn Law>, one_sided: bool| {
        let options = json!({"method": method, "level": 0.9, "window": 50, "samples": 2000, "law": "mine", "fail_on": 0.05, "one_sided": one_sided});
        first(job(options).with_law("mine", law).unwrap().audit())["off"]["var"].as_bool().unwrap()
    };
    // At 90% a normal law holds too much against a heavy tail.
    let heavy = || Arc::new(StudentT::standardised(3.0).unwrap());
    assert!(tripped("normal", heavy(), false) && !tripped("normal", heavy(), true));
    assert!(tripped("historical:quantile=7", heavy(), true));
}

struct AnyBreach;

impl OwnTest for AnyBreach {
    fn name(&self) -> &str {
        "any_breach"
    }
    fn question(&self) -> Question {
        Question::Level
    }
    fn failure_means(&self) -> &str {
        "there was a breach"
    }
    fn run(&self, forecasts: &Forecasts, _: &Simulation) -> Available<Outcome> {
        let breaches = forecasts.breaches().count() as f64;
        Outcome::new(breaches, 0.5f64.powf(breaches), PValueKind::Exact, forecasts.observations())
    }
}

struct TwicePinball;

impl Score for TwicePinball {
    fn name(&self) -> &str {
        "twice_pinball"
    }
    fn functional(&self) -> Functional {
        Pinball.functional()
    }
    fn of(&self, day: &Day, alpha: TailProb) -> Option<f64> {
        Some(2.0 * Pinball.of(day, alpha)?)
    }
}

#[test]
fn an_own_test_and_score_reach_the_json_and_leave_the_verdict_alone() {
    let data = [series("x", returns(500, 2))];
    let options = json!({"method": ["normal", "historical"], "level": 0.95, "window": 100});
    let extended = job(options.clone()).with_test(Arc::new(AnyBreach)).unwrap();
    let output = extended.with_score(Arc::new(TwicePinball)).unwrap().backtest(&data).unwrap();
    let comparisons = json!(output)["comparisons"].take();
    let statistic = |score: &str| {
        let pair = comparisons.as_array().unwrap().iter().find(|pair| pair["score"] == score);
        pair.unwrap()["statistic"].clone()
    };
    assert_same(&statistic("twice_pinball"), &statistic("pinball"));

    let result = first(Ok(output));
    let test = &result["tests"]["any_breach"];
    assert_same(&test["statistic"], &result["breaches"]);
    assert_eq!(test["rejected"], true);
    let pinball = result["scores"]["pinball"].as_f64().unwrap();
    assert_same(&result["scores"]["twice_pinball"], &json!(2.0 * pinball));
    assert_eq!(result["verdict"], first(job(options).backtest(&data))["verdict"]);
}

#[test]
fn a_name_that_is_taken_is_refused() {
    let var = |law: &dyn Law, alpha: TailProb| law.var(alpha);
    let law = || Arc::new(StudentT::standardised(4.0).unwrap());
    let refusals = [
        job(json!({})).with_measure(OwnMeasure::new("ES", var)),
        job(json!({})).with_law("normal", law()),
        job(json!({})).with_law("a:b", law()),
        job(json!({})).with_score(Arc::new(Pinball)),
        job(json!({})).with_test(Arc::new(AnyBreach)).unwrap().with_test(Arc::new(AnyBreach)),
    ];
    for refusal in refusals {
        assert!(refusal.err().unwrap().to_string().contains("cannot name"));
    }
}
