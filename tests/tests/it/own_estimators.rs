//! Estimators written outside the library.

use risk_bootstrap::{Audit, Bootstrap, Intervals, calibrated};
use risk_dist::Normal;
use risk_fit::GarchFit;
use risk_measures::*;

use crate::{level, market, path};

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
            refused(estimator.prepare(202, &targets).unwrap().estimate(&series).err());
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
