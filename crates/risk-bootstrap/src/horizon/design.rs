//! Solves the table of [`HorizonCalibration`] by simulation.

use risk_dist::progress::Progress;
use risk_dist::{Garch, GarchProcess, Law, Normal, Process, SkewT, Stream, StudentT, root};
use risk_fit::GpdFit;
use risk_measures::{
    Ensemble, Error, Estimator, Family, Filtered, Forecaster, Horizon, Parametric, Result, Tail,
    TailProb, Target, Window,
};

use super::HorizonCalibration;
use super::calibration::{ALPHAS, COMMITTED, RISKS, STEPS, Volatility, WINDOWS};
use super::paths::Path;
use super::pool::Pool;
use super::proposal::LANES;
use super::simulated::SimulatedRule;
use crate::audit::{Audit, TrueTotals};
use crate::draws::SimulationPlan;

/// The simulated windows behind each row, over all its processes.
const WINDOWS_PER_ROW: usize = 12_000;
/// The paths of each window's fitted model, and of its true process.
const FITTED_PATHS: usize = 50 * LANES;
const TRUE_PATHS: usize = 2 * LANES;
/// Each fitted law is kept as its capitals at these depths `−ln α`: the first, the step and their number.
const DEPTHS: (f64, f64, usize) = (2.0, 0.25, 26);
/// The seed belongs to the definition of the table.
const SEED: u64 = 20;

/// The response to shocks and the persistence of the true processes, as daily returns have them.
const DYNAMICS: [(f64, f64); 4] = [(0.05, 0.98), (0.08, 0.98), (0.1, 0.95), (0.1, 0.9)];

/// The text of the committed table.
pub fn committed() -> &'static str {
    COMMITTED
}

/// The text of the table, or only the rows of one model, such as `gjr+gpd`, at one window.
///
/// # Errors
/// If a shift has no solution.
pub fn table(only: Option<(&str, usize)>) -> Result<String> {
    let mut text = format!(
        "# Written by `cargo xtask tables horizon`. Model, window, steps and measure, then the shift\n\
         # ln(alpha / the level to read) at the tail probabilities {ALPHAS:?}.\n"
    );
    for model in HorizonCalibration::all() {
        for window in WINDOWS {
            if only.is_none_or(|only| only == (&model.name(), window)) {
                text += &rows(model, window)?;
            }
        }
    }
    Ok(text)
}

pub(super) fn label(
    model: HorizonCalibration,
    window: usize,
    steps: usize,
    target: Target,
) -> String {
    format!("{} {window} {steps} {}", model.name(), target.name())
}

/// The processes that the model describes rightly. Those of GJR and the ensemble are symmetric as well as not.
fn processes(model: HorizonCalibration) -> Result<Vec<GarchProcess>> {
    let student = |df| -> Result<Box<dyn Law>> { Ok(Box::new(StudentT::standardised(df)?)) };
    let innovations = |number: usize| -> Result<Box<dyn Law>> {
        match (model.family, number) {
            (Some(Family::Normal), _) | (_, 0) => Ok(Box::new(Normal::STANDARD)),
            (Some(Family::SkewT), 1) => Ok(Box::new(SkewT::new(0.0, 1.0, 8.0, 0.9)?)),
            (_, 1) => student(8.0),
            _ => student(5.0),
        }
    };
    let mut processes = Vec::new();
    for (response, persistence) in DYNAMICS {
        for number in 0..3 {
            let is_leveraged = model.volatility != Volatility::Garch && processes.len() % 2 == 1;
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
    /// The plug-in of each measure of [`RISKS`] at each of the [`DEPTHS`].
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

fn rows(model: HorizonCalibration, window: usize) -> Result<String> {
    let (trials, mut text) = (trials(model, window)?, String::new());
    for (at, steps) in STEPS.into_iter().enumerate() {
        for (measure, risk) in RISKS.into_iter().enumerate() {
            let target = |alpha| TailProb::new(alpha).map(|alpha| Target::new(risk, alpha));
            let label = label(model, window, steps, target(ALPHAS[0])?);
            let solve = |alpha: f64| {
                let target = target(alpha)?;
                let mismatch = |shift: f64| {
                    let mut pool = Pool::new();
                    for trial in trials.iter().map(|trials| &trials[at]) {
                        pool.add(
                            &trial.paths,
                            trial.plug_in(measure, shift - alpha.ln()),
                            trial.unit,
                        );
                    }
                    pool.dual_level(target).map_or(f64::NAN, |level| (alpha / level).ln())
                };
                let shift = root::secant(mismatch, 0.2, 0.2, 1e-3);
                let unsolved = || Error::Other(format!("no shift solves {label} at {alpha}"));
                shift.map(|shift| format!("{shift:.3}")).ok_or_else(unsolved)
            };
            let shifts = ALPHAS.into_iter().map(solve).collect::<Result<Vec<_>>>()?;
            text += &format!("{label}: {}\n", shifts.join(" "));
        }
    }
    Ok(text)
}

/// For each simulated window, a trial at each of [`STEPS`].
fn trials(model: HorizonCalibration, window: usize) -> Result<Vec<Vec<Trial>>> {
    let tail = Tail::gpd(GpdFit::default());
    let plug_in: Box<dyn Estimator> = match (model.filter(), model.family) {
        (Some(filter), Some(family)) => Box::new(Parametric::new(filter, family)),
        (Some(filter), None) => Box::new(Filtered::new(filter, tail)),
        (None, _) => Box::new(Filtered::new(Ensemble::new(), tail.for_ensemble())),
    };
    let forecaster = Forecaster::new(plug_in, window, &[])?;
    let length = Audit::values_simulated(&forecaster);
    let (first, step, count) = DEPTHS;
    let alphas = (0..count).map(|node| TailProb::new((-first - step * node as f64).exp()));
    let alphas = alphas.collect::<Result<Vec<_>, _>>()?;
    let targets = RISKS.iter().flat_map(|&risk| alphas.iter().map(move |&a| Target::new(risk, a)));
    let horizons = STEPS.into_iter().map(Horizon::new).collect::<Result<Vec<_>>>()?;
    let paths = SimulationPlan { samples: FITTED_PATHS, seed: SEED };
    let rules =
        horizons.iter().map(|&horizon| SimulatedRule::new(horizon.steps(), paths, None, None, &[]));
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
                let law = rule.law_of_totals(
                    truth.horizon,
                    &values[length - window..],
                    one_step.estimate(),
                )?;
                Ok(Trial {
                    plug_ins: targets.clone().map(|target| target.of(&law) as f32).collect(),
                    paths: truth.paths((&start, values, next), TRUE_PATHS, stream)?,
                    unit: truth.unit(next),
                })
            };
            rules.iter().zip(&truths).map(at_horizon).collect()
        };
        let samples = WINDOWS_PER_ROW / processes.len();
        let plan = SimulationPlan { samples, seed: SEED + number as u64 };
        trials.extend(plan.run("horizon design", length, &Progress::new(&|_| true), trial)?.kept);
    }
    Ok(trials)
}
