//! The size of a claim: the fitted law, and the laws that the claims leave possible.

use std::sync::Arc;

use risk_dist::{Gpd, Law, LogNormal};
use risk_fit::{Fit, NormalFit};
use risk_measures::{Error, Estimate, Estimator, LogNormalLoss, Result, Tail};

use crate::gpd_posterior::GpdPosterior;
use crate::nodes::{Resolution, gamma_at};

/// Without a cover, the ES is taken with no shape above this. A shape of 1 has no mean, and every
/// posterior allows it, however faintly.
pub const LARGEST_SHAPE_FOR_ES: f64 = 0.9;
/// Likewise for the standard deviation of log claims: it is at most the posterior's quantile at
/// this normal value, the 99.9% one.
const LARGEST_SCORE_FOR_ES: f64 = 3.09;
/// Above this standard deviation of the logarithm, the mean of a lognormal law nears overflow.
const LARGEST_LOG_SCALE: f64 = 20.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Severity {
    Gpd(Tail),
    LogNormal,
}

pub(crate) struct FittedSeverity {
    /// The fit to single claims, without any capital.
    pub(crate) estimate: Estimate,
    /// The claims that stand for themselves.
    pub(crate) body: Arc<[f64]>,
    /// The claims that the law replaces.
    pub(crate) modelled: Vec<f64>,
    pub(crate) law: FittedLaw,
}

#[derive(Clone, Copy)]
pub(crate) enum FittedLaw {
    Gpd(Gpd),
    LogNormal(LogNormal),
}

/// One law of the posterior.
pub(crate) struct Node {
    pub(crate) weight: f64,
    pub(crate) law: Arc<dyn Law>,
    /// What replaces it in an ES without a cover, if it is too heavy for that.
    pub(crate) lightened: Option<Arc<dyn Law>>,
}

impl Severity {
    pub(crate) fn fit(&self, pnl: &[f64]) -> Result<FittedSeverity> {
        let mut claims: Vec<f64> = pnl.iter().map(|value| -value).collect();
        let (estimate, law, body) = match self {
            Self::Gpd(tail) => {
                let estimate = tail.estimate(pnl, &[])?;
                let tail =
                    estimate.tail().filter(|tail| tail.fit().is_some()).ok_or_else(|| {
                        Error::Other("a year's total needs a generalised Pareto tail".into())
                    })?;
                let (law, body) = (FittedLaw::Gpd(*tail.losses()), pnl.len() - tail.exceedances());
                claims.select_nth_unstable_by(body, f64::total_cmp);
                (estimate, law, body)
            }
            Self::LogNormal => {
                let estimate = LogNormalLoss::plug_in().estimate(pnl, &[])?;
                let logs: Vec<f64> = claims.iter().map(|claim| claim.ln()).collect();
                let normal = *NormalFit.fit(&logs)?.model();
                let law = LogNormal::new(normal.location(), normal.scale())?;
                (estimate, FittedLaw::LogNormal(law), 0)
            }
        };
        let modelled = claims.split_off(body);
        Ok(FittedSeverity { estimate, body: claims.into(), modelled, law })
    }
}

impl FittedLaw {
    pub(crate) fn shared(self) -> Arc<dyn Law> {
        match self {
            Self::Gpd(law) => Arc::new(law),
            Self::LogNormal(law) => Arc::new(law),
        }
    }
}

impl FittedSeverity {
    /// The posterior, and for a GPD three tails that span it: those one standard error lighter than
    /// its median, at the median, and one heavier.
    pub(crate) fn posterior(
        &self,
        resolution: Resolution,
    ) -> Result<(Vec<Node>, Option<[Gpd; 3]>)> {
        match self.law {
            FittedLaw::Gpd(fitted) => {
                let posterior = GpdPosterior::new(&self.modelled, &fitted);
                let nodes = posterior.laws(resolution)?.into_iter().map(gpd_node);
                let [light, median, heavy] = [-1.0, 0.0, 1.0].map(|z| posterior.best_law(z));
                Ok((nodes.collect::<Result<_>>()?, Some([light?, median?, heavy?])))
            }
            FittedLaw::LogNormal(fitted) => {
                Ok((lognormal_nodes(fitted, self.modelled.len(), resolution)?, None))
            }
        }
    }
}

fn gpd_node((weight, law): (f64, Gpd)) -> Result<Node> {
    let lightened = Gpd::new(law.location(), law.scale(), LARGEST_SHAPE_FOR_ES)?;
    let lightened = (law.shape() > LARGEST_SHAPE_FOR_ES).then(|| Arc::new(lightened) as _);
    Ok(Node { weight, law: Arc::new(law), lightened })
}

/// The posterior under the prior `1 / σ`, whose predictive VaR of one claim is exactly unbiased.
fn lognormal_nodes(fitted: LogNormal, claims: usize, resolution: Resolution) -> Result<Vec<Node>> {
    let (count, mut nodes) = (claims as f64, Vec::new());
    let half_degrees = 0.5 * (count - 1.0);
    let law = |scale_score: f64, location_score: f64| -> Result<Arc<dyn Law>> {
        let scale = fitted.scale() * (half_degrees / gamma_at(half_degrees, -scale_score)).sqrt();
        let scale = scale.min(LARGEST_LOG_SCALE);
        let location = fitted.location() + location_score * scale / count.sqrt();
        Ok(Arc::new(LogNormal::new(location, scale)?))
    };
    for (scale_weight, scale) in resolution.for_shape() {
        for (weight, location) in resolution.for_scale(claims) {
            let lightened =
                (scale > LARGEST_SCORE_FOR_ES).then(|| law(LARGEST_SCORE_FOR_ES, location));
            let (law, lightened) = (law(scale, location)?, lightened.transpose()?);
            nodes.push(Node { weight: scale_weight * weight, law, lightened });
        }
    }
    Ok(nodes)
}
