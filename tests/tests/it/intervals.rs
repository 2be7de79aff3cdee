//! The real coverage of the intervals.

use rayon::prelude::*;
use risk_bootstrap::{IntervalMethod, Intervals, OverHorizon, calibrated};
use risk_dist::{DEFAULT_SEED, Process, Stream, StudentT};
use risk_fit::{GarchFit, GpdFit};
use risk_measures::*;

use crate::{all_measures, level, market, path};

/// The share of trials whose interval holds the true VaR, and that of intervals half as wide.
fn coverage(
    estimator: &dyn Estimator,
    process: &dyn Process,
    trials: u32,
    method: IntervalMethod,
) -> [f64; 2] {
    let target = Target::var(level(0.01));
    let trial = |index: u32| {
        let mut window = vec![0.0; 500];
        let next =
            process.simulate(&mut Stream::new(DEFAULT_SEED, "coverage", index.into()), &mut window);
        let truth = next.scale * target.of(process.innovations()) - next.location;
        let intervals = Intervals::new().with_samples(59).with_seed(index.into());
        let interval = intervals.run(estimator, &window, &[target]).unwrap()[0].unwrap();
        assert_eq!(interval.method, method);
        let off = (2.0 * truth - interval.lower - interval.upper).abs()
            / (interval.upper - interval.lower);
        [off <= 1.0, off <= 0.5]
    };
    let hits: Vec<_> = (0..trials).into_par_iter().map(trial).collect();
    [0, 1].map(|k| hits.iter().filter(|hit| hit[k]).count() as f64 / f64::from(trials))
}

fn noise(trials: u32) -> f64 {
    3.5 * (0.09 / f64::from(trials)).sqrt()
}

#[test]
fn order_statistics_cover_as_promised() {
    let law = StudentT::new(0.0, 1.0, 3.0).unwrap();
    let [full, half] =
        coverage(&Historical::unbiased(), &law, 1000, IntervalMethod::OrderStatistics);
    assert!((full - 0.9).abs() < noise(1000) && half < 0.9 - noise(1000), "{full}, {half}");
}

fn assert_covers(estimator: &dyn Estimator, process: &dyn Process, method: IntervalMethod) {
    let [full, half] = coverage(estimator, process, 400, method);
    assert!((full - 0.9).abs() < noise(400) && half < 0.9 - noise(400), "{full}, {half}");
}

#[test]
fn a_fitted_filter_covers_about_as_promised() {
    let estimator = Filtered::new(Filter::garch(GarchFit::gjr()), Tail::gpd(GpdFit::default()));
    assert_covers(&estimator, &market(), IntervalMethod::ResidualBootstrap);
}

#[test]
fn the_default_covers_about_as_promised() {
    assert_covers(&calibrated::blend().unwrap(), &market(), IntervalMethod::SimulatedErrors);
}

#[test]
fn a_heavy_tail_is_covered_about_as_promised() {
    let law = StudentT::new(0.0, 1.0, 3.0).unwrap();
    assert_covers(&Tail::gpd(GpdFit::default()), &law, IntervalMethod::BlockBootstrap);
}

#[test]
fn an_interval_at_a_horizon_lies_around_that_horizon_s_capital() {
    let (window, targets) = (path(&market(), 1, 500), [Target::var(level(0.01))]);
    let gjr = Filtered::new(Filter::garch(GarchFit::gjr()), Tail::gpd(GpdFit::default()));
    let (ten_days, blend) = (Horizon::new(10).unwrap(), calibrated::blend().unwrap());
    let all: [&dyn Estimator; 4] = [
        &OverHorizon::simulated(&blend, ten_days).with_samples(1000),
        &OverHorizon::simulated(&gjr, ten_days).with_samples(1000),
        &OverHorizon::square_root(Historical::unbiased(), ten_days),
        &OverHorizon::normal(Gaussian::unbiased(), ten_days),
    ];
    for estimator in all {
        let estimate = estimator.estimate(&window, &targets).unwrap();
        let [long, short] =
            [&estimate, estimate.one_step()].map(|e| e.capitals().next().unwrap().plug_in);
        let interval = Intervals::new().with_samples(99).run(estimator, &window, &targets);
        let interval = interval.unwrap()[0].unwrap();
        assert!(short < interval.lower && interval.lower < long && long < interval.upper);
    }
}

#[test]
fn a_capital_that_resampling_cannot_move_has_no_interval() {
    let (window, targets) = (path(&market(), 1, 500), all_measures(0.01));
    let run = |estimator: &dyn Estimator| {
        Intervals::new().with_samples(59).run(estimator, &window, &targets)
    };
    let (ewma, constant) = (Filter::ewma(0.94).unwrap(), from_fn(|_, _| 0.03));
    let fixed: [&dyn Estimator; 3] =
        [&Parametric::new(ewma, Family::Normal), &constant, &Filtered::new(ewma, &constant)];
    for estimator in fixed {
        let message = run(estimator).unwrap_err().to_string();
        assert!(message.contains("nothing is estimated"), "{message}");
    }
    for interval in run(&Parametric::new(ewma, Family::StudentT)).unwrap() {
        assert!(interval.is_some_and(|interval| interval.upper > interval.lower));
    }
}
