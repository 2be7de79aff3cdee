//! The real coverage of the intervals.

use rayon::prelude::*;
use risk_bootstrap::{IntervalMethod, Intervals};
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
fn order_statistics_cover_at_least_as_promised() {
    let law = StudentT::new(0.0, 1.0, 3.0).unwrap();
    let [full, half] =
        coverage(&Historical::unbiased(), &law, 1000, IntervalMethod::OrderStatistics);
    assert!(full > 0.9 - noise(1000) && half < 0.9 - noise(1000), "{full}, {half}");
}

#[test]
fn the_recommended_method_covers_about_as_promised() {
    let estimator = Filtered::new(Filter::garch(GarchFit::gjr()), Tail::gpd(GpdFit::default()));
    let [full, half] = coverage(&estimator, &market(), 400, IntervalMethod::ResidualBootstrap);
    assert!((full - 0.9).abs() < noise(400) && half < 0.9 - noise(400), "{full}, {half}");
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
