//! Simulated p-values have the right size and some power. `cargo xtask power` measures both closely.

use risk_backtest::*;
use risk_dist::{Law, Normal, Prob, Stream, StudentT};

use crate::support::{Series, assert_near, draws, level};

/// Four standard errors of a share: a right value fails about once in 16,000.
fn margin(share: f64, trials: usize) -> f64 {
    4.0 * (share * (1.0 - share) / trials as f64).sqrt()
}

#[test]
fn no_exact_or_simulated_test_is_oversized_though_the_limits_are() {
    const TRIALS: usize = 1500;
    let heavy = StudentT::standardised(3.0).unwrap();
    for law in [&Normal::STANDARD as &dyn Law, &heavy] {
        let mut rejections = vec![0; Test::ALL.len()];
        let mut by_the_limit = 0;
        for trial in 0..TRIALS as u64 {
            let battery = Battery::default().with_simulation(draws(99).with_seed(trial));
            let report = battery.run(&Series::right(law, 250, 0.025, trial).forecasts());
            for ((_, result), count) in report.results().iter().zip(&mut rejections) {
                let finite_sample =
                    result.iter().find(|o| o.p_value_kind != PValueKind::Asymptotic);
                *count += usize::from(finite_sample.is_some_and(|outcome| outcome.rejects(0.05)));
            }
            let limit = report.get(Test::CalibrationSimple).ok().and_then(|o| o.asymptotic_p_value);
            by_the_limit += usize::from(limit.is_some_and(|p| p <= 0.05));
        }
        let oversized = |count: usize| count as f64 / TRIALS as f64 > 0.05 + margin(0.05, TRIALS);
        for (test, count) in Test::ALL.iter().zip(rejections) {
            assert!(!oversized(count), "{test} rejected {count} of {TRIALS} right models");
        }
        assert!(oversized(by_the_limit));
    }
}

#[test]
fn a_wrong_level_fails_everything_but_timing() {
    let mut series = Series::right(&Normal::STANDARD, 2000, 0.025, 0).with_capital_times(0.7);
    let pit = |(pnl, sigma): (&f64, &f64)| Normal::STANDARD.cdf(pnl / (0.7 * sigma));
    series.pit = series.pnl.iter().zip(&series.sigma).map(pit).collect();
    // At 0.1% a right timing passes for all but one seed in 1,000.
    let battery = Battery::default().with_simulation(draws(2999)).with_significance(0.001).unwrap();
    let report = battery.run(&series.forecasts());
    for (test, result) in report.results() {
        let rejects = result.as_ref().unwrap().rejects(0.05);
        assert!(rejects || test.question() == Question::Timing, "{test} missed it");
    }
    let Verdict { level, timing, shortfall, .. } = report.verdict();
    assert_eq!([level.answer, shortfall.answer], [Answer::Failed; 2]);
    assert!(level.explanation.starts_with("too many breaches"));
    assert_eq!(timing.answer, Answer::Passed);
}

#[test]
fn clusters_at_the_right_level_fail_timing_alone() {
    let series = Series::with_breaches(1000, 0.01, &[50, 51, 52, 54, 700, 701, 703, 704, 705, 708]);
    let report = Battery::default().run(&series.forecasts());
    for &test in Test::ALL.iter().filter(|test| test.question() == Question::Timing) {
        assert!(report.get(test).unwrap().rejects(0.01), "{test} missed it");
    }
    let Verdict { level, timing, .. } = report.verdict();
    assert_eq!((level.answer, timing.answer), (Answer::Passed, Answer::Failed));
    assert_eq!(timing.p_value, Some(3.0 * report.get(timing.tests[0]).unwrap().p_value));
}

#[test]
fn draws_of_breach_days_agree_with_enumeration() {
    const DAYS: usize = 12;
    const DRAWS: usize = 99_999;
    let pattern = |bits: u32| Vec::from_iter((0..DAYS).filter(|t| bits >> t & 1 == 1));
    let observed = 0b0001_1110_0000_u32;
    for test in [Test::Independence, Test::Duration, Test::ConditionalCoverage] {
        let battery = Battery::default().with_tests(&[test]);
        let series = |bits| Series::with_breaches(DAYS, 0.2, &pattern(bits));
        let outcome = test.run(&series(observed).forecasts(), &draws(DRAWS)).unwrap();
        let (mut extreme, mut total) = (0.0, 0.0);
        let shuffled = test.question() == Question::Timing;
        for bits in (0..1_u32 << DAYS).filter(|bits| !shuffled || bits.count_ones() == 4) {
            let statistic = battery.statistics(&series(bits).forecasts()).get(test).unwrap();
            let weight = 0.25_f64.powf(f64::from(bits.count_ones()));
            total += weight;
            extreme += weight * f64::from(statistic >= outcome.statistic - 1e-9);
        }
        let exact = extreme / total;
        // Early stopping leaves at least 5,000 extreme draws.
        assert_near(
            outcome.p_value,
            exact,
            margin(exact, DRAWS).max(4.0 * exact / 5000_f64.sqrt()),
        );
    }
}

#[test]
fn each_reference_law_gives_its_own_tail_probability() {
    const DRAWS: usize = 99_999;
    // With one breach, the p-value of Z1 is the chance of a deeper one: here 4 mean excesses.
    let mut series = Series::with_breaches(100, 0.025, &[7]);
    series.pnl[7] = -4.0;
    let normal = Normal::STANDARD;
    let (var, es) = (normal.var(level(0.025)), normal.es(level(0.025)).unwrap());
    let own_law =
        move |index: usize, p: f64| normal.quantile(Prob::nearest(p)) * index as f64 / 5.0;
    for (tail, exact) in [
        (ReferenceTail::cautious(), 1.0 / 27.0),
        (ReferenceTail::pareto(1.0 / 3.0).unwrap(), 1.0 / 27.0),
        (ReferenceTail::pareto(0.0).unwrap(), (-4.0_f64).exp()),
        (ReferenceTail::of("normal", normal), normal.sf(var + 4.0 * (es - var)) / 0.025),
        (ReferenceTail::daily("own", own_law), normal.sf(4.0 / 1.4) / 0.025),
    ] {
        let outcome =
            acerbi_szekely_z1(&series.forecasts(), &draws(DRAWS).with_tail(tail)).unwrap();
        assert_near(outcome.p_value, exact, margin(exact, DRAWS / 2));
        assert!(outcome.reference_law.is_some());
    }
}

#[test]
fn a_p_value_depends_on_the_seed_and_not_on_other_tests() {
    let series = Series::right(&Normal::STANDARD, 500, 0.025, 0);
    let run = |battery: Battery| battery.run(&series.forecasts());
    let all = run(Battery::default());
    assert_eq!(all.verdict(), run(Battery::default().with_tests(Verdict::TESTS)).verdict());
    assert_ne!(all, run(Battery::default().with_simulation(Simulation::default().with_seed(2))));
}

/// The exactly unbiased normal VaR at 5% from the last 20 days, times `factor`.
fn noisy_estimator(index: u64, factor: f64) -> Series {
    const WINDOW: usize = 20;
    let mut stream = Stream::new(1, "noisy", index);
    let values: Vec<f64> = (0..2000 + WINDOW).map(|_| stream.normal()).collect();
    let n = WINDOW as f64;
    let multiple = StudentT::new(0.0, (1.0 + 1.0 / n).sqrt(), n - 1.0).unwrap().var(level(0.05));
    let estimate = |window: &[f64]| {
        let mean = window.iter().sum::<f64>() / n;
        let squares: f64 = window.iter().map(|x| (x - mean).powi(2)).sum();
        factor * (multiple * (squares / (n - 1.0)).sqrt() - mean)
    };
    let var: Vec<f64> = values.windows(WINDOW).take(2000).map(estimate).collect();
    let pnl = values[WINDOW..].to_vec();
    Series { pnl, es: var.clone(), var, ..Series::with_breaches(2000, 0.05, &[]) }
}

#[test]
fn reruns_forgive_the_noise_of_an_estimator_but_not_its_bias() {
    let battery = Battery::default().with_tests(&[Test::Kupiec, Test::DynamicQuantile]);
    let statistics = |index| battery.statistics(&noisy_estimator(index, 1.0).forecasts());
    let reruns: Vec<Statistics> = (100..299).map(statistics).collect();
    let rejections = |factor: f64, rerun: bool| {
        let rejects = |&index: &u64| {
            let report = battery.run(&noisy_estimator(index, factor).forecasts());
            let report = if rerun { report.with_reruns(&reruns, "normal") } else { report };
            report.get(Test::DynamicQuantile).unwrap().rejects(0.05)
        };
        (0..40).filter(rejects).count()
    };
    assert!(rejections(1.0, false) >= 36);
    assert!(rejections(1.0, true) <= 8, "2 of 40 are expected, with a deviation of 1.5");
    assert!(rejections(0.7, true) >= 36);

    let report = battery.run(&noisy_estimator(0, 1.0).forecasts());
    assert!(report.with_reruns(&reruns[..18], "normal").get(Test::Kupiec).is_err());
}

#[test]
fn reruns_look_at_the_side_on_which_a_statistic_is_bad() {
    let battery = Battery::default().with_simulation(draws(99));
    let right = |index| Series::right(&Normal::STANDARD, 500, 0.05, index);
    let reruns: Vec<_> = (1..20).map(|i| battery.statistics(&right(i).forecasts())).collect();
    let judged = |factor| {
        battery.run(&right(0).with_capital_times(factor).forecasts()).with_reruns(&reruns, "normal")
    };
    for test in [Test::Binomial, Test::AcerbiSzekelyZ2, Test::MinimallyBiased] {
        assert_eq!(judged(0.6).get(test).unwrap().p_value, 0.05);
        assert_eq!(judged(1.6).get(test).unwrap().p_value, 1.0);
    }
    // An equal-tailed p-value is doubled.
    assert_eq!(judged(0.6).get(Test::CalibrationSimple).unwrap().p_value, 0.1);
    // With three tests of timing, 19 reruns can never reach 5%.
    assert_eq!(judged(1.0).verdict().timing.answer, Answer::Inconclusive);
}

#[test]
fn two_sided_calibration_sees_too_little_capital_in_one_year() {
    // 15 breaches where 6.25 are expected.
    let series = Series::with_breaches(250, 0.025, &Vec::from_iter(0..15));
    for test in [Test::CalibrationVar, Test::CalibrationSimple] {
        assert!(test.run(&series.forecasts(), &draws(999)).unwrap().rejects(0.05), "{test}");
    }
}

#[test]
fn a_p_value_does_not_depend_on_what_the_battery_ran_before() {
    // All have the same number of days and of breaches, and so can share draws, except that one has
    // another level, and one has its days in two stretches.
    let (spread, bunched): (Vec<usize>, Vec<usize>) =
        (0..9).map(|k| (5 + 31 * k, 100 + k * k)).unzip();
    let mut gapped = Series::with_breaches(400, 0.025, &spread);
    (0..100).for_each(|k| gapped.var[300 + k] = f64::NAN);
    gapped.var.swap(6, 399);
    let all = [
        Series::with_breaches(300, 0.025, &spread),
        Series::with_breaches(300, 0.025, &bunched),
        Series::with_breaches(300, 0.05, &spread),
        gapped,
    ];
    let used = Battery::default();
    for series in all.iter().chain(all.iter().rev()) {
        let forecasts = series.forecasts();
        assert_eq!(forecasts.observations(), 300);
        assert_eq!(used.run(&forecasts).results(), Battery::default().run(&forecasts).results());
    }
}
