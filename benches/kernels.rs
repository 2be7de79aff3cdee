//! The kernels, each beside what it should be compared with: `cargo bench -p risk-benches`.

use std::hint::black_box;

use criterion::{Criterion, Throughput};
use risk_bootstrap::calibrated;
use risk_dist::{Garch, GarchProcess, Gpd, Law, Normal, Process, Stream, StudentT, TailProb};
use risk_fit::{Fit, GarchFit, GpdFit, Likelihood, Residuals, StudentTFit};
use risk_measures::{Estimator, Filter, Filtered, Historical, Rolling, Tail, Target};

type Outcome = Result<(), Box<dyn std::error::Error>>;

const WINDOW: usize = 1000;
const DAYS: usize = 2048;

fn draws(process: &dyn Process, count: usize) -> Vec<f64> {
    let mut values = vec![0.0; count];
    process.simulate(&mut Stream::new(1, "bench", 0), &mut values);
    values
}

/// A whole rolling fit against a cold one, and against one pass of the scalar likelihood.
fn garch(criterion: &mut Criterion, dynamics: &Garch, series: &[f64]) {
    let (mut group, window) = (criterion.benchmark_group("garch"), &series[..WINDOW]);
    group.bench_function("scalar likelihood", |b| {
        b.iter(|| GarchFit::garch().log_likelihood(dynamics, &Normal::STANDARD, black_box(window)));
    });
    for likelihood in [Likelihood::Normal, Likelihood::StudentT, Likelihood::SkewT] {
        let fit = GarchFit::garch().with_likelihood(likelihood);
        group.throughput(Throughput::Elements(1));
        group.bench_function(format!("cold {likelihood:?}"), |b| {
            b.iter(|| fit.fit(black_box(window)))
        });
        group.throughput(Throughput::Elements(DAYS as u64 + 1));
        group.bench_function(format!("rolling {likelihood:?}"), |b| {
            b.iter(|| {
                fit.roll(series, WINDOW, 1, Residuals::Skip, |_, fitted, _| drop(black_box(fitted)))
            });
        });
    }
}

fn laws(criterion: &mut Criterion, series: &[f64]) -> Outcome {
    let (mut group, excesses) =
        (criterion.benchmark_group("laws"), draws(&Gpd::new(0.0, 1.0, 0.2)?, 50));
    for fit in [GpdFit::Mle, GpdFit::ZhangStephens, GpdFit::Pwm] {
        group.bench_function(format!("GPD {fit:?}"), |b| b.iter(|| fit.fit(black_box(&excesses))));
    }
    group.bench_function("Student fit", |b| {
        b.iter(|| StudentTFit::new().fit(black_box(&series[..250])))
    });
    let (student, alpha) = (StudentT::standardised(5.0)?, TailProb::new(0.01)?);
    group.bench_function("Student quantile", |b| b.iter(|| student.var(black_box(alpha))));
    Ok(())
}

fn forecasts(criterion: &mut Criterion, series: &[f64]) -> Outcome {
    let (gjr, tail) = (Filter::garch(GarchFit::gjr()), Tail::gpd(GpdFit::default()));
    let estimators: [(&str, &dyn Estimator); 3] = [
        ("historical", &Historical::unbiased()),
        ("gjr+gpd plug-in", &Filtered::new(gjr, tail)),
        ("gjr+gpd corrected", &calibrated::filtered(gjr, calibrated::gpd(tail))),
    ];
    let targets = [Target::var(TailProb::new(0.01)?), Target::es(TailProb::new(0.025)?)];
    let mut group = criterion.benchmark_group("forecasts");
    group.throughput(Throughput::Elements(DAYS as u64));
    for (name, estimator) in estimators {
        let rolling = Rolling::new(estimator, WINDOW, &targets)?;
        group.bench_function(name, |b| b.iter(|| rolling.run(black_box(series))));
    }
    Ok(())
}

fn main() -> Outcome {
    let mut criterion = Criterion::default().configure_from_args();
    let dynamics = Garch::new(2e-6, 0.08, 0.9)?;
    let series = draws(&GarchProcess::new(dynamics, StudentT::standardised(6.0)?)?, WINDOW + DAYS);
    garch(&mut criterion, &dynamics, &series);
    laws(&mut criterion, &series)?;
    forecasts(&mut criterion, &series)?;
    criterion.final_summary();
    Ok(())
}
