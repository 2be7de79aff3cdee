//! The simulation behind the corrections of a scale.

use std::sync::Arc;

use rayon::prelude::*;
use risk_dist::{Garch, GarchProcess, Law, NextDay, Normal, Process, SkewT, StudentT, TailProb};
use risk_fit::{GarchFit, GpdFit, Mean, SkewTFit, StudentTFit};
use risk_measures::{Estimator, Family, Filter, Filtered, PlugIn, Result, Risk, Tail, Target};

use super::basis::{TERMS, Terms};
use super::scale::Model;
use super::solve::{LARGEST_LOG, Point, Problem, World};
use super::table::{RISKS, Table};
use crate::draws::{Plan, standardise};

/// Beyond this window a correction shrinks like `1 / n`.
pub(super) const LARGEST: usize = 1000;
const INDEPENDENT_SIZES: [usize; 7] = [25, 35, 50, 75, 125, 250, LARGEST];
const GARCH_SIZES: [usize; 5] = [100, 150, 250, 500, LARGEST];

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
fn design(model: Model) -> Result<Vec<Box<dyn Process>>> {
    if let Some(fit) = model.garch() {
        let family = if let Model::Parametric(estimator) = model {
            estimator.family()
        } else {
            Family::StudentT
        };
        return PROCESSES.into_iter().map(|design| garch_process(fit, family, design)).collect();
    }
    let law = |(df, skew): (f64, f64)| -> Result<Box<dyn Process>> {
        Ok(if model == Model::Student {
            Box::new(StudentT::new(0.0, 1.0, df)?)
        } else {
            Box::new(SkewT::new(0.0, 1.0, df.max(2.8), skew)?)
        })
    };
    let dfs = [100.0, 30.0, 15.0, 10.0, 8.0, 6.5, 5.0, 4.3, 3.7, 3.2, 2.8, 2.3];
    dfs.into_iter().zip([1.0, 0.75, 1.3, 0.85].into_iter().cycle()).map(law).collect()
}

/// One refit to a simulated window, placed in units of the true innovation.
struct Refit {
    terms: Terms,
    law: Arc<dyn Law>,
    fitted: NextDay,
    truth: NextDay,
    anchor: f64,
    /// The capital of the first level's VaR, corrected as the estimator does it.
    var: f64,
}

pub(super) struct Simulation {
    model: Model,
    worlds: Vec<(Box<dyn Process>, Vec<Refit>)>,
}

impl Simulation {
    /// A `thorough` run, as for a table, is six times as long.
    pub(super) fn new(model: Model, size: usize, thorough: bool) -> Result<Self> {
        let estimator: Box<dyn Estimator> = match model {
            Model::Student => Box::new(PlugIn::new(StudentTFit::new())),
            Model::Skewed => Box::new(PlugIn::new(SkewTFit::new())),
            Model::Parametric(estimator) => Box::new(estimator),
            Model::Filter(fit) => Box::new(Filtered::new(
                Filter::garch(fit),
                super::gpd(Tail::gpd(GpdFit::default())),
            )),
        };
        let prepared = estimator
            .prepare(size, &[Target::var(TailProb::new((-model.depths().first).exp())?)])?;
        let samples = (350_000 / size).min(1200) * if thorough { 6 } else { 1 };
        let world = |(index, process): (usize, Box<dyn Process>)| {
            let draws = Plan::new(samples).simulate(
                &format!("scale table {index}"),
                &*process,
                size,
                |window, truth| {
                    let estimate = prepared.estimate(window)?;
                    let (fitted, var) =
                        (estimate.placement(), estimate.capitals().map(|c| c.value).sum());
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
                        var,
                    }))
                },
            )?;
            Ok((process, draws.kept.into_iter().flatten().collect()))
        };
        Ok(Self {
            model,
            worlds: design(model)?.into_iter().enumerate().map(world).collect::<Result<_>>()?,
        })
    }

    /// The coefficients of one measure at one node of the model's depths.
    pub(super) fn calibrate(&self, risk: Risk, index: usize) -> Terms {
        let level = (-self.model.depths().at(index)).exp();
        let point = |refit: &Refit| {
            let capital = match self.model {
                Model::Filter(_) => refit.var,
                _ => {
                    refit.fitted.scale
                        * Target::new(risk, TailProb::new(level).ok()?).of(&refit.law)
                        - refit.fitted.location
                }
            };
            let (anchor, base) = (
                standardise(refit.anchor, refit.truth),
                (capital - refit.anchor) / refit.truth.scale,
            );
            let point =
                Point { terms: refit.terms, anchor, base, floor: f64::NEG_INFINITY, weight: 1.0 };
            (risk != Risk::Expectile || base.is_finite()).then_some(point)
        };
        let worlds = self.worlds.par_iter().map(|(process, refits)| {
            let mut points: Vec<Point> = refits.iter().filter_map(point).collect();
            let weight = (points.len() as f64).recip();
            points.iter_mut().for_each(|point| point.weight = weight);
            World { law: process.innovations(), points }
        });
        let (penalties, bounds) = (self.model.penalties(), [[-1.0, LARGEST_LOG]; TERMS]);
        Problem { risk, level, worlds: worlds.collect(), penalties, bounds }.solve([0.0; TERMS])
    }
}

/// `None` if this is no table of a scale.
pub(super) fn table(name: &str, only: Option<usize>) -> Option<Result<Table>> {
    let (_, model) = Model::tabulated().find(|entry| entry.0 == name)?;
    let sizes = if model.garch().is_some() { &GARCH_SIZES[..] } else { &INDEPENDENT_SIZES[..] };
    let rows = |&size: &usize| {
        let simulation = Simulation::new(model, size, true)?;
        let nodes = |risk| {
            if matches!(model, Model::Filter(_)) && risk != Risk::Var {
                0
            } else {
                model.depths().count
            }
        };
        Ok((
            size,
            RISKS.map(|(risk, _)| {
                (0..nodes(risk)).map(|index| simulation.calibrate(risk, index)).collect()
            }),
        ))
    };
    Some(
        sizes
            .iter()
            .filter(|&&size| only.is_none_or(|only| only == size))
            .map(rows)
            .collect::<Result<_>>()
            .map(Table),
    )
}
