//! The multiplier of a scale as a function of the level, from a table or from a simulation.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use risk_dist::{Law, root};
use risk_measures::{Result, Risk};

use super::basis::{Terms, dot};
use super::scale_design::{DesignSimulation, Effort, LARGEST_WINDOW};
use super::scale_model::ScaleModel;
use super::solve::MAX_LOG_MULTIPLIER;
use super::table::{DepthGrid, Table};

/// The coefficients of one measure and one window length.
pub(super) struct MultiplierCurve {
    /// At the first nodes of `depths`, mildest level first. Never empty.
    nodes: Vec<Terms>,
    depths: DepthGrid,
}

impl MultiplierCurve {
    /// The curve as far as `depth`, from the model's table if that covers the window. Otherwise it
    /// is simulated; `simulation` keeps the simulated windows for the next curve of the same model.
    pub(super) fn new(
        model: ScaleModel,
        window: usize,
        risk: Risk,
        depth: f64,
        simulation: &mut Option<DesignSimulation>,
    ) -> Result<Self> {
        let row = ScaleModel::tabulated()
            .find(|(_, tabulated)| *tabulated == model)
            .and_then(|(name, _)| Table::committed(name)?.row(window, risk));
        let (size, depths) = (window.min(LARGEST_WINDOW), model.depths());
        let node = |index| match row {
            Some(row) => Ok(row.node(index)),
            None => Ok(simulated_node(model, size, risk, index, simulation)?
                .map(|coefficient| coefficient * size as f64 / window as f64)),
        };
        let ([_, deepest], _) = depths.around(depth);
        Ok(Self { nodes: (0..=deepest).map(node).collect::<Result<_>>()?, depths })
    }

    /// The first coefficient at the first node, which is the whole of a filter's share.
    pub(super) fn constant_term(&self) -> f64 {
        self.nodes[0][0]
    }

    /// The multiplier of an estimate with these `terms`. The log multiplier at a node is raised to
    /// the largest at any milder node, so that a stricter level never gets less capital.
    pub(super) fn multiplier(&self, terms: &Terms, depth: f64) -> f64 {
        let (around, share) = self.depths.around(depth);
        let logs = || self.nodes.iter().map(|node| dot(terms, node));
        let [before, after] =
            around.map(|last| logs().take(last + 1).fold(f64::NEG_INFINITY, f64::max));
        (before + share * (after - before)).min(MAX_LOG_MULTIPLIER).exp()
    }

    /// The PIT of the outcome `x`: the level whose corrected VaR is `−x`. Both `x` and the `anchor`
    /// are in the units of the fitted `law`.
    pub(super) fn level_of(&self, terms: &Terms, law: &dyn Law, anchor: f64, x: f64) -> f64 {
        // The level that results from undoing the multiplier of a given depth. The answer is the
        // level that has this very depth.
        let level = |depth| {
            law.cdf(x + (1.0 - self.multiplier(terms, depth).recip()) * (-x - anchor).max(0.0))
        };
        // Before the first node the multiplier is constant, so there is nothing to search for.
        let guess = level(0.0);
        if guess == 0.0 || -guess.ln() <= self.depths.first {
            return guess;
        }
        root::secant(|depth| depth + level(depth).ln(), -guess.ln(), 0.2, 1e-9).map_or(guess, level)
    }
}

/// The coefficients at one node that no table holds. They are solved once in a process.
fn simulated_node(
    model: ScaleModel,
    size: usize,
    risk: Risk,
    index: usize,
    simulation: &mut Option<DesignSimulation>,
) -> Result<Terms> {
    static SOLVED: Mutex<BTreeMap<String, Terms>> = Mutex::new(BTreeMap::new());
    // The lock is not held while simulating: rayon may run another task on this thread.
    let solved = || SOLVED.lock().unwrap_or_else(PoisonError::into_inner);
    let key = format!("{model:?} {size} {risk:?} {index}");
    if let Some(coefficients) = solved().get(&key) {
        return Ok(*coefficients);
    }
    let simulation = match simulation {
        Some(simulation) => simulation,
        None => simulation.insert(DesignSimulation::new(model, size, Effort::OnDemand)?),
    };
    let coefficients = simulation.calibrate(risk, index)?;
    solved().insert(key, coefficients);
    Ok(coefficients)
}
