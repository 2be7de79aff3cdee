//! Fits against other software, and the vector kernel against its plain twin.

use risk_dist::*;
use risk_fit::*;
use serde_json::Value;

use crate::sample;
use crate::support::{assert_close, number, reference};

fn eurusd(label: &str) -> Vec<f64> {
    let all = crate::eurusd();
    if label.ends_with("last1000") { all[all.len() - 1000..].to_vec() } else { all }
}

#[test]
fn gpd_fits_match_the_reference() {
    let fits = reference("fits.json");
    for name in ["gpd_n50", "gpd_n500", "gpd_neg_n100"] {
        let (case, values) = (&fits["gpd"][name], sample(&format!("{name}.csv")));
        for (fit, expected, tolerance) in [
            (GpdFit::Pwm, &case["pwm_unbiased"], 1e-11),
            (GpdFit::PwmHoskingWallis, &case["pwm_hosking_wallis"], 1e-11),
            (GpdFit::ZhangStephens, &case["zhang_stephens"], 1e-11),
            (GpdFit::Mle, &case["mle"][0], 1e-8),
        ] {
            let fitted = fit.fit(&values).unwrap();
            let law = fitted.model();
            assert_close(
                law.shape(),
                number(&expected["xi"]),
                tolerance,
                format!("{name} {fit:?}"),
            );
            assert_close(
                law.scale(),
                number(&expected["scale"]),
                tolerance,
                format!("{name} {fit:?}"),
            );
            let plain: f64 = values.iter().map(|&x| law.pdf(x).ln()).sum();
            assert_close(fitted.log_likelihood().unwrap(), plain, 1e-11, format!("{name} {fit:?}"));
        }
    }
}

#[test]
fn the_gpd_likelihood_reports_its_bound() {
    let even: Vec<f64> = (1..=20).map(f64::from).collect();
    let fitted = GpdFit::Mle.fit(&even).unwrap();
    assert_eq!((fitted.bounds(), fitted.model().shape()), (vec![Bound::Shape], -1.0));
    assert!(matches!(
        GpdFit::Mle.fit(&[1.0, 0.0, 2.0]),
        Err(risk_fit::Error::Support { index: 1, .. })
    ));
}

#[test]
fn student_and_hill_fits_match_the_reference() {
    let fits = reference("eurusd/fits.json");
    for (name, expected) in fits["student_t"].as_object().unwrap() {
        let values = if name == "t_n250" { sample("t_n250.csv") } else { eurusd(name) };
        let (fitted, expected) = (StudentTFit::new().fit(&values).unwrap(), &expected[0]);
        assert_close(fitted.model().df(), number(&expected["df"]), 1e-6, name);
        assert_close(fitted.model().location(), number(&expected["loc"]), 1e-6, name);
        assert_close(fitted.model().scale(), number(&expected["scale"]), 1e-6, name);
        assert!((fitted.log_likelihood().unwrap() - number(&expected["loglik"])).abs() < 1e-8);
    }
    for case in fits["hill"].as_array().unwrap() {
        let threshold = number(&case["threshold"]);
        let losses = eurusd(case["data"].as_str().unwrap()).into_iter().map(|x| -x);
        let losses: Vec<f64> = losses.filter(|&loss| loss > threshold).collect();
        let fitted = Hill::above(threshold).unwrap().fit(&losses).unwrap();
        assert_close(fitted.model().shape(), number(&case["xi"]), 1e-11, case);
    }
}

#[test]
fn the_skewed_fit_finds_the_law_that_made_the_sample() {
    let (law, mut values) = (SkewT::new(1.0, 2.0, 5.0, 0.7).unwrap(), vec![0.0; 5000]);
    law.simulate(&mut Stream::new(DEFAULT_SEED, "skewed fit", 0), &mut values);
    let at = |law: &dyn Law| values.iter().map(|&x| law.pdf(x).ln()).sum::<f64>();
    let fitted = SkewTFit::new().fit(&values).unwrap();
    assert_close(fitted.log_likelihood().unwrap(), at(fitted.model()), 1e-11, "likelihood");
    // Twice the gain over the truth is chi-square on 4 degrees: above 23.5 once in 10,000.
    assert!((0.0..23.5).contains(&(2.0 * (at(fitted.model()) - at(&law)))));
    let symmetric = StudentTFit::new().fit(&values).unwrap();
    assert!(2.0 * (at(fitted.model()) - at(symmetric.model())) > 23.5);
}

fn garch_fit(case: &Value) -> GarchFit {
    let word = |key: &str| case[key].as_str().unwrap();
    let fit = if word("vol") == "garch" { GarchFit::garch() } else { GarchFit::gjr() };
    fit.with_mean(match word("mean") {
        "zero" => Mean::Zero,
        "constant" => Mean::Constant,
        _ => Mean::Ar1,
    })
    .with_likelihood(match word("dist") {
        "normal" => Likelihood::Normal,
        "t" | "student_t" => Likelihood::StudentT,
        _ => Likelihood::SkewT,
    })
    .with_start(if word("start") == "arch" {
        VarianceStart::Backcast
    } else {
        VarianceStart::Sample
    })
}

#[test]
fn garch_fits_match_rugarch_and_arch() {
    let fits = reference("eurusd/fits.json");
    let mut compared = 0;
    for case in fits["garch"].as_array().unwrap() {
        let (fit, values) = (garch_fit(case), eurusd(case["data"].as_str().unwrap()));
        let (fitted, peak) = (fit.fit(&values).unwrap(), &case["polished"]);
        let (model, what) = (fitted.model(), format!("{fit:?} on {}", case["data"]));
        assert!(fitted.converged(), "{what}");
        let (ours, dynamics) = (fitted.log_likelihood().unwrap(), model.dynamics());
        let plain = fit.log_likelihood(dynamics, model.innovations().law(), &values).unwrap();
        assert_close(ours, plain, 1e-11, &what);
        assert!(ours > number(&case["loglik"]) - 1e-3, "{what}");
        let sigma = model.next().variance.sqrt();
        assert_close(sigma, fit.forecast(dynamics, &values).unwrap().variance.sqrt(), 1e-11, &what);
        if fitted.bounds().contains(&Bound::Persistence) {
            assert_close(sigma, number(&case["next_sigma"]), 0.02, &what);
            continue;
        }
        compared += 1;
        assert!(ours > number(&peak["loglik"]) - 1e-4, "{what}");
        assert_close(sigma, number(&peak["next_sigma"]), 1e-4, &what);
        let parameters = [
            ("phi", dynamics.phi()),
            ("omega", dynamics.omega()),
            ("alpha", dynamics.alpha()),
            ("gamma", dynamics.gamma()),
            ("beta", dynamics.beta()),
        ];
        for (name, value) in parameters {
            let expected = peak["params"][name].as_f64().unwrap_or(0.0);
            assert!((value - expected).abs() < 1e-4, "{name} of {what}: {value} for {expected}");
        }
        if case["start"] == "arch" && fitted.bounds().is_empty() {
            for error in fit.standard_errors(&fitted, &values).unwrap() {
                let name = if error.parameter == "df" { "nu" } else { error.parameter };
                if let Some(expected) = case["robust_se"][name].as_f64() {
                    // `arch` differentiates numerically.
                    assert_close(error.robust, expected, 0.02, format!("error of {name}, {what}"));
                }
            }
        }
    }
    assert!(compared >= 30, "only {compared} fits lay inside the bounds");
}

#[test]
fn least_squares_minimises_its_own_criterion() {
    let (values, fit) =
        (eurusd("all"), GarchFit::garch().with_likelihood(Likelihood::LeastSquares));
    let criterion = |dynamics: &Garch| {
        let variance =
            values.iter().map(|x| (x - dynamics.mu()).powi(2)).sum::<f64>() / values.len() as f64;
        let mut state = dynamics.state_at(dynamics.omega() + dynamics.persistence() * variance);
        let miss = |&x: &f64| {
            let miss = (x - state.mean).powi(2) - state.variance;
            state = dynamics.advance(state, x);
            miss * miss
        };
        values.iter().map(miss).sum::<f64>()
    };
    let best = *fit.fit(&values).unwrap().model().dynamics();
    for k in 0..6 {
        let mut p = [best.omega(), best.alpha(), best.beta()];
        p[k / 2] *= [0.999, 1.001][k % 2];
        let moved = Garch::new(p[0], p[1], p[2]).unwrap().with_mean(best.mu(), 0.0).unwrap();
        assert!(criterion(&moved) > criterion(&best), "move {k}");
    }
}

#[test]
fn rolling_fits_are_as_good_as_cold_ones() {
    let values = eurusd("all");
    let student = GarchFit::garch().with_likelihood(Likelihood::StudentT);
    // The last two have no rough passes.
    for (fit, length, stride) in [
        (GarchFit::gjr(), 500, 1),
        (student, 500, 3),
        (GarchFit::gjr().with_likelihood(Likelihood::SkewT).with_mean(Mean::Zero), 500, 1),
        (GarchFit::gjr(), 499, 1),
        (GarchFit::garch().with_mean(Mean::Ar1), 500, 1),
    ] {
        let (mut windows, mut worse) = (0, 0);
        fit.roll(&values, length, stride, Residuals::Keep, |index, rolled, residuals| {
            let (rolled, window) = (rolled.unwrap(), &values[index * stride..][..length]);
            let (model, ours) = (rolled.model(), rolled.log_likelihood().unwrap());
            let plain =
                fit.log_likelihood(model.dynamics(), model.innovations().law(), window).unwrap();
            assert!(rolled.converged() && (ours - plain).abs() < 1e-3, "window {index}");
            let (last, earlier) = window.split_last().unwrap();
            let forecast = fit.forecast(model.dynamics(), earlier).unwrap();
            let residual = (last - forecast.mean) / forecast.variance.sqrt();
            assert!((residuals[length - 1] - residual).abs() < 0.02);
            windows += 1;
            worse += usize::from(ours < fit.fit(window).unwrap().log_likelihood().unwrap() - 0.01);
        })
        .unwrap();
        assert_eq!(windows, (values.len() - length) / stride + 1);
        assert!(worse * 200 <= windows, "{worse} of {windows} windows stayed on a lower hill");
    }
}

#[test]
fn unfittable_samples_say_why() {
    use risk_fit::Error;
    let (garch, mut stale) = (GarchFit::garch(), eurusd("all")[..300].to_vec());
    assert!(matches!(garch.fit(&stale[..20]), Err(Error::TooFew { needed: 50, got: 20, .. })));
    assert_eq!(garch.fit(&[0.1; 100]), Err(Error::Constant));
    assert_eq!(garch.with_mean(Mean::Zero).fit(&[0.1; 100]), Err(Error::Constant));
    stale[40..].fill(0.0);
    assert_eq!(garch.fit(&stale), Err(Error::Degenerate));
    assert_eq!(StudentTFit::new().fit(&stale), Err(Error::Degenerate));
    stale[7] = f64::NAN;
    assert!(garch.fit(&stale).unwrap_err().to_string().contains("value 8"));
}
