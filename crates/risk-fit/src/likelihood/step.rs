//! The move that minimises the quadratic model of the cost inside the bounds.

use super::spec::{MAX_PERSISTENCE, Region};
use super::{Local, SLOTS, Theta};

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Step {
    pub(super) direction: Theta,
    /// The slope of the cost along the direction; never positive.
    pub(super) slope: f64,
    /// The fall in cost that the model expects of the whole move.
    pub(super) gain: f64,
}

/// The curvature is damped (Levenberg-Marquardt) as far as it takes to make it positive definite
/// on the parameters that move. `None` if it is not finite.
pub(super) fn step(region: &Region, theta: &Theta, local: &Local) -> Option<Step> {
    [1e-10, 1e-4, 1e-3, 1e-2, 0.1, 1.0, 10.0, 1e3, 1e6]
        .into_iter()
        .find_map(|damping| Model { region, theta, local, damping }.minimise())
}

struct Model<'a> {
    region: &'a Region,
    theta: &'a Theta,
    local: &'a Local,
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

impl Model<'_> {
    fn curvature(&self, i: usize, j: usize) -> f64 {
        let value = self.local.curvature[i.min(j)][i.max(j)];
        if i == j { value + self.damping * (value.abs() + 1.0) } else { value }
    }

    /// The primal active-set method (Nocedal and Wright, 2006, section 16.5).
    fn minimise(&self) -> Option<Step> {
        let (Region { free, lower, upper, weights }, theta) = (self.region, self.theta);
        let (slots, mut gradient) = (Slots::of(|i| free[i]), self.local.gradient);
        let mut room = (MAX_PERSISTENCE - self.region.persistence(theta)).max(0.0);
        // −1 or 1 for a slot held on its lower or upper bound.
        let mut held: Theta = std::array::from_fn(|i| {
            f64::from(i8::from(theta[i] >= upper[i]) - i8::from(theta[i] <= lower[i]))
        });
        let (mut capped, mut direction) = (room < 1e-12, [0.0; SLOTS]);
        for _ in 0..3 * SLOTS {
            let moving = Slots::of(|i| free[i] && held[i] == 0.0);
            let (move_, price) = self.solve(moving.get(), &gradient, capped)?;
            // Go as far as the first bound in the way; `SLOTS` stands for the persistence.
            let (mut share, mut blocker) = (1.0, None);
            for &i in moving.get() {
                let bound = if move_[i] < 0.0 { lower[i] } else { upper[i] };
                let reach = ((bound - theta[i] - direction[i]) / move_[i]).abs();
                if reach < share {
                    (share, blocker) = (reach, Some(i));
                }
            }
            let rise = self.region.persistence(&move_);
            if !capped && rise * share > room {
                (share, blocker) = (room / rise, Some(SLOTS));
            }
            room = (room - rise * share).max(0.0);
            for &j in moving.get() {
                direction[j] += share * move_[j];
                for &i in slots.get() {
                    gradient[i] += share * move_[j] * self.curvature(i, j);
                }
            }
            let pulls_inward = |&&i: &&usize| held[i] * (gradient[i] + price * weights[i]) > 0.0;
            match blocker {
                Some(SLOTS) => capped = true,
                Some(i) => held[i] = move_[i].signum(),
                None if price < 0.0 => capped = false,
                None => match slots.get().iter().find(pulls_inward) {
                    Some(&i) => held[i] = 0.0,
                    None => break,
                },
            }
        }
        let along = |g: &Theta| slots.get().iter().map(|&i| g[i] * direction[i]).sum::<f64>();
        let slope = along(&self.local.gradient);
        let gain = -0.5 * (slope + along(&gradient));
        gain.is_finite().then_some(Step { direction, slope, gain })
    }

    /// The Newton move of the given slots, at constant persistence if `capped`, and the Lagrange
    /// multiplier of that limit. Plain elimination: its pivots show whether the matrix is definite.
    fn solve(&self, slots: &[usize], gradient: &Theta, capped: bool) -> Option<(Theta, f64)> {
        let (n, weights) = (slots.len(), &self.region.weights);
        // Stiffness across the limit changes no move along it, and hides curvature that cannot matter.
        let across = |&i: &usize| weights[i] * self.curvature(i, i).abs();
        let stiffness = if capped { 100.0 * slots.iter().map(across).sum::<f64>() } else { 0.0 };
        let (mut matrix, mut sides) = ([[0.0; SLOTS]; SLOTS], [[0.0; 2]; SLOTS]);
        for (a, &i) in slots.iter().enumerate() {
            sides[a] = [-gradient[i], weights[i]];
            for (b, &j) in slots.iter().enumerate().skip(a) {
                matrix[a][b] = self.curvature(i, j) + stiffness * weights[i] * weights[j];
            }
        }
        for a in 0..n {
            let (pivot_row, pivot_side) = (matrix[a], sides[a]);
            let inverse = Some(pivot_row[a].recip()).filter(|&r| r > 0.0 && r.is_finite())?;
            for b in a + 1..n {
                let factor = pivot_row[b] * inverse;
                matrix[b].iter_mut().zip(pivot_row).for_each(|(entry, p)| *entry -= factor * p);
                sides[b] = [0, 1].map(|k| sides[b][k] - factor * pivot_side[k]);
            }
            matrix[a][a] = inverse;
        }
        let mut rises = [0.0; 2];
        for a in (0..n).rev() {
            for k in 0..2 {
                let known = (a + 1..n).map(|b| matrix[a][b] * sides[b][k]).sum::<f64>();
                sides[a][k] = (sides[a][k] - known) * matrix[a][a];
                rises[k] += weights[slots[a]] * sides[a][k];
            }
        }
        let price = if capped && rises[1] > 0.0 { rises[0] / rises[1] } else { 0.0 };
        let mut move_ = [0.0; SLOTS];
        for (&i, [free, push]) in slots.iter().zip(sides) {
            move_[i] = free - price * push;
        }
        Some((move_, price))
    }
}
