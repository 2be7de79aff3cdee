//! The capitals of a horizon from simulated paths, and their correction.

use std::sync::Arc;

use rayon::prelude::*;
use risk_dist::{Empirical, Law, Stream, TailProb};
use risk_measures::{Capital, Error, Estimate, Horizon, Result, Risk, Target};

use super::paths::{Simulator, law_of_totals};
use super::proposal::{LANES, Proposal};
use super::{Figures, HorizonCalibration, Observer, carried_over, estimate_of};
use crate::draws::SimulationPlan;

/// The simulated steps that share a stream, a thread and a report of progress.
const STEPS_PER_CHUNK: usize = 120_000;
/// A level needs this many plain paths' worth of tail. The importance sampling puts far more there.
const LEAST_IN_TAIL: f64 = 10.0;
/// A correction for one step reaches the PIT below this probability. Nearer the median no correction means anything.
const CORRECTED_PIT: f64 = 0.25;
/// The rounds in which the level of a corrected VaR is found. Each gains about a digit.
const PIT_ROUNDS: usize = 4;

/// The simulation of one horizon, ready for any estimate.
pub(super) struct SimulatedRule {
    proposal: Proposal,
    plan: SimulationPlan,
    calibration: Option<HorizonCalibration>,
    observer: Option<Observer>,
}

impl SimulatedRule {
    pub(super) fn new(
        steps: usize,
        plan: SimulationPlan,
        calibration: Option<HorizonCalibration>,
        observer: Option<Observer>,
        targets: &[Target],
    ) -> Result<Self> {
        let (paths, allowed) = (plan.samples, "from 100 to 100,000,000");
        if !(100..=100_000_000).contains(&paths) {
            return Err(Error::Option {
                name: "the number of paths",
                value: paths as f64,
                allowed,
            });
        }
        let least = targets.iter().map(|target| target.alpha.get()).fold(1.0, f64::min);
        let needed = (LEAST_IN_TAIL / least).round();
        if (paths as f64) < needed {
            return Err(Error::Other(format!(
                "{paths} paths are too few for a tail probability of {least}; use --samples {needed}"
            )));
        }
        Ok(Self { proposal: Proposal::new(steps), plan, calibration, observer })
    }

    pub(super) fn estimate(
        &self,
        horizon: Horizon,
        values: &[f64],
        one_step: &Estimate,
    ) -> Result<Estimate> {
        let totals = Totals {
            law: Arc::new(self.law_of_totals(horizon, values, one_step)?),
            steps: horizon.steps(),
            step_mean: one_step.placement().location,
        };
        let shifts = self.calibration.map(|table| table.shifts(values.len(), totals.steps));
        let figures = |capital: Capital| {
            let Capital { target, value, plug_in, correction, .. } = capital;
            let correction = carried_over(correction);
            // A tail without a mean has none over several steps either, whatever the paths show.
            if plug_in.is_infinite() {
                return Figures { target, value, plug_in, correction };
            }
            let long = target.of(&*totals.law);
            let (value, correction) = match shifts.and_then(|shifts| shifts.stricter(target)) {
                Some((stricter, kind)) => (stricter.of(&*totals.law), kind),
                None => (long + totals.growth(long, plug_in) * (value - plug_in), correction),
            };
            Figures { target, value, plug_in: long, correction }
        };
        let grown: Vec<Figures> = one_step.capitals().map(figures).collect();
        // Each figure grew by its own factor, which could have put them out of order.
        let ordered = grown.iter().map(|&figures| {
            let milder = grown.iter().filter(|other| figures.target.covers(&other.target));
            Figures {
                value: milder.map(|other| other.value).fold(figures.value, f64::max),
                ..figures
            }
        });
        let mut estimate = estimate_of(&ordered.collect::<Vec<_>>())?.with_law(totals.law.clone());

        let is_corrected =
            one_step.capitals().any(|c| c.target.risk == Risk::Var && c.value != c.plug_in);
        if let Some(shifts) = shifts {
            estimate.set_pit(move |total| shifts.level_read_at(totals.law.cdf(total)));
        } else if is_corrected
            && let Some((law, pit)) = one_step.forecast_law().zip(one_step.pit_function(values))
        {
            estimate.set_pit(move |total| totals.scaled_pit(total, &law, &*pit));
        }
        Ok(estimate)
    }

    pub(super) fn law_of_totals(
        &self,
        horizon: Horizon,
        values: &[f64],
        one_step: &Estimate,
    ) -> Result<Empirical> {
        let innovations = one_step.innovations().ok_or_else(|| {
            Error::Other("the model has no law to simulate a horizon from; use gjr+gpd".into())
        })?;
        let simulator = Simulator {
            horizon,
            proposal: &self.proposal,
            shocks: &self.proposal.shocks(&**innovations),
            dynamics: one_step.paths(horizon.steps()),
        };
        let seed = self.plan.seed.wrapping_add(window_key(values));
        let chunk_len = LANES * STEPS_PER_CHUNK.div_ceil(LANES * horizon.steps());
        let chunk = |number: usize| {
            let count = chunk_len.min(self.plan.samples - number * chunk_len);
            let paths = simulator.paths(count, &mut Stream::new(seed, "horizon", number as u64));
            let goes_on = self.observer.as_ref().is_none_or(|observer| observer(count));
            goes_on.then_some(paths).ok_or(Error::Cancelled)
        };
        let chunks = (0..self.plan.samples.div_ceil(chunk_len)).into_par_iter().map(chunk);
        law_of_totals(&chunks.collect::<Result<Vec<_>>>()?.concat())
    }
}

/// A number that differs from window to window, so that the errors of their simulations are
/// independent and average out. It reads only whether each value is above the one before, so the
/// same window gets the same paths in any unit, and wherever it stands in a series.
fn window_key(values: &[f64]) -> u64 {
    let rises = values.windows(2).map(|pair| u64::from(pair[1] > pair[0]));
    rises.fold(0, |key: u64, rise| (key ^ rise).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29))
}

/// The simulated law of the total.
struct Totals {
    law: Arc<Empirical>,
    steps: usize,
    /// The filter's mean for the first step.
    step_mean: f64,
}

impl Totals {
    /// The part of a capital for the horizon that does not come from the filter's mean.
    fn at_risk(&self, capital: f64) -> f64 {
        capital + self.steps as f64 * self.step_mean
    }

    /// How much a plug-in grows from one step to the horizon, net of the filter's mean.
    fn growth(&self, long: f64, short: f64) -> f64 {
        let growth = self.at_risk(long) / (short + self.step_mean);
        if growth > 0.0 && growth.is_finite() { growth } else { (self.steps as f64).sqrt() }
    }

    /// The level whose VaR a total just meets, under a correction in the proportion of one step.
    ///
    /// At a given level, the total stands for a loss in one step, whose corrected `pit` is a better
    /// level. `law` is that step's uncorrected law.
    fn scaled_pit(&self, total: f64, law: &dyn Law, pit: &dyn Fn(f64) -> f64) -> f64 {
        let uncorrected = self.law.cdf(total);
        if uncorrected >= CORRECTED_PIT {
            return uncorrected;
        }
        (0..PIT_ROUNDS).fold(uncorrected, |level, _| {
            let Ok(alpha) = TailProb::new(level.max(1e-12)) else { return level };
            let growth = self.growth(self.law.var(alpha), law.var(alpha));
            pit(self.step_mean - self.at_risk(-total) / growth).min(CORRECTED_PIT)
        })
    }
}
