//! The fixed filters of the ensemble, and one step of all of them.
//!
//! A step needs only arithmetic and square roots, and sums are taken in one order. So it gives the
//! same bits whatever vector width the processor has.

use std::array;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x8};

/// The filters of one group, which the processor moves together.
const WIDTH: usize = 8;
type Lanes = [f64; WIDTH];

/// A group has a filter for each of two speeds and each of these.
const ASYMMETRIES: [f64; 4] = [-0.7, 0.0, 0.5, 1.0];

/// The constants of a group. The fields of [`Group`] explain them.
struct Design {
    persistence: f64,
    simulated_persistence: f64,
    responses: [f64; 2],
    signal_weights: [f64; 2],
    damping: f64,
    /// The log of its prior weight, up to a constant.
    log_odds: f64,
}

/// The groups that read only the P&L: a quick one, and a slower one that damps outliers.
const PLAIN: [Design; 2] = [
    Design {
        persistence: 0.87,
        simulated_persistence: 0.8,
        responses: [0.065, 0.2],
        signal_weights: [0.0; 2],
        damping: 0.0,
        log_odds: -0.7,
    },
    Design {
        persistence: 0.95,
        simulated_persistence: 0.98,
        responses: [0.06, 0.09],
        signal_weights: [0.0; 2],
        damping: 1.0 / 15.0,
        log_odds: 0.0,
    },
];

/// The groups that are added for each signal: one that reads it alone, and one beside the shock.
const WITH_SIGNAL: [Design; 2] = [
    Design {
        persistence: 0.95,
        simulated_persistence: 0.95,
        responses: [0.0; 2],
        signal_weights: [0.16, 0.6],
        damping: 0.0,
        log_odds: 4.0,
    },
    Design {
        persistence: 0.99,
        simulated_persistence: 0.99,
        responses: [0.16; 2],
        signal_weights: [0.2, 0.35],
        damping: 1.0 / 25.0,
        log_odds: 4.0,
    },
];

/// The log of a filter's prior weight rises by this much with its asymmetry.
const LEVERAGE_ODDS: f64 = 2.0;
/// The asymmetry of a signal's term, as a share of the shock's.
const SIGNAL_ASYMMETRY: f64 = 0.3;
/// The share of all weight that goes back to the prior on each step, so that no filter is written
/// off for good (Herbster and Warmuth, 1998).
const FORGETTING: f64 = 0.001;
/// A falling market is more volatile than the sizes of its moves tell, and a rising one less. So each
/// volatility is scaled by `1 − TILT · asymmetry · trend`.
const TILT: f64 = 0.15;
/// In the filters' scores, no squared shock counts for more variances than this. The fourth power
/// of a larger one could leave every filter without weight.
const SCORE_LIMIT: f64 = 1e12;

/// The constants of eight filters.
#[derive(Clone, Debug)]
struct Group {
    /// The weight of the last squared shock in the variance.
    response: Lanes,
    /// The weight of all but the target variance.
    persistence: f64,
    /// What stands for it on the paths of a horizon. The weights never leave a group wholly, so their
    /// mean would tell a long memory from a short one too faintly.
    simulated_persistence: f64,
    /// The share by which the response is larger after a loss, and smaller after a gain.
    asymmetry: Lanes,
    /// One over the degrees of freedom of the Student score that damps a large shock.
    damping: f64,
    /// The weight of the signal in the variance.
    signal_weight: Lanes,
    prior: Lanes,
    /// The position of the signal that they read.
    signal: Option<usize>,
}

/// Where eight filters stand.
#[derive(Clone, Copy, Debug)]
pub(super) struct GroupState {
    variance: Lanes,
    /// The forecast for the next value: the root of `variance`, tilted.
    volatility: Lanes,
    weight: Lanes,
}

/// What the filters see of one value.
pub(super) struct Step<'a> {
    pub(super) shock: f64,
    /// The weighted volatility that was forecast for it.
    pub(super) volatility: f64,
    /// The mean of the last few shocks, in volatilities. It lies within ±4.
    pub(super) trend: f64,
    /// Each signal, in the unit of the squared shock.
    pub(super) signals: &'a [f64],
    /// The variance to which every filter reverts.
    pub(super) target: f64,
    /// Whether the weights follow the filters' scores.
    pub(super) learns: bool,
}

/// The filters' constants, averaged with their weights.
pub(super) struct MeanConstants {
    pub(super) response: f64,
    pub(super) persistence: f64,
    pub(super) simulated_persistence: f64,
    pub(super) asymmetry: f64,
    pub(super) signal_weight: f64,
}

/// All the filters of an ensemble.
#[derive(Clone, Debug)]
pub(super) struct Grid(Vec<Group>);

impl Group {
    fn new(design: &Design, signal: Option<usize>) -> Self {
        let by_speed = |values: [f64; 2]| array::from_fn(|lane| values[lane / ASYMMETRIES.len()]);
        let asymmetry: Lanes = array::from_fn(|lane| ASYMMETRIES[lane % ASYMMETRIES.len()]);
        Self {
            response: by_speed(design.responses),
            persistence: design.persistence,
            simulated_persistence: design.simulated_persistence,
            asymmetry,
            damping: design.damping,
            signal_weight: by_speed(design.signal_weights),
            prior: asymmetry.map(|asymmetry| (LEVERAGE_ODDS * asymmetry + design.log_odds).exp()),
            signal,
        }
    }
}

impl Grid {
    pub(super) fn new(signals: usize) -> Self {
        let mut groups: Vec<_> = PLAIN.iter().map(|design| Group::new(design, None)).collect();
        for signal in 0..signals {
            groups.extend(WITH_SIGNAL.iter().map(|design| Group::new(design, Some(signal))));
        }
        let total: f64 = groups.iter().flat_map(|group| group.prior).sum();
        groups.iter_mut().flat_map(|group| &mut group.prior).for_each(|prior| *prior /= total);
        Self(groups)
    }

    /// Every filter at this variance, with its prior weight.
    pub(super) fn start(&self, variance: f64) -> Vec<GroupState> {
        self.0.iter().map(|group| GroupState::at(variance, group.prior)).collect()
    }

    pub(super) fn mean_constants(&self, states: &[GroupState]) -> MeanConstants {
        let mean = |constant: fn(&Group) -> Lanes| {
            let values = self.0.iter().flat_map(constant);
            values.zip(states.iter().flat_map(|state| state.weight)).map(|(v, w)| v * w).sum()
        };
        MeanConstants {
            response: mean(|group| group.response),
            persistence: mean(|group| [group.persistence; WIDTH]),
            simulated_persistence: mean(|group| [group.simulated_persistence; WIDTH]),
            asymmetry: mean(|group| group.asymmetry),
            signal_weight: mean(|group| group.signal_weight),
        }
    }

    /// Moves every filter on by one value, and returns the weighted volatility of the next.
    pub(super) fn advance(&self, states: &mut [GroupState], step: &Step<'_>) -> f64 {
        dispatch!(Level::new(), simd => self.advance_in_lanes(simd, states, step))
    }

    #[inline(always)]
    fn advance_in_lanes<S: Simd>(
        &self,
        simd: S,
        states: &mut [GroupState],
        step: &Step<'_>,
    ) -> f64 {
        if step.learns {
            self.reweigh(simd, states, step);
        }
        let square = step.shock * step.shock;
        let side = if step.shock < 0.0 { 1.0 } else { -1.0 };
        let (one, mut weighted) = (f64x8::splat(simd, 1.0), f64x8::splat(simd, 0.0));
        for (group, state) in self.0.iter().zip(states) {
            let Group { persistence, damping, .. } = *group;
            let signal = group.signal.map_or(0.0, |position| step.signals[position]);
            let variance = load(simd, &state.variance);
            let damped = one * (square * (1.0 + damping))
                / (one * (damping * square) / variance + (1.0 - 2.0 * damping));

            let (response, asymmetry) = (load(simd, &group.response), load(simd, &group.asymmetry));
            let (signal_weight, skew) = (load(simd, &group.signal_weight), asymmetry * side);
            let variance = response * (one + skew) * damped
                + signal_weight * (one + skew * SIGNAL_ASYMMETRY) * signal
                + (one * persistence - response - signal_weight) * variance
                + (1.0 - persistence) * step.target;
            let volatility = variance.sqrt() * (one - asymmetry * (TILT * step.trend));

            state.variance = variance.to_array();
            state.volatility = volatility.to_array();
            weighted += load(simd, &state.weight) * volatility;
        }
        weighted.to_array().iter().sum()
    }

    /// Multiplies each weight by the root of the filter's likelihood under Student's t with 7 degrees,
    /// `σ^(−1/2) (1 + z²/5)^(−2)`. Volatilities are taken relative to the weighted one.
    #[inline(always)]
    fn reweigh<S: Simd>(&self, simd: S, states: &mut [GroupState], step: &Step<'_>) {
        let fifth_of_square = (step.shock / step.volatility).powi(2).min(SCORE_LIMIT) / 5.0;
        let mut totals = f64x8::splat(simd, 0.0);
        for state in states.iter_mut() {
            let precision = f64x8::splat(simd, step.volatility) / load(simd, &state.volatility);
            let spread = precision * fifth_of_square * precision + 1.0;
            let weight = load(simd, &state.weight) * (precision.sqrt() / (spread * spread));
            state.weight = weight.to_array();
            totals += weight;
        }
        let kept = (1.0 - FORGETTING) / totals.to_array().iter().sum::<f64>();
        for (group, state) in self.0.iter().zip(states) {
            let weight = load(simd, &state.weight) * kept + load(simd, &group.prior) * FORGETTING;
            state.weight = weight.to_array();
        }
    }
}

/// The score of [`Grid::reweigh`] for the first of two volatilities, over that for the second.
pub(super) fn score_ratio(shock: f64, first: f64, second: f64) -> f64 {
    let spread = |volatility: f64| 1.0 + (shock / volatility).powi(2).min(SCORE_LIMIT) / 5.0;
    (second / first).sqrt() * (spread(second) / spread(first)).powi(2)
}

#[inline(always)]
fn load<S: Simd>(simd: S, values: &Lanes) -> f64x8<S> {
    f64x8::load_array_ref(simd, values)
}

impl GroupState {
    fn at(variance: f64, weight: Lanes) -> Self {
        Self { variance: [variance; WIDTH], volatility: [variance.sqrt(); WIDTH], weight }
    }

    /// The same weights at another variance.
    pub(super) fn restarted(&self, variance: f64) -> Self {
        Self::at(variance, self.weight)
    }
}
