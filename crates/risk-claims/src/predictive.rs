//! The law of next year's total, averaged over the parameters that the claims leave possible.

use std::sync::Arc;

use risk_dist::{ClaimCount, ClaimMixture, Compound, Gpd, Law};
use risk_fit::Frequency;
use risk_measures::Result;

use crate::nodes::{Resolution, five_nodes, gamma_at};
use crate::severity::{FittedSeverity, Node};

pub(crate) struct Predictive {
    pub(crate) total: Compound,
    /// The same with lighter laws for the heaviest, if there is no cover and some are too heavy.
    pub(crate) lightened: Option<Compound>,
    nodes: Vec<Node>,
    /// Under a GPD: a light, the median and a heavy tail of the posterior.
    pub(crate) tails: Option<[Gpd; 3]>,
}

impl Resolution {
    pub(crate) fn total(self, model: ClaimMixture) -> Compound {
        if self == Self::Fine { Compound::of(model) } else { Compound::coarse(model) }
    }
}

impl Predictive {
    /// `plug_in` is the model with the fitted parameters.
    pub(crate) fn new(
        plug_in: &ClaimMixture,
        severity: &FittedSeverity,
        frequency: &Frequency,
        resolution: Resolution,
    ) -> Result<Self> {
        let (nodes, tails) = severity.posterior(resolution)?;
        let counts = counts(frequency, rate_variance(plug_in, &severity.modelled))?;
        let total = |law: fn(&Node) -> &Arc<dyn Law>| {
            let laws = nodes.iter().map(|node| (node.weight, law(node).clone())).collect();
            resolution.total(ClaimMixture { counts: counts.clone(), laws, ..plug_in.clone() })
        };
        let is_too_heavy =
            plug_in.layer.cover().is_none() && nodes.iter().any(|node| node.lightened.is_some());
        Ok(Self {
            total: total(|node| &node.law),
            lightened: is_too_heavy
                .then(|| total(|node| node.lightened.as_ref().unwrap_or(&node.law))),
            nodes,
            tails,
        })
    }

    /// The posterior probability that a claim has no mean.
    pub(crate) fn chance_of_no_mean(&self) -> f64 {
        self.nodes.iter().filter(|node| node.law.mean().is_none()).map(|node| node.weight).sum()
    }

    /// The part of one modelled claim's expected excess over `size` that the lightened laws give.
    pub(crate) fn lightened_excess(&self, size: f64) -> f64 {
        let of_node = |node: &Node| Some(node.weight * node.lightened.as_ref()?.excess(size));
        self.nodes.iter().filter_map(of_node).sum()
    }
}

/// The squared relative error of the expected total that the posterior of the law leaves out: that
/// of the rate, of the law's share and of the body. It is `1 / n` if the law models all `n` claims,
/// and `1 / k` if only its `k` claims are paid.
fn rate_variance(model: &ClaimMixture, modelled: &[f64]) -> f64 {
    let (paid, k) = (|claim: &f64| model.layer.payment(*claim), modelled.len() as f64);
    let of_law: f64 = modelled.iter().map(paid).sum();
    let total = of_law + model.observed.iter().map(paid).sum::<f64>();
    if total == 0.0 {
        return k.recip();
    }
    let of_body: f64 = model.observed.iter().map(|claim| (paid(claim) / total).powi(2)).sum();
    of_body + (of_law / total).powi(2) / k
}

/// The predictive count. A gamma posterior for the rate, from Jeffreys' prior, makes it negative
/// binomial. Where the years spread more than Poisson counts, that spread is uncertain too.
fn counts(frequency: &Frequency, rate_variance: f64) -> Result<Vec<(f64, ClaimCount)>> {
    let rate = frequency.law().mean();
    let mean = rate * (1.0 + 0.5 * rate_variance);
    let count = |dispersion: f64| {
        let of_year = (dispersion - 1.0).max(0.0) / rate;
        let of_rate = rate_variance + of_year / frequency.years();
        let mixing = of_rate + of_year + of_rate * of_year;
        ClaimCount::negative_binomial(mean, mean + mixing * mean * mean)
    };
    let Some(dispersion) = frequency.excess_dispersion() else {
        return Ok(vec![(1.0, count(1.0)?)]);
    };
    let half = 0.5 * dispersion.degrees;
    let node = |(weight, z)| Ok((weight, count(dispersion.ratio * half / gamma_at(half, z))?));
    five_nodes().into_iter().map(node).collect()
}
