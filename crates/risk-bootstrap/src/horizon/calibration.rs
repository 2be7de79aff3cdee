//! The models whose simulated horizons can be calibrated, and where their shifts come from.

use std::collections::HashMap;
use std::sync::{LazyLock, Mutex, PoisonError};

use risk_fit::{GarchFit, GpdFit};
use risk_measures::{
    Ensemble, Estimator, Family, Filter, FilterModel, Filtered, Historical, History, Parametric,
    Result, Tail,
};

use super::Observer;
use super::design::{self, Effort};
use super::shifts::{RISKS, Shifts, ShiftsBySize, add_weighted, weights};

/// The horizons of the table.
pub(super) const STEPS: [usize; 6] = [2, 5, 10, 20, 40, 60];

pub(super) const COMMITTED: &str = include_str!("levels.txt");

/// The rows of the table by their labels, as [`design::table`] writes them.
static ROWS: LazyLock<HashMap<&str, Vec<f64>>> = LazyLock::new(|| {
    let rows = COMMITTED.lines().filter_map(|line| line.split_once(": "));
    rows.map(|(label, logs)| (label, logs.split(' ').filter_map(|log| log.parse().ok()).collect()))
        .collect()
});

/// A model, a sample size and a number of steps.
type Case = (Model, usize, usize);
/// The shifts that this process has simulated.
static SIMULATED: Mutex<Vec<(Case, Shifts)>> = Mutex::new(Vec::new());

/// The correction of the VaR and ES of [`OverHorizon::simulated`](crate::OverHorizon::simulated), for one
/// model.
///
/// Over several steps the errors of the fitted mean and persistence count for more, and that of the
/// tail's shape for less, so the correction for one step does not fit. This one widens the simulated law
/// by `√(1 + H/n)`, which is exact for the mean of `n` normal values and `H` steps. It then reads that law at the
/// level that delivers `α` on average over a range of GARCH processes.
///
/// A table has those levels for the usual models, up to 60 steps. Any other case is simulated once in a
/// process when the estimator is prepared, which takes a few seconds. Outside samples of 100 values or more
/// and tail probabilities from 10% to 0.1%, the nearest level is carried over, and labelled
/// [`Scaled`](risk_measures::CorrectionKind::Scaled).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct HorizonCalibration {
    model: Model,
    is_carried_over: bool,
}

/// A filter, and what stands behind it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Model {
    /// `None` for the ensemble.
    pub(super) filter: Option<Filter>,
    pub(super) shocks: Shocks,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Shocks {
    Family(Family),
    Tail(Tail),
    Historical,
}

impl HorizonCalibration {
    /// That of a family of laws behind GARCH or GJR; `None` for EWMA, which fits no dynamics.
    pub fn parametric(estimator: Parametric) -> Option<Self> {
        let filter = Some(estimator.filter()).filter(|filter| filter.fit().is_some())?;
        Some(Self::of(Some(filter), Shocks::Family(estimator.family())))
    }

    /// That of a tail behind a built-in filter; `None` if its threshold is fixed.
    pub fn gpd(filter: Filter, tail: Tail) -> Option<Self> {
        (!tail.has_fixed_threshold()).then_some(Self::of(Some(filter), Shocks::Tail(tail)))
    }

    /// That of a tail behind the ensemble; `None` if its threshold is fixed.
    pub fn ensemble(ensemble: &Ensemble, tail: Tail) -> Option<Self> {
        (!tail.has_fixed_threshold()).then_some(Self::behind(ensemble, Shocks::Tail(tail)))
    }

    /// That of historical simulation behind a built-in filter.
    pub const fn historical(filter: Filter) -> Self {
        Self::of(Some(filter), Shocks::Historical)
    }

    /// That of historical simulation behind the ensemble.
    pub fn ensemble_historical(ensemble: &Ensemble) -> Self {
        Self::behind(ensemble, Shocks::Historical)
    }

    fn behind(ensemble: &Ensemble, shocks: Shocks) -> Self {
        Self { is_carried_over: !ensemble.signals().is_empty(), ..Self::of(None, shocks) }
    }

    /// The same correction for a model that is only similar, such as one that also reads a signal. It is
    /// labelled [`Scaled`](risk_measures::CorrectionKind::Scaled).
    #[must_use]
    pub const fn carried_over(self) -> Self {
        Self { is_carried_over: true, ..self }
    }

    const fn of(filter: Option<Filter>, shocks: Shocks) -> Self {
        Self { model: Model { filter, shocks }, is_carried_over: false }
    }

    /// The shifts for every sample that a window of this length can lead to.
    pub(super) fn shifts(
        self,
        (window_len, history): (usize, History),
        steps: usize,
        observer: Option<&Observer>,
    ) -> Result<ShiftsBySize> {
        let (sizes, reads_history) = (self.model.sizes(), self.model.filter.is_none());
        let longest = if history == History::None { window_len } else { usize::MAX };
        let first = sizes.iter().rposition(|&size| size <= window_len).unwrap_or(0);
        let last = sizes.iter().position(|&size| size >= longest).unwrap_or(sizes.len() - 1);
        let node = |&size: &usize| {
            // A narrow tail can need more values than the size below the window has.
            let is_too_short =
                size < window_len && self.model.plug_in().prepare(size, &[]).is_err();
            let size = if is_too_short { window_len } else { size };
            Ok((size, self.model.shifts(size, steps, observer)?))
        };
        Ok(ShiftsBySize {
            nodes: sizes[first..=last].iter().map(node).collect::<Result<_>>()?,
            steps,
            reads_history,
            is_carried_over: self.is_carried_over,
        })
    }
}

impl Model {
    /// The models of the table, with their names.
    pub(super) fn tabulated() -> impl Iterator<Item = (String, Self)> {
        let all_shocks = [
            ("normal", Shocks::Family(Family::Normal)),
            ("student-t", Shocks::Family(Family::StudentT)),
            ("skew-t", Shocks::Family(Family::SkewT)),
            ("gpd", Shocks::Tail(Tail::gpd(GpdFit::default()))),
        ];
        let both = |(law, shocks): (&'static str, Shocks)| {
            let family = if let Shocks::Family(family) = shocks { family } else { Family::Normal };
            [("garch", GarchFit::garch()), ("gjr", GarchFit::gjr())].map(|(name, fit)| {
                let filter = Some(Filter::garch(fit.with_likelihood(family.likelihood())));
                (format!("{name}+{law}"), Self { filter, shocks })
            })
        };
        let ensemble = Self { filter: None, shocks: Shocks::Tail(Ensemble::TAIL) };
        all_shocks.into_iter().flat_map(both).chain([("ensemble+gpd".into(), ensemble)])
    }

    /// The sample sizes at which shifts are solved. The ensemble's sample is its history.
    pub(super) const fn sizes(self) -> [usize; 4] {
        [100, 250, 500, if self.filter.is_some() { 1000 } else { Ensemble::RESIDUALS }]
    }

    pub(super) fn plug_in(self) -> Box<dyn Estimator> {
        let model: Box<dyn Estimator> = match (self.filter, self.shocks) {
            (Some(filter), Shocks::Family(family)) => {
                return Box::new(Parametric::new(filter, family));
            }
            (_, Shocks::Tail(tail)) => Box::new(tail),
            _ => Box::new(Historical::plug_in()),
        };
        match self.filter {
            Some(filter) => Box::new(Filtered::new(filter, model)),
            None => Box::new(Filtered::new(Ensemble::new(), model)),
        }
    }

    /// The shifts at one of the [sizes](Self::sizes).
    fn shifts(self, size: usize, steps: usize, observer: Option<&Observer>) -> Result<Shifts> {
        if let Some(shifts) = self.tabulated_shifts(size, steps) {
            return Ok(shifts);
        }
        // No lock is held while simulating, since that runs on rayon's threads.
        let (case, all) =
            ((self, size, steps), || SIMULATED.lock().unwrap_or_else(PoisonError::into_inner));
        if let Some(known) = all().iter().find(|known| known.0 == case) {
            return Ok(known.1);
        }
        let goes_on = |_| observer.is_none_or(|observer| observer(0));
        let shifts = design::solve(self, size, &[steps], Effort::on_demand(steps), &goes_on)?[0];
        all().push((case, shifts));
        Ok(shifts)
    }

    fn tabulated_shifts(self, size: usize, steps: usize) -> Option<Shifts> {
        let name = Self::tabulated().find(|entry| entry.1 == self)?.0;
        let mut shifts = Shifts::default();
        for (node, weight) in weights(&STEPS.map(|steps| steps as f64), steps as f64) {
            for (sum, risk) in shifts.iter_mut().zip(RISKS) {
                let row = ROWS.get(&*design::label(&name, size, STEPS[node], risk))?;
                add_weighted(sum, row, weight);
            }
        }
        (steps <= STEPS[STEPS.len() - 1]).then_some(shifts)
    }
}

#[cfg(test)]
mod tests {
    use super::{Model, ROWS, STEPS};
    use crate::horizon::shifts::{ALPHAS, RISKS};

    #[test]
    fn the_table_has_every_node_and_nothing_else() {
        let mut nodes = 0;
        for (name, model) in Model::tabulated() {
            for (size, steps) in model.sizes().into_iter().flat_map(|n| STEPS.map(|h| (n, h))) {
                assert!(model.tabulated_shifts(size, steps).is_some(), "{name} {size} {steps}");
                nodes += 1;
            }
        }
        assert_eq!(ROWS.len(), nodes * RISKS.len());
        assert!(ROWS.values().all(|row| row.len() == ALPHAS.len()));
    }
}
