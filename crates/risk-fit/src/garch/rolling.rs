//! A fit of every window of a series.
//!
//! Windows are fitted in groups of eight, one in each vector lane. Neighbouring windows have nearly
//! the same optima, so a group starts from those of the window before it, which takes few steps.
//!
//! But the likelihood can have several local maxima, and their order changes as the window moves.
//! Starting only from the last best would stay on its hill after another has grown higher. So every
//! optimum that is nearly as good as the best is followed too. To find new ones, a search from
//! fixed starts runs at intervals, and whenever an outlier enters or leaves the window.
//!
//! A window's fit draws only on that window and earlier ones, so appending data changes no fit.

use super::{GarchFit, GarchModel, rivals};
use crate::checks::no_spread;
use crate::likelihood::{LANES, Optimum, Passes, Problem, Region, Track, WarmStart, same_optimum};
use crate::{Error, Fitted, Result};

/// An optimum is followed while its log-likelihood is within this much of the best.
const FOLLOW_MARGIN: f64 = 4.0;
/// The most optima that are carried from one group to the next.
const MAX_WARM_STARTS: usize = 4;
/// The number of regular searches in the time that a window takes to be replaced entirely.
const SEARCHES_PER_WINDOW: usize = 32;
/// A value that enters or leaves prompts a search if it is this many standard deviations out.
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

/// Takes a window's number, its fit and its residuals, and says whether to go on.
type Visit<'a> = dyn FnMut(usize, Result<Fitted<GarchModel>>, &[f64]) -> bool + 'a;

/// The fits of the windows of one series, which can stop and go on when the series has grown.
pub struct RollingFit {
    fit: GarchFit,
    window: usize,
    stride: usize,
    /// The windows of the whole groups so far.
    finished: usize,
    /// The current group: a window in each lane.
    group: Problem,
    /// The window that is being searched, in all lanes.
    searched: Problem,
    /// The optima of the last window of the group before.
    warm_starts: Vec<WarmStart>,
    /// The optima of the current group.
    tracks: Vec<Track>,
    days_since_search: usize,
}

impl RollingFit {
    /// The best optimum that is known for the window in `lane`.
    fn best(&self, lane: usize) -> Option<Optimum> {
        best_track(&self.tracks, lane)?.optima[lane]
    }

    /// The best optimum of each window, to the full tolerance.
    fn finish(&mut self) -> [Option<Optimum>; LANES] {
        self.group.finish(std::array::from_fn(|lane| best_track(&self.tracks, lane)))
    }

    /// The second best optimum of each window, if it is nearly as good as the best.
    fn close_seconds(&self) -> [Option<Optimum>; LANES] {
        std::array::from_fn(|lane| {
            let (best, all) = (self.best(lane)?, self.tracks.iter().filter_map(|t| t.optima[lane]));
            let seconds = all.filter(|other| rivals::is_close_second(other, &best));
            seconds.min_by(|a, b| a.cost.total_cmp(&b.cost))
        })
    }

    /// The best cost so far in each wanted lane.
    fn to_beat(&self, wanted: [bool; LANES]) -> [Option<f64>; LANES] {
        std::array::from_fn(|lane| wanted[lane].then(|| cost(&self.best(lane))))
    }

    /// Solves the usable windows of a new group from each warm start.
    fn follow(&mut self, usable: [bool; LANES], reuses_hessians: bool) {
        self.tracks.clear();
        for start in &self.warm_starts {
            let track = self.group.follow(start, self.to_beat(usable), reuses_hessians);
            self.tracks.push(track);
        }
    }

    /// Searches the window in `lane` from fixed starts. Each good optimum that is new becomes a
    /// track, from this lane on: earlier windows must not profit from later data.
    fn search(&mut self, lane: usize, window: &[f64], usable: [bool; LANES]) {
        self.days_since_search = 0;
        if self.searched.load_one(window).is_err() {
            return;
        }
        let known = self.tracks.iter().filter_map(|track| track.optima[lane]);
        let known: Vec<_> =
            known.filter(|known| known.converged).map(|known| known.theta).collect();
        let mut found = self.searched.search(self.best(lane).filter(|best| best.converged), &known);
        found.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
        for optimum in found.into_iter().flatten() {
            let is_known = |old: Optimum| {
                old.cost < optimum.cost + 0.02 && same_optimum(&old.theta, &optimum.theta)
            };
            // A point on the wall of its cell is no optimum, so it is followed only if it beats the
            // best.
            let margin =
                if Region::is_on_cell_wall(&optimum.theta) { -1e-2 } else { FOLLOW_MARGIN };
            if optimum.cost < cost(&self.best(lane)) + margin
                && !self.tracks.iter().any(|track| track.optima[lane].is_some_and(is_known))
            {
                let later = std::array::from_fn(|k| k >= lane && usable[k]);
                let start = self.searched.start_at(&optimum);
                let track = self.group.follow(&start, self.to_beat(later), false);
                self.tracks.push(track);
            }
        }
    }

    /// Takes the best distinct optima of the last window as the starts of the next group.
    fn choose_warm_starts(&mut self) {
        let lane = LANES - 1;
        self.tracks.sort_by(|a, b| cost(&a.optima[lane]).total_cmp(&cost(&b.optima[lane])));
        let limit = cost(&self.best(lane)) + FOLLOW_MARGIN;
        self.warm_starts.clear();
        for (rank, track) in self.tracks.iter().enumerate() {
            let Some(optimum) = track.optima[lane].filter(|optimum| optimum.cost < limit) else {
                break;
            };
            let is_same_optimum = |better: &Track| {
                better.optima[lane].is_some_and(|b| same_optimum(&b.theta, &optimum.theta))
            };
            if self.warm_starts.len() < MAX_WARM_STARTS
                && !self.tracks[..rank].iter().any(is_same_optimum)
            {
                self.warm_starts.extend(self.group.start_after(track));
            }
        }
    }
}

fn best_track(tracks: &[Track], lane: usize) -> Option<&Track> {
    tracks.iter().min_by(|a, b| cost(&a.optima[lane]).total_cmp(&cost(&b.optima[lane])))
}

/// The cost of an optimum; infinite if there is none.
fn cost(optimum: &Option<Optimum>) -> f64 {
    optimum.as_ref().map_or(f64::INFINITY, |optimum| optimum.cost)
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
        self.rolling(window, stride)?.run(series, 0, residuals, &mut |index, fitted, residuals| {
            visit(index, fitted, residuals);
            true
        });
        Ok(())
    }

    /// The same fits, before the first of them is made.
    ///
    /// # Errors
    /// As [`Self::roll`].
    pub fn rolling(&self, window: usize, stride: usize) -> Result<RollingFit> {
        Ok(RollingFit {
            fit: *self,
            window,
            stride: stride.max(1),
            finished: 0,
            group: self.problem(window)?,
            searched: self.problem(window)?,
            warm_starts: Vec::new(),
            tracks: Vec::new(),
            days_since_search: 0,
        })
    }
}

impl RollingFit {
    /// Hands `visit` the windows of `series` from number `first_wanted` on, as [`GarchFit::roll`] does,
    /// until it returns `false`. `series` must start with that of any earlier call, whose work is reused.
    pub fn run(
        &mut self,
        series: &[f64],
        first_wanted: usize,
        residuals: Residuals,
        visit: &mut Visit<'_>,
    ) {
        if first_wanted < self.finished {
            (self.finished, self.days_since_search, self.warm_starts) = (0, 0, Vec::new());
        }
        let (window, stride) = (self.window, self.stride);
        let total = series.len().checked_sub(window).map_or(0, |spare| spare / stride + 1);
        for first in (self.finished..total).step_by(LANES) {
            let (count, days_since_search) = (LANES.min(total - first), self.days_since_search);
            let values = |lane: usize| &series[(first + lane) * stride..][..window];
            let usable = self.solve_group(series, first, count);
            let best =
                (first + count > first_wanted).then(|| (self.close_seconds(), self.finish()));
            if count == LANES {
                self.choose_warm_starts();
                self.finished += LANES;
            } else {
                // A later call solves this group again, with more windows in it.
                self.days_since_search = days_since_search;
            }
            let Some((seconds, best)) = best else { continue };
            let seconds = rivals::next_variances(&mut self.group, seconds);

            // A lane without an optimum is filtered too, with harmless parameters, and never read.
            let thetas = best.map(|optimum| optimum.map_or([0.5; _], |optimum| optimum.theta));
            let filtered = self.group.filter(&thetas, residuals == Residuals::Keep);
            for lane in first_wanted.saturating_sub(first)..count {
                let fitted = match &best[lane] {
                    Some(optimum) => self
                        .fit
                        .report(&self.group, lane, optimum, &filtered, values(lane))
                        .map(|fitted| {
                            rivals::marked(fitted, filtered.next_variance[lane], [seconds[lane]])
                        }),
                    None if usable[lane] => Err(Error::Degenerate),
                    None => Err(no_spread(values(lane))),
                };
                let residuals = if fitted.is_ok() { self.group.residuals(lane) } else { &[] };
                if !visit(first + lane, fitted, residuals) {
                    return;
                }
            }
        }
    }

    /// Finds the optima of `count` windows from number `first` on. Returns which of them vary.
    fn solve_group(&mut self, series: &[f64], first: usize, count: usize) -> [bool; LANES] {
        let (window, stride) = (self.window, self.stride);
        self.group.load(&series[first * stride..], window, stride, count);
        let usable = std::array::from_fn(|lane| lane < count && self.group.varies(lane));
        // Windows that lie far apart differ too much to share a Hessian.
        self.follow(usable, stride == 1);

        for lane in (0..count).filter(|&lane| usable[lane]) {
            self.days_since_search = self.days_since_search.saturating_add(stride);
            let start = (first + lane) * stride;
            let values = &series[start..][..window];
            // The days that left or entered since the last window, and the new first day.
            let mut changed_values = series[start.saturating_sub(stride)..=start]
                .iter()
                .chain(&values[window.saturating_sub(stride)..]);
            if self.days_since_search >= (window / SEARCHES_PER_WINDOW).max(2 * LANES)
                || !self.best(lane).is_some_and(|best| best.converged)
                || changed_values.any(|&x| self.group.deviations(lane, x) > OUTLIER)
            {
                self.search(lane, values, usable);
            }
        }
        usable
    }

    /// The passes that the solver has made so far.
    #[doc(hidden)]
    pub fn passes(&self) -> Passes {
        Passes { searching: self.searched.passes.searching, ..self.group.passes }
    }
}

impl std::fmt::Debug for RollingFit {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("RollingFit").field("finished", &self.finished).finish_non_exhaustive()
    }
}
