//! Cross-crate and statistical properties.

mod corrections;
mod default;
mod ensemble;
mod heavy_es;
mod intervals;
mod invariants;
mod own_estimators;
mod own_parts;
mod progress;
mod real_series;
mod unbiased;

use risk_dist::{Garch, GarchProcess, Process, Stream, StudentT, TailProb};
use risk_measures::{Estimator, Target};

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
