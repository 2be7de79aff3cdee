//! The moves of a factor while its market is closed, and what it then has to catch up.

use std::ops::Range;

use rayon::prelude::*;

use super::Factor;
use super::backfill::LEAST_MOVES;
use super::regression::{DONORS, Donor, OBSERVATIONS, Regression, neighbours};

/// The first steps of a gap get no residual: the move that catches up holds theirs.
const SHORT_GAP: usize = 2;
/// The steps that are searched for observations, and the factors that are searched for donors.
const MOST_STEPS: usize = 1000;
const MOST_SEARCHED: usize = 4000;

/// Replaces each NaN among the moves.
pub(super) fn fill(factors: &mut [Factor]) {
    for factor in factors.iter_mut() {
        let mut end = 0;
        let runs = factor.moves.chunk_by(|a, b| a.is_nan() == b.is_nan()).filter_map(|run| {
            end += run.len();
            run[0].is_nan().then(|| end - run.len()..end)
        });
        factor.missing = runs.collect();
        factor.first_move =
            factor.missing.first().filter(|run| run.start == 0).map_or(0, |run| run.end);
    }
    let given = &*factors;
    let by_regression = |number: usize| {
        let lacks_moves = !given[number].missing.is_empty();
        lacks_moves.then(|| filled(given, number, None))
    };
    let mut all: Vec<_> = (0..given.len()).into_par_iter().map(by_regression).collect();
    let by_proxy = |number: usize| {
        let proxy = given[number].proxy.filter(|_| all[number].is_some())?.0;
        Some((number, filled(given, number, Some(all[proxy].as_ref().unwrap_or(&given[proxy])))))
    };
    let with_proxies: Vec<_> = (0..given.len()).into_par_iter().filter_map(by_proxy).collect();
    for (number, factor) in with_proxies {
        all[number] = Some(factor);
    }
    for (factor, filled) in factors.iter_mut().zip(all) {
        filled.into_iter().for_each(|filled| *factor = filled);
    }
}

/// One of the factors without its NaNs. The `proxy` has none.
fn filled(given: &[Factor], number: usize, proxy: Option<&Factor>) -> Factor {
    let mut factor = given[number].clone();
    factor.moves[..factor.first_move].fill(0.0);
    proxy.inspect(|proxy| factor.start_with(proxy));
    // Each step whose move as a scenario is another.
    let mut as_scenarios = Vec::new();
    for gap in given[number].missing.iter().filter(|gap| gap.start > 0) {
        if let Some(proxy) = proxy.filter(|proxy| proxy.first_move <= gap.start) {
            factor.bridge(gap.clone(), &proxy.moves[gap.clone()]);
            continue;
        }
        let (regression, observed) = regression_before(given, number, gap.start);
        let expected_in = |step| regression.expected(|donor| known(given[donor].moves[step]));
        let expected = gap.clone().map(|step| factor.shock.possible(expected_in(step)));
        factor.bridge(gap.clone(), &expected.collect::<Vec<_>>());
        if gap.len() > SHORT_GAP && !observed.is_empty() {
            let drawn = gap.clone().skip(SHORT_GAP).zip(regression.residuals(&observed));
            as_scenarios.extend(drawn.map(|(step, residual)| {
                (step, factor.shock.possible(factor.moves[step] + residual))
            }));
            // The move that catches up holds the residuals of the whole gap. Those that were drawn must not count twice.
            let share = ((SHORT_GAP + 1) as f64 / (gap.len() + 1) as f64).sqrt();
            as_scenarios.extend(factor.moves.get(gap.end).map(|one| (gap.end, share * one)));
        }
    }
    if !as_scenarios.is_empty() {
        factor.scenario_moves.clone_from(&factor.moves);
        as_scenarios.into_iter().for_each(|(step, one)| factor.scenario_moves[step] = one);
    }
    factor
}

fn known(one: f64) -> f64 {
    if one.is_nan() { 0.0 } else { one }
}

/// The regression of a factor's last moves before a step on factors that have a move in it, and those moves.
///
/// A move after a gap is that of several steps, as all are of a monthly price. It is set against the donors' totals over
/// the same steps, and both are divided by the root of their number.
fn regression_before(given: &[Factor], number: usize, step: usize) -> (Regression, Vec<f64>) {
    let Factor { moves: own, first_move, .. } = &given[number];
    let mut ends = (step.saturating_sub(MOST_STEPS).max(*first_move)..step)
        .rev()
        .filter(|&at| !own[at].is_nan())
        .peekable();
    let spans = std::iter::from_fn(|| Some((ends.next()? + 1, *ends.peek()? + 1)))
        .map(|(end, start)| start..end);
    let spans: Vec<Range<usize>> = spans.take(OBSERVATIONS).collect();
    let weights: Vec<f64> = spans.iter().map(|span| (span.len() as f64).sqrt().recip()).collect();
    let observed = |factor: usize| {
        let total = |span: &Range<usize>| {
            given[factor].moves[span.clone()].iter().map(|&one| known(one)).sum::<f64>()
        };
        spans.iter().zip(&weights).map(|(span, weight)| weight * total(span)).collect()
    };
    let oldest = spans.last().filter(|_| spans.len() >= LEAST_MOVES).map(|span| span.start);
    let can_give = |&donor: &usize| {
        !given[donor].moves[step].is_nan() && Some(given[donor].first_move) <= oldest
    };
    let donors = neighbours(number, given.len()).take(MOST_SEARCHED).filter(can_give).take(DONORS);
    let donors: Vec<Donor> = donors.map(|donor| (donor, observed(donor))).collect();
    let observed: Vec<f64> = observed(number);
    (Regression::fit(&observed, &donors, DONORS), observed)
}

impl Factor {
    /// Takes the proxy's moves before its own first.
    fn start_with(&mut self, proxy: &Self) {
        let steps = proxy.first_move.min(self.first_move)..self.first_move;
        self.moves[steps.clone()].copy_from_slice(&proxy.moves[steps.clone()]);
        for step in steps.clone().rev().filter(|_| !self.levels.is_empty()).collect::<Vec<_>>() {
            let back = self.shock.inverse(self.moves[step]);
            self.levels[step] = self.shock.apply(self.levels[step + 1], back);
        }
        self.first_move = steps.start;
    }

    /// Moves through a gap as `expected`, and leaves the rest to the step after it.
    fn bridge(&mut self, gap: Range<usize>, expected: &[f64]) {
        let shock = self.shock;
        self.moves[gap.clone()].copy_from_slice(expected);
        if let Some(after) = self.moves.get_mut(gap.end) {
            *after = shock.total(&[*after, shock.inverse(shock.total(expected))]);
        }
        if !self.levels.is_empty() {
            gap.for_each(|step| {
                self.levels[step + 1] = shock.apply(self.levels[step], self.moves[step])
            });
        }
    }
}
