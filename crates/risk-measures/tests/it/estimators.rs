//! Estimators against worked numbers.

use risk_dist::{Law, Normal, Prob};
use risk_fit::{GarchFit, GpdFit};
use risk_measures::*;

use crate::{all_measures, assert_close, capitals, level, market, path};

#[test]
fn the_gaussian_es_factor_matches_the_papers() {
    // Recomputed from Pitera and Schmidt (2018): the integral over the chi law.
    for (n, alpha, factor) in [
        (10, 0.1, 2.074_253),
        (50, 0.05, 2.140_556),
        (250, 0.025, 2.357_773),
        (10, 0.025, 2.977_389),
    ] {
        assert_close(
            Gaussian::unbiased().factor(n, Target::es(level(alpha))).unwrap(),
            factor,
            1e-6,
            n,
        );
    }
}

#[test]
fn the_adjusted_level_makes_the_plug_in_unbiased() {
    let window = path(&Normal::STANDARD, 1, 50);
    let pairs: [(&dyn Estimator, &dyn Estimator); 3] = [
        (&Gaussian::unbiased(), &Gaussian::plug_in()),
        (&Historical::unbiased(), &Historical::plug_in()),
        (&Tail::unbiased_exponential(), &Tail::exponential()),
    ];
    for (unbiased, plug_in) in pairs {
        let estimate = unbiased.estimate(&window, &all_measures(0.05)).unwrap();
        for (index, capital) in estimate.capitals().enumerate() {
            let adjusted =
                Target::new(capital.target.risk, estimate.adjusted_level(index).unwrap());
            assert_close(capitals(plug_in, &window, &[adjusted])[0], capital.value, 1e-9, index);
        }
    }
    let normal = Gaussian::unbiased().estimate(&window, &all_measures(0.05)).unwrap();
    assert_close(normal.adjusted_level(0).unwrap().get(), 0.045_206, 2e-5, "Schmidt's slides");
}

#[test]
fn the_nine_quantile_types_read_the_right_positions() {
    let ranks: Vec<f64> = (1..=10).map(f64::from).collect();
    // Hyndman and Fan (1996), definitions 1 to 9.
    let cases = [
        (0.25, [3.0, 3.0, 2.0, 2.5, 3.0, 2.75, 3.25, 2.5 + 1.25 / 3.0, 2.9375]),
        (1.0 - 0.7, [3.0, 3.5, 3.0, 3.0, 3.5, 3.3, 3.7, 3.0 + 1.3 / 3.0, 3.45]),
    ];
    for (alpha, positions) in cases {
        for (quantile, position) in (1..).zip(positions) {
            let var =
                Historical::with_quantile(quantile).unwrap().var(&ranks, level(alpha)).unwrap();
            assert_close(-var, position, 1e-12, format!("type {quantile} at {alpha}"));
        }
    }
}

#[test]
fn var_and_es_come_from_one_model() {
    let alternating: Vec<f64> = (0..20).map(|day| [-0.01, 0.01][day % 2]).collect();
    let both = capitals(&Gaussian::plug_in(), &alternating, &all_measures(0.05));
    assert_close(both[0], 0.016_876, 1e-4, "VaR");
    assert_close(both[1], 0.021_163, 1e-4, "ES");
}

#[test]
fn cornish_fisher_is_the_textbook_expansion_where_that_is_monotone() {
    let mut window = path(&risk_dist::SkewT::new(0.0, 1.0, 8.0, 0.8).unwrap(), 1, 2000);
    let moments = risk_fit::Moments::of(&window).unwrap();
    let (s, k) = (moments.skewness(), moments.excess_kurtosis());
    let z = Normal::STANDARD.quantile(Prob::new(0.01).unwrap());
    let bent = z + (z * z - 1.0) * s / 6.0 + (z.powi(3) - 3.0 * z) * k / 24.0
        - (2.0 * z.powi(3) - 5.0 * z) * s * s / 36.0;
    let tail = 1.0 + z * s / 6.0 + (z * z - 1.0) * k / 24.0 - (2.0 * z * z - 1.0) * s * s / 36.0;
    let ours = capitals(&CornishFisher, &window, &all_measures(0.01));
    assert_close(ours[0], -moments.mean() - moments.sd() * bent, 1e-11, "VaR");
    assert_close(
        ours[1],
        -moments.mean() + moments.sd() * Normal::STANDARD.pdf(z) / 0.01 * tail,
        1e-11,
        "ES",
    );

    let notes = |window: &[f64]| {
        CornishFisher.estimate(window, &all_measures(0.01)).unwrap().notes().collect::<Vec<_>>()
    };
    assert_eq!(notes(&window), []);
    window[0] = 30.0;
    assert_eq!(notes(&window), [Note::NotMonotone]);
}

#[test]
fn the_tail_plug_in_follows_its_formula() {
    let window = path(&market(), 1, 500);
    let estimate = Tail::gpd(GpdFit::Mle).estimate(&window, &all_measures(0.01)).unwrap();
    let (tail, ours) =
        (estimate.tail().unwrap(), estimate.capitals().map(|c| c.value).collect::<Vec<_>>());
    let (u, beta, xi) = (tail.losses().location(), tail.losses().scale(), tail.losses().shape());
    assert_eq!((tail.exceedances(), window.iter().filter(|&&x| -x > u).count()), (50, 50));
    let var = u + beta / xi * (0.1_f64.powf(-xi) - 1.0);
    assert_close(ours[0], var, 1e-12, "VaR");
    assert_close(ours[1], (var + beta - xi * u) / (1.0 - xi), 1e-12, "ES");
}

#[test]
fn shifting_and_age_weights_follow_their_rules() {
    let pnl: Vec<f64> = (1..=100).map(|loss| -f64::from(loss)).collect();
    let shifted = Shifted::new(level(0.1), 1.5).unwrap();
    assert_close(shifted.var(&pnl, level(0.01)).unwrap(), 1.5 * 95.5, 1e-12, "shifted");
    // The newest losses are the worst, and weigh 0.1, 0.09, 0.081 and so on.
    let weighted = AgeWeighted::new(0.9).unwrap().estimate(&pnl, &all_measures(0.2)).unwrap();
    let ours: Vec<f64> = weighted.capitals().map(|c| c.value).collect();
    assert_eq!(ours[0], 98.0);
    assert_close(ours[1], (0.1 * 100.0 + 0.09 * 99.0 + 0.01 * 98.0) / 0.2, 1e-6, "weighted ES");
}

#[test]
fn the_fast_historical_roll_equals_the_plain_estimate() {
    // Rounding makes many ties, and the drift forces the list of lowest values to grow and shrink.
    let drift = |(day, x): (usize, f64)| (3.0 * x + 20.0 * (day as f64 / 300.0).sin()).round();
    let series: Vec<f64> =
        path(&Normal::STANDARD, 1, 4000).into_iter().enumerate().map(drift).collect();
    let (historical, targets) =
        (Historical::unbiased(), [Target::var(level(0.01)), Target::es(level(0.05))]);
    let rolled =
        Rolling::new(&historical, 400, &targets).unwrap().with_diagnostics().run(&series).unwrap();
    for (day, ((var, es), pit)) in
        rolled.capitals(0).zip(rolled.capitals(1)).zip(rolled.pits()).enumerate()
    {
        let estimate = historical.estimate(&series[day..day + 400], &targets).unwrap();
        assert_eq!(
            vec![var.unwrap(), es.unwrap()],
            estimate.capitals().map(|c| c.value).collect::<Vec<_>>()
        );
        assert_eq!(pit, estimate.pit(series[day + 400]));
    }
}

#[test]
fn a_filter_updates_daily_between_refits() {
    let (series, targets) = (path(&market(), 2, 700), [Target::var(level(0.01))]);
    let estimator = Parametric::new(Filter::garch(GarchFit::garch()), Family::Normal);
    let rolled = Rolling::new(&estimator, 500, &targets)
        .unwrap()
        .with_refit(50)
        .with_diagnostics()
        .run(&series)
        .unwrap();
    let fitted = estimator.estimate(&series[50..550], &targets).unwrap();
    let filter = fitted.volatility().unwrap();
    let later = series[550..570]
        .iter()
        .fold(filter.next, |state, &x| filter.dynamics.model().advance(state, x));
    assert_close(rolled.sigmas().nth(70).unwrap().unwrap(), later.variance.sqrt(), 1e-3, "day 70");
}

#[test]
fn what_cannot_be_answered_says_what_would_work() {
    let window = path(&market(), 1, 50);
    let message = |estimator: &dyn Estimator, window: &[f64]| {
        estimator.var(window, level(0.01)).unwrap_err().to_string()
    };
    assert!(
        message(&Historical::unbiased(), &window)
            .contains("at least 99, or a tail model such as gpd")
    );
    assert!(message(&Tail::gpd(GpdFit::default()), &window[..6]).contains("at least 10"));
    assert!(message(&Gaussian::unbiased(), &[0.25; 50]).contains("constant"));
    assert!(message(&Historical::unbiased(), &[0.25; 200]).contains("constant"));
    assert!(message(&BlackScholes::unbiased(), &[0.5, -1.5, 0.1]).contains("fractions"));
    assert!(message(&from_fn(|_, _| f64::NAN), &window).contains("must give a number"));
    let heavy: Vec<f64> = (1..=200).map(|rank| -(200.0 / f64::from(rank)).powi(2)).collect();
    assert!(
        Tail::gpd(GpdFit::default())
            .es(&heavy, level(0.01))
            .unwrap_err()
            .to_string()
            .contains("infinite")
    );
}

#[test]
fn an_estimator_that_swaps_its_targets_leaves_gaps() {
    struct Swapped;
    impl Estimator for Swapped {
        fn prepare(&self, _: usize, targets: &[Target]) -> Result<Box<dyn Prepared + '_>> {
            let swapped: Vec<Target> = targets.iter().rev().copied().collect();
            Ok(Box::new(move |_: &[f64]| Estimate::of_law(&swapped, Normal::STANDARD)))
        }
    }
    let run =
        Rolling::new(&Swapped, 2, &all_measures(0.1)).unwrap().run(&[1.0, 2.0, 3.0, 4.0]).unwrap();
    assert_eq!((run.gaps()[0].days.clone(), run.capitals(0).flatten().count()), (0..2, 0));
}

#[test]
fn the_lognormal_model_of_losses_reports_its_fit_and_takes_only_losses() {
    let (estimator, targets) = (LogNormalLoss::unbiased(), [Target::var(level(0.05))]);
    let pnl = [-1.0, -2.0, -4.0];
    let estimate = estimator.estimate(&pnl, &targets).unwrap();
    let (parameters, law) = (estimate.parameters().unwrap(), estimate.law().unwrap());
    for &(name, value) in parameters.model() {
        assert_close(value, 2_f64.ln(), 1e-12, name);
    }
    let log_likelihood = pnl.iter().map(|&x| law.pdf(x).ln()).sum();
    assert_close(parameters.log_likelihood().unwrap(), log_likelihood, 1e-12, "log-likelihood");
    assert_close(estimate.anchor().unwrap(), 2.0, 1e-12, "the anchor is the median");
    assert_eq!([estimate.pit(0.0), estimate.pit(1.0)], [Some(1.0); 2]);

    for not_a_loss in [0.0, 0.8] {
        let error = estimator.estimate(&[-1.0, not_a_loss, -4.0], &targets).unwrap_err();
        assert!(error.to_string().contains("the kind losses"), "{error}");
    }
}
