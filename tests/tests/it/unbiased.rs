//! `P(X + capital < 0) = α` over random parameters, with the plug-in failing the same test.

use proptest::prelude::*;
use risk_bootstrap::{Audit, AuditFinding, AuditVerdict, calibrated};
use risk_dist::*;
use risk_fit::{GarchFit, GpdFit, SkewTFit, StudentTFit};
use risk_measures::*;
use risk_tests::{assert_close, seeded};

use crate::{all_measures, level};

/// A right estimator is this many standard errors off once in 150,000 cases.
const MAX_Z: f64 = 4.5;

/// How many standard errors the level lies beyond `α (1 ± band)`; negative if it lies within.
fn miss(finding: &AuditFinding, band: f64) -> f64 {
    let alpha = finding.target.alpha.get();
    ((finding.dual_level.unwrap() - alpha).abs() - band * alpha) / finding.standard_error.unwrap()
}

#[track_caller]
fn only_the_first_holds(
    estimators: [&dyn Estimator; 2],
    audit: Audit,
    process: &dyn Process,
    targets: &[Target],
    band: f64,
) {
    let [corrected, plug_in] =
        estimators.map(|estimator| audit.run(estimator, process, targets).unwrap());
    for (corrected, plug_in) in corrected.iter().zip(&plug_in) {
        assert!(miss(corrected, band) < MAX_Z, "biased: {corrected:?}");
        assert!(miss(plug_in, band) > MAX_Z, "too few samples to expose the plug-in: {plug_in:?}");
    }
}

fn claims(shape: f64, scale: f64) -> Affine<Gpd> {
    Affine::negated(Gpd::new(0.0, scale, shape).unwrap())
}

proptest! {
    #![proptest_config(seeded(10))]

    #[test]
    fn normal(mean in -5.0..5.0, sd in 0.01..100.0, n in 5..60_usize, alpha in 0.005..0.1, seed: u64) {
        let estimators: [&dyn Estimator; 2] = [&Gaussian::unbiased(), &Gaussian::plug_in()];
        let law = Normal::new(mean, sd).unwrap();
        only_the_first_holds(estimators, Audit::new(n).with_seed(seed), &law, &all_measures(alpha), 0.0);
    }

    #[test]
    fn lognormal(drift in -0.1..0.1, sd in 0.01..0.5, n in 5..60_usize, alpha in 0.005..0.1, seed: u64) {
        let estimators: [&dyn Estimator; 2] = [&BlackScholes::unbiased(), &BlackScholes::plug_in()];
        let law = Affine::new(LogNormal::new(drift, sd).unwrap(), -1.0, 1.0).unwrap();
        only_the_first_holds(estimators, Audit::new(n).with_seed(seed), &law, &[Target::var(level(alpha))], 0.0);
    }

    #[test]
    fn lognormal_loss(location in -3.0..12.0, sd in 0.05..2.0, n in 5..60_usize, alpha in 0.005..0.1, seed: u64) {
        let estimators: [&dyn Estimator; 2] = [&LogNormalLoss::unbiased(), &LogNormalLoss::plug_in()];
        let law = Affine::negated(LogNormal::new(location, sd).unwrap());
        only_the_first_holds(estimators, Audit::new(n).with_seed(seed), &law, &[Target::var(level(alpha))], 0.0);
    }

    #[test]
    fn historical(shape in -0.5..2.0, n in 20..200_usize, rank in 1..4_u32, seed: u64) {
        let estimators: [&dyn Estimator; 2] = [&Historical::unbiased(), &Historical::plug_in()];
        let target = Target::var(level(f64::from(rank) / (n + 1) as f64));
        only_the_first_holds(estimators, Audit::new(n).with_seed(seed), &claims(shape, 1.0), &[target], 0.0);
    }

    #[test]
    fn exponential_and_pareto(shape in 0.1..1.5, n in 30..200_usize, alpha in 0.002..0.02, seed: u64) {
        let (audit, targets) = (Audit::new(n).with_seed(seed), [Target::var(level(alpha))]);
        only_the_first_holds([&Tail::unbiased_exponential(), &Tail::exponential()], audit, &claims(0.0, shape), &targets, 0.0);
        let pareto = Affine::negated(Pareto::new(3.0, shape).unwrap());
        only_the_first_holds([&Tail::unbiased_pareto(), &Tail::pareto()], audit, &pareto, &targets, 0.0);
    }

    #[test]
    fn gpd_var(shape in -0.3..1.2, scale in 0.1..1e6, n in 25..70_usize, alpha in 0.01..0.04, seed: u64) {
        let plug_in = Tail::gpd(GpdFit::ZhangStephens).with_threshold(0.0).unwrap();
        let (audit, targets) = (Audit::new(n).with_seed(seed), [Target::var(level(alpha))]);
        only_the_first_holds([&calibrated::gpd(plug_in), &plug_in], audit, &claims(shape, scale), &targets, 0.02);
    }

    #[test]
    fn gpd_es(shape in -0.3..0.39, alpha in 0.05..0.075, seed: u64) {
        let plug_in = Tail::gpd(GpdFit::ZhangStephens).with_threshold(0.0).unwrap();
        let (audit, targets) = (Audit::new(50).with_samples(40_000).with_seed(seed), [Target::es(level(alpha))]);
        only_the_first_holds([&calibrated::gpd(plug_in), &plug_in], audit, &claims(shape, 1.0), &targets, 0.04);
    }
}

#[test]
fn gpd_by_any_fit_over_a_random_threshold() {
    for fit in [GpdFit::ZhangStephens, GpdFit::Mle, GpdFit::Pwm, GpdFit::PwmHoskingWallis] {
        let (plug_in, targets) = (Tail::gpd(fit), [Target::var(level(0.005))]);
        only_the_first_holds(
            [&calibrated::gpd(plug_in), &plug_in],
            Audit::new(250),
            &claims(0.2, 1.0),
            &targets,
            0.02,
        );
    }
}

#[test]
fn student_laws() {
    let targets = [Target::var(level(0.01))];
    for df in [3.0, 30.0] {
        let (law, plug_in) =
            (StudentT::new(1.0, 2.0, df).unwrap(), PlugIn::new(StudentTFit::new()));
        only_the_first_holds(
            [&calibrated::student_t(), &plug_in],
            Audit::new(250),
            &law,
            &targets,
            0.02,
        );
    }
    let (law, plug_in) = (SkewT::new(0.0, 1.0, 5.0, 0.8).unwrap(), PlugIn::new(SkewTFit::new()));
    let audit = Audit::new(150).with_samples(10_000);
    only_the_first_holds([&calibrated::skew_t(), &plug_in], audit, &law, &targets, 0.02);
}

#[test]
fn garch_models() {
    let paper = Garch::new(1e-4, 0.1, 0.8).unwrap();
    let leveraged = Garch::new(1e-4, 0.03, 0.88).unwrap().with_gamma(0.12).unwrap();
    let (garch, gjr) = (GarchFit::garch(), GarchFit::gjr());
    for (fit, family, process) in [
        (garch, Family::Normal, GarchProcess::new(paper, Normal::STANDARD)),
        (gjr, Family::Normal, GarchProcess::new(leveraged, Normal::STANDARD)),
        (garch, Family::StudentT, GarchProcess::new(paper, StudentT::standardised(6.0).unwrap())),
        // This one has no table, and is calibrated on the spot.
        (
            garch.with_mean(risk_fit::Mean::Ar1),
            Family::Normal,
            GarchProcess::new(paper, Normal::STANDARD),
        ),
    ] {
        let plug_in =
            Parametric::new(Filter::garch(fit.with_likelihood(family.likelihood())), family);
        let (audit, targets) = (Audit::new(250).with_samples(8000), [Target::var(level(0.01))]);
        only_the_first_holds(
            [&calibrated::parametric(plug_in), &plug_in],
            audit,
            &process.unwrap(),
            &targets,
            0.02,
        );
    }
}

#[test]
fn the_filters_share() {
    let (filter, tail) =
        (Filter::garch(GarchFit::gjr()), calibrated::gpd(Tail::gpd(GpdFit::default())));
    let estimators: [&dyn Estimator; 2] =
        [&calibrated::filtered(filter, &tail), &Filtered::new(filter, &tail)];
    let audit = Audit::new(250).with_samples(12_000);
    only_the_first_holds(estimators, audit, &crate::market(), &[Target::var(level(0.01))], 0.03);
}

#[test]
fn the_audit_finds_known_levels_with_honest_errors() {
    let targets = [Target::var(level(0.01)), Target::es(level(0.025))];
    let found = Audit::new(250).run(&Gaussian::plug_in(), &Normal::STANDARD, &targets).unwrap();
    // The plug-in is breached with the Student probability of its own quantile.
    let exact = StudentT::new(0.0, (251.0_f64 / 250.0).sqrt(), 249.0)
        .unwrap()
        .cdf(-Normal::STANDARD.var(level(0.01)));
    assert!(
        (found[0].dual_level.unwrap() - exact).abs() < MAX_Z * found[0].standard_error.unwrap()
    );
    assert!(
        found.iter().all(|f| f.verdict() == Some(AuditVerdict::Short) && f.bias.unwrap() > 0.0)
    );

    // Over 200 seeds, a standard deviation is known to 5%.
    let audit = |seed| Audit::new(50).with_samples(500).with_seed(seed);
    let runs: Vec<_> = (0..200)
        .map(|seed| {
            audit(seed).run(&Gaussian::unbiased(), &Normal::STANDARD, &all_measures(0.05)).unwrap()
        })
        .collect();
    for k in 0..3 {
        let mean = |f: &dyn Fn(&AuditFinding) -> f64| {
            runs.iter().map(|run| f(&run[k])).sum::<f64>() / 200.0
        };
        let spread = mean(&|f| (f.dual_level.unwrap() - 0.05).powi(2)).sqrt();
        assert_close(mean(&|f| f.standard_error.unwrap()), spread, MAX_Z * 0.05, k);
    }
}

#[test]
fn a_level_that_does_not_exist_never_passes() {
    let (historical, targets) = (Historical::unbiased(), [Target::es(level(0.05))]);
    let audit = Audit::new(100).with_samples(200);
    assert_eq!(audit.run(&historical, &claims(1.2, 1.0), &targets).unwrap()[0].verdict(), None);
    assert!(audit.check(&historical, &claims(1.2, 1.0), &targets, 0.99).is_err());
}

#[test]
fn noise_does_not_pass_the_guard() {
    let (audit, targets) = (Audit::new(5).with_samples(50), [Target::var(level(0.01))]);
    let found = audit.run(&Gaussian::unbiased(), &Normal::STANDARD, &targets).unwrap();
    assert!(!found[0].is_off_by(0.05));
    assert!(audit.check(&Gaussian::unbiased(), &Normal::STANDARD, &targets, 0.05).is_err());
}
