//! Laws against 50-digit values (mpmath), and against their own definitions.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use risk_dist::*;
use serde_json::Value;

use crate::support::{assert_close, number, reference};

fn law_of(case: &Value) -> Box<dyn Law> {
    let p = |name: &str| number(&case["params"][name]);
    match case["family"].as_str().unwrap() {
        "normal" => Box::new(Normal::new(p("mean"), p("sd")).unwrap()),
        "student_t" => Box::new(StudentT::new(0.0, 1.0, p("df")).unwrap()),
        "skew_t" => Box::new(SkewT::new(0.0, 1.0, p("shape"), p("skew")).unwrap()),
        "gpd" => Box::new(Gpd::new(p("loc"), p("scale"), p("xi")).unwrap()),
        "lognormal" => Box::new(LogNormal::new(p("meanlog"), p("sdlog")).unwrap()),
        other => panic!("unknown family {other}"),
    }
}

#[test]
fn laws_match_the_reference_in_both_tails() {
    let cases = reference("distributions.json");
    let cases = cases["distributions"].as_array().unwrap();
    assert_eq!(cases.len(), 19);
    for case in cases {
        let law = law_of(case);
        let check = |ours: Option<f64>, row: &Value, field: &str, tolerance: f64| {
            let what = format!("{field} of {} {} at {row}", case["family"], case["params"]);
            assert_eq!(ours.is_some(), row[field].is_number(), "{what}");
            if let Some(ours) = ours {
                let expected = number(&row[field]);
                // Tiny values must keep their digits too, so compare ratios.
                let unit = if expected == 0.0 { 1.0 } else { expected.abs() };
                assert_close(ours / unit, expected / unit, tolerance, what);
            }
        };
        for row in case["points"].as_array().unwrap() {
            let x = number(&row["x"]);
            check(Some(law.pdf(x)), row, "pdf", 1e-12);
            check(Some(law.cdf(x)), row, "cdf", 1e-12);
            check(Some(law.sf(x)), row, "sf", 1e-12);
        }
        let mirror = Affine::negated(&law);
        for row in case["tails"].as_array().unwrap() {
            let alpha = TailProb::new(number(&row["p"])).unwrap();
            check(Some(law.var(alpha)), row, "var", 1e-12);
            check(law.es(alpha).ok(), row, "es", 1e-11);
            check(law.expectile_var(alpha).ok().map(|e| -e), row, "expectile", 1e-10);
            check(Some(mirror.var(alpha)), row, "upper_quantile", 1e-12);
            check(mirror.es(alpha).ok(), row, "upper_es", 1e-11);
            check(mirror.expectile_var(alpha).ok(), row, "upper_expectile", 1e-10);
        }
    }
}

#[test]
fn the_gpd_is_smooth_through_a_shape_of_zero() {
    for shape in [0.0, 1e-16, -1e-16, 1e-12, -1e-12, 1e-320] {
        let law = Gpd::new(0.0, 1.0, shape).unwrap();
        assert_close(law.pdf(1.0), (-1.0_f64).exp(), 1e-11, shape);
        assert_close(law.cdf(1.0), 1.0 - (-1.0_f64).exp(), 1e-11, shape);
        let es = Affine::negated(law).es(TailProb::new(0.01).unwrap()).unwrap();
        assert_close(es, 1.0 + 100_f64.ln(), 1e-11, shape);
    }
}

#[test]
fn the_student_quantile_holds_for_huge_degrees_of_freedom() {
    let z = Normal::STANDARD.var(TailProb::new(0.01).unwrap());
    for df in [1e5, 4_210_670.67, 1e8, 1e12, 1e300] {
        let t = StudentT::new(0.0, 1.0, df).unwrap().var(TailProb::new(0.01).unwrap());
        // Abramowitz and Stegun 26.7.5.
        let series = z
            + (z.powi(3) + z) / (4.0 * df)
            + (5.0 * z.powi(5) + 16.0 * z.powi(3) + 3.0 * z) / (96.0 * df * df);
        assert_close(t, series, 1e-12, df);
    }
}

#[test]
fn an_empirical_tail_is_not_miscounted_by_rounding() {
    for (n, level, es) in [(10, 0.9, 10.0), (100, 0.99, 100.0), (10, 0.75, 9.2)] {
        let pnl: Vec<f64> = (1..=n).map(|loss| -f64::from(loss)).collect();
        let alpha = TailProb::new(1.0 - level).unwrap();
        assert_close(Empirical::new(&pnl).unwrap().es(alpha).unwrap(), es, 1e-12, n);
        let weighted = Empirical::weighted(&pnl, &vec![3.0; pnl.len()]).unwrap();
        assert_close(weighted.es(alpha).unwrap(), es, 1e-12, n);
    }
}

#[test]
fn binomial_tails_hold_for_a_million_trials() {
    // By symmetry, the lower half holds all but the central term.
    let fair = Binomial::new(1_000_000, 0.5).unwrap();
    assert_close(fair.cdf(499_999), 0.5 * (1.0 - fair.pmf(500_000)), 1e-8, "fair");
    let basel = Binomial::new(250, 0.01).unwrap();
    assert_close(basel.cdf(4), 0.892_188, 1e-6, "green");
    assert_close(basel.at_least(10), 0.000_250, 1e-3, "red");
}

#[test]
fn samples_follow_their_law() {
    const DRAWS: usize = 40_000;
    let laws: [Box<dyn Law>; 5] = [
        Box::new(Normal::new(1.0, 2.0).unwrap()),
        Box::new(StudentT::new(1.0, 2.0, 3.0).unwrap()),
        Box::new(SkewT::new(1.0, 2.0, 5.0, 0.7).unwrap()),
        Box::new(Pareto::new(1.0, 0.4).unwrap()),
        Box::new(LogNormal::new(0.1, 0.5).unwrap()),
    ];
    // Kolmogorov's statistic exceeds this once in 10,000 runs.
    let limit = 2.23 / (DRAWS as f64).sqrt();
    for (index, law) in laws.iter().enumerate() {
        let mut draws = vec![0.0; DRAWS];
        law.simulate(&mut Stream::new(DEFAULT_SEED, "ks", index as u64), &mut draws);
        draws.sort_by(f64::total_cmp);
        let distance = |stretch: f64| {
            let gap =
                |(i, x): (usize, &f64)| (law.cdf(x * stretch) - i as f64 / DRAWS as f64).abs();
            draws.iter().enumerate().map(gap).fold(0.0, f64::max)
        };
        assert!(distance(1.0) < limit, "law {index}");
        assert!(distance(1.1) > limit, "the test cannot see a 10% stretch of law {index}");
    }
}

#[test]
fn resamplers_keep_blocks_of_the_asked_length() {
    let (mut stream, mut indices) = (Stream::new(DEFAULT_SEED, "blocks", 0), Vec::new());
    let n = 100_000;
    for (resampler, length) in [
        (Resampler::iid(), 1.0),
        (Resampler::blocks(10), 10.0),
        (Resampler::stationary(10.0), 10.0),
    ] {
        resampler.indices(n, &mut stream, &mut indices);
        assert!(indices.len() == n && indices.iter().all(|&i| i < n));
        let blocks = 1 + indices.windows(2).filter(|w| w[1] != (w[0] + 1) % n).count();
        let expected = n as f64 / length;
        assert!((blocks as f64 - expected).abs() < 4.0 * expected.sqrt(), "{resampler:?}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_student_quantile_inverts_its_cdf(log_df in -0.5..18.0_f64, log_p in -60.0..-0.7_f64) {
        let law = StudentT::new(0.0, 1.0, log_df.exp()).unwrap();
        let p = log_p.exp();
        assert_close(law.cdf(law.quantile(Prob::new(p).unwrap())) / p, 1.0, 1e-10, "round trip");
    }

    #[test]
    fn no_number_makes_a_law_panic_or_give_nan(x in any::<f64>(), shape in -2.0..3.0_f64) {
        let laws: [&dyn Law; 5] = [
            &Normal::STANDARD,
            &StudentT::new(0.0, 1.0, (4.0 * shape).exp()).unwrap(),
            &SkewT::new(0.0, 1.0, 2.0 + shape.exp(), 0.8).unwrap(),
            &Gpd::new(0.0, 1.0, shape).unwrap(),
            &LogNormal::new(0.0, 1.0).unwrap(),
        ];
        for law in laws {
            for x in [x, f64::INFINITY, f64::NEG_INFINITY] {
                prop_assert!((0.0..=1.0).contains(&law.cdf(x)));
                prop_assert!(law.pdf(x) >= 0.0 && law.shortfall(x) >= 0.0 && law.excess(x) >= 0.0);
            }
        }
    }
}
