//! Which model is fitted: its free parameters, their bounds and the cold starts.

use super::{BETA, GAIN, INVERSE_DF, LANES, LOG_SKEW, LOSS, MU, OMEGA, PHI, Region, SLOTS, Theta};
use crate::{Mean, VarianceStart};

/// How the variance moves from day to day.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Variance {
    /// Fixed at 1, in the units of the data.
    Unit,
    /// Fitted, and the same on every day.
    Constant,
    Garch,
    Gjr,
}

/// What a day adds to the cost.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Density {
    Normal,
    /// With variance 1.
    Student,
    /// With scale 1, so that `df` may fall below 2.
    UnitScaleStudent,
    /// The skewed t, with mean 0 and variance 1.
    Skewed,
    /// No density: half the squared error of the variance.
    Squares,
}

/// The specification of a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Spec {
    pub(crate) mean: Mean,
    pub(crate) variance: Variance,
    pub(crate) density: Density,
    pub(crate) start: VarianceStart,
}

/// The response to shocks (`alpha`) and the `beta` from which each cell of a search starts; see
/// [`Region::cell`].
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
    /// Whether the variance follows a recursion.
    pub(crate) fn is_dynamic(&self) -> bool {
        matches!(self.variance, Variance::Garch | Variance::Gjr)
    }

    /// Whether the kernel has `f32` passes for this model, and passes without the curvature.
    pub(super) fn has_quick_passes(&self) -> bool {
        self.is_dynamic() && self.mean != Mean::Ar1 && self.density != Density::Squares
    }

    /// How many values at the start of a window serve only as a lag, and add nothing to the cost.
    pub(crate) fn lag_only_days(&self) -> usize {
        usize::from(self.mean == Mean::Ar1 && self.start == VarianceStart::Backcast)
    }

    /// The free parameters and their bounds, for standardised data.
    pub(crate) fn region(&self) -> Region {
        let gjr = self.variance == Variance::Gjr;
        let fits_mean = self.density != Density::Squares;
        let mut free = [false; SLOTS];
        free[MU] = fits_mean && self.mean != Mean::Zero;
        free[PHI] = fits_mean && self.mean == Mean::Ar1;
        free[OMEGA] = self.variance != Variance::Unit;
        (free[GAIN], free[LOSS], free[BETA]) = (self.is_dynamic(), gjr, self.is_dynamic());
        free[INVERSE_DF] = !matches!(self.density, Density::Normal | Density::Squares);
        free[LOG_SKEW] = self.density == Density::Skewed;
        let least_df: f64 = if self.density == Density::UnitScaleStudent { 1.0 } else { 2.05 };
        let (gain, loss) = if gjr { (0.5, 0.5) } else { (1.0, 0.0) };
        let (skew, unbounded) = (10_f64.ln(), f64::INFINITY);
        Region {
            free,
            lower: [-10.0, -0.99, 1e-8, 0.0, 0.0, 0.0, 1.0 / 500.0, -skew],
            upper: [10.0, 0.99, 10.0, unbounded, unbounded, unbounded, least_df.recip(), skew],
            weights: [0.0, 0.0, 0.0, gain, loss, 1.0, 0.0, 0.0],
        }
    }

    /// A start for each lane of a search, for standardised data. The mean is left at zero. A
    /// constant variance needs only two lanes: one with a moderate tail and one with a heavy tail.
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
            theta[INVERSE_DF] = if free[INVERSE_DF] { eta } else { 0.0 };
            Some(theta)
        })
    }
}
