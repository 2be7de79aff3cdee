//! The levels that the capital for a year's total delivers.

use anyhow::Context;
use risk_bootstrap::AuditFinding;
use risk_bootstrap::annual::{AnnualAudit, AnnualEstimator};
use risk_dist::{ClaimCount, Gpd, Law, Layer, LogNormal, TailProb};
use risk_fit::GpdFit;
use risk_measures::{Tail, Target};

use crate::docs::{self, row};

const PAGE: &str = "claims.md";
/// No table or test was made with this seed.
const SEED: u64 = 2024;
const PLUG_IN_SAMPLES: usize = 4000;
const TAIL: Tail = Tail::gpd(GpdFit::ZhangStephens);

#[derive(Clone, Copy)]
struct Case {
    estimator: AnnualEstimator,
    count: ClaimCount,
    years: usize,
    target: Target,
    samples: usize,
}

impl Case {
    /// The default method at 99.5%, on ten years of Poisson counts.
    fn usual(claims: f64, samples: usize) -> anyhow::Result<Self> {
        let (count, target) = (ClaimCount::poisson(claims)?, Target::var(TailProb::new(0.005)?));
        Ok(Self { estimator: AnnualEstimator::gpd(TAIL), count, years: 10, target, samples })
    }

    fn audit(&self, claim: impl Law + 'static) -> anyhow::Result<AuditFinding> {
        let audit = AnnualAudit::new(self.count, self.years).with_samples(self.samples);
        Ok(audit.with_seed(SEED).run(&self.estimator, claim, &[self.target])?[0])
    }

    /// The level of the plug-in, ours with its error, and our median capital over the true one.
    fn cells(&self, claim: impl Law + Copy + 'static) -> anyhow::Result<Vec<String>> {
        let plug_in =
            Self { estimator: self.estimator.plug_in(), samples: PLUG_IN_SAMPLES, ..*self };
        let (plug_in, ours) = (plug_in.audit(claim)?, self.audit(claim)?);
        let times = |level: Option<f64>| Some(level? / self.target.alpha.get());
        let figures = || {
            Some(row![
                format!("{:.2}", times(plug_in.dual_level)?),
                format!("{:.2} ± {:.2}", times(ours.dual_level)?, times(ours.standard_error)?),
                ours.capital_ratio.map_or("infinite".into(), |ratio| format!("{ratio:.2}")),
            ])
        };
        figures().context("an audit gave no level")
    }
}

pub(super) fn of_ten_years() -> anyhow::Result<()> {
    let mut rows = vec![row!["Claims a year", "Shape", "Plug-in", "`gpd`", "Capital / true"]];
    for (claims, samples) in [(10.0, 16_000), (25.0, 12_000), (150.0, 5_000)] {
        for shape in [0.0, 0.15, 0.3, 0.5, 0.8] {
            let cells = Case::usual(claims, samples)?.cells(Gpd::new(1.0, 1.0, shape)?)?;
            rows.push([row![claims, shape], cells].concat());
        }
    }
    docs::replace(PAGE, "levels", &docs::table(&rows))
}

pub(super) fn of_other_cases() -> anyhow::Result<()> {
    let mut rows = vec![row!["Case", "Plug-in", "Corrected", "Capital / true"]];
    let usual = Case::usual(20.0, 6_000)?;
    for (claims, scale) in [(10.0, 1.0), (10.0, 2.0), (50.0, 1.0)] {
        for (method, estimator) in
            [("lognormal-loss", AnnualEstimator::lognormal()), ("gpd", usual.estimator)]
        {
            let case = Case { estimator, ..Case::usual(claims, usual.samples)? };
            let name = format!("`{method}` on lognormal claims, σ = {scale}, {claims} a year");
            rows.push([row![name], case.cells(LogNormal::new(0.0, scale)?)?].concat());
        }
    }
    let layered = |retention, cover| -> anyhow::Result<Case> {
        Ok(Case { estimator: usual.estimator.with_layer(Layer::new(retention, cover)?), ..usual })
    };
    let with_tail = |tail| Case { estimator: AnnualEstimator::gpd(tail), ..usual };
    let at = |alpha| anyhow::Ok(Case { target: Target::var(TailProb::new(alpha)?), ..usual });
    let es = Target::es(usual.target.alpha);
    for (name, case) in [
        (
            "`lognormal-loss` on the GPD claims",
            Case { estimator: AnnualEstimator::lognormal(), ..usual },
        ),
        ("99.9%", at(0.001)?),
        ("99%", at(0.01)?),
        ("90%", at(0.1)?),
        ("`--cover 30`", layered(0.0, Some(30.0))?),
        ("`--retention 10`", layered(10.0, None)?),
        ("`--retention 5 --cover 20`", layered(5.0, Some(20.0))?),
        ("`gpd:threshold=1`, all claims", with_tail(TAIL.with_threshold(1.0)?)),
        ("`gpd:tail=0.1`, 20 claims", with_tail(TAIL.with_share(0.1)?)),
        ("5 claims a year", Case::usual(5.0, usual.samples)?),
        ("5 years", Case { years: 5, ..usual }),
        ("2 claims a year, 100 years", Case { years: 100, ..Case::usual(2.0, usual.samples)? }),
        (
            "Counts with variance 80",
            Case { count: ClaimCount::negative_binomial(20.0, 80.0)?, samples: 3_000, ..usual },
        ),
        ("ES, `--cover 30`", Case { target: es, ..layered(0.0, Some(30.0))? }),
        ("ES, no cover", Case { target: es, ..usual }),
    ] {
        rows.push([row![name], case.cells(Gpd::new(1.0, 1.0, 0.4)?)?].concat());
    }
    docs::replace(PAGE, "others", &docs::table(&rows))
}
