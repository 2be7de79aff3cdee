//! Tests of whether a breach today changes the chance of one tomorrow.

use super::count::coverage_ratio;
use crate::breach_days::BreachDays;
use crate::numeric::deviance_term;
use crate::sample::Sample;
use crate::shared_draws::NullLaw;
use crate::{Available, Forecasts, Outcome, Reason, Simulation};

/// Christoffersen's (1998) test of independence.
///
/// With `N_ij` moves from state `i` to state `j` (1 is a breach) among `m` pairs of consecutive days,
/// row sums `R_i` and column sums `C_j`,
///
/// ```text
/// LR = 2 Σ N_ij ln(N_ij m / (R_i C_j))
/// ```
///
/// The p-value comes from shuffling the days, so the number of breaches does not affect it. The
/// limit is χ²(1). The details are `n00`, `n01`, `n10` and `n11`.
///
/// # Errors
/// There is no breach, no other day, or no pair of consecutive days.
pub fn independence(forecasts: &Forecasts, simulation: &Simulation) -> Available<Outcome> {
    let sample = Sample::new(forecasts, &[])?;
    sample.require_pattern(1)?;
    let transitions = Transitions::new(&sample)?;
    let days = (BreachDays::shuffled(&sample), NullLaw::shuffled(&sample));
    let outcome = simulation
        .test_breach_days("independence", &sample, days, |b| Some(transitions.ratio(b)))?;
    let moves = transitions.moves(&sample.breaches);
    let details = ["n00", "n01", "n10", "n11"].into_iter().zip(moves.concat()).collect();
    Ok(Outcome { details, ..outcome.with_chi_square(1.0) })
}

/// Christoffersen's (1998) test of conditional coverage: the sum of the ratios of
/// [`kupiec`](crate::kupiec) and [`independence`].
///
/// The p-value comes from independent breaches at rate `α`. The limit is χ²(2).
///
/// # Errors
/// There is no pair of consecutive days.
pub fn conditional_coverage(forecasts: &Forecasts, simulation: &Simulation) -> Available<Outcome> {
    let sample = Sample::new(forecasts, &[])?;
    let transitions = Transitions::new(&sample)?;
    let days =
        (BreachDays::independent(sample.len(), sample.alpha), NullLaw::independent(&sample, 1));
    let outcome =
        simulation.test_breach_days("conditional_coverage", &sample, days, |breaches| {
            Some(
                coverage_ratio(breaches.len(), sample.len(), sample.alpha)
                    + transitions.ratio(breaches),
            )
        })?;
    Ok(outcome.with_chi_square(2.0))
}

/// Counts the moves between breaches and other days, over pairs of consecutive days.
struct Transitions {
    /// Whether each day, and one past the end, directly follows another.
    follows: Vec<bool>,
    pairs: usize,
}

impl Transitions {
    fn new(sample: &Sample) -> Available<Self> {
        let pairs = sample.count_with_history(1);
        Reason::TooFewDays.unless(pairs > 0, "needs two consecutive observations")?;
        Ok(Self { follows: (0..=sample.len()).map(|t| sample.has_history(t, 1)).collect(), pairs })
    }

    /// `N_ij`, the number of moves from state `i` to state `j`.
    fn moves(&self, breaches: &[usize]) -> [[f64; 2]; 2] {
        let from = breaches.iter().filter(|&&t| self.follows[t + 1]).count();
        let into = breaches.iter().filter(|&&t| self.follows[t]).count();
        let both = breaches.windows(2).filter(|b| b[1] == b[0] + 1 && self.follows[b[1]]).count();
        [[self.pairs + both - from - into, into - both], [from - both, both]]
            .map(|row| row.map(|count| count as f64))
    }

    /// The likelihood ratio of independence.
    fn ratio(&self, breaches: &[usize]) -> f64 {
        let moves = self.moves(breaches);
        let term = |(i, j): (usize, usize)| {
            let margins = (moves[i][0] + moves[i][1]) * (moves[0][j] + moves[1][j]);
            deviance_term(moves[i][j], margins / self.pairs as f64)
        };
        (2.0 * [(0, 0), (0, 1), (1, 0), (1, 1)].map(term).iter().sum::<f64>()).max(0.0)
    }
}
