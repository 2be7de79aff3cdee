//! The audit of a capital for several steps.
//!
//! The law of the true total has no formula, so it is simulated from the true state at the end of
//! each window, and the secured positions of all windows are pooled.

use rayon::prelude::*;
use risk_dist::progress::Progress;
use risk_dist::{GarchState, NextDay, Prob, Process, Stream};
use risk_measures::{Error, Horizon, Result, Target, garch_paths};

use super::AuditFinding;
use super::finding::median_of_most;
use crate::horizon::paths::{Path, Simulator, exploded, law_of_totals};
use crate::horizon::pool::Pool;
use crate::horizon::proposal::{LANES, Proposal, Shock};
use crate::level::BuiltIn;
use crate::numeric::mean_and_sd;

/// The true paths after each window. They add little to the error that the windows themselves have.
const PATHS: usize = 20 * LANES;
/// The groups of windows, of which the jackknife leaves out one at a time.
const GROUPS: usize = 64;

/// What can follow a window of a known process.
pub(crate) struct TrueTotals<'a> {
    process: &'a dyn Process,
    pub(crate) horizon: Horizon,
    proposal: Proposal,
    shocks: Vec<Shock>,
    /// Half the range of the central 80% of the innovations.
    spread: f64,
}

/// A simulated window: the stream as it stood before it, its values, and the state after it.
pub(crate) type SimulatedWindow<'a> = (&'a Stream, &'a [f64], NextDay);

impl<'a> TrueTotals<'a> {
    pub(crate) fn new(process: &'a dyn Process, horizon: Horizon) -> Self {
        let (law, proposal) = (process.innovations(), Proposal::new(horizon.steps()));
        let spread = 0.5 * (law.quantile(Prob::nearest(0.9)) - law.quantile(Prob::nearest(0.1)));
        let spread = if spread > 0.0 { spread } else { 1.0 };
        Self { process, horizon, shocks: proposal.shocks(law), proposal, spread }
    }

    /// A typical move over the horizon.
    pub(crate) fn unit(&self, next: NextDay) -> f64 {
        next.scale * self.spread * (self.horizon.steps() as f64).sqrt()
    }

    /// `count` paths after a window. A process that does not tell its dynamics gives only one: the
    /// window is simulated again, and run on.
    pub(crate) fn paths(
        &self,
        (start, values, next): SimulatedWindow<'_>,
        count: usize,
        stream: &mut Stream,
    ) -> Result<Vec<Path>> {
        let Some(model) = self.process.dynamics() else {
            let mut longer = vec![0.0; values.len() + self.horizon.steps()];
            self.process.simulate(&mut start.clone(), &mut longer);
            let message = "to audit a horizon, a longer window of the process must start as a shorter one does";
            let after = longer.strip_prefix(values).ok_or_else(|| Error::Other(message.into()))?;
            return Ok(vec![Path::plain(self.horizon.total(after))]);
        };
        let state = GarchState { mean: next.location, variance: next.scale * next.scale };
        let (horizon, dynamics) = (self.horizon, garch_paths(model, state));
        let simulator =
            Simulator { horizon, proposal: &self.proposal, shocks: &self.shocks, dynamics };
        let paths = simulator.paths(count, stream);
        if paths.iter().all(|path| path.total.is_finite()) { Ok(paths) } else { Err(exploded()) }
    }
}

/// A window that could be fitted.
pub(super) struct FittedWindow {
    /// Under a horizon: its stream, before and after the window was drawn.
    pub(super) streams: Option<Box<(Stream, Stream)>>,
    pub(super) next: NextDay,
    /// NaN where the guard has refused one.
    pub(super) capitals: Vec<f64>,
}

/// What one group of windows shows about one target.
#[derive(Clone)]
struct Tally {
    pool: Pool,
    /// Each capital over its true risk, where that is positive.
    ratios: Vec<f64>,
}

impl TrueTotals<'_> {
    /// A finding for each target, from windows of `window_len` values.
    pub(super) fn findings(
        &self,
        targets: &[Target],
        (windows, window_len): (&[FittedWindow], usize),
        failed: usize,
        progress: &Progress<'_>,
    ) -> Result<Vec<AuditFinding>> {
        let groups = windows.par_chunks(windows.len().div_ceil(GROUPS));
        let groups = groups.map(|group| self.tallies(targets, group, window_len, progress));
        let groups = groups.collect::<Result<Vec<_>>>()?;
        let unit = windows.iter().map(|w| self.unit(w.next)).sum::<f64>() / windows.len() as f64;
        let finding = |(at, &target): (usize, &Target)| {
            let pool_without = |left_out: Option<usize>| {
                let kept =
                    groups.iter().enumerate().filter(|&(number, _)| Some(number) != left_out);
                Pool::merged(kept.map(|(_, tallies)| &tallies[at].pool))
            };
            // The paths cannot show that a tail has no mean.
            let pool =
                target.of(self.process.innovations()).is_finite().then(|| pool_without(None));
            let level = pool.as_ref().and_then(|pool| {
                let levels =
                    (0..groups.len()).map(|group| pool_without(Some(group)).dual_level(target));
                let levels = levels.collect::<Option<Vec<f64>>>()?;
                let count = levels.len() as f64;
                Some((
                    pool.dual_level(target)?,
                    mean_and_sd(&levels).1 * (count - 1.0) / count.sqrt(),
                ))
            });
            let ratios = groups.iter().flat_map(|tallies| &tallies[at].ratios).copied().collect();
            AuditFinding {
                target,
                dual_level: level.map(|(level, _)| level),
                standard_error: level.map(|(_, error)| error),
                capital_ratio: pool.as_ref().and_then(|_| median_of_most(ratios, windows.len())),
                bias: pool.and_then(|pool| Some(unit * target.of(&pool.law()?))),
                failed: failed + windows.iter().filter(|w| w.capitals[at].is_nan()).count(),
                infinite: windows.iter().filter(|w| w.capitals[at].is_infinite()).count(),
            }
        };
        Ok(targets.par_iter().enumerate().map(finding).collect())
    }

    fn tallies(
        &self,
        targets: &[Target],
        windows: &[FittedWindow],
        window_len: usize,
        progress: &Progress<'_>,
    ) -> Result<Vec<Tally>> {
        let mut tallies = vec![Tally { pool: Pool::new(), ratios: Vec::new() }; targets.len()];
        let (mut values, mut reporter) = (vec![0.0; window_len], progress.reporter());
        for FittedWindow { streams, next, capitals } in windows {
            let mixed = || Error::Other("the estimator must keep to one horizon".into());
            let (before, mut after) = *streams.clone().ok_or_else(mixed)?;
            if self.process.dynamics().is_none() {
                self.process.simulate(&mut before.clone(), &mut values);
            }
            let paths = self.paths((&before, &values, *next), PATHS, &mut after)?;
            let law = (paths.len() > 1).then(|| law_of_totals(&paths)).transpose()?;
            for ((tally, target), &capital) in tallies.iter_mut().zip(targets).zip(capitals) {
                let needs_finite =
                    BuiltIn::of(target.risk).is_some_and(BuiltIn::needs_finite_capitals);
                if capital.is_nan() {
                    continue;
                } else if capital.is_finite() || !needs_finite {
                    tally.pool.add(&paths, capital, self.unit(*next));
                }
                let risk = law.as_ref().map(|law| target.of(law)).filter(|&risk| risk > 0.0);
                tally.ratios.extend(risk.map(|risk| capital / risk));
            }
            if !reporter.advance(0) {
                return Err(Error::Cancelled);
            }
        }
        Ok(tallies)
    }
}
