//! The persistence and the long-run variance of GJR dynamics under skewed innovations.

use risk_dist::{Garch, GarchProcess, Law, Process, SkewT, Stream, StudentT};
use risk_fit::{GarchFit, Likelihood};

use crate::support::assert_close;

fn path(process: &dyn Process, days: usize) -> Vec<f64> {
    let mut values = vec![0.0; days];
    process.simulate(&mut Stream::new(1, "test path", 0), &mut values);
    values
}

fn gjr(gamma: f64, beta: f64) -> Garch {
    Garch::new(1e-5, 0.02, beta).unwrap().with_gamma(gamma).unwrap()
}

/// `E[z²; z < 0]` by the midpoint rule on the density, in `ln(−z)`.
fn downside_variance(law: &dyn Law) -> f64 {
    let term = |node: i32| {
        let size = (1e-3 * (f64::from(node) + 0.5)).exp();
        1e-3 * size.powi(3) * law.pdf(-size)
    };
    (-10_000..60_000).map(term).sum()
}

#[test]
fn gamma_is_weighted_by_the_variance_that_losses_carry() {
    let dynamics = gjr(0.2, 0.8);
    for (df, skew) in [(2.5, 0.8), (5.0, 0.7), (8.0, 1.4), (500.0, 0.1)] {
        let law = SkewT::new(0.0, 1.0, df, skew).unwrap();
        let expected = 0.82 + 0.2 * downside_variance(&law);
        assert_close(dynamics.persistence_under(&law), expected, 1e-6, df);
        assert!((dynamics.persistence() - expected).abs() > 0.01);
    }
    // With tails this heavy, a law and its mirror image must still share out the whole variance.
    let [left, right] = [0.5, 2.0].map(|skew| SkewT::new(0.0, 1.0, 2.05, skew).unwrap());
    let both = dynamics.persistence_under(&left) + dynamics.persistence_under(&right);
    assert_close(both, 2.0 * dynamics.persistence(), 1e-6, "mirror images");
    let symmetric = StudentT::standardised(4.0).unwrap();
    assert_eq!(dynamics.persistence_under(&symmetric), dynamics.persistence());
}

#[test]
fn a_fitted_model_has_the_persistence_of_its_own_innovations() {
    let process = GarchProcess::new(gjr(0.12, 0.88), SkewT::new(0.0, 1.0, 6.0, 0.7).unwrap());
    let fit = GarchFit::gjr().with_likelihood(Likelihood::SkewT);
    let model = fit.fit(&path(&process.unwrap(), 3000)).unwrap().into_model();
    let (dynamics, weight) = (model.dynamics(), downside_variance(model.innovations().law()));
    let expected = dynamics.alpha() + dynamics.gamma() * weight + dynamics.beta();
    assert_close(model.persistence(), expected, 1e-6, "skewed");
    assert!(model.persistence() > dynamics.persistence() + 0.005);

    let symmetric = GarchFit::gjr().fit(&crate::eurusd()).unwrap().into_model();
    assert_eq!(symmetric.persistence(), symmetric.dynamics().persistence());
}

#[test]
fn a_skewed_process_has_the_true_long_run_variance() {
    const PATHS: u32 = 20_000;
    let (dynamics, law) = (gjr(0.1, 0.87), SkewT::new(0.0, 1.0, 30.0, 0.5).unwrap());
    let process = GarchProcess::new(dynamics, law).unwrap();
    let next_variance = |index: u32| {
        process.simulate(&mut Stream::new(1, "long run", index.into()), &mut []).scale.powi(2)
    };
    let variances: Vec<f64> = (0..PATHS).map(next_variance).collect();
    let moments = risk_fit::Moments::of(&variances).unwrap();
    let z_score = |persistence: f64| {
        let long_run = dynamics.omega() / (1.0 - persistence);
        (moments.mean() - long_run) / (moments.sd() / f64::from(PATHS).sqrt())
    };
    assert!(z_score(dynamics.persistence_under(&law)).abs() < 4.0);
    assert!(z_score(dynamics.persistence()) > 4.0, "too few paths to expose gamma / 2");
}

#[test]
fn a_process_is_refused_only_if_it_is_explosive_on_both_counts() {
    let process =
        |beta, skew| GarchProcess::new(gjr(0.2, beta), SkewT::new(0.0, 1.0, 5.0, skew).unwrap());
    assert!(process(0.875, 0.7).is_ok(), "only the skew lifts the persistence to 1");
    assert!(process(0.885, 1.4).is_ok(), "the skew keeps the persistence below 1");
    assert!(process(0.885, 0.7).is_err());
}
