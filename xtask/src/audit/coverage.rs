//! How often the 90% intervals hold the true risk.

use anyhow::ensure;
use rayon::prelude::*;
use risk_bootstrap::{Intervals, OverHorizon, calibrated};
use risk_dist::{
    DEFAULT_SEED, Empirical, Garch, GarchProcess, GarchState, NextDay, Normal, Process, Stream,
    StudentT, TailProb,
};
use risk_fit::{GarchFit, GpdFit, StudentTFit};
use risk_measures::{
    Estimator, Family, Filter, Filtered, Gaussian, Historical, History, Horizon, Parametric,
    PlugIn, Tail, Target, Window,
};

use crate::docs::{self, row};

const TRIALS: u32 = 2000;
const WINDOW: usize = 500;
/// The values before the window, for a filter that reads them.
const HISTORY: usize = 1500;
/// The paths of each resample over several days, and the plain ones that give the true risk.
const PATHS: usize = 1000;
const TRUE_PATHS: usize = 20_000;
/// In percent: the target of 87 to 93, widened by one standard error of the measurement.
const REQUIRED: std::ops::RangeInclusive<f64> = 86.3..=93.7;

/// A true process, with its name in the table.
type Data<'a> = (&'a str, &'a dyn Process);

/// The true risks of the sum of so many days.
fn true_risks(
    (process, next): (&dyn Process, NextDay),
    days: usize,
    targets: [Target; 2],
    stream: &mut Stream,
) -> anyhow::Result<[f64; 2]> {
    let law = process.innovations();
    if days == 1 {
        return Ok(targets.map(|target| next.scale * target.of(law) - next.location));
    }
    let (dynamics, mut totals) = (process.dynamics(), vec![0.0; TRUE_PATHS]);
    for total in &mut totals {
        let mut state = GarchState { mean: next.location, variance: next.scale * next.scale };
        for _ in 0..days {
            let pnl = state.mean + state.variance.sqrt() * law.sample(stream);
            state = dynamics.map_or(state, |dynamics| dynamics.advance(state, pnl));
            *total += pnl;
        }
    }
    let law = Empirical::new(&totals)?;
    Ok(targets.map(|target| target.of(&law)))
}

/// For VaR and ES, the percent of trials in which the truth lies below the interval, and above it.
fn misses(
    estimator: &dyn Estimator,
    process: &dyn Process,
    days: usize,
) -> anyhow::Result<[[f64; 2]; 2]> {
    let targets = [Target::var(TailProb::new(0.01)?), Target::es(TailProb::new(0.025)?)];
    let reads_history = estimator.prepare(WINDOW, &targets)?.needs().history != History::None;
    let trial = |index: u32| {
        let mut values = vec![0.0; WINDOW + if reads_history { HISTORY } else { 0 }];
        let mut stream = Stream::new(DEFAULT_SEED, "coverage table", index.into());
        let next = process.simulate(&mut stream, &mut values);
        let intervals = Intervals::new().with_samples(99).with_seed(index.into());
        let found =
            intervals.run_with(estimator, Window::last(&values, WINDOW)?, &targets, &|_| true)?;
        let truths = true_risks((process, next), days, targets, &mut stream)?;
        Ok([0, 1].map(|k| {
            found[k].map_or([true, false], |one| [truths[k] < one.lower, truths[k] > one.upper])
        }))
    };
    let all = (0..TRIALS).into_par_iter().map(trial).collect::<anyhow::Result<Vec<_>>>()?;
    let percent = |k: usize, side: usize| {
        100.0 * all.iter().filter(|missed| missed[k][side]).count() as f64 / f64::from(TRIALS)
    };
    Ok([0, 1].map(|k| [percent(k, 0), percent(k, 1)]))
}

pub(super) fn run() -> anyhow::Result<()> {
    let (symmetric, t5) = (Garch::new(1e-6, 0.1, 0.85)?, StudentT::standardised(5.0)?);
    let leveraged = GarchProcess::new(Garch::new(1e-6, 0.03, 0.9)?.with_gamma(0.1)?, t5)?;
    let leveraged: Data = ("GJR (0.03, 0.1, 0.9), t₅", &leveraged);
    let garch_t: Data = ("GARCH (0.1, 0.85), t₅", &GarchProcess::new(symmetric, t5)?);
    let garch: Data =
        ("GARCH (0.1, 0.85), normal", &GarchProcess::new(symmetric, Normal::STANDARD)?);
    let t3: Data = ("independent t₃", &StudentT::new(0.0, 1.0, 3.0)?);
    let normal: Data = ("independent normal", &Normal::STANDARD);

    let (gpd, filter) = (Tail::gpd(GpdFit::default()), Filter::garch(GarchFit::garch()));
    let (gjr, blend) = (Filtered::new(Filter::garch(GarchFit::gjr()), gpd), calibrated::blend()?);
    let student = Filter::garch(GarchFit::garch().with_likelihood(Family::StudentT.likelihood()));
    let ten_days = Horizon::new(10)?;
    let cases: [(&str, &dyn Estimator, usize, &[Data]); 12] = [
        ("`blend`, `ensemble+gpd`", &blend, 1, &[leveraged, garch_t, garch, t3, normal]),
        ("`gjr+gpd`", &gjr, 1, &[leveraged, garch_t, garch, t3]),
        ("`garch+historical`", &Filtered::new(filter, Historical::plug_in()), 1, &[garch_t]),
        ("`garch+student-t`", &Parametric::new(student, Family::StudentT), 1, &[garch_t]),
        ("`garch+normal`", &Parametric::new(filter, Family::Normal), 1, &[garch]),
        ("`historical`", &Historical::plug_in(), 1, &[t3, normal]),
        ("`gpd`", &gpd, 1, &[t3, normal]),
        ("`student-t`", &PlugIn::new(StudentTFit::new()), 1, &[t3]),
        ("`normal`", &Gaussian::plug_in(), 1, &[normal]),
        (
            "`blend`",
            &OverHorizon::simulated(&blend, ten_days).with_samples(PATHS),
            10,
            &[leveraged],
        ),
        (
            "`gjr+gpd`",
            &OverHorizon::simulated(&gjr, ten_days).with_samples(PATHS),
            10,
            &[leveraged],
        ),
        ("`normal`", &OverHorizon::normal(Gaussian::plug_in(), ten_days), 10, &[normal]),
    ];
    let (mut rows, mut met) = (vec![row!["Method", "Data", "Days", "VaR 1%", "ES 2.5%"]], true);
    for (method, estimator, days, all_data) in cases {
        for (data, process) in all_data {
            let missed = misses(estimator, *process, days)?;
            eprintln!("{method}, {data}, {days}: below and above, {missed:?}");
            let [var, es] = missed.map(|[below, above]| 100.0 - below - above);
            met &= REQUIRED.contains(&var) && REQUIRED.contains(&es);
            rows.push(row![method, data, days, format!("{var:.1}%"), format!("{es:.1}%")]);
        }
    }
    docs::replace("audit.md", "coverage", &docs::table(&rows))?;
    ensure!(met, "every interval must cover {REQUIRED:?} percent of the time");
    Ok(())
}
