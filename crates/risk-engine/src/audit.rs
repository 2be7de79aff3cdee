//! The level that methods really deliver under a known law.

use risk_bootstrap::{Audit, AuditFinding};
use risk_measures::{Risk, TailProb};

use crate::error::OrExplain;
use crate::job::{DEFAULT_WINDOW, RECOMMENDED};
use crate::law::Truth;
use crate::options::check_draws;
use crate::results::{AuditResult, AuditVerdict, Unavailable, WHOLE};
use crate::targets::{Served, field, label};
use crate::text::{count, level};
use crate::{Job, Output, Result, Results, verdict};

const OPTIONS: &[&str] =
    &["method", "expectile", "window", "law", "samples", "resamples", "fail_on"];
const SAMPLES: usize = 20_000;
/// With three standard errors above this share of alpha, "unbiased" says little.
const COARSE: f64 = 0.05;

impl Job {
    /// Audits each method on simulated windows of the law, by default the normal one.
    ///
    /// # Errors
    /// If an option is wrong, or the run is cancelled.
    pub fn audit(&self) -> Result<Output> {
        let mut output = self.blank("audit", &[OPTIONS], Results::default())?;
        let options = &self.options;
        let truth = Truth::parse(options.law.as_deref().unwrap_or("normal"))?;
        let gate =
            options.fail_on.as_ref().map(|share| share.fraction("--fail-on", "5%")).transpose()?;
        let (window, samples) =
            (options.window.unwrap_or(DEFAULT_WINDOW), options.samples.unwrap_or(SAMPLES));
        check_draws(samples, window, "--window")?;
        let meter = self.meter();
        let methods = match options.method.as_slice() {
            [] => self.methods(&[RECOMMENDED], &meter),
            given => self.methods(given, &meter),
        }?;
        let audit = Audit::new(window).with_samples(samples).with_seed(self.seed);
        meter.plan(methods.iter().map(|method| samples * (1 + method.resamples)).sum());
        let mut results = Vec::new();
        for method in &methods {
            let audited = self.install(|| {
                let prepare = |targets: &[_]| method.estimator.prepare(window, targets).map(drop);
                let served = Served::new(&self.targets(), prepare)?;
                let progress = |done| meter.advance(done);
                let findings = audit.run_observed(
                    &method.estimator,
                    &*truth.process,
                    &served.targets,
                    &progress,
                );
                Ok::<_, Unavailable>((served, findings.map_err(Unavailable::failed)?))
            });
            meter.check()?;
            for &alpha in &self.alphas {
                let mut result = AuditResult {
                    method: method.name.clone(),
                    resolved_method: method.resolved.clone(),
                    law: truth.name.clone(),
                    window,
                    samples,
                    alpha: alpha.get(),
                    ..AuditResult::default()
                };
                let audited = audited.as_ref().map_err(Clone::clone);
                let audited =
                    audited.and_then(|audited| audited.0.check_level(alpha).map(|()| audited));
                if let Some((served, findings)) = audited.or_explain(&mut result.unavailable, WHOLE)
                {
                    self.record_findings(&mut result, alpha, served, findings, gate);
                }
                warn(&result, self.risks(), &mut output);
                output.verdicts.extend(verdict::of_audit(&result));
                results.push(result);
            }
        }
        meter.finish()?;
        output.results = Results::Audit { results };
        output.warn_of_failures();
        Ok(output)
    }

    fn record_findings(
        &self,
        result: &mut AuditResult,
        alpha: TailProb,
        served: &Served<()>,
        findings: &[AuditFinding],
        gate: Option<f64>,
    ) {
        for &risk in self.risks() {
            let (name, reasons) = (field(risk), &mut result.unavailable);
            let position =
                served.position(risk, alpha).or_explain(reasons, &format!("dual_level.{name}"));
            let Some(finding) = position.map(|at| &findings[at]) else { continue };
            let no_risk = "the law's tail has no mean, so the true risk is infinite";
            let figures = [
                ("dual_level", &mut result.dual_level, finding.dual_level),
                ("standard_error", &mut result.standard_error, finding.standard_error),
                ("bias", &mut result.bias, finding.bias),
                ("capital_ratio", &mut result.capital_ratio, finding.capital_ratio),
            ];
            for (figure, slot, value) in figures {
                let value = value.filter(|value| value.is_finite()).ok_or_else(|| {
                    match finding.dual_level {
                        None => Unavailable::infinite(no_risk),
                        Some(_) => Unavailable::not_applicable(
                            "the capital is infinite, or the true risk is not positive",
                        ),
                    }
                });
                slot.set(risk, value.or_explain(reasons, &format!("{figure}.{name}")));
            }
            result.verdict.set(
                risk,
                finding.verdict().map(|verdict| match verdict {
                    risk_bootstrap::AuditVerdict::Unbiased => AuditVerdict::Unbiased,
                    risk_bootstrap::AuditVerdict::Sufficient => AuditVerdict::Sufficient,
                    _ => AuditVerdict::Short,
                }),
            );
            result.failed = finding.failed;
            result.infinite.set(risk, finding.infinite);
            result
                .off
                .set(risk, finding.dual_level.and(gate).map(|share| finding.is_off_by(share)));
        }
    }
}

fn reason(result: &AuditResult, risk: Risk) -> Option<&Unavailable> {
    result.unavailable.get(&format!("dual_level.{}", field(risk)))
}

pub(crate) fn has_no_risk(result: &AuditResult, risk: Risk) -> bool {
    reason(result, risk).is_some_and(|reason| reason.code == "infinite")
}

fn warn(result: &AuditResult, risks: &[Risk], output: &mut Output) {
    let (method, all) = (&result.method, count(result.samples));
    if result.failed > 0 {
        let failed = count(result.failed);
        output.warn(format!(
            "{method}: {failed} of {all} windows could not be fitted, and are left out"
        ));
    }
    for &risk in risks {
        if let Some(&infinite @ 1..) = result.infinite.get(risk) {
            let (risk, infinite) = (label(risk), count(infinite));
            output.warn(format!("{method}: the {risk} is infinite in {infinite} of {all} windows"));
        }
        let blur = result.standard_error.get(risk).map_or(0.0, |error| 3.0 * error / result.alpha);
        if blur > COARSE && result.verdict.get(risk) == Some(&AuditVerdict::Unbiased) {
            let (level, risk, blur) = (level(result.alpha), label(risk), 100.0 * blur);
            output.warn(format!(
                "{method}: {all} windows can hide a bias of the {level} {risk} of {blur:.0}% of \
                 alpha; raise --samples"
            ));
        }
        if let Some(reason) = reason(result, risk) {
            let (level, risk) = (level(result.alpha), label(risk));
            output.warn(format!("{method}: no audit of the {level} {risk}: {}", reason.message));
        }
    }
}
