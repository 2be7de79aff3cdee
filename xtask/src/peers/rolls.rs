//! Times the rolling forecasts that both the release and this build have.
//!
//! This file is also compiled alone, as a program against the release's crates. So it may use only
//! what they offer.

use std::time::Instant;

use risk_bootstrap::calibrated;
use risk_dist::TailProb;
use risk_fit::{GarchFit, GpdFit};
use risk_measures::{Estimator, Family, Filter, Parametric, Rolling, Tail, Target};
use serde_json::json;

/// The 99% VaR and the 97.5% ES.
pub(crate) fn targets() -> anyhow::Result<[Target; 2]> {
    Ok([Target::var(TailProb::new(0.01)?), Target::es(TailProb::new(0.025)?)])
}

/// `garch+normal`, `garch+t` or `gjr+gpd`, with its correction.
pub(crate) fn estimator(method: &str) -> anyhow::Result<Box<dyn Estimator>> {
    let garch = |family: Family| {
        let filter = Filter::garch(GarchFit::garch().with_likelihood(family.likelihood()));
        Box::new(calibrated::parametric(Parametric::new(filter, family)))
    };
    let tail = calibrated::gpd(Tail::gpd(GpdFit::default()));
    Ok(match method {
        "garch+normal" => garch(Family::Normal),
        "garch+t" => garch(Family::StudentT),
        "gjr+gpd" => Box::new(calibrated::filtered(Filter::garch(GarchFit::gjr()), tail)),
        _ => anyhow::bail!("{method} is not timed"),
    })
}

/// The seconds that it takes to prepare the estimator and forecast every day of a series.
pub(crate) fn time(
    estimator: &dyn Estimator,
    window: usize,
    series: &[f64],
) -> anyhow::Result<f64> {
    let began = Instant::now();
    std::hint::black_box(Rolling::new(estimator, window, &targets()?)?.run(series)?);
    Ok(began.elapsed().as_secs_f64())
}

/// Answers each line `[method, window, series]` with its seconds, and the VaR of each day.
#[allow(dead_code, reason = "only the program that is built against the release starts here")]
fn main() -> anyhow::Result<()> {
    for line in std::io::stdin().lines() {
        let (method, window, series): (String, usize, Vec<f64>) = serde_json::from_str(&line?)?;
        let estimator = estimator(&method)?;
        let result = daily_var(&*estimator, window, &series)?;
        println!("{}", json!({"seconds": time(&*estimator, window, &series)?, "result": result}));
    }
    Ok(())
}

/// The 99% VaR of each day, where it has one.
pub(crate) fn daily_var(
    estimator: &dyn Estimator,
    window: usize,
    series: &[f64],
) -> anyhow::Result<Vec<Option<f64>>> {
    Ok(Rolling::new(estimator, window, &targets()?)?.run(series)?.capitals(0).collect())
}
