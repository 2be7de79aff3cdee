//! Capital for one claim, from the model of a year's total.

use std::sync::Arc;

use risk_dist::{Affine, Law, Prob};
use risk_fit::{Fitted, Frequency};
use risk_measures::{CorrectionKind, Estimate, Estimator, Prepared, Result, Risk, Tail, Target};

use crate::Restated;
use crate::estimator::LEAST_IN_TAIL;
use crate::mixture::Mixture;
use crate::nodes::Resolution;
use crate::severity::{FittedSeverity, Node, Severity, TailLaw};

/// The estimator for one claim that has the tails and the weights of
/// [`AnnualEstimator::gpd_or_lognormal`](crate::AnnualEstimator::gpd_or_lognormal). The P&L is minus each claim.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OneClaim {
    tail: Tail,
    is_corrected: bool,
}

impl OneClaim {
    /// Reads VaR and ES from the predictive law. `tail` is a [`Tail::gpd`], and says where both families start.
    pub const fn predictive(tail: Tail) -> Self {
        Self { tail: tail.by_default_at_least(LEAST_IN_TAIL), is_corrected: true }
    }

    /// Takes the fit of the weightier family as true.
    pub const fn plug_in(tail: Tail) -> Self {
        Self { is_corrected: false, ..Self::predictive(tail) }
    }

    fn estimate_of(&self, window: &[f64], targets: &[Target]) -> Result<Estimate> {
        let sample =
            Restated::of_pnl(window, Frequency::of_total(window.len(), window.len() as f64)?)?
                .sample;
        let severity = Severity::Both(self.tail)
            .fit(&sample, self.is_corrected.then_some(Resolution::Coarse))?;
        let lead = severity.families[severity.lead()].law;
        let mut parameters = lead.parameters();
        parameters
            .extend(severity.estimate.tail().map(|tail| ("threshold", tail.losses().location())));
        parameters.extend([
            ("exceedances", severity.modelled.len() as f64),
            ("weight_of_gpd", severity.families[0].weight),
        ]);
        let plug_in = Spliced::new(&severity, 0.0, [(1.0, lead)]);
        let mut estimate = Estimate::of_law(targets, Affine::negated(plug_in))?
            .with_parameters(Fitted::new(parameters));
        if self.is_corrected {
            // The next claim is as likely to fall in any gap between the past ones, or beyond them.
            let averaged = |law: fn(&Node) -> TailLaw| {
                Spliced::new(
                    &severity,
                    1.0,
                    severity.nodes().map(|(weight, node)| (weight, law(node))),
                )
            };
            let (law, lightened) =
                (averaged(|node| node.law), averaged(|node| node.lightened.unwrap_or(node.law)));
            estimate.correct(CorrectionKind::Predictive, |_, capital| {
                let (alpha, risk) = (capital.target.alpha, capital.target.risk);
                let var = law.quantile(Prob::from(alpha).complement());
                match risk {
                    Risk::Var => Some(var),
                    Risk::Es if severity.has_mean() => {
                        Some(var + lightened.excess(var) / alpha.get())
                    }
                    Risk::Es => Some(f64::INFINITY),
                    _ => None,
                }
            })?;
            estimate.set_pit(move |pnl| law.sf(-pnl));
        }
        Ok(estimate)
    }
}

impl Estimator for OneClaim {
    fn prepare(&self, window: usize, targets: &[Target]) -> Result<Box<dyn Prepared + '_>> {
        self.tail.prepare(window, &[])?;
        let targets = targets.to_vec();
        Ok(Box::new(move |window: &[f64]| self.estimate_of(window, &targets)))
    }
}

/// Equally likely observed claims, and a law beyond them.
struct Spliced {
    /// In ascending order.
    body: Vec<f64>,
    /// The probability of each.
    each: f64,
    tail: Mixture<Arc<dyn Law>>,
    share: f64,
}

impl Spliced {
    /// The tail counts as if it had `extra` more claims.
    fn new(
        severity: &FittedSeverity,
        extra: f64,
        laws: impl IntoIterator<Item = (f64, TailLaw)>,
    ) -> Self {
        let in_tail = severity.modelled.len() as f64 + extra;
        let each = (severity.body.len() as f64 + in_tail).recip();
        let tail = Mixture(laws.into_iter().map(|(weight, law)| (weight, law.shared())).collect());
        Self {
            body: severity.body.iter().map(|claim| claim.0).collect(),
            each,
            tail,
            share: in_tail * each,
        }
    }

    fn over_body(&self, figure: impl Fn(f64) -> f64) -> f64 {
        self.each * self.body.iter().map(|&claim| figure(claim)).sum::<f64>()
    }
}

impl Law for Spliced {
    fn cdf(&self, x: f64) -> f64 {
        1.0 - self.sf(x)
    }

    fn sf(&self, x: f64) -> f64 {
        let above = self.body.len() - self.body.partition_point(|&claim| claim <= x);
        (self.each * above as f64 + self.share * self.tail.sf(x)).min(1.0)
    }

    fn quantile(&self, p: Prob) -> f64 {
        match self.body.get(((p.get() / self.each).ceil() as usize).saturating_sub(1)) {
            Some(&claim) => claim,
            None => {
                self.tail.quantile(Prob::nearest(p.complement().get() / self.share).complement())
            }
        }
    }

    fn shortfall(&self, x: f64) -> f64 {
        self.over_body(|claim| (x - claim).max(0.0)) + self.share * self.tail.shortfall(x)
    }

    fn excess(&self, x: f64) -> f64 {
        self.over_body(|claim| (claim - x).max(0.0)) + self.share * self.tail.excess(x)
    }

    fn mean(&self) -> Option<f64> {
        Some(self.over_body(|claim| claim) + self.share * self.tail.mean()?)
    }
}
