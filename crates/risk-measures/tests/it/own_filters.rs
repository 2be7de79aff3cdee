//! Filters from another crate get all that the built-in ones get.

use risk_dist::{Law, NextDay, Normal, Stream};
use risk_fit::{Egarch, GarchFit, GpdFit, Likelihood, RecursionFit};
use risk_measures::*;

use crate::parts::{LAMBDA, LongMemory, UpdatedWorst, own_ewma, realised, signal_ewma};
use crate::{
    assert_close, assert_refused, assert_runs_agree, level, market, path, rolled, var_and_es,
};

const WINDOW: usize = 100;

fn models_behind(filter: &dyn FilterModel) -> Vec<(&'static str, Box<dyn Estimator + '_>)> {
    vec![
        ("historical", Box::new(Filtered::new(filter, Historical::unbiased()))),
        ("gpd", Box::new(Filtered::new(filter, Tail::gpd(GpdFit::default())))),
        ("gaussian", Box::new(Filtered::new(filter, Gaussian::unbiased()))),
        ("updated", Box::new(Filtered::new(filter, UpdatedWorst))),
        ("normal innovations", Box::new(Parametric::new(filter, Family::Normal))),
        ("t innovations", Box::new(Parametric::new(filter, Family::StudentT))),
    ]
}

#[test]
fn a_copy_of_ewma_gives_the_built_in_figures_before_any_model_at_any_refit() {
    let (series, own, built_in) =
        (path(&market(), 1, 200), own_ewma(), Filter::ewma(LAMBDA).unwrap());
    for ((name, own), (_, built_in)) in models_behind(&own).iter().zip(&models_behind(&built_in)) {
        for refit in [1, 7, 1000] {
            let [own, built_in] = [own, built_in].map(|e| rolled(e, (WINDOW, refit), &series, &[]));
            assert_runs_agree(&own, &built_in, 1e-7, name);
            assert!(own.windows(2).all(|pair| pair[0] != pair[1]), "{name} stood still");
        }
    }
}

#[test]
fn a_copy_of_ewma_falls_back_and_leaves_gaps_on_the_same_days() {
    let mut series = path(&market(), 1, 1000);
    series[350..750].fill(0.0);
    let run = |filter: &dyn FilterModel| {
        let estimator = Parametric::new(filter, Family::Normal);
        let run = Rolling::new(&estimator, 350, &var_and_es()).unwrap().run(&series).unwrap();
        (run.statuses().collect::<Vec<_>>(), run.notes())
    };
    let built_in = run(&Filter::ewma(LAMBDA).unwrap());
    assert!(built_in.0.contains(&Status::Fallback) && built_in.0.contains(&Status::Gap));
    assert_eq!(run(&own_ewma()), built_in);
}

/// A horizon is read from such paths.
#[test]
fn a_copy_of_ewma_simulates_the_same_paths() {
    let (window, own, built_in) =
        (path(&market(), 1, WINDOW), own_ewma(), Filter::ewma(LAMBDA).unwrap());
    for ((name, own), (_, built_in)) in models_behind(&own).iter().zip(&models_behind(&built_in)) {
        let [own, built_in] = [own, built_in].map(|estimator| {
            let process =
                estimator.estimate(&window, &var_and_es()).unwrap().process().unwrap().unwrap();
            let mut days = vec![0.0; 10];
            let next = process.simulate(&mut Stream::new(1, "horizon", 0), &mut days);
            days.push(next.scale);
            days
        });
        own.iter()
            .zip(built_in)
            .for_each(|(&own, built_in)| assert_close(own, built_in, 1e-7, name));
    }
}

/// Hides a built-in filter behind the public methods of the trait.
struct Wrapped(Filter);

impl FilterModel for Wrapped {
    fn fit(&self, window: Window<'_>, residuals: &mut Vec<f64>) -> Result<Box<dyn Tracker>> {
        FilterModel::fit(&self.0, window, residuals)
    }
}

#[test]
fn a_wrapped_garch_keeps_its_figures_and_standard_errors() {
    let (series, gjr) = (path(&market(), 1, 560), Filter::garch(GarchFit::gjr()));
    let own = Filtered::new(Wrapped(gjr), Historical::unbiased());
    let built_in = Filtered::new(gjr, Historical::unbiased());
    let estimators: [&dyn Estimator; 2] = [&own, &built_in];
    let [own, built_in] = estimators.map(|estimator| rolled(estimator, (500, 20), &series, &[]));
    assert_runs_agree(&own, &built_in, 5e-3, "gjr");

    let [own, built_in] = estimators.map(|estimator| {
        let tracker = estimator.estimate(&series, &var_and_es()).unwrap().tracker().unwrap();
        tracker.standard_errors(Window::new(&series)).unwrap()
    });
    assert!(own == built_in && !own.is_empty(), "{own:?}");
}

#[test]
fn between_fits_a_fitted_recursion_follows_each_value() {
    let (series, fit) = (path(&market(), 1, 520), RecursionFit::new(Egarch));
    let run = rolled(&Parametric::new(&fit, Family::Normal), (500, 10), &series, &[]);
    for start in [0, 10] {
        let mut model = fit.fit(&series[start..][..500], &[]).unwrap().into_model();
        for day in start..start + 10 {
            let next = model.next();
            let expected = next.variance.sqrt() * Normal::STANDARD.var(level(0.05)) - next.mean;
            assert_close(run[day].unwrap()[0], expected, 1e-12, day);
            model.observe(series[500 + day], &[]);
        }
    }
}

#[test]
fn innovations_that_were_fitted_with_the_recursion_are_not_fitted_again() {
    let window = path(&market(), 1, 500);
    let fit = RecursionFit::new(Egarch).with_likelihood(Likelihood::StudentT);
    let estimate =
        Parametric::new(&fit, Family::StudentT).estimate(&window, &var_and_es()).unwrap();
    let model = fit.fit(&window, &[]).unwrap().into_model();
    let alpha = level(0.01);
    assert_eq!(estimate.law().unwrap().var(alpha), model.innovations().law().var(alpha));
}

#[test]
fn a_signal_is_read_from_the_row_of_its_value() {
    let series = path(&market(), 1, 160);
    let squares: Vec<f64> = series.iter().map(|pnl| pnl * pnl).collect();
    let plain = Filtered::new(own_ewma(), Historical::unbiased());
    let reading = Filtered::new(signal_ewma(), Historical::unbiased());
    for refit in [1, 7] {
        let found =
            rolled(&reading, (WINDOW, refit), &series, &[Signal::new("realised", &squares)]);
        assert_runs_agree(&found, &rolled(&plain, (WINDOW, refit), &series, &[]), 1e-12, "squares");
    }
}

#[test]
fn a_signal_moves_the_forecast_for_the_next_day_and_none_before() {
    let series = path(&market(), 1, 160);
    let estimator = Parametric::new(signal_ewma(), Family::Normal);
    for (refit, day) in [(1, 30), (7, 27), (7, 28), (7, 30)] {
        let run = |signal: &[f64]| {
            rolled(&estimator, (WINDOW, refit), &series, &[Signal::new("realised", signal)])
        };
        let mut signal = realised(&series);
        let calm = run(&signal);
        signal[WINDOW + day] = 1.0;
        let shocked = run(&signal);
        assert_eq!(calm[..=day], shocked[..=day]);
        assert!(shocked[day + 1].unwrap()[0] > 5.0 * calm[day + 1].unwrap()[0]);
    }
}

#[test]
fn a_signal_that_is_absent_or_short_is_named_and_none_is_simulated() {
    let series = path(&market(), 1, WINDOW);
    let estimator = Parametric::new(signal_ewma(), Family::Normal);
    assert_refused(estimator.estimate(&series, &var_and_es()), "the signal realised");
    let short = [Signal::new("realised", &series[1..])];
    assert_refused(Window::new(&series).with_signals(&short), "realised has 99 values");

    let signal = realised(&series);
    let signals = [Signal::new("realised", &signal)];
    let window = Window::new(&series).with_signals(&signals).unwrap();
    let estimate = estimator.prepare(WINDOW, &var_and_es()).unwrap().estimate(window).unwrap();
    assert_refused(estimate.process(), "cannot be simulated");
}

/// A correction that only stands between the run and the filter.
struct Unchanged;

impl Correction for Unchanged {
    fn prepare<'a>(
        &'a self,
        _: &'a dyn Estimator,
        _: usize,
        _: &[Target],
    ) -> Result<Adjustment<'a>> {
        Ok(Box::new(|_, _| Ok(())))
    }
}

#[test]
fn a_filter_can_remember_more_than_its_window_across_blocks() {
    let series = path(&market(), 1, 1700);
    let estimator = Corrected::new(Parametric::new(LongMemory, Family::Normal), Unchanged);
    for refit in [1, 3] {
        for (day, capitals) in rolled(&estimator, (20, refit), &series, &[]).iter().enumerate() {
            let past = &series[..20 + day];
            let size = past.iter().map(|pnl| pnl.abs()).sum::<f64>() / past.len() as f64;
            assert_close(
                capitals.unwrap()[0],
                size * Normal::STANDARD.var(level(0.05)),
                1e-12,
                day,
            );
        }
    }
}

/// Gives `residuals` ones, and a volatility of `scale` that then becomes the last value itself.
#[derive(Clone)]
struct Careless {
    residuals: usize,
    scale: f64,
}

impl FilterModel for Careless {
    fn fit(&self, _: Window<'_>, residuals: &mut Vec<f64>) -> Result<Box<dyn Tracker>> {
        residuals.resize(self.residuals, 1.0);
        Ok(self.boxed_clone())
    }
}

impl Tracker for Careless {
    fn next(&self) -> NextDay {
        NextDay { location: 0.0, scale: self.scale }
    }

    fn observe(&mut self, pnl: f64, _: &[f64]) {
        self.scale = pnl;
    }

    fn boxed_clone(&self) -> Box<dyn Tracker> {
        Box::new(self.clone())
    }

    fn restarted(&self, _: f64) -> Box<dyn Tracker> {
        self.boxed_clone()
    }
}

#[test]
fn a_filter_that_breaks_its_contract_gets_an_error_and_no_capital() {
    let estimator =
        |residuals, scale| Parametric::new(Careless { residuals, scale }, Family::Normal);
    assert_refused(estimator(1, 1.0).var(&[1.0, 2.0], level(0.05)), "one finite residual for each");
    for scale in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert_refused(estimator(2, scale).var(&[1.0, 2.0], level(0.05)), "volatility positive");
    }
    // Between fits, only the day after the negative value has no volatility.
    let run = rolled(&estimator(2, 1.0), (2, 10), &[1.0, 2.0, 3.0, -4.0, 5.0, 6.0], &[]);
    assert!(run.iter().map(Option::is_some).eq([true, true, false, true]));
}

#[test]
fn no_filter_stands_behind_another() {
    let twice = Filtered::new(own_ewma(), Parametric::new(own_ewma(), Family::Normal));
    assert_refused(twice.var(&path(&market(), 1, WINDOW), level(0.05)), "behind another");
}
