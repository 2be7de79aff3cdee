//! The level that methods really deliver under a known law.

use risk_bootstrap::{Audit, AuditFinding};
use risk_measures::{Corrected, Estimator, RunawayGuard, TailProb};

use crate::error::{OrExplain, OrReason};
use crate::job::{DEFAULT_WINDOW, RECOMMENDED};
use crate::law::TrueLaw;
use crate::method::Method;
use crate::options::check_draws;
use crate::results::{AuditResult, AuditVerdict, Unavailable, WHOLE};
use crate::targets::{MeasureKey, ServedTargets};
use crate::text::{count, level};
use crate::{Job, Output, Result, Results, verdict};

const OPTIONS: &[&str] = &[
    "method",
    "expectile",
    "window",
    "law",
    "samples",
    "resamples",
    "fail_on",
    "one_sided",
    "horizon",
];
const SAMPLES: usize = 20_000;
/// With three standard errors above this share of alpha, "unbiased" says little.
const MOST_BLUR: f64 = 0.05;

impl Job {
    /// Audits each method on simulated windows of the law, by default the normal one.
    ///
    /// # Errors
    /// If an option is wrong, or the run is cancelled.
    pub fn audit(&self) -> Result<Output> {
        if self.options.per.is_some() {
            return self.audit_per_year();
        }
        let mut output = self.blank("audit", &[OPTIONS], Results::default())?;
        let options = &self.options;
        let truth = TrueLaw::parse(options.law.as_deref().unwrap_or("normal"), &self.own.laws)?;
        let gate = options.share_gate()?;
        let (window, samples) =
            (options.window.unwrap_or(DEFAULT_WINDOW), options.samples.unwrap_or(SAMPLES));
        check_draws(samples, window, "--window")?;
        let meter = self.meter();
        let methods = match options.method.as_slice() {
            [] => self.methods(&[RECOMMENDED], &meter),
            given => self.methods(given, &meter),
        }?;
        let methods = self.over_many_windows(&methods, None, None, &meter)?;
        for horizon in methods.iter().filter_map(|method| method.horizon.as_ref()) {
            check_draws(samples, horizon.days * horizon.paths.unwrap_or(1), "--horizon")?;
        }
        let audit = Audit::new(window).with_samples(samples).with_seed(self.seed);
        meter.plan(methods.iter().map(|method| samples * (1 + method.resamples)).sum());
        let blank = AuditResult { law: truth.name.clone(), window, samples, ..Default::default() };
        let mut results = Vec::new();
        for method in &methods {
            let audited = self.install(|| {
                method.check_simulable()?;
                let prepare = |targets: &[_]| method.estimator.prepare(window, targets).map(drop);
                let served = ServedTargets::new(&self.targets(), prepare)?;
                let progress = |done| meter.advance(done);
                // The audit is of what the commands give, and they refuse a tail that has run away.
                let guarded = Corrected::new(&method.estimator, RunawayGuard);
                let estimator: &dyn Estimator =
                    if method.model.can_run_away { &guarded } else { &method.estimator };
                let findings =
                    audit.run_observed(estimator, &*truth.process, &served.targets, &progress);
                Ok::<_, Unavailable>((served, findings.map_err(Unavailable::failed)?))
            });
            meter.check()?;
            results.extend(self.audit_results(&blank, method, &audited, gate, &mut output));
        }
        meter.finish()?;
        output.results = Results::Audit { results };
        output.warn_of_failures();
        Ok(output)
    }

    /// One method's result at each level. Their warnings and verdicts go to `output`.
    pub(crate) fn audit_results(
        &self,
        blank: &AuditResult,
        method: &Method,
        audited: &OrReason<(ServedTargets<()>, Vec<AuditFinding>)>,
        gate: Option<f64>,
        output: &mut Output,
    ) -> Vec<AuditResult> {
        let mut results = Vec::new();
        for &alpha in &self.alphas {
            let mut result = AuditResult {
                method: method.name.clone(),
                resolved_method: method.resolved.clone(),
                horizon: method.horizon.clone(),
                alpha: alpha.get(),
                ..blank.clone()
            };
            let audited = audited.as_ref().map_err(Clone::clone);
            let audited =
                audited.and_then(|audited| audited.0.check_level(alpha).map(|()| audited));
            if let Some((served, findings)) = audited.or_explain(&mut result.unavailable, WHOLE) {
                self.record_findings(&mut result, alpha, served, findings, gate);
            }
            warn(&result, output);
            output.verdicts.extend(verdict::of_audit(&result));
            results.push(result);
        }
        results
    }

    fn record_findings(
        &self,
        result: &mut AuditResult,
        alpha: TailProb,
        served: &ServedTargets<()>,
        findings: &[AuditFinding],
        gate: Option<f64>,
    ) {
        for measure in self.measures() {
            let (name, reasons) = (measure.field(), &mut result.unavailable);
            let position =
                served.position(measure, alpha).or_explain(reasons, &format!("dual_level.{name}"));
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
                slot.set(measure, value.or_explain(reasons, &format!("{figure}.{name}")));
            }
            result.verdict.set(
                measure,
                finding.verdict().map(|verdict| match verdict {
                    risk_bootstrap::AuditVerdict::Unbiased => AuditVerdict::Unbiased,
                    risk_bootstrap::AuditVerdict::Sufficient => AuditVerdict::Sufficient,
                    _ => AuditVerdict::Short,
                }),
            );
            let trips_gate = |share| match self.options.one_sided {
                true => finding.is_short_by(share),
                false => finding.is_off_by(share),
            };
            result.failed = finding.failed;
            result.infinite.set(measure, finding.infinite);
            result.off.set(measure, finding.dual_level.and(gate).map(trips_gate));
        }
    }
}

impl AuditResult {
    /// VaR and ES, and each other measure that was audited or refused.
    #[doc(hidden)]
    pub fn measures(&self) -> Vec<MeasureKey<'_>> {
        let has_expectile = self.infinite.evar.is_some()
            || self.reason_for_no_level(MeasureKey::Expectile).is_some();
        let refused =
            self.unavailable.keys().filter_map(|field| field.strip_prefix("dual_level.own."));
        let own =
            self.dual_level.own.keys().map(String::as_str).chain(refused).map(MeasureKey::Own);
        let built_in = [MeasureKey::Var, MeasureKey::Es].into_iter();
        built_in.chain(has_expectile.then_some(MeasureKey::Expectile)).chain(own).collect()
    }

    pub(crate) fn reason_for_no_level(&self, measure: MeasureKey<'_>) -> Option<&Unavailable> {
        self.unavailable.get(&format!("dual_level.{}", measure.field()))
    }
}

fn warn(result: &AuditResult, output: &mut Output) {
    let (method, all) = (&result.method, count(result.samples));
    if result.failed > 0 {
        let failed = count(result.failed);
        output.warn(format!(
            "{method}: {failed} of {all} windows could not be fitted, and are left out"
        ));
    }
    for measure in result.measures() {
        if let Some(&infinite @ 1..) = result.infinite.get(measure) {
            let (name, infinite) = (measure.label(), count(infinite));
            output.warn(format!("{method}: the {name} is infinite in {infinite} of {all} windows"));
        }
        let blur =
            result.standard_error.get(measure).map_or(0.0, |error| 3.0 * error / result.alpha);
        if blur > MOST_BLUR && result.verdict.get(measure) == Some(&AuditVerdict::Unbiased) {
            let (level, name, blur) = (level(result.alpha), measure.label(), 100.0 * blur);
            output.warn(format!(
                "{method}: {all} windows can hide a bias of the {level} {name} of {blur:.0}% of \
                 alpha; raise --samples"
            ));
        }
        if let Some(reason) = result.reason_for_no_level(measure) {
            let (level, name) = (level(result.alpha), measure.label());
            output.warn(format!("{method}: no audit of the {level} {name}: {}", reason.message));
        }
    }
}
