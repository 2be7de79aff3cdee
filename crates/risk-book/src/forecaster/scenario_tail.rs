//! The tail of a book's P&L under filtered scenarios.

use risk_measures::{Estimate, Estimator, Historical, Prepared, Result, Risk, Target, Window};

/// The scenarios can contradict a capital if so many of them are expected beyond it.
const LEAST_BEYOND: f64 = 5.0;
/// They do if their number beyond a VaR is off by so many standard deviations.
const MOST_DEVIATIONS: f64 = 3.5;
/// The lowest values that are not smoothed: so many, or this share of them if that is less.
const KEPT: usize = 20;
const KEPT_SHARE: usize = 25;

/// An estimator that is ready for a number of scenarios.
pub(super) struct ScenarioTail<'a> {
    pub(super) prepared: Box<dyn Prepared + 'a>,
    pub(super) targets: &'a [Target],
    /// Whether the P&L is that of linear holdings alone.
    pub(super) is_linear: bool,
}

impl ScenarioTail<'_> {
    /// The losses of options can be bunched at a premium or at the width of a spread, or lie far beyond all others. Where
    /// no tail fits them, the scenarios speak for themselves.
    pub(super) fn estimate(&self, pnl: &[f64]) -> Result<Estimate> {
        let fitted = self
            .prepared
            .estimate(Window::new(&smoothed(pnl)))
            .and_then(|fit| fit.checked(self.targets));
        let is_finite = |fit: &Estimate| fit.capitals().all(|capital| capital.value.is_finite());
        match fitted {
            Ok(fit) if is_finite(&fit) && (self.is_linear || !is_contradicted(&fit, pnl)) => {
                Ok(fit)
            }
            _ => Historical::unbiased().estimate(pnl, self.targets).or(fitted),
        }
    }
}

fn is_contradicted(fit: &Estimate, pnl: &[f64]) -> bool {
    fit.capitals().any(|capital| {
        let expected = capital.target.alpha.get() * pnl.len() as f64;
        let beyond = pnl.iter().filter(|&&one| one + capital.value < 0.0).count() as f64;
        let is_off = capital.target.risk == Risk::Var
            && (beyond - expected).abs() > MOST_DEVIATIONS * expected.sqrt();
        expected >= LEAST_BEYOND && (beyond == 0.0 || is_off)
    })
}

/// The same values, with each of the lowest fifth replaced by the mean of its neighbours in rank, which reach a quarter of
/// that rank to each side. The very lowest stay as they are.
///
/// A tail's threshold is one scenario, and has as much weight in the capital as all others together. Each small trade
/// would put another scenario in its place, and so the capital would have no steady derivative.
fn smoothed(pnl: &[f64]) -> Vec<f64> {
    let (mut all, lowest) = (pnl.to_vec(), pnl.len() / 5);
    all.select_nth_unstable_by(lowest, f64::total_cmp);
    all[..lowest].sort_unstable_by(f64::total_cmp);
    let mut sums = vec![0.0];
    sums.extend(all[..lowest].iter().scan(0.0, |sum, one| {
        *sum += one;
        Some(*sum)
    }));
    for rank in KEPT.min(pnl.len() / KEPT_SHARE)..lowest {
        let reach = (rank / 4).min(lowest - 1 - rank);
        all[rank] = (sums[rank + reach + 1] - sums[rank - reach]) / (2 * reach + 1) as f64;
    }
    all
}
