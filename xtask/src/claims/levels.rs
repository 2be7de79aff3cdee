//! The levels that the capital for a year's total delivers.

use std::sync::Arc;

use anyhow::Context;
use risk_bootstrap::AuditFinding;
use risk_bootstrap::annual::{AnnualAudit, AnnualEstimator};
use risk_dist::{ClaimCount, Gpd, Law, Layer, LogNormal, Prob, TailProb};
use risk_fit::GpdFit;
use risk_measures::{Tail, Target};

use crate::docs::{self, row};

const PAGE: &str = "claims.md";
/// No table, constant or test was made with this seed.
const SEED: u64 = 2027;
const PLUG_IN_SAMPLES: usize = 2000;
const TAIL: Tail = Tail::gpd(GpdFit::ZhangStephens);
const GPD: AnnualEstimator = AnnualEstimator::gpd(TAIL);

#[derive(Clone)]
struct Case {
    estimator: AnnualEstimator,
    count: ClaimCount,
    claim: Arc<dyn Law>,
    years: usize,
    /// The yearly growth of the number and of the size of claims.
    growth: (f64, f64),
    target: Target,
    samples: usize,
}

fn gpd(shape: f64) -> anyhow::Result<(String, Arc<dyn Law>)> {
    Ok((format!("GPD, shape {shape}"), Arc::new(Gpd::new(1.0, 1.0, shape)?)))
}

fn lognormal(scale: f64) -> anyhow::Result<(String, Arc<dyn Law>)> {
    Ok((format!("Lognormal, σ = {scale}"), Arc::new(LogNormal::new(0.0, scale)?)))
}

impl Case {
    /// The default method at 99.5%, on ten years of Poisson counts.
    fn usual(claims: f64, claim: Arc<dyn Law>, samples: usize) -> anyhow::Result<Self> {
        let (count, target) = (ClaimCount::poisson(claims)?, Target::var(TailProb::new(0.005)?));
        Ok(Self {
            estimator: AnnualEstimator::gpd_or_lognormal(TAIL),
            count,
            claim,
            years: 10,
            growth: (0.0, 0.0),
            target,
            samples,
        })
    }

    fn by(&self, estimator: AnnualEstimator) -> Self {
        Self { estimator, ..self.clone() }
    }

    fn audit(&self) -> anyhow::Result<AuditFinding> {
        let audit = AnnualAudit::new(self.count, self.years)
            .with_growth(self.growth.0, self.growth.1)
            .with_samples(self.samples);
        Ok(audit.with_seed(SEED).run(&self.estimator, self.claim.clone(), &[self.target])?[0])
    }

    /// The level with its error, and the median capital over the true one.
    fn cells(&self) -> anyhow::Result<Vec<String>> {
        let (found, alpha) = (self.audit()?, self.target.alpha.get());
        let (level, error) =
            found.dual_level.zip(found.standard_error).context("an audit gave no level")?;
        Ok(row![
            format!("{:.2} ± {:.2}", level / alpha, error / alpha),
            found.capital_ratio.map_or("infinite".into(), |ratio| format!("{ratio:.2}"))
        ])
    }

    /// The same, after the level of the plug-in.
    fn with_plug_in(&self) -> anyhow::Result<Vec<String>> {
        let plug_in = Self { samples: PLUG_IN_SAMPLES, ..self.by(self.estimator.plug_in()) }
            .audit()?
            .dual_level
            .context("an audit gave no level")?;
        Ok([row![format!("{:.2}", plug_in / self.target.alpha.get())], self.cells()?].concat())
    }
}

pub(super) fn of_ten_years() -> anyhow::Result<()> {
    let mut rows = vec![row![
        "Claims a year",
        "Claims",
        "Plug-in",
        "Default",
        "Capital / true",
        "`gpd`",
        "Capital / true"
    ]];
    for (claims, samples) in [(10.0, 6_000), (25.0, 4_000), (150.0, 1_500)] {
        for law in [0.0, 0.15, 0.3, 0.5, 0.8].map(gpd).into_iter().chain([1.0, 2.0].map(lognormal))
        {
            let (name, claim) = law?;
            let case = Case::usual(claims, claim, samples)?;
            rows.push([row![claims, name], case.with_plug_in()?, case.by(GPD).cells()?].concat());
        }
    }
    docs::replace(PAGE, "levels", &docs::table(&rows))
}

pub(super) fn under_trends() -> anyhow::Result<()> {
    let mut rows = vec![row![
        "Claims next year",
        "Claims",
        "7% a year in",
        "Plug-in",
        "Default",
        "Capital / true"
    ]];
    for (claims, law) in [
        (20.0, gpd(0.4)),
        (50.0, gpd(0.0)),
        (50.0, gpd(0.4)),
        (50.0, gpd(0.8)),
        (50.0, lognormal(1.0)),
        (50.0, lognormal(2.0)),
    ] {
        let (name, claim) = law?;
        for (what, growth) in
            [("number", (0.07, 0.0)), ("size", (0.0, 0.07)), ("both", (0.07, 0.07))]
        {
            let case = Case { years: 15, growth, ..Case::usual(claims, claim.clone(), 2_500)? };
            rows.push([row![claims, name, what], case.with_plug_in()?].concat());
        }
    }
    docs::replace(PAGE, "trends", &docs::table(&rows))
}

/// A lognormal law with σ = 1, whose top fifth is Pareto's with the shape 0.6.
struct Spliced(LogNormal, Gpd);

impl Spliced {
    const SHARE: f64 = 0.2;

    fn new() -> anyhow::Result<Self> {
        let body = LogNormal::new(0.0, 1.0)?;
        let threshold = body.quantile(Prob::new(1.0 - Self::SHARE)?);
        Ok(Self(body, Gpd::new(threshold, 0.6 * threshold, 0.6)?))
    }
}

impl Law for Spliced {
    fn cdf(&self, x: f64) -> f64 {
        self.0.cdf(x.min(self.1.location())) + Self::SHARE * self.1.cdf(x)
    }

    fn quantile(&self, p: Prob) -> f64 {
        match p.complement().get() / Self::SHARE {
            beyond if beyond < 1.0 => self.1.quantile(Prob::nearest(beyond).complement()),
            _ => self.0.quantile(p),
        }
    }

    fn shortfall(&self, x: f64) -> f64 {
        let threshold = self.1.location();
        self.0.shortfall(x.min(threshold))
            + (1.0 - Self::SHARE) * (x - threshold).max(0.0)
            + Self::SHARE * self.1.shortfall(x)
    }

    fn mean(&self) -> Option<f64> {
        let threshold = self.1.location();
        Some(threshold - self.0.shortfall(threshold) + Self::SHARE * self.1.excess(threshold))
    }
}

pub(super) fn of_other_cases() -> anyhow::Result<()> {
    let mut rows = vec![row!["Case", "Plug-in", "Corrected", "Capital / true"]];
    let usual = Case::usual(20.0, gpd(0.4)?.1, 2_500)?;
    let layered = |retention, cover| {
        anyhow::Ok(usual.by(usual.estimator.with_layer(Layer::new(retention, cover)?)))
    };
    let at =
        |alpha| anyhow::Ok(Case { target: Target::var(TailProb::new(alpha)?), ..usual.clone() });
    let of = |claims, claim| Case::usual(claims, claim, usual.samples);
    let (es, only_lognormal) = (Target::es(usual.target.alpha), AnnualEstimator::lognormal());
    for (name, case) in [
        ("99.9%", at(0.001)?),
        ("99%", at(0.01)?),
        ("90%", at(0.1)?),
        ("`--cover 30`", layered(0.0, Some(30.0))?),
        ("`--retention 10`", layered(10.0, None)?),
        ("`--retention 5 --cover 20`", layered(5.0, Some(20.0))?),
        ("5 claims a year", of(5.0, usual.claim.clone())?),
        ("5 years", Case { years: 5, ..usual.clone() }),
        ("2 claims a year, 100 years", Case { years: 100, ..of(2.0, usual.claim.clone())? }),
        (
            "Counts with variance 80",
            Case { count: ClaimCount::negative_binomial(20.0, 80.0)?, ..usual.clone() },
        ),
        ("ES, `--cover 30`", Case { target: es, ..layered(0.0, Some(30.0))? }),
        ("ES, no cover", Case { target: es, ..usual.clone() }),
        ("Lognormal claims, σ = 0.5", of(20.0, lognormal(0.5)?.1)?),
        (
            "Lognormal claims, σ = 1, whose top fifth is Pareto's with shape 0.6",
            of(20.0, Arc::new(Spliced::new()?))?,
        ),
        ("The same, 60 a year", of(60.0, Arc::new(Spliced::new()?))?),
        (
            "`lognormal-loss` on lognormal claims, σ = 2",
            of(20.0, lognormal(2.0)?.1)?.by(only_lognormal),
        ),
        ("`lognormal-loss` on the GPD claims", usual.by(only_lognormal)),
    ] {
        rows.push([row![name], case.with_plug_in()?].concat());
    }
    docs::replace(PAGE, "others", &docs::table(&rows))
}
