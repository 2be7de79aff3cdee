//! How often the 90% intervals hold the true risk.

use anyhow::ensure;
use rayon::prelude::*;
use risk_bootstrap::{Intervals, calibrated};
use risk_dist::{DEFAULT_SEED, Garch, GarchProcess, Normal, Process, Stream, StudentT, TailProb};
use risk_fit::{GarchFit, GpdFit};
use risk_measures::{
    Ensemble, Estimator, Family, Filter, Filtered, Gaussian, Historical, Parametric, Tail, Target,
};

use crate::docs::{self, row};

const TRIALS: u32 = 1000;

fn coverage(estimator: &dyn Estimator, process: &dyn Process) -> anyhow::Result<[f64; 2]> {
    let targets = [Target::var(TailProb::new(0.01)?), Target::es(TailProb::new(0.025)?)];
    let trial = |index: u32| {
        let mut window = vec![0.0; 500];
        let next = process
            .simulate(&mut Stream::new(DEFAULT_SEED, "coverage table", index.into()), &mut window);
        let found = Intervals::new()
            .with_samples(99)
            .with_seed(index.into())
            .run(estimator, &window, &targets)?;
        Ok([0, 1].map(|k| {
            let truth = next.scale * targets[k].of(process.innovations()) - next.location;
            found[k].is_some_and(|interval| (interval.lower..=interval.upper).contains(&truth))
        }))
    };
    let hits = (0..TRIALS).into_par_iter().map(trial).collect::<anyhow::Result<Vec<_>>>()?;
    Ok([0, 1].map(|k| 100.0 * hits.iter().filter(|hit| hit[k]).count() as f64 / f64::from(TRIALS)))
}

pub(super) fn run() -> anyhow::Result<()> {
    let (symmetric, t5) = (Garch::new(1e-6, 0.1, 0.85)?, StudentT::standardised(5.0)?);
    let leveraged = GarchProcess::new(Garch::new(1e-6, 0.03, 0.9)?.with_gamma(0.1)?, t5)?;
    let (garch_t, garch) =
        (GarchProcess::new(symmetric, t5)?, GarchProcess::new(symmetric, Normal::STANDARD)?);
    let (t3, gpd) = (StudentT::new(0.0, 1.0, 3.0)?, Tail::gpd(GpdFit::default()));
    let recommended = Filtered::new(Filter::garch(GarchFit::gjr()), gpd);
    let (ensemble, blend) = (Filtered::new(Ensemble::new(), gpd), calibrated::blend()?);
    let filter = Filter::garch(GarchFit::garch());
    let cases: [(&str, &dyn Estimator, &str, &dyn Process); 13] = [
        ("gjr+gpd", &recommended, "GJR (0.03, 0.1, 0.9), t₅", &leveraged),
        ("gjr+gpd", &recommended, "GARCH (0.1, 0.85), t₅", &garch_t),
        ("gjr+gpd", &recommended, "GARCH (0.1, 0.85), normal", &garch),
        ("gjr+gpd", &recommended, "independent t₃", &t3),
        ("blend", &blend, "GJR (0.03, 0.1, 0.9), t₅", &leveraged),
        ("blend", &blend, "independent t₃", &t3),
        ("ensemble+gpd", &ensemble, "GJR (0.03, 0.1, 0.9), t₅", &leveraged),
        (
            "garch+historical",
            &Filtered::new(filter, Historical::plug_in()),
            "GARCH (0.1, 0.85), t₅",
            &garch_t,
        ),
        (
            "garch+normal",
            &Parametric::new(filter, Family::Normal),
            "GARCH (0.1, 0.85), normal",
            &garch,
        ),
        ("historical", &Historical::plug_in(), "independent t₃", &t3),
        ("gpd", &gpd, "independent t₃", &t3),
        ("normal", &Gaussian::plug_in(), "independent normal", &Normal::STANDARD),
        ("gpd", &gpd, "GARCH (0.1, 0.85), t₅", &garch_t),
    ];
    let (mut rows, mut met) = (vec![row!["Method", "Data", "VaR 1%", "ES 2.5%"]], true);
    for (method, estimator, data, process) in cases {
        let [var, es] = coverage(estimator, process)?;
        met &= method != "gjr+gpd" || (85.0..=95.0).contains(&var);
        rows.push(row![format!("`{method}`"), data, format!("{var:.1}%"), format!("{es:.1}%")]);
    }
    docs::replace("audit.md", "coverage", &docs::table(&rows))?;
    ensure!(met, "the recommended method's interval for VaR must cover 85% to 95% of the time");
    Ok(())
}
