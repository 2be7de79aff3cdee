//! The factor that turns a signal into a variance.

use super::levels::LONG_RUN_LEN;

/// No signal counts for more variances than this, so that one bad print does little harm.
const SIGNAL_LIMIT: f64 = 30.0;
/// The first signals only give, by their median, the level against which later ones are limited.
const FIRST_LEN: usize = 5;

/// The ratio of the means of the squared shock and of the signal, each divided by the variance that
/// was forecast.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct SignalUnit {
    count: usize,
    first: [f64; FIRST_LEN],
    mean_square: f64,
    mean_signal: f64,
}

impl SignalUnit {
    /// The signal in the unit of `square`, or `square` itself if the signal is missing or among the first.
    pub(super) fn convert(&mut self, signal: Option<f64>, square: f64, variance: f64) -> f64 {
        let Some(relative) = signal.map(|signal| signal / variance).filter(|r| r.is_normal())
        else {
            return square;
        };
        self.count += 1;
        if self.count <= FIRST_LEN {
            self.first[self.count - 1] = relative;
            let mut sorted = self.first;
            sorted.sort_unstable_by(f64::total_cmp);
            (self.mean_square, self.mean_signal) = (1.0, sorted[FIRST_LEN / 2]);
            return square;
        }
        let relative = relative.min(SIGNAL_LIMIT * self.mean_signal);
        let rate = (self.count as f64).min(LONG_RUN_LEN).recip();
        self.mean_square += rate * ((square / variance).min(SIGNAL_LIMIT) - self.mean_square);
        self.mean_signal += rate * (relative - self.mean_signal);
        variance * self.mean_square * relative / self.mean_signal
    }
}
