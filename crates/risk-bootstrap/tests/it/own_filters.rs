//! A filter from outside gets intervals, the bootstrap correction and the audit.

use risk_bootstrap::{Audit, Bootstrap, IntervalMethod, Intervals};
use risk_dist::{Garch, GarchProcess, NextDay, StudentT};
use risk_fit::{GarchFit, GpdFit};
use risk_measures::*;

use crate::{assert_within_share, capitals, level, path};

const LAMBDA: f64 = 0.94;

/// EWMA, which asks for these signals and ignores them.
struct OwnEwma(&'static [&'static str]);

#[derive(Clone)]
struct Variance(f64);

impl FilterModel for OwnEwma {
    fn fit(&self, window: Window<'_>, residuals: &mut Vec<f64>) -> Result<Box<dyn Tracker>> {
        self.0.iter().try_for_each(|name| window.signal(name).map(drop))?;
        let values = window.values();
        let mut variance =
            Variance(values.iter().map(|x| x * x).sum::<f64>() / values.len() as f64);
        for &pnl in values {
            residuals.push(pnl / variance.next().scale);
            variance.observe(pnl, &[]);
        }
        Ok(Box::new(variance))
    }

    fn signals(&self) -> &[&str] {
        self.0
    }
}

impl Tracker for Variance {
    fn next(&self) -> NextDay {
        NextDay { location: 0.0, scale: self.0.sqrt() }
    }
    fn observe(&mut self, pnl: f64, _: &[f64]) {
        self.0 = LAMBDA * self.0 + (1.0 - LAMBDA) * pnl * pnl;
    }
    fn boxed_clone(&self) -> Box<dyn Tracker> {
        Box::new(self.clone())
    }
    fn restarted(&self, variance: f64) -> Box<dyn Tracker> {
        Box::new(Self(variance))
    }
}

/// A built-in filter that does not say so, and therefore takes the path of an own one.
struct Disguised(Filter);

impl FilterModel for Disguised {
    fn fit(&self, window: Window<'_>, residuals: &mut Vec<f64>) -> Result<Box<dyn Tracker>> {
        FilterModel::fit(&self.0, window, residuals)
    }

    fn has_mean(&self) -> bool {
        self.0.has_mean()
    }
}

fn market() -> GarchProcess {
    let dynamics = Garch::new(3e-6, 0.1, 0.85).unwrap();
    GarchProcess::new(dynamics, StudentT::standardised(6.0).unwrap()).unwrap()
}

fn targets() -> [Target; 2] {
    [Target::var(level(0.01)), Target::es(level(0.025))]
}

/// The interval, the corrected capital and the audited level of each target behind a filter.
fn figures(filter: impl FilterModel, length: usize) -> Vec<f64> {
    let (window, targets) = (path(&market(), length), targets());
    let estimator = Filtered::new(filter, Tail::gpd(GpdFit::default()));
    let mut figures = Vec::new();
    for interval in Intervals::new().with_samples(59).run(&estimator, &window, &targets).unwrap() {
        let interval = interval.unwrap();
        assert_eq!(interval.method, IntervalMethod::ResidualBootstrap);
        figures.extend([interval.lower, interval.upper]);
    }
    let corrected = Corrected::new(&estimator, Bootstrap::new().with_samples(100));
    figures.extend(capitals(&corrected, &window, &targets).iter().map(|capital| capital.value));
    let findings = Audit::new(length).with_samples(100).run(&estimator, &market(), &targets);
    figures.extend(findings.unwrap().iter().map(|finding| finding.dual_level.unwrap()));
    figures
}

#[test]
fn a_copy_of_ewma_gets_the_figures_of_the_built_in_one() {
    let built_in = figures(Filter::ewma(LAMBDA).unwrap(), 250);
    for (own, built_in) in figures(OwnEwma(&[]), 250).into_iter().zip(built_in) {
        assert_within_share(own, built_in, 1e-8);
    }
}

#[test]
fn a_fitted_filter_from_outside_gets_the_figures_of_the_built_in_one() {
    let garch = Filter::garch(GarchFit::garch());
    // The two start their recursions on the real window differently, which 1,000 values forget.
    for (own, built_in) in figures(Disguised(garch), 1000).into_iter().zip(figures(garch, 1000)) {
        assert_within_share(own, built_in, 1e-6);
    }
}

#[test]
fn a_filter_that_reads_signals_is_never_resampled_instead() {
    let (values, targets) = (path(&market(), 250), targets());
    let signals = [Signal::new("range", &values)];
    let window = Window::new(&values).with_signals(&signals).unwrap();
    let estimator = Filtered::new(OwnEwma(&["range"]), Historical::unbiased());
    let corrected = Corrected::new(&estimator, Bootstrap::new());
    let errors = [
        Intervals::new().run_with(&estimator, window, &targets, &|_| true).unwrap_err(),
        corrected.prepare(250, &targets).unwrap().estimate(window).unwrap_err(),
    ];
    for error in errors {
        assert!(error.to_string().contains("range, which cannot be simulated"), "{error}");
    }
    let error = Audit::new(250).with_samples(20).run(&estimator, &market(), &targets).unwrap_err();
    assert!(error.to_string().contains("the signal range"), "{error}");
}
