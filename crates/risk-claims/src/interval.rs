//! How uncertain the true VaR of a year is.

use rayon::prelude::*;
use risk_dist::{ClaimCount, Compound, Law, Layer, Normal, Prob, TailProb};
use risk_measures::Result;

use crate::nodes::gamma_at;
use crate::predictive::Model;

/// The number of models that stand for the posterior. It is prime, as a lattice rule needs.
const POINTS: usize = 251;
/// Point `i` has the coordinates `i × generator` modulo that, which spreads them evenly in all four.
const GENERATORS: [usize; 4] = [1, 70, 131, 134];

/// The VaRs at each tail probability under models that are spread evenly over the posterior. Each list is sorted.
pub(crate) fn possible_vars(
    model: &Model,
    layer: Layer,
    alphas: &[TailProb],
) -> Result<Vec<Vec<f64>>> {
    let (frequency, families, rate_variance) = (
        &model.frequency,
        &model.severity.families,
        model.rate_variances(layer).iter().sum::<f64>(),
    );
    let truth = |point: usize| {
        let [shape, scale, rate, spread] =
            GENERATORS.map(|generator| ((point * generator % POINTS) as f64 + 0.5) / POINTS as f64);
        let score = |p: f64| Normal::STANDARD.quantile(Prob::nearest(p));
        // The lower part of the first coordinate goes to the last family, and the rest to the first.
        let (last, first) = (&families[families.len() - 1], &families[0]);
        let (family, shape) = if shape < last.weight {
            (last, shape / last.weight)
        } else {
            (first, (shape - last.weight) / first.weight)
        };
        let laws = family.laws_at(score(shape), &[score(scale)])?.into_iter().map(|law| (1.0, law));
        let spread = model.spread_at(score(spread));
        let evidence = (rate_variance + spread * frequency.leverage()).recip();
        let mean = (frequency.law().mean() * gamma_at(evidence + 0.5, score(rate)) / evidence)
            .min(ClaimCount::LARGEST_MEAN);
        let count = ClaimCount::negative_binomial(mean, mean + spread * mean * mean)?;
        let total = Compound::coarse(model.mixture(vec![(1.0, count)], laws, layer));
        Ok(alphas.iter().map(|&alpha| total.quantile(Prob::from(alpha).complement())).collect())
    };
    let by_model: Vec<Vec<f64>> = (0..POINTS).into_par_iter().map(truth).collect::<Result<_>>()?;
    let sorted = |at: usize| {
        let mut vars: Vec<f64> = by_model.iter().map(|vars| vars[at]).collect();
        vars.sort_by(f64::total_cmp);
        vars
    };
    Ok((0..alphas.len()).map(sorted).collect())
}
