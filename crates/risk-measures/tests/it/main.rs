//! The crate from outside. Tests that need a simulated correction are in the workspace's `tests`.

mod estimators;
mod expanding;
mod forecaster;
mod invariants;
mod notes;
mod online;
mod own_filters;
mod own_measures;
mod parts;
mod tail_errors;

use risk_dist::{Garch, GarchProcess, Process, Stream, StudentT, TailProb};
use risk_measures::{Estimator, Rolling, Signal, Target, Window};

fn level(alpha: f64) -> TailProb {
    TailProb::new(alpha).unwrap()
}

fn all_measures(alpha: f64) -> [Target; 3] {
    [Target::var, Target::es, Target::expectile].map(|target| target(level(alpha)))
}

fn capitals(estimator: &dyn Estimator, window: &[f64], targets: &[Target]) -> Vec<f64> {
    estimator.estimate(window, targets).unwrap().capitals().map(|capital| capital.value).collect()
}

/// Daily returns with heavy tails and a volatility that reacts to losses.
fn market() -> GarchProcess {
    let dynamics = Garch::new(3e-6, 0.04, 0.88).unwrap().with_gamma(0.1).unwrap();
    GarchProcess::new(dynamics, StudentT::standardised(6.0).unwrap()).unwrap()
}

fn path(process: &dyn Process, seed: u64, days: usize) -> Vec<f64> {
    let mut values = vec![0.0; days];
    process.simulate(&mut Stream::new(seed, "test path", 0), &mut values);
    values
}

/// VaR and ES at 5%, which short windows can reach.
fn var_and_es() -> [Target; 2] {
    [Target::var(level(0.05)), Target::es(level(0.05))]
}

/// Each day's VaR and ES of a rolling run.
fn rolled(
    estimator: &dyn Estimator,
    (window, refit): (usize, usize),
    series: &[f64],
    signals: &[Signal<'_>],
) -> Vec<Option<[f64; 2]>> {
    let rolling = Rolling::new(estimator, window, &var_and_es()).unwrap().with_refit(refit);
    let series = Window::new(series).with_signals(signals).unwrap();
    let run = rolling.run_in(series, &|_| true).unwrap();
    run.capitals(0).zip(run.capitals(1)).map(|(var, es)| Some([var?, es?])).collect()
}

/// Asserts a relative agreement, with 1e-14 of absolute slack for values near zero.
#[track_caller]
fn assert_close(ours: f64, expected: f64, relative: f64, what: impl std::fmt::Display) {
    let close = (ours - expected).abs() <= relative * expected.abs() + 1e-14;
    assert!(close, "{what}: got {ours:e}, expected {expected:e} within {relative:e}");
}

/// Asserts that two runs have their gaps on the same days, and agree on the others.
#[track_caller]
fn assert_runs_agree(
    ours: &[Option<[f64; 2]>],
    expected: &[Option<[f64; 2]>],
    relative: f64,
    what: &str,
) {
    assert_eq!(ours.len(), expected.len(), "{what}");
    assert!(expected.iter().any(Option::is_some), "{what} has no forecast at all");
    for (day, (ours, expected)) in ours.iter().zip(expected).enumerate() {
        assert_eq!(ours.is_some(), expected.is_some(), "{what} has a gap on day {day}");
        for (&ours, &expected) in ours.iter().flatten().zip(expected.iter().flatten()) {
            assert_close(ours, expected, relative, format_args!("{what}, day {day}"));
        }
    }
}

#[track_caller]
fn assert_refused<T>(result: Result<T, impl std::fmt::Display>, words: &str) {
    let Err(error) = result else { panic!("expected an error that says `{words}`") };
    assert!(error.to_string().contains(words), "`{error}` does not say `{words}`");
}
