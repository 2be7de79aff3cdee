//! What was fitted to one history of claims, and the capitals that follow.

use std::fmt;

use risk_dist::{ClaimMixture, Compound, Law, Prob, TailProb};
use risk_measures::{Error, Estimate, Result};

use crate::calibration::{Evidence, level_to_read};
use crate::predictive::Predictive;
use crate::severity::FittedSeverity;

/// Below this tail probability, the predictive law is not computed finely enough.
const SMALLEST_ALPHA: f64 = 1e-5;
/// The ES counts as infinite if a claim has no mean with more than this posterior probability.
const MOST_CHANCE_OF_NO_MEAN: f64 = 0.05;
/// The ES rests on the prior if the laws that were lightened give more than this share of it.
const MOST_FROM_LIGHTENED: f64 = 0.01;

/// The fitted model of next year's total. See [`AnnualEstimator`](crate::AnnualEstimator).
pub struct AnnualEstimate {
    pub(crate) severity: FittedSeverity,
    pub(crate) model: ClaimMixture,
    pub(crate) plug_in: Compound,
    pub(crate) predictive: Option<Predictive>,
    pub(crate) years: f64,
}

/// The capitals for next year's total at one level.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct AnnualCapital {
    /// Value-at-Risk.
    pub var: f64,
    /// Expected Shortfall. Without a cover it is infinite if the fitted claim has no mean, or if
    /// the posterior gives that more than 5%.
    pub es: f64,
    /// Whether more than 1% of the ES comes from tails that were lightened to keep it finite. The
    /// figure then depends on where they were cut, which the claims cannot tell.
    pub es_rests_on_prior: bool,
    /// The tail probability at which the law was read.
    pub read_at: f64,
    /// Whether that was calibrated for such claims, years and level.
    pub is_calibrated: bool,
}

impl AnnualEstimate {
    /// The law of the total with the fitted parameters taken as true. Losses are positive.
    pub const fn plug_in(&self) -> &Compound {
        &self.plug_in
    }

    /// The law of the total with the uncertainty of the parameters; `None` from a plug-in estimator.
    pub fn predictive(&self) -> Option<&Compound> {
        self.predictive.as_ref().map(|predictive| &predictive.total)
    }

    /// The fit to single claims, before any layer: its law, its parameters and its tail.
    pub const fn severity(&self) -> &Estimate {
        &self.severity.estimate
    }

    /// The posterior probability that a claim, before any layer, has no mean; `None` from a plug-in
    /// estimator.
    pub fn chance_of_no_mean(&self) -> Option<f64> {
        self.predictive.as_ref().map(Predictive::chance_of_no_mean)
    }

    /// The capitals of the fitted law.
    ///
    /// # Errors
    /// As [`Self::capital`].
    pub fn plug_in_capital(&self, alpha: TailProb) -> Result<AnnualCapital> {
        let (read_at, var) = (checked(alpha)?, exceeded_with(&self.plug_in, alpha.get())?);
        let es = var + self.plug_in.excess(var) / read_at;
        Ok(AnnualCapital { var, es, es_rests_on_prior: false, read_at, is_calibrated: false })
    }

    /// The capitals that allow for the error of estimation, unless the estimator is a plug-in.
    ///
    /// # Errors
    /// If `alpha` is below 1e-5, or the tail is so heavy that the VaR is out of range.
    pub fn capital(&self, alpha: TailProb) -> Result<AnnualCapital> {
        let Some(predictive) = &self.predictive else { return self.plug_in_capital(alpha) };
        let (read_at, evidence) = (self.level_to_read(alpha)?, self.evidence(alpha));
        let var = exceeded_with(&predictive.total, read_at)?;
        let (mut es, mut es_rests_on_prior) = (f64::INFINITY, false);
        let has_mean = self.plug_in.mean().is_some()
            && predictive.chance_of_no_mean() <= MOST_CHANCE_OF_NO_MEAN;
        if has_mean || self.model.layer.cover().is_some() {
            let law = predictive.lightened.as_ref().unwrap_or(&predictive.total);
            es = var + law.excess(var) / read_at;
            let claims = self.severity.modelled.len() as f64 / self.years;
            let excess = claims * predictive.lightened_excess(self.model.layer.retention() + var);
            es_rests_on_prior =
                predictive.lightened.is_some() && excess / read_at > MOST_FROM_LIGHTENED * es;
        }
        let is_calibrated = evidence.is_some_and(|evidence| evidence.is_within_design());
        Ok(AnnualCapital { var, es, es_rests_on_prior, read_at, is_calibrated })
    }

    /// The VaR of [`Self::capital`], without the work that its ES takes.
    ///
    /// # Errors
    /// As [`Self::capital`].
    pub fn var(&self, alpha: TailProb) -> Result<f64> {
        exceeded_with(self.predictive().unwrap_or(&self.plug_in), self.level_to_read(alpha)?)
    }

    fn level_to_read(&self, alpha: TailProb) -> Result<f64> {
        let alpha = checked(alpha)?;
        let offset_at = |level| Some(self.evidence(TailProb::new(level).ok()?)?.offset());
        Ok(level_to_read(alpha, offset_at).unwrap_or(alpha))
    }

    /// What the calibration goes by; `None` where there is none.
    #[doc(hidden)]
    pub fn evidence(&self, alpha: TailProb) -> Option<Evidence> {
        let predictive = self.predictive.as_ref()?;
        let chance = |level| Some(predictive.total.sf(exceeded_with(&self.plug_in, level).ok()?));
        Evidence::new(&self.model, predictive.tails?, self.years, alpha.get(), chance)
    }
}

fn checked(alpha: TailProb) -> Result<f64> {
    let (name, value) = ("the tail probability of a year's total", alpha.get());
    let allowed = "at least 1e-5, a level of 99.999%";
    (value >= SMALLEST_ALPHA).then_some(value).ok_or(Error::Option { name, value, allowed })
}

fn exceeded_with(total: &Compound, probability: f64) -> Result<f64> {
    let reason = "the tail is so uncertain that the VaR is out of range; fit it to more claims, or \
                  give a cover";
    let quantile = total.quantile(Prob::nearest(probability).complement());
    quantile.is_finite().then_some(quantile).ok_or_else(|| Error::Other(reason.into()))
}

impl fmt::Debug for AnnualEstimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AnnualEstimate").field("plug_in", &self.plug_in).finish_non_exhaustive()
    }
}
