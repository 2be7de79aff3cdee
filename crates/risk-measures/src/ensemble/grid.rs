//! The fixed filters of the ensemble, and one step of all of them.
//!
//! A step needs only arithmetic and square roots, and sums are taken in one order. So it gives the
//! same bits whatever vector width the processor has.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x8};

/// The filters of one group, which the processor moves together.
const WIDTH: usize = 8;
type Lanes = [f64; WIDTH];

/// The filters that read only the P&L: every combination of these. The fields of [`Group`] explain them.
const RESPONSES: [f64; 3] = [0.04, 0.07, 0.11];
const PERSISTENCES: [f64; 3] = [0.67, 0.97, 0.985];
const ASYMMETRIES: [f64; 4] = [-0.5, 0.0, 0.5, 1.0];
const DAMPINGS: [f64; 2] = [6.0, 1000.0];

/// The filters that are added for each signal.
const SIGNAL_WEIGHTS: [f64; 4] = [0.07, 0.15, 0.35, 0.8];
const SIGNAL_RESPONSES: [f64; 2] = [0.0, 0.1];
const SIGNAL_PERSISTENCES: [f64; 3] = [0.94, 0.975, 0.995];
const SIGNAL_ASYMMETRIES: [f64; 3] = [0.0, 0.5, 1.0];
const SIGNAL_DAMPING: f64 = 30.0;

/// A filter's prior weight is proportional to `exp(LEVERAGE_ODDS · asymmetry)`, and to
/// `exp(SIGNAL_ODDS)` if it reads a signal.
const LEVERAGE_ODDS: f64 = 1.5;
const SIGNAL_ODDS: f64 = 2.5;
/// The share of all weight that goes back to the prior on each step, so that no filter is written
/// off for good (Herbster and Warmuth, 1998).
const FORGETTING: f64 = 0.004;
/// For the next step only, a shock of `z` volatilities scales a filter's volatility by
/// `1 − TILT · asymmetry · z`, with `z` held within `±TILT_LIMIT`.
const TILT: f64 = 0.04;
const TILT_LIMIT: f64 = 4.0;
/// In the filters' scores, no squared shock counts for more variances than this. The fourth power
/// of a larger one could leave every filter without weight.
const SCORE_LIMIT: f64 = 1e12;

/// The constants of eight filters.
#[derive(Clone, Debug, Default)]
struct Group {
    /// The weight of the last squared shock in the variance.
    response: Lanes,
    /// The weight of all but the long-run variance.
    persistence: Lanes,
    /// The share by which the response is larger after a loss, and smaller after a gain.
    asymmetry: Lanes,
    /// The degrees of freedom of the Student score that damps a large shock.
    damping: Lanes,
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
    long_run: Lanes,
    /// The forecast for the next value: the root of `variance`, tilted.
    volatility: Lanes,
    weight: Lanes,
}

/// What the filters see of one value.
pub(super) struct Step<'a> {
    pub(super) shock: f64,
    /// The weighted volatility that was forecast for it.
    pub(super) volatility: f64,
    /// Each signal, in the unit of the squared shock.
    pub(super) signals: &'a [f64],
    /// The weight of this step in the long-run variance.
    pub(super) long_run_rate: f64,
    /// Whether the weights follow the filters' scores.
    pub(super) learns: bool,
}

/// All the filters of an ensemble.
#[derive(Clone, Debug)]
pub(super) struct Grid(Vec<Group>);

/// Every combination of one value from each of four lists.
fn combinations(lists: [&[f64]; 4]) -> Vec<[f64; 4]> {
    let combination = |mut index: usize| {
        lists.map(|list| {
            let value = list[index % list.len()];
            index /= list.len();
            value
        })
    };
    (0..lists.iter().map(|list| list.len()).product()).map(combination).collect()
}

impl Group {
    /// Each filter is its response, persistence, asymmetry, and its damping or else its signal weight.
    fn new(filters: &[[f64; 4]], signal: Option<usize>) -> Self {
        let mut group = Self { signal, ..Self::default() };
        for (lane, &[response, persistence, asymmetry, last]) in filters.iter().enumerate() {
            let (damping, signal_weight, odds) = match signal {
                None => (last, 0.0, 0.0),
                Some(_) => (SIGNAL_DAMPING, last.min(persistence - response), SIGNAL_ODDS),
            };
            group.response[lane] = response;
            group.persistence[lane] = persistence;
            group.asymmetry[lane] = asymmetry;
            group.damping[lane] = damping;
            group.signal_weight[lane] = signal_weight;
            group.prior[lane] = (LEVERAGE_ODDS * asymmetry + odds).exp();
        }
        group
    }
}

impl Grid {
    pub(super) fn new(signals: usize) -> Self {
        let plain = combinations([&RESPONSES, &PERSISTENCES, &ASYMMETRIES, &DAMPINGS]);
        let with_signal = combinations([
            &SIGNAL_RESPONSES,
            &SIGNAL_PERSISTENCES,
            &SIGNAL_ASYMMETRIES,
            &SIGNAL_WEIGHTS,
        ]);
        let mut groups: Vec<_> = plain.chunks(WIDTH).map(|eight| Group::new(eight, None)).collect();
        for signal in 0..signals {
            groups.extend(with_signal.chunks(WIDTH).map(|eight| Group::new(eight, Some(signal))));
        }
        let total: f64 = groups.iter().flat_map(|group| group.prior).sum();
        groups.iter_mut().flat_map(|group| &mut group.prior).for_each(|prior| *prior /= total);
        Self(groups)
    }

    /// Every filter at this variance, with its prior weight.
    pub(super) fn start(&self, variance: f64) -> Vec<GroupState> {
        self.0.iter().map(|group| GroupState::at(variance, group.prior)).collect()
    }

    /// The weighted means of the response, the persistence, the asymmetry and the signal weight.
    pub(super) fn weighted_constants(&self, states: &[GroupState]) -> [f64; 4] {
        let mean = |constant: fn(&Group) -> Lanes| {
            let values = self.0.iter().flat_map(constant);
            values.zip(states.iter().flat_map(|state| state.weight)).map(|(v, w)| v * w).sum()
        };
        [
            |g: &Group| g.response,
            |g: &Group| g.persistence,
            |g: &Group| g.asymmetry,
            |g: &Group| g.signal_weight,
        ]
        .map(mean)
    }

    /// The weighted mean of what the long run adds to each variance.
    pub(super) fn weighted_intercept(&self, states: &[GroupState]) -> f64 {
        let of_group = |(group, state): (&Group, &GroupState)| -> f64 {
            let intercept = |lane: usize| (1.0 - group.persistence[lane]) * state.long_run[lane];
            (0..WIDTH).map(|lane| state.weight[lane] * intercept(lane)).sum()
        };
        self.0.iter().zip(states).map(of_group).sum()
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
        let tilt = TILT * (step.shock / step.volatility).clamp(-TILT_LIMIT, TILT_LIMIT);
        let (one, mut weighted) = (f64x8::splat(simd, 1.0), f64x8::splat(simd, 0.0));
        for (group, state) in self.0.iter().zip(states) {
            let signal = group.signal.map_or(0.0, |position| step.signals[position]);
            // The long run follows the signal in the filters that read one.
            let follows_shock = if group.signal.is_some() { 0.0 } else { 1.0 };
            let (variance, damping) = (load(simd, &state.variance), load(simd, &group.damping));
            let damped = (damping + 1.0) * square / (damping - 2.0 + one * square / variance);
            let long_run = load(simd, &state.long_run);
            let long_run =
                long_run + (damped * follows_shock + signal - long_run) * step.long_run_rate;

            let (response, persistence) =
                (load(simd, &group.response), load(simd, &group.persistence));
            let (asymmetry, signal_weight) =
                (load(simd, &group.asymmetry), load(simd, &group.signal_weight));
            let skew = asymmetry * side;
            let variance = (one - persistence) * long_run
                + response * (one + skew) * damped
                + signal_weight * (one + skew * 0.5) * signal
                + (persistence - response - signal_weight) * variance;
            let volatility = variance.sqrt() * (one - asymmetry * tilt);

            state.long_run = long_run.to_array();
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

#[inline(always)]
fn load<S: Simd>(simd: S, values: &Lanes) -> f64x8<S> {
    f64x8::load_array_ref(simd, values)
}

impl GroupState {
    fn at(variance: f64, weight: Lanes) -> Self {
        let (variance, volatility) = ([variance; WIDTH], [variance.sqrt(); WIDTH]);
        Self { variance, long_run: variance, volatility, weight }
    }

    /// The same weights at another variance.
    pub(super) fn restarted(&self, variance: f64) -> Self {
        Self::at(variance, self.weight)
    }
}
