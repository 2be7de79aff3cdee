//! The capitals of a horizon from simulated paths, and their correction.

use std::sync::Arc;

use rayon::prelude::*;
use risk_dist::{Empirical, Law, Stream, TailProb};
use risk_measures::{Capital, Error, Estimate, Horizon, Note, Result, Risk, Target, Window};

use super::autocorrelation::spread_factor;
use super::paths::{Simulator, law_of_totals};
use super::proposal::{LANES, Proposal};
use super::shifts::ShiftsBySize;
use super::{Figures, Observer, carried_over, ceiling, estimate_of};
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
    pub(super) shifts: Option<ShiftsBySize>,
    observer: Option<Observer>,
}

impl SimulatedRule {
    pub(super) fn new(
        steps: usize,
        plan: SimulationPlan,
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
        Ok(Self { proposal: Proposal::new(steps), plan, shifts: None, observer })
    }

    pub(super) fn estimate(
        &self,
        horizon: Horizon,
        window: Window<'_>,
        one_step: &Estimate,
    ) -> Result<Estimate> {
        let values = window.values();
        let totals = self.totals(horizon, values, one_step)?;
        let shifts = self.shifts.as_ref().map(|shifts| shifts.after(window));
        let figures = |capital: Capital| {
            let Capital { target, value, plug_in, correction, .. } = capital;
            let correction = carried_over(correction);
            // A tail without a mean has none over several steps either, whatever the paths show.
            let long = if plug_in.is_infinite() { plug_in } else { target.of(&*totals.law) };
            let stricter =
                shifts.and_then(|shifts| shifts.stricter(target).zip(Some(shifts.widening)));
            let (value, correction) = match stricter {
                _ if value.is_infinite() => (value, correction),
                Some(((stricter, kind), widening)) => {
                    (totals.widened(stricter.of(&*totals.law), widening), kind)
                }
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
        if totals.is_autocorrelated {
            estimate.add_note(Note::Autocorrelated);
        }

        let is_corrected =
            one_step.capitals().any(|c| c.target.risk == Risk::Var && c.value != c.plug_in);
        if let Some(shifts) = shifts {
            estimate.set_pit(move |total| {
                shifts
                    .level_read_at(totals.law.cdf(-totals.widened(-total, shifts.widening.recip())))
            });
        } else if is_corrected
            && let Some((law, pit)) = one_step.forecast_law().zip(one_step.pit_function(values))
        {
            estimate.set_pit(move |total| totals.scaled_pit(total, &law, &*pit));
        }
        Ok(estimate)
    }

    pub(super) fn totals(
        &self,
        horizon: Horizon,
        values: &[f64],
        one_step: &Estimate,
    ) -> Result<Totals> {
        let innovations = one_step.innovations().ok_or_else(|| {
            Error::Other("the model has no law to simulate a horizon from; use gjr+gpd".into())
        })?;
        let (steps, step_mean) = (horizon.steps(), one_step.placement().location);
        let spread = spread_factor(values, steps).filter(|_| !has_lagged_mean(one_step));
        let mut dynamics = one_step.paths();
        if one_step.is_filtered() {
            dynamics = ceiling::limited(dynamics, values, one_step.placement(), &**innovations);
        }
        if let Some(factor) = spread {
            let centre = step_mean + one_step.placement().scale * innovations.mean().unwrap_or(0.0);
            dynamics = Box::new(move |rows| {
                dynamics(rows);
                rows.as_flattened_mut()
                    .iter_mut()
                    .for_each(|x| *x = centre + factor * (*x - centre));
            });
        }
        let simulator = Simulator {
            horizon,
            proposal: &self.proposal,
            shocks: &self.proposal.shocks(&**innovations),
            dynamics,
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
        let law = Arc::new(law_of_totals(&chunks.collect::<Result<Vec<_>>>()?.concat())?);
        let greatest_loss = horizon.greatest_loss();
        Ok(Totals { law, steps, step_mean, greatest_loss, is_autocorrelated: spread.is_some() })
    }
}

/// Whether the filter's own paths are autocorrelated.
fn has_lagged_mean(estimate: &Estimate) -> bool {
    let is_lag = |&(name, value): &(&str, f64)| name == "phi" && value != 0.0;
    estimate.tracker().is_some_and(|tracker| tracker.parameters().model().iter().any(is_lag))
}

/// A number that differs from window to window, so that the errors of their simulations are
/// independent and average out. It reads only whether each value is above the one before, so the
/// same window gets the same paths in any unit, and wherever it stands in a series.
fn window_key(values: &[f64]) -> u64 {
    let rises = values.windows(2).map(|pair| u64::from(pair[1] > pair[0]));
    rises.fold(0, |key: u64, rise| (key ^ rise).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29))
}

/// The simulated law of the total.
pub(super) struct Totals {
    pub(super) law: Arc<Empirical>,
    steps: usize,
    /// The filter's mean for the first step.
    step_mean: f64,
    greatest_loss: f64,
    is_autocorrelated: bool,
}

impl Totals {
    /// The part of a capital for the horizon that does not come from the filter's mean.
    fn at_risk(&self, capital: f64) -> f64 {
        capital + self.steps as f64 * self.step_mean
    }

    /// A capital with that part multiplied by `factor`. A long position is widened in log returns, which add up.
    pub(super) fn widened(&self, capital: f64, factor: f64) -> f64 {
        let (widen, size) =
            (|loss: f64| loss + (factor - 1.0) * self.at_risk(loss), self.greatest_loss);
        match size.is_finite() {
            true if capital >= size => size,
            true => -size * (-widen(-size * (-capital / size).ln_1p()) / size).exp_m1(),
            false => widen(capital),
        }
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
