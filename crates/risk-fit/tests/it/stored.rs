//! The stored form of fits and their options, and its refusal of invalid values.

use risk_fit::*;

use crate::eurusd;
use crate::support::{assert_refused, assert_stored};

#[test]
fn options_are_stored_by_name() {
    let json = r#"{"asymmetric":true,"mean":"ar1","likelihood":"student-t","start":"presample"}"#;
    assert_stored(GarchFit::gjr().with_mean(Mean::Ar1).with_likelihood(Likelihood::StudentT), json);
    assert_stored(GpdFit::ZhangStephens, r#""zhang-stephens""#);
    assert_stored(SkewTFit::standardised(), r#"{"standardised":true}"#);
    assert_stored(Hill::above(2.0).unwrap(), r#"{"threshold":2.0}"#);
    assert_refused::<Hill>(r#"{"threshold":0}"#, "must be positive");
}

#[test]
fn a_fitted_model_is_read_back_unchanged() {
    for likelihood in [Likelihood::Normal, Likelihood::StudentT, Likelihood::SkewT] {
        let fitted = GarchFit::gjr().with_likelihood(likelihood).fit(&eurusd()[..500]).unwrap();
        assert_stored(fitted, &serde_json::to_string(&fitted).unwrap());
    }
}

#[test]
fn a_stored_fit_tells_the_two_limits_of_df_apart() {
    let even: Vec<f64> = (-20..=20).map(f64::from).collect();
    let wild: Vec<f64> = even.iter().map(|x| (0.5 * x).sinh()).collect();
    for (values, cut_off_by) in [(even, "[]"), (wild, r#"["df"]"#)] {
        let fitted = StudentTFit::new().fit(&values).unwrap().map(|_| ());
        let json = serde_json::to_string(&fitted).unwrap();
        assert!(
            json.ends_with(&format!(r#""bounds":["df"],"cut_off_by":{cut_off_by}}}"#)),
            "{json}"
        );
        assert_stored(fitted, &json);
    }
}

#[test]
fn invalid_fits_cannot_be_read() {
    assert_refused::<Innovations>(r#"{"student-t":{"location":0,"scale":1,"df":5}}"#, "variance 1");
    assert_refused::<Innovations>(
        r#"{"skew-t":{"location":1,"scale":1,"df":5,"skew":1}}"#,
        "mean 0",
    );
    let json = r#"{"model":1,"converged":true,"bounds":[],"cut_off_by":["df"]}"#;
    assert_refused::<Fitted<f64>>(json, "only bounds that are in");
    assert_refused::<Bound>(r#""delta""#, "unknown variant");
}
