//! Estimators written outside the library.

use risk_bootstrap::{Audit, Bootstrap, Intervals, calibrated};
use risk_dist::{Law, Normal};
use risk_fit::GarchFit;
use risk_measures::*;
use risk_tests::assert_close;

use crate::{capitals, level, market, path};

/// Answers these targets, whichever it was asked for.
struct Answers(Vec<Target>);

impl Estimator for Answers {
    fn prepare(&self, window: usize, _: &[Target]) -> Result<Box<dyn Prepared + '_>> {
        const NORMAL: &Gaussian = &Gaussian::plug_in();
        NORMAL.prepare(window, &self.0)
    }
}

#[test]
fn capitals_for_other_targets_are_an_error_everywhere() {
    let (var, es) = (Target::var(level(0.01)), Target::es(level(0.025)));
    let (targets, series) = ([var, es], path(&market(), 1, 202));
    let (garch, bootstrap) = (Filter::garch(GarchFit::garch()), Bootstrap::new().with_samples(50));
    let refused = |error: Option<Error>| {
        let message = error.expect("an error").to_string();
        assert!(message.contains("one capital for each target"), "{message}");
    };
    for answered in [vec![], vec![var], vec![es, var], vec![var, es, es]] {
        let own = Answers(answered);
        let wrapped: [&dyn Estimator; 4] = [
            &Filtered::new(garch, &own),
            &Corrected::new(&own, bootstrap),
            &calibrated::filtered(garch, &own),
            &own,
        ];
        for estimator in &wrapped[..3] {
            refused(estimator.prepare(202, &targets).unwrap().estimate(Window::new(&series)).err());
        }
        for estimator in wrapped {
            refused(estimator.estimate(&series, &targets).err());
            refused(estimator.var(&series, level(0.05)).err());
            refused(estimator.es(&series, level(0.05)).err());
            refused(Intervals::new().run(estimator, &series, &targets).err());
            let audit = Audit::new(200).with_samples(20);
            refused(audit.run(estimator, &Normal::STANDARD, &targets).err());
            let run = Rolling::new(estimator, 200, &targets).unwrap().run(&series).unwrap();
            refused(run.gaps().first().map(|gap| gap.error.clone()));
        }
    }
}

const WINDOW: usize = 100;
const REFIT: usize = 20;

/// A normal law around the fitted mean, whose scale follows the newest ten values.
struct RecentScale {
    updates: bool,
    anchored: bool,
}

const UPDATING: RecentScale = RecentScale { updates: true, anchored: true };

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn recent_law(fitted_mean: f64, window: &[f64]) -> Result<Normal> {
    let sizes: Vec<f64> = window[WINDOW - 10..].iter().map(|value| value.abs()).collect();
    Ok(Normal::new(fitted_mean, mean(&sizes))?)
}

impl Estimator for RecentScale {
    fn prepare(&self, _: usize, targets: &[Target]) -> Result<Box<dyn Prepared + '_>> {
        let (targets, anchored) = (targets.to_vec(), self.anchored);
        Ok(Box::new(move |window: &[f64]| {
            let (targets, fitted_mean) = (targets.clone(), mean(window));
            let forecast = move |window: &[f64]| {
                let estimate = Estimate::of_law(&targets, recent_law(fitted_mean, window)?)?;
                Ok(if anchored { estimate.with_anchor(-fitted_mean) } else { estimate })
            };
            let fit = forecast(window)?;
            Ok(if self.updates { fit.with_update(forecast) } else { fit })
        }))
    }
}

fn target() -> Target {
    Target::var(level(0.01))
}

fn roll(estimator: &dyn Estimator, series: &[f64]) -> RollingForecasts {
    let rolling = Rolling::new(estimator, WINDOW, &[target()]).unwrap();
    rolling.with_refit(REFIT).with_diagnostics().run(series).unwrap()
}

/// The window of the last fit at or before a step.
fn fitted_window(series: &[f64], step: usize) -> &[f64] {
    &series[step - step % REFIT..][..WINDOW]
}

fn uncorrected_law(series: &[f64], step: usize) -> Normal {
    recent_law(mean(fitted_window(series, step)), &series[step..][..WINDOW]).unwrap()
}

#[test]
fn an_update_gets_each_window_between_fits() {
    let series = path(&market(), 1, WINDOW + 45);
    let run = roll(&UPDATING, &series);
    for (step, (capital, pit)) in run.capitals(0).zip(run.pits()).enumerate() {
        let law = uncorrected_law(&series, step);
        assert_eq!(capital, Some(target().of(&law)));
        assert_eq!(pit, Some(law.cdf(series[WINDOW + step])));
    }
    assert_eq!(run.frozen_days(), 0);

    let frozen = RecentScale { updates: false, ..UPDATING };
    assert_eq!(roll(&frozen, &series).frozen_days(), 45 - 3);
    let filtered = Filtered::new(Filter::ewma(0.94).unwrap(), &frozen);
    assert_eq!(roll(&filtered, &series).frozen_days(), 0);
    let historical = Historical::plug_in();
    let every_step = Rolling::new(&historical, WINDOW, &[target()]).unwrap();
    assert_eq!(every_step.run(&series).unwrap().frozen_days(), 0);
}

#[test]
fn an_update_that_fails_leaves_a_gap_on_its_step_alone() {
    let mut series = path(&market(), 1, WINDOW + 20);
    // The scale is zero in the one window that ends with all ten of these.
    series[WINDOW + 2..][..10].fill(0.0);
    let run = roll(&UPDATING, &series);
    assert_eq!((run.gaps().len(), &run.gaps()[0].days), (1, &(12..13)));
    assert_eq!(run.capitals(0).flatten().count(), 19);
    assert_eq!(run.statuses().nth(12), Some(Status::Gap));
}

#[test]
fn an_update_keeps_the_correction_of_its_fit() {
    let series = path(&market(), 1, WINDOW + 45);
    for anchored in [true, false] {
        let own = RecentScale { anchored, ..UPDATING };
        let corrected = Corrected::new(own, Bootstrap::new().with_samples(200));
        for (step, capital) in roll(&corrected, &series).capitals(0).enumerate() {
            let window = fitted_window(&series, step);
            let fit = corrected.estimate(window, &[target()]).unwrap().capitals().next().unwrap();
            assert!(fit.value > 1.1 * fit.plug_in, "the correction is too small to show");
            let (plain, anchor) = (target().of(&uncorrected_law(&series, step)), -mean(window));
            let expected = if anchored {
                anchor + (plain - anchor) * (fit.value - anchor) / (fit.plug_in - anchor)
            } else {
                plain + fit.value - fit.plug_in
            };
            assert_close(capital.unwrap(), expected, 1e-12, step);
        }
    }
}

#[test]
fn behind_a_filter_an_update_gets_residuals_and_keeps_the_filters_share() {
    let (series, filter) = (path(&market(), 1, WINDOW + REFIT), Filter::garch(GarchFit::garch()));
    let (plain, widened) =
        (Filtered::new(filter, UPDATING), calibrated::filtered(filter, UPDATING));
    let fit = plain.estimate(&series[..WINDOW], &[target()]).unwrap();
    let (volatility, location) = (fit.volatility().unwrap(), fit.placement().location);
    let [before, after] = [&plain as &dyn Estimator, &widened]
        .map(|estimator| capitals(estimator, &series[..WINDOW], &[target()])[0] + location);
    assert!(after > 1.02 * before, "the filter's share is too small to show");

    for (estimator, factor) in [(&plain as &dyn Estimator, 1.0), (&widened, after / before)] {
        let mut residuals = filter.residuals(Window::new(&series[..WINDOW])).unwrap();
        let (fitted_mean, mut state) = (mean(&residuals), volatility.next);
        let run = roll(estimator, &series);
        for (step, (capital, pit)) in run.capitals(0).zip(run.pits()).enumerate() {
            let (law, sigma) =
                (recent_law(fitted_mean, &residuals[step..]).unwrap(), state.variance.sqrt());
            let outcome = series[WINDOW + step];
            let residual = (outcome - state.mean) / sigma;
            // A rolling fit meets a looser tolerance than a single one.
            let expected = factor * sigma * target().of(&law) - state.mean;
            assert_close(capital.unwrap(), expected, 5e-3, step);
            assert!((pit.unwrap() - law.cdf(residual / factor)).abs() < 2e-3);
            residuals.push(residual);
            state = volatility.dynamics.model().advance(state, outcome);
        }
    }
}
