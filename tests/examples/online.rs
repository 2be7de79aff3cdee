//! Live forecasts: one value at a time, saved at night and resumed in the morning.
//!
//! ```text
//! cargo run --release --example online
//! ```

use std::error::Error;

use risk_bootstrap::calibrated;
use risk_dist::{Garch, GarchProcess, Process, Stream, StudentT, TailProb};
use risk_engine::Job;
use risk_fit::{GarchFit, GpdFit};
use risk_measures::{Filter, Online, Tail, Target};
use serde_json::json;

/// A forecaster of the 99% VaR, by a corrected GPD tail behind a GJR filter.
fn forecaster() -> risk_measures::Result<Online> {
    let tail = calibrated::gpd(Tail::gpd(GpdFit::default()));
    let estimator = calibrated::filtered(Filter::garch(GarchFit::gjr()), tail);
    let live = Online::new(estimator, 500, &[Target::var(TailProb::new(0.01)?)])?;
    // A state does not hold the estimator, so this text guards against resuming with another.
    Ok(live.with_description("gjr+gpd"))
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut returns = vec![0.0; 505];
    GarchProcess::new(Garch::new(2e-6, 0.08, 0.9)?, StudentT::standardised(6.0)?)?
        .simulate(&mut Stream::new(1, "example", 0), &mut returns);
    let (history, week) = returns.split_at(500);

    let mut unbroken = forecaster()?;
    unbroken.extend(history)?;
    let mut saved = serde_json::to_string(&unbroken.state())?;

    for &pnl in week {
        let mut resumed = forecaster()?.resume(&serde_json::from_str(&saved)?)?;
        resumed.push(pnl)?;
        saved = serde_json::to_string(&resumed.state())?;

        let var = resumed.capital(0).ok_or("the window could not be fitted")?;
        println!("After a return of {pnl:+.4}, the next day's VaR is {var:.4}.");
        unbroken.push(pnl)?;
        assert_eq!(unbroken.capital(0), Some(var));
    }

    // A job makes the same forecaster from a method's name. Its saved state holds the options too.
    let options = json!({"method": "gjr+gpd", "level": "99%", "window": 500});
    let mut by_name = Job::new(serde_json::from_value(options)?)?.online()?;
    by_name.extend(history)?;
    let saved = serde_json::to_string(&by_name)?;

    let mut by_name: risk_engine::Online = serde_json::from_str(&saved)?;
    by_name.extend(week)?;
    assert_eq!(by_name.next()[0].var, unbroken.capital(0));
    Ok(())
}

#[test]
fn the_example_keeps_its_assertions() {
    main().unwrap();
}
