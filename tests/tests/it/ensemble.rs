//! The ensemble and blends: accuracy, rough data, and live forecasts.

use std::sync::Arc;

use risk_backtest::{Forecasts, Fz0, daily_scores, dual_level_es, relative_es_level};
use risk_bootstrap::{Audit, calibrated};
use risk_dist::{Garch, GarchProcess, Law, Normal, Stream, StudentT};
use risk_fit::{GarchFit, GpdFit};
use risk_measures::*;
use risk_tests::assert_close;

use crate::real_series::returns;
use crate::{all_measures, capitals, level, market, path};

fn tail() -> impl Estimator {
    calibrated::gpd(Tail::gpd(GpdFit::default()))
}

fn ensemble() -> impl Estimator {
    Filtered::new(Ensemble::new(), calibrated::gpd(Ensemble::TAIL))
}

fn gjr() -> impl Estimator {
    calibrated::filtered(Filter::garch(GarchFit::gjr()), tail())
}

/// The VaR and the ES at 2.5% of each step after the first window of 500; NaN in a gap.
fn rolled(estimator: &dyn Estimator, series: &[f64]) -> [Vec<f64>; 2] {
    let run = Rolling::new(estimator, 500, &all_measures(0.025)[..2]).unwrap().run(series).unwrap();
    [0, 1].map(|index| run.capitals(index).map(|capital| capital.unwrap_or(f64::NAN)).collect())
}

fn mean_and_error(values: &[f64]) -> (f64, f64) {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    (mean, values.iter().map(|value| (value - mean).powi(2)).sum::<f64>().sqrt() / count)
}

#[test]
fn the_blend_scores_better_than_gjr_on_real_currencies() {
    let (blend, mut gains) = (calibrated::blend().unwrap(), Vec::new());
    for series in ["USD", "JPY", "GBP", "SEK", "NOK"].map(returns) {
        let scores = |estimator: &dyn Estimator| {
            let [var, es] = rolled(estimator, &series);
            let model = Forecasts::new(&series[500..], &var, level(0.025)).unwrap();
            daily_scores(&Fz0, &model.with_es(&es).unwrap()).unwrap()
        };
        let pairs = scores(&gjr()).into_iter().zip(scores(&blend));
        gains.extend(pairs.filter_map(|(gjr, blend)| Some(gjr? - blend?)));
    }
    let (gain, error) = mean_and_error(&gains);
    assert!(gain > 3.0 * error, "{gain} with an error of {error}");
}

#[test]
fn the_blend_keeps_its_level_where_its_plug_in_does_not() {
    let (blend, targets) = (calibrated::blend().unwrap(), &all_measures(0.01)[..2]);
    let audit = Audit::new(250).with_samples(4000);
    audit.check(&blend, &market(), targets, 0.08).unwrap();
    audit.check(&WindowOnly(&blend), &market(), targets, 0.08).unwrap();
    let plug_in = Filtered::new(Ensemble::new(), Ensemble::TAIL);
    assert!(audit.check(&WindowOnly(&plug_in), &market(), targets, 0.08).is_err());
}

/// An estimator that is shown no history, as at the start of a series.
struct WindowOnly<'a>(&'a dyn Estimator);

impl Estimator for WindowOnly<'_> {
    fn prepare(&self, window: usize, targets: &[Target]) -> Result<Box<dyn Prepared + '_>> {
        let prepared = self.0.prepare(window, targets)?;
        Ok(Box::new(move |values: &[f64]| prepared.estimate(Window::new(values))))
    }
}

#[test]
fn a_blend_is_the_mean_of_its_members_also_between_fits() {
    let series = path(&market(), 2, 560);
    let members: Vec<Arc<dyn Estimator>> =
        vec![Arc::new(ensemble()), Arc::new(gjr()), Arc::new(Historical::unbiased())];
    let blend = Blend::new(members.clone()).unwrap();
    for refit in [1, 7] {
        let var = |estimator: &dyn Estimator| {
            let rolling = Rolling::new(estimator, 500, &all_measures(0.01)[..1]).unwrap();
            let run = rolling.with_refit(refit).run(&series).unwrap();
            run.capitals(0).map(Option::unwrap).collect::<Vec<_>>()
        };
        let alone: Vec<_> = members.iter().map(|member| var(member)).collect();
        for (step, mean) in var(&blend).into_iter().enumerate() {
            let expected = alone.iter().map(|member| member[step]).sum::<f64>() / 3.0;
            assert_close(mean, expected, 1e-4, refit);
        }
    }
}

#[test]
fn the_law_of_a_blend_gives_its_capital() {
    let (window, targets) = (path(&market(), 3, 500), all_measures(0.01));
    let blend = Blend::new(vec![
        Arc::new(Filtered::new(Ensemble::new(), Tail::gpd(GpdFit::default()))),
        Arc::new(Gaussian::plug_in()),
    ]);
    let blend = blend.unwrap();
    let law = blend.estimate(&window, &targets).unwrap().forecast_law().unwrap();
    let found = capitals(&blend, &window, &targets);
    assert_close(law.var(level(0.01)), found[0], 1e-9, "VaR");
    assert_close(law.es(level(0.01)).unwrap(), found[1], 1e-8, "ES");
    assert_close(law.cdf(-found[0]), 0.01, 1e-8, "the level of the VaR");
}

#[test]
fn the_ensemble_needs_no_fallback_on_floating_currencies() {
    let estimator = ensemble();
    let rolling = Rolling::new(&estimator, 500, &all_measures(0.01)[..2]).unwrap();
    for currency in ["USD", "CHF", "NOK", "TRY"] {
        let run = rolling.run(&returns(currency)).unwrap();
        assert!(run.statuses().all(|status| status == Status::Ok), "{currency}");
    }
}

#[test]
fn a_stale_price_does_not_pass_for_calm() {
    let mut series = path(&market(), 4, 700);
    let (noise, ewma) =
        (path(&Normal::STANDARD, 4, 60), Filtered::new(Filter::ewma(0.94).unwrap(), tail()));
    // The VaR after 60 days of a constant accrual with this much noise, over that before them.
    let mut change = |estimator: &dyn Estimator, size: f64| {
        series[600..660].iter_mut().zip(&noise).for_each(|(x, noise)| *x = 1e-4 + size * noise);
        let [var, _] = rolled(estimator, &series);
        var[160] / var[100]
    };
    for rounding in [0.0, 1e-8] {
        assert!(change(&ensemble(), rounding) > 0.8 && change(&ewma, rounding) > 0.6);
    }
    assert!(change(&ensemble(), 2e-4) < 0.6 && change(&ewma, 2e-4) < 0.4, "true calm is believed");
}

#[test]
fn a_halt_after_a_crash_does_not_fall_back_to_the_calm_before_it() {
    let mut series = path(&Normal::new(0.0, 0.01).unwrap(), 4, 600);
    series[580] = -0.3;
    series[581..597].fill(0.0);
    let [var, _] = rolled(&Filtered::new(Filter::ewma(0.94).unwrap(), tail()), &series);
    assert!(var[81..].iter().all(|&var| var > 0.08), "{:?}", &var[81..]);
}

#[test]
fn the_ensemble_reacts_to_a_jump_and_then_forgets_it() {
    let calm = path(&Normal::new(0.0, 0.01).unwrap(), 5, 1200);
    let mut jumped = calm.clone();
    jumped[700] = -0.4;
    let ([plain, _], [var, _]) = (rolled(&ensemble(), &calm), rolled(&ensemble(), &jumped));
    assert!(var[201] > 2.0 * plain[201], "{} after the jump", var[201]);
    assert!(var[699] < 1.25 * plain[699], "{} long after it", var[699]);
}

#[test]
fn pegs_give_the_ensemble_no_absurd_forecast() {
    for currency in ["BGN", "DKK", "ISK", "LTL"] {
        let series = returns(currency);
        let mut largest = series[..500].iter().fold(0.0, |most: f64, x| most.max(x.abs()));
        for (var, pnl) in rolled(&ensemble(), &series)[0].iter().zip(&series[500..]) {
            assert!(var.is_nan() || var.abs() < 20.0 * largest, "{currency}: {var}");
            largest = largest.max(pnl.abs());
        }
    }
}

#[test]
fn a_live_ensemble_gives_the_bits_of_the_batch() {
    let series = path(&market(), 6, 2300);
    let batch = rolled(&ensemble(), &series);
    let mut live = Online::new(ensemble(), 500, &all_measures(0.025)[..2]).unwrap();
    for (step, &pnl) in series[..2299].iter().enumerate() {
        live.push(pnl).unwrap();
        if let Some(step) = step.checked_sub(499) {
            let next = live.estimate().unwrap().unwrap();
            let found: Vec<_> = next.capitals().map(|capital| capital.value).collect();
            assert_eq!(found, [batch[0][step], batch[1][step]], "step {step}");
        }
    }
}

#[test]
fn the_relative_es_level_clears_a_true_es_that_the_one_in_money_blames() {
    let (innovations, alpha) = (StudentT::standardised(6.0).unwrap(), level(0.025));
    let process = GarchProcess::new(Garch::new(1e-6, 0.12, 0.87).unwrap(), innovations).unwrap();
    let mut levels = [Vec::new(), Vec::new()];
    for seed in 0..40 {
        let (mut stream, mut variance) = (Stream::new(seed, "true ES", 0), 1e-4_f64);
        let (mut pnl, mut sigmas) = (vec![0.0; 20_000], Vec::new());
        risk_dist::Process::simulate(&process, &mut stream, &mut pnl);
        for value in &pnl {
            sigmas.push(variance.sqrt());
            variance = 1e-6 + 0.12 * value * value + 0.87 * variance;
        }
        // After a thousand steps the start of the recursion is forgotten.
        let times = |capital: f64| sigmas[1000..].iter().map(|s| s * capital).collect::<Vec<_>>();
        let (var, es) = (times(innovations.var(alpha)), times(innovations.es(alpha).unwrap()));
        let model = Forecasts::new(&pnl[1000..], &var, alpha).unwrap().with_es(&es).unwrap();
        levels[0].push(relative_es_level(&model).unwrap() / 0.025 - 1.0);
        levels[1].push(dual_level_es(&model).unwrap() / 0.025 - 1.0);
    }
    let [relative, in_money] = levels.map(|all| mean_and_error(&all));
    assert!(relative.0.abs() < 3.0 * relative.1, "{relative:?}");
    assert!(in_money.0 > 3.0 * in_money.1, "{in_money:?}");
}

#[test]
fn the_library_s_blend_is_the_method_of_that_name() {
    // The series is long enough for the ensemble's tail to have reached its limit of 100 values.
    let (series, targets) = (path(&market(), 4, 2200), all_measures(0.01));
    let mut library = Online::new(calibrated::blend().unwrap(), 500, &targets[..2]).unwrap();
    library.extend(&series).unwrap();
    let options = serde_json::from_str(r#"{"method": "blend", "alpha": 0.01}"#).unwrap();
    let mut by_name = risk_engine::Job::new(options).unwrap().online().unwrap();
    by_name.extend(&series).unwrap();
    let next = &by_name.next()[0];
    assert_eq!((library.capital(0), library.capital(1)), (next.var, next.es));
}
