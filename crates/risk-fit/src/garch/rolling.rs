//! A fit of every window of a series.
//!
//! Neighbouring windows have nearly the same optima, so a group of eight starts from those of the
//! window before it. A warm start alone would stay on its hill after another has grown higher. So
//! all optima that are nearly as good as the best are followed, and a cold search looks for new
//! ones, at intervals and whenever an outlier enters or leaves the window.
//!
//! A window's fit draws only on that window and earlier ones: appended data changes none.

use super::{GarchFit, GarchModel};
use crate::error::no_spread;
use crate::likelihood::{LANES, Optimum, Problem, Region, Theta, same_optimum};
use crate::{Error, Fitted, Result};

/// The optima within this much log-likelihood of the best are followed, up to this many.
const MARGIN: f64 = 4.0;
const MAX_SEEDS: usize = 4;
/// A cold search runs this often while the window turns over, and when a value this many standard
/// deviations from its mean enters or leaves.
const SEARCHES_PER_WINDOW: usize = 32;
const OUTLIER: f64 = 4.0;

/// Whether [`GarchFit::roll`] computes the standardised residuals of each window.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Residuals {
    /// They are handed over.
    Keep,
    /// An empty slice is handed over, which is a little faster.
    Skip,
}

/// One local optimum in each lane of a group.
type Track = [Option<Optimum>; LANES];

struct Roller {
    group: Problem,
    single: Problem,
    /// The optima of the last window, in the data's units.
    seeds: Vec<Theta>,
    tracks: Vec<Track>,
    /// Days since the last cold search.
    age: usize,
}

impl Roller {
    fn best(&self, lane: usize) -> Option<Optimum> {
        self.tracks.iter().filter_map(|track| track[lane]).min_by(|a, b| a.cost.total_cmp(&b.cost))
    }

    /// The best cost so far in each wanted lane.
    fn to_beat(&self, wanted: [bool; LANES]) -> [Option<f64>; LANES] {
        std::array::from_fn(|lane| wanted[lane].then(|| cost(&self.best(lane))))
    }

    /// Follows the known optima into a new group.
    fn follow(&mut self, usable: [bool; LANES]) {
        self.tracks.clear();
        for seed in &self.seeds {
            let track = self.group.follow(seed, self.to_beat(usable));
            self.tracks.push(track);
        }
    }

    /// Searches the window of one lane from cold, and follows what is new into the later lanes.
    fn search(&mut self, lane: usize, window: &[f64], usable: [bool; LANES]) {
        self.age = 0;
        if self.single.load_one(window).is_err() {
            return;
        }
        let mut found = self.single.search(cost(&self.best(lane)));

        found.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
        for optimum in found.into_iter().flatten() {
            let known = |old: Optimum| {
                old.cost < optimum.cost + 0.02 && same_optimum(&old.theta, &optimum.theta)
            };
            // A point on the wall of its cell is no optimum, and counts only if it beats all.
            let margin = if Region::is_walled(&optimum.theta) { -1e-2 } else { MARGIN };
            if optimum.cost < cost(&self.best(lane)) + margin
                && !self.tracks.iter().any(|track| track[lane].is_some_and(known))
            {
                let later = std::array::from_fn(|k| k >= lane && usable[k]);
                let seed = self.single.in_data_units(0, &optimum.theta);
                self.tracks.push(self.group.follow(&seed, self.to_beat(later)));
            }
        }
    }

    /// Keeps the distinct optima of a lane that may yet become the best.
    fn reseed(&mut self, lane: usize) {
        self.tracks.sort_by(|a, b| cost(&a[lane]).total_cmp(&cost(&b[lane])));
        let limit = cost(&self.best(lane)) + MARGIN;
        self.seeds.clear();
        for (rank, track) in self.tracks.iter().enumerate() {
            let Some(optimum) = track[lane].filter(|optimum| optimum.cost < limit) else { break };
            let twin = |better: &Track| {
                better[lane].is_some_and(|b| same_optimum(&b.theta, &optimum.theta))
            };
            if self.seeds.len() < MAX_SEEDS && !self.tracks[..rank].iter().any(twin) {
                self.seeds.push(self.group.in_data_units(lane, &optimum.theta));
            }
        }
    }
}

fn cost(optimum: &Option<Optimum>) -> f64 {
    optimum.map_or(f64::INFINITY, |optimum| optimum.cost)
}

impl GarchFit {
    /// Fits the windows of `series` that start at 0, `stride`, `2 * stride` and so on, in order.
    ///
    /// `visit` gets each window's number, its fit, and its standardised residuals. The fits converge
    /// to 1e-4 in log-likelihood. A window that cannot be fitted gets its error, and the rest go on.
    ///
    /// # Errors
    /// If `window` is too short to be fitted.
    pub fn roll(
        &self,
        series: &[f64],
        window: usize,
        stride: usize,
        residuals: Residuals,
        mut visit: impl FnMut(usize, Result<Fitted<GarchModel>>, &[f64]),
    ) -> Result<()> {
        self.roll_while(series, window, stride, residuals, |index, fitted, residuals| {
            visit(index, fitted, residuals);
            true
        })
    }

    /// Like [`Self::roll`], but ends as soon as `visit` returns `false`.
    #[doc(hidden)]
    pub fn roll_while(
        &self,
        series: &[f64],
        window: usize,
        stride: usize,
        residuals: Residuals,
        mut visit: impl FnMut(usize, Result<Fitted<GarchModel>>, &[f64]) -> bool,
    ) -> Result<()> {
        let (group, single) = (self.problem(window)?, self.problem(window)?);
        let mut roller = Roller { group, single, seeds: Vec::new(), tracks: Vec::new(), age: 0 };
        let (stride, mut buffer) = (stride.max(1), Vec::new());
        let total = series.len().checked_sub(window).map_or(0, |spare| spare / stride + 1);
        for first in (0..total).step_by(LANES) {
            let count = LANES.min(total - first);
            let values = |lane: usize| &series[(first + lane) * stride..][..window];
            roller.group.load(&series[first * stride..], window, stride, count);
            let usable = std::array::from_fn(|lane| lane < count && roller.group.varies(lane));
            roller.follow(usable);

            let mut best = [None; LANES];
            for lane in (0..count).filter(|&lane| usable[lane]) {
                roller.age = roller.age.saturating_add(stride);
                let start = (first + lane) * stride;
                // The days that left or entered since the last window, and the new first day.
                let mut moved = series[start.saturating_sub(stride)..=start]
                    .iter()
                    .chain(&values(lane)[window.saturating_sub(stride)..]);
                if roller.age >= (window / SEARCHES_PER_WINDOW).max(2 * LANES)
                    || !roller.best(lane).is_some_and(|best| best.converged)
                    || moved.any(|&x| roller.group.deviations(lane, x) > OUTLIER)
                {
                    roller.search(lane, values(lane), usable);
                }
                best[lane] = roller.best(lane);
            }
            roller.reseed(count - 1);

            let thetas = best.map(|optimum| optimum.map_or([0.5; _], |optimum| optimum.theta));
            let filtered = roller.group.filter(&thetas, residuals == Residuals::Keep);
            for (lane, optimum) in best.iter().enumerate().take(count) {
                let fitted = match optimum {
                    Some(optimum) => {
                        self.report(&roller.group, lane, optimum, &filtered, values(lane))
                    }
                    None if usable[lane] => Err(Error::Degenerate),
                    None => Err(no_spread(values(lane))),
                };
                buffer.clear();
                if fitted.is_ok() {
                    buffer.extend(roller.group.residuals(lane));
                }
                if !visit(first + lane, fitted, &buffer) {
                    return Ok(());
                }
            }
        }
        Ok(())
    }
}
