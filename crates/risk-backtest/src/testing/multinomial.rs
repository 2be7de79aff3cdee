//! The test of VaR at several levels at once.

use crate::breach_days::BreachDays;
use crate::forecasts::common_days;
use crate::numeric::chi_square_sf;
use crate::overlap::disjoint;
use crate::sample::Sample;
use crate::{Available, Column, Forecasts, Outcome, Reason, Simulation};

const MOST_LEVELS: usize = 64;

/// The multinomial test of Kratz, Lok and McNeil (2018), on one model's VaRs at several levels.
///
/// The levels, in any order, cut the outcomes into cells with probabilities `p_j` and counts `O_j`.
/// The statistic is Pearson's `Σ (O_j − np_j)²/(np_j)`. The p-value comes from multinomial draws, the
/// asymptotic one from Nass's scaled chi-square law. Too much capital fails too. Only the days that
/// have every level are used.
///
/// # Errors
/// There are not 2 to 64 distinct levels for the same P&L, or two VaRs cross.
pub fn multinomial(levels: &[Forecasts], simulation: &Simulation) -> Available<Outcome> {
    let (simulation, tally) = simulation.with_new_tally();
    tally
        .run(simulation.draws, || disjoint::test(levels, |levels| test_levels(levels, &simulation)))
}

fn test_levels(levels: &[Forecasts], simulation: &Simulation) -> Available<Outcome> {
    check_levels(levels.len())?;
    let mut levels = levels.to_vec();
    levels.sort_by(|a, b| b.alpha().get().total_cmp(&a.alpha().get()));
    let alphas: Vec<f64> = levels.iter().map(|level| level.alpha().get()).collect();
    let distinct = alphas.windows(2).all(|pair| pair[0] > pair[1]);
    Reason::InvalidArgument.unless(distinct, "two of the levels are the same")?;

    let mut counts = vec![0; levels.len() + 1];
    for index in common_days(&levels, &[])? {
        let days = || levels.iter().filter_map(|level| level.day(index));
        if !days().is_sorted_by_key(|day| day.var) {
            let message = format!("at index {index} the VaR falls as the level gets stricter");
            return Err(Reason::InvalidArgument.because(message));
        }
        counts[days().filter(|day| day.is_breach()).count()] += 1;
    }
    pearson_test(&alphas, &counts, simulation)
}

/// [`multinomial`] at the `levels` tail probabilities `α(1 − j/levels)`, `j = 0, 1, …`, read from the
/// PIT. With the usual 4 levels it is an implicit test of ES.
///
/// # Errors
/// There is no PIT, or `levels` is not from 2 to 64.
pub fn multinomial_from_pit(
    forecasts: &Forecasts,
    levels: usize,
    simulation: &Simulation,
) -> Available<Outcome> {
    check_levels(levels)?;
    let sample = Sample::new(forecasts, &[Column::Pit])?;
    let alphas: Vec<f64> =
        (0..levels).map(|j| sample.alpha * (1.0 - j as f64 / levels as f64)).collect();
    let mut counts = vec![0; levels + 1];
    for pit in sample.column(Column::Pit)? {
        counts[cell(&alphas, pit)] += 1;
    }
    pearson_test(&alphas, &counts, simulation)
}

fn check_levels(levels: usize) -> Available<()> {
    Reason::InvalidArgument.unless((2..=MOST_LEVELS).contains(&levels), "needs 2 to 64 levels")
}

/// How many of the descending `alphas` a PIT breaches.
fn cell(alphas: &[f64], pit: f64) -> usize {
    alphas.partition_point(|&alpha| pit < alpha)
}

fn pearson_test(alphas: &[f64], counts: &[usize], simulation: &Simulation) -> Available<Outcome> {
    let days: usize = counts.iter().sum();
    Reason::TooFewDays.unless(days > 1, "needs two observations")?;
    let edges = [&[1.0], alphas, &[0.0]].concat();
    let expected: Vec<f64> = edges.windows(2).map(|e| days as f64 * (e[0] - e[1])).collect();
    let pearson = |counts: &[usize]| -> f64 {
        counts.iter().zip(&expected).map(|(&count, e)| (count as f64 - e).powi(2) / e).sum()
    };
    let observed = pearson(counts);

    let mut breach_days = BreachDays::independent(days, alphas[0]);
    let mut drawn = counts.to_vec();
    let p_value = simulation.simulated_p_value("multinomial", observed, |stream| {
        let breaches = breach_days.draw(stream).len();
        drawn.fill(0);
        drawn[0] = days - breaches;
        for _ in 0..breaches {
            drawn[cell(alphas, alphas[0] * stream.uniform())] += 1;
        }
        Some(pearson(&drawn))
    })?;

    let levels = alphas.len() as f64;
    let variance = 2.0 * levels - (levels * levels + 4.0 * levels + 1.0) / days as f64
        + expected.iter().map(|e| e.recip()).sum::<f64>();
    let scale = 2.0 * levels / variance;
    Ok(Outcome {
        asymptotic_p_value: Some(chi_square_sf(scale * observed, scale * levels)),
        degrees_of_freedom: Some(scale * levels),
        ..simulation.outcome(observed, p_value, days)?
    })
}
