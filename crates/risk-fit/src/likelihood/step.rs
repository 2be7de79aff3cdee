//! The move that minimises the quadratic model of the cost inside the bounds.

use super::region::{MAX_PERSISTENCE, Region};
use super::{Evaluation, SLOTS, Theta};

/// A proposed move of the parameters.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Step {
    pub(super) direction: Theta,
    /// The slope of the cost along the direction; never positive.
    pub(super) slope: f64,
    /// The fall in cost that the model expects of the whole move.
    pub(super) gain: f64,
}

/// The Newton step from `theta` that stays within `region`. `None` if the derivatives are not
/// finite.
///
/// Where the curvature is not positive definite among the parameters that move, its diagonal is
/// raised until it is (Levenberg-Marquardt damping).
pub(super) fn step(region: &Region, theta: &Theta, evaluation: &Evaluation) -> Option<Step> {
    [1e-10, 1e-4, 1e-3, 1e-2, 0.1, 1.0, 10.0, 1e3, 1e6]
        .into_iter()
        .find_map(|damping| QuadraticModel { region, theta, evaluation, damping }.minimise())
}

/// The second-order expansion of the cost around `theta`.
struct QuadraticModel<'a> {
    region: &'a Region,
    theta: &'a Theta,
    evaluation: &'a Evaluation,
    damping: f64,
}

/// A set of slots, in order.
#[derive(Default)]
struct Slots {
    list: [usize; SLOTS],
    count: usize,
}

impl Slots {
    fn of(keep: impl Fn(usize) -> bool) -> Self {
        let mut slots = Self::default();
        for i in (0..SLOTS).filter(|&i| keep(i)) {
            slots.list[slots.count] = i;
            slots.count += 1;
        }
        slots
    }

    fn get(&self) -> &[usize] {
        &self.list[..self.count]
    }
}

impl QuadraticModel<'_> {
    /// An entry of the damped curvature.
    fn curvature(&self, i: usize, j: usize) -> f64 {
        let value = self.evaluation.curvature[i.min(j)][i.max(j)];
        if i == j { value + self.damping * (value.abs() + 1.0) } else { value }
    }

    /// The primal active-set method (Nocedal and Wright, 2006, section 16.5). It walks towards the
    /// minimum over the slots that are not held, holds any that meets a bound, and on arrival
    /// releases one whose gradient points back inside. The limit on the persistence is held and
    /// released likewise.
    fn minimise(&self) -> Option<Step> {
        let (Region { free, lower, upper, weights }, theta) = (self.region, self.theta);
        let (slots, mut gradient) = (Slots::of(|i| free[i]), self.evaluation.gradient);
        let mut persistence_room = (MAX_PERSISTENCE - self.region.persistence(theta)).max(0.0);
        // −1 for a slot that is held on its lower bound, 1 on its upper bound, and 0 if it may
        // move.
        let mut held: Theta = std::array::from_fn(|i| {
            f64::from(i8::from(theta[i] >= upper[i]) - i8::from(theta[i] <= lower[i]))
        });
        let (mut at_persistence_limit, mut direction) = (persistence_room < 1e-12, [0.0; SLOTS]);
        for _ in 0..3 * SLOTS {
            let moving = Slots::of(|i| free[i] && held[i] == 0.0);
            let (newton_move, multiplier) =
                self.solve(moving.get(), &gradient, at_persistence_limit)?;
            // Go as far as the first bound in the way; `SLOTS` stands for the persistence.
            let (mut share, mut blocker) = (1.0, None);
            for &i in moving.get() {
                let bound = if newton_move[i] < 0.0 { lower[i] } else { upper[i] };
                let reach = ((bound - theta[i] - direction[i]) / newton_move[i]).abs();
                if reach < share {
                    (share, blocker) = (reach, Some(i));
                }
            }
            let rise = self.region.persistence(&newton_move);
            if !at_persistence_limit && rise * share > persistence_room {
                (share, blocker) = (persistence_room / rise, Some(SLOTS));
            }
            persistence_room = (persistence_room - rise * share).max(0.0);
            for &j in moving.get() {
                direction[j] += share * newton_move[j];
                for &i in slots.get() {
                    gradient[i] += share * newton_move[j] * self.curvature(i, j);
                }
            }
            let pulls_inward =
                |&&i: &&usize| held[i] * (gradient[i] + multiplier * weights[i]) > 0.0;
            match blocker {
                Some(SLOTS) => at_persistence_limit = true,
                Some(i) => held[i] = newton_move[i].signum(),
                None if multiplier < 0.0 => at_persistence_limit = false,
                None => match slots.get().iter().find(pulls_inward) {
                    Some(&i) => held[i] = 0.0,
                    None => break,
                },
            }
        }
        let along = |g: &Theta| slots.get().iter().map(|&i| g[i] * direction[i]).sum::<f64>();
        let slope = along(&self.evaluation.gradient);
        let gain = -0.5 * (slope + along(&gradient));
        gain.is_finite().then_some(Step { direction, slope, gain })
    }

    /// The Newton move of `slots`, and the Lagrange multiplier of the limit on the persistence. At
    /// that limit the move keeps the persistence as it is; elsewhere the multiplier is zero.
    ///
    /// It solves `H a = −gradient` and `H b = w`, where `w` holds the weights of the persistence.
    /// The move is `a − multiplier · b`, with the multiplier that makes `w · move` zero. `None` if
    /// a pivot of the elimination shows that `H` is not positive definite.
    fn solve(
        &self,
        slots: &[usize],
        gradient: &Theta,
        at_persistence_limit: bool,
    ) -> Option<(Theta, f64)> {
        let (n, weights) = (slots.len(), &self.region.weights);
        // At the limit, add `penalty · w w′` to `H`. A move with `w · move = 0` does not feel that
        // term, so the solution is the same. But `H` then need only be positive definite along the
        // limit: negative curvature across it would otherwise call for damping, and slow the
        // solver.
        let weighted_curvature = |&i: &usize| weights[i] * self.curvature(i, i).abs();
        let penalty = if at_persistence_limit {
            100.0 * slots.iter().map(weighted_curvature).sum::<f64>()
        } else {
            0.0
        };
        let (mut matrix, mut right_sides) = ([[0.0; SLOTS]; SLOTS], [[0.0; 2]; SLOTS]);
        for (a, &i) in slots.iter().enumerate() {
            right_sides[a] = [-gradient[i], weights[i]];
            for (b, &j) in slots.iter().enumerate().skip(a) {
                matrix[a][b] = self.curvature(i, j) + penalty * weights[i] * weights[j];
            }
        }
        // Gaussian elimination on the upper triangle. The diagonal ends up holding the inverse
        // pivots.
        for a in 0..n {
            let (pivot_row, pivot_side) = (matrix[a], right_sides[a]);
            let inverse = Some(pivot_row[a].recip()).filter(|&r| r > 0.0 && r.is_finite())?;
            for b in a + 1..n {
                let factor = pivot_row[b] * inverse;
                matrix[b].iter_mut().zip(pivot_row).for_each(|(entry, p)| *entry -= factor * p);
                right_sides[b] = [0, 1].map(|k| right_sides[b][k] - factor * pivot_side[k]);
            }
            matrix[a][a] = inverse;
        }
        // Back substitution. `rises` collects `w · a` and `w · b`.
        let mut rises = [0.0; 2];
        for a in (0..n).rev() {
            for k in 0..2 {
                let known = (a + 1..n).map(|b| matrix[a][b] * right_sides[b][k]).sum::<f64>();
                right_sides[a][k] = (right_sides[a][k] - known) * matrix[a][a];
                rises[k] += weights[slots[a]] * right_sides[a][k];
            }
        }
        let multiplier =
            if at_persistence_limit && rises[1] > 0.0 { rises[0] / rises[1] } else { 0.0 };
        let mut newton_move = [0.0; SLOTS];
        for (&i, [free, push]) in slots.iter().zip(right_sides) {
            newton_move[i] = free - multiplier * push;
        }
        Some((newton_move, multiplier))
    }
}
