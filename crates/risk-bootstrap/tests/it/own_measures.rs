//! A measure from outside is audited, corrected and given intervals like the built-in ones.

use risk_bootstrap::{Algorithm1, Audit, Bootstrap, Intervals, calibrated};
use risk_dist::{Law, Normal, StudentT, TailProb};
use risk_fit::{GarchFit, GpdFit, NormalFit};
use risk_measures::*;

use crate::{assert_within_share, capitals, level, path};

const LAW: Normal = Normal::STANDARD;

/// The mean of the VaR over the levels from `alpha / 2` to `alpha`.
fn range_var(alpha: f64) -> Target {
    let measure = |law: &dyn Law, alpha: TailProb| {
        2.0 * Risk::Es.of(law, alpha) - Risk::Es.of(law, level(alpha.get() / 2.0))
    };
    Target::own(OwnMeasure::new("range-var", measure), level(alpha))
}

/// VaR, ES and expectile VaR, and the same three as own measures.
fn built_in_and_copies(alpha: f64) -> [[Target; 3]; 2] {
    let risks = [Risk::Var, Risk::Es, Risk::Expectile];
    let copies = [("a", &Risk::Var), ("b", &Risk::Es), ("c", &Risk::Expectile)];
    [
        risks.map(|risk| Target::new(risk, level(alpha))),
        copies.map(|(name, risk)| Target::own(OwnMeasure::of_static(name, risk), level(alpha))),
    ]
}

#[test]
fn copies_of_the_built_in_measures_get_their_audit() {
    let heavy = StudentT::new(0.0, 1.0, 4.0).unwrap();
    let cases: [(&dyn Estimator, &dyn risk_dist::Process, usize, f64); 3] = [
        (&Gaussian::plug_in(), &LAW, 20, 0.01),
        (&Gaussian::unbiased(), &LAW, 250, 0.1),
        (&Historical::unbiased(), &heavy, 100, 0.025),
    ];
    for (estimator, law, window, alpha) in cases {
        let targets = built_in_and_copies(alpha);
        // The same capitals for both, whatever the estimator would do with an own measure.
        let same_capital = from_fn(|window, target| {
            let position = targets.as_flattened().iter().position(|other| *other == target);
            capitals(estimator, window, &[targets[0][position.unwrap() % 3]])[0].value
        });
        let audit = Audit::new(window).with_samples(2000);
        let findings = audit.run(&same_capital, law, targets.as_flattened()).unwrap();
        for (built_in, own) in findings.iter().zip(&findings[3..]) {
            assert_within_share(own.dual_level.unwrap(), built_in.dual_level.unwrap(), 1e-5);
            assert_within_share(
                own.standard_error.unwrap(),
                built_in.standard_error.unwrap(),
                0.03,
            );
            assert_eq!((own.bias, own.capital_ratio), (built_in.bias, built_in.capital_ratio));
        }
    }
}

#[test]
fn the_standard_error_of_range_var_is_its_spread_over_seeds() {
    const AUDITS: u32 = 200;
    let targets = [range_var(0.05)];
    let audit = |seed: u32| {
        let audit = Audit::new(30).with_samples(100).with_seed(seed.into());
        let finding = audit.run(&Gaussian::plug_in(), &LAW, &targets).unwrap()[0];
        (finding.dual_level.unwrap(), finding.standard_error.unwrap())
    };
    let (levels, errors): (Vec<f64>, Vec<f64>) = (0..AUDITS).map(audit).unzip();
    let spread = risk_fit::Moments::of(&levels).unwrap().sd();
    // Four standard errors of a standard deviation.
    let tolerance = 4.0 / f64::from(2 * AUDITS).sqrt();
    assert_within_share(errors.iter().sum::<f64>() / f64::from(AUDITS), spread, tolerance);
}

#[test]
fn plug_in_range_var_fails_the_audit_and_each_corrected_one_passes() {
    let (targets, window) = ([range_var(0.05)], path(&LAW, 20));
    let audit = Audit::new(window.len()).with_samples(5000);
    let failure = audit.check_never_short(&Gaussian::plug_in(), &LAW, &targets, 0.2).unwrap_err();
    assert!(failure.to_string().contains("range-var at 0.05 delivers"), "{failure}");

    let corrections: [&dyn Estimator; 2] = [
        &Corrected::new(Gaussian::plug_in(), Bootstrap::new().with_samples(5000)),
        &Algorithm1::new(NormalFit).with_samples(5000),
    ];
    let mean_and_sd = |window: &[f64]| {
        let moments = risk_fit::Moments::of(window).unwrap();
        (moments.mean(), moments.sd())
    };
    for corrected in corrections {
        // Under a normal law the multiplier is the same for every window, so one correction serves all.
        let capital = capitals(corrected, &window, &targets)[0];
        assert_eq!(capital.correction, CorrectionKind::Bootstrap);
        let (mean, sd) = mean_and_sd(&window);
        let sds_held = (capital.value + mean) / sd;
        let estimator = from_fn(|window, _| {
            let (mean, sd) = mean_and_sd(window);
            sds_held * sd - mean
        });
        // The share allows for the correction's own Monte Carlo error: three of about 1.2% each.
        audit.check(&estimator, &LAW, &targets, 0.04).unwrap();
    }
}

#[test]
fn copies_of_the_built_in_measures_get_their_corrections_and_intervals() {
    let (window, [built_in, copies]) = (path(&LAW, 40), built_in_and_copies(0.05));
    let corrections: [&dyn Estimator; 3] = [
        &Corrected::new(Gaussian::plug_in(), Bootstrap::new().with_samples(500)),
        &Corrected::new(Gaussian::plug_in(), Bootstrap::additive().with_samples(500)),
        &Algorithm1::new(NormalFit).with_samples(500),
    ];
    for estimator in corrections {
        // The copies share a name and a level, and the expectile's is the least: none may raise another.
        let own = capitals(estimator, &window, &copies);
        for (own, built_in) in own.iter().zip(capitals(estimator, &window, &built_in)) {
            assert_within_share(own.value, built_in.value, 1e-5);
            assert!(own.value > 1.01 * own.plug_in);
        }
    }
    let intervals = |targets| Intervals::new().run(&Gaussian::plug_in(), &window, targets).unwrap();
    assert_eq!(intervals(&copies), intervals(&built_in));
}

#[test]
fn the_tables_leave_an_own_measure_alone_and_correct_the_rest() {
    let window = path(&StudentT::new(0.0, 1.0, 5.0).unwrap(), 250);
    let (gjr, gpd) = (Filter::garch(GarchFit::gjr()), Tail::gpd(GpdFit::default()));
    let estimators: [&dyn Estimator; 4] = [
        &calibrated::gpd(gpd),
        &calibrated::student_t(),
        &calibrated::parametric(Parametric::new(gjr, Family::Normal)),
        &calibrated::filtered(gjr, calibrated::gpd(gpd)),
    ];
    let (var, es) = (Target::var(level(0.01)), Target::es(level(0.025)));
    // Its level lies beyond every table, which must not add a note either.
    let own = range_var(1e-6);
    for estimator in estimators {
        let with = estimator.estimate(&window, &[var, own, es]).unwrap();
        let without = estimator.estimate(&window, &[var, es]).unwrap();
        assert!(with.capitals().step_by(2).eq(without.capitals()));
        assert!(with.notes().eq(without.notes()));
        for capital in [with.capitals().nth(1).unwrap(), capitals(estimator, &window, &[own])[0]] {
            assert_within_share(capital.value, capital.plug_in, 1e-14);
            assert_eq!(capital.correction, CorrectionKind::None);
        }
    }
}

#[test]
fn a_level_out_of_range_is_zero_or_missing() {
    let (audit, targets) = (Audit::new(5).with_samples(20), [range_var(0.05)]);
    let holding = |capital: f64| from_fn(move |_, _| capital);
    let finding = |capital| audit.run(&holding(capital), &LAW, &targets).unwrap()[0];
    assert_eq!((finding(20.0).dual_level, finding(20.0).standard_error), (Some(0.0), Some(0.0)));
    audit.check_never_short(&holding(20.0), &LAW, &targets, 0.0).unwrap();
    assert!(finding(-1.0).dual_level.is_none() && finding(-1.0).bias.unwrap() > 1.0);
    assert!(audit.check_never_short(&holding(-1.0), &LAW, &targets, 0.9).is_err());
}

#[test]
fn a_measure_that_gives_nonsense_has_no_level_and_no_correction() {
    let (audit, window) = (Audit::new(10).with_samples(20), path(&LAW, 10));
    let first_loss = from_fn(|window, _| 2.0 - window[0]);
    let formulas: [fn(&dyn Law, TailProb) -> f64; 3] =
        [|_, _| f64::NAN, |_, _| f64::INFINITY, |_, _| 1.0];
    for nonsense in formulas {
        let measure = OwnMeasure::new("nonsense", nonsense);
        let targets = [Target::own(measure, level(0.05))];
        let finding = audit.run(&first_loss, &LAW, &targets).unwrap()[0];
        assert_eq!((finding.dual_level, finding.standard_error), (None, None));
        assert!(finding.bias.iter().chain(&finding.capital_ratio).all(|x| x.is_finite()));
        let failure = audit.check(&first_loss, &LAW, &targets, 0.05).unwrap_err();
        assert!(failure.to_string().contains("has no dual level"), "{failure}");

        let bootstrap = Corrected::new(Gaussian::plug_in(), Bootstrap::new().with_samples(20));
        for estimator in
            [&bootstrap as &dyn Estimator, &Algorithm1::new(NormalFit).with_samples(20)]
        {
            if let Ok(estimate) = estimator.estimate(&window, &targets) {
                assert!(estimate.capitals().all(|capital| !capital.value.is_nan()));
            }
        }
    }
}
