//! The built-in filters: what stands before the `+` of a method.

use std::sync::Arc;

use risk_fit::{BetaTEgarch, Egarch, GarchFit, Likelihood, Mean, Recursion, RecursionFit};
use risk_measures::{Family, Filter, FilterModel};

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
const GARCH_KEYS: &[&str] = &["mean=constant|zero|ar1", "likelihood=normal|t|skew-t|qls"];

/// Gets the family of the model behind the filter, if it has one.
type Build = fn(&mut Spec, Option<Family>) -> Result<Arc<dyn FilterModel>>;

pub(crate) const FILTERS: &[Row<Build>] = &[
    Row {
        name: "ewma",
        description: "RiskMetrics' moving average of squares",
        keys: &["lambda=0.94"],
        build: |spec, _| {
            let lambda = spec.number("lambda", 0.94)?;
            Ok(Arc::new(spec.check(Filter::ewma(lambda))?))
        },
    },
    Row {
        name: "garch",
        description: "GARCH(1,1), fitted to each window",
        keys: GARCH_KEYS,
        build: |spec, family| garch(GarchFit::garch(), spec, family),
    },
    Row {
        name: "gjr",
        description: "GARCH in which losses raise the variance more",
        keys: GARCH_KEYS,
        build: |spec, family| garch(GarchFit::gjr(), spec, family),
    },
    Row {
        name: "egarch",
        description: "Nelson's GARCH in the log variance",
        keys: &["mean=constant|zero|ar1", "likelihood=normal|t|skew-t"],
        build: |spec, family| recursion(Egarch, spec, family.unwrap_or(Family::Normal)),
    },
    Row {
        name: "beta-t-egarch",
        description: "EGARCH that one outlier moves little",
        keys: &["mean=constant|zero|ar1", "likelihood=t|normal|skew-t"],
        build: |spec, family| {
            // It is the t likelihood that damps an outlier, so that stays before a normal model too.
            let family = family.filter(|&family| family != Family::Normal);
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

fn garch(fit: GarchFit, spec: &mut Spec, family: Option<Family>) -> Result<Arc<dyn FilterModel>> {
    let (mean, likelihood) =
        mean_and_likelihood(spec, family.unwrap_or(Family::Normal), &LIKELIHOODS)?;
    Ok(Arc::new(Filter::garch(fit.with_mean(mean).with_likelihood(likelihood))))
}

fn recursion(
    rule: impl Recursion,
    spec: &mut Spec,
    family: Family,
) -> Result<Arc<dyn FilterModel>> {
    let (mean, likelihood) = mean_and_likelihood(spec, family, &LIKELIHOODS[..3])?;
    Ok(Arc::new(RecursionFit::new(rule).with_mean(mean).with_likelihood(likelihood)))
}
