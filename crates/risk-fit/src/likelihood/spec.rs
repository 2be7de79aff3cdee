//! Which model is fitted: its free parameters, their bounds and the cold starts.

use super::{BETA, ETA, GAIN, KAPPA, LANES, LOSS, MU, OMEGA, PHI, SLOTS, Theta};
use crate::fit::{DF_AT_LOWER_LIMIT, OMEGA_AT_UPPER_LIMIT};
use crate::{Bound, Mean, VarianceStart};

pub(super) const MAX_PERSISTENCE: f64 = 1.0 - 1e-6;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Variance {
    /// Fixed at 1, in the units of the data.
    Unit,
    Constant,
    Garch,
    Gjr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Density {
    Normal,
    /// With variance 1.
    Student,
    /// With scale 1, so that `df` may fall below 2.
    UnitScaleStudent,
    Skewed,
    /// No density: half the squared error of the variance.
    Squares,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Spec {
    pub(crate) mean: Mean,
    pub(crate) variance: Variance,
    pub(crate) density: Density,
    pub(crate) start: VarianceStart,
}

/// A box, and one limit on the persistence `weights · θ`. Only `free` slots move.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Region {
    pub(crate) free: [bool; SLOTS],
    pub(crate) lower: Theta,
    pub(crate) upper: Theta,
    pub(crate) weights: Theta,
}

/// The local optima of real windows differ above all in `beta`. So a search cuts its range into
/// cells, one for each lane, of about equal width in the log of the memory `1 / (1 − beta)`.
const CELL_WALLS: [f64; LANES + 1] =
    [0.0, 0.3, 0.65, 0.84, 0.925, 0.965, 0.986, 0.996, f64::INFINITY];

/// The response and `beta` from which each cell starts cold.
const CELL_STARTS: [(f64, f64); LANES] = [
    (0.2, 0.1),
    (0.2, 0.5),
    (0.12, 0.75),
    (0.07, 0.89),
    (0.035, 0.95),
    (0.015, 0.978),
    (0.004, 0.992),
    (0.0, 0.999),
];

impl Spec {
    pub(crate) fn is_dynamic(&self) -> bool {
        matches!(self.variance, Variance::Garch | Variance::Gjr)
    }

    /// The rows that only serve as a lag.
    pub(crate) fn skipped(&self) -> usize {
        usize::from(self.mean == Mean::Ar1 && self.start == VarianceStart::Backcast)
    }

    pub(crate) fn region(&self) -> Region {
        let gjr = self.variance == Variance::Gjr;
        let fits_mean = self.density != Density::Squares;
        let mut free = [false; SLOTS];
        free[MU] = fits_mean && self.mean != Mean::Zero;
        free[PHI] = fits_mean && self.mean == Mean::Ar1;
        free[OMEGA] = self.variance != Variance::Unit;
        (free[GAIN], free[LOSS], free[BETA]) = (self.is_dynamic(), gjr, self.is_dynamic());
        free[ETA] = !matches!(self.density, Density::Normal | Density::Squares);
        free[KAPPA] = self.density == Density::Skewed;
        let least_df: f64 = if self.density == Density::UnitScaleStudent { 1.0 } else { 2.05 };
        let (gain, loss) = if gjr { (0.5, 0.5) } else { (1.0, 0.0) };
        let (skew, none) = (10_f64.ln(), f64::INFINITY);
        Region {
            free,
            lower: [-10.0, -0.99, 1e-8, 0.0, 0.0, 0.0, 1.0 / 500.0, -skew],
            upper: [10.0, 0.99, 10.0, none, none, none, least_df.recip(), skew],
            weights: [0.0, 0.0, 0.0, gain, loss, 1.0, 0.0, 0.0],
        }
    }

    /// Starts for standardised data; the mean is left at zero.
    pub(super) fn cold_starts(&self) -> [Option<Theta>; LANES] {
        let free = self.region().free;
        std::array::from_fn(|lane| {
            let mut theta = [0.0; SLOTS];
            let eta = if self.is_dynamic() {
                let (response, beta) = CELL_STARTS[lane];
                theta[OMEGA] = 1.0 - response - beta;
                (theta[GAIN], theta[BETA]) = (response, beta);
                theta[LOSS] = if free[LOSS] { response } else { 0.0 };
                0.15
            } else {
                let (variance, eta) = *[(0.8, 0.15), (0.3, 0.4)].get(lane)?;
                theta[OMEGA] = variance;
                eta
            };
            theta[ETA] = if free[ETA] { eta } else { 0.0 };
            Some(theta)
        })
    }
}

impl Region {
    /// The part of the region that a lane searches.
    pub(crate) fn cell(mut self, lane: usize) -> Self {
        (self.lower[BETA], self.upper[BETA]) = (CELL_WALLS[lane], CELL_WALLS[lane + 1]);
        self
    }

    /// Whether a search ended on the wall of its cell, so that a neighbouring cell holds better.
    pub(crate) fn is_walled(theta: &Theta) -> bool {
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

    /// The bounds that `theta` sits on, as bits.
    pub(crate) fn active(&self, theta: &Theta) -> u16 {
        let on_edge =
            |i: usize| self.free[i] && (theta[i] <= self.lower[i] || theta[i] >= self.upper[i]);
        let mut bits = (0..SLOTS).filter(|&i| on_edge(i)).map(|i| 1 << i).sum::<u16>();
        if self.persistence(theta) > MAX_PERSISTENCE - 1e-10 {
            bits |= Bound::Persistence.bit();
        }
        // The slot `ETA` holds `1 / df`, so its upper limit is the lower one of `df`.
        for (slot, bit) in [(OMEGA, OMEGA_AT_UPPER_LIMIT), (ETA, DF_AT_LOWER_LIMIT)] {
            if self.free[slot] && theta[slot] >= self.upper[slot] {
                bits |= bit;
            }
        }
        bits
    }
}
