//! A volatility model of your own, from its recursion and its bounds.
//!
//! ```text
//! cargo run --release --example own_filter
//! ```

use std::error::Error;
use std::sync::Arc;

use risk_dist::{Garch, GarchProcess, Process, Stream, StudentT, TailProb};
use risk_engine::{Job, Kind, Results, Series};
use risk_fit::{GpdFit, Innovations, Parameter, Recursion, RecursionFit};
use risk_measures::{Filtered, Rolling, Tail, Target};
use serde_json::json;

/// Threshold GARCH, in which the volatility follows the size of each shock `e`, and a loss adds more:
/// `σ[t+1] = omega + alpha |e[t]| + gamma max(−e[t], 0) + beta σ[t]`.
struct Threshold;

impl Recursion for Threshold {
    /// The four parameters, and the volatility of the next value.
    type State = ([f64; 4], f64);

    fn parameters(&self, variance: f64) -> Vec<Parameter> {
        let sd = variance.sqrt();
        vec![
            Parameter::new("omega", 0.05 * sd, 1e-4 * sd..=sd),
            Parameter::new("alpha", 0.05, 0.0..=1.0),
            Parameter::new("gamma", 0.05, 0.0..=1.0),
            Parameter::new("beta", 0.9, 0.0..=0.999),
        ]
    }

    fn start(&self, fitted: &[f64], variance: f64, _: &Innovations) -> Self::State {
        ([fitted[0], fitted[1], fitted[2], fitted[3]], variance.sqrt())
    }

    fn variance(&self, (_, sigma): &Self::State) -> f64 {
        sigma * sigma
    }

    fn advance(&self, (fitted, sigma): &mut Self::State, shock: f64, _signals: &[f64]) {
        let [omega, alpha, gamma, beta] = *fitted;
        *sigma = omega + alpha * shock.abs() + gamma * (-shock).max(0.0) + beta * *sigma;
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let dynamics = Garch::new(3e-6, 0.02, 0.88)?.with_gamma(0.14)?;
    let mut returns = vec![0.0; 2000];
    GarchProcess::new(dynamics, StudentT::standardised(6.0)?)?
        .simulate(&mut Stream::new(1, "example", 0), &mut returns);

    // Any model can stand behind the filter. It is fitted every 50 days, and updated daily.
    let estimator = Filtered::new(RecursionFit::new(Threshold), Tail::gpd(GpdFit::default()));
    let rolling = Rolling::new(&estimator, 1000, &[Target::var(TailProb::new(0.05)?)])?;
    let forecasts = rolling.with_refit(50).run(&returns)?;
    assert!(forecasts.gaps().is_empty());
    let days = forecasts.capitals(0).zip(&returns[1000..]);
    let breaches = days.filter(|&(var, &pnl)| var.is_some_and(|var| pnl < -var)).count();
    println!("The 5% VaR was breached on {breaches} of 1,000 days.");
    assert!(breaches.abs_diff(50) < 28, "more than four standard errors from 50");

    // In a job it has a name, and gets standard errors, horizons and all else that `gjr` gets.
    let options = json!({
        "method": "threshold+gpd", "level": "99%", "window": 2000,
        "horizon": 10, "samples": 10_000, "no_intervals": true,
    });
    let job = Job::new(serde_json::from_value(options)?)?
        .with_filter("threshold", Arc::new(RecursionFit::new(Threshold)))?;
    let output = job.estimate(&[Series::new("simulated", returns, Kind::Returns)])?;
    let Results::Estimate { results } = output.results else { unreachable!() };

    let fit = results[0].parameters.filter.as_ref().ok_or("no fit")?;
    let (gamma, error) = (fit.values["gamma"], fit.standard_errors["gamma"].robust);
    println!("A loss adds gamma = {gamma:.3} ± {error:.3}.");
    println!("The 99% VaR for ten days is {:.4}.", results[0].var.ok_or("no VaR")?);
    assert!(gamma > 2.0 * error, "the fit should find that losses raise the volatility");
    Ok(())
}

#[test]
fn the_example_keeps_its_assertions() {
    main().unwrap();
}
