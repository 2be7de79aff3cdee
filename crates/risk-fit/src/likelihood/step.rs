//! The move that minimises the quadratic model of the cost inside the bounds.

use std::array::from_fn;

use super::region::{MAX_PERSISTENCE, Region};
use super::{Evaluation, SLOTS, Theta};

/// A proposed move of the parameters.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Step {
    pub(super) direction: Theta,
    /// The slope of the cost along the direction.
    pub(super) slope: f64,
    /// The fall in cost that the model expects of the whole move.
    pub(super) gain: f64,
}

/// The Newton step from `theta` that stays within `region`. `None` if the derivatives are not
/// finite.
///
/// Where the curvature is not positive definite among the parameters that move, its diagonal is
/// raised until it is (Levenberg-Marquardt damping). The move from one bound to another can still
/// bend downwards, and promise a gain that lies beyond a ridge. A `cautious` step is damped until it
/// does not.
pub(super) fn step(
    region: &Region,
    theta: &Theta,
    evaluation: &Evaluation,
    cautious: bool,
) -> Option<Step> {
    let (mut slots, mut count) = ([0; SLOTS], 0);
    for slot in (0..SLOTS).filter(|&slot| region.free[slot]) {
        slots[count] = slot;
        count += 1;
    }
    // With a size that is known when compiling, the loops below are unrolled.
    let of_size = [
        step_in::<1>,
        step_in::<2>,
        step_in::<3>,
        step_in::<4>,
        step_in::<5>,
        step_in::<6>,
        step_in::<7>,
        step_in::<8>,
    ];
    of_size.get(count.checked_sub(1)?)?(&slots, region, theta, evaluation, cautious)
}

/// [`step`] for a region whose free slots are the first `N` of `slots`.
fn step_in<const N: usize>(
    slots: &[usize; SLOTS],
    region: &Region,
    theta: &Theta,
    evaluation: &Evaluation,
    cautious: bool,
) -> Option<Step> {
    let mut model = QuadraticModel::<N> {
        gradient: from_fn(|i| evaluation.gradient[slots[i]]),
        curvature: [[0.0; N]; N],
        below: from_fn(|i| region.lower[slots[i]] - theta[slots[i]]),
        above: from_fn(|i| region.upper[slots[i]] - theta[slots[i]]),
        weights: from_fn(|i| region.weights[slots[i]]),
        persistence_room: (MAX_PERSISTENCE - region.persistence(theta)).max(0.0),
    };
    for i in 0..N {
        for j in i..N {
            let entry = evaluation.curvature[slots[i]][slots[j]];
            (model.curvature[i][j], model.curvature[j][i]) = (entry, entry);
        }
    }
    let diagonal: [f64; N] = from_fn(|i| model.curvature[i][i]);
    for damping in [1e-10, 1e-4, 1e-3, 1e-2, 0.1, 1.0, 10.0, 1e3, 1e6] {
        for (i, entry) in diagonal.into_iter().enumerate() {
            model.curvature[i][i] = entry + damping * (entry.abs() + 1.0);
        }
        let Some((moves, slope, gain)) = model.minimise() else { continue };
        if cautious && gain > -slope {
            continue;
        }
        let mut direction = [0.0; SLOTS];
        slots.iter().zip(moves).for_each(|(&slot, length)| direction[slot] = length);
        return Some(Step { direction, slope, gain });
    }
    None
}

/// The second-order expansion of the cost in `N` free parameters, and how far each may move.
struct QuadraticModel<const N: usize> {
    gradient: [f64; N],
    curvature: [[f64; N]; N],
    /// The moves that lead to the lower and to the upper bounds.
    below: [f64; N],
    above: [f64; N],
    /// The weight of each parameter in the persistence, and how far that may rise.
    weights: [f64; N],
    persistence_room: f64,
}

#[inline(always)]
fn dot<const N: usize>(a: &[f64; N], b: &[f64; N]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl<const N: usize> QuadraticModel<N> {
    /// The best move, the slope along it, and its gain.
    ///
    /// This is the primal active-set method (Nocedal and Wright, 2006, section 16.5). It walks towards
    /// the minimum over the parameters that are not held, holds any that meets a bound, and on arrival
    /// releases one whose gradient points back inside. The limit on the persistence is held and
    /// released likewise.
    fn minimise(&self) -> Option<([f64; N], f64, f64)> {
        let (mut gradient, mut persistence_room) = (self.gradient, self.persistence_room);
        // −1 for a parameter that is held on its lower bound, 1 on its upper bound, and 0 if it may
        // move.
        let mut held: [f64; N] =
            from_fn(|i| f64::from(i8::from(self.above[i] <= 0.0) - i8::from(self.below[i] >= 0.0)));
        let (mut at_persistence_limit, mut direction) = (persistence_room < 1e-12, [0.0; N]);
        for _ in 0..3 * SLOTS {
            let (newton_move, multiplier) = self.solve(&held, &gradient, at_persistence_limit)?;
            // Go as far as the first bound in the way; `N` stands for the persistence.
            let (mut share, mut blocker) = (1.0, None);
            for i in 0..N {
                let bound = if newton_move[i] < 0.0 { self.below[i] } else { self.above[i] };
                let (room, length) = ((bound - direction[i]).abs(), newton_move[i].abs());
                if room < share * length {
                    (share, blocker) = (room / length, Some(i));
                }
            }
            let rise = dot(&self.weights, &newton_move);
            if !at_persistence_limit && rise * share > persistence_room {
                (share, blocker) = (persistence_room / rise, Some(N));
            }
            persistence_room = (persistence_room - rise * share).max(0.0);
            for i in 0..N {
                direction[i] += share * newton_move[i];
                gradient[i] += share * dot(&self.curvature[i], &newton_move);
            }
            let pulls_inward =
                |&i: &usize| held[i] * (gradient[i] + multiplier * self.weights[i]) > 0.0;
            match blocker {
                Some(i) if i == N => at_persistence_limit = true,
                Some(i) => held[i] = newton_move[i].signum(),
                None if multiplier < 0.0 => at_persistence_limit = false,
                None => match (0..N).find(pulls_inward) {
                    Some(i) => held[i] = 0.0,
                    None => break,
                },
            }
        }
        let slope = dot(&self.gradient, &direction);
        let gain = -0.5 * (slope + dot(&gradient, &direction));
        gain.is_finite().then_some((direction, slope, gain))
    }

    /// The Newton move of the parameters that are not held, and the Lagrange multiplier of the limit on
    /// the persistence. At that limit the move keeps the persistence as it is; elsewhere the multiplier
    /// is zero.
    ///
    /// It solves `H a = −gradient` and `H b = w`, where `w` holds the weights of the persistence.
    /// The move is `a − multiplier · b`, with the multiplier that makes `w · move` zero. `None` if
    /// a pivot of the elimination shows that `H` is not positive definite.
    #[inline(always)]
    fn solve(
        &self,
        held: &[f64; N],
        gradient: &[f64; N],
        at_persistence_limit: bool,
    ) -> Option<([f64; N], f64)> {
        let (mut matrix, weights) = (self.curvature, &self.weights);
        // At the limit, add `penalty · w w′` to `H`. A move with `w · move = 0` does not feel that
        // term, so the solution is the same. But `H` then need only be positive definite along the
        // limit: negative curvature across it would otherwise call for damping, and slow the
        // solver.
        if at_persistence_limit {
            let moving = (0..N).filter(|&i| held[i] == 0.0);
            let penalty = 100.0 * moving.map(|i| weights[i] * matrix[i][i].abs()).sum::<f64>();
            matrix = from_fn(|i| from_fn(|j| matrix[i][j] + penalty * weights[i] * weights[j]));
        }
        // Gaussian elimination on the upper triangle. A parameter that is held gets an inverse pivot
        // of zero, which takes it out of the system.
        let mut right_sides: [[f64; 2]; N] = from_fn(|i| [-gradient[i], weights[i]]);
        let (mut inverses, mut is_definite) = ([0.0; N], true);
        for a in 0..N {
            let inverse = matrix[a][a].recip();
            is_definite &= held[a] != 0.0 || inverse > 0.0 && inverse.is_finite();
            inverses[a] = if held[a] == 0.0 { inverse } else { 0.0 };
            let (pivot_row, pivot_side) = (matrix[a], right_sides[a]);
            for b in a + 1..N {
                let factor = pivot_row[b] * inverses[a];
                (b..N).for_each(|c| matrix[b][c] -= factor * pivot_row[c]);
                right_sides[b] = from_fn(|k| right_sides[b][k] - factor * pivot_side[k]);
            }
        }
        for a in (0..N).rev() {
            for b in a + 1..N {
                right_sides[a] = from_fn(|k| right_sides[a][k] - matrix[a][b] * right_sides[b][k]);
            }
            right_sides[a] = from_fn(|k| right_sides[a][k] * inverses[a]);
        }
        let [free, push]: [[f64; N]; 2] = from_fn(|k| from_fn(|i| right_sides[i][k]));
        let multiplier = match at_persistence_limit && dot(weights, &push) > 0.0 {
            true => dot(weights, &free) / dot(weights, &push),
            false => 0.0,
        };
        is_definite.then(|| (from_fn(|i| free[i] - multiplier * push[i]), multiplier))
    }
}
