//! A day has one figure, however the forecaster comes to it.

use std::sync::Arc;

use risk_fit::{GarchFit, GpdFit};
use risk_measures::*;

use crate::{assert_refused, level, market, path, var_and_es};

fn estimators() -> Vec<(&'static str, Arc<dyn Estimator>)> {
    let (tail, gjr) = (Tail::gpd(GpdFit::default()), Filter::garch(GarchFit::gjr()));
    let student = Filter::garch(GarchFit::garch().with_likelihood(Family::StudentT.likelihood()));
    let members: Vec<Arc<dyn Estimator>> =
        vec![Arc::new(Filtered::new(Ensemble::new(), tail)), Arc::new(Filtered::new(gjr, tail))];
    vec![
        ("historical", Arc::new(Historical::unbiased())),
        ("gpd", Arc::new(tail)),
        ("ewma", Arc::new(Parametric::new(Filter::ewma(0.94).unwrap(), Family::Normal))),
        ("garch+student-t", Arc::new(Parametric::new(student, Family::StudentT))),
        ("blend", Arc::new(Blend::new(members).unwrap())),
        ("expanding historical", Arc::new(Expanding::new(Historical::unbiased()))),
        ("expanding normal", Arc::new(Expanding::new(Gaussian::plug_in()))),
    ]
}

#[test]
fn a_day_has_the_same_bits_live_alone_and_in_any_run() {
    let series = path(&market(), 3, 700);
    for ((name, estimator), refit) in
        estimators().into_iter().flat_map(|e| [(e.clone(), 1), (e, 7)])
    {
        let forecaster = Forecaster::new(estimator, 130, &var_and_es()).unwrap();
        let forecaster = forecaster.with_refit(refit).with_first_window(100);
        let run = |days| {
            let run =
                forecaster.forecast_days(Window::new(&series), days, None, &|_| true).unwrap();
            run.capitals(1).collect::<Vec<_>>()
        };
        let all = run(100..701);
        assert!(all.iter().all(Option::is_some), "{name}");
        for first in [103, 131, 333, 645] {
            assert_eq!(
                run(first..690),
                all[first - 100..590],
                "{name} from {first}, refit {refit}"
            );
        }

        let es = |forecast: Result<Forecast>| Some(forecast.unwrap().capital(1).unwrap().value);
        let mut live = forecaster.fresh();
        live.observe_all(&series[..99], &[]).unwrap();
        for day in 100..=700 {
            live.observe(series[day - 1], &[]).unwrap();
            assert_eq!(es(live.forecast()), all[day - 100], "{name} live on {day}, refit {refit}");
            if day % 37 == 0 {
                let alone = forecaster.forecast_after(Window::new(&series[..day]));
                assert_eq!(es(alone), all[day - 100], "{name} alone on {day}, refit {refit}");
            }
        }
    }
}

#[test]
fn expanding_windows_that_build_on_each_other_equal_those_fitted_anew() {
    // Rounded, so that values tie with each other and with outcomes.
    let series: Vec<f64> = path(&market(), 4, 900).iter().map(|x| (x * 500.0).round()).collect();
    let estimators: [&dyn Estimator; 2] = [&Historical::unbiased(), &Gaussian::unbiased()];
    for estimator in estimators {
        let expanding = Expanding::new(estimator);
        let run = Rolling::new(&expanding, 40, &var_and_es())
            .unwrap()
            .with_diagnostics()
            .run(&series)
            .unwrap();
        let days = run.capitals(1).zip(run.pits()).zip(run.sigmas());
        for (day, ((es, pit), sigma)) in (40..).zip(days).step_by(7) {
            let anew = estimator.estimate(&series[..day], &var_and_es()).unwrap();
            let sd = risk_fit::Moments::of(&series[..day]).unwrap().sd();
            let expected =
                [anew.capitals().last().unwrap().value, anew.pit(series[day]).unwrap(), sd];
            for (found, expected) in [es, pit, sigma].into_iter().zip(expected) {
                crate::assert_close(found.unwrap(), expected, 1e-12, day);
            }
        }
    }
}

#[test]
fn the_guard_refuses_a_level_and_not_the_others() {
    let wild_far_out = from_fn(|_, target| if target.alpha == level(0.05) { 1e6 } else { 0.01 });
    let targets = [Target::var(level(0.05)), Target::es(level(0.05)), Target::var(level(0.1))];
    let forecaster = Forecaster::new(wild_far_out, 50, &targets).unwrap().with_guard();
    let series = path(&market(), 5, 53);

    let forecast = forecaster.forecast_after(Window::new(&series)).unwrap();
    assert_refused(forecast.capital(1), "out of all proportion");
    assert_eq!(forecast.capital(2).unwrap().value, 0.01);
    let run = forecaster.forecast_days(Window::new(&series), 50..54, None, &|_| true).unwrap();
    assert!(run.capitals(1).eq([None; 4]) && run.capitals(2).eq([Some(0.01); 4]));
    assert!(run.refused_days(0).eq(0..4) && run.gaps().is_empty());
}

#[test]
fn a_saved_state_refuses_a_day_that_it_has_had() {
    let day = |day| jiff::civil::date(2024, 3, day).at(0, 0, 0, 0);
    let start = || Online::new(Gaussian::unbiased(), 2, &var_and_es()).unwrap();
    let mut live = start();
    live.take(&[day(4), day(5)], &[0.01, -0.02], &[]).unwrap();
    let saved = serde_json::to_string(&live.state()).unwrap();
    let mut resumed = start().resume(&serde_json::from_str(&saved).unwrap()).unwrap();

    assert_eq!(resumed.last_date(), Some(day(5)));
    assert_refused(
        resumed.take(&[day(5), day(6)], &[-0.02, 0.0], &[]),
        "not later than that of 2024-03-05",
    );
    assert_refused(resumed.take(&[day(7), day(6)], &[-0.02, 0.0], &[]), "2024-03-06 is not later");
    assert_eq!((resumed.observations(), resumed.capital(0)), (2, live.capital(0)));
    resumed.take(&[day(6)], &[0.0], &[]).unwrap();
    assert_refused(
        serde_json::from_str::<OnlineState>(&saved.replace("03-05", "03-04")),
        "damaged",
    );
}
