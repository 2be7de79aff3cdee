//! Weighted paths of a fitted model over a horizon, and the law of their totals.

use std::array;

use risk_dist::{Empirical, Garch, GarchState, NextDay, Stream};
use risk_measures::{Error, Estimate, Horizon, Result, RunningTotals, Tracker};

use super::proposal::{LANES, PLAIN_SHARE, Proposal, Shock};

/// How the mean and the volatility of a path respond to its P&L.
pub(crate) enum Dynamics {
    /// A filter that is GARCH or GJR, or stands in for one, from this state on. The compiler vectorises its lanes.
    Garch(Garch, GarchState),
    /// Any filter, with a copy of its tracker for each path.
    Tracker(Box<dyn Tracker>),
}

impl Dynamics {
    /// Those of an estimate, from the end of its window on. Without a filter the steps are independent.
    pub(super) fn of(estimate: &Estimate, steps: usize) -> Result<Self> {
        let Some(tracker) = estimate.tracker() else {
            let constant = Garch::new(1.0, 0.0, 0.0)?;
            return Ok(Self::Garch(constant, constant.state_at(1.0)));
        };
        Ok(match tracker.as_garch(steps) {
            Some((model, start)) => Self::Garch(model, start),
            None => Self::Tracker(tracker),
        })
    }
}

/// One simulated path.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Path {
    /// Its P&L over the horizon.
    pub(crate) total: f64,
    /// Its probability under the proposal, over its true one.
    ratio: f64,
}

impl Path {
    /// A path that was drawn from its true law.
    pub(crate) const fn plain(total: f64) -> Self {
        Self { total, ratio: 1.0 }
    }

    /// The weight under which a mean over whole batches of paths is unbiased.
    pub(crate) fn weight(&self) -> f64 {
        self.weight_at(PLAIN_SHARE)
    }

    fn weight_at(&self, plain_share: f64) -> f64 {
        (plain_share + (1.0 - plain_share) * self.ratio).recip()
    }
}

/// A model that is ready to be simulated.
pub(crate) struct Simulator<'a> {
    pub(crate) horizon: Horizon,
    pub(crate) proposal: &'a Proposal,
    /// The proposal's shocks for the model's innovations.
    pub(crate) shocks: &'a [Shock],
    pub(crate) dynamics: Dynamics,
}

impl Simulator<'_> {
    /// `count` paths, in batches of [`LANES`].
    pub(crate) fn paths(&self, count: usize, stream: &mut Stream) -> Vec<Path> {
        let mut paths = Vec::with_capacity(count + LANES);
        while paths.len() < count {
            paths.extend(match &self.dynamics {
                Dynamics::Garch(model, start) => self.garch_batch(model, *start, stream),
                Dynamics::Tracker(start) => self.tracker_batch(&**start, stream),
            });
        }
        paths.truncate(count);
        paths
    }

    fn garch_batch(&self, model: &Garch, start: GarchState, stream: &mut Stream) -> [Path; LANES] {
        let (mut means, mut variances) = ([start.mean; LANES], [start.variance; LANES]);
        self.batch(stream, |values| {
            for lane in 0..LANES {
                let state = GarchState { mean: means[lane], variance: variances[lane] };
                values[lane] = state.mean + state.variance.sqrt() * values[lane];
                let next = model.advance(state, values[lane]);
                (means[lane], variances[lane]) = (next.mean, next.variance);
            }
        })
    }

    fn tracker_batch(&self, start: &dyn Tracker, stream: &mut Stream) -> [Path; LANES] {
        let mut trackers: [_; LANES] = array::from_fn(|_| start.boxed_clone());
        let mut steps_left = self.horizon.steps();
        self.batch(stream, |values| {
            steps_left -= 1;
            for (tracker, value) in trackers.iter_mut().zip(values) {
                let NextDay { location, scale } = tracker.next();
                *value = location + scale * *value;
                if steps_left > 0 {
                    tracker.observe(*value, &[]);
                }
            }
        })
    }

    /// One batch. `step` turns the innovation of each lane into its P&L.
    #[inline]
    fn batch(&self, stream: &mut Stream, mut step: impl FnMut(&mut [f64; LANES])) -> [Path; LANES] {
        let mut running = RunningTotals::new(self.horizon);
        let (mut values, mut ratios) = ([0.0; LANES], [1.0; LANES]);
        for _ in 0..self.horizon.steps() {
            for (lane, slot) in self.proposal.draw(stream).into_iter().enumerate() {
                let Shock { value, ratio } = self.shocks[slot];
                values[lane] = value;
                ratios[lane] *= ratio;
            }
            step(&mut values);
            running.add(&values);
        }
        let totals = running.totals();
        array::from_fn(|lane| Path { total: totals[lane], ratio: ratios[lane] })
    }
}

/// The law of the total.
///
/// Dividing the weights by their sum would pass the noise of the body's large weights on to the
/// tail. Instead the share of plain paths in the weights is set so that they sum to the number of
/// paths, which hardly moves the small weights of the tail. That share is the root of
/// `Σ (1 − ratio) · weight`, and two Newton steps from the true share reach it.
pub(crate) fn law_of_totals(paths: &[Path]) -> Result<Empirical> {
    let mut share = PLAIN_SHARE;
    for _ in 0..2 {
        let terms = paths.iter().map(|path| (1.0 - path.ratio) * path.weight_at(share));
        let (sum, squares) = terms.fold((0.0, 0.0), |(sum, squares), t| (sum + t, squares + t * t));
        if squares > 0.0 {
            share = (share + sum / squares).clamp(0.5 * PLAIN_SHARE, 2.0 * PLAIN_SHARE);
        }
    }
    let (totals, weights): (Vec<f64>, Vec<f64>) =
        paths.iter().map(|path| (path.total, path.weight_at(share))).unzip();
    Empirical::weighted(&totals, &weights).map_err(|_| exploded())
}

pub(crate) fn exploded() -> Error {
    Error::Other("the simulated paths explode; use a shorter horizon".into())
}
