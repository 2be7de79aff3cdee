//! A step of a live forecaster against a day of the batch run, for `gjr+gpd` on one thread:
//! `cargo bench -p risk-benches --bench online`.
//!
//! The two are timed in turns and the best time of each counts, so that other work on the machine
//! moves their ratio little. It also prints how far their forecasts of real series lie apart.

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
/// The live steps that are timed together. They take about as long as the batch run, so that both are
/// as likely to be interrupted.
const STRETCH: usize = 64;
const SERIES: u64 = 8;
const ROUNDS: usize = 30;
const CURRENCIES: [&str; 3] = ["USD", "JPY", "CHF"];

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn gjr_gpd() -> impl Estimator {
    let tail = calibrated::gpd(Tail::gpd(GpdFit::default()));
    calibrated::filtered(Filter::garch(GarchFit::gjr()), tail)
}

/// The best times of the batch run and of the live forecaster, for the same forecasts of one series.
fn best_times(series: &[f64], targets: &[Target]) -> Result<(Duration, Duration)> {
    let estimator = gjr_gpd();
    let rolling = Rolling::new(&estimator, WINDOW, targets)?;
    let (mut best_batch, mut best_live) = (Duration::MAX, [Duration::MAX; DAYS / STRETCH]);
    for _ in 0..ROUNDS {
        let start = Instant::now();
        black_box(rolling.run(series)?);
        best_batch = best_batch.min(start.elapsed());

        let mut live = Online::new(gjr_gpd(), WINDOW, targets)?;
        live.extend(&series[..WINDOW - 1])?;
        for (best, stretch) in best_live.iter_mut().zip(series[WINDOW - 1..].chunks(STRETCH)) {
            let start = Instant::now();
            for &pnl in stretch {
                live.push(pnl)?;
                black_box(live.capital(0).ok_or("a window could not be fitted")?);
            }
            *best = start.elapsed().min(*best);
        }
    }
    Ok((best_batch, best_live.iter().sum()))
}

/// The daily returns of one of the ECB's exchange rates, oldest first.
fn returns(currency: &str) -> Option<Vec<f64>> {
    let mut lines = include_str!("../ecb-eurofxref-hist.csv").lines();
    let column = lines.next()?.split(',').position(|name| name == currency)?;
    let rate = |line: &str| line.split(',').nth(column)?.parse().ok();
    let rates: Vec<f64> = lines.rev().filter_map(rate).collect();
    Some(rates.windows(2).map(|pair| pair[1] / pair[0] - 1.0).collect())
}

/// By what share of the batch run's VaR the live one differs from it, on each day.
fn differences(series: &[f64], targets: &[Target]) -> Result<Vec<f64>> {
    let batch = Rolling::new(&gjr_gpd(), WINDOW, targets)?.run(series)?;
    let mut live = Online::new(gjr_gpd(), WINDOW, targets)?;
    live.extend(&series[..WINDOW - 1])?;
    let mut differences = Vec::new();
    for (&pnl, batch_var) in series[WINDOW - 1..].iter().zip(batch.capitals(0)) {
        live.push(pnl)?;
        let (live_var, batch_var) = live.capital(0).zip(batch_var).ok_or("a day has no VaR")?;
        differences.push((live_var / batch_var - 1.0).abs());
    }
    Ok(differences)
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

    let mut apart = Vec::new();
    for currency in CURRENCIES {
        apart.extend(differences(&returns(currency).ok_or("no such currency")?, &targets)?);
    }
    apart.sort_by(f64::total_cmp);
    let [median, high, largest] = [50, 99, 100].map(|rank| apart[(apart.len() - 1) * rank / 100]);
    let beyond = apart.iter().filter(|&&share| share > 0.005).count();
    println!("VaR apart: median {median:.1e}, 99th percentile {high:.1e}, largest {largest:.1e}");
    println!("more than 0.5% apart on {beyond} of {} days of {CURRENCIES:?}", apart.len());
    Ok(())
}
