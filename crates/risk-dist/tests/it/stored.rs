//! The stored form of each type, and its refusal of invalid values.

use risk_dist::*;

use crate::support::{assert_refused, assert_stored};

#[test]
fn values_are_stored_as_their_parameters() -> Result<()> {
    assert_stored(TailProb::new(0.01)?, "0.01");
    assert_stored(Normal::new(1.0, 2.0)?, r#"{"location":1.0,"scale":2.0}"#);
    assert_stored(LogNormal::new(1.0, 2.0)?, r#"{"location":1.0,"scale":2.0}"#);
    assert_stored(StudentT::new(1.0, 2.0, 3.0)?, r#"{"location":1.0,"scale":2.0,"df":3.0}"#);
    let json = r#"{"location":1.0,"scale":2.0,"df":3.0,"skew":0.7}"#;
    assert_stored(SkewT::new(1.0, 2.0, 3.0, 0.7)?, json);
    assert_stored(Gpd::new(1.0, 2.0, 0.3)?, r#"{"location":1.0,"scale":2.0,"shape":0.3}"#);
    assert_stored(Pareto::new(3.0, 0.1)?, r#"{"threshold":3.0,"shape":0.1}"#);
    let json = r#"{"law":{"scale":2.0},"shift":0.0,"factor":-1.0}"#;
    assert_stored(Affine::negated(Exponential::new(2.0)?), json);
    assert_stored(Binomial::new(250, 0.01)?, r#"{"n":250,"p":0.01}"#);
    let json = r#"{"mu":0.5,"phi":0.3,"omega":1.0,"alpha":0.1,"gamma":-0.1,"beta":0.8}"#;
    assert_stored(Garch::new(1.0, 0.1, 0.8)?.with_gamma(-0.1)?.with_mean(0.5, 0.3)?, json);
    assert_stored(GarchState { mean: 1.0, variance: 2.0 }, r#"{"mean":1.0,"variance":2.0}"#);
    assert_stored(NextDay { location: 1.0, scale: 2.0 }, r#"{"location":1.0,"scale":2.0}"#);
    Ok(())
}

#[test]
fn what_a_constructor_refuses_cannot_be_read() {
    assert_refused::<TailProb>("0.99", "for a 99% VaR use 0.01");
    assert_refused::<Normal>(r#"{"location":0,"scale":0}"#, "the scale must be positive");
    assert_refused::<Normal>(r#"{"location":0,"scale":1,"df":3}"#, "unknown field `df`");
    assert_refused::<SkewT>(r#"{"location":0,"scale":1,"df":2,"skew":1}"#, "df must be above 2");
    assert_refused::<Affine<Exponential>>(r#"{"law":{"scale":1},"shift":0,"factor":0}"#, "factor");
    let json = r#"{"mu":0,"phi":0,"omega":1,"alpha":0.1,"gamma":-0.2,"beta":0.8}"#;
    assert_refused::<Garch>(json, "at least -alpha");
    assert_refused::<GarchState>(r#"{"mean":0,"variance":-1}"#, "the variance must be");
    assert_refused::<NextDay>(r#"{"location":0,"scale":0}"#, "the scale must be");
}
