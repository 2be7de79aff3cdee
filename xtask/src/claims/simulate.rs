//! The simulated histories that the calibration is fitted to.

use rayon::prelude::*;
use risk_claims::calibration::Evidence;
use risk_claims::{AnnualEstimator, Claim, Experience};
use risk_dist::{ClaimCount, Compound, Gpd, Law, Layer, Prob, Stream, TailProb};
use risk_fit::GpdFit;
use risk_measures::Tail;

pub(super) const ALPHAS: [f64; 3] = [0.001, 0.005, 0.025];
/// The logarithms of the factors on alpha at which each predictive law is read.
pub(super) const OFFSETS: [f64; 6] = [-0.8, -0.3, 0.2, 0.7, 1.2, 1.7];
/// How many standard errors lighter the tilted histories look.
const TILT: f64 = 1.5;

/// One true model.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cell {
    pub(super) claims: f64,
    pub(super) years: usize,
    pub(super) shape: f64,
    /// The share of the claims that the tail is fitted to, if not the default.
    pub(super) tail: Option<f64>,
    /// The cover, as the mean number of years between two claims that exhaust it.
    pub(super) cover: Option<f64>,
    pub(super) histories: usize,
}

/// One history at one level.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    /// The weight that undoes the tilt.
    pub(super) weight: f64,
    pub(super) evidence: Evidence,
    /// For each of [`OFFSETS`], the logarithm of the true probability of a breach over alpha.
    pub(super) log_levels: [f64; OFFSETS.len()],
}

/// The cumulative hazards of `count` claims, and their importance weight.
///
/// Most breaches follow histories whose tail looks too light, so half of the histories are drawn
/// that way. The sorted hazards are sums of independent exponential spacings (Rényi), and those
/// among the largest `tail` claims are shrunk.
fn tilted_hazards(stream: &mut Stream, count: usize, tail: f64) -> (Vec<f64>, f64) {
    let is_tilted = stream.below(2) == 0;
    let (mut hazard, mut log_ratio) = (0.0, 0.0);
    let hazards = (1..=count).rev().map(|rank| {
        let rate = (TILT * (tail / rank as f64).ln().max(0.0) / (2.0 * tail).sqrt()).exp();
        let spacing = stream.exponential() / if is_tilted { rate } else { 1.0 };
        log_ratio += rate.ln() - (rate - 1.0) * spacing;
        hazard += spacing / rank as f64;
        hazard
    });
    (hazards.collect(), 2.0 / (1.0 + f64::exp(log_ratio)))
}

impl Cell {
    /// The readings at each of [`ALPHAS`]. Half of the histories have claims from 0, and half from 1.
    pub(super) fn simulate(&self) -> anyhow::Result<[Vec<Reading>; ALPHAS.len()]> {
        let mut readings = ALPHAS.map(|_| Vec::new());
        for location in [0.0, 1.0] {
            for history in self.histories_of(Gpd::new(location, 1.0, self.shape)?)? {
                readings.iter_mut().zip(history).for_each(|(all, reading)| all.push(reading));
            }
        }
        Ok(readings)
    }

    fn histories_of(&self, claim: Gpd) -> anyhow::Result<Vec<Vec<Reading>>> {
        let count = ClaimCount::poisson(self.claims)?;
        let cover = self.cover.map(|years| claim.at_hazard((years * self.claims).ln()));
        let (layer, tail) = (Layer::new(0.0, cover)?, Tail::gpd(GpdFit::ZhangStephens));
        let tail = self.tail.map_or(Ok(tail), |share| tail.with_share(share))?;
        let estimator = AnnualEstimator::gpd(tail).with_layer(layer);
        let truth = Compound::new(count, claim, layer);
        let purpose = format!("{:?}", (self.claims, self.years, self.tail, self.cover, claim));
        let history = |index: usize| {
            let stream = &mut Stream::new(1, &purpose, index as u64);
            let years: Vec<usize> =
                (0..self.years).flat_map(|year| vec![year; count.sample(stream)]).collect();
            let claims = years.len() as f64;
            let usual = (0.1 * claims).max(50.0).min(0.5 * claims);
            let exceedances = self.tail.map_or(usual, |share| share * claims);
            let (hazards, weight) = tilted_hazards(stream, years.len(), exceedances);
            let claims = hazards
                .into_iter()
                .zip(years)
                .map(|(at, year)| Claim::new(claim.at_hazard(at), year));
            let experience =
                Experience::new(claims.collect(), vec![1.0; self.years]).without_trends();
            let estimate = estimator.estimate_coarsely(&experience.restate().ok()?).ok()?;
            let (law, mut readings) = (estimate.predictive()?, Vec::new());
            for alpha in ALPHAS {
                let log_levels = OFFSETS.map(|offset| {
                    let capital = law.quantile(Prob::nearest(alpha * offset.exp()).complement());
                    (truth.sf(capital) / alpha).max(1e-9).ln()
                });
                let evidence = estimate.evidence(TailProb::new(alpha).ok()?)?;
                readings.push(Reading { weight, evidence, log_levels });
            }
            Some(readings)
        };
        Ok((0..self.histories / 2).into_par_iter().filter_map(history).collect())
    }
}
