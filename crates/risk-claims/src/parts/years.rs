//! Simulated years, claim by claim.
//!
//! Each year draws its own parameters from the posterior. Every other year gets one more large claim, whose
//! hazard is uniform, so that rare claims are well covered. Mecke's formula gives the weight that undoes this.

use rayon::prelude::*;
use risk_dist::{Layer, Stream};

use super::lines::band;
use crate::predictive::{Model, mixing};
use crate::severity::TailLaw;

/// The years that share a random stream.
const BLOCK: usize = 1_000;
/// So many claims are simulated, and so many totals kept, unless that gives too few years or too many.
const CLAIMS: f64 = 1e8;
const TOTALS: usize = 20_000_000;
const YEARS: (usize, usize) = (10_000, 500_000);
/// The added claims range from the largest of a usual year to one that is `exp(RARITY)` times as rare.
const RARITY: f64 = 14.0;
/// Observed claims are drawn from a table of at least about this length, in which each stands as often as it is likely.
const TABLE: usize = 1 << 16;

/// What is added up in each year.
pub(super) struct Plan<'a> {
    pub(super) model: &'a Model,
    /// What is paid of each claim, and the most that is counted of that.
    pub(super) paid: (Layer, f64),
    /// Parts of that payment.
    pub(super) layers: Vec<Layer>,
    pub(super) lines: usize,
    /// The lines of each claim, in the order of the body and then of the modelled claims.
    pub(super) shares: &'a [&'a [(usize, f64)]],
}

/// For each year: its weight, its total, that of each layer, and that of each line.
pub(super) struct Years {
    width: usize,
    layers: usize,
    values: Vec<f64>,
}

/// One of them.
pub(super) struct Year<'a> {
    pub(super) weight: f64,
    pub(super) gross: f64,
    pub(super) layers: &'a [f64],
    pub(super) lines: &'a [f64],
}

impl Years {
    pub(super) fn iter(&self) -> impl Iterator<Item = Year<'_>> {
        self.values.chunks_exact(self.width).map(|row| {
            let (layers, lines) = row[2..].split_at(self.layers);
            Year { weight: row[0], gross: row[1], layers, lines }
        })
    }
}

/// Items to draw from, each with the sum of the weights up to it.
struct Urn<T>(Vec<(f64, T)>);

impl<T: Copy> Urn<T> {
    fn new(items: impl IntoIterator<Item = (f64, T)>) -> Self {
        let mut sum = 0.0;
        Self(
            items
                .into_iter()
                .map(|(weight, item)| {
                    sum += weight;
                    (sum, item)
                })
                .collect(),
        )
    }

    /// The item at this share of all weight.
    fn at(&self, share: f64) -> T {
        let weight = share * self.0[self.0.len() - 1].0;
        self.0[self.0.partition_point(|item| item.0 < weight).min(self.0.len() - 1)].1
    }
}

struct Simulator<'a> {
    plan: &'a Plan<'a>,
    laws: Urn<TailLaw>,
    /// The relative variance of the factor on the rate of all claims.
    mixings: Urn<f64>,
    /// Those of the further factors on the rates of the body and the tail.
    errors: [f64; 2],
    /// The standard deviation of the logarithm of the prices.
    price_error: f64,
    body: Vec<usize>,
}

impl Plan<'_> {
    pub(super) fn simulate(&self, seed: u64) -> Years {
        let (simulator, width) = (Simulator::new(self), 2 + self.layers.len() + self.lines);
        let years = ((CLAIMS / self.model.frequency.law().mean()) as usize)
            .min(TOTALS / width)
            .clamp(YEARS.0, YEARS.1);
        let mut values = vec![0.0; years.next_multiple_of(BLOCK) * width];
        values.par_chunks_mut(BLOCK * width).enumerate().for_each(|(block, rows)| {
            let stream = &mut Stream::new(seed, "years of claims", block as u64);
            for (at, row) in rows.chunks_exact_mut(width).enumerate() {
                simulator.fill(row, at % 2 == 1, stream);
            }
        });
        Years { width, layers: self.layers.len(), values }
    }
}

impl<'a> Simulator<'a> {
    fn new(plan: &'a Plan<'a>) -> Self {
        let Model { severity, frequency, size_variance, is_corrected, .. } = plan.model;
        let chances = Urn::new(severity.body.iter().enumerate().map(|(at, claim)| (claim.1, at)));
        let length = severity.body.len() * (TABLE / severity.body.len().max(1)).max(1);
        let body = (0..length).map(|at| chances.at((at as f64 + 0.5) / length as f64)).collect();
        if !is_corrected {
            let count = frequency.law();
            let mixings = Urn::new([(1.0, (count.variance() / count.mean() - 1.0) / count.mean())]);
            let laws = Urn::new([(1.0, severity.families[severity.lead()].law)]);
            return Self { plan, laws, mixings, errors: [0.0; 2], price_error: 0.0, body };
        }
        let paid =
            || severity.body.iter().map(|&(claim, chance)| chance * plan.paid.0.payment(claim));
        // The laws are those of the ES. The VaR is then put right by the weights of the years.
        let has_mean = severity.has_mean();
        let of_body = paid().map(|part| part * part).sum::<f64>() / paid().sum::<f64>().powi(2);
        let mixings = plan.model.spreads().into_iter().map(|(weight, spread)| {
            (weight, mixing(spread, frequency.trend_variance(), frequency.leverage()))
        });
        Self {
            plan,
            laws: Urn::new(severity.nodes().map(|(weight, node)| {
                (weight, node.lightened.filter(|_| has_mean).unwrap_or(node.law))
            })),
            mixings: Urn::new(mixings),
            errors: [
                if of_body.is_finite() { of_body } else { 0.0 },
                (severity.modelled.len() as f64).recip(),
            ],
            price_error: size_variance.sqrt(),
            body,
        }
    }

    fn fill(&self, row: &mut [f64], has_added_claim: bool, stream: &mut Stream) {
        let Plan {
            model: Model { severity, frequency, .. },
            paid: (paid, most),
            layers,
            lines,
            shares,
        } = self.plan;
        let (law, mixing) = (self.laws.at(stream.uniform()), self.mixings.at(stream.uniform()));
        let (rate, prices) = (
            frequency.law().mean() * stream.gamma_factor(mixing),
            (self.price_error * stream.normal()).exp(),
        );
        // Under Jeffreys' prior a rate from `k` claims has the posterior mean `(k + ½) / k` times the fitted one.
        let [of_body, of_tail] =
            self.errors.map(|error| rate * (1.0 + 0.5 * error) * stream.gamma_factor(error));
        let (of_body, of_tail) = (of_body * (1.0 - severity.share), of_tail * severity.share);

        let (head, totals) = row.split_at_mut(2);
        let (in_layers, in_lines) = totals.split_at_mut(layers.len());
        let mut gross = 0.0;
        let mut add = |claim: f64, shared_like: usize| {
            let payment = paid.payment(prices * claim).min(*most);
            gross += payment;
            in_layers
                .iter_mut()
                .zip(layers)
                .for_each(|(total, layer)| *total += layer.payment(payment));
            shares[shared_like].iter().for_each(|&(line, share)| in_lines[line] += share * payment);
        };
        for _ in 0..if self.body.is_empty() { 0 } else { stream.poisson(of_body) } {
            let at = self.body[stream.below(self.body.len())];
            add(severity.body[at].0, at);
        }
        let (modelled, usual) =
            (severity.modelled.len(), (frequency.law().mean() * severity.share).ln().max(0.0));
        let mut density_of_added = 0.0;
        for at in 0..stream.poisson(of_tail) + usize::from(has_added_claim) {
            let hazard = if at == 0 && has_added_claim {
                usual + RARITY * stream.uniform()
            } else {
                stream.exponential()
            };
            if (usual..usual + RARITY).contains(&hazard) {
                density_of_added += hazard.exp() / (RARITY * of_tail);
            }
            let rank = if *lines == 0 {
                0
            } else {
                let band = band((modelled as f64 * (-hazard).exp()) as usize, modelled);
                band.start + stream.below(band.len())
            };
            add(law.at_hazard(hazard), shares.len() - 1 - rank);
        }
        head.copy_from_slice(&[2.0 / (1.0 + density_of_added), gross]);
    }
}
