//! EGARCH against Python's `arch`, and both log-variance models on real and simulated series.

use risk_dist::{DEFAULT_SEED, Law, Stream, StudentT};
use risk_fit::*;

use crate::eurusd;
use crate::support::assert_close;

/// A parameter's name, estimate, classical standard error and robust standard error.
type Row = (&'static str, f64, f64, f64);

// From `arch` 9.0.0: `arch_model(x, vol="EGARCH", p=1, o=1, q=1, dist=...).fit(tol=1e-13)`.
const ARCH_NORMAL: [Row; 5] = [
    ("mu", 0.01255916, 0.0098865, 0.010274),
    ("omega", -0.003096536, 0.001908, 0.0023169),
    ("alpha", 0.07270763, 0.0091835, 0.010608),
    ("gamma", -0.006769798, 0.0052516, 0.006551),
    ("beta", 0.9950131, 0.0018985, 0.0021885),
];
const ARCH_STUDENT: [Row; 6] = [
    ("mu", 0.01034161, 0.0097837, 0.0099349),
    ("omega", -0.003674605, 0.0022416, 0.0021815),
    ("alpha", 0.07289613, 0.010436, 0.0097808),
    ("gamma", -0.004678739, 0.0060873, 0.006136),
    ("beta", 0.9943813, 0.0022244, 0.0020821),
    ("df", 12.00458, 2.076, 2.2357),
];

/// The fitted parameters, followed by `df` if there is one.
fn estimates<R: Recursion>(model: &RecursionModel<R>) -> Vec<f64> {
    let mut estimates: Vec<f64> = model.parameters().iter().map(|&(_, value)| value).collect();
    if let Innovations::StudentT(law) = model.innovations() {
        estimates.push(law.df());
    }
    estimates
}

#[test]
fn egarch_matches_arch() {
    let (values, fit) = (eurusd(), RecursionFit::new(Egarch).with_start(VarianceStart::Backcast));
    for (likelihood, rows, log_likelihood, next_variance) in [
        (Likelihood::Normal, &ARCH_NORMAL[..], -3417.608919, 0.232856),
        (Likelihood::StudentT, &ARCH_STUDENT[..], -3392.895914, 0.236579),
    ] {
        let fitted = fit.clone().with_likelihood(likelihood).fit(&values, &[]).unwrap();
        let (model, errors) =
            (fitted.model(), fitted.model().standard_errors(&values, &[]).unwrap());
        assert!(fitted.converged() && errors.len() == rows.len());
        assert!((fitted.log_likelihood().unwrap() - log_likelihood).abs() < 1e-5, "{fitted:?}");
        assert_close(model.next().variance, next_variance, 1e-4, "the next variance");
        for ((ours, error), &(name, estimate, classical, robust)) in
            estimates(model).into_iter().zip(errors).zip(rows)
        {
            assert_eq!(error.parameter, name);
            assert!((ours - estimate).abs() < 0.002 * classical, "{name} is {ours}");
            assert_close(error.classical, classical, 5e-3, name);
            assert_close(error.robust, robust, 5e-3, name);
        }
    }
}

#[test]
fn beta_t_egarch_finds_the_model_that_made_the_sample() {
    let truth @ [mu, omega, alpha, gamma, beta, df] = [0.05, 0.02, 0.1, -0.04, 0.96, 6.0];
    // Simulated in the paper's terms: the log scale `lambda`, driven by the score `u`.
    let (law, mut stream) =
        (StudentT::new(0.0, 1.0, df).unwrap(), Stream::new(DEFAULT_SEED, "t", 0));
    let intercept = 0.5 * (omega + (1.0 - beta) * (1.0 - 2.0 / df).ln());
    let mut lambda = intercept / (1.0 - beta);
    let draw = |_| {
        let t = law.sample(&mut stream);
        let (x, u) = (mu + lambda.exp() * t, (df + 1.0) * t * t / (df + t * t) - 1.0);
        lambda = intercept + beta * lambda + 0.5 * (alpha * u - gamma * (-t).signum() * (u + 1.0));
        x
    };
    let values: Vec<f64> = (0..5000).map(draw).collect();
    let fit = RecursionFit::new(BetaTEgarch).with_likelihood(Likelihood::StudentT);
    let model = fit.fit(&values, &[]).unwrap().into_model();
    let errors = model.standard_errors(&values, &[]).unwrap();
    for (i, estimate) in estimates(&model).into_iter().enumerate() {
        assert!(
            (estimate - truth[i]).abs() < 4.0 * errors[i].classical,
            "{estimate}, {:?}",
            errors[i]
        );
    }
    // The sample is long enough to expose a lost factor of 2, or a wrong sign of the leverage.
    assert!(alpha / 2.0 > 4.0 * errors[2].classical && -gamma > 4.0 * errors[3].classical);
}

/// Fits windows of 500 days in two units, and runs each model on, over real and simulated values.
fn check_windows<R: Recursion>(fit: &RecursionFit<R>) {
    let values = eurusd();
    for (index, days) in values.windows(1000).step_by(200).enumerate() {
        let (window, later) = days.split_at(500);
        let fitted = fit.fit(window, &[]).unwrap();
        let in_money = fit.fit(&window.iter().map(|x| 1e6 * x).collect::<Vec<_>>(), &[]).unwrap();
        let variance = fitted.model().next().variance;
        assert!(fitted.converged() && in_money.converged(), "window {index}");
        assert_close(in_money.model().next().variance, 1e12 * variance, 2e-3, index);

        let (mut real, mut simulated) = (fitted.model().clone(), fitted.model().clone());
        let mut stream = Stream::new(DEFAULT_SEED, "run on", index as u64);
        for &x in later {
            real.observe(x, &[]);
            let (next, z) = (simulated.next(), simulated.innovations().law().sample(&mut stream));
            simulated.observe(next.mean + next.variance.sqrt() * z, &[]);
            // The daily volatility of this series lies between 0.25% and 1.8%.
            assert!((0.1..4.0).contains(&real.next().variance.sqrt()), "{index}: {real:?}");
            assert!(simulated.next().variance.sqrt() < 10.0, "{index}: {simulated:?}");
        }
    }
}

#[test]
fn short_windows_converge_in_any_unit_and_stay_stable() {
    for likelihood in [Likelihood::Normal, Likelihood::StudentT] {
        check_windows(&RecursionFit::new(Egarch).with_likelihood(likelihood));
        check_windows(&RecursionFit::new(BetaTEgarch).with_likelihood(likelihood));
    }
}

#[test]
fn a_model_that_is_not_invertible_neither_collapses_nor_explodes() {
    // With only leverage, each gain lowers the variance, and so makes the next gain count for more.
    let mut state = Egarch.start(&[0.0, 0.0, -0.2, 0.99], 1.0, &Innovations::Normal);
    for day in 0..300 {
        Egarch.advance(&mut state, if day % 50 == 49 { -1.0 } else { 1.0 }, &[]);
        // The floor takes some weeks to learn the size of the shocks.
        assert!(day < 30 || (0.15..2.0).contains(&Egarch.variance(&state)), "day {day}: {state:?}");
    }
}
