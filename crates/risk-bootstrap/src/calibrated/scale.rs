//! Corrections that multiply a fitted scale or volatility.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use risk_dist::{Law, root};
use risk_fit::GarchFit;
use risk_measures::{
    Adjustment, Correction, CorrectionKind, Estimate, Estimator, Family, Filter, Note, Parametric,
    Result, Risk, Target,
};

use super::basis::{Spline, TERMS, Terms, dot, ridge};
use super::scale_design::{LARGEST, Simulation};
use super::solve::LARGEST_LOG;
use super::table::{Depths, Table};
use crate::draws::standardise;

const DF_SPLINE: Spline = Spline { count: 6, low: 0.0, high: 0.6 };

/// The coefficients of one measure at the levels of the grid, from the mildest down.
struct Ladder {
    nodes: Vec<Terms>,
    depths: Depths,
}

impl Ladder {
    /// No node counts for less than a milder one, so the capital never falls as the level does.
    fn multiplier(&self, terms: &Terms, depth: f64) -> f64 {
        let (around, share) = self.depths.around(depth);
        let logs = || self.nodes.iter().map(|node| dot(terms, node));
        let [before, after] =
            around.map(|last| logs().take(last + 1).fold(f64::NEG_INFINITY, f64::max));
        (before + share * (after - before)).min(LARGEST_LOG).exp()
    }

    /// The level whose corrected VaR is `−x`, given the anchor in the units of the law.
    fn level_of(&self, terms: &Terms, law: &dyn Law, anchor: f64, x: f64) -> f64 {
        let level = |depth| {
            law.cdf(x + (1.0 - self.multiplier(terms, depth).recip()) * (-x - anchor).max(0.0))
        };
        let mild = level(0.0);
        if mild == 0.0 || -mild.ln() <= self.depths.first {
            return mild;
        }
        root::secant(|depth| depth + level(depth).ln(), -mild.ln(), 0.2, 1e-9).map_or(mild, level)
    }
}

/// A model whose scale is corrected.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Model {
    Student,
    Skewed,
    Parametric(Parametric),
    /// The calibrated GPD behind this filter, for one factor at one level.
    Filter(GarchFit),
}

impl Model {
    /// The models with a committed table.
    pub(super) fn tabulated() -> impl Iterator<Item = (&'static str, Self)> {
        let parametric = |fit: GarchFit, family: Family| {
            Self::Parametric(Parametric::new(
                Filter::garch(fit.with_likelihood(family.likelihood())),
                family,
            ))
        };
        let (garch, gjr) = (GarchFit::garch(), GarchFit::gjr());
        [
            ("student-t", Self::Student),
            ("skew-t", Self::Skewed),
            ("garch-normal", parametric(garch, Family::Normal)),
            ("gjr-normal", parametric(gjr, Family::Normal)),
            ("garch-student-t", parametric(garch, Family::StudentT)),
            ("gjr-student-t", parametric(gjr, Family::StudentT)),
            ("garch-skew-t", parametric(garch, Family::SkewT)),
            ("gjr-skew-t", parametric(gjr, Family::SkewT)),
            ("garch-filter", Self::Filter(garch)),
            ("gjr-filter", Self::Filter(gjr)),
        ]
        .into_iter()
    }

    pub(super) fn garch(&self) -> Option<GarchFit> {
        match self {
            Self::Student | Self::Skewed => None,
            Self::Parametric(estimator) => estimator.filter().fit(),
            Self::Filter(fit) => Some(*fit),
        }
    }

    /// From 25% down to 0.006%.
    pub(super) fn depths(&self) -> Depths {
        match self {
            Self::Filter(_) => Depths { first: 100_f64.ln(), step: 1.0, count: 1 },
            _ => Depths { first: 1.4, step: 1.2, count: 8 },
        }
    }

    /// What the log multiplier is linear in. Each term is clamped to the range of the design.
    pub(super) fn terms(&self, estimate: &Estimate) -> Terms {
        let named = |name| estimate.parameters()?.model().iter().find(|p| p.0 == name).map(|p| p.1);
        let eta = named("df").map_or(0.0, f64::recip);
        let lean = named("skew").map_or(0.0, |skew| skew.ln().clamp(-0.5, 0.5));
        let mut terms = [0.0; TERMS];
        match (self, estimate.volatility()) {
            (Self::Filter(_), _) => terms[0] = 1.0,
            (_, None) => {
                terms = DF_SPLINE.at(eta);
                (terms[6], terms[7]) = (lean, lean * lean);
            }
            (_, Some(volatility)) => {
                let dynamics = volatility.dynamics.model();
                let response = dynamics.alpha() + 0.5 * dynamics.gamma();
                let memory = dynamics.persistence().powi(8);
                let tail = if eta > 0.0 { 4.0 * (eta.min(0.4) - 0.15) } else { 0.0 };
                terms[..5].copy_from_slice(&[
                    1.0,
                    5.0 * (response.min(0.3) - 0.1),
                    memory - 0.5,
                    tail,
                    lean,
                ]);
            }
        }
        terms
    }

    pub(super) fn penalties(&self) -> Vec<Terms> {
        match self {
            Self::Student | Self::Skewed => {
                [DF_SPLINE.roughness(0.7), vec![ridge(6, 0.1), ridge(7, 0.3)]].concat()
            }
            _ => (1..5).map(|j| ridge(j, 1.0)).collect(),
        }
    }

    /// A measure's coefficients down to a depth: from the table, or else simulated once in this process.
    fn ladder(
        &self,
        window: usize,
        risk: Risk,
        depth: f64,
        simulation: &mut Option<Simulation>,
    ) -> Result<Ladder> {
        let table = Self::tabulated()
            .find(|entry| entry.1 == *self)
            .and_then(|entry| Table::committed(entry.0));
        let (size, depths) = (window.min(LARGEST), self.depths());
        let node = |index| match table.and_then(|table| table.row(window, risk)) {
            Some(row) => Ok(row.node(index)),
            None => Ok(self
                .simulated(size, risk, index, simulation)?
                .map(|c| c * size as f64 / window as f64)),
        };
        let ([_, deepest], _) = depths.around(depth);
        Ok(Ladder { nodes: (0..=deepest).map(node).collect::<Result<_>>()?, depths })
    }

    fn simulated(
        &self,
        size: usize,
        risk: Risk,
        index: usize,
        simulation: &mut Option<Simulation>,
    ) -> Result<Terms> {
        static SOLVED: Mutex<BTreeMap<String, Terms>> = Mutex::new(BTreeMap::new());
        // The lock is not held while simulating: rayon may run another task on this thread.
        let solved = || SOLVED.lock().unwrap_or_else(PoisonError::into_inner);
        let key = format!("{self:?} {size} {risk:?} {index}");
        if let Some(terms) = solved().get(&key) {
            return Ok(*terms);
        }
        let simulation = match simulation {
            Some(simulation) => simulation,
            None => simulation.insert(Simulation::new(*self, size, false)?),
        };
        let terms = simulation.calibrate(risk, index);
        solved().insert(key, terms);
        Ok(terms)
    }
}

impl Correction for Model {
    fn prepare<'a>(
        &'a self,
        _: &'a dyn Estimator,
        window: usize,
        targets: &[Target],
    ) -> Result<Adjustment<'a>> {
        if matches!(self, Self::Parametric(_)) && self.garch().is_none() {
            return Ok(Box::new(|_, _| Ok(())));
        }
        let (depth, mut simulation) = (|target: &Target| -target.alpha.get().ln(), None);
        let ladders =
            targets.iter().map(|t| self.ladder(window, t.risk, depth(t), &mut simulation));
        let ladders = ladders.collect::<Result<Vec<_>>>()?;
        // An ES must stay above the VaR of its level, and the PIT inverts the VaR at any level.
        let var = Arc::new(self.ladder(window, Risk::Var, f64::INFINITY, &mut simulation)?);
        let beyond = targets.iter().any(|target| depth(target) > self.depths().last());
        Ok(Box::new(move |_, estimate| {
            let (terms, anchor, law) =
                (self.terms(estimate), estimate.anchor().unwrap_or(0.0), estimate.forecast_law());
            let mut large = false;
            estimate.correct(CorrectionKind::Calibrated, |index, capital| {
                let [own, of_var] = [&ladders[index], &*var]
                    .map(|ladder| ladder.multiplier(&terms, depth(&capital.target)));
                large |= own > 1.5;
                // A capital short of the anchor belongs to a level near the median, and stays.
                let scaled =
                    |amount: f64, factor: f64| amount + (factor - 1.0) * (amount - anchor).max(0.0);
                let amount = if capital.plug_in.is_finite() {
                    scaled(capital.plug_in, own)
                } else {
                    capital.plug_in
                };
                Some(match &law {
                    Some(law) if capital.target.risk == Risk::Es && own < of_var => {
                        amount.max(scaled(Target::var(capital.target.alpha).of(law), of_var))
                    }
                    _ => amount,
                })
            })?;
            if let Some(law) = estimate.law().cloned() {
                let (var, anchor) = (var.clone(), standardise(anchor, estimate.placement()));
                estimate.set_pit(move |x| var.level_of(&terms, &*law, anchor, x));
            }
            for (applies, note) in
                [(large, Note::LargeMultiplier), (beyond, Note::BeyondCalibration)]
            {
                if applies {
                    estimate.add_note(note);
                }
            }
            Ok(())
        }))
    }
}

/// The filter's share of the bias, for an estimator of its residuals.
pub(super) struct FilterShare(pub(super) Filter);

impl Correction for FilterShare {
    fn prepare<'a>(
        &'a self,
        _: &'a dyn Estimator,
        window: usize,
        _: &[Target],
    ) -> Result<Adjustment<'a>> {
        let Some(fit) = self.0.fit() else { return Ok(Box::new(|_, _| Ok(()))) };
        let ladder = Model::Filter(fit).ladder(window, Risk::Var, 0.0, &mut None)?;
        let factor = ladder.nodes[0][0].max(0.0).exp();
        Ok(Box::new(move |_, estimate| estimate.widen(factor)))
    }
}
