//! The size of a claim: the families of tails that are fitted, their weights, and their posteriors.

mod gpd;
mod lognormal;
mod lognormal_tail;
mod marginal;
mod weight;

use std::sync::Arc;

use gpd::{GpdLikelihood, GpdPosterior};
use lognormal::{LogNormalLikelihood, LogNormalPosterior};
use lognormal_tail::LogNormalTail;
use risk_dist::{Gpd, Law};
use risk_measures::{Error, Estimate, Estimator, LogNormalLoss, Result, Tail};
use weight::{caution, weight_of_gpd};

use crate::Claim;
use crate::nodes::Resolution;
use crate::sample::Sample;

/// An ES is taken with no shape above this. A shape of 1 has no mean, and every posterior allows it,
/// however faintly.
pub const LARGEST_SHAPE_FOR_ES: f64 = 0.9;
/// The ES counts as infinite if a claim has no mean with more than this posterior probability.
const MOST_CHANCE_OF_NO_MEAN: f64 = 0.05;

/// A family of laws for large claims.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// The generalised Pareto law.
    Gpd,
    /// The lognormal law.
    LogNormal,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Severity {
    Gpd(Tail),
    /// Of all claims.
    LogNormal,
    /// Both families above the threshold of this tail.
    Both(Tail),
}

/// The law of the modelled claims.
#[derive(Clone, Copy)]
pub(crate) enum TailLaw {
    Gpd(Gpd),
    LogNormal(LogNormalTail),
}

impl TailLaw {
    pub(crate) fn shared(self) -> Arc<dyn Law> {
        match self {
            Self::Gpd(law) => Arc::new(law),
            Self::LogNormal(law) => Arc::new(law),
        }
    }

    /// The claim that is exceeded with the probability `exp(−hazard)`.
    pub(crate) fn at_hazard(&self, hazard: f64) -> f64 {
        match self {
            Self::Gpd(law) => law.at_hazard(hazard),
            Self::LogNormal(law) => law.exceeded_with((-hazard).exp()),
        }
    }

    pub(crate) const fn family(&self) -> Family {
        match self {
            Self::Gpd(_) => Family::Gpd,
            Self::LogNormal(_) => Family::LogNormal,
        }
    }

    pub(crate) fn parameters(&self) -> Vec<(&'static str, f64)> {
        match self {
            Self::Gpd(law) => vec![("scale", law.scale()), ("shape", law.shape())],
            Self::LogNormal(law) => {
                let (location, scale) = law.location_and_scale();
                vec![("location", location), ("scale", scale)]
            }
        }
    }

    /// What replaces it in an ES, if it is too heavy for that. A lognormal law may be as heavy as the `fitted` one.
    fn lightened(&self, fitted: &Self) -> Result<Option<Self>> {
        Ok(match (self, fitted) {
            (Self::Gpd(law), _) if law.shape() > LARGEST_SHAPE_FOR_ES => {
                Some(Self::Gpd(Gpd::new(law.location(), law.scale(), LARGEST_SHAPE_FOR_ES)?))
            }
            (Self::LogNormal(law), Self::LogNormal(fitted)) => {
                let most = fitted.far_shape().max(LARGEST_SHAPE_FOR_ES);
                (law.far_shape() > most)
                    .then(|| law.with_far_shape(most))
                    .transpose()?
                    .map(Self::LogNormal)
            }
            _ => None,
        })
    }
}

/// One law of a posterior.
pub(crate) struct Node {
    /// Within its family.
    pub(crate) weight: f64,
    pub(crate) law: TailLaw,
    /// What replaces it in an ES, if it is too heavy for that.
    pub(crate) lightened: Option<TailLaw>,
}

enum Posterior {
    Gpd(GpdPosterior),
    LogNormal(LogNormalPosterior),
}

/// One family, fitted to the modelled claims.
pub(crate) struct FittedFamily {
    pub(crate) weight: f64,
    pub(crate) law: TailLaw,
    /// Laws that stand for the posterior; for a plug-in, the fitted one.
    pub(crate) nodes: Vec<Node>,
    posterior: Option<Posterior>,
}

impl FittedFamily {
    fn new(
        weight: f64,
        law: TailLaw,
        posterior: Option<(Posterior, Resolution)>,
        claims: usize,
    ) -> Result<Self> {
        let Some((posterior, resolution)) = posterior else {
            return Ok(Self {
                weight,
                law,
                nodes: vec![Node { weight: 1.0, law, lightened: None }],
                posterior: None,
            });
        };
        let mut fitted = Self { weight, law, nodes: Vec::new(), posterior: Some(posterior) };
        let (weights, scales): (Vec<_>, Vec<_>) = resolution.for_scale(claims).into_iter().unzip();
        for (of_shape, z) in resolution.for_shape(claims) {
            for (of_scale, node) in weights.iter().zip(fitted.laws_at(z, &scales)?) {
                fitted.nodes.push(Node {
                    weight: of_shape * of_scale,
                    law: node,
                    lightened: node.lightened(&law)?,
                });
            }
        }
        Ok(fitted)
    }

    /// The posterior's laws at normal values: one for the heaviness, and any number for the scale.
    pub(crate) fn laws_at(&self, z: f64, scales: &[f64]) -> Result<Vec<TailLaw>> {
        Ok(match &self.posterior {
            Some(Posterior::Gpd(posterior)) => {
                posterior.laws(z, scales)?.into_iter().map(TailLaw::Gpd).collect()
            }
            Some(Posterior::LogNormal(posterior)) => {
                posterior.laws(z, scales)?.into_iter().map(TailLaw::LogNormal).collect()
            }
            None => vec![self.law; scales.len()],
        })
    }

    /// The Pareto tails one standard error lighter than the posterior's median, at it, and one heavier.
    pub(crate) fn spanning_tails(&self) -> Option<[Gpd; 3]> {
        let Some(Posterior::Gpd(posterior)) = &self.posterior else { return None };
        let [light, median, heavy] = [-1.0, 0.0, 1.0].map(|z| posterior.best_law(z).ok());
        Some([light?, median?, heavy?])
    }
}

/// The law of a claim: the observed claims up to a threshold, and fitted families beyond it.
pub(crate) struct FittedSeverity {
    /// The plain fit to the claims that are not capped, without any capital.
    pub(crate) estimate: Estimate,
    /// The claims that stand for themselves, each with its probability.
    pub(crate) body: Arc<[(f64, f64)]>,
    /// The claims that the families replace, in ascending order.
    pub(crate) modelled: Vec<Claim>,
    /// The probability of such a claim.
    pub(crate) share: f64,
    /// The Pareto family comes first.
    pub(crate) families: Vec<FittedFamily>,
    /// See [`caution`]; it is zero for one family.
    pub(crate) caution: f64,
    /// Where the claims of the body, and then the modelled ones, stood among those that were given.
    pub(crate) origins: Vec<usize>,
}

/// A tail needs so many whole claims for each capped one, since a thin slice below a cap says nothing of its shape.
const WHOLE_FOR_EACH_CAPPED: usize = 6;

impl Severity {
    /// As [`Self::fit`], but a tail leaves out the claims that `is_light` marks, which stand for themselves.
    pub(crate) fn fit_beside(
        &self,
        sample: &Sample,
        is_light: &[bool],
        resolution: Option<Resolution>,
    ) -> Result<FittedSeverity> {
        if *self == Self::LogNormal || !is_light.contains(&true) {
            return self.fit(sample, resolution);
        }
        let (light, others): (Vec<usize>, Vec<usize>) =
            (0..sample.claims.len()).partition(|&at| is_light[at]);
        let fitted = self.fit(
            &Sample::new(&others.iter().map(|&at| sample.claims[at]).collect::<Vec<_>>()),
            resolution,
        )?;
        let rest = 1.0 - light.iter().map(|&at| sample.masses[at]).sum::<f64>();
        let body = light.iter().map(|&at| (sample.claims[at].amount, sample.masses[at]));
        let places = light.iter().copied().chain(fitted.origins.iter().map(|&at| others[at]));
        Ok(FittedSeverity {
            body: body
                .chain(fitted.body.iter().map(|&(claim, chance)| (claim, rest * chance)))
                .collect(),
            share: rest * fitted.share,
            origins: places.map(|at| sample.origins[at]).collect(),
            ..fitted
        })
    }

    /// With a `resolution`, each family gets a posterior.
    pub(crate) fn fit(
        &self,
        sample: &Sample,
        resolution: Option<Resolution>,
    ) -> Result<FittedSeverity> {
        let pnl: Vec<f64> = sample
            .claims
            .iter()
            .filter(|claim| !claim.is_capped)
            .map(|claim| -claim.amount)
            .collect();
        let (capped, least) = (sample.claims.len() - pnl.len(), 2 * Tail::MIN_EXCEEDANCES);
        if capped > pnl.len() {
            return Err(Error::Other("most claims are capped, so they say too little of the losses beyond; give the claims before their caps".into()));
        }
        let (estimate, plain, threshold, body) = match self {
            Self::Gpd(tail) | Self::Both(tail)
                if pnl.len() < least && !tail.has_fixed_threshold() =>
            {
                return Err(Error::Other(format!(
                    "a tail needs at least {least} claims, and there are {}; give more years, or use the method lognormal-loss",
                    pnl.len()
                )));
            }
            Self::Gpd(tail) | Self::Both(tail) => {
                let estimate = tail
                    .by_default_holding(WHOLE_FOR_EACH_CAPPED * capped, pnl.len())
                    .estimate(&pnl, &[])?;
                let tail = estimate.tail().filter(|tail| tail.fit().is_some());
                let tail = tail.ok_or_else(|| {
                    Error::Other("a year's total needs a generalised Pareto tail".into())
                })?;
                let (law, least) = (*tail.losses(), -pnl[pnl.len() - tail.exceedances()]);
                let is_body = |claim: &Claim| {
                    claim.amount < least && (!claim.is_capped || claim.amount <= law.location())
                };
                (estimate, Some(law), law.location(), sample.claims.partition_point(is_body))
            }
            Self::LogNormal => (LogNormalLoss::plug_in().estimate(&pnl, &[])?, None, 0.0, 0),
        };
        // No claim is known below the lowest reporting threshold.
        let (threshold, modelled) =
            (threshold.max(sample.lowest_threshold()), &sample.claims[body..]);
        let (mut families, count) = (Vec::new(), modelled.len());
        let share = 1.0 - sample.masses[..body].iter().sum::<f64>();
        let of_gpd = match self {
            Self::Gpd(_) => 1.0,
            Self::LogNormal => 0.0,
            Self::Both(_) => weight_of_gpd(&sample.claims, count, threshold, share)?,
        };
        if let Some(plain) = plain {
            let likelihood = GpdLikelihood::new(modelled, threshold);
            let is_plain = modelled
                .iter()
                .all(|claim| !claim.is_capped && claim.threshold <= plain.location());
            let law = if is_plain { plain } else { likelihood.best()?.0 };
            let posterior = resolution.map(|at| (Posterior::Gpd(likelihood.posterior(&law)), at));
            families.push(FittedFamily::new(of_gpd, TailLaw::Gpd(law), posterior, count)?);
        }
        if !matches!(self, Self::Gpd(_)) {
            let likelihood = LogNormalLikelihood::new(modelled, threshold);
            let (law, _) = likelihood.best()?;
            let posterior =
                resolution.map(|at| (Posterior::LogNormal(likelihood.posterior(&law)), at));
            families.push(FittedFamily::new(
                1.0 - of_gpd,
                TailLaw::LogNormal(law),
                posterior,
                count,
            )?);
        }
        let amounts = sample.claims[..body].iter().map(|claim| claim.amount);
        let body = amounts.zip(sample.masses.iter().copied()).collect();
        let caution = if let TailLaw::Gpd(law) = families[0].law {
            caution(of_gpd, law.shape(), share)
        } else {
            0.0
        };
        Ok(FittedSeverity {
            estimate,
            body,
            modelled: modelled.to_vec(),
            share,
            families,
            caution,
            origins: sample.origins.clone(),
        })
    }
}

impl FittedSeverity {
    /// The position of the family with the most weight. Its fit is the plug-in.
    pub(crate) fn lead(&self) -> usize {
        usize::from(self.families[0].weight < 0.5)
    }

    /// The laws of all families, each with its weight among them all.
    pub(crate) fn nodes(&self) -> impl Iterator<Item = (f64, &Node)> {
        self.families
            .iter()
            .flat_map(|family| family.nodes.iter().map(|node| (family.weight * node.weight, node)))
    }

    /// The posterior probability that a claim has no mean.
    pub(crate) fn chance_of_no_mean(&self) -> f64 {
        self.nodes()
            .filter(|(_, node)| node.law.shared().mean().is_none())
            .map(|(weight, _)| weight)
            .sum()
    }

    /// Whether the ES counts as finite. It is then taken with the heaviest laws lightened.
    pub(crate) fn has_mean(&self) -> bool {
        self.families[self.lead()].law.shared().mean().is_some()
            && self.chance_of_no_mean() <= MOST_CHANCE_OF_NO_MEAN
    }
}
