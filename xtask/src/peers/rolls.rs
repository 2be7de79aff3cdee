//! The rolling forecasts that are timed and compared.

use std::time::Instant;

use risk_bootstrap::calibrated;
use risk_dist::TailProb;
use risk_fit::{GarchFit, GpdFit};
use risk_measures::{Estimator, Family, Filter, Parametric, Rolling, Tail, Target};

/// The 99% VaR and the 97.5% ES.
pub(super) fn targets() -> anyhow::Result<[Target; 2]> {
    Ok([Target::var(TailProb::new(0.01)?), Target::es(TailProb::new(0.025)?)])
}

/// `garch+normal`, `garch+t` or `gjr+gpd`, with its correction.
pub(super) fn estimator(method: &str) -> anyhow::Result<Box<dyn Estimator>> {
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
pub(super) fn time(
    estimator: &dyn Estimator,
    window: usize,
    series: &[f64],
) -> anyhow::Result<f64> {
    let began = Instant::now();
    std::hint::black_box(Rolling::new(estimator, window, &targets()?)?.run(series)?);
    Ok(began.elapsed().as_secs_f64())
}
