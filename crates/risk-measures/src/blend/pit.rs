//! The probability that a blend gives an outcome: the level at which the outcome is the mean of the
//! members' corrected quantiles.

use std::sync::Arc;

use risk_dist::{NextDay, root};

use crate::Estimate;

/// The most transfers for each member. Two members need only one.
const TRANSFERS: usize = 12;

pub(crate) struct BlendPit {
    members: Arc<[Estimate]>,
    /// That of the blend.
    placement: NextDay,
    /// About the size of a usual outcome.
    spread: f64,
}

/// Whether two probabilities are as good as equal. The tail needs digits, and the middle of a sample's
/// law moves in steps that no search can refine.
fn agree(a: f64, b: f64) -> bool {
    (a - b).abs() <= 0.02 * a.min(b).powi(2)
}

impl BlendPit {
    /// `None` if a member has no PIT.
    pub(super) fn new(members: Arc<[Estimate]>, blend: &Estimate) -> Option<Self> {
        let placement = blend.placement();
        let capital =
            blend.capitals.iter().map(|capital| capital.value.abs()).find(|c| c.is_normal());
        let spread = if blend.is_filtered() { placement.scale } else { capital.unwrap_or(1.0) };
        members.iter().all(Estimate::has_pit).then_some(Self { members, placement, spread })
    }

    fn of_member(&self, member: usize, pnl: f64) -> f64 {
        self.members[member].pit(pnl).unwrap_or(f64::NAN)
    }

    /// Finds the level at which the members' mean quantile equals the outcome `z`. Each member starts
    /// at the outcome itself. An amount is then moved from the member with the greatest probability to
    /// that with the least, which keeps their mean, until all probabilities agree.
    pub(crate) fn of(&self, z: f64) -> f64 {
        let (count, pnl) = (self.members.len(), self.placement.location + self.placement.scale * z);
        // Each member's probability and outcome, lowest probability first.
        let mut shares: Vec<_> = (0..count).map(|at| (self.of_member(at, pnl), pnl, at)).collect();
        for _ in 0..TRANSFERS * (count - 1) {
            shares.sort_by(|a, b| a.0.total_cmp(&b.0));
            let ((least, low, first), (greatest, high, last)) = (shares[0], shares[count - 1]);
            if agree(least, greatest) {
                break;
            }
            let (mut above_least, mut below_greatest) = (least, greatest);
            let gap = |amount: f64| {
                let (raised, lowered) = match amount {
                    0.0 => (least, greatest),
                    _ => (self.of_member(first, low + amount), self.of_member(last, high - amount)),
                };
                // Every trial narrows the range in which the common level lies.
                above_least = above_least.max(raised.min(lowered));
                below_greatest = below_greatest.min(raised.max(lowered));
                match agree(above_least, below_greatest) {
                    true => 0.0,
                    false => (raised - lowered) / (raised + lowered),
                }
            };
            let amount = root::secant(gap, 0.0, 0.1 * self.spread, 1e-6 * self.spread);
            let (common, amount) = (above_least.midpoint(below_greatest), amount.unwrap_or(0.0));
            shares[0] = (common, low + amount, first);
            shares[count - 1] = (common, high - amount, last);
        }
        shares.iter().map(|share| share.0).sum::<f64>() / count as f64
    }
}
