//! Figures from simulated years that are tied to the exact law of the gross total.
//!
//! The years above and below the gross VaR are weighted to their exact probabilities. The gross total's exact
//! excess over that VaR then serves as a control variate for the ES of every part that keeps a share of the
//! largest claims. So a heavy tail, which no simulation could average, is taken from the exact law.

use super::years::Years;
use crate::AnnualCapital;

/// A simulated total counts as at the VaR, and not above it, within this relative distance.
const ROUNDING: f64 = 1e-9;
/// The VaR is shared out like the years whose tail probability is within this factor of its own.
const NEAR: f64 = 1.5;

/// A simulated quantity: its value in each year, and the years from its largest value down.
pub(super) struct Ranked {
    values: Vec<f64>,
    order: Vec<u32>,
}

impl Ranked {
    pub(super) fn new(values: Vec<f64>) -> Self {
        let mut pairs: Vec<(f64, u32)> = values.iter().copied().zip(0..).collect();
        pairs.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        Self { values, order: pairs.into_iter().map(|pair| pair.1).collect() }
    }

    /// Each year from the top, with the probability of it and those before it.
    fn with_tail_probabilities<'a>(
        &'a self,
        weights: &'a [f64],
    ) -> impl Iterator<Item = (usize, f64)> + 'a {
        self.order.iter().scan(0.0, |sum, &year| {
            *sum += weights[year as usize];
            Some((year as usize, *sum))
        })
    }
}

/// The weights of the years at one level.
pub(super) struct Weighted<'a> {
    gross: &'a Ranked,
    capital: AnnualCapital,
    alpha: f64,
    weights: Vec<f64>,
    /// The exact mean excess of the gross total over its VaR, less the simulated one.
    missing_excess: f64,
}

impl<'a> Weighted<'a> {
    /// `beyond` is the exact probability of a gross total above the VaR of `capital`, which is for `alpha`.
    pub(super) fn new(
        years: &Years,
        gross: &'a Ranked,
        capital: AnnualCapital,
        alpha: f64,
        beyond: f64,
    ) -> Self {
        let is_beyond = |total: f64| total > capital.var * (1.0 + ROUNDING);
        let mut sums = [0.0; 2];
        years.iter().for_each(|year| sums[usize::from(is_beyond(year.gross))] += year.weight);
        let factors = [(1.0 - beyond) / sums[0], beyond / sums[1]];
        let weights = years
            .iter()
            .map(|year| year.weight * factors[usize::from(is_beyond(year.gross))])
            .collect();
        let mut this = Self { gross, capital, alpha, weights, missing_excess: 0.0 };
        this.missing_excess =
            (capital.es - capital.var) * capital.read_at - this.excess(gross, capital.var);
        this
    }

    fn excess(&self, part: &Ranked, over: f64) -> f64 {
        let above = part
            .order
            .iter()
            .map(|&year| (self.weights[year as usize], part.values[year as usize] - over));
        above.take_while(|year| year.1 > 0.0).map(|(weight, excess)| weight * excess).sum()
    }

    fn missing_from(&self, top_share: f64) -> f64 {
        if top_share > 0.0 { top_share * self.missing_excess } else { 0.0 }
    }

    /// The VaR and the ES of a part of the gross total that keeps this share of the top of a huge claim.
    ///
    /// The level of the gross law allows for the error of a tail's shape, so a part without any of that tail is
    /// read at `alpha` itself.
    pub(super) fn capitals(&self, part: &Ranked, top_share: f64) -> (f64, f64) {
        let level = if top_share > 0.0 { self.capital.read_at } else { self.alpha };
        let at_var = part
            .with_tail_probabilities(&self.weights)
            .find(|year| year.1 > level * (1.0 + ROUNDING));
        let var = at_var.map_or(0.0, |(year, _)| part.values[year]).min(self.capital.var);
        let excess = self.excess(part, var) + self.missing_from(top_share);
        (var, (var + excess.max(0.0) / level).min(self.capital.es))
    }

    /// Euler's contributions of such a part to the gross VaR and ES. Those of parts that add up do too.
    pub(super) fn contributions(&self, part: &Ranked, top_share: f64) -> (f64, f64) {
        let AnnualCapital { var, read_at, .. } = self.capital;
        let (mut near, mut beyond, mut chance) = ([0.0; 2], 0.0, 0.0);
        for (year, probability) in self.gross.with_tail_probabilities(&self.weights) {
            let (weight, gross) = (self.weights[year], self.gross.values[year]);
            if gross > var * (1.0 + ROUNDING) {
                (beyond, chance) = (beyond + weight * part.values[year], probability);
            }
            if probability > read_at / NEAR {
                near = [near[0] + weight * part.values[year], near[1] + weight * gross];
            }
            if probability > read_at * NEAR {
                break;
            }
        }
        let of_var = if near[1] > 0.0 { var * near[0] / near[1] } else { 0.0 };
        (of_var, (beyond + self.missing_from(top_share) + (read_at - chance) * of_var) / read_at)
    }
}
