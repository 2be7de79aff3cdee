//! `audit --per year`.

use std::sync::Arc;

use risk_bootstrap::annual::AnnualAudit;
use risk_dist::{Affine, ClaimCount, Law};

use crate::error::usage;
use crate::law::TrueLaw;
use crate::options::check_draws;
use crate::results::{AuditResult, AuditedClaims, Unavailable};
use crate::targets::ServedTargets;
use crate::{Job, Output, Result, Results};

const OPTIONS: &[&str] = &["claims", "law", "samples", "fail_on", "one_sided"];
const SAMPLES: usize = 10_000;
const YEARS: f64 = 10.0;

impl Job {
    /// Audits each method on simulated histories of claims.
    pub(crate) fn audit_per_year(&self) -> Result<Output> {
        let allowed = [super::OPTIONS, OPTIONS];
        let mut output = self.blank("audit --per year", &allowed, Results::default())?;
        let (gate, claims) = (self.options.share_gate()?, self.audited_claims()?);
        let (law, pnl) = self.law_of_claims()?;
        let samples = self.options.samples.unwrap_or(SAMPLES);
        let window = (claims.per_year * claims.years as f64).round() as usize;
        check_draws(samples, window.max(claims.years), "--claims")?;
        let count = ClaimCount::poisson(claims.per_year).or_else(|why| usage(why.to_string()))?;
        let audit =
            AnnualAudit::new(count, claims.years).with_samples(samples).with_seed(self.seed);
        let meter = self.meter();
        let methods = self.annual_methods(&meter)?;
        meter.plan(methods.len() * samples);
        let blank =
            AuditResult { law, window, samples, claims: Some(claims), ..Default::default() };
        let mut results = Vec::new();
        for (method, estimator) in &methods {
            let audited = self.install(|| {
                let served = ServedTargets::new(&self.targets(), |_| Ok(()))?;
                let (claim, progress) = (Affine::negated(pnl.clone()), |done| meter.advance(done));
                let findings = audit.run_observed(estimator, claim, &served.targets, &progress);
                Ok((served, findings.map_err(Unavailable::failed)?))
            });
            meter.check()?;
            results.extend(self.audit_results(&blank, method, &audited, gate, &mut output));
        }
        meter.finish()?;
        output.results = Results::Audit { results };
        output.warn_of_failures();
        Ok(output)
    }

    fn audited_claims(&self) -> Result<AuditedClaims> {
        let (layer, years) = (self.options.layer()?, self.options.years.unwrap_or(YEARS));
        let Some(per_year) = self.options.claims else {
            return usage("audit --per year needs the mean claims of a year, such as --claims 20");
        };
        if years.fract() != 0.0 {
            return usage(format!("--years must be a whole number in an audit, got {years}"));
        }
        let (retention, cover) = (layer.retention(), layer.cover());
        Ok(AuditedClaims { per_year, years: years as usize, retention, cover })
    }

    /// The name of the true law, and the law of minus a claim.
    fn law_of_claims(&self) -> Result<(String, Arc<dyn Law>)> {
        let truth = self.options.law.as_ref().map(|name| TrueLaw::parse(name, &self.own.laws));
        match truth.transpose()? {
            Some(TrueLaw { name, independent: Some(pnl), .. }) if pnl.sf(0.0) == 0.0 => {
                Ok((name, pnl))
            }
            _ => usage(
                "audit --per year needs a --law of independent losses that are never gains, such \
                 as gpd:shape=0.5, pareto:shape=0.5 or lognormal-loss",
            ),
        }
    }
}
