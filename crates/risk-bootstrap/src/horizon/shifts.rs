//! The levels at which a simulated VaR and ES must be read to be unbiased at a horizon.

use risk_measures::{CorrectionKind, Ensemble, Risk, TailProb, Target, Window};

/// The tail probabilities at which shifts are solved.
pub(super) const ALPHAS: [f64; 6] = [0.1, 0.05, 0.025, 0.01, 0.005, 0.001];
pub(super) const RISKS: [Risk; 2] = [Risk::Var, Risk::Es];

/// The rounds in which a shift is undone. Each gains about a digit.
const INVERSE_ROUNDS: usize = 6;

/// For each of [`RISKS`] and [`ALPHAS`], the *shift* `ln(α / α')`, where `α'` is the level to read.
pub(super) type Shifts = [[f64; ALPHAS.len()]; RISKS.len()];

/// The factor on the spread of a total of `steps` values, for the error of a mean of `size` values.
pub(super) fn mean_error_factor(steps: usize, size: usize) -> f64 {
    (1.0 + steps as f64 / size as f64).sqrt()
}

/// The shifts of one model and one horizon, at rising sample sizes.
pub(super) struct ShiftsBySize {
    pub(super) nodes: Vec<(usize, Shifts)>,
    pub(super) steps: usize,
    /// Whether the sample is the history of a window.
    pub(super) reads_history: bool,
    pub(super) is_carried_over: bool,
}

impl ShiftsBySize {
    /// Those for the estimate after a window.
    pub(super) fn after(&self, window: Window<'_>) -> LevelShifts {
        let size =
            if self.reads_history { Ensemble::sample_len(window) } else { window.values().len() };
        let logs: Vec<f64> = self.nodes.iter().map(|node| (node.0 as f64).ln()).collect();
        let (shortest, mut shifts) = (self.nodes[0].0, Shifts::default());
        for (node, weight) in weights(&logs, (size as f64).ln()) {
            // The bias of a fit falls like one over its sample, so the product of the two is
            // interpolated. The ensemble's does not, since its filters are not fitted.
            let (node_size, own) = &self.nodes[node];
            let growth = if self.reads_history {
                1.0
            } else {
                *node_size as f64 / size.max(shortest) as f64
            };
            for (sum, row) in shifts.iter_mut().zip(own) {
                add_weighted(sum, row, weight * growth);
            }
        }
        LevelShifts {
            shifts,
            widening: mean_error_factor(self.steps, size),
            is_in_range: size >= shortest && !self.is_carried_over,
        }
    }
}

/// The correction of one estimate, at all levels.
#[derive(Clone, Copy)]
pub(super) struct LevelShifts {
    shifts: Shifts,
    /// The [`mean_error_factor`].
    pub(super) widening: f64,
    /// Whether the shifts were solved for such a model and sample.
    is_in_range: bool,
}

impl LevelShifts {
    /// The shift of the measure at this position of [`RISKS`]. It fades to zero at the median.
    fn at(&self, measure: usize, alpha: f64) -> f64 {
        let terms = weights(&ALPHAS.map(|alpha| -alpha.ln()), -alpha.ln());
        let shift: f64 = terms.iter().map(|&(at, weight)| weight * self.shifts[measure][at]).sum();
        shift * ((0.5 / alpha).ln() / (0.5 / ALPHAS[0]).ln()).clamp(0.0, 1.0)
    }

    /// The target to read in place of this one, and the label; `None` for a measure without shifts.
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

pub(super) fn add_weighted(sum: &mut [f64], row: &[f64], weight: f64) {
    sum.iter_mut().zip(row).for_each(|(sum, shift)| *sum += weight * shift);
}

/// The two nodes that interpolate linearly at `x`, with their weights. Outside the rising `nodes`,
/// the nearest has all the weight.
pub(super) fn weights(nodes: &[f64], x: f64) -> [(usize, f64); 2] {
    let upper = nodes.partition_point(|&node| node < x).min(nodes.len() - 1);
    let Some(lower) = upper.checked_sub(1) else { return [(0, 1.0), (0, 0.0)] };
    let share = ((x - nodes[lower]) / (nodes[upper] - nodes[lower])).min(1.0);
    [(lower, 1.0 - share), (upper, share)]
}

#[cfg(test)]
mod tests {
    use risk_measures::{TailProb, Target, Window};

    use super::{ALPHAS, ShiftsBySize};

    #[test]
    fn a_node_reads_its_own_shifts_and_the_pit_undoes_them() {
        let row = [0.1, 0.15, 0.2, 0.3, 0.35, 0.5];
        let nodes = vec![(250, [row; 2]), (500, [[0.0; 6]; 2])];
        let all = ShiftsBySize { nodes, steps: 10, reads_history: false, is_carried_over: false };
        let shifts = all.after(Window::new(&[0.0; 250]));
        for (alpha, shift) in ALPHAS.into_iter().zip(row) {
            let target = Target::var(TailProb::new(alpha).unwrap());
            let read = shifts.stricter(target).unwrap().0.alpha.get();
            assert!(((alpha / read).ln() - shift).abs() < 1e-12);
            assert!((shifts.level_read_at(read) / alpha - 1.0).abs() < 0.001);
        }
    }
}
