//! Capital for several steps.

use risk_bootstrap::{Audit, HorizonCalibration, OverHorizon, calibrated};
use risk_dist::{Empirical, Garch, GarchProcess, Law, Normal, Stream, StudentT};
use risk_fit::{GarchFit, GpdFit};
use risk_measures::{
    CorrectionKind, Ensemble, Estimator, Filter, Filtered, Gaussian, Horizon, Note, Rolling, Tail,
    Target,
};

use crate::{assert_within_share, capitals, level, path};

fn ten_days() -> Horizon {
    Horizon::new(10).unwrap()
}

fn market() -> GarchProcess {
    let dynamics = Garch::new(2e-6, 0.08, 0.9).unwrap();
    GarchProcess::new(dynamics, StudentT::standardised(6.0).unwrap()).unwrap()
}

fn gjr_and_tail() -> (Filter, Tail) {
    (Filter::garch(GarchFit::gjr()), Tail::gpd(GpdFit::default()))
}

fn gjr_gpd() -> impl Estimator {
    let (filter, tail) = gjr_and_tail();
    calibrated::filtered(filter, calibrated::gpd(tail))
}

fn calibration() -> Option<HorizonCalibration> {
    let (filter, tail) = gjr_and_tail();
    HorizonCalibration::gpd(filter, tail)
}

/// The 1% VaR of ten days, from plain paths of an estimator's fitted process.
fn by_brute_force(estimator: &dyn Estimator, window: &[f64]) -> f64 {
    let process = estimator.estimate(window, &[]).unwrap().process().unwrap().unwrap();
    let (mut stream, mut days) = (Stream::new(2, "brute force", 0), [0.0; 10]);
    let total = |_| {
        process.simulate(&mut stream, &mut days);
        days.iter().sum()
    };
    Empirical::new(&(0..200_000).map(total).collect::<Vec<f64>>()).unwrap().var(level(0.01))
}

fn simulated_plug_in(estimator: &dyn Estimator, window: &[f64]) -> f64 {
    let simulated = OverHorizon::simulated(estimator, ten_days()).with_samples(100_000);
    capitals(&simulated, window, &[Target::var(level(0.01))])[0].plug_in
}

#[test]
fn the_weighted_paths_agree_with_plain_ones() {
    let window = path(&market(), 500);
    // The plain figure has an error of about 0.5%.
    let plain = by_brute_force(&gjr_gpd(), &window);
    assert_within_share(simulated_plug_in(&gjr_gpd(), &window), plain, 0.02);
    let by_square_root = 10_f64.sqrt() * Gaussian::plug_in().var(&window, level(0.01)).unwrap();
    assert!((by_square_root / plain - 1.0).abs() > 0.02);
}

#[test]
fn one_filter_stands_in_for_the_ensemble() {
    let ensemble = Filtered::new(Ensemble::new(), gjr_and_tail().1);
    for window in path(&market(), 1500).chunks(500) {
        let whole = by_brute_force(&ensemble, window);
        assert_within_share(simulated_plug_in(&ensemble, window), whole, 0.05);
    }
}

#[test]
fn the_error_of_the_simulation_is_under_one_percent() {
    let (window, seeds) = (path(&market(), 500), 40);
    let var = |seed| {
        let estimator = OverHorizon::simulated(gjr_gpd(), ten_days()).with_seed(seed);
        estimator.var(&window, level(0.01)).unwrap()
    };
    let all: Vec<_> = (0..seeds).map(var).collect();
    let moments = risk_fit::Moments::of(&all).unwrap();
    assert!(moments.sd() < 0.01 * moments.mean(), "{}", moments.sd() / moments.mean());
}

#[test]
fn the_normal_capital_is_exact_and_its_plug_in_short() {
    let (audit, alpha) = (Audit::new(50).with_samples(100_000), level(0.01));
    let (law, targets) = (Normal::new(0.3, 2.0).unwrap(), [Target::var(alpha), Target::es(alpha)]);
    let check = |model| audit.check(&OverHorizon::normal(model, ten_days()), &law, &targets, 0.02);
    check(Gaussian::unbiased()).unwrap();
    assert!(check(Gaussian::plug_in()).is_err());
}

#[test]
fn only_the_calibrated_var_delivers_its_level() {
    let (audit, targets) = (Audit::new(250).with_samples(2000), [Target::var(level(0.01))]);
    let simulated = || OverHorizon::simulated(gjr_gpd(), ten_days()).with_samples(2400);
    audit.check(&simulated().with_calibration(calibration()), &market(), &targets, 0.06).unwrap();
    assert!(audit.check(&simulated(), &market(), &targets, 0.06).is_err());
}

#[test]
fn only_what_was_simulated_is_labelled_calibrated() {
    let window = path(&market(), 500);
    let label = |steps, alpha, calibration| {
        let estimator = OverHorizon::simulated(gjr_gpd(), Horizon::new(steps).unwrap());
        let targets = [Target::var(level(alpha))];
        capitals(&estimator.with_calibration(calibration), &window, &targets)[0].correction
    };
    assert_eq!(label(10, 0.01, calibration()), CorrectionKind::Calibrated);
    assert_eq!(label(10, 0.01, None), CorrectionKind::Scaled);
    assert_eq!(label(60, 0.001, calibration()), CorrectionKind::Calibrated);
    assert_eq!(label(10, 0.2, calibration()), CorrectionKind::Scaled);
    let borrowed = calibration().map(HorizonCalibration::carried_over);
    assert_eq!(label(10, 0.01, borrowed), CorrectionKind::Scaled);
}

#[test]
fn a_breach_of_the_total_is_a_pit_below_alpha_also_between_fits() {
    let series = path(&market(), 900);
    let estimator = OverHorizon::simulated(gjr_gpd(), ten_days()).with_samples(1000);
    let estimator = estimator.with_calibration(calibration());
    let rolling = Rolling::new(&estimator, 300, &[Target::var(level(0.1))]).unwrap();
    let run = rolling.with_refit(7).with_diagnostics().run(&series).unwrap();
    let mut breaches = 0;
    for ((var, pit), days) in run.capitals(0).zip(run.pits()).zip(series[300..].windows(10)) {
        let is_breach = days.iter().sum::<f64>() + var.unwrap() < 0.0;
        // The simulated law moves in steps, so the two may differ at the very edge.
        assert!(is_breach == (pit.unwrap() < 0.1) || (pit.unwrap() - 0.1).abs() < 0.002);
        breaches += usize::from(is_breach);
    }
    assert!(breaches > 0);
}

#[test]
fn long_horizons_deliver_their_level_by_the_table_and_beyond_it() {
    let (audit, targets) = (Audit::new(500).with_samples(2500), [Target::var(level(0.01))]);
    for steps in [60, 120] {
        let simulated =
            || OverHorizon::simulated(gjr_gpd(), Horizon::new(steps).unwrap()).with_samples(1000);
        audit
            .check(&simulated().with_calibration(calibration()), &market(), &targets, 0.15)
            .unwrap();
        assert!(audit.check(&simulated(), &market(), &targets, 0.15).is_err());
    }
}

#[test]
fn every_rule_allows_for_autocorrelation() {
    let (audit, targets) = (Audit::new(500).with_samples(1000), [Target::var(level(0.01))]);
    let blend = OverHorizon::simulated(calibrated::blend().unwrap(), ten_days()).with_samples(1000);
    let blend =
        blend.with_calibration(HorizonCalibration::ensemble(&Ensemble::new(), Ensemble::TAIL));
    let all: [&dyn Estimator; 3] = [
        &OverHorizon::normal(Gaussian::unbiased(), ten_days()),
        &OverHorizon::square_root(Gaussian::unbiased(), ten_days()),
        &blend,
    ];
    // Uncorrected, a lag of 0.4 is breached six times too often, and one of −0.4 hardly ever.
    for lag in [0.4, -0.4] {
        let dynamics = Garch::new(1e-4, 0.0, 0.0).unwrap().with_mean(0.0, lag).unwrap();
        let process = GarchProcess::new(dynamics, Normal::STANDARD).unwrap();
        for estimator in all {
            audit.check(estimator, &process, &targets, if lag > 0.0 { 0.25 } else { 0.4 }).unwrap();
            let estimate = estimator.estimate(&path(&process, 500), &targets).unwrap();
            assert!(estimate.notes().any(|note| note == Note::Autocorrelated));
            let [long, short] =
                [&estimate, estimate.one_step()].map(|e| e.capitals().next().unwrap().value);
            assert!((long / short / 10_f64.sqrt()).ln() / lag > 0.5);
        }
    }
    let independent = all[0].estimate(&path(&market(), 500), &targets).unwrap();
    assert_eq!(independent.notes().count(), 0);
}

#[test]
fn a_quiet_or_stale_stretch_is_no_autocorrelation() {
    let estimator = OverHorizon::normal(Gaussian::unbiased(), ten_days());
    for (size, days) in [(0.01, 250), (0.01, 80), (0.0, 60), (0.0, 250)] {
        let mut window = path(&Normal::new(0.05, 1.0).unwrap(), 500);
        window[500 - days..].iter_mut().for_each(|x| *x *= size);
        let estimate = estimator.estimate(&window, &[Target::var(level(0.01))]).unwrap();
        assert_eq!(estimate.notes().count(), 0, "{size} for {days} days");
    }
}

/// The default over a horizon.
fn blend_over(horizon: Horizon) -> impl Estimator {
    OverHorizon::simulated(calibrated::blend().unwrap(), horizon)
        .with_calibration(HorizonCalibration::ensemble(&Ensemble::new(), Ensemble::TAIL))
}

#[test]
fn rare_large_losses_do_not_make_the_paths_explode() {
    let (mut window, mut stream) = (path(&Normal::STANDARD, 1500), Stream::new(1, "jumps", 0));
    window.iter_mut().step_by(67).for_each(|x| *x = -600.0 * stream.exponential());
    let es = |estimator: &dyn Estimator| {
        capitals(estimator, &window, &[Target::es(level(0.01))])[0].value
    };
    let growth = es(&blend_over(Horizon::new(20).unwrap())) / es(&calibrated::blend().unwrap());
    // Twenty days cannot need more than the sum of twenty capitals.
    assert!((1.0..20.0).contains(&growth), "{growth}");
}

#[test]
fn a_hedged_book_in_a_storm_keeps_an_es_near_its_var() {
    let mut window = path(&StudentT::new(0.0, 0.012, 3.0).unwrap(), 1000);
    window[960..].iter_mut().for_each(|x| *x *= 4.0);
    let targets = [Target::var(level(0.01)), Target::es(level(0.01))];
    let found = capitals(&blend_over(ten_days().compounded(1.0, 1.0).unwrap()), &window, &targets);
    assert!(found[1].value < 2.0 * found[0].value, "{found:?}");
}

#[test]
fn a_decaying_long_position_gets_more_than_its_plug_in_and_less_than_it_is_worth() {
    let window = path(&Normal::new(-0.02, 0.05).unwrap(), 250);
    let estimator = blend_over(Horizon::new(60).unwrap().compounded(1.0, 0.0).unwrap());
    let var = capitals(&estimator, &window, &[Target::var(level(0.01))])[0];
    assert!(var.plug_in < var.value && var.value < 1.0, "{var:?}");
}

#[test]
fn a_mean_loss_grows_with_the_horizon() {
    let (audit, targets) = (Audit::new(500).with_samples(1000), [Target::var(level(0.01))]);
    let (losing, blend) = (Normal::new(-0.3, 1.0).unwrap(), calibrated::blend().unwrap());
    let simulated = OverHorizon::simulated(&blend, ten_days()).with_samples(1000);
    let simulated =
        simulated.with_calibration(HorizonCalibration::ensemble(&Ensemble::new(), Ensemble::TAIL));
    audit.check_never_short(&simulated, &losing, &targets, 0.1).unwrap();
    audit
        .check(&OverHorizon::square_root(Gaussian::unbiased(), ten_days()), &losing, &targets, 0.1)
        .unwrap();
    let one_day = Gaussian::unbiased().var(&path(&losing, 500), level(0.01)).unwrap();
    assert!(Normal::new(-3.0, 10_f64.sqrt()).unwrap().cdf(-10_f64.sqrt() * one_day) > 0.03);
}
