//! Summaries of a sample that only grows, which cost little for each new value.

use super::ranks::pit_of_halves;
use crate::Result;

/// The mean and the variance, by Welford's updates.
#[derive(Default)]
pub(super) struct RunningMoments {
    count: usize,
    pub(super) mean: f64,
    squares: f64,
}

impl RunningMoments {
    /// Takes those of `values` that it has not had yet.
    pub(super) fn catch_up(&mut self, values: &[f64]) {
        for &value in &values[self.count..] {
            self.count += 1;
            let deviation = value - self.mean;
            self.mean += deviation / self.count as f64;
            self.squares += deviation * (value - self.mean);
        }
    }

    /// The standard deviation, with divisor `n − 1`, unless the values are constant.
    pub(super) fn sd(&self) -> Result<f64> {
        let sd = (self.squares / (self.count as f64 - 1.0)).sqrt();
        let varies = sd > 1e-13 * self.mean.abs() && sd.is_finite();
        if varies { Ok(sd) } else { Err(risk_fit::Error::Constant.into()) }
    }
}

/// The lowest values, and the rank of any outcome.
pub(super) struct GrowingSample {
    count: usize,
    lowest: Vec<f64>,
    lowest_len: usize,
    /// All values, in sorted runs that are each over twice as long as the next. So there are few, and
    /// a value is merged into another run only as often.
    runs: Vec<Vec<f64>>,
}

impl GrowingSample {
    pub(super) const fn new(lowest_len: usize) -> Self {
        Self { count: 0, lowest: Vec::new(), lowest_len, runs: Vec::new() }
    }

    /// Takes those of `values` that it has not had yet.
    pub(super) fn catch_up(&mut self, values: &[f64]) {
        let mut run = values[self.count..].to_vec();
        self.count = values.len();
        run.sort_by(f64::total_cmp);
        for &value in run.iter().take(self.lowest_len) {
            self.lowest.insert(self.lowest.partition_point(|&other| other <= value), value);
            self.lowest.truncate(self.lowest_len);
        }
        while let Some(earlier) = self.runs.pop_if(|earlier| earlier.len() <= 2 * run.len()) {
            run.extend(earlier);
            run.sort_by(f64::total_cmp);
        }
        self.runs.push(run);
    }

    pub(super) fn lowest(&self) -> &[f64] {
        &self.lowest
    }

    /// The same as [`rank_pit`](super::rank_pit) of all values.
    pub(super) fn pit(&self, x: f64) -> f64 {
        let halves =
            |run: &Vec<f64>| run.partition_point(|&v| v < x) + run.partition_point(|&v| v <= x);
        pit_of_halves(self.runs.iter().map(halves).sum(), self.count)
    }
}
