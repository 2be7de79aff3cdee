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
use crate::likelihood::{LANES, Optimum, Problem, Theta, same_optimum};
use crate::{Error, Fitted, Result};

fn knob(name: &str, default: f64) -> f64 {
    std::env::var(name).map_or(default, |v| v.parse().unwrap())
}
static K: std::sync::LazyLock<[f64; 5]> = std::sync::LazyLock::new(|| {
    [
        knob("MARGIN", 4.0),
        knob("EVERY", 32.0),
        knob("OUTLIER", 4.0),
        knob("TRACKS", 4.0),
        knob("SURE", 1e9),
    ]
});

/// Whether [`GarchFit::roll`] computes the standardised residuals of each window.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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

    /// Follows the known optima into a new group.
    fn follow(&mut self, usable: [bool; LANES]) {
        self.tracks.clear();
        self.tracks.extend(self.seeds.iter().map(|seed| self.group.follow(seed, usable)));
    }

    /// Searches the window of one lane from cold, and follows what is new into the later lanes.
    fn search(&mut self, lane: usize, window: &[f64], usable: [bool; LANES]) {
        self.age = 0;
        if self.single.load_one(window).is_err() {
            return;
        }
        let mut found = self.single.search();
        found.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
        for optimum in found.into_iter().flatten() {
            let known = |old: Optimum| {
                old.cost < optimum.cost + 1e-3 && same_optimum(&old.theta, &optimum.theta)
            };
            if optimum.cost < cost(&self.best(lane)) + K[0]
                && !self.tracks.iter().any(|track| track[lane].is_some_and(known))
            {
                let later = std::array::from_fn(|k| k >= lane && usable[k]);
                let seed = self.single.in_data_units(0, &optimum.theta);
                self.tracks.push(self.group.follow(&seed, later));
            }
        }
    }

    /// Keeps the distinct optima of a lane that may yet become the best.
    fn reseed(&mut self, lane: usize) {
        self.tracks.sort_by(|a, b| cost(&a[lane]).total_cmp(&cost(&b[lane])));
        let limit = cost(&self.best(lane)) + K[0];
        self.seeds.clear();
        for (rank, track) in self.tracks.iter().enumerate() {
            let Some(optimum) = track[lane].filter(|optimum| optimum.cost < limit) else { break };
            let twin = |better: &Track| {
                better[lane].is_some_and(|b| same_optimum(&b.theta, &optimum.theta))
            };
            if self.seeds.len() < K[3] as usize && !self.tracks[..rank].iter().any(twin) {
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
                let mut edges = (0..stride.min(window)).flat_map(|k| [k, window - 1 - k]);
                let shaken = edges.any(|day| roller.group.value(lane, day).abs() > K[2])
                    || (first + lane > 0
                        && ((values(lane)[0] - series[(first + lane) * stride - 1])
                            / roller.group.scale(lane))
                        .abs()
                            > K[2] + 1.0);
                if shaken
                    || roller.age >= K[1] as usize
                    || !roller.best(lane).is_some_and(|b| b.converged)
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
                visit(first + lane, fitted, &buffer);
            }
        }
        Ok(())
    }
}
