//! The audit as a pass or a failure, for a test suite.

use risk_dist::Process;
use risk_measures::{Error, Estimator, Result, Target};

use super::finding::NOISE;
use super::{Audit, AuditFinding};
use crate::level::BuiltIn;

/// Noise of up to this share of `α` is accepted however small the tolerance is.
const ACCEPTED_NOISE: f64 = 0.1;

/// Which departures from the promised level fail a check.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Refuse {
    EitherSide,
    TooLittleCapital,
}

impl Audit {
    /// The guard for a test: fails if a level is off by more than `share` of `α`
    /// (see [`AuditFinding::is_off_by`]), if more than 1% of the windows could not be fitted, or if three
    /// standard errors exceed both that share and a tenth, so that the guard could hardly fail.
    ///
    /// # Errors
    /// With the law, the window and the figures of the first target that fails; if there is no
    /// target, or `share` is not in `[0, 1)`; and as [`Self::run`].
    pub fn check(
        &self,
        estimator: &dyn Estimator,
        process: &dyn Process,
        targets: &[Target],
        share: f64,
    ) -> Result<()> {
        self.guard(estimator, process, targets, share, Refuse::EitherSide)
    }

    /// The one-sided [`Self::check`]: more capital than is needed passes
    /// (see [`AuditFinding::is_short_by`]). So does a noisy audit whose level lies three standard
    /// errors below the limit.
    ///
    /// # Errors
    /// As [`Self::check`].
    pub fn check_never_short(
        &self,
        estimator: &dyn Estimator,
        process: &dyn Process,
        targets: &[Target],
        share: f64,
    ) -> Result<()> {
        self.guard(estimator, process, targets, share, Refuse::TooLittleCapital)
    }

    fn guard(
        &self,
        estimator: &dyn Estimator,
        process: &dyn Process,
        targets: &[Target],
        share: f64,
        refuse: Refuse,
    ) -> Result<()> {
        if targets.is_empty() {
            return Err(Error::Other("an audit of no target checks nothing; give one".into()));
        }
        if !(0.0..1.0).contains(&share) {
            let allowed = "at least 0 and below 1, such as 0.05 for 5% of the level";
            return Err(Error::Option { name: "the share", value: share, allowed });
        }
        for finding in self.run(estimator, process, targets)? {
            if let Some(complaint) = self.complaint(&finding, share, refuse) {
                return Err(Error::Other(format!(
                    "under {}, from windows of {}, {} {complaint}",
                    process.describe(),
                    self.window,
                    finding.target,
                )));
            }
        }
        Ok(())
    }

    /// Why a finding fails, as the end of a sentence about its target.
    fn complaint(&self, finding: &AuditFinding, share: f64, refuse: Refuse) -> Option<String> {
        let samples = self.plan.samples;
        if finding.failed * 100 > samples {
            return Some(format!("could not be estimated from {} windows", finding.failed));
        }
        let Some((level, error)) = finding.dual_level.zip(finding.standard_error) else {
            let cause = match BuiltIn::of(finding.target.risk) {
                Some(_) => "the law has no mean",
                None => {
                    "the measure of the secured position is not finite, or does not fall through zero at a level up to 0.5"
                }
            };
            return Some(format!("has no dual level, because {cause}"));
        };
        let (fails, side) = match refuse {
            Refuse::EitherSide => (finding.is_off_by(share), "off"),
            Refuse::TooLittleCapital => (finding.is_short_by(share), "above it: capital is short"),
        };
        if fails {
            let percent = 100.0 * share;
            return Some(format!(
                "delivers {level:.5} (standard error {error:.5}), more than {percent}% {side}"
            ));
        }
        let (alpha, noise) = (finding.target.alpha.get(), NOISE * error);
        let clearly_suffices =
            refuse == Refuse::TooLittleCapital && level + noise <= alpha * (1.0 + share);
        (noise > share.max(ACCEPTED_NOISE) * alpha && !clearly_suffices)
            .then(|| format!("is too noisy to judge from {samples} windows; use more"))
    }
}
