//! Following an optimum from one group of windows to the next.

use super::solver::{Given, Start};
use super::{Curvature, LANES, MU, OMEGA, Optimum, Problem, SLOTS, Theta};

/// A window of a rolling fit has converged when a step would gain less log-likelihood than this.
const TOLERANCE: f64 = 1e-4;
/// The same for `f32` passes. Their last step leaves far less than that to the finish.
const F32_TOLERANCE: f64 = 2e-3;
/// The same for the finish. Its Hessian is one `f32` step old, so its own last step must be shorter.
const FINISH_TOLERANCE: f64 = 1e-5;

/// One local optimum, followed through the windows of a group.
#[derive(Clone, Debug)]
pub(crate) struct Track {
    /// `None` in a lane where it was not followed.
    pub(crate) optima: [Option<Optimum>; LANES],
    /// The curvature with which each lane ended.
    curvatures: Vec<Curvature>,
}

/// An optimum of one window, from which later ones are solved.
#[derive(Clone, Debug)]
pub(crate) struct WarmStart {
    /// In the data's units.
    theta: Theta,
    /// The Hessian, if it is recent, and the scale of the window that it belongs to.
    curvature: Option<(Curvature, f64)>,
}

impl Problem {
    /// A point that a search found, as a start for the same window and later ones.
    pub(crate) fn start_at(&self, found: &Optimum) -> WarmStart {
        WarmStart { theta: self.in_data_units(0, &found.theta), curvature: None }
    }

    /// Where a track stands in the last lane, as a start for the next group.
    pub(crate) fn start_after(&self, track: &Track) -> Option<WarmStart> {
        let (lane, optimum) = (LANES - 1, track.optima[LANES - 1]?);
        let curvature =
            optimum.has_own_curvature.then(|| (track.curvatures[lane], self.scale(lane)));
        Some(WarmStart { theta: self.in_data_units(lane, &optimum.theta), curvature })
    }

    /// Solves each lane from an optimum of a nearby window, in `f32` if it can. A lane is skipped if its
    /// entry in `to_beat` is `None`, and given up once it cannot get below that cost. With
    /// `reuses_hessian`, the first step takes that of the start.
    pub(crate) fn follow(
        &mut self,
        from: &WarmStart,
        to_beat: [Option<f64>; LANES],
        reuses_hessian: bool,
    ) -> Track {
        let start =
            |lane: usize, cost| self.start(lane, self.standardised(lane, &from.theta), true, cost);
        let mut starts = std::array::from_fn(|lane| to_beat[lane].map(|cost| start(lane, cost)));
        if let Some((curvature, scale)) =
            from.curvature.as_ref().filter(|_| reuses_hessian && self.spec.has_quick_passes())
        {
            for (lane, start) in starts.iter_mut().enumerate() {
                let Some(start) = start else { continue };
                // The mean is measured in the window's scale, and `omega` in its square.
                let (mut units, ratio) = ([1.0; SLOTS], self.scale(lane) / scale);
                (units[MU], units[OMEGA]) = (ratio, ratio * ratio);
                let converted = &mut self.evaluations[lane].curvature;
                for (i, row) in curvature.iter().enumerate() {
                    converted[i] = std::array::from_fn(|j| row[j] * units[i] * units[j]);
                }
                start.given = Given::Nearby;
            }
        }
        let optima = self.solve(starts, self.goal(TOLERANCE), Some(F32_TOLERANCE));
        Track { optima, curvatures: self.evaluations.iter().map(|last| last.curvature).collect() }
    }

    /// The optimum of each lane's track, to the full tolerance and in double precision. It usually
    /// takes one pass, without the curvature.
    pub(crate) fn finish(&mut self, tracks: [Option<&Track>; LANES]) -> [Option<Optimum>; LANES] {
        let optima: [Option<Optimum>; LANES] =
            std::array::from_fn(|lane| tracks[lane]?.optima[lane]);
        if !self.windows.has_f32_rows() {
            return optima;
        }
        let starts = std::array::from_fn(|lane| {
            let single = optima[lane]?;
            self.evaluations[lane].curvature = tracks[lane]?.curvatures[lane];
            let given = if single.converged { Given::Own } else { Given::Nothing };
            Some(Start { theta: single.theta, warm: true, given, to_beat: f64::INFINITY })
        });
        self.solve(starts, self.goal(FINISH_TOLERANCE), None)
    }
}
