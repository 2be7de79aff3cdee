//! What a front end relies on: joins, JSON, its own estimators, progress and cancelling.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use risk_dist::Stream;
use risk_engine::results::{Answer, AuditVerdict};
use risk_engine::{Error, Failure, Job, Output, Results, Subject};
use risk_measures::{Estimate, Estimator, Prepared, Target, from_fn};
use serde_json::json;

use crate::{job, judged, returns, series};

type Command = fn(&Job, &[Subject]) -> risk_engine::Result<Output>;

fn panel() -> Vec<Subject> {
    let broken = Failure::new("b", "line 7 holds a word");
    vec![series("a", returns(1100, 1)).into(), broken.into(), series("c", returns(300, 2)).into()]
}

#[test]
fn a_panel_is_the_join_of_its_series_on_any_number_of_threads() {
    let commands: [(Command, _); 3] = [
        (Job::estimate, json!({"details": true})),
        (Job::forecast, json!({})),
        (Job::backtest, json!({"details": true})),
    ];
    for (command, mut options) in commands {
        (options["threads"], options["expectile"]) = (3.into(), true.into());
        let whole = command(&job(options.clone()), &panel()).unwrap();
        assert!(
            whole.warnings.contains(&"b: line 7 holds a word".to_owned())
                && whole.failure().is_none()
        );
        options["threads"] = 1.into();
        // Each part travels as JSON, as it would between machines.
        let part = |series| {
            let text = serde_json::to_string(&command(&job(options.clone()), &[series]).unwrap());
            serde_json::from_str::<Output>(&text.unwrap()).unwrap()
        };
        assert!(whole == Output::concat(panel().into_iter().map(part)).unwrap());
    }
}

#[test]
fn outputs_of_other_settings_are_not_joined() {
    let run =
        |seed: u64| job(json!({"method": "normal", "seed": seed})).forecast(&panel()).unwrap();
    assert!(matches!(Output::concat([run(1), run(2)]), Err(Error::Usage(_))));
}

#[test]
fn an_estimator_of_the_user_is_a_method() {
    let worst =
        Arc::new(from_fn(|window, _| -window.iter().copied().fold(f64::INFINITY, f64::min)));
    let named = |options| job(options).with_estimator("Worst", worst.clone()).unwrap();
    let options =
        json!({"method": ["Worst", "historical", "ewma+Worst"], "alpha": 0.05, "window": 19});
    let output = named(options).backtest(&[series("x", returns(300, 1))]).unwrap();
    let breaches: Vec<_> = judged(&output).iter().map(|result| result.breaches.unwrap()).collect();
    assert_eq!(breaches[0], breaches[1]);

    // The worst of 19 values is breached once in 20.
    for (alpha, verdict) in [(0.05, AuditVerdict::Unbiased), (0.01, AuditVerdict::Short)] {
        let output =
            named(json!({"method": "Worst", "alpha": alpha, "window": 19})).audit().unwrap();
        let Results::Audit { results } = output.results else { panic!() };
        assert_eq!(results[0].verdict.var, Some(verdict));
    }
    assert!(job(json!({})).with_estimator("normal", worst).is_err());
}

#[test]
fn progress_reaches_its_total_and_can_cancel() {
    let commands: [Command; 4] =
        [Job::estimate, Job::forecast, Job::backtest, |job, _| job.audit()];
    for command in commands {
        let (job, left) = (job(json!({"method": "normal"})), Arc::new(AtomicU64::new(u64::MAX)));
        let seen = left.clone();
        let watched = job.clone().with_progress(move |done, total| {
            seen.fetch_min(total - done, Relaxed);
            true
        });
        command(&watched, &panel()).unwrap();
        assert_eq!(left.load(Relaxed), 0);
        assert_eq!(
            command(&job.with_progress(|done, _| done == 0), &panel()),
            Err(Error::Cancelled)
        );
    }
}

#[test]
fn reruns_forgive_the_noise_of_an_unbiased_estimator() {
    let mut stream = Stream::new(1, "test", 0);
    let normal = [series("x", (0..6000).map(|_| stream.normal()).collect())];
    let mut options = json!({"method": "normal", "window": 20, "alpha": 0.05, "tests": "verdict"});
    let timing =
        |options| judged(&job(options).backtest(&normal).unwrap())[0].verdict.timing.answer;
    assert_eq!(timing(options.clone()), Answer::Failed);
    options["reruns"] = 99.into();
    assert_eq!(timing(options), Answer::Passed);
}

#[test]
fn the_days_of_a_report_agree_with_the_summary() {
    let options = json!({"method": "normal", "level": 0.99, "window": 100, "details": true});
    let output = job(options).backtest(&[series("x", returns(1100, 1))]).unwrap();
    let result = &judged(&output)[0];
    let daily = result.daily.as_ref().unwrap();
    assert_eq!(
        (Some(daily.breaches.len()), daily.delivered_level[999]),
        (result.breaches, result.dual_level.var)
    );
    assert_eq!(daily.zones[999], result.traffic_light.as_ref().map(|light| light.zone));
    assert!(daily.zones[248].is_none() && daily.zones[249].is_some());
    // The 2.5% and 97.5% points of Binomial(1000, 0.01) are 4 and 17.
    assert_eq!(daily.band[999].map(|band| (band.lower, band.upper)), Some((0.004, 0.017)));
}

#[test]
fn a_long_simulation_counts_towards_the_progress_and_stops_when_cancelled() {
    // Were any of these to run to its end, the test would take hours.
    let bootstrap = "student-t:correction=bootstrap";
    let commands: [(Command, _); 7] = [
        (Job::estimate, json!({"method": "student-t", "resamples": 1_000_000})),
        (Job::estimate, json!({"method": "ewma+normal", "horizon": 1000, "samples": 10_000_000})),
        (Job::forecast, json!({"method": bootstrap, "resamples": 1_000_000})),
        (Job::backtest, json!({"method": bootstrap})),
        (Job::backtest, json!({"method": "normal:correction=none", "draws": 10_000_000})),
        (|job, _| job.audit(), json!({"method": bootstrap})),
        (|job, _| job.accuracy(), json!({"samples": 10_000_000})),
    ];
    for (command, options) in commands {
        let total_at_stop = Arc::new(AtomicU64::new(0));
        let seen = total_at_stop.clone();
        let watched = job(options.clone()).with_progress(move |done, total| {
            let is_under_way = done > 1000 && done < total / 2;
            seen.fetch_max(if is_under_way { total } else { 0 }, Relaxed);
            !is_under_way
        });
        assert_eq!(command(&watched, &panel()[..1]), Err(Error::Cancelled), "{options}");
        assert!(total_at_stop.load(Relaxed) >= 1_000_000, "{options}");
    }
}

#[test]
fn an_estimator_that_gives_too_few_capitals_is_an_error() {
    struct OnlyTheFirst;
    impl Estimator for OnlyTheFirst {
        fn prepare(&self, _: usize, all: &[Target]) -> risk_measures::Result<Box<dyn Prepared>> {
            let first = [all[0]];
            Ok(Box::new(move |_: &[f64]| Estimate::new(&first, |_| 1.0)))
        }
    }
    let commands: [Command; 4] =
        [Job::estimate, Job::forecast, Job::backtest, |job, _| job.audit()];
    for (command, method) in commands.iter().flat_map(|c| [(c, "short"), (c, "ewma+short")]) {
        let job = job(json!({"method": method})).with_estimator("short", Arc::new(OnlyTheFirst));
        let reasons = command(&job.unwrap(), &panel()[..1]).unwrap().failure().unwrap();
        assert!(reasons[0].contains("one capital for each target"), "{reasons:?}");
    }
}

#[test]
fn a_stale_series_trips_the_gate_with_one_sentence() {
    let days = std::iter::successors("2020-01-01".parse().ok(), |day: &risk_engine::Date| {
        day.tomorrow().ok()
    });
    let stale = series("a", returns(200, 1)).with_dates(days.take(200).collect()).unwrap();
    let options = json!({"limit": 1.0, "no_intervals": true, "to": "2021-01-01"});
    assert_eq!(job(options).estimate(&[stale]).unwrap().stale_at_gate().len(), 1);
}
