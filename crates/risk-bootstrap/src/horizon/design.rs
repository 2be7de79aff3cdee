//! Solves the shifts of a [`HorizonCalibration`](super::HorizonCalibration) by simulation.
//!
//! The level that is solved for delivers `α` on average over twelve GARCH processes, with
//! persistence from 0.9 to 0.98 and shocks from normal to Student's t with 5 degrees. For
//! `gjr+gpd` at window 500, the ten-day 1% VaR is read at about 0.85%. `cargo xtask tables
//! horizon` writes the table, in about a quarter of an hour of processor time.

use risk_dist::progress::Progress;
use risk_dist::{Garch, GarchProcess, Law, Normal, Process, SkewT, Stream, StudentT, root};
use risk_measures::{Error, Family, Forecaster, Horizon, Result, Risk, TailProb, Target, Window};

use super::calibration::{COMMITTED, Model, STEPS, Shocks};
use super::paths::Path;
use super::pool::Pool;
use super::proposal::LANES;
use super::shifts::{ALPHAS, RISKS, Shifts, mean_error_factor};
use super::simulated::SimulatedRule;
use crate::audit::TrueTotals;
use crate::draws::SimulationPlan;

/// How much is simulated.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// The windows, over all processes.
    windows: usize,
    /// The paths of each window's fitted model.
    paths: usize,
}

impl Effort {
    const TABLE: Self = Self { windows: 12_000, paths: 30 * LANES };

    /// Little enough for a user to wait for.
    pub(super) fn on_demand(steps: usize) -> Self {
        Self { windows: (600_000 / steps).clamp(1200, 3600), paths: 15 * LANES }
    }
}

/// The paths of each window's true process.
const TRUE_PATHS: usize = 2 * LANES;
/// Each fitted law is kept as its capitals at these depths `−ln α`: the first, the step and their number.
const DEPTHS: (f64, f64, usize) = (1.0, 0.4, 27);
/// The seed belongs to the definition of the table.
const SEED: u64 = 20;

/// The response to shocks and the persistence of the true processes, as daily returns have them.
const DYNAMICS: [(f64, f64); 4] = [(0.05, 0.98), (0.08, 0.98), (0.1, 0.95), (0.1, 0.9)];

/// The text of the committed table.
pub fn committed() -> &'static str {
    COMMITTED
}

/// The text of the table. Only the rows whose labels start with `prefix`, such as `gjr+gpd 250 `, are
/// solved anew.
///
/// # Errors
/// If a shift has no solution.
pub fn table(prefix: &str) -> Result<String> {
    let mut text = format!(
        "# Written by `cargo xtask tables horizon`. Model, sample size, steps and measure, then the shift\n\
         # ln(alpha / the level to read) at the tail probabilities {ALPHAS:?}.\n"
    );
    for (name, model) in Model::tabulated() {
        for size in model.sizes() {
            let start = format!("{name} {size} ");
            if !start.starts_with(prefix) {
                let kept = COMMITTED.split_inclusive('\n').filter(|row| row.starts_with(&start));
                text.extend(kept);
                continue;
            }
            let solved = solve(model, size, &STEPS, Effort::TABLE, &|_| true)?;
            for (steps, shifts) in STEPS.into_iter().zip(solved) {
                for (risk, row) in RISKS.into_iter().zip(shifts) {
                    let row = row.map(|shift| format!("{shift:.3}")).join(" ");
                    text += &format!("{}: {row}\n", label(&name, size, steps, risk));
                }
            }
        }
    }
    Ok(text)
}

pub(super) fn label(model: &str, size: usize, steps: usize, risk: Risk) -> String {
    format!("{model} {size} {steps} {}", if risk == Risk::Var { "var" } else { "es" })
}

/// The processes that the model describes rightly. Those of GJR and the ensemble are symmetric as well as not.
fn processes(model: Model) -> Result<Vec<GarchProcess>> {
    let student = |df| -> Result<Box<dyn Law>> { Ok(Box::new(StudentT::standardised(df)?)) };
    let innovations = |number: usize| -> Result<Box<dyn Law>> {
        match (model.shocks, number) {
            (Shocks::Family(Family::Normal), _) | (_, 0) => Ok(Box::new(Normal::STANDARD)),
            (Shocks::Family(Family::SkewT), 1) => Ok(Box::new(SkewT::new(0.0, 1.0, 8.0, 0.9)?)),
            (_, 1) => student(8.0),
            _ => student(5.0),
        }
    };
    let is_asymmetric =
        model.filter.is_none_or(|filter| filter.fit().is_some_and(|fit| fit.is_asymmetric()));
    let mut processes = Vec::new();
    for (response, persistence) in DYNAMICS {
        for number in 0..3 {
            let is_leveraged = is_asymmetric && processes.len() % 2 == 1;
            let gamma = if is_leveraged { response } else { 0.0 };
            let dynamics =
                Garch::new(1.0 - persistence, response - 0.5 * gamma, persistence - response)?;
            processes.push(GarchProcess::new(dynamics.with_gamma(gamma)?, innovations(number)?)?);
        }
    }
    Ok(processes)
}

/// One simulated window at one horizon.
struct Trial {
    /// The plug-in of each measure of [`RISKS`] at each of the [`DEPTHS`], widened for the error of the mean.
    plug_ins: Vec<f32>,
    /// What may truly follow the window, and a typical move.
    paths: Vec<Path>,
    unit: f64,
}

impl Trial {
    /// The plug-in of the measure at this position of [`RISKS`], at any depth.
    fn plug_in(&self, measure: usize, depth: f64) -> f64 {
        let (first, step, count) = DEPTHS;
        let place = (depth - first) / step;
        let node = (place as usize).min(count - 2);
        let [below, above] =
            [node, node + 1].map(|at| f64::from(self.plug_ins[measure * count + at]));
        below + (above - below) * (place - node as f64)
    }
}

/// The shifts for samples of this size, at each of these horizons.
pub(super) fn solve(
    model: Model,
    size: usize,
    all_steps: &[usize],
    effort: Effort,
    progress: &(dyn Fn(usize) -> bool + Sync),
) -> Result<Vec<Shifts>> {
    let trials = trials(model, size, all_steps, effort, &Progress::new(progress))?;
    let mut solved = vec![Shifts::default(); all_steps.len()];
    for (at, shifts) in solved.iter_mut().enumerate() {
        for (measure, (risk, row)) in RISKS.into_iter().zip(shifts).enumerate() {
            for (alpha, solution) in ALPHAS.into_iter().zip(row) {
                let target = Target::new(risk, TailProb::new(alpha)?);
                let mismatch = |shift: f64| {
                    let mut pool = Pool::new();
                    for trial in trials.iter().map(|trials| &trials[at]) {
                        let capital = trial.plug_in(measure, shift - alpha.ln());
                        pool.add(&trial.paths, capital, trial.unit);
                    }
                    pool.dual_level(target).map_or(f64::NAN, |level| (alpha / level).ln())
                };
                let unsolved = "no level of the simulated law is unbiased at this horizon; use a \
                                shorter one, a longer window, or correction=none";
                *solution = root::secant(mismatch, 0.2, 0.2, 1e-3)
                    .ok_or_else(|| Error::Other(unsolved.into()))?;
            }
        }
    }
    Ok(solved)
}

/// For each simulated sample, a trial at each horizon.
fn trials(
    model: Model,
    size: usize,
    all_steps: &[usize],
    effort: Effort,
    progress: &Progress<'_>,
) -> Result<Vec<Vec<Trial>>> {
    let forecaster = Forecaster::new(model.plug_in(), size, &[])?;
    let (first, step, count) = DEPTHS;
    let alphas = (0..count).map(|node| TailProb::new((-first - step * node as f64).exp()));
    let alphas = alphas.collect::<Result<Vec<_>, _>>()?;
    let targets = RISKS.iter().flat_map(|&risk| alphas.iter().map(move |&a| Target::new(risk, a)));
    let horizons = all_steps.iter().copied().map(Horizon::new).collect::<Result<Vec<_>>>()?;
    let paths = SimulationPlan { samples: effort.paths, seed: SEED };
    let rules =
        horizons.iter().map(|&horizon| SimulatedRule::new(horizon.steps(), paths, None, &[]));
    let rules = rules.collect::<Result<Vec<_>>>()?;

    let (processes, mut trials) = (processes(model)?, Vec::new());
    for (number, process) in processes.iter().enumerate() {
        let truths: Vec<_> =
            horizons.iter().map(|&horizon| TrueTotals::new(process, horizon)).collect();
        let trial = |stream: &mut Stream, values: &mut [f64]| {
            let start = stream.clone();
            let next = process.simulate(stream, values);
            let one_step = forecaster.forecast_after(Window::new(values))?;
            let at_horizon = |(rule, truth): (&SimulatedRule, &TrueTotals)| {
                let totals = rule.totals(truth.horizon, values, one_step.estimate())?;
                let widening = mean_error_factor(truth.horizon.steps(), size);
                let widened = |target: Target| totals.widened(target.of(&*totals.law), widening);
                Ok(Trial {
                    plug_ins: targets.clone().map(|target| widened(target) as f32).collect(),
                    paths: truth.paths((&start, values, next), TRUE_PATHS, stream)?,
                    unit: truth.unit(next),
                })
            };
            rules.iter().zip(&truths).map(at_horizon).collect()
        };
        let samples = effort.windows / processes.len();
        let plan = SimulationPlan { samples, seed: SEED + number as u64 };
        trials.extend(plan.run("horizon design", size, progress, trial)?.kept);
    }
    Ok(trials)
}
