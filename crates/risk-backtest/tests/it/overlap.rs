//! The verdict on rows that overlap.

use risk_backtest::*;
use risk_dist::{Law, Normal, Process, Stream};

const DAYS: usize = 10;
const BACKTESTS: u64 = 300;

/// The shares of backtests that fail level, timing and ES. The outcomes are sums of ten normal days,
/// and the capital is `factor` times the true one.
fn failures(factor: f64, declared: usize) -> [f64; 3] {
    let (alpha, total) = (TailProb::new(0.01).unwrap(), Normal::new(0.0, 10_f64.sqrt()).unwrap());
    let (mut shares, mut days) = ([0.0; 3], vec![0.0; 2500]);
    for seed in 0..BACKTESTS {
        Normal::STANDARD.simulate(&mut Stream::new(seed, "overlap", 0), &mut days);
        let pnl: Vec<f64> = days.windows(DAYS).map(|period| period.iter().sum()).collect();
        let [var, es] = [total.var(alpha), total.es(alpha).unwrap()]
            .map(|capital| vec![factor * capital; pnl.len()]);
        let forecasts = Forecasts::new(&pnl, &var, alpha).unwrap().with_es(&es).unwrap();
        let simulation = Simulation::default().with_samples(99).unwrap().with_seed(seed);
        let battery = Battery::default().with_tests(Verdict::TESTS).with_simulation(simulation);
        let verdict = battery.run(&forecasts.with_horizon(declared).unwrap()).verdict();
        for (share, part) in
            shares.iter_mut().zip([verdict.level, verdict.timing, verdict.shortfall])
        {
            *share += f64::from(u8::from(part.answer == Answer::Failed)) / BACKTESTS as f64;
        }
    }
    shares
}

#[test]
fn a_true_model_fails_only_if_the_overlap_is_not_declared() {
    let most = 0.05 + 3.0 * (0.05 * 0.95 / BACKTESTS as f64).sqrt();
    let (declared, undeclared) = (failures(1.0, DAYS), failures(1.0, 1));
    assert!(declared.iter().all(|&share| share < most), "{declared:?}");
    assert!(undeclared.iter().all(|&share| share > most), "{undeclared:?}");
}

#[test]
fn too_little_capital_still_fails() {
    let [level, _, shortfall] = failures(0.75, DAYS);
    assert!(level > 0.8 && shortfall > 0.8, "{level} and {shortfall}");
}
