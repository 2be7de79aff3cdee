//! What each holding adds to the capital of a portfolio, and what it would need alone.

use rayon::prelude::*;
use risk_measures::{Allocation, Capital, Family, Prepared, TailProb};

use super::EstimateContext;
use crate::error::{OrExplain, OrReason};
use crate::exposure::Exposure;
use crate::results::{ByMeasure, Contribution, EstimateResult, Unavailable};
use crate::series::Holding;
use crate::targets::MeasureKey;

/// A smooth VaR rests on the days around it, and so is split as the ES at this multiple of its level
/// is. For a normal law the two are equal.
const TAIL_AROUND_VAR: f64 = 2.5;

/// For each holding, its one-day capital standing alone for each served target, if it could be fitted.
pub(super) type Standalone = Vec<Option<Vec<f64>>>;

impl EstimateContext<'_> {
    /// Whether the holdings get the method's plug-in, since a bootstrap for each would take too long.
    fn stands_alone_uncorrected(&self) -> bool {
        self.method.resamples > 0
    }

    /// Fits the method to each holding, in the units of the portfolio's window.
    pub(super) fn standalone(&self) -> Standalone {
        let (holdings, targets) = (&self.series.holdings, &self.served.targets);
        let plug_in = (self.stands_alone_uncorrected() && !holdings.is_empty())
            .then(|| self.method.plug_in.prepare(self.rows.len(), targets).ok());
        let prepared: Option<&dyn Prepared> = match &plug_in {
            Some(plug_in) => plug_in.as_deref(),
            None => Some(&*self.served.prepared),
        };
        let alone = |holding: &Holding| {
            if holding.weight == 0.0 {
                return Some(vec![0.0; targets.len()]);
            }
            self.meter.check().ok()?;
            let exposure = Exposure::of([holding.weight]);
            let input =
                self.series.input_of(&holding.pnl, exposure, self.method, self.input.first_row);
            let estimate = prepared?.estimate_in(input.window(self.rows.clone()).ok()?).ok()?;
            let (estimate, scale) =
                (estimate.checked(targets).ok()?, input.scale / self.input.scale);
            Some(estimate.capitals().map(|capital| scale * capital.value).collect())
        };
        holdings.par_iter().map(alone).collect()
    }

    /// Sets the contributions of a result that has its capitals. `one_day` are those for one day.
    pub(super) fn split(
        &self,
        result: &mut EstimateResult,
        alpha: TailProb,
        one_day: &[Capital],
        standalone: &Standalone,
    ) {
        let holdings = &self.series.holdings;
        if holdings.is_empty() {
            return;
        }
        let blank = |holding: &Holding| Contribution {
            name: holding.name.clone(),
            weight: holding.weight,
            ..Contribution::default()
        };
        let mut parts: Vec<_> = holdings.iter().map(blank).collect();
        for (measure, reported) in [(MeasureKey::Es, result.es), (MeasureKey::Var, result.var)] {
            let Some((reported, at)) = reported.zip(self.served.position(measure, alpha).ok())
            else {
                match measure {
                    MeasureKey::Es => return,
                    _ => continue,
                }
            };
            let field =
                if measure == MeasureKey::Es { "contributions" } else { "contributions.var" };
            let shares = self.shares(measure, alpha, one_day[at].value * self.input.scale);
            match (shares.or_explain(&mut result.unavailable, field), measure) {
                (None, MeasureKey::Es) => return,
                (shares, _) => {
                    for (part, share) in parts.iter_mut().zip(shares.unwrap_or_default()) {
                        match measure {
                            MeasureKey::Es => (part.share, part.es) = (share, share * reported),
                            _ => part.var = Some(share * reported),
                        }
                    }
                }
            }
            let Capital { value, plug_in, .. } = one_day[at];
            let growth = reported / if self.stands_alone_uncorrected() { plug_in } else { value };
            for (part, alone) in parts.iter_mut().zip(standalone) {
                let capital = alone.as_ref().map(|capitals| growth * capitals[at]);
                part.standalone.set(measure, capital.filter(|capital| capital.is_finite()));
            }
            let benefit = sum_alone(&parts, measure).map(|sum| sum - reported);
            let field = format!("diversification.{}", measure.field());
            let benefit = benefit.or_explain(&mut result.unavailable, &field);
            result.diversification.get_or_insert_with(ByMeasure::default).set(measure, benefit);
        }
        parts.sort_by(|a, b| b.es.total_cmp(&a.es).then_with(|| a.name.cmp(&b.name)));
        result.contributions = parts;
    }

    /// Each holding's share of a one-day `capital`.
    fn shares(&self, measure: MeasureKey<'_>, alpha: TailProb, capital: f64) -> OrReason<Vec<f64>> {
        if capital == 0.0 {
            return Err(Unavailable::not_applicable("a capital of zero has no shares"));
        }
        let holdings = self.series.holdings.iter();
        let parts: Vec<&[f64]> = holdings.map(|holding| &holding.pnl[self.rows.clone()]).collect();
        let volatilities = self.estimate.volatilities(self.input.window(self.rows.clone())?);
        let volatilities = volatilities.map_err(Unavailable::failed)?;
        let is_normal = self.method.model.family == Some(Family::Normal);
        let allocation = match (measure, volatilities.as_deref()) {
            (_, None) if is_normal => Allocation::by_covariance(&parts),
            (MeasureKey::Var, None) if self.estimate.is_sample_quantile() => {
                Allocation::at_loss(&parts, capital)
            }
            (MeasureKey::Var, volatilities) => {
                let around =
                    TailProb::new((TAIL_AROUND_VAR * alpha.get()).min(0.5)).unwrap_or(alpha);
                Allocation::by_tail(&parts, around, volatilities)
            }
            (_, volatilities) => Allocation::by_tail(&parts, alpha, volatilities),
        };
        let split = allocation.map_err(Unavailable::failed)?.split(capital);
        Ok(split.into_iter().map(|part| part / capital).collect())
    }
}

/// The sum of the holdings' capitals, each standing alone.
fn sum_alone(parts: &[Contribution], measure: MeasureKey<'_>) -> OrReason<f64> {
    let alone = |part: &Contribution| {
        let why = || Unavailable::failed(format!("{} has no such capital alone", part.name));
        part.standalone.get(measure).copied().ok_or_else(why)
    };
    parts.iter().map(alone).sum()
}
