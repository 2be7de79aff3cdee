//! Recursions written outside the crate: against the built-in GARCH, with a signal, and faulty.

use risk_dist::{DEFAULT_SEED, Garch, Stream};
use risk_fit::*;

use crate::eurusd;
use crate::support::assert_close;

/// `h[t+1] = rule(parameters, h[t], e[t], signals)`, from a day on which `e²` and `h` were typical.
struct Rule {
    parameters: fn(f64) -> Vec<Parameter>,
    rule: fn(&[f64], f64, f64, &[f64]) -> f64,
    signals: &'static [&'static str],
}

impl Recursion for Rule {
    type State = (Vec<f64>, f64);

    fn parameters(&self, variance: f64) -> Vec<Parameter> {
        (self.parameters)(variance)
    }
    fn start(&self, parameters: &[f64], variance: f64, _: &Innovations) -> Self::State {
        (parameters.to_vec(), (self.rule)(parameters, variance, variance.sqrt(), &[f64::NAN]))
    }
    fn variance(&self, state: &Self::State) -> f64 {
        state.1
    }
    fn advance(&self, (parameters, variance): &mut Self::State, shock: f64, signals: &[f64]) {
        *variance = (self.rule)(parameters, *variance, shock, signals);
    }
    fn signals(&self) -> &[&str] {
        self.signals
    }
}

const GARCH: Rule = Rule {
    parameters: |variance| {
        vec![
            Parameter::new("omega", 0.05 * variance, 1e-8 * variance..=f64::INFINITY),
            Parameter::new("alpha", 0.05, 0.0..=1.0),
            Parameter::new("beta", 0.9, 0.0..=1.0),
        ]
    },
    rule: |p, h, e, _| p[0] + p[1] * e * e + p[2] * h,
    signals: &[],
};

/// The variance is a constant plus a multiple of yesterday's signal.
const SIGNAL: Rule = Rule {
    parameters: |variance| {
        vec![
            Parameter::new("level", variance, 0.0..=f64::INFINITY),
            Parameter::new("weight", 0.1, 0.0..=f64::INFINITY),
        ]
    },
    rule: |p, _, _, signals| p[0] + p[1] * if signals[0].is_nan() { 1.0 } else { signals[0] },
    signals: &["implied"],
};

#[test]
fn garch_as_a_recursion_matches_the_built_in_fit() {
    let values: Vec<f64> = eurusd()[1500..].iter().map(|percent| percent / 100.0).collect();
    for (mean, likelihood, start) in [
        (Mean::Zero, Likelihood::Normal, VarianceStart::Presample),
        (Mean::Constant, Likelihood::StudentT, VarianceStart::Presample),
        (Mean::Ar1, Likelihood::SkewT, VarianceStart::Presample),
        (Mean::Ar1, Likelihood::Normal, VarianceStart::Backcast),
    ] {
        let built_in =
            GarchFit::garch().with_mean(mean).with_likelihood(likelihood).with_start(start);
        let fit =
            RecursionFit::new(GARCH).with_mean(mean).with_likelihood(likelihood).with_start(start);
        let (expected, ours) = (built_in.fit(&values).unwrap(), fit.fit(&values, &[]).unwrap());
        let gap = ours.log_likelihood().unwrap() - expected.log_likelihood().unwrap();
        assert!(ours.converged() && gap.abs() < 1e-6, "{fit:?}: {gap}");

        let errors = ours.model().standard_errors(&values, &[]).unwrap();
        let expected_errors = built_in.standard_errors(&expected, &values).unwrap();
        assert_eq!(errors.len(), expected_errors.len());
        for (ours, expected) in errors.iter().zip(expected_errors) {
            assert_eq!(ours.parameter, expected.parameter);
            assert_close(ours.classical, expected.classical, 5e-3, ours.parameter);
            assert_close(ours.robust, expected.robust, 5e-3, ours.parameter);
        }

        let mut replay = ours.model().at_start();
        for (&x, forecast) in
            values.iter().zip(built_in.variance_path(expected.model(), &values).unwrap())
        {
            assert_close(replay.next().variance, forecast.variance, 1e-3, "the path");
            assert!((replay.next().mean - forecast.mean).abs() < 1e-6);
            replay.observe(x, &[]);
        }
        assert_eq!(replay.next(), ours.model().next());
    }
}

#[test]
fn a_recursion_without_parameters_is_only_run() {
    let ewma = Rule { parameters: |_| vec![], rule: |_, h, e, _| 0.94 * h + 0.06 * e * e, ..GARCH };
    let (fit, values) = (RecursionFit::new(ewma).with_mean(Mean::Zero), [1.0, -2.0, 2.0]);
    let (fitted, dynamics) = (fit.fit(&values, &[]).unwrap(), Garch::new(0.0, 0.06, 0.94).unwrap());
    let expected = dynamics.filter(dynamics.state_at(3.0), &values, &mut Vec::new());
    assert_close(fitted.model().next().variance, expected.variance, 1e-15, "the forecast");
    assert!(fitted.converged() && fitted.model().parameters().is_empty());
    assert_eq!(fitted.model().standard_errors(&values, &[]), Ok(vec![]));
    assert_close(fitted.model().restarted(4.0).next().variance, 4.0, 1e-15, "a restart");
    assert_eq!((fit.min_values(), fit.clone().with_mean(Mean::Constant).min_values()), (2, 50));
}

#[test]
fn a_signal_acts_on_the_next_row() {
    let mut stream = Stream::new(DEFAULT_SEED, "signal", 0);
    let mut signal: Vec<f64> = (0..2001).map(|_| stream.exponential()).collect();
    let values: Vec<f64> =
        signal[..2000].iter().map(|s| (1.0 + 2.0 * s).sqrt() * stream.normal()).collect();
    signal[700] = f64::NAN;
    let fit = RecursionFit::new(SIGNAL).with_mean(Mean::Zero);
    let z_score_of_weight = |column: &[f64], weight: f64| {
        let model = fit.fit(&values, &[column]).unwrap().into_model();
        let error = model.standard_errors(&values, &[column]).unwrap().pop().unwrap();
        (model.parameters()[1].1 - weight) / error.robust
    };
    assert!(z_score_of_weight(&signal[1..], 2.0).abs() < 4.0);
    // A row too late, the signal says nothing.
    assert!(z_score_of_weight(&signal[..2000], 2.0) < -4.0);

    let mut model = fit.fit(&values, &[&signal[1..]]).unwrap().into_model();
    model.observe(0.0, &[]);
    assert_eq!(model.next().variance, model.parameters()[0].1 + model.parameters()[1].1);
    assert!(matches!(fit.fit(&values, &[]), Err(Error::Signals { needed: 1, .. })));
    assert!(matches!(fit.fit(&values, &[&signal]), Err(Error::Signals { rows: 2000, .. })));
}

#[test]
fn a_parameter_on_a_bound_is_reported_and_has_no_standard_error() {
    let parameters = |variance: f64| {
        vec![
            Parameter::new("omega", 0.2 * variance, 0.0..=variance),
            Parameter::new("alpha", 0.05, 0.05..=0.05),
            Parameter::new("beta", 0.5, 0.0..=0.8),
        ]
    };
    let values = eurusd();
    let fitted = RecursionFit::new(Rule { parameters, ..GARCH }).fit(&values, &[]).unwrap();
    assert!(fitted.converged() && fitted.model().parameters()[3] == ("beta", 0.8));
    assert_eq!(fitted.model().parameters_on_bounds(), ["beta"]);
    let errors = fitted.model().standard_errors(&values, &[]).unwrap();
    assert!(errors.iter().map(|error| error.parameter).eq(["mu", "omega"]));

    let light_tailed: Vec<f64> = (0..300).map(|day| f64::from(day).sin()).collect();
    let fit = RecursionFit::new(GARCH).with_likelihood(Likelihood::StudentT);
    assert_eq!(fit.fit(&light_tailed, &[]).unwrap().bounds(), [Bound::Df]);
}

#[test]
fn faulty_recursions_give_an_error_or_an_unconverged_fit() {
    let values = &eurusd()[2000..2600];
    let fit =
        |rule| RecursionFit::new(Rule { rule, ..GARCH }).with_mean(Mean::Zero).fit(values, &[]);
    assert!(matches!(fit(|_, _, _, _| f64::NAN), Err(Error::Variance { seen: 0, .. })));
    assert!(matches!(fit(|_, _, e, _| e), Err(Error::Variance { .. })));
    assert!(matches!(fit(|_, h, _, _| 1e9 * h), Err(Error::Variance { .. })));
    assert!(matches!(fit(|_, _, _, _| 0.0), Err(Error::Degenerate)));
    assert!(matches!(fit(|_, h, _, _| h), Err(Error::NoProgress)));
    assert!(matches!(
        fit(|p, h, _, _| if p[2] == 0.9 { h } else { -h.abs() }),
        Err(Error::NoProgress)
    ));
    // One parameter is unused; NaN bars the way to the maximum; the variance is noise.
    assert!(!fit(|p, _, e, _| p[0] + p[1] * e * e).unwrap().converged());
    let barred = fit(|p, h, e, _| if p[2] > 0.91 { f64::NAN } else { (GARCH.rule)(p, h, e, &[]) });
    assert!(!barred.unwrap().converged());
    let noise = fit(|p, _, e, _| 2.0 + (1e12 * e * (p[0] + p[1] + p[2])).sin());
    assert!(!noise.is_ok_and(|fitted| fitted.converged()));
}

#[test]
fn a_model_stays_finite_whatever_it_is_fed() {
    let mut model = RecursionFit::new(GARCH).fit(&eurusd()[..500], &[]).unwrap().into_model();
    let before = model.next();
    for x in [f64::NAN, f64::INFINITY, f64::MAX] {
        model.observe(x, &[1.0]);
        assert_eq!(model.next(), before);
    }
    assert_eq!(model.restarted(f64::NAN).next(), model.at_start().next());
    assert!(model.standard_errors(&[1.0; 100], &[]).is_err());
}

#[test]
fn unfittable_requests_say_why() {
    let (fit, mut values) = (RecursionFit::new(GARCH), eurusd()[..300].to_vec());
    let least_squares = fit.clone().with_likelihood(Likelihood::LeastSquares);
    assert_eq!(least_squares.fit(&values, &[]).err(), Some(Error::LeastSquares));
    let outside = Rule { parameters: |_| vec![Parameter::new("a", 2.0, 0.0..=1.0)], ..GARCH };
    let error = RecursionFit::new(outside).fit(&values, &[]).unwrap_err();
    assert!(error.to_string().starts_with("a starts at 2, with bounds 0 and 1"));
    assert!(matches!(fit.fit(&values[..49], &[]), Err(Error::TooFew { needed: 50, .. })));
    assert_eq!(fit.fit(&[0.1; 100], &[]).err(), Some(Error::Constant));
    values[40..].fill(0.0);
    assert_eq!(fit.fit(&values, &[]).err(), Some(Error::Degenerate));
    values[7] = f64::NAN;
    assert!(fit.fit(&values, &[]).unwrap_err().to_string().contains("value 8"));
}
