//! Capital for several days.

use risk_measures::{Capital, Estimate, TailProb, Target};

use super::EstimateContext;
use crate::error::OrReason;
use crate::method::HorizonRequest;
use crate::results::{EstimateResult, Horizon, HorizonBasis, Unavailable};
use crate::{Job, Kind};

const PATHS: usize = 100_000;
/// The share of the position from which a loss that was added up, and not compounded, is worth a note.
const MATERIAL: f64 = 0.1;

/// The estimate for several days, and how it was found.
pub(super) struct HorizonEstimate {
    estimate: Estimate,
    pub(super) horizon: Horizon,
}

impl HorizonEstimate {
    /// The capital for a target, and its adjusted level. `one_day` is that level for one day.
    pub(super) fn read(
        &self,
        target: Target,
        one_day: Option<TailProb>,
    ) -> Option<(Capital, Option<TailProb>)> {
        let (at, capital) =
            self.estimate.capitals().enumerate().find(|(_, c)| c.target == target)?;
        let adjusted = match self.horizon.rule.as_str() {
            HorizonBasis::SQUARE_ROOT => one_day,
            HorizonBasis::CLOSED_FORM => self.estimate.adjusted_level(at),
            _ => None,
        };
        Some((capital, adjusted))
    }
}

impl Job {
    /// The paths of the horizon of one estimate.
    pub(super) fn estimate_paths(&self) -> usize {
        self.options.samples.unwrap_or_else(|| self.default_paths(PATHS))
    }
}

impl EstimateContext<'_> {
    /// The estimate of these targets for the job's horizon; `None` if that is one day.
    pub(super) fn over_horizon(&self, targets: &[Target]) -> OrReason<Option<HorizonEstimate>> {
        let Some(days) = self.job.several_days() else { return Ok(None) };
        let request = HorizonRequest {
            days,
            exposure: self.series.compounding(),
            paths: self.job.estimate_paths(),
            observer: self.meter.observer(),
        };
        let method = self.job.over_horizon(self.method, &request).map_err(Unavailable::failed)?;
        let HorizonBasis { rule, paths, compounded, .. } =
            method.horizon.clone().unwrap_or_default();
        if paths.is_some() {
            method.check_simulable()?;
        }
        let window = self.input.window(self.rows.clone())?;
        let prepared = method.estimator.prepare(self.rows.len(), targets);
        let estimate = prepared.and_then(|prepared| prepared.estimate_in(window));
        let horizon = Horizon { days, rule, paths, compounded, ..Horizon::default() };
        Ok(Some(HorizonEstimate { estimate: estimate.map_err(Unavailable::failed)?, horizon }))
    }

    /// Returns of an unknown unit are added up. That overstates a large loss, as compounding shows.
    pub(super) fn adding_note(&self, result: &EstimateResult) -> Option<String> {
        let is_simulated = result.horizon.as_ref()?.paths.is_some();
        let position = self.job.options.value? * self.series.exposure.gross();
        let is_large = result.var? > MATERIAL * position.abs();
        (is_simulated && self.series.kind == Kind::Returns && is_large).then(|| {
            "the returns are added over the horizon, not compounded, which matters for a loss this \
             large; give prices, or log returns with --kind log-returns"
                .into()
        })
    }
}
