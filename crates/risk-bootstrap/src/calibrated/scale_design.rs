//! Finds the coefficients of a [`ScaleModel`]: simulates windows from a dozen or more true processes, refits
//! each, and solves for the multipliers at which every process delivers the promised level.
//!
//! Under GARCH, with true and estimated volatility `σ` and `σ̂` and a multiplier `a`, a breach has
//! probability `F((μ̂ − μ + a σ̂ z) / σ)`. So the calibration is that of independent values, with
//! the capital in units of the true `σ`.
//!
//! A filter's share is one multiplier for all levels, because in a power tail a noise that
//! multiplies the scale inflates every level by the same factor. It also raises the figures whose
//! correction is labelled none, if the model corrects any other.

use std::sync::Arc;

use rayon::prelude::*;
use risk_dist::{Garch, GarchProcess, Law, NextDay, Normal, Process, SkewT, StudentT, TailProb};
use risk_fit::{GarchFit, GpdFit, Mean, SkewTFit, StudentTFit};
use risk_measures::{
    Error, Estimator, Family, Filter, Filtered, PlugIn, Result, Risk, Tail, Target, Window,
};

use super::basis::{MAX_TERMS, Terms};
use super::scale_model::ScaleModel;
use super::solve::{Calibration, MAX_LOG_MULTIPLIER, Scenario, SimulatedCapital};
use super::table::Table;
use crate::draws::SimulationPlan;
use crate::level::BuiltIn;
use crate::numeric::standardise;

/// The longest window that is simulated. Beyond it the coefficients shrink like `1 / n`.
pub(super) const LARGEST_WINDOW: usize = 1000;
/// The window lengths in the tables of the Student laws, and in those of GARCH and GJR.
const INDEPENDENT_SIZES: [usize; 7] = [25, 35, 50, 75, 125, 250, LARGEST_WINDOW];
const GARCH_SIZES: [usize; 5] = [100, 150, 250, 500, LARGEST_WINDOW];

/// Daily processes as `alpha + gamma/2`, persistence, the share of the response that only losses
/// have, `df` and skew. They span what is usually fitted to stocks, indices and currencies.
const PROCESSES: [[f64; 5]; 12] = [
    [0.03, 0.99, 0.0, 8.0, 1.0],
    [0.04, 0.90, 0.5, 5.0, 0.9],
    [0.05, 0.98, 0.8, 12.0, 0.8],
    [0.05, 0.60, 0.0, 7.0, 1.1],
    [0.07, 0.95, 0.3, 4.0, 1.0],
    [0.08, 0.99, 0.6, 6.0, 0.85],
    [0.10, 0.90, 0.0, 10.0, 0.95],
    [0.10, 0.97, 1.0, 7.0, 0.75],
    [0.12, 0.98, 0.2, 5.0, 1.15],
    [0.14, 0.80, 0.6, 4.5, 0.9],
    [0.16, 0.95, 0.4, 15.0, 1.0],
    [0.20, 0.90, 0.7, 6.0, 0.8],
];

/// One of the [`PROCESSES`], without the features that the `fit` and the `family` do not model.
fn garch_process(fit: GarchFit, family: Family, design: [f64; 5]) -> Result<Box<dyn Process>> {
    let [response, persistence, leverage, df, skew] = design;
    let gamma = if fit.is_asymmetric() { 2.0 * leverage * response } else { 0.0 };
    let dynamics = Garch::new(1.0 - persistence, response - 0.5 * gamma, persistence - response)?;
    let dynamics = dynamics
        .with_gamma(gamma)?
        .with_mean(0.0, if fit.mean() == Mean::Ar1 { 0.1 } else { 0.0 })?;
    Ok(Box::new(match family {
        Family::Normal => GarchProcess::new(dynamics, Normal::STANDARD)?,
        Family::StudentT => GarchProcess::new(dynamics, StudentT::standardised(df)?)?,
        _ => {
            // The committed tables are defined by paths that start as if there were no skew. The
            // start matters little, since the level of the variance drops out of the bias.
            let innovations = SkewT::new(0.0, 1.0, df, skew)?;
            GarchProcess::with_persistence(dynamics, innovations, dynamics.persistence())?
        }
    }))
}

/// The true processes that a model is calibrated on.
fn design(model: ScaleModel) -> Result<Vec<Box<dyn Process>>> {
    if let Some(fit) = model.garch() {
        let family = if let ScaleModel::Parametric(estimator) = model {
            estimator.family()
        } else {
            Family::StudentT
        };
        return PROCESSES.into_iter().map(|design| garch_process(fit, family, design)).collect();
    }
    let law = |(df, skew): (f64, f64)| -> Result<Box<dyn Process>> {
        Ok(if model == ScaleModel::StudentT {
            Box::new(StudentT::new(0.0, 1.0, df)?)
        } else {
            Box::new(SkewT::new(0.0, 1.0, df.max(2.8), skew)?)
        })
    };
    let dfs = [100.0, 30.0, 15.0, 10.0, 8.0, 6.5, 5.0, 4.3, 3.7, 3.2, 2.8, 2.3];
    dfs.into_iter().zip([1.0, 0.75, 1.3, 0.85].into_iter().cycle()).map(law).collect()
}

/// The estimate from one simulated window.
struct Refit {
    terms: Terms,
    /// The fitted law of the innovations.
    law: Arc<dyn Law>,
    /// The estimated location and scale of the next value.
    fitted: NextDay,
    /// The true ones.
    truth: NextDay,
    /// In money, like `own_var`.
    anchor: f64,
    /// The estimator's VaR at the first node, with any correction that it makes itself.
    own_var: f64,
}

/// How many windows are simulated.
#[derive(Clone, Copy)]
pub(super) enum Effort {
    /// Few enough for a user to wait for.
    OnDemand,
    /// Six times as many.
    Table,
}

/// The simulated estimates of one model at one window length. They serve every measure and level.
pub(super) struct DesignSimulation {
    model: ScaleModel,
    /// Each true process, with the refits to its windows.
    scenarios: Vec<(Box<dyn Process>, Vec<Refit>)>,
}

impl DesignSimulation {
    pub(super) fn new(model: ScaleModel, size: usize, effort: Effort) -> Result<Self> {
        let estimator: Box<dyn Estimator> = match model {
            ScaleModel::StudentT => Box::new(PlugIn::new(StudentTFit::new())),
            ScaleModel::SkewT => Box::new(PlugIn::new(SkewTFit::new())),
            ScaleModel::Parametric(estimator) => Box::new(estimator),
            ScaleModel::Filter(fit) => Box::new(Filtered::new(
                Filter::garch(fit),
                super::gpd(Tail::gpd(GpdFit::default())),
            )),
        };
        let level = TailProb::new((-model.depths().first).exp())?;
        let prepared = estimator.prepare(size, &[Target::var(level)])?;
        let samples = (350_000 / size).min(1200)
            * match effort {
                Effort::OnDemand => 1,
                Effort::Table => 6,
            };
        let scenario = |(index, process): (usize, Box<dyn Process>)| {
            let draws = SimulationPlan::new(samples).simulate(
                &format!("scale table {index}"),
                &*process,
                size,
                |window, truth| {
                    let estimate = prepared.estimate(Window::new(window))?;
                    let fitted = estimate.placement();
                    let own_var = estimate.capitals().next().map_or(f64::NAN, |var| var.value);
                    let anchor = if model.garch().is_some() {
                        -fitted.location
                    } else {
                        estimate.anchor().unwrap_or(0.0)
                    };
                    Ok(estimate.law().map(|law| Refit {
                        terms: model.terms(&estimate),
                        law: law.clone(),
                        fitted,
                        truth,
                        anchor,
                        own_var,
                    }))
                },
            )?;
            Ok((process, draws.kept.into_iter().flatten().collect()))
        };
        Ok(Self {
            model,
            scenarios: design(model)?
                .into_iter()
                .enumerate()
                .map(scenario)
                .collect::<Result<_>>()?,
        })
    }

    /// The coefficients of one measure at one node of the model's depths.
    pub(super) fn calibrate(&self, risk: Risk, index: usize) -> Result<Terms> {
        let measure = BuiltIn::of(risk)
            .ok_or_else(|| Error::Other("only VaR, ES and expectile VaR are calibrated".into()))?;
        let level = (-self.model.depths().at(index)).exp();
        let target = Target::new(risk, TailProb::new(level)?);
        let in_true_units = |refit: &Refit| {
            let capital = match self.model {
                ScaleModel::Filter(_) => refit.own_var,
                _ => refit.fitted.scale * target.of(&refit.law) - refit.fitted.location,
            };
            let base = (capital - refit.anchor) / refit.truth.scale;
            (base.is_finite() || !measure.needs_finite_capitals()).then_some(SimulatedCapital {
                terms: refit.terms,
                anchor: standardise(refit.anchor, refit.truth),
                base,
                floor: f64::NEG_INFINITY,
                weight: 1.0,
            })
        };
        let scenarios = self.scenarios.par_iter().map(|(process, refits)| {
            let mut capitals: Vec<_> = refits.iter().filter_map(in_true_units).collect();
            let weight = (capitals.len() as f64).recip();
            capitals.iter_mut().for_each(|capital| capital.weight = weight);
            Scenario { law: process.innovations(), capitals, emphasis: 1.0 }
        });
        let calibration = Calibration {
            measure,
            level,
            scenarios: scenarios.collect(),
            penalties: self.model.penalties(),
            bounds: [[-1.0, MAX_LOG_MULTIPLIER]; MAX_TERMS],
        };
        Ok(calibration.solve([0.0; MAX_TERMS]))
    }
}

/// Computes the table of this name, for all of its sizes or `only` one. `None` if no scale model has
/// such a table.
pub(super) fn table(name: &str, only: Option<usize>) -> Option<Result<Table>> {
    let (_, model) = ScaleModel::tabulated().find(|entry| entry.0 == name)?;
    let sizes = if model.garch().is_some() { &GARCH_SIZES[..] } else { &INDEPENDENT_SIZES[..] };
    let sizes = sizes.iter().filter(|&&size| only.is_none_or(|only| only == size));
    Some(sizes.map(|&size| Ok((size, rows(model, size)?))).collect::<Result<_>>().map(Table))
}

/// The coefficients of VaR, ES and expectile VaR at every node. A filter's share has only the first.
fn rows(model: ScaleModel, size: usize) -> Result<[Vec<Terms>; 3]> {
    let simulation = DesignSimulation::new(model, size, Effort::Table)?;
    let nodes = |risk| -> Result<Vec<Terms>> {
        (0..model.depths().count).map(|index| simulation.calibrate(risk, index)).collect()
    };
    Ok(match model {
        ScaleModel::Filter(_) => [nodes(Risk::Var)?, Vec::new(), Vec::new()],
        _ => [nodes(Risk::Var)?, nodes(Risk::Es)?, nodes(Risk::Expectile)?],
    })
}
