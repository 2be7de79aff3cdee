//! `Invariants` passes the built-in estimators, and names the rule that a faulty one breaks.

use std::sync::atomic::{AtomicU32, Ordering};

use risk_dist::Normal;
use risk_fit::{Egarch, GarchFit, GpdFit, RecursionFit, SkewTFit, StudentTFit};
use risk_measures::*;

use crate::parts::{LongMemory, own_ewma};
use crate::{all_measures, assert_refused, level};

const ALL: Invariants = Invariants::new(250);

#[test]
fn the_built_in_estimators_pass() {
    let (gjr, gpd) = (Filter::garch(GarchFit::gjr()), Tail::gpd(GpdFit::default()));
    let (ewma, from_zero) = (Filter::ewma(0.94).unwrap(), ALL.without_cash());
    let cases: [(&str, &dyn Estimator, &Invariants); 17] = [
        ("historical", &Historical::unbiased(), &ALL),
        ("expectiles", &Historical::unbiased(), &ALL.with_targets(&all_measures(0.025))),
        ("age-weighted", &AgeWeighted::new(0.995).unwrap(), &ALL),
        ("normal", &Gaussian::unbiased(), &ALL),
        ("cornish-fisher", &CornishFisher, &ALL),
        ("student-t", &PlugIn::new(StudentTFit::new()), &ALL),
        ("skew-t", &PlugIn::new(SkewTFit::new()), &ALL),
        ("gpd", &gpd, &ALL),
        ("expanding", &Expanding::new(gpd), &ALL),
        ("gjr+gpd", &Filtered::new(gjr, gpd), &ALL),
        ("gjr+normal", &Parametric::new(gjr, Family::Normal), &ALL),
        ("egarch+gpd", &Filtered::new(RecursionFit::new(Egarch), gpd), &ALL),
        ("ewma+normal", &Parametric::new(ewma, Family::Normal), &from_zero),
        ("own+gpd", &Filtered::new(own_ewma(), gpd), &from_zero),
        ("long memory", &Parametric::new(LongMemory, Family::Normal), &from_zero),
        ("pareto", &Tail::unbiased_pareto(), &from_zero),
        ("lognormal", &BlackScholes::unbiased(), &ALL.without_cash().without_scaling()),
    ];
    for (name, estimator, rules) in cases {
        assert_eq!(rules.check(estimator), Ok(()), "{name}");
    }
}

/// The largest loss, which keeps every rule. It passes over a NaN.
fn worst(window: &[f64]) -> f64 {
    -window.iter().copied().fold(f64::INFINITY, f64::min)
}

#[test]
fn each_fault_of_a_closure_is_named() {
    let check = |capital: &(dyn Fn(&[f64], Target) -> f64 + Sync)| ALL.check(&from_fn(capital));
    assert_eq!(check(&|window, _| worst(window)), Ok(()));

    let calls = AtomicU32::new(0);
    let drift = || 1e-12 * f64::from(calls.fetch_add(1, Ordering::Relaxed) / 4);
    assert_refused(check(&|window, _| worst(window) + drift()), "rule on repeatability");
    assert_refused(check(&|window, target| worst(window) * target.alpha.get()), "rule on order");
    let low_es = |target: Target| if target.risk == Risk::Es { 0.9 } else { 1.0 };
    assert_refused(check(&|window, target| worst(window) * low_es(target)), "es at 0.01 is");
    assert_refused(check(&|window, _| worst(window) + 0.001), "rule on scaling");
    assert_refused(check(&|window, _| 1.5 * worst(window)), "rule on cash");
    let infinite_if_small = |window: &[f64]| if worst(window) < 1.0 { f64::INFINITY } else { 1.0 };
    assert_refused(check(&|window, _| infinite_if_small(window)), "rule on scaling");
}

#[derive(Clone, Copy, PartialEq)]
enum Fault {
    TakesNan,
    RollsTooHigh,
    /// Holds a little more on the day of a crash, which it finds in the next window.
    Peeks,
}

struct Faulty(Fault, Vec<Target>);

impl Estimator for Fault {
    fn prepare(&self, _: usize, targets: &[Target]) -> Result<Box<dyn Prepared + '_>> {
        Ok(Box::new(Faulty(*self, targets.to_vec())))
    }
}

impl Prepared for Faulty {
    fn estimate(&self, window: Window<'_>) -> Result<Estimate> {
        let window = window.values();
        if self.0 != Fault::TakesNan {
            risk_dist::check_finite(window)?;
        }
        Estimate::new(&self.1, |_| worst(window))
    }

    fn roll(&self, block: Block<'_>, visit: &mut dyn FnMut(Result<Estimate>)) {
        let windows: Vec<_> = block.windows().map(|window| window.values()).collect();
        for (day, window) in windows.iter().enumerate() {
            let crash_follows = windows.get(day + 1).is_some_and(|next| worst(next) > 0.15);
            let factor = match self.0 {
                Fault::RollsTooHigh => 1.01,
                Fault::Peeks if crash_follows => 1.001,
                _ => 1.0,
            };
            visit(Estimate::new(&self.1, |_| factor * worst(window)));
        }
    }
}

#[test]
fn each_fault_of_a_prepared_estimator_is_named() {
    assert_refused(ALL.check(&Fault::TakesNan), "rule on bad input");
    assert_refused(ALL.check(&Fault::RollsTooHigh), "rule on rolling");
    assert_refused(ALL.check(&Fault::Peeks), "rule on looking ahead");
}

#[test]
fn a_check_that_could_not_fail_or_run_is_refused() {
    let constant = from_fn(|_, target| target.of(&Normal::STANDARD));
    assert_refused(ALL.with_targets(&[]).check(&constant), "no target");
    assert_refused(Invariants::new(0).check(&constant), "at least 1");
    let beyond_the_window = ALL.with_targets(&[Target::var(level(0.001))]);
    assert_refused(beyond_the_window.check(&Historical::unbiased()), "cannot reach");
}
