//! The entry point of the likelihood: load windows, search or follow their optima, and convert the
//! results from standardised units to those of the data.

use super::filter::FilterOutput;
use super::kernel::evaluate;
use super::solver::{SEARCH_MARGIN, Stopping, solve};
use super::vector::Row;
use super::windows::Windows;
use super::{
    BETA, Density, Evaluation, GAIN, INVERSE_DF, LANES, LOSS, MU, OMEGA, Optimum, PHI, Request,
    Spec, Start, Theta, Variance,
};
use crate::checks::no_spread;
use crate::{Error, Fitted, Result};

/// A single fit has converged when a step would gain less log-likelihood than this.
const TOLERANCE: f64 = 1e-9;
/// The same for a window of a rolling fit.
const ROLLING_TOLERANCE: f64 = 1e-4;
/// The same for a cell of a search, which only has to find the right hill.
const SEARCH_TOLERANCE: f64 = 1e-2;

/// Whether two points are close enough to count as one local optimum: within about 15% in each
/// parameter of the variance and the tail. For `beta` that is 15% of `1 − beta`, which sets how
/// long a shock is remembered.
pub(crate) fn same_optimum(a: &Theta, b: &Theta) -> bool {
    let memory = 0.15 * (1.0 - a[BETA].max(b[BETA]));
    let near = |i: usize, slack: f64| (a[i] - b[i]).abs() <= 0.15 * a[i].max(b[i]) + slack;
    (a[BETA] - b[BETA]).abs() <= memory + 1e-4
        && near(GAIN, 0.1 * memory)
        && near(LOSS, 0.1 * memory)
        && near(OMEGA, 1e-5)
        && near(INVERSE_DF, 0.01)
}

/// A model, and the windows that are loaded into its lanes.
pub(crate) struct Problem {
    spec: Spec,
    windows: Windows,
    residuals: Vec<Row>,
}

impl Problem {
    pub(crate) fn new(spec: Spec) -> Self {
        Self { spec, windows: Windows::default(), residuals: Vec::new() }
    }

    /// Puts `count` windows of `n` values, `stride` apart, into the lanes.
    pub(crate) fn load(&mut self, values: &[f64], n: usize, stride: usize, count: usize) {
        self.windows.load(&self.spec, values, n, stride, count);
    }

    /// Puts one window into every lane.
    pub(crate) fn load_one(&mut self, window: &[f64]) -> Result<()> {
        self.load(window, window.len(), 0, LANES);
        if self.varies(0) { Ok(()) } else { Err(no_spread(window)) }
    }

    pub(crate) fn varies(&self, lane: usize) -> bool {
        self.windows.varies(lane)
    }

    /// How far a value lies from the centre of a lane's window, in its standard deviations.
    pub(crate) fn deviations(&self, lane: usize, x: f64) -> f64 {
        (x - self.windows.centre[lane]).abs() / self.scale(lane)
    }

    /// Sets the parameters that the solver does not move, and in a cold start the mean too.
    fn start(&self, lane: usize, mut theta: Theta, warm: bool, to_beat: f64) -> Start {
        if !warm || self.spec.density == Density::Squares {
            [theta[MU], theta[PHI]] = self.windows.least_squares(&self.spec, lane);
        }
        if self.spec.variance == Variance::Unit {
            theta[OMEGA] = self.windows.scale[lane].powi(-2);
        }
        Start { theta, warm, to_beat }
    }

    /// A cold search of the window that fills all lanes. It gives, roughly, the best point in each
    /// cell of `beta`. A cell is given up once it cannot come near `known`, the lowest cost found
    /// by other means.
    pub(crate) fn search(&self, known: f64) -> [Option<Optimum>; LANES] {
        let start = |theta| self.start(0, theta, false, known + SEARCH_MARGIN);
        let starts = self.spec.cold_starts().map(|theta| theta.map(start));
        solve(
            &self.spec,
            &self.windows,
            starts,
            Stopping { tolerance: SEARCH_TOLERANCE, cells: true },
        )
    }

    /// The best point of a cold search, refined to the full tolerance.
    pub(crate) fn best(&self) -> Result<Optimum> {
        let found = self
            .search(f64::INFINITY)
            .into_iter()
            .flatten()
            .min_by(|a, b| a.cost.total_cmp(&b.cost));
        let mut starts = [None; LANES];
        starts[0] =
            found.map(|best| Start { theta: best.theta, warm: true, to_beat: f64::INFINITY });
        let stopping = Stopping { tolerance: TOLERANCE, cells: false };
        solve(&self.spec, &self.windows, starts, stopping)[0].ok_or(Error::Degenerate)
    }

    /// Solves each lane from `theta`, an optimum of a nearby window in the data's units. A lane is
    /// skipped if its entry in `to_beat` is `None`, and given up once it cannot get below that
    /// cost.
    pub(crate) fn follow(
        &self,
        theta: &Theta,
        to_beat: [Option<f64>; LANES],
    ) -> [Option<Optimum>; LANES] {
        let start =
            |lane: usize, cost| self.start(lane, self.standardised(lane, theta), true, cost);
        let starts = std::array::from_fn(|lane| to_beat[lane].map(|cost| start(lane, cost)));
        solve(
            &self.spec,
            &self.windows,
            starts,
            Stopping { tolerance: ROLLING_TOLERANCE, cells: false },
        )
    }

    /// The cost with its gradient and Hessian, in the first lane.
    pub(crate) fn evaluate_at(&self, theta: &Theta) -> Evaluation {
        let mut evaluations = [Evaluation::default(); LANES];
        let requests =
            std::array::from_fn(|lane| Request { theta: *theta, exact: true, wanted: lane == 0 });
        evaluate(&self.spec, &self.windows, &requests, &mut evaluations);
        evaluations[0]
    }

    /// Runs the recursions. Variances are on the standardised scale.
    pub(crate) fn filter(&mut self, thetas: &[Theta; LANES], keep_residuals: bool) -> FilterOutput {
        self.residuals.resize(if keep_residuals { self.windows.len() } else { 0 }, Row::default());
        self.windows.filter(&self.spec, thetas, &mut self.residuals)
    }

    /// The standardised residuals that the last `filter` kept.
    pub(crate) fn residuals(&self, lane: usize) -> impl ExactSizeIterator<Item = f64> {
        self.residuals.iter().map(move |row| row.0[lane % LANES])
    }

    /// The root mean square by which a lane's window was divided.
    pub(crate) fn scale(&self, lane: usize) -> f64 {
        self.windows.scale[lane]
    }

    /// Converts parameters for a lane's standardised window to those for the data.
    pub(crate) fn in_data_units(&self, lane: usize, theta: &Theta) -> Theta {
        let (centre, scale, mut theta) = (self.windows.centre[lane], self.scale(lane), *theta);
        theta[MU] = scale * theta[MU] + centre * (1.0 - theta[PHI]);
        theta[OMEGA] *= scale * scale;
        theta
    }

    /// The inverse of [`Self::in_data_units`].
    pub(crate) fn standardised(&self, lane: usize, theta: &Theta) -> Theta {
        let (centre, scale, mut theta) = (self.windows.centre[lane], self.scale(lane), *theta);
        theta[MU] = (theta[MU] - centre * (1.0 - theta[PHI])) / scale;
        theta[OMEGA] /= scale * scale;
        theta
    }

    /// An optimum in the data's units.
    pub(crate) fn report(&self, lane: usize, optimum: &Optimum) -> Fitted<Theta> {
        let days = (self.windows.len() - self.spec.lag_only_days()) as f64;
        let log_likelihood = -optimum.cost - days * self.scale(lane).ln();
        Fitted {
            model: self.in_data_units(lane, &optimum.theta),
            log_likelihood: (self.spec.density != Density::Squares).then_some(log_likelihood),
            converged: optimum.converged,
            bounds: self.spec.region().active(&optimum.theta),
        }
    }
}
