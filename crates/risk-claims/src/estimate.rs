//! What was fitted to one history of claims, and the capitals that follow.

use std::fmt;

use risk_dist::{Compound, Law, Layer, Prob, TailProb};
use risk_measures::{Error, Estimate, Result};

use crate::Family;
use crate::calibration::{Evidence, level_to_read};
use crate::interval::possible_vars;
use crate::mixture::least_between;
use crate::predictive::{Model, Totals};

/// Below this tail probability, the predictive law is not computed finely enough.
const SMALLEST_ALPHA: f64 = 1e-5;
/// The ES rests on the prior if the laws that were lightened give more than this share of it.
const MOST_FROM_LIGHTENED: f64 = 0.01;
/// Under a trend the law is read more cautiously, to make up for the trends that are missed. Only this share is taken
/// of any rise in the logarithm of the tail probability, and so much is added. Both were chosen on simulated trends.
const UNDER_A_TREND: (f64, f64) = (0.8, -0.08);

/// The fitted model of next year's total. See [`AnnualEstimator`](crate::AnnualEstimator).
pub struct AnnualEstimate {
    pub(crate) model: Model,
    pub(crate) totals: Totals,
    /// The same without the cover, if there is one. Its capitals are the most that those with it can be.
    pub(crate) uncovered: Option<Totals>,
    /// Whether the claims are like those that the level was calibrated on.
    pub(crate) is_plain: bool,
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

/// What one family of tails gives alone, at one level.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FamilyFigures {
    /// The family.
    pub family: Family,
    /// Its weight in the capital.
    pub weight: f64,
    /// Its fitted parameters: `scale`, and `shape` or `location`.
    pub parameters: Vec<(&'static str, f64)>,
    /// Its VaR; infinite if that is out of range.
    pub var: f64,
    /// The same with the fitted parameters taken as true.
    pub plug_in_var: f64,
    /// The expected total under them, if it is finite.
    pub mean: Option<f64>,
}

impl AnnualEstimate {
    /// The law of the total with the fit of the weightier family taken as true. Losses are positive.
    pub fn plug_in(&self) -> &Compound {
        &self.totals.plug_ins[self.model.severity.lead()]
    }

    /// The law of the total with the uncertainty of the parameters; `None` from a plug-in estimator.
    pub fn predictive(&self) -> Option<&dyn Law> {
        self.model.is_corrected.then_some(&self.totals.law)
    }

    /// The plain fit to single claims, before any layer, and with any that are capped left out. It has the
    /// threshold of a tail; [`Self::families`] has the laws that the capital rests on.
    pub const fn severity(&self) -> &Estimate {
        &self.model.severity.estimate
    }

    /// The chance that the plug-in gives to a claim above this amount, if that lies in the tail.
    pub fn chance_of_claim_above(&self, amount: f64) -> f64 {
        let severity = &self.model.severity;
        severity.share * severity.families[severity.lead()].law.shared().sf(amount)
    }

    /// The posterior probability that a claim, before any layer, has no mean; `None` from a plug-in
    /// estimator.
    pub fn chance_of_no_mean(&self) -> Option<f64> {
        self.model.is_corrected.then(|| self.model.severity.chance_of_no_mean())
    }

    /// The capitals of the fitted law.
    ///
    /// # Errors
    /// As [`Self::capital`].
    pub fn plug_in_capital(&self, alpha: TailProb) -> Result<AnnualCapital> {
        let (read_at, lead) = (checked(alpha)?, self.model.severity.lead());
        let (mut var, mut es) = (f64::INFINITY, f64::INFINITY);
        for totals in self.with_and_without_cover() {
            let own = exceeded_with(&totals.plug_ins[lead], read_at);
            (var, es) = (var.min(own), es.min(own + totals.plug_ins[lead].excess(own) / read_at));
        }
        Ok(AnnualCapital {
            var: in_range(var)?,
            es,
            es_rests_on_prior: false,
            read_at,
            is_calibrated: false,
        })
    }

    /// The capitals that allow for the error of estimation, unless the estimator is a plug-in.
    ///
    /// # Errors
    /// If `alpha` is below 1e-5, or the tail is so heavy that the VaR is out of range.
    pub fn capital(&self, alpha: TailProb) -> Result<AnnualCapital> {
        if !self.model.is_corrected {
            return self.plug_in_capital(alpha);
        }
        let (var, read_at) = self.var_and_level(alpha)?;
        let mut es = f64::INFINITY;
        for totals in self.with_and_without_cover() {
            let Some(law) = totals.lightened.as_ref().or(totals.layer.cover().map(|_| &totals.law))
            else {
                continue;
            };
            let read_at = self.level_to_read(totals, alpha.get());
            let var = exceeded_with(&totals.law, read_at);
            es = es.min(var + law.excess(var) / read_at);
        }
        let es_rests_on_prior = self.totals.lightened.is_some()
            && self.lightened_excess(var) / read_at > MOST_FROM_LIGHTENED * es;
        let is_designed_for = self.is_plain && self.model.severity.families.len() == 1;
        let is_calibrated = is_designed_for
            && self.evidence(alpha).is_some_and(|evidence| evidence.is_within_design());
        Ok(AnnualCapital { var, es, es_rests_on_prior, read_at, is_calibrated })
    }

    /// The VaR of [`Self::capital`], without the work that its ES takes.
    ///
    /// # Errors
    /// As [`Self::capital`].
    pub fn var(&self, alpha: TailProb) -> Result<f64> {
        Ok(self.var_and_level(alpha)?.0)
    }

    /// What the largest payment of the year exceeds with the probability `alpha`, under the same law as the VaR.
    ///
    /// # Errors
    /// As [`Self::capital`].
    pub fn largest_payment(&self, alpha: TailProb) -> Result<f64> {
        let (var, read_at) = self.var_and_level(alpha)?;
        let most = self.layer().cover().map_or(var, |cover| cover.min(var));
        Ok(least_between(0.0, most, |payment| self.chance_of_payment_above(payment) <= read_at))
    }

    /// The chance that some payment of the year exceeds `amount`, which is not negative.
    pub fn chance_of_payment_above(&self, amount: f64) -> f64 {
        self.totals
            .law
            .0
            .iter()
            .map(|(weight, total)| weight * total.model().largest_beyond(amount))
            .sum::<f64>()
            .min(1.0)
    }

    /// The figures of each family alone.
    ///
    /// # Errors
    /// As [`Self::capital`].
    pub fn families(&self, alpha: TailProb) -> Result<Vec<FamilyFigures>> {
        let read_at = self.level_with(&self.totals, checked(alpha)?, 0.0);
        let families = self.model.severity.families.iter().zip(&self.totals.plug_ins).enumerate();
        let figures = families.map(|(at, (family, plug_in))| FamilyFigures {
            family: family.law.family(),
            weight: family.weight,
            parameters: family.law.parameters(),
            var: exceeded_with(
                if self.model.is_corrected { &self.totals.law.0[at].1 } else { plug_in },
                // The calibration is that of the Pareto tail.
                if at == 0 { read_at } else { alpha.get() },
            ),
            plug_in_var: exceeded_with(plug_in, alpha.get()),
            mean: plug_in.mean(),
        });
        Ok(figures.collect())
    }

    /// For each level, the range in which the true VaR lies with the posterior probability `confidence`.
    ///
    /// # Errors
    /// If the estimator is a plug-in, which has no posterior, or `confidence` is not from 0.5 to 0.99.
    pub fn var_intervals(&self, alphas: &[TailProb], confidence: f64) -> Result<Vec<[f64; 2]>> {
        if !self.model.is_corrected {
            return Err(Error::Other(
                "a plug-in takes its parameters as true, and so has no interval".into(),
            ));
        } else if !(0.5..=0.99).contains(&confidence) {
            return Err(Error::Option {
                name: "the confidence for a year's total",
                value: confidence,
                allowed: "from 50% to 99%",
            });
        }
        let central = |vars: Vec<f64>| {
            let outside = (0.5 * (1.0 - confidence) * vars.len() as f64) as usize;
            [vars[outside], vars[vars.len() - 1 - outside]]
        };
        Ok(possible_vars(&self.model, self.layer(), alphas)?.into_iter().map(central).collect())
    }

    pub(crate) const fn layer(&self) -> Layer {
        self.totals.layer
    }

    fn with_and_without_cover(&self) -> impl Iterator<Item = &Totals> {
        std::iter::once(&self.totals).chain(&self.uncovered)
    }

    /// The VaR, and the tail probability at which the law gives it.
    pub(crate) fn var_and_level(&self, alpha: TailProb) -> Result<(f64, f64)> {
        let alpha = checked(alpha)?;
        let read = |totals: &Totals| {
            let read_at = self.level_to_read(totals, alpha);
            (exceeded_with(&totals.law, read_at), read_at)
        };
        let (var, read_at) = read(&self.totals);
        Ok(match self.uncovered.as_ref().map(read) {
            Some((uncovered, _)) if uncovered < var => {
                (uncovered, self.totals.law.sf(uncovered).max(read_at))
            }
            _ => (in_range(var)?, read_at),
        })
    }

    /// The part of the total's expected excess over `total` that single claims from the lightened laws give.
    fn lightened_excess(&self, total: f64) -> f64 {
        let (severity, layer) = (&self.model.severity, self.layer());
        let paid_beyond = |law: &dyn Law| {
            let not_covered =
                layer.cover().map_or(0.0, |cover| law.excess(layer.retention() + cover.max(total)));
            law.excess(layer.retention() + total) - not_covered
        };
        let parts = severity
            .nodes()
            .filter_map(|(weight, node)| Some(weight * paid_beyond(&node.lightened?.shared())));
        self.model.frequency.law().mean() * severity.share * parts.sum::<f64>()
    }

    fn level_to_read(&self, totals: &Totals, alpha: f64) -> f64 {
        let (plain, caution) = (self.level_with(totals, alpha, 0.0), self.model.severity.caution);
        if caution == 0.0 {
            return plain;
        }
        // Caution against the lognormal tail never asks for more than the Pareto tail does alone.
        let at_pareto = totals.law.sf(exceeded_with(&totals.law.0[0].1, plain));
        self.level_with(totals, alpha, caution).max(at_pareto.min(plain))
    }

    /// The calibrated tail probability, with `caution` added to its logarithm.
    fn level_with(&self, totals: &Totals, alpha: f64, caution: f64) -> f64 {
        let (share, of_trend) = if self.model.follows_trend() { UNDER_A_TREND } else { (1.0, 0.0) };
        let offset = |level| {
            self.evidence_of(totals, level)
                .map(|evidence| evidence.offset())
                .map(|offset| offset.min(share * offset) + of_trend + caution)
        };
        level_to_read(alpha, offset).unwrap_or(alpha)
    }

    /// What the calibration goes by; `None` where there is none.
    #[doc(hidden)]
    pub fn evidence(&self, alpha: TailProb) -> Option<Evidence> {
        self.evidence_of(&self.totals, alpha.get())
    }

    /// It is that of the Pareto family alone.
    fn evidence_of(&self, totals: &Totals, alpha: f64) -> Option<Evidence> {
        let (severity, plug_in) = (&self.model.severity, &totals.plug_ins[0]);
        let tails = severity.families[0].spanning_tails()?;
        let chance = |level| {
            Some(totals.without_trend_error.sf(in_range(exceeded_with(plug_in, level)).ok()?))
        };
        Evidence::new(
            plug_in.model(),
            tails,
            (severity.modelled.len(), self.model.frequency.years()),
            alpha,
            chance,
        )
    }
}

fn checked(alpha: TailProb) -> Result<f64> {
    let (name, value) = ("the tail probability of a year's total", alpha.get());
    let allowed = "at least 1e-5, a level of 99.999%";
    (value >= SMALLEST_ALPHA).then_some(value).ok_or(Error::Option { name, value, allowed })
}

fn exceeded_with(total: &impl Law, probability: f64) -> f64 {
    total.quantile(Prob::nearest(probability).complement())
}

fn in_range(var: f64) -> Result<f64> {
    let reason = "the tail is so uncertain that the VaR is out of range; fit it to more claims, or \
                  give a cover";
    var.is_finite().then_some(var).ok_or_else(|| Error::Other(reason.into()))
}

impl fmt::Debug for AnnualEstimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AnnualEstimate").field("plug_in", self.plug_in()).finish_non_exhaustive()
    }
}
