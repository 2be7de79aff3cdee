//! The built-in filters: what stands before the `+` of a method.

use std::sync::Arc;

use risk_fit::{BetaTEgarch, Egarch, GarchFit, Likelihood, Mean, Recursion, RecursionFit};
use risk_measures::{Ensemble, Family, Filter, FilterModel, GarchWithSignals};

use super::MethodParts;
use crate::Result;
use crate::registry::Row;
use crate::spec::Spec;

const MEANS: [(&str, Mean); 3] =
    [("constant", Mean::Constant), ("zero", Mean::Zero), ("ar1", Mean::Ar1)];
/// Only GARCH and GJR have the last.
const LIKELIHOODS: [(&str, Likelihood); 4] = [
    ("normal", Likelihood::Normal),
    ("t", Likelihood::StudentT),
    ("skew-t", Likelihood::SkewT),
    ("qls", Likelihood::LeastSquares),
];
const SIGNALS_KEY: &str = "signals=all|none";
const GARCH_KEYS: &[&str] =
    &["mean=constant|zero|ar1", "likelihood=normal|t|skew-t|qls", SIGNALS_KEY];
pub(super) const ENSEMBLE: &str = "ensemble";

/// What a filter is built with, besides its keys.
#[derive(Clone, Copy)]
pub(crate) struct Setting<'a> {
    /// The family of the model behind the filter, if it has one.
    pub(super) family: Option<Family>,
    pub(super) parts: &'a MethodParts<'a>,
}

/// What the commands know of a filter beyond its trait.
#[derive(Clone)]
pub(crate) enum FilterKind {
    /// EWMA, GARCH or GJR.
    BuiltIn(Filter),
    /// That one with terms for signals.
    WithSignals(Filter),
    Ensemble(Ensemble),
    Recursion,
    /// One of the user's.
    Custom,
}

#[derive(Clone)]
pub(crate) struct BuiltFilter {
    pub(crate) model: Arc<dyn FilterModel>,
    pub(crate) kind: FilterKind,
}

impl BuiltFilter {
    fn of(filter: Filter) -> Self {
        Self { model: Arc::new(filter), kind: FilterKind::BuiltIn(filter) }
    }

    pub(crate) const fn built_in(&self) -> Option<Filter> {
        if let FilterKind::BuiltIn(filter) = self.kind { Some(filter) } else { None }
    }

    /// The filter whose calibrated share of the bias is taken for this one's.
    pub(super) const fn errs_like(&self) -> Option<Filter> {
        if let FilterKind::WithSignals(plain) = self.kind { Some(plain) } else { self.built_in() }
    }
}

type Build = fn(&mut Spec, Setting<'_>) -> Result<BuiltFilter>;

pub(crate) const FILTERS: &[Row<Build>] = &[
    Row {
        name: "ewma",
        description: "RiskMetrics' moving average of squares",
        keys: &["lambda=0.94"],
        build: |spec, _| {
            let lambda = spec.number("lambda", 0.94)?;
            Ok(BuiltFilter::of(spec.check(Filter::ewma(lambda))?))
        },
    },
    Row {
        name: "garch",
        description: "GARCH(1,1), fitted to each window",
        keys: GARCH_KEYS,
        build: |spec, setting| garch(GarchFit::garch(), spec, setting),
    },
    Row {
        name: "gjr",
        description: "GARCH in which losses raise the variance more",
        keys: GARCH_KEYS,
        build: |spec, setting| garch(GarchFit::gjr(), spec, setting),
    },
    Row {
        name: ENSEMBLE,
        description: "fixed filters weighted by their record; sees all earlier values",
        keys: &[SIGNALS_KEY],
        build: |spec, setting| {
            let ensemble = Ensemble::with_signals(setting.parts.signals_for(spec)?);
            Ok(BuiltFilter {
                model: Arc::new(ensemble.clone()),
                kind: FilterKind::Ensemble(ensemble),
            })
        },
    },
    Row {
        name: "egarch",
        description: "Nelson's GARCH in the log variance",
        keys: &["mean=constant|zero|ar1", "likelihood=normal|t|skew-t"],
        build: |spec, setting| recursion(Egarch, spec, setting.family.unwrap_or(Family::Normal)),
    },
    Row {
        name: "beta-t-egarch",
        description: "EGARCH that one outlier moves little",
        keys: &["mean=constant|zero|ar1", "likelihood=t|normal|skew-t"],
        build: |spec, setting| {
            // It is the t likelihood that damps an outlier, so that stays before a normal model too.
            let family = setting.family.filter(|&family| family != Family::Normal);
            recursion(BetaTEgarch, spec, family.unwrap_or(Family::StudentT))
        },
    },
];

/// The keys `mean` and `likelihood`. By default the likelihood is that of `family`.
fn mean_and_likelihood(
    spec: &mut Spec,
    family: Family,
    likelihoods: &[(&'static str, Likelihood)],
) -> Result<(Mean, Likelihood)> {
    let default = likelihoods.iter().find(|(_, likelihood)| *likelihood == family.likelihood());
    let default = default.map_or("normal", |(word, _)| word);
    Ok((spec.choice("mean", "constant", &MEANS)?, spec.choice("likelihood", default, likelihoods)?))
}

fn garch(fit: GarchFit, spec: &mut Spec, setting: Setting<'_>) -> Result<BuiltFilter> {
    let (mean, likelihood) =
        mean_and_likelihood(spec, setting.family.unwrap_or(Family::Normal), &LIKELIHOODS)?;
    let fit = fit.with_mean(mean).with_likelihood(likelihood);
    Ok(match setting.parts.signals_for(spec)? {
        [] => BuiltFilter::of(Filter::garch(fit)),
        signals => BuiltFilter {
            model: Arc::new(spec.check(GarchWithSignals::new(fit, signals))?),
            kind: FilterKind::WithSignals(Filter::garch(fit)),
        },
    })
}

fn recursion(rule: impl Recursion, spec: &mut Spec, family: Family) -> Result<BuiltFilter> {
    let (mean, likelihood) = mean_and_likelihood(spec, family, &LIKELIHOODS[..3])?;
    let fit = RecursionFit::new(rule).with_mean(mean).with_likelihood(likelihood);
    Ok(BuiltFilter { model: Arc::new(fit), kind: FilterKind::Recursion })
}
