//! A step of a live forecaster against a day of the batch run, for `gjr+gpd` on one thread:
//! `cargo bench -p risk-benches --bench online`.
//!
//! The two are timed in turns and the best time of each counts, so that other work on the machine
//! moves their ratio little.

use std::error::Error;
use std::hint::black_box;
use std::time::{Duration, Instant};

use risk_bootstrap::calibrated;
use risk_dist::{Garch, GarchProcess, Process, Stream, StudentT, TailProb};
use risk_fit::{GarchFit, GpdFit};
use risk_measures::{Estimator, Filter, Online, Rolling, Tail, Target};

const WINDOW: usize = 500;
/// One block of a rolling run, which is the work of one thread.
const DAYS: usize = 512;
const SERIES: u64 = 8;
const ROUNDS: usize = 15;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn gjr_gpd() -> impl Estimator {
    let tail = calibrated::gpd(Tail::gpd(GpdFit::default()));
    calibrated::filtered(Filter::garch(GarchFit::gjr()), tail)
}

/// The best times of the batch run and of the live forecaster, for the same forecasts of one series.
fn best_times(series: &[f64], targets: &[Target]) -> Result<(Duration, Duration)> {
    let estimator = gjr_gpd();
    let rolling = Rolling::new(&estimator, WINDOW, targets)?;
    let (mut best_batch, mut best_live) = (Duration::MAX, Duration::MAX);
    for _ in 0..ROUNDS {
        let start = Instant::now();
        black_box(rolling.run(series)?);
        best_batch = best_batch.min(start.elapsed());

        let mut live = Online::new(gjr_gpd(), WINDOW, targets)?;
        live.extend(&series[..WINDOW - 1])?;
        let start = Instant::now();
        for &pnl in &series[WINDOW - 1..][..DAYS] {
            live.push(pnl)?;
            black_box(live.capital(0).ok_or("a window could not be fitted")?);
        }
        best_live = best_live.min(start.elapsed());
    }
    Ok((best_batch, best_live))
}

fn main() -> Result<()> {
    let targets = [Target::var(TailProb::new(0.01)?), Target::es(TailProb::new(0.025)?)];
    let dynamics = Garch::new(2e-6, 0.04, 0.89)?.with_gamma(0.1)?;
    let market = GarchProcess::new(dynamics, StudentT::standardised(6.0)?)?;

    let (mut batch, mut live, mut ratios) = (Duration::ZERO, Duration::ZERO, Vec::new());
    for number in 0..SERIES {
        let mut series = vec![0.0; WINDOW + DAYS];
        market.simulate(&mut Stream::new(1, "bench", number), &mut series);
        let (its_batch, its_live) = best_times(&series, &targets)?;
        ratios.push(its_live.div_duration_f64(its_batch));
        batch += its_batch;
        live += its_live;
    }
    let forecasts = DAYS as u32 * SERIES as u32;
    println!("a day of the batch run: {:.1?}", batch / forecasts);
    println!("a step of Online:       {:.1?}", live / forecasts);
    println!("ratio: {:.1} (target: at most 10)", live.div_duration_f64(batch));
    println!("by series: {ratios:.1?}");
    Ok(())
}
