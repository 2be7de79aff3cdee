//! The audit as a pass or a failure.

use risk_bootstrap::Audit;
use risk_dist::{Law, Normal, Process};
use risk_measures::{Gaussian, Target, from_fn};

use crate::level;

const LAW: Normal = Normal::STANDARD;
const AUDIT: Audit = Audit::new(20).with_samples(4000);

#[test]
fn a_check_that_could_not_fail_is_refused() {
    let (estimator, targets) = (Gaussian::unbiased(), [Target::var(level(0.05))]);
    for check in [Audit::check, Audit::check_never_short] {
        check(&AUDIT, &estimator, &LAW, &targets, 0.0).unwrap();
        let message = check(&AUDIT, &estimator, &LAW, &[], 0.05).unwrap_err().to_string();
        assert!(message.contains("no target"), "{message}");
        for share in [-0.01, 1.0, 5.0, f64::NAN] {
            let message = check(&AUDIT, &estimator, &LAW, &targets, share).unwrap_err().to_string();
            assert!(message.contains("the share"), "{message}");
        }
        let noisy = Audit::new(5).with_samples(50);
        let message = check(&noisy, &estimator, &LAW, &targets, 0.05).unwrap_err().to_string();
        assert!(message.contains("too noisy"), "{message}");
    }
}

#[test]
fn only_the_one_sided_check_passes_too_much_capital() {
    let targets = [Target::var(level(0.05))];
    let ample = from_fn(|_, _| LAW.var(level(0.01)));
    let finding = AUDIT.run(&ample, &LAW, &targets).unwrap()[0];
    assert!(finding.is_off_by(0.05) && !finding.is_short_by(0.0));
    assert!(AUDIT.check(&ample, &LAW, &targets, 0.05).is_err());
    AUDIT.check_never_short(&ample, &LAW, &targets, 0.0).unwrap();

    let scarce = from_fn(|_, _| LAW.var(level(0.06)));
    let finding = AUDIT.run(&scarce, &LAW, &targets).unwrap()[0];
    assert!(finding.is_short_by(0.19) && !finding.is_short_by(0.21));
}

#[test]
fn a_failure_names_the_law_the_window_the_measure_and_the_level() {
    for check in [Audit::check, Audit::check_never_short] {
        let failure = check(&AUDIT, &Gaussian::plug_in(), &LAW, &[Target::es(level(0.025))], 0.05);
        let message = failure.unwrap_err().to_string();
        let start = format!("under {}, from windows of 20, es at 0.025 ", Process::describe(&LAW));
        assert!(message.starts_with(&start), "{message}");
    }
}
