//! What holds for every estimator.

use proptest::prelude::*;
use risk_bootstrap::{Bootstrap, calibrated};
use risk_dist::{Affine, Gpd, LogNormal, Normal, Process, StudentT};
use risk_fit::{GarchFit, GpdFit, Likelihood, Mean};
use risk_measures::*;
use risk_tests::{assert_close, seeded};

use crate::{all_measures, capitals, level, market, path};

struct Method {
    name: &'static str,
    estimator: Box<dyn Estimator>,
    /// Whether adding cash moves the capital one for one, and whether it scales with the unit.
    shifts: bool,
    scales: bool,
}

fn methods() -> Vec<Method> {
    fn method(name: &'static str, estimator: impl Estimator + 'static) -> Method {
        Method { name, estimator: Box::new(estimator), shifts: true, scales: true }
    }
    let from_zero = |method| Method { shifts: false, ..method };
    let gpd = |fit| calibrated::gpd(Tail::gpd(fit));
    let (garch, gjr, ewma) = (GarchFit::garch(), GarchFit::gjr(), Filter::ewma(0.94).unwrap());
    let parametric = |fit: GarchFit, family: Family| {
        Parametric::new(Filter::garch(fit.with_likelihood(family.likelihood())), family)
    };
    let squares = Filter::garch(gjr.with_mean(Mean::Ar1).with_likelihood(Likelihood::LeastSquares));
    vec![
        method("historical", Historical::unbiased()),
        method("type 3", Historical::with_quantile(3).unwrap()),
        method("age-weighted", AgeWeighted::new(0.995).unwrap()),
        method("normal", Gaussian::unbiased()),
        method("cornish-fisher", CornishFisher),
        method("student-t", calibrated::student_t()),
        method("skew-t", calibrated::skew_t()),
        method("gpd", gpd(GpdFit::ZhangStephens)),
        method("gpd by likelihood", gpd(GpdFit::Mle)),
        method("gpd by moments", gpd(GpdFit::Pwm)),
        method("exponential", Tail::unbiased_exponential()),
        method("gjr+gpd", calibrated::filtered(Filter::garch(gjr), gpd(GpdFit::ZhangStephens))),
        method("ensemble+gpd", Filtered::new(Ensemble::new(), gpd(GpdFit::ZhangStephens))),
        method("blend", calibrated::blend().unwrap()),
        method(
            "garch+historical",
            calibrated::filtered(Filter::garch(garch), Historical::unbiased()),
        ),
        method("garch+normal", calibrated::parametric(parametric(garch, Family::Normal))),
        method("gjr+skew-t", calibrated::parametric(parametric(gjr, Family::SkewT))),
        method("least squares", Parametric::new(squares, Family::StudentT)),
        from_zero(method("ewma+normal", Parametric::new(ewma, Family::Normal))),
        from_zero(method("pareto", Tail::unbiased_pareto())),
        from_zero(method("shifted", Shifted::new(level(0.1), 1.5).unwrap())),
        Method { scales: false, ..from_zero(method("lognormal", BlackScholes::unbiased())) },
    ]
}

fn forecasts(estimator: &dyn Estimator, series: &[f64], refit: usize) -> Vec<Vec<Option<f64>>> {
    let rolling = Rolling::new(estimator, 150, &all_measures(0.025)[..2]).unwrap();
    let run = rolling.with_refit(refit).with_diagnostics().run(series).unwrap();
    vec![
        run.capitals(0).collect(),
        run.capitals(1).collect(),
        run.sigmas().collect(),
        run.pits().collect(),
    ]
}

#[track_caller]
fn assert_ordered(name: &str, estimator: &dyn Estimator, window: &[f64], least_alpha: f64) {
    let alphas = (0..).map(|k| 0.5 * 0.87_f64.powi(k)).take_while(|&alpha| alpha > least_alpha);
    let targets: Vec<Target> = alphas.flat_map(all_measures).collect();
    let all = capitals(estimator, window, &targets);
    let at_least = |a: f64, b: f64| a >= b || a >= b - 1e-12 * b.abs();
    for (index, &capital) in all.iter().enumerate() {
        let what = format!("{name}, {:?}", targets[index]);
        assert!(index < 3 || at_least(capital, all[index - 3]), "capital fell with alpha: {what}");
        assert!(index % 3 != 1 || at_least(capital, all[index - 1]), "ES below VaR: {what}");
    }
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn units_and_cash(seed: u64, log_unit in -8.0..25.0_f64, cash in -0.5..0.5_f64) {
        let (window, targets, unit) = (path(&market(), seed, 400), all_measures(0.01), log_unit.exp());
        for Method { name, estimator, shifts, scales } in methods() {
            let (unit, cash) = (if scales { unit } else { 1.0 }, if shifts { cash } else { 0.0 });
            let moved: Vec<f64> = window.iter().map(|x| unit * (x + cash)).collect();
            for (a, b) in capitals(&estimator, &window, &targets).into_iter().zip(capitals(&estimator, &moved, &targets)) {
                assert_close(b / unit + cash, a, 1e-6, name);
            }
        }
    }

    #[test]
    fn es_covers_var_and_capital_rises_as_alpha_falls(seed: u64, n in 100..600_usize) {
        let window = path(&market(), seed, n);
        for method in methods() {
            assert_ordered(method.name, &method.estimator, &window, 1.0 / n as f64);
        }
        let bootstrap = Corrected::new(Tail::gpd(GpdFit::Pwm), Bootstrap::new().with_samples(100));
        assert_ordered("bootstrap", &bootstrap, &window, 0.02);
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn calibrated_corrections_keep_the_order_at_any_shape(seed: u64, n in 10..300_usize, shape in -1.5..2.0_f64) {
        let claims = path(&Affine::negated(Gpd::new(0.0, 1.0, shape).unwrap()), seed, n);
        for fit in [GpdFit::ZhangStephens, GpdFit::Mle, GpdFit::Pwm, GpdFit::PwmHoskingWallis] {
            for tail in [Tail::gpd(fit), Tail::gpd(fit).with_threshold(0.0).unwrap()] {
                if !matches!(tail.var(&claims, level(0.1)), Err(Error::ClusteredThreshold { .. })) {
                assert_ordered(&format!("{tail:?}"), &calibrated::gpd(tail), &claims, 1e-6); }
            }
        }
        let returns = path(&StudentT::new(0.0, 1.0, 2.0 + (2.0 * shape).exp()).unwrap(), seed, n.max(25));
        assert_ordered("student-t", &calibrated::student_t(), &returns, 1e-6);
        assert_ordered("skew-t", &calibrated::skew_t(), &returns, 1e-6);
    }
}

proptest! {
    #![proptest_config(seeded(3))]

    #[test]
    fn no_look_ahead_and_no_trace_of_threads(seed: u64, cut in 151..750_usize, refit in 1..4_usize) {
        let series = path(&market(), seed, 750);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
        // The series is cut, and ends in a crash that only the day's PIT may know of.
        let mut short = series[..cut].to_vec();
        short[cut - 1] = -0.5;
        for Method { name, estimator, .. } in methods() {
            let whole = forecasts(&estimator, &series, refit);
            prop_assert!(whole == pool.install(|| forecasts(&estimator, &series, refit)), "{name}");
            for (part, whole) in forecasts(&estimator, &short, refit).iter().zip(&whole).take(3) {
                prop_assert!(part[..] == whole[..part.len()], "{name}");
            }
        }
    }
}

#[test]
fn an_estimate_is_the_next_rolling_forecast() {
    let (series, targets) = (path(&market(), 1, 600), all_measures(0.01));
    for Method { name, estimator, .. } in methods() {
        let rolled = Rolling::new(&estimator, 500, &targets).unwrap().run(&series).unwrap();
        let window = Window::last(&series[..599], 500).unwrap();
        let alone = estimator.prepare(500, &targets).unwrap().estimate(window).unwrap();
        for (index, alone) in alone.capitals().enumerate() {
            assert_close(rolled.capitals(index).last().unwrap().unwrap(), alone.value, 1e-3, name);
        }
    }
}

#[test]
fn a_breach_is_a_pit_below_alpha() {
    let series = path(&market(), 1, 3000);
    for Method { name, estimator, .. } in methods().into_iter().filter(|m| {
        ["normal", "gjr+gpd", "pareto", "lognormal", "student-t", "garch+normal", "gjr+skew-t"]
            .contains(&m.name)
            || ["ensemble+gpd", "blend"].contains(&m.name)
    }) {
        let columns = forecasts(&estimator, &series, 1);
        for ((var, pit), pnl) in columns[0].iter().zip(&columns[3]).zip(&series[150..]) {
            assert_eq!(pnl + var.unwrap() < 0.0, pit.unwrap() < 0.025, "{name}");
        }
    }
}

#[test]
fn a_window_that_cannot_be_fitted_is_counted_and_the_run_goes_on() {
    let mut series = path(&Normal::new(0.0, 0.01).unwrap() as &dyn Process, 1, 900);
    series[300..600].fill(0.0);
    for Method { name, estimator, .. } in methods() {
        let run = Rolling::new(&estimator, 150, &[Target::var(level(0.025))])
            .unwrap()
            .run(&series)
            .unwrap();
        let missing = run.capitals(0).filter(Option::is_none).count();
        // The ensemble remembers the moves before the window, and notes the repeats.
        let is_noted = ["ensemble+gpd", "blend"].contains(&name)
            && run
                .notes()
                .into_iter()
                .any(|(note, count)| note == Note::RepeatedValues && count >= 151);
        assert!(missing >= 151 || is_noted, "{name} made a number of a constant window");
        assert_eq!(missing, run.gaps().iter().map(|gap| gap.days.len()).sum::<usize>(), "{name}");
        assert_eq!(
            missing,
            run.statuses().filter(|&status| status == Status::Gap).count(),
            "{name}"
        );
        assert!(run.capitals(0).last().unwrap().is_some(), "{name}");
        let largest = run.capitals(0).flatten().fold(0.0, f64::max);
        assert!(largest < 1.0, "{name} asked for {largest}, a hundred standard deviations");
    }
}

/// It takes only losses, so it cannot share the market returns of the other methods.
#[test]
fn the_two_tails_of_claims_keep_the_same_order() {
    let claims: Vec<f64> = (1..=200).map(|rank| -(201.0 / f64::from(rank)).sqrt()).collect();
    assert_ordered(
        "gpd-lognormal",
        &risk_claims::OneClaim::predictive(Tail::gpd(GpdFit::ZhangStephens)),
        &claims,
        1e-4,
    );
}

#[test]
fn the_lognormal_model_of_losses_keeps_the_same_rules() {
    let (estimator, targets) = (LogNormalLoss::unbiased(), all_measures(0.025));
    let claims = path(&Affine::negated(LogNormal::new(-0.2, 0.6).unwrap()), 1, 3000);
    for len in [3, 20, 400] {
        assert_ordered("lognormal-loss", &estimator, &claims[..len], 1e-4);
    }

    let in_cents: Vec<f64> = claims[..150].iter().map(|claim| 100.0 * claim).collect();
    let alone = capitals(&estimator, &claims[..150], &targets);
    for (capital, cents) in alone.iter().zip(capitals(&estimator, &in_cents, &targets)) {
        assert_close(cents, 100.0 * capital, 1e-10, "units");
    }

    let columns = forecasts(&estimator, &claims, 1);
    assert_eq!(columns[0][0], Some(alone[0]));
    for ((var, pit), pnl) in columns[0].iter().zip(&columns[3]).zip(&claims[150..]) {
        assert_eq!(pnl + var.unwrap() < 0.0, pit.unwrap() < 0.025);
    }
}
