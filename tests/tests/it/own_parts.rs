//! Own filters and live forecasters together with the simulations of `risk-bootstrap`.

use std::sync::Arc;

use risk_bootstrap::{Audit, Bootstrap, Intervals, calibrated};
use risk_fit::{GarchFit, GpdFit, Innovations, Mean, Parameter, Recursion, RecursionFit};
use risk_measures::*;
use risk_tests::assert_close;

use crate::{capitals, level, market, path};

/// A copy of the built-in EWMA.
struct Ewma;

impl Recursion for Ewma {
    type State = f64;

    fn parameters(&self, _variance: f64) -> Vec<Parameter> {
        Vec::new()
    }

    fn start(&self, _: &[f64], variance: f64, _: &Innovations) -> f64 {
        variance
    }

    fn variance(&self, variance: &f64) -> f64 {
        *variance
    }

    fn advance(&self, variance: &mut f64, shock: f64, _: &[f64]) {
        *variance = 0.94 * *variance + 0.06 * shock * shock;
    }
}

#[test]
fn a_copy_of_ewma_gets_the_interval_the_correction_and_the_audit_of_the_built_in_one() {
    let (window, targets) = (path(&market(), 1, 200), [Target::var(level(0.05))]);
    let figures = |filter: &dyn FilterModel| {
        let estimator = Filtered::new(filter, Tail::gpd(GpdFit::default()));
        let intervals = Intervals::new().with_samples(200).run(&estimator, &window, &targets);
        let interval = intervals.unwrap()[0].unwrap();
        let corrected = Corrected::new(&estimator, Bootstrap::new().with_samples(200));
        let audit = Audit::new(200).with_samples(200).run(&estimator, &market(), &targets).unwrap();
        [
            ("lower end", interval.lower),
            ("upper end", interval.upper),
            ("corrected VaR", capitals(&corrected, &window, &targets)[0]),
            ("delivered level", audit[0].dual_level.unwrap()),
        ]
    };
    let own = figures(&RecursionFit::new(Ewma).with_mean(Mean::Zero));
    for ((what, own), (_, built_in)) in own.into_iter().zip(figures(&Filter::ewma(0.94).unwrap())) {
        assert_close(own, built_in, 1e-6, what);
    }
}

#[test]
fn a_corrected_live_run_is_resumed_to_the_bit_and_agrees_with_the_batch() {
    let (series, targets) = (path(&market(), 1, 530), [Target::es(level(0.025))]);
    let (gjr, tail) = (Filter::garch(GarchFit::gjr()), Tail::gpd(GpdFit::default()));
    let bootstrap = Bootstrap::new().with_samples(100);
    // Only a rolling GARCH fit starts from the one before, and so stops at another point.
    let methods: [(&str, Arc<dyn Estimator>, f64); 4] = [
        ("gjr+gpd", Arc::new(calibrated::filtered(gjr, calibrated::gpd(tail))), 5e-3),
        (
            "gjr+normal",
            Arc::new(calibrated::parametric(Parametric::new(gjr, Family::Normal))),
            5e-3,
        ),
        ("student-t", Arc::new(calibrated::student_t()), 0.0),
        ("bootstrap", Arc::new(Corrected::new(Gaussian::plug_in(), bootstrap)), 0.0),
    ];
    for (name, estimator, tolerance) in methods {
        for refit in [1, 7] {
            let rolling = Rolling::new(&estimator, 500, &targets).unwrap().with_refit(refit);
            let fresh = || Online::new(estimator.clone(), 500, &targets).unwrap();
            let mut live = fresh().with_refit(refit).unwrap();
            live.extend(&series[..500]).unwrap();
            for (batch, &pnl) in rolling.run(&series).unwrap().capitals(0).zip(&series[500..]) {
                assert_close(live.capital(0).unwrap(), batch.unwrap(), tolerance, name);
                let saved = serde_json::to_string(&live.state()).unwrap();
                let mut resumed = fresh().resume(&serde_json::from_str(&saved).unwrap()).unwrap();
                live.push(pnl).unwrap();
                resumed.push(pnl).unwrap();
                assert_eq!(resumed.capital(0), live.capital(0), "{name}");
            }
        }
    }
}

#[test]
fn the_corrected_estimators_keep_the_invariants() {
    let (gjr, tail) = (Filter::garch(GarchFit::gjr()), Tail::gpd(GpdFit::default()));
    let estimators: [(&str, &dyn Estimator); 4] = [
        ("gjr+gpd", &calibrated::filtered(gjr, calibrated::gpd(tail))),
        ("gjr+normal", &calibrated::parametric(Parametric::new(gjr, Family::Normal))),
        ("student-t", &calibrated::student_t()),
        ("bootstrap", &Corrected::new(Gaussian::plug_in(), Bootstrap::new().with_samples(100))),
    ];
    for (name, estimator) in estimators {
        assert_eq!(Invariants::new(500).check(estimator), Ok(()), "{name}");
    }
}
