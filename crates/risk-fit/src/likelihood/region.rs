//! The values that the parameters may take, and the cells into which a search cuts them.

use super::{BETA, GAIN, INVERSE_DF, LANES, LOSS, OMEGA, SLOTS, Theta};
use crate::Bound;
use crate::bound::{DF_AT_LOWER_LIMIT, OMEGA_AT_UPPER_LIMIT};

/// The limit on `alpha + gamma/2 + beta`.
pub(super) const MAX_PERSISTENCE: f64 = 1.0 - 1e-6;

/// The allowed parameters: each slot between `lower` and `upper`, and the persistence at most
/// [`MAX_PERSISTENCE`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Region {
    /// The slots that the solver may change.
    pub(crate) free: [bool; SLOTS],
    pub(crate) lower: Theta,
    pub(crate) upper: Theta,
    /// The weight of each slot in the persistence.
    pub(crate) weights: Theta,
}

/// The local optima of real windows differ above all in `beta`. So a search cuts its range into
/// cells, one for each lane, of about equal width in the log of the memory `1 / (1 − beta)`.
const CELL_WALLS: [f64; LANES + 1] =
    [0.0, 0.3, 0.65, 0.84, 0.925, 0.965, 0.986, 0.996, f64::INFINITY];

impl Region {
    /// The part of the region that a lane searches.
    pub(crate) fn cell(mut self, lane: usize) -> Self {
        (self.lower[BETA], self.upper[BETA]) = (CELL_WALLS[lane], CELL_WALLS[lane + 1]);
        self
    }

    /// Whether `beta` is on a wall between two cells. A search that ends there has found no
    /// optimum: the cost goes on falling in the next cell.
    pub(crate) fn is_on_cell_wall(theta: &Theta) -> bool {
        CELL_WALLS[1..].contains(&theta[BETA])
    }

    pub(crate) fn persistence(&self, theta: &Theta) -> f64 {
        self.weights[GAIN] * theta[GAIN] + self.weights[LOSS] * theta[LOSS] + theta[BETA]
    }

    /// Moves the free slots into the box. Values within rounding of a bound go onto it.
    pub(crate) fn clamp(&self, theta: &mut Theta) {
        for i in (0..SLOTS).filter(|&i| self.free[i]) {
            if theta[i] < self.lower[i] + 1e-14 {
                theta[i] = self.lower[i];
            } else if theta[i] > self.upper[i] - 1e-14 {
                theta[i] = self.upper[i];
            }
        }
    }

    /// The bounds that `theta` sits on, as the bits that a [`Fitted`](crate::Fitted) stores.
    pub(crate) fn active(&self, theta: &Theta) -> u16 {
        let on_edge =
            |i: usize| self.free[i] && (theta[i] <= self.lower[i] || theta[i] >= self.upper[i]);
        let mut bits = (0..SLOTS).filter(|&i| on_edge(i)).map(|i| 1 << i).sum::<u16>();
        if self.persistence(theta) > MAX_PERSISTENCE - 1e-10 {
            bits |= Bound::Persistence.bit();
        }
        // The slot `INVERSE_DF` holds `1 / df`, so its upper limit is the lower one of `df`.
        for (slot, bit) in [(OMEGA, OMEGA_AT_UPPER_LIMIT), (INVERSE_DF, DF_AT_LOWER_LIMIT)] {
            if self.free[slot] && theta[slot] >= self.upper[slot] {
                bits |= bit;
            }
        }
        bits
    }
}
