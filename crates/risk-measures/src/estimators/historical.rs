//! Historical simulation.

use std::sync::Arc;

use super::lowest::Lowest;
use super::sample::{Sample, at_position, rank_pit, snap};
use crate::error::{check_finite, check_length, check_option, check_window};
use crate::estimate::{Pit, check_amount};
use crate::estimator::roll_one_by_one;
use crate::{Block, CorrectionKind, Error, Estimate, Estimator, Prepared, Result, Risk, Target};

/// The risk of the window itself.
///
/// VaR is minus a sample quantile, of one of the nine types of Hyndman and Fan (1996). For any
/// continuous law the `k`-th lowest of `n` values is breached with probability `k / (n + 1)`, so
/// type 6, at position `α (n + 1)`, is exactly unbiased where that is a whole number, and close
/// between. Type 7, the default of R, NumPy and Excel, is breached 1.37% of the time at 1% and 250
/// normal days.
///
/// ES is minus the mean of exactly the worst `α n` values, and at least the VaR. It is too low, and
/// has no correction that holds for every law.
///
/// ```
/// use risk_measures::{Estimator, Historical, TailProb};
///
/// let (pnl, alpha): (Vec<f64>, _) = ((1..100).map(|x| -f64::from(x)).collect(), TailProb::new(0.05)?);
/// assert_eq!(Historical::unbiased().var(&pnl, alpha)?, 95.0);
/// assert!((Historical::plug_in().var(&pnl, alpha)? - 94.1).abs() < 1e-12);
/// # Ok::<(), risk_measures::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Historical {
    quantile: u8,
    /// Whether type 6 stands as the correction of type 7.
    corrected: bool,
}

impl Historical {
    /// Quantile type 6.
    pub const fn unbiased() -> Self {
        Self { quantile: 6, corrected: true }
    }

    /// Quantile type 7.
    pub const fn plug_in() -> Self {
        Self { quantile: 7, corrected: false }
    }

    /// This quantile type, as a plug-in.
    ///
    /// # Errors
    /// If the type is not 1 to 9.
    pub fn with_quantile(quantile: u8) -> Result<Self> {
        check_option(
            "quantile",
            quantile.into(),
            (1..=9).contains(&quantile),
            "a type from 1 to 9",
        )?;
        Ok(Self { quantile, corrected: false })
    }
}

/// Where a quantile type reads the sorted sample.
fn position(quantile: u8, n: f64, alpha: f64) -> f64 {
    let count = snap(n * alpha);
    snap(match quantile {
        1 => count.ceil(),
        2 if count.fract() == 0.0 => count + 0.5,
        2 => count.ceil(),
        3 => (snap(2.0 * count) / 2.0).round_ties_even(),
        4 => count,
        5 => count + 0.5,
        6 => count + alpha,
        7 => count + 1.0 - alpha,
        8 => count + (alpha + 1.0) / 3.0,
        _ => count + alpha / 4.0 + 0.375,
    })
}

/// Type 6 is exact at a whole rank, and interpolates between.
pub(super) fn rank_kind(window: usize, alpha: f64) -> CorrectionKind {
    let whole = position(6, window as f64, alpha).fract() == 0.0;
    if whole { CorrectionKind::Exact } else { CorrectionKind::Calibrated }
}

/// Refuses a level below `1 / (n + 1)`, at which even the worst value is breached too often.
pub(super) fn check_reach(window: usize, alpha: f64) -> Result<()> {
    let needed = (snap(alpha.recip()).ceil() as usize).saturating_sub(1);
    if window < needed { Err(Error::Unreachable { alpha, window, needed }) } else { Ok(()) }
}

/// An expectile draws on the whole sample and reaches further. Below `1 / (20 (n + 1))` it is hardly
/// more than the worst value.
pub(super) fn check_target(window: usize, target: Target) -> Result<()> {
    let alpha = target.alpha.get();
    check_reach(window, if target.risk == Risk::Expectile { 20.0 * alpha } else { alpha }).map_err(
        |error| match error {
            Error::Unreachable { needed, .. } => Error::Unreachable { alpha, window, needed },
            other => other,
        },
    )
}

/// Minus the mean of the lowest `count` values, of which the last may count in part.
pub(super) fn tail_mean(lowest: &[f64], count: f64) -> f64 {
    let whole = count as usize;
    let part = lowest.get(whole).map_or(0.0, |x| (count - whole as f64) * x);
    -(lowest[..whole].iter().sum::<f64>() + part) / count
}

/// VaR and ES read only the lowest values.
fn needs_whole_sample(target: Target) -> bool {
    !matches!(target.risk, Risk::Var | Risk::Es)
}

fn varies(window: &[f64]) -> bool {
    window.iter().skip(1).any(|x| (x - window[0]).abs() > 1e-13 * x.abs())
}

/// A constant window shows no risk, which is not the same as having none.
pub(super) fn check_varies(window: &[f64]) -> Result<()> {
    if varies(window) { Ok(()) } else { Err(risk_fit::Error::Constant.into()) }
}

/// Positions in the sorted window, from 1.
struct Places {
    var: f64,
    plug_in_var: f64,
    /// `α n`: the number of values that ES averages.
    tail_count: f64,
}

struct PreparedHistorical {
    window: usize,
    /// For each target, where it reads the sorted window.
    places: Vec<Places>,
    /// How many of the lowest values they read.
    depth: usize,
    /// An estimate with all that does not depend on the values.
    template: Estimate,
}

impl Estimator for Historical {
    fn prepare(&self, window: usize, targets: &[Target]) -> Result<Box<dyn Prepared + '_>> {
        check_window("historical simulation", window, 2)?;
        let (n, corrected) = (window as f64, self.corrected);
        let (mut places, mut template) = (Vec::new(), Estimate::new(targets, |_| 0.0)?);
        for capital in &mut template.capitals {
            let Target { risk, alpha, .. } = capital.target;
            check_target(window, capital.target)?;
            let own = position(self.quantile, n, alpha.get());
            let plug_in_var = if corrected { position(7, n, alpha.get()) } else { own };
            places.push(Places { var: own, plug_in_var, tail_count: snap(n * alpha.get()) });
            if corrected && risk == Risk::Var {
                capital.correction = rank_kind(window, alpha.get());
            }
        }
        template.quantile_sample_len = Some(window);
        let positions = places.iter().flat_map(|at| [at.var, at.plug_in_var, at.tail_count]);
        let depth = positions.fold(1, |depth, place| depth.max(place.ceil() as usize));
        Ok(Box::new(PreparedHistorical { window, places, depth: depth.min(window), template }))
    }
}

impl PreparedHistorical {
    /// Sets VaR and ES from the lowest values.
    fn read(&self, lowest: &[f64], estimate: &mut Estimate) {
        for (capital, places) in estimate.capitals.iter_mut().zip(&self.places) {
            let floor = if capital.target.risk == Risk::Es {
                tail_mean(lowest, places.tail_count)
            } else {
                f64::NEG_INFINITY
            };
            [capital.value, capital.plug_in] = [places.var, places.plug_in_var]
                .map(|place| floor.max(-at_position(lowest, place)));
        }
    }
}

impl Prepared for PreparedHistorical {
    fn estimate(&self, window: &[f64]) -> Result<Estimate> {
        check_length(self.window, window)?;
        check_finite(window)?;
        check_varies(window)?;
        let (sample, mut estimate) =
            (Arc::new(Sample::new(window, self.depth)), self.template.clone());
        self.read(sample.lowest(), &mut estimate);
        for capital in estimate.capitals.iter_mut().filter(|c| needs_whole_sample(c.target)) {
            capital.value = check_amount(capital.target.of(&*sample))?;
            capital.plug_in = capital.value;
        }
        estimate.law = Some(sample.clone());
        estimate.set_pit(move |x| rank_pit(sample.all(), x));
        Ok(estimate)
    }

    fn roll_runs(&self, block: Block<'_>, visit: &mut dyn FnMut(Result<&Estimate>, usize)) {
        let needs_all = self.template.capitals.iter().any(|c| needs_whole_sample(c.target));
        if block.stride > 1 || block.window_len != self.window || needs_all {
            return roll_one_by_one(self, block, visit);
        }
        let values = block.span.values();
        let mut estimate = Estimate { pit: Pit::Rank, ..self.template.clone() };
        let mut lowest = Lowest::new(&values[..self.window], self.depth);
        let mut unchanged = 0;
        for (day, window) in values.windows(self.window).enumerate() {
            let changed = day == 0 || lowest.slide(values[day - 1], window);
            let varies = varies(window);
            if changed || !varies {
                visit(Ok(&estimate), std::mem::take(&mut unchanged));
                self.read(lowest.get(), &mut estimate);
            }
            if varies { unchanged += 1 } else { visit(check_varies(window).map(|()| &estimate), 1) }
        }
        visit(Ok(&estimate), unchanged);
    }

    fn block_length(&self) -> usize {
        4096
    }
}
