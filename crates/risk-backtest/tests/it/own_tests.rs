//! Tests from outside the crate, in a battery.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use risk_backtest::*;
use risk_dist::Normal;

use crate::progress::counter;
use crate::support::{Series, assert_near, draws, reason};

struct Named<F>(&'static str, F);

impl<F: Fn(&Forecasts, &Simulation) -> Available<Outcome> + Send + Sync> OwnTest for Named<F> {
    fn name(&self) -> &str {
        self.0
    }
    fn question(&self) -> Question {
        Question::Level
    }
    fn failure_means(&self) -> &str {
        "VaR is breached too often"
    }
    fn run(&self, forecasts: &Forecasts, simulation: &Simulation) -> Available<Outcome> {
        self.1(forecasts, simulation)
    }
}

fn own(
    name: &'static str,
    run: impl Fn(&Forecasts, &Simulation) -> Available<Outcome> + Send + Sync + 'static,
) -> Arc<dyn OwnTest> {
    Arc::new(Named(name, run))
}

/// The binomial test, by simulation.
fn breach_count(forecasts: &Forecasts, simulation: &Simulation) -> Available<Outcome> {
    let (n, alpha) = (forecasts.observations(), forecasts.alpha().get());
    let observed = forecasts.breaches().count() as f64;
    let p_value = simulation.p_value("breach_count", observed, |stream| {
        Some((0..n).filter(|_| stream.uniform() < alpha).count() as f64)
    })?;
    Outcome::new(observed, p_value, PValueKind::Simulated, n)
}

fn eleven_breaches() -> Series {
    Series::with_breaches(200, 0.025, &[3, 20, 21, 50, 77, 90, 111, 140, 160, 171, 195])
}

#[test]
fn an_own_test_gets_the_exact_p_value_and_leaves_the_verdict_alone() {
    let series = eleven_breaches();
    let battery = Battery::default().with_tests(&[Test::Kupiec]).with_simulation(draws(9999));
    let without = battery.run(&series.forecasts());
    let report = battery
        .with_test(own("rejects", |_, _| Outcome::new(1.0, 0.0, PValueKind::Exact, 1)))
        .with_test(own("count", breach_count))
        .run(&series.forecasts());
    assert_eq!((report.results(), report.verdict()), (without.results(), without.verdict()));

    let [(first, _), (second, Ok(count))] = report.own_results() else { panic!("{report:?}") };
    assert_eq!([first, second], ["rejects", "count"]);
    let exact = binomial(&series.forecasts()).unwrap().p_value;
    assert_near(count.p_value, exact, 4.0 * (exact / 9999.0).sqrt());
    assert_eq!(Ok(count), breach_count(&series.forecasts(), &draws(9999)).as_ref());
}

#[test]
fn reruns_judge_own_copies_like_the_built_in_tests_even_under_one_name() {
    let tests = [Test::Binomial, Test::AcerbiSzekelyZ1, Test::CalibrationSimple];
    let battery = tests.iter().fold(Battery::default().with_tests(&tests), |battery, &test| {
        battery.with_test(own("copy", move |forecasts, simulation| test.run(forecasts, simulation)))
    });
    let series = |index| Series::right(&Normal::STANDARD, 100, 0.025, index);
    let reruns: Vec<_> = (1..60).map(|i| battery.statistics(&series(i).forecasts())).collect();
    let report = battery.run(&series(0).with_capital_times(0.7).forecasts());
    let rejudged = report.with_reruns(&reruns, "normal");
    assert_eq!(rejudged.own_results().len(), 3);
    for ((_, built_in), (_, copy)) in rejudged.results().iter().zip(rejudged.own_results()) {
        assert_eq!(copy, built_in);
        assert_eq!(copy.as_ref().unwrap().reference_law.as_deref(), Some("normal"));
    }
    assert!(report.with_reruns(&reruns[..5], "normal").own_results()[0].1.is_err());
}

#[test]
fn nonsense_from_an_own_test_is_not_available() {
    for (statistic, p_value) in [(f64::NAN, 0.5), (f64::INFINITY, 0.5), (1.0, 1.5), (1.0, f64::NAN)]
    {
        assert!(Outcome::new(statistic, p_value, PValueKind::Exact, 1).is_err());
    }
    assert_eq!(reason(draws(99).p_value("x", f64::NAN, |_| Some(0.0))), Reason::Degenerate);
    assert_eq!(reason(draws(99).p_value("x", 1.0, |_| None)), Reason::TooFewDays);
    assert_eq!(draws(99).p_value("x", 1.0, |_| Some(f64::NAN)), Ok(1.0));

    let damages: [fn(&mut Outcome); 5] = [
        |outcome| outcome.statistic = f64::NAN,
        |outcome| outcome.p_value = -0.1,
        |outcome| outcome.asymptotic_p_value = Some(f64::NAN),
        |outcome| outcome.degrees_of_freedom = Some(f64::INFINITY),
        |outcome| outcome.details.push(("shape", f64::NAN)),
    ];
    for damage in damages {
        let test = own("damaged", move |forecasts, _| {
            let mut outcome = binomial(forecasts)?;
            damage(&mut outcome);
            Ok(outcome)
        });
        let battery = Battery::default().with_tests(&[]).with_test(test);
        assert!(battery.run(&eleven_breaches().forecasts()).own_results()[0].1.is_err());
    }
}

#[test]
fn progress_adds_up_however_often_an_own_test_simulates() {
    let series = eleven_breaches();
    let (callback, total) = counter();
    let battery = Battery::default()
        .with_tests(&[])
        .with_test(own("never", |_, _| Err(Unavailable::new(Reason::Degenerate, "no reason"))))
        .with_test(own("twice", |f, s| breach_count(f, s).and(breach_count(f, s))))
        .with_simulation(draws(99).with_progress(callback));
    battery.run(&series.forecasts());
    assert_eq!([total.load(Relaxed), battery.planned_draws(&series.forecasts())], [198; 2]);

    let cancelled = battery.with_simulation(draws(99).with_progress(Arc::new(|_| false)));
    let report = cancelled.run(&series.forecasts());
    assert_eq!(reason(report.own_results()[1].1.clone()), Reason::NotRun);
}
