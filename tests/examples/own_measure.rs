//! A risk measure of your own: range VaR, rolled, audited, corrected and reported.
//!
//! ```text
//! cargo run --release --example own_measure
//! ```

use std::error::Error;

use risk_bootstrap::{Audit, Bootstrap};
use risk_dist::{Law, Normal, Process, Stream, TailProb};
use risk_engine::{Job, Kind, Results, Series};
use risk_measures::{Corrected, Estimator, Gaussian, OwnMeasure, Rolling, Target};
use serde_json::json;

/// The mean VaR over the levels from `alpha / 2` to `alpha`, by the midpoint rule. Unlike ES, it is
/// finite however heavy the tail is.
fn range_var(law: &dyn Law, alpha: TailProb) -> f64 {
    let levels = [0.55, 0.65, 0.75, 0.85, 0.95].map(|share| TailProb::new(share * alpha.get()));
    levels.into_iter().flatten().map(|level| law.var(level)).sum::<f64>() / 5.0
}

fn main() -> Result<(), Box<dyn Error>> {
    let measure = OwnMeasure::new("range_var", range_var);
    let targets = [Target::own(measure, TailProb::new(0.05)?)];
    let mut pnl = vec![0.0; 300];
    Normal::STANDARD.simulate(&mut Stream::new(1, "example", 0), &mut pnl);

    // Every estimator that fits a law can roll it.
    let plug_in = Gaussian::plug_in();
    let forecasts = Rolling::new(&plug_in, 20, &targets)?.run(&pnl)?;
    assert_eq!(forecasts.capitals(0).flatten().count(), 280);

    // The audit finds the level that an estimator really delivers, and the bootstrap corrects it.
    let audit = Audit::new(20).with_samples(1000);
    let delivered = |estimator: &dyn Estimator| -> Result<f64, Box<dyn Error>> {
        Ok(audit.run(estimator, &Normal::STANDARD, &targets)?[0].dual_level.ok_or("no level")?)
    };
    let corrected = Corrected::new(plug_in, Bootstrap::new().with_samples(100));
    let (before, after) = (delivered(&plug_in)?, delivered(&corrected)?);
    println!("From 20 days, a range VaR at 0.05 delivers {before:.3}, and corrected {after:.3}.");
    assert!((after - 0.05).abs() < 0.5 * (before - 0.05), "the correction should halve the bias");

    // A job reports it under its name, beside VaR and ES.
    let options = json!({"method": "normal", "level": "95%", "no_intervals": true});
    let job = Job::new(serde_json::from_value(options)?)?.with_measure(measure)?;
    let output = job.estimate(&[Series::new("simulated", pnl, Kind::Pnl)])?;
    let Results::Estimate { results } = output.results else { unreachable!() };

    let (var, es) = results[0].var.zip(results[0].es).ok_or("no capital")?;
    let range_var = results[0].own["range_var"];
    println!("VaR {var:.3}, range VaR {range_var:.3}, ES {es:.3}");
    assert!(var < range_var && range_var < es);
    Ok(())
}

#[test]
fn the_example_keeps_its_assertions() {
    main().unwrap();
}
