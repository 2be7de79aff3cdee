//! The ensemble as it follows a series, and how its parts make one forecast.

use std::sync::Arc;

use risk_dist::{Garch, GarchState, NextDay};
use risk_fit::Fitted;

use super::Ensemble;
use super::grid::{Grid, GroupState, MeanConstants, Step, score_ratio};
use super::levels::{self, Centre, LONG_RUN_LEN, START_LEN, Sizes};
use super::signal_unit::SignalUnit;
use crate::filter::tracker_paths;
use crate::proxy::SIMULATED_RESPONSE;
use crate::repeats::is_repeat;
use crate::{Parameters, PathSimulator, Proxy, Result, Tracker, garch_paths};

/// In the mean, the trend and the surprise, no shock counts for more volatilities than this.
const BOUND: f64 = 4.0;
/// The trend and the surprise are those of about this many values.
const TREND_LEN: f64 = 8.0;
const SURPRISE_LEN: f64 = 175.0;
/// The prior weight of the constant volatility, and the share of all weight that returns to the prior
/// on each step.
const CONSTANT_PRIOR: f64 = 0.05;
const CONSTANT_FORGETTING: f64 = 0.0005;
/// The weight of a very large squared shock in the next variance, and the squared shock, in variances,
/// that has half of that weight.
const AFTERSHOCK: f64 = 0.18;
const HALF_AFTERSHOCK: f64 = 40.0;
/// The weight of the signals, if there are any, in the squared shock of the aftershock.
const SIGNAL_AFTERSHOCK: f64 = 0.85;

/// The most volatilities that the value in this row of a series counts for, or infinity. The limit rises
/// slowly over the first rows, so that little depends on which row a file starts with.
pub(super) fn starting_limit(row: usize) -> f64 {
    if row < 70 { 3.0 + row as f64 / 10.0 } else { f64::INFINITY }
}

/// How much more volatility a shock of `z` volatilities asks for, as a share. Its mean is near zero
/// while the filters are right. Large losses count most, since they decide the capital.
fn surprise_of(z: f64) -> f64 {
    0.2 * (z.abs() - 0.75) + 2.1 * ((-z - 1.6).max(0.0) - 0.04)
}

/// The ensemble after some values.
#[derive(Clone, Debug)]
pub(super) struct EnsembleTracker {
    grid: Arc<Grid>,
    proxies: Arc<[Proxy]>,
    filters: Vec<GroupState>,
    /// The weighted volatility of the filters.
    volatility: f64,
    centre: Centre,
    sizes: Sizes,
    /// The moving averages of the shock in volatilities, and of [`surprise_of`] it.
    trend: f64,
    surprise: f64,
    /// The weight of the long-run volatility against that of the filters.
    constant_weight: f64,
    /// What the last shock adds to the variance of the next value alone.
    aftershock: f64,
    /// The values taken, and those of them that differed from the one before.
    seen: usize,
    moves: f64,
    last_value: f64,
    signal_units: Vec<SignalUnit>,
    /// The signals of the last value, in the unit of its square.
    signals: Vec<f64>,
    /// False once restarted: the weights and the mean then count as parameters.
    learns: bool,
}

impl EnsembleTracker {
    /// Before the first value of a series.
    pub(super) fn before(series: &[f64], ensemble: &Ensemble) -> Result<Self> {
        let ((centre, volatility), signals) = (levels::start(series)?, ensemble.proxies.len());
        Ok(Self {
            filters: ensemble.grid.start(volatility * volatility),
            grid: ensemble.grid.clone(),
            proxies: ensemble.proxies.clone(),
            volatility,
            centre,
            sizes: Sizes::at(volatility),
            trend: 0.0,
            surprise: 0.0,
            constant_weight: CONSTANT_PRIOR,
            aftershock: 0.0,
            seen: 0,
            moves: 0.0,
            last_value: f64::NAN,
            signal_units: vec![SignalUnit::default(); signals],
            signals: vec![0.0; signals],
            learns: true,
        })
    }

    /// A volatility of the filters, raised by the surprise and averaged with the constant one.
    fn combined(&self, volatility: f64) -> f64 {
        self.constant_weight * self.sizes.long_run_volatility()
            + (1.0 - self.constant_weight) * (1.0 + self.surprise) * volatility
    }

    /// The forecast volatility without the aftershock, which is gone after one step.
    pub(super) fn lasting_volatility(&self) -> f64 {
        self.combined(self.volatility)
    }

    /// The values so far that repeated the one before, and so were passed over.
    pub(super) fn repeats(&self) -> usize {
        self.seen - self.moves as usize
    }

    fn reweigh_constant(&mut self, shock: f64, changing: f64) {
        let weight = self.constant_weight;
        let scored = weight * score_ratio(shock, self.sizes.long_run_volatility(), changing);
        self.constant_weight = (1.0 - CONSTANT_FORGETTING) * scored / (scored + 1.0 - weight)
            + CONSTANT_FORGETTING * CONSTANT_PRIOR;
    }

    /// Converts the signals of a shock, and sets the aftershock.
    fn read_signals(&mut self, shock: f64, signals: &[f64]) {
        let (mut square, variance) = (shock * shock, self.volatility.powi(2));
        for (position, unit) in self.signal_units.iter_mut().enumerate() {
            let signal =
                signals.get(position).and_then(|&value| self.proxies[position].variance_of(value));
            self.signals[position] = unit.convert(signal, square, variance);
        }
        if !self.signals.is_empty() {
            let mean = self.signals.iter().sum::<f64>() / self.signals.len() as f64;
            square += SIGNAL_AFTERSHOCK * (mean - square);
        }
        self.aftershock = AFTERSHOCK * square * (square / (square + HALF_AFTERSHOCK * variance));
    }

    /// One GJR filter with the weighted constants, which is far quicker to simulate than all of them.
    /// It damps no shock, and has no aftershock. Each signal follows the shock by [`SIMULATED_RESPONSE`].
    fn one_filter(&self) -> Option<(Garch, GarchState)> {
        let MeanConstants {
            response,
            simulated_persistence: persistence,
            asymmetry,
            signal_weight,
            ..
        } = self.grid.mean_constants(&self.filters);
        let response =
            (1.0 - self.constant_weight) * (response + SIMULATED_RESPONSE * signal_weight);
        let lean = asymmetry * response;
        let omega = (1.0 - persistence) * self.combined(self.sizes.target_volatility()).powi(2);
        let model = Garch::new(omega, (response - lean).max(0.0), persistence - response).ok()?;
        let model = model.with_gamma(2.0 * lean).ok()?.with_mean(self.centre.get(), 0.0).ok()?;
        Some((model, model.state_at(self.combined(self.volatility).powi(2))))
    }
}

impl Tracker for EnsembleTracker {
    fn next(&self) -> NextDay {
        let variance = self.combined(self.volatility).powi(2) + self.aftershock;
        NextDay { location: self.centre.get(), scale: variance.sqrt() }
    }

    fn observe(&mut self, pnl: f64, signals: &[f64]) {
        let limit = starting_limit(self.seen) * self.volatility;
        let shock = (pnl - self.centre.get()).min(limit).max(-limit);
        let is_repeat = is_repeat(pnl, self.last_value, self.volatility);
        (self.last_value, self.seen) = (pnl, self.seen + 1);
        self.centre.count(pnl, is_repeat, self.seen);
        // A price that stands still is no evidence of calm, so the filters wait for the next move.
        if is_repeat {
            return;
        }
        self.moves += 1.0;
        let rate = (START_LEN as f64 + self.moves).min(LONG_RUN_LEN).recip();
        let changing = (1.0 + self.surprise) * self.volatility;
        if self.learns {
            self.reweigh_constant(shock, changing);
            if self.seen > START_LEN {
                self.centre.learn(pnl, self.volatility, BOUND, rate);
            }
        }
        let bounded_shock = (shock / self.volatility).clamp(-BOUND, BOUND);
        self.trend += (bounded_shock - self.trend) / TREND_LEN;
        self.surprise += (surprise_of(bounded_shock) - self.surprise) / SURPRISE_LEN;
        self.sizes.observe(shock, changing, rate);
        self.read_signals(shock, signals);
        let step = Step {
            shock,
            volatility: self.volatility,
            trend: self.trend,
            signals: &self.signals,
            target: self.sizes.target_volatility().powi(2),
            learns: self.learns,
        };
        self.volatility = self.grid.advance(&mut self.filters, &step);
    }

    fn boxed_clone(&self) -> Box<dyn Tracker> {
        Box::new(self.clone())
    }

    fn restarted(&self, variance: f64) -> Box<dyn Tracker> {
        Box::new(Self {
            filters: self.filters.iter().map(|group| group.restarted(variance)).collect(),
            volatility: variance.sqrt(),
            sizes: Sizes::at(variance.sqrt()),
            trend: 0.0,
            surprise: 0.0,
            aftershock: 0.0,
            last_value: f64::NAN,
            learns: false,
            ..self.clone()
        })
    }

    fn paths(&self, signals: usize) -> PathSimulator {
        let Some((model, start)) = self.one_filter() else {
            return tracker_paths(self.boxed_clone(), signals);
        };
        // The aftershock belongs to the first step alone.
        let (paths, raise) = (garch_paths(model, start), self.next().scale / start.variance.sqrt());
        Box::new(move |steps| {
            steps.iter_mut().take(1).flatten().for_each(|innovation| *innovation *= raise);
            paths(steps);
        })
    }

    fn parameters(&self) -> Parameters {
        let mean = self.grid.mean_constants(&self.filters);
        let mut values = vec![
            ("mu", self.centre.get()),
            ("response", mean.response),
            ("persistence", mean.persistence),
            ("asymmetry", mean.asymmetry),
            ("constant_weight", self.constant_weight),
        ];
        values.extend((!self.signals.is_empty()).then_some(("signal_weight", mean.signal_weight)));
        Fitted::new(values)
    }
}
