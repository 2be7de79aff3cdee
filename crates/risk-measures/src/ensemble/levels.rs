//! What changes slowly in a series: its centre, and the usual size of its moves. One wild value moves
//! neither by much.

use crate::Result;

/// The first values of a series, which give the starting centre and size.
pub(super) const START_LEN: usize = 60;
/// Among them, no deviation counts for more than this many median ones.
const START_LIMIT: f64 = 5.0;
/// A long-run mean is the plain one until it has this many values, and then forgets at that rate.
pub(super) const LONG_RUN_LEN: f64 = 5000.0;
/// The recent size is that of about this many values.
const RECENT_LEN: f64 = 70.0;
/// In the sizes, no shock counts for more recent sizes than this.
const SHOCK_LIMIT: f64 = 10.0;
/// The long-run size is at most this many recent ones, so that a lasting calm is believed in the end.
const LONG_RUN_LIMIT: f64 = 15.0;
/// The volatility of daily returns, over their mean absolute size.
const VOLATILITY_PER_SIZE: f64 = 1.35;
/// The share of repeats is that of about this many values.
const REPEATS_LEN: f64 = 500.0;
/// From this share of values that repeat the one before, the repeated value is the centre. Its
/// residuals are then exact ties at zero, which a tail model leaves out.
const STALE_SHARE: f64 = 0.25;

/// The mean of a series, or the value on which a stale one rests.
#[derive(Clone, Copy, Debug)]
pub(super) struct Centre {
    mean: f64,
    /// The mean of the weights of the values in `mean`, each one over its variance.
    precision: f64,
    /// The last value that was a repeat, and the share of repeats.
    repeated_value: f64,
    repeat_share: f64,
}

/// The mean absolute shock.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sizes {
    long_run: f64,
    recent: f64,
    /// The long-run mean of the filters' volatility over the recent size.
    volatility_per_size: f64,
}

/// The centre and the volatility before the first value of a series. If its first values are all
/// equal, its first move gives the volatility.
pub(super) fn start(series: &[f64]) -> Result<(Centre, f64)> {
    let median = |mut values: Vec<f64>| {
        values.sort_unstable_by(f64::total_cmp);
        values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
    };
    let first_move = series.iter().position(|&value| value != series[0]);
    let first_move = first_move.ok_or(risk_fit::Error::Constant)?;
    let first = &series[..START_LEN.max(first_move + 1)];
    let middle = median(first.to_vec());
    let moves: Vec<f64> = first.iter().map(|x| x - middle).filter(|&x| x != 0.0).collect();
    let limit = START_LIMIT * median(moves.iter().map(|x| x.abs()).collect());
    let bounded = moves.iter().map(|x| x.min(limit).max(-limit));
    let mean = middle + bounded.clone().sum::<f64>() / first.len() as f64;
    let volatility = VOLATILITY_PER_SIZE * bounded.map(f64::abs).sum::<f64>() / moves.len() as f64;
    let precision = volatility.powi(-2);
    Ok((Centre { mean, precision, repeated_value: mean, repeat_share: 0.0 }, volatility))
}

impl Centre {
    pub(super) fn get(&self) -> f64 {
        if self.repeat_share > STALE_SHARE { self.repeated_value } else { self.mean }
    }

    /// Takes whether value number `seen` repeats the one before.
    pub(super) fn count(&mut self, value: f64, is_repeat: bool, seen: usize) {
        self.repeat_share += (f64::from(u8::from(is_repeat)) - self.repeat_share)
            / (seen as f64).clamp(START_LEN as f64, REPEATS_LEN);
        if is_repeat {
            self.repeated_value = value;
        }
    }

    /// Moves the mean towards a value of this volatility, by at most `limit` of them.
    pub(super) fn learn(&mut self, value: f64, volatility: f64, limit: f64, rate: f64) {
        let (precision, most) = (volatility.powi(-2), limit * volatility);
        self.precision += rate * (precision - self.precision);
        self.mean += rate * precision / self.precision * (value - self.mean).min(most).max(-most);
    }
}

impl Sizes {
    pub(super) fn at(volatility: f64) -> Self {
        let size = volatility / VOLATILITY_PER_SIZE;
        Self { long_run: size, recent: size, volatility_per_size: VOLATILITY_PER_SIZE }
    }

    /// Takes a shock and the filters' volatility for it. `rate` is their weight in the long run.
    pub(super) fn observe(&mut self, shock: f64, volatility: f64, rate: f64) {
        let ratio = (volatility / self.recent).min(2.0 * VOLATILITY_PER_SIZE);
        self.volatility_per_size += rate * (ratio - self.volatility_per_size);
        let size = shock.abs().min(SHOCK_LIMIT * self.recent);
        self.recent += rate.max(RECENT_LEN.recip()) * (size - self.recent);
        self.long_run += rate * (size - self.long_run);
        self.long_run = self.long_run.min(LONG_RUN_LIMIT * self.recent);
    }

    /// It is on the filters' scale. Otherwise a shift of weight between the two would change the scale of
    /// the residuals, and the earlier ones would mislead.
    pub(super) fn long_run_volatility(&self) -> f64 {
        self.volatility_per_size * self.long_run
    }

    /// The volatility to which the filters revert.
    pub(super) fn target_volatility(&self) -> f64 {
        VOLATILITY_PER_SIZE * self.long_run.midpoint(self.recent)
    }
}
