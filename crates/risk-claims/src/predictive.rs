//! The laws of next year's total: with the fitted parameters, and averaged over those that the claims leave possible.

use std::sync::Arc;

use risk_dist::{ClaimCount, ClaimMixture, Compound, Layer};
use risk_fit::Frequency;
use risk_measures::Result;

use crate::mixture::Mixture;
use crate::nodes::{Resolution, five_nodes, gamma_at};
use crate::severity::{FittedSeverity, Node, TailLaw};

/// The rise in prices by which the elasticity of the payments is measured.
const SMALL_RISE: f64 = 1.05;

/// The fitted count and claim of next year.
pub(crate) struct Model {
    pub(crate) severity: FittedSeverity,
    pub(crate) frequency: Frequency,
    /// The variance of the logarithm of next year's prices.
    pub(crate) size_variance: f64,
    pub(crate) resolution: Resolution,
    pub(crate) is_corrected: bool,
}

/// The laws of the total of one layer.
pub(crate) struct Totals {
    pub(crate) layer: Layer,
    /// One for each family.
    pub(crate) plug_ins: Vec<Compound>,
    /// What the capital is read from. Unless the model is a plug-in, its members are the families.
    pub(crate) law: Mixture<Compound>,
    /// The same for the ES, if that is taken with lighter laws for the heaviest.
    pub(crate) lightened: Option<Mixture<Compound>>,
    /// The first family's law without the error of any trend. The calibration goes by it.
    pub(crate) without_trend_error: Compound,
}

impl Model {
    pub(crate) fn follows_trend(&self) -> bool {
        self.frequency.growth().is_some() || self.size_variance > 0.0
    }

    pub(crate) fn mixture(
        &self,
        counts: Vec<(f64, ClaimCount)>,
        laws: impl IntoIterator<Item = (f64, TailLaw)>,
        layer: Layer,
    ) -> ClaimMixture {
        let laws = laws.into_iter().map(|(weight, law)| (weight, law.shared())).collect();
        ClaimMixture {
            counts,
            laws,
            observed: Arc::clone(&self.severity.body),
            law_share: self.severity.share,
            layer,
        }
    }

    fn total(&self, model: ClaimMixture) -> Compound {
        if self.resolution == Resolution::Fine {
            Compound::of(model)
        } else {
            Compound::coarse(model)
        }
    }

    /// The total under the fit of the family at this position.
    pub(crate) fn plug_in(&self, family: usize, layer: Layer) -> Compound {
        self.total(self.mixture(
            vec![(1.0, self.frequency.law())],
            [(1.0, self.severity.families[family].law)],
            layer,
        ))
    }

    pub(crate) fn totals(&self, layer: Layer) -> Result<Totals> {
        let families = &self.severity.families;
        let plug_ins: Vec<_> =
            (0..families.len()).map(|family| self.plug_in(family, layer)).collect();
        if !self.is_corrected {
            let law = Mixture(vec![(1.0, plug_ins[self.severity.lead()].clone())]);
            return Ok(Totals {
                layer,
                without_trend_error: plug_ins[0].clone(),
                plug_ins,
                law,
                lightened: None,
            });
        }
        let [of_sampling, of_trends] = self.rate_variances(layer);
        let counts = self.counts(of_sampling + of_trends, self.frequency.leverage())?;
        let total = |nodes: &[Node], law: fn(&Node) -> TailLaw| {
            self.total(self.mixture(
                counts.clone(),
                nodes.iter().map(|node| (node.weight, law(node))),
                layer,
            ))
        };
        let law = Mixture(
            families
                .iter()
                .map(|family| (family.weight, total(&family.nodes, |node| node.law)))
                .collect(),
        );
        // A cover changes nothing here, so that it cannot raise an ES.
        let lightened = self.severity.has_mean().then(|| {
            let members = families.iter().zip(&law.0).map(|(family, whole)| {
                match family.nodes.iter().any(|node| node.lightened.is_some()) {
                    true => (
                        family.weight,
                        total(&family.nodes, |node| node.lightened.unwrap_or(node.law)),
                    ),
                    false => whole.clone(),
                }
            });
            Mixture(members.collect())
        });
        let mut without_trend_error = law.0[0].1.clone();
        if of_trends > 0.0 {
            let counts = self.counts(of_sampling, self.frequency.years().recip())?;
            without_trend_error =
                Compound::coarse(ClaimMixture { counts, ..without_trend_error.model().clone() });
        }
        Ok(Totals { layer, plug_ins, law, lightened, without_trend_error })
    }

    /// The squared relative errors of the expected total that the posterior of the tail leaves out: that of
    /// sampling, and that of the trends.
    ///
    /// That of the rate, the tail's share and the body is `1 / n` if the tail holds all `n` claims, and
    /// `1 / k` if only its `k` claims are paid. The error of the prices counts by how far the payments respond to them.
    pub(crate) fn rate_variances(&self, layer: Layer) -> [f64; 2] {
        let FittedSeverity { body, modelled, share, .. } = &self.severity;
        let k = modelled.len() as f64;
        let of_body = |prices: f64| {
            body.iter().map(move |&(claim, chance)| chance * layer.payment(prices * claim))
        };
        let of_tail = |prices: f64| {
            share / k
                * modelled.iter().map(|claim| layer.payment(prices * claim.amount)).sum::<f64>()
        };
        let total = |prices: f64| of_tail(prices) + of_body(prices).sum::<f64>();
        let (paid, mut sampling, mut elasticity) = (total(1.0), k.recip(), 1.0);
        if paid > 0.0 {
            sampling = of_body(1.0).map(|part| (part / paid).powi(2)).sum::<f64>()
                + (of_tail(1.0) / paid).powi(2) / k;
            elasticity = (total(SMALL_RISE) / paid).log(SMALL_RISE).min(3.0);
        }
        [sampling, self.frequency.trend_variance() + elasticity * elasticity * self.size_variance]
    }

    /// The relative variance of a year's own rate, at the normal value `z` of its posterior. It is zero unless the
    /// years spread more than Poisson counts.
    pub(crate) fn spread_at(&self, z: f64) -> f64 {
        self.frequency.excess_dispersion().map_or(0.0, |dispersion| {
            let half = 0.5 * dispersion.degrees;
            self.frequency.spread(dispersion.ratio * half / gamma_at(half, z))
        })
    }

    /// Such variances with weights, which stand for that posterior.
    pub(crate) fn spreads(&self) -> Vec<(f64, f64)> {
        let nodes = if self.frequency.excess_dispersion().is_some() {
            five_nodes()
        } else {
            vec![(1.0, 0.0)]
        };
        nodes.into_iter().map(|(weight, z)| (weight, self.spread_at(z))).collect()
    }

    /// The predictive count. A gamma posterior for the rate, from Jeffreys' prior, makes it negative binomial.
    fn counts(&self, rate_variance: f64, leverage: f64) -> Result<Vec<(f64, ClaimCount)>> {
        let mean = self.frequency.law().mean() * (1.0 + 0.5 * rate_variance);
        let count = |spread| {
            ClaimCount::negative_binomial(
                mean,
                mean + mixing(spread, rate_variance, leverage) * mean * mean,
            )
        };
        self.spreads().into_iter().map(|(weight, spread)| Ok((weight, count(spread)?))).collect()
    }
}

/// The relative variance of next year's rate. It has a year's own `spread`, and the error of the fitted rate: that
/// under Poisson counts, and the share `leverage` of the spread.
pub(crate) fn mixing(spread: f64, rate_variance: f64, leverage: f64) -> f64 {
    let of_rate = rate_variance + spread * leverage;
    of_rate + spread + of_rate * spread
}
