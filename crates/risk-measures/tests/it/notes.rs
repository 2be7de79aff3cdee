//! Estimates that mean little carry a note, and ordinary ones do not.

use risk_dist::{Affine, Gpd, Normal, Stream, StudentT};
use risk_fit::{Bound, GarchFit, GpdFit, Likelihood, Mean, SkewTFit, StudentTFit};
use risk_measures::*;

use crate::{level, market, path};

fn notes(estimator: &dyn Estimator, window: &[f64]) -> Vec<Note> {
    estimator.estimate(window, &[Target::var(level(0.01))]).unwrap().notes().collect()
}

/// Market returns of which about `share` are replaced by zero.
fn with_zeros(share: f64, seed: u64, len: usize) -> Vec<f64> {
    let mut stream = Stream::new(seed, "zeros", 0);
    let thin = |value| if stream.uniform() < share { 0.0 } else { value };
    path(&market(), seed, len).into_iter().map(thin).collect()
}

/// The Student fits, and each kind of model behind each filter.
fn methods_that_can_collapse() -> Vec<(String, Box<dyn Estimator>)> {
    let mut methods: Vec<(String, Box<dyn Estimator>)> = vec![
        ("student-t".into(), Box::new(PlugIn::new(StudentTFit::new()))),
        ("skew-t".into(), Box::new(PlugIn::new(SkewTFit::new()))),
    ];
    for family in [Family::Normal, Family::StudentT, Family::SkewT] {
        let fitted = |fit: GarchFit| Filter::garch(fit.with_likelihood(family.likelihood()));
        let ewma = Filter::ewma(0.94).unwrap();
        for filter in [ewma, fitted(GarchFit::garch()), fitted(GarchFit::gjr())] {
            let mut add = |model: &str, estimator: Box<dyn Estimator>| {
                methods.push((format!("{model} behind {filter:?}"), estimator));
            };
            add(&format!("{family:?}"), Box::new(Parametric::new(filter, family)));
            add("historical", Box::new(Filtered::new(filter, Historical::unbiased())));
            add("gpd", Box::new(Filtered::new(filter, Tail::gpd(GpdFit::default()))));
        }
    }
    methods
}

#[test]
fn many_zeros_give_a_note_or_an_error_and_few_give_neither() {
    for (name, estimator) in methods_that_can_collapse() {
        for share in [0.0, 0.1] {
            assert_eq!(notes(&estimator, &with_zeros(share, 1, 500)), [], "{name}");
        }
        for share in [0.4, 0.5, 0.6, 0.7, 0.8, 0.9] {
            let window = with_zeros(share, 1, 500);
            if let Ok(estimate) = estimator.estimate(&window, &[Target::var(level(0.01))]) {
                let noted = estimate.notes().any(|note| note == Note::RepeatedValues);
                assert!(noted, "{name} is silent at {share} zeros");
            }
        }
    }
}

#[test]
fn a_volatility_that_collapsed_on_stale_days_falls_back() {
    let ewma = Parametric::new(Filter::ewma(0.94).unwrap(), Family::Normal);
    let mut series = path(&Normal::STANDARD, 1, 501);
    series[495..].fill(0.0);
    assert_eq!(notes(&ewma, &series[..500]), []);

    // The volatility is down to a sixth, and two small moves do not bring it back.
    series[438..].fill(0.0);
    series[498..500].copy_from_slice(&[-0.1, 0.1]);
    let gjr = Parametric::new(Filter::garch(GarchFit::gjr()), Family::Normal);
    for estimator in [ewma, gjr] {
        assert_eq!(notes(&estimator, &series[..500]), [Note::Fallback]);
        assert!(estimator.var(&series[..500], level(0.01)).unwrap() > 2.0);
    }
    let rolling = Rolling::new(&ewma, 500, &[Target::var(level(0.01))]).unwrap();
    assert!(rolling.run(&series).unwrap().statuses().eq([Status::Fallback]));
}

#[test]
fn rules_that_scale_from_zero_note_the_zeros_that_reach_their_tail() {
    let shifted = Shifted::new(level(0.1), 1.5).unwrap();
    assert_eq!(notes(&shifted, &with_zeros(0.9, 1, 500)), [Note::RepeatedValues]);
    assert_eq!(notes(&Tail::pareto(), &with_zeros(0.75, 1, 500)), [Note::RepeatedValues]);
    assert_eq!(notes(&shifted, &with_zeros(0.4, 1, 500)), []);
}

#[test]
fn any_value_counts_from_just_over_a_third_in_single_and_rolling_estimates() {
    let mut series = path(&market(), 1, 700);
    // Never two in a row, and not zero.
    series[250..450].iter_mut().step_by(2).for_each(|value| *value = 1e-4);
    let copies = |window: &[f64]| window.iter().filter(|&&value| value == 1e-4).count();
    let expected = series[..699].windows(150).filter(|window| copies(window) > 50).count();
    assert_eq!(expected, 148);

    for filter in [Filter::ewma(0.94).unwrap(), Filter::garch(GarchFit::gjr())] {
        let estimator = Parametric::new(filter, Family::Normal);
        let rolling = Rolling::new(&estimator, 150, &[Target::var(level(0.01))]).unwrap();
        let counted = rolling.run(&series).unwrap().notes();
        assert!(counted.contains(&(Note::RepeatedValues, expected)), "{counted:?}");
        assert!(!notes(&estimator, &series[200..350]).contains(&Note::RepeatedValues));
        assert!(notes(&estimator, &series[201..351]).contains(&Note::RepeatedValues));
    }
}

#[test]
fn a_fit_that_its_limit_decided_has_a_note() {
    let gjr = GarchFit::gjr();
    let student_filter = Filter::garch(gjr.with_likelihood(Likelihood::StudentT));
    let skewed_filter = Filter::garch(gjr.with_likelihood(Likelihood::SkewT));
    let ar1_filter = Filter::garch(gjr.with_mean(Mean::Ar1));
    let capped = path(&Affine::negated(Gpd::new(0.0, 1.0, -2.0).unwrap()), 1, 320);
    let wild = path(&StudentT::new(0.0, 1.0, 0.7).unwrap(), 1, 320);
    let heavy = path(&StudentT::new(0.0, 1.0, 1.5).unwrap(), 1, 320);
    let one_sided: Vec<f64> = path(&Normal::STANDARD, 1, 320).iter().map(|z| z * z).collect();
    let trend =
        (0..320).zip(path(&Normal::STANDARD, 1, 320)).map(|(t, noise)| f64::from(t) + noise);
    let trend: Vec<f64> = trend.collect();

    let cases: [(&dyn Estimator, &[f64], Note); 8] = [
        (&Tail::gpd(GpdFit::Mle), &capped, Note::ShapeAtLimit),
        (&PlugIn::new(StudentTFit::new()), &wild, Note::DfAtLimit),
        (&PlugIn::new(SkewTFit::new()), &heavy, Note::DfAtLimit),
        (&Parametric::new(student_filter, Family::StudentT), &wild, Note::DfAtLimit),
        (&Filtered::new(student_filter, Historical::unbiased()), &wild, Note::DfAtLimit),
        (&PlugIn::new(SkewTFit::new()), &one_sided, Note::SkewAtLimit),
        (&Parametric::new(skewed_filter, Family::Normal), &one_sided, Note::SkewAtLimit),
        (&Parametric::new(ar1_filter, Family::Normal), &trend, Note::MeanOrVarianceAtLimit),
    ];
    for (case, (estimator, series, note)) in cases.into_iter().enumerate() {
        assert!(notes(estimator, &series[..300]).contains(&note), "case {case}");
        let rolling = Rolling::new(estimator, 300, &[Target::var(level(0.01))]).unwrap();
        let counted = rolling.run(series).unwrap().notes();
        assert!(counted.iter().any(|&(found, _)| found == note), "case {case}: {counted:?}");
    }
}

#[test]
fn limits_that_are_ordinary_models_have_no_note() {
    let filter = Filter::garch(GarchFit::gjr().with_likelihood(Likelihood::StudentT));
    let estimator = Parametric::new(filter, Family::StudentT);
    let mut reached = Vec::new();
    for seed in 0..20 {
        let window = path(&Normal::STANDARD, seed, 300);
        let estimate = estimator.estimate(&window, &[Target::var(level(0.01))]).unwrap();
        assert_eq!(estimate.notes().find(|&note| note != Note::RivalMaxima), None);
        reached.extend(estimate.volatility().unwrap().dynamics.bounds());
    }
    for bound in [Bound::Df, Bound::Alpha, Bound::Omega] {
        assert!(reached.contains(&bound), "no sample ended on {bound:?}");
    }
}
