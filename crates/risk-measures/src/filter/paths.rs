//! Simulated paths of a fitted filter, many side by side.

use std::array;

use fearless_simd::{Level, dispatch};
use risk_dist::{Garch, GarchState, NextDay};

use super::Tracker;

/// The paths that are simulated together.
pub const PATH_LANES: usize = 48;

/// Takes a row for each step, with an innovation for each path, and replaces each by that path's P&L.
pub type PathSimulator = Box<dyn Fn(&mut [[f64; PATH_LANES]]) + Send + Sync>;

/// The paths of GARCH or GJR from this state on. The compiler vectorises them.
pub fn garch_paths(model: Garch, start: GarchState) -> PathSimulator {
    Box::new(move |steps| {
        let (mut means, mut variances) = ([start.mean; PATH_LANES], [start.variance; PATH_LANES]);
        dispatch!(Level::new(), _simd => for values in steps {
            for lane in 0..PATH_LANES {
                let state = GarchState { mean: means[lane], variance: variances[lane] };
                values[lane] = state.mean + state.variance.sqrt() * values[lane];
                let next = model.advance(state, values[lane]);
                (means[lane], variances[lane]) = (next.mean, next.variance);
            }
        });
    })
}

/// The paths of any filter, with a copy of its tracker for each. Its signals are missing on them.
pub(crate) fn tracker_paths(start: Box<dyn Tracker>, signals: usize) -> PathSimulator {
    let missing = vec![f64::NAN; signals];
    Box::new(move |steps| {
        let mut trackers: [_; PATH_LANES] = array::from_fn(|_| start.boxed_clone());
        for (steps_left, values) in (0..steps.len()).rev().zip(steps) {
            for (tracker, value) in trackers.iter_mut().zip(values) {
                let NextDay { location, scale } = tracker.next();
                *value = location + scale * *value;
                if steps_left > 0 {
                    tracker.observe(*value, &missing);
                }
            }
        }
    })
}
