//! Figures from simulated years that are tied to the exact law of the gross total.
//!
//! The years above and below the gross VaR are weighted to their exact probabilities. Beyond that VaR, the exact mean
//! of each slice of the gross total serves as a control variate for the ES of every part that has a share in the
//! slice. So a heavy tail, which no simulation could average, is taken from the exact law.

use risk_dist::Law;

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

/// A part's share of one more unit of a claim, by the claim's size: from each amount on, it changes by so much.
pub(super) type Slopes = Vec<(f64, f64)>;

/// The weights of the years at one level.
pub(super) struct Weighted<'a> {
    gross: &'a Ranked,
    /// The exact law that the ES of `capital` is taken from.
    law: &'a dyn Law,
    capital: AnnualCapital,
    weights: Vec<f64>,
}

impl<'a> Weighted<'a> {
    /// `beyond` is the exact probability of a gross total above the VaR of `capital`.
    pub(super) fn new(
        years: &Years,
        gross: &'a Ranked,
        law: &'a dyn Law,
        capital: AnnualCapital,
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
        Self { gross, law, capital, weights }
    }

    fn excess(&self, part: &Ranked, over: f64) -> f64 {
        let above = part
            .order
            .iter()
            .map(|&year| (self.weights[year as usize], part.values[year as usize] - over));
        above.take_while(|year| year.1 > 0.0).map(|(weight, excess)| weight * excess).sum()
    }

    /// What the simulation misses of a part's mean excess.
    fn missing_from(&self, slopes: &Slopes) -> f64 {
        let AnnualCapital { var, es, read_at, .. } = self.capital;
        let simulated = self.excess(self.gross, var);
        let missing_below = |amount: f64| {
            let exact = amount - var - (self.law.shortfall(amount) - self.law.shortfall(var));
            exact - (simulated - self.excess(self.gross, amount))
        };
        let at_the_top: f64 = slopes.iter().map(|step| step.1).sum();
        let below: f64 = slopes
            .iter()
            .filter(|step| step.0 > var)
            .map(|&(from, change)| change * missing_below(from))
            .sum();
        if at_the_top > ROUNDING {
            at_the_top * ((es - var) * read_at - simulated) - below
        } else {
            -below
        }
    }

    fn var_at(&self, part: &Ranked, level: f64) -> f64 {
        let at_var = part
            .with_tail_probabilities(&self.weights)
            .find(|year| year.1 > level * (1.0 + ROUNDING));
        at_var.map_or(0.0, |(year, _)| part.values[year]).min(self.capital.var)
    }

    /// The VaR of a part, read at the level of the gross law.
    ///
    /// That level may lie above `alpha` for the sake of a tail which reinsurance takes away. So the VaR is at least that
    /// at `alpha`, as far as this stays within the share `most` of the gross one. More cover then never raises it.
    pub(super) fn var(&self, part: &Ranked, alpha: f64, most: f64) -> f64 {
        self.var_at(part, self.capital.read_at)
            .max(self.var_at(part, alpha).min(most * self.capital.var))
    }

    /// Its ES, likewise.
    pub(super) fn es(&self, part: &Ranked, slopes: &Slopes, alpha: f64, most: f64) -> f64 {
        let missing = self.missing_from(slopes);
        let at = |level: f64| {
            let var = self.var_at(part, level);
            var + (self.excess(part, var) + missing).max(0.0) / level
        };
        let ceiling = if most > 0.0 { most * self.capital.es } else { 0.0 };
        at(self.capital.read_at).max(at(alpha).min(ceiling)).min(self.capital.es)
    }

    /// Euler's contributions of a part to the gross VaR and ES. Those of parts that add up do too.
    pub(super) fn contributions(&self, part: &Ranked, slopes: &Slopes) -> (f64, f64) {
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
        (of_var, (beyond + self.missing_from(slopes) + (read_at - chance) * of_var) / read_at)
    }
}
