//! A treaty's recoveries in each simulated year, and their exact means.

use risk_dist::{Law, Layer};
use risk_measures::Result;

use super::weighted::Ranked;
use super::years::Years;
use super::{ExcessLayer, Figures, LayerFigures, Part, Treaty};
use crate::AnnualEstimate;

impl AnnualEstimate {
    /// The part of each claim that a layer takes of its payment, unless no payment reaches it.
    fn of_claims(&self, layer: Layer) -> Result<Option<Layer>> {
        let paid = self.layer();
        let room = paid.cover().map(|cover| cover - layer.retention());
        let cover = room.into_iter().chain(layer.cover()).reduce(f64::min);
        let is_reached = cover.is_none_or(|cover| cover > 0.0);
        Ok(is_reached
            .then(|| Layer::new(paid.retention() + layer.retention(), cover))
            .transpose()?)
    }

    /// The layer at position `at` of the treaty.
    pub(super) fn layer_part(
        &self,
        terms: &ExcessLayer,
        at: usize,
        years: &Years,
    ) -> Result<(Part, LayerFigures)> {
        let exact = self
            .of_claims(terms.layer())?
            .map(|layer| self.model.plug_in(self.model.severity.lead(), layer));
        let excess = |over: f64| {
            exact.as_ref().filter(|_| over.is_finite()).map_or(0.0, |total| total.excess(over))
        };
        let means = terms.settle(|from, to| (excess(from) - excess(to)).max(0.0));
        let recovered: Vec<f64> =
            years.iter().map(|year| settle(terms, year.layers[at]).0).collect();
        let (retention, premium) = (terms.layer().retention(), terms.premium(means));
        // An amount that is used up is reached, whatever rounding says.
        let just_below = |amount: f64| amount * (1.0 - 1e-9);
        let chance_above = |amount: f64| {
            let above = years.iter().zip(&recovered).filter(|(_, recovered)| **recovered > amount);
            above.fold(0.0, |sum, (year, _)| sum + year.weight)
                / years.iter().map(|year| year.weight).sum::<f64>()
        };
        let chance_of_exhaustion = match terms.annual_limit() {
            limit if limit.is_finite() => chance_above(just_below(limit)),
            _ => self.chance_of_payment_above(just_below(retention + terms.cover())),
        };
        let figures = LayerFigures {
            recovered: Figures { mean: means.0, var: 0.0, es: 0.0 },
            premium,
            reinstatement_premiums: if means.1 > 0.0 { premium * means.1 } else { 0.0 },
            chance_of_attachment: if terms.aggregate_deductible() > 0.0 {
                chance_above(0.0)
            } else {
                self.chance_of_payment_above(retention)
            },
            chance_of_exhaustion,
        };
        Ok((
            Part {
                years: Ranked::new(recovered),
                mean: means.0,
                slopes: terms.slopes(),
                most: 1.0,
            },
            figures,
        ))
    }

    pub(super) fn ceded_and_net(
        &self,
        treaty: &Treaty,
        layers: &[(Part, LayerFigures)],
        years: &Years,
    ) -> Result<[Part; 2]> {
        let net = years.iter().map(|year| {
            let (mut recovered, mut premiums) = (0.0, 0.0);
            for ((terms, &total), (_, layer)) in treaty.layers().iter().zip(year.layers).zip(layers)
            {
                let (amount, reinstated) = settle(terms, total);
                recovered += amount;
                premiums += if reinstated > 0.0 { reinstated * layer.premium } else { 0.0 };
            }
            (year.gross, recovered, premiums)
        });
        let (net, ceded) = net
            .map(|(gross, recovered, premiums)| {
                (treaty.net(gross, recovered, premiums), treaty.ceded(gross, recovered, premiums))
            })
            .unzip();

        let gross = self.plug_in().mean().unwrap_or(f64::INFINITY);
        let recovered = layers.iter().map(|(part, _)| part.mean).sum();
        let premiums = layers.iter().map(|(_, layer)| layer.reinstatement_premiums).sum();
        let kept = treaty.kept_at_the_top();
        // Without a mean of the gross total, that of a bounded part is no difference of two.
        let [ceded_mean, net_mean] = match gross.is_finite() {
            true => {
                [treaty.ceded(gross, recovered, premiums), treaty.net(gross, recovered, premiums)]
            }
            false if kept == 1.0 => [recovered - premiums, gross],
            false if kept > 0.0 => [gross; 2],
            false => [gross, self.mean_kept_below_the_top(treaty, layers)? + premiums],
        };
        let (ceded, net) = rayon::join(|| Ranked::new(ceded), || Ranked::new(net));
        let (quota, in_layers) =
            (treaty.quota(), treaty.layers().iter().flat_map(ExcessLayer::slopes));
        let slopes = |share: f64, of_layers: f64| {
            [(0.0, share)]
                .into_iter()
                .chain(in_layers.clone().map(|(from, change)| (from, of_layers * change)))
                .collect()
        };
        Ok([
            Part {
                years: ceded,
                mean: ceded_mean,
                slopes: slopes(quota, 1.0 - quota),
                most: if layers.is_empty() { quota } else { 1.0 },
            },
            Part {
                years: net,
                mean: net_mean,
                slopes: slopes(1.0 - quota, quota - 1.0),
                most: 1.0 - quota,
            },
        ])
    }

    /// The mean of the kept claims under an unlimited layer, where claims have no mean.
    fn mean_kept_below_the_top(
        &self,
        treaty: &Treaty,
        layers: &[(Part, LayerFigures)],
    ) -> Result<f64> {
        let Some(top) = treaty.layers().iter().find(|one| one.layer().cover().is_none()) else {
            return Ok(0.0);
        };
        let (paid, from) = (self.layer(), top.layer().retention());
        let total = |retention: f64, cover| {
            Ok::<_, risk_measures::Error>(self.model.plug_in(
                self.model.severity.lead(),
                Layer::new(paid.retention() + retention, cover)?,
            ))
        };
        let below = if from > 0.0 { total(0.0, Some(from))?.excess(0.0) } else { 0.0 };
        let deducted =
            top.aggregate_deductible() - total(from, None)?.shortfall(top.aggregate_deductible());
        Ok(treaty.net(
            below + deducted,
            layers.iter().map(|(part, _)| part.mean).filter(|mean| mean.is_finite()).sum(),
            0.0,
        ))
    }
}

/// [`ExcessLayer::settle`] for a year with this total in the layer.
fn settle(terms: &ExcessLayer, total: f64) -> (f64, f64) {
    terms.settle(|from, to| total.clamp(from, to) - from)
}
