//! The ensemble as it follows a series: its centre, the units of its signals, and its forecast.

use std::sync::Arc;

use risk_dist::{Garch, GarchState, NextDay};
use risk_fit::Fitted;

use super::Ensemble;
use super::grid::{Grid, GroupState, Step};
use crate::filter::tracker_paths;
use crate::proxy::SIMULATED_RESPONSE;
use crate::{Parameters, PathSimulator, Proxy, Result, Tracker, garch_paths};

/// The first values of a series, which give the starting mean and variance.
pub(super) const START_LEN: usize = 60;
/// A long-run mean is the plain one until it has this many values, and then forgets at that rate,
/// which halves a weight in about ten years of days.
const LONG_RUN_LEN: f64 = 3600.0;
/// The weight of the last squared shock, undamped, in the variance of the next value alone.
const AFTERSHOCK: f64 = 0.08;
/// No signal counts for more variances than this, so that one bad print does little harm.
const SIGNAL_LIMIT: f64 = 30.0;
/// The share of repeats is that of about this many values.
const REPEATS_LEN: f64 = 500.0;
/// From this share of values that repeat the one before, the repeated value is the centre. Its
/// residuals are then exact ties at zero, which a tail model leaves out.
const STALE_SHARE: f64 = 0.25;

/// The factor that turns a signal into a variance: the ratio of the means of the squared shock and
/// of the signal, each divided by the variance that was forecast.
#[derive(Clone, Copy, Debug, Default)]
struct SignalUnit {
    count: f64,
    mean_square: f64,
    mean_signal: f64,
}

impl SignalUnit {
    /// The signal in the unit of `square`, or `square` itself if the signal is missing.
    fn convert(&mut self, signal: Option<f64>, square: f64, variance: f64) -> f64 {
        let Some(relative) = signal.map(|signal| signal / variance).filter(|r| r.is_normal())
        else {
            return square;
        };
        let relative = match self.count > 0.0 {
            true => relative.min(SIGNAL_LIMIT * self.mean_signal),
            false => relative,
        };
        self.count += 1.0;
        let rate = self.count.min(LONG_RUN_LEN).recip();
        self.mean_square += rate * ((square / variance).min(SIGNAL_LIMIT) - self.mean_square);
        self.mean_signal += rate * (relative - self.mean_signal);
        variance * self.mean_square * relative / self.mean_signal
    }
}

/// The ensemble after some values.
#[derive(Clone, Debug)]
pub(super) struct EnsembleTracker {
    grid: Arc<Grid>,
    proxies: Arc<[Proxy]>,
    filters: Vec<GroupState>,
    /// The weighted volatility of the filters.
    volatility: f64,
    /// What the aftershock rests on: the last squared shock, averaged with the last signals.
    last_square: f64,
    mean: f64,
    /// The values taken, and those of them that differed from the one before.
    seen: usize,
    moves: f64,
    last_value: f64,
    /// The last value that was a repeat, and the share of repeats.
    repeated_value: f64,
    repeat_share: f64,
    signal_units: Vec<SignalUnit>,
    /// The signals of the last value, in the unit of its square.
    signals: Vec<f64>,
    /// False once restarted: the weights and the mean then count as parameters.
    learns: bool,
}

impl EnsembleTracker {
    /// Before the first value of a series. If its first values are all equal, the size of its first
    /// move is the starting volatility.
    pub(super) fn before(series: &[f64], ensemble: &Ensemble) -> Result<Self> {
        let (first, signals) = (&series[..START_LEN], ensemble.proxies.len());
        let first_move = series.iter().position(|&value| value != series[0]);
        let (mean, variance) = match first_move.ok_or(risk_fit::Error::Constant)? {
            row if row >= START_LEN => (series[0], (series[row] - series[0]).powi(2)),
            _ => {
                let mean = first.iter().sum::<f64>() / START_LEN as f64;
                (mean, first.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / START_LEN as f64)
            }
        };
        Ok(Self {
            filters: ensemble.grid.start(variance),
            grid: ensemble.grid.clone(),
            proxies: ensemble.proxies.clone(),
            volatility: variance.sqrt(),
            last_square: variance,
            mean,
            seen: 0,
            moves: 0.0,
            last_value: f64::NAN,
            repeated_value: mean,
            repeat_share: 0.0,
            signal_units: vec![SignalUnit::default(); signals],
            signals: vec![0.0; signals],
            learns: true,
        })
    }

    /// The same start, with the weights that another run has learnt.
    pub(super) fn with_weights_of(self, other: &Self) -> Self {
        let variance = self.last_square;
        Self {
            filters: other.filters.iter().map(|group| group.restarted(variance)).collect(),
            ..self
        }
    }

    /// One GJR filter with the weighted constants, which is far quicker to simulate than all of them.
    /// It damps no shock, and has the aftershock spread over all steps, so that their variances have
    /// about the same sum. Each signal follows the shock by [`SIMULATED_RESPONSE`].
    fn one_filter(&self, steps: usize) -> Option<(Garch, GarchState)> {
        let [response, persistence, asymmetry, signal_weight] =
            self.grid.weighted_constants(&self.filters);
        let response = response + SIMULATED_RESPONSE * signal_weight;
        let lean = asymmetry * response;
        let omega = self.grid.weighted_intercept(&self.filters);
        let model =
            Garch::new(omega, (response - lean).max(0.0), (persistence - response).max(0.0));
        let model = model.ok()?.with_gamma(2.0 * lean).ok()?.with_mean(self.centre(), 0.0).ok()?;

        let variance = self.volatility.powi(2);
        let echo = (1.0 - persistence.powf(steps as f64)) / (1.0 - persistence);
        let variance = variance + AFTERSHOCK * (self.last_square - variance) / echo;
        Some((model, model.state_at(variance)))
    }

    fn centre(&self) -> f64 {
        if self.repeat_share > STALE_SHARE { self.repeated_value } else { self.mean }
    }
}

impl Tracker for EnsembleTracker {
    fn next(&self) -> NextDay {
        let variance = (1.0 - AFTERSHOCK) * self.volatility.powi(2) + AFTERSHOCK * self.last_square;
        NextDay { location: self.centre(), scale: variance.sqrt() }
    }

    fn observe(&mut self, pnl: f64, signals: &[f64]) {
        let (shock, is_repeat) = (pnl - self.centre(), pnl == self.last_value);
        (self.last_value, self.seen) = (pnl, self.seen + 1);
        self.repeat_share += (f64::from(u8::from(is_repeat)) - self.repeat_share)
            / (self.seen as f64).clamp(START_LEN as f64, REPEATS_LEN);
        // A price that stands still is no evidence of calm, so the filters wait for the next move.
        if is_repeat {
            self.repeated_value = pnl;
            return;
        }
        self.moves += 1.0;
        if self.learns && self.seen > START_LEN {
            self.mean += (pnl - self.mean) / self.seen as f64;
        }

        let (square, variance) = (shock * shock, self.volatility.powi(2));
        for (position, unit) in self.signal_units.iter_mut().enumerate() {
            let signal =
                signals.get(position).and_then(|&value| self.proxies[position].variance_of(value));
            self.signals[position] = unit.convert(signal, square, variance);
        }
        self.last_square =
            (square + self.signals.iter().sum::<f64>()) / (1 + self.signals.len()) as f64;
        let step = Step {
            shock,
            volatility: self.volatility,
            signals: &self.signals,
            long_run_rate: (START_LEN as f64 + self.moves).min(LONG_RUN_LEN).recip(),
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
            last_square: variance,
            last_value: f64::NAN,
            learns: false,
            ..self.clone()
        })
    }

    fn paths(&self, steps: usize, signals: usize) -> PathSimulator {
        match self.one_filter(steps) {
            Some((model, start)) => garch_paths(model, start),
            None => tracker_paths(self.boxed_clone(), signals),
        }
    }

    fn parameters(&self) -> Parameters {
        let [response, persistence, asymmetry, signal_weight] =
            self.grid.weighted_constants(&self.filters);
        let mut values = vec![
            ("mu", self.centre()),
            ("response", response),
            ("persistence", persistence),
            ("asymmetry", asymmetry),
        ];
        values.extend((!self.signals.is_empty()).then_some(("signal_weight", signal_weight)));
        Fitted::new(values)
    }
}
