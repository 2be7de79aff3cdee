//! The levels at which a simulated VaR and ES must be read to be unbiased at a horizon.

use std::sync::LazyLock;

use risk_fit::{GarchFit, GpdFit};
use risk_measures::{
    CorrectionKind, Ensemble, Family, Filter, FilterModel, Parametric, Risk, Tail, TailProb, Target,
};

/// The nodes of the table.
pub(super) const WINDOWS: [usize; 3] = [250, 500, 1000];
pub(super) const STEPS: [usize; 4] = [2, 5, 10, 20];
pub(super) const ALPHAS: [f64; 5] = [0.1, 0.05, 0.025, 0.01, 0.005];
pub(super) const RISKS: [Risk; 2] = [Risk::Var, Risk::Es];

/// A shorter window gets the shifts of this one.
const SHORTEST_EXTRAPOLATED: usize = 100;
/// The rounds in which a shift is undone. Each gains about a digit.
const INVERSE_ROUNDS: usize = 6;

pub(super) const COMMITTED: &str = include_str!("levels.txt");

/// The rows of the table, as [`design::table`](super::design::table) writes them: a label, and the
/// *shift* `ln(α / α')` at each `α` of [`ALPHAS`], where `α'` is the level to read.
static ROWS: LazyLock<Vec<(&str, Vec<f64>)>> = LazyLock::new(|| {
    let rows = COMMITTED.lines().filter_map(|line| line.split_once(": "));
    rows.map(|(label, logs)| (label, logs.split(' ').filter_map(|log| log.parse().ok()).collect()))
        .collect()
});

/// A model for which the VaR and ES of [`OverHorizon::simulated`](crate::OverHorizon::simulated)
/// have been calibrated.
///
/// Over several steps the errors of the fitted mean and persistence count for more, and that of the
/// tail's shape for less, so the correction for one step does not fit. This one reads the simulated
/// law at a stricter level: the one that delivers `α` on average over a range of GARCH processes.
/// Unlike a fixed multiplier, that adds more capital where the tail is heavier. The ensemble's paths
/// are slightly too wild, so for it that level is a little milder than `α`.
///
/// The levels were solved for windows of 250, 500 and 1,000, for 2, 5, 10 and 20 steps, and for tail
/// probabilities from 10% to 0.5%. They are interpolated between those, and towards `α` for longer
/// windows. Outside that range the nearest is carried over, and labelled [`CorrectionKind::Scaled`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct HorizonCalibration {
    pub(super) volatility: Volatility,
    /// `None` for the GPD tail.
    pub(super) family: Option<Family>,
}

/// The filters of the table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Volatility {
    Garch,
    Gjr,
    Ensemble,
}

impl HorizonCalibration {
    /// That of GARCH or GJR with a constant mean, fitted by the likelihood of its family.
    pub fn parametric(estimator: Parametric) -> Option<Self> {
        Self::find(estimator.filter(), Some(estimator.family()))
    }

    /// That of the default GPD tail, behind GARCH or GJR with a constant mean and the normal likelihood.
    pub fn gpd(filter: Filter, tail: Tail) -> Option<Self> {
        Self::find(filter, None).filter(|_| tail == Tail::gpd(GpdFit::default()))
    }

    /// That of the default GPD tail [for the ensemble](Tail::for_ensemble), without signals and with a history.
    pub fn ensemble(ensemble: &Ensemble, tail: Tail) -> Option<Self> {
        let is_default =
            ensemble.signals().is_empty() && tail == Tail::gpd(GpdFit::default()).for_ensemble();
        is_default.then_some(Self::ENSEMBLE)
    }

    const ENSEMBLE: Self = Self { volatility: Volatility::Ensemble, family: None };

    fn find(filter: Filter, family: Option<Family>) -> Option<Self> {
        Self::all().find(|model| model.family == family && model.filter() == Some(filter))
    }

    pub(super) fn all() -> impl Iterator<Item = Self> {
        let families = [Some(Family::Normal), Some(Family::StudentT), Some(Family::SkewT), None];
        let both = |family| {
            [Volatility::Garch, Volatility::Gjr].map(|volatility| Self { volatility, family })
        };
        families.into_iter().flat_map(both).chain([Self::ENSEMBLE])
    }

    /// `None` for the ensemble.
    pub(super) fn filter(self) -> Option<Filter> {
        let fit = match self.volatility {
            Volatility::Garch => GarchFit::garch(),
            Volatility::Gjr => GarchFit::gjr(),
            Volatility::Ensemble => return None,
        };
        Some(Filter::garch(fit.with_likelihood(self.family.unwrap_or(Family::Normal).likelihood())))
    }

    pub(super) fn name(self) -> String {
        let law = match self.family {
            None => "gpd",
            Some(Family::Normal) => "normal",
            Some(Family::StudentT) => "student-t",
            Some(_) => "skew-t",
        };
        let filter = match self.volatility {
            Volatility::Garch => "garch",
            Volatility::Gjr => "gjr",
            Volatility::Ensemble => "ensemble",
        };
        format!("{filter}+{law}")
    }

    /// The shifts for one window length and one number of steps.
    pub(super) fn shifts(self, window_len: usize, steps: usize) -> LevelShifts {
        let log = |count: usize| (count as f64).ln();
        let position = Self::all().position(|model| model == self).unwrap_or_default();
        let mut shifts = [[0.0; ALPHAS.len()]; RISKS.len()];
        for (window, window_weight) in weights(WINDOWS.map(log), log(window_len)) {
            // A bias falls like one over the window, so the product of the two is interpolated.
            // The ensemble's does not, since it fits more than its window.
            let growth = match self.volatility {
                Volatility::Ensemble => 1.0,
                _ => WINDOWS[window] as f64 / window_len.max(SHORTEST_EXTRAPOLATED) as f64,
            };
            for (horizon, weight) in weights(STEPS.map(|steps| steps as f64), steps as f64) {
                let node = (position * WINDOWS.len() + window) * STEPS.len() + horizon;
                let rows = ROWS.iter().skip(node * RISKS.len()).take(RISKS.len());
                let cells = rows.flat_map(|(_, row)| row);
                for (sum, shift) in shifts.as_flattened_mut().iter_mut().zip(cells) {
                    *sum += window_weight * growth * weight * shift;
                }
            }
        }
        let is_in_range = window_len >= WINDOWS[0] && steps <= STEPS[STEPS.len() - 1];
        LevelShifts { shifts, is_in_range }
    }
}

/// The shifts of VaR and ES at all levels.
#[derive(Clone, Copy)]
pub(super) struct LevelShifts {
    shifts: [[f64; ALPHAS.len()]; RISKS.len()],
    /// Whether the window and the steps lie within the table.
    is_in_range: bool,
}

impl LevelShifts {
    /// The shift of the measure at this position of [`RISKS`]. It fades to zero at the median.
    fn at(&self, measure: usize, alpha: f64) -> f64 {
        let terms = weights(ALPHAS.map(|alpha| -alpha.ln()), -alpha.ln());
        let shift: f64 = terms.iter().map(|&(at, weight)| weight * self.shifts[measure][at]).sum();
        shift * ((0.5 / alpha).ln() / (0.5 / ALPHAS[0]).ln()).clamp(0.0, 1.0)
    }

    /// The target to read in place of this one, and the label; `None` for a measure that the table
    /// lacks.
    pub(super) fn stricter(&self, target: Target) -> Option<(Target, CorrectionKind)> {
        let (measure, alpha) = (RISKS.iter().position(|&r| r == target.risk)?, target.alpha.get());
        let stricter = TailProb::new(alpha * (-self.at(measure, alpha)).exp()).ok()?;
        let is_in_range =
            self.is_in_range && (ALPHAS[ALPHAS.len() - 1]..=ALPHAS[0]).contains(&alpha);
        let kind = if is_in_range { CorrectionKind::Calibrated } else { CorrectionKind::Scaled };
        Some((target.with_alpha(stricter), kind))
    }

    /// The level whose VaR is read at the probability `read`.
    pub(super) fn level_read_at(&self, read: f64) -> f64 {
        (0..INVERSE_ROUNDS).fold(read, |level, _| read * self.at(0, level).exp())
    }
}

/// The two nodes that interpolate linearly at `x`, with their weights. Outside the rising `nodes`,
/// the nearest has all the weight.
fn weights<const N: usize>(nodes: [f64; N], x: f64) -> [(usize, f64); 2] {
    let upper = nodes.partition_point(|&node| node < x).clamp(1, N - 1);
    let share = ((x - nodes[upper - 1]) / (nodes[upper] - nodes[upper - 1])).clamp(0.0, 1.0);
    [(upper - 1, 1.0 - share), (upper, share)]
}

#[cfg(test)]
mod tests {
    use risk_measures::{TailProb, Target};

    use super::{ALPHAS, HorizonCalibration, RISKS, ROWS, STEPS, WINDOWS};
    use crate::horizon::design::label;

    #[test]
    fn each_node_reads_the_row_that_bears_its_label() {
        let nodes = WINDOWS.into_iter().flat_map(|window| STEPS.map(|steps| (window, steps)));
        for (model, (window, steps)) in
            HorizonCalibration::all().flat_map(|model| nodes.clone().map(move |node| (model, node)))
        {
            for risk in RISKS {
                let target = |alpha| Target::new(risk, TailProb::new(alpha).unwrap());
                let label = label(model, window, steps, target(0.01));
                let (_, row) = ROWS.iter().find(|row| row.0 == label).unwrap();
                assert_eq!(row.len(), ALPHAS.len());
                let shifts = model.shifts(window, steps);
                for (alpha, shift) in ALPHAS.into_iter().zip(row) {
                    let read = shifts.stricter(target(alpha)).unwrap().0.alpha.get();
                    assert!(((alpha / read).ln() - shift).abs() < 1e-12, "{label}");
                    let undone = shifts.level_read_at(read) / alpha;
                    assert!(risk != RISKS[0] || (undone - 1.0).abs() < 0.005, "{label}: {undone}");
                }
            }
        }
    }
}
