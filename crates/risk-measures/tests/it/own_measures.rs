//! Measures from another crate as targets, and targets through serde.

use risk_dist::Law;
use risk_fit::{GarchFit, GpdFit, StudentTFit};
use risk_measures::*;
use serde_json::json;

use crate::parts::own_ewma;
use crate::{all_measures, assert_close, assert_refused, level, market, path};

fn copy_of_es() -> OwnMeasure {
    OwnMeasure::new("my-es", |law: &dyn Law, alpha: TailProb| Risk::Es.of(law, alpha))
}

#[test]
fn a_copy_of_es_is_rolled_to_the_figures_of_es() {
    let (series, alpha) = (path(&market(), 1, 240), level(0.05));
    let targets = [Target::own(copy_of_es(), alpha), Target::es(alpha)];
    let estimators: [(&str, &dyn Estimator); 9] = [
        ("historical", &Historical::plug_in()),
        ("age-weighted", &AgeWeighted::new(0.99).unwrap()),
        ("normal", &Gaussian::unbiased()),
        ("cornish-fisher", &CornishFisher),
        ("student-t", &PlugIn::new(StudentTFit::new())),
        ("gpd", &Tail::gpd(GpdFit::default())),
        ("shifted", &Shifted::new(level(0.1), 1.5).unwrap()),
        ("garch+normal", &Parametric::new(Filter::garch(GarchFit::garch()), Family::Normal)),
        ("own+historical", &Filtered::new(own_ewma(), Historical::plug_in())),
    ];
    for (name, estimator) in estimators {
        for refit in [1, 7] {
            let rolling = Rolling::new(estimator, 200, &targets).unwrap().with_refit(refit);
            let run = rolling.run(&series).unwrap();
            for (own, es) in run.capitals(0).zip(run.capitals(1)) {
                assert_close(own.unwrap(), es.unwrap(), 1e-9, name);
            }
        }
    }
}

#[test]
fn a_measure_that_gives_nan_is_an_error() {
    let broken = OwnMeasure::new("broken", |_: &dyn Law, _: TailProb| f64::NAN);
    let window = path(&market(), 1, 100);
    let estimators: [&dyn Estimator; 3] =
        [&Historical::unbiased(), &Gaussian::unbiased(), &Tail::gpd(GpdFit::default())];
    let target = Target::own(broken, level(0.05));
    for estimator in estimators {
        assert_refused(estimator.estimate(&window, &[target]), "NaN");
    }
    for normal in [Gaussian::plug_in(), Gaussian::unbiased()] {
        assert_refused(normal.factor(100, target), "NaN");
    }
}

#[test]
fn a_built_in_target_goes_through_serde() {
    for (target, name) in all_measures(0.025).into_iter().zip(["var", "es", "expectile"]) {
        let written = serde_json::to_value(target).unwrap();
        assert_eq!(written, json!({"measure": name, "alpha": 0.025}));
        assert_eq!(serde_json::from_value::<Target>(written).unwrap(), target);
    }
    let confidence = json!({"measure": "var", "alpha": 0.99});
    assert_refused(serde_json::from_value::<Target>(confidence), "0.99");
}

#[test]
fn an_own_target_is_never_read_back_as_a_built_in_one() {
    let namesake = Target::own(OwnMeasure::of_static("var", &Risk::Es), level(0.025));
    let written = serde_json::to_value(namesake).unwrap();
    assert_eq!(written, json!({"measure": "own:var", "alpha": 0.025}));
    assert_refused(serde_json::from_value::<Target>(written), "Target::own");
}
