//! The results that are read from one method's fit to a history of claims.

use risk_claims::{
    AnnualCapital, AnnualEstimate, AnnualEstimator, Family, FamilyFigures, Figures, Layer,
    LineFigures, Parts, Reinsured, Treaty,
};
use risk_dist::{Law, Prob};
use risk_measures::{Tail, TailProb};

use super::history::History;
use super::{terms, wording};
use crate::error::{OrExplain, OrReason};
use crate::estimate::{model_report, tail_diagnostics};
use crate::method::Method;
use crate::results::{
    ByMeasure, Claims, EstimateResult, FitReport, GroupContribution, Interval, LayerResult,
    MeasureKey, PartOfYear, Reasons, ReturnPeriod, TailFamily, TotalPoint, Unavailable,
};

/// The points of the law of the total.
const LAW_POINTS: u32 = 40;
/// The return periods of a report's curve, unless longer ones are asked for.
const CURVE: [f64; 8] = [2.0, 5.0, 10.0, 20.0, 50.0, 100.0, 200.0, 500.0];
/// The plug-in law's probabilities are not accurate below this.
const LEAST_ADJUSTED_LEVEL: f64 = 1e-8;

fn finite(amount: f64) -> Option<f64> {
    amount.is_finite().then_some(amount)
}

/// What is asked of every method.
pub(super) struct Run<'a> {
    pub(super) alphas: &'a [TailProb],
    pub(super) layer: Layer,
    pub(super) treaty: Treaty,
    pub(super) return_periods: Vec<f64>,
    /// That of the intervals, unless they are turned off.
    pub(super) confidence: Option<f64>,
    pub(super) details: bool,
    pub(super) seed: u64,
}

/// One method, fitted to one history.
pub(super) struct Fitted<'a> {
    run: &'a Run<'a>,
    method: &'a Method,
    history: &'a History<'a>,
    estimate: &'a AnnualEstimate,
    /// If there is a treaty or a line of business.
    parts: Option<Parts<'a>>,
    /// One for each level.
    intervals: OrReason<Vec<[f64; 2]>>,
}

impl<'a> Fitted<'a> {
    pub(super) fn new(
        run: &'a Run<'a>,
        method: &'a Method,
        history: &'a History<'a>,
        estimate: &'a AnnualEstimate,
    ) -> OrReason<Self> {
        let parts = || {
            // Details must move no figure, so their curve has no say in how far the simulation reaches.
            let alphas = run
                .alphas
                .iter()
                .map(|alpha| alpha.get())
                .chain(run.return_periods.iter().map(|years| years.recip()));
            let rarest = TailProb::new(alphas.fold(0.5, f64::min))?;
            estimate.parts(&run.treaty, &history.lines, rarest, run.seed)
        };
        let has_parts = !run.treaty.is_empty() || !history.details.lines.is_empty();
        let intervals = || match run.confidence {
            Some(confidence) => {
                estimate.var_intervals(run.alphas, confidence).map_err(Unavailable::not_applicable)
            }
            None => Err(Unavailable::not_applicable("intervals were turned off")),
        };
        let (parts, intervals) = rayon::join(|| has_parts.then(parts).transpose(), intervals);
        Ok(Self {
            run,
            method,
            history,
            estimate,
            parts: parts.map_err(Unavailable::failed)?,
            intervals,
        })
    }

    /// Fills the result of the level at this position.
    pub(super) fn fill(&self, result: &mut EstimateResult, at: usize) -> risk_claims::Result<()> {
        let (estimate, alpha) = (self.estimate, self.run.alphas[at]);
        let (capital, plug_in, families) =
            (estimate.capital(alpha)?, estimate.plug_in_capital(alpha)?, estimate.families(alpha)?);
        let parts = self.parts.as_ref().map(|parts| parts.at(alpha)).transpose()?;
        result.return_periods = self.return_periods(&self.run.return_periods)?;

        let explained = |amount: f64| {
            finite(amount).ok_or_else(|| Unavailable::infinite(wording::why_infinite(estimate)))
        };
        let reasons = &mut result.unavailable;
        (result.var, result.plugin.var) = (Some(capital.var), Some(plug_in.var));
        result.es = explained(capital.es).or_explain(reasons, "es");
        result.plugin.es = explained(plug_in.es).or_explain(reasons, "plugin.es");
        result.mean = explained(estimate.plug_in().mean().unwrap_or(f64::INFINITY))
            .or_explain(reasons, "mean");
        result.above_mean = result.mean.map(|mean| capital.var - mean);
        result.parameters.model = self.parameters(&families, reasons);
        result.interval.var = self.interval(at).or_explain(reasons, "interval.var");

        let adjusted = Some(estimate.plug_in().sf(capital.var))
            .filter(|&level| level > LEAST_ADJUSTED_LEVEL)
            .ok_or_else(|| Unavailable::not_applicable("the plug-in all but rules out this total"));
        result.adjusted_level.var = adjusted.or_explain(reasons, "adjusted_level.var");
        for field in ["adjusted_level.es", "interval.es", "sigma"] {
            let reason = Unavailable::not_applicable("it is not computed for a year's total");
            reasons.insert(field.into(), reason);
        }
        let correction = |is_calibrated| match estimate.predictive() {
            None => "none".to_owned(),
            Some(_) => if is_calibrated { "calibrated" } else { "predictive" }.to_owned(),
        };
        result.correction.set(MeasureKey::Var, correction(capital.is_calibrated));
        result.correction.set(MeasureKey::Es, correction(false));
        result.claims = Some(self.claims(result, capital, &families));
        if let Some(parts) = parts {
            parts.reinsured.iter().for_each(|reinsured| self.fill_treaty(result, reinsured));
            self.fill_lines(result, &parts.lines);
        }
        result.notes = wording::notes_on_fit(self.history, estimate, result);
        result.notes.extend(capital.es_rests_on_prior.then(wording::prior_note));
        if self.run.details {
            self.fill_details(result, alpha);
        }
        Ok(())
    }

    /// Those of the weightier family. Only a plain Pareto tail has standard errors.
    fn parameters(&self, families: &[FamilyFigures], reasons: &mut Reasons) -> Option<FitReport> {
        let lead = families.iter().find(|family| family.weight >= 0.5)?;
        let plain = self.estimate.severity();
        let is_plain = |tail: &std::sync::Arc<risk_measures::TailLaw>| {
            lead.parameters.contains(&("shape", tail.losses().shape()))
        };
        if plain.tail().is_some_and(is_plain) {
            return model_report(plain, reasons);
        }
        let of_tail = plain.tail().into_iter().flat_map(|tail| {
            [
                ("threshold", tail.losses().location()),
                ("exceedances", (tail.exceedances() + self.history.claims.capped) as f64),
            ]
        });
        let values = lead
            .parameters
            .iter()
            .copied()
            .chain(of_tail)
            .map(|(name, value)| (name.to_owned(), value));
        Some(FitReport { values: values.collect(), converged: true, ..FitReport::default() })
    }

    fn interval(&self, at: usize) -> OrReason<Interval> {
        let [lower, upper] = self.intervals.as_ref().map_err(Clone::clone)?[at];
        let lower = finite(lower).ok_or_else(|| Unavailable::infinite("it is out of range"))?;
        Ok(Interval {
            lower,
            upper: finite(upper),
            confidence: self.run.confidence.unwrap_or_default(),
            method: "posterior".into(),
        })
    }

    fn claims(
        &self,
        result: &EstimateResult,
        capital: AnnualCapital,
        families: &[FamilyFigures],
    ) -> Claims {
        let mut claims = self.history.claims.clone();
        let price = |ours: Option<f64>, plug_in: Option<f64>| Some(ours? - plug_in?);
        claims.price_of_uncertainty.var = price(result.var, result.plugin.var);
        claims.price_of_uncertainty.es = price(result.es, result.plugin.es);
        claims.predictive_level = self.estimate.predictive().map(|_| capital.read_at);
        claims.es_rests_on_prior = capital.es_rests_on_prior;
        claims.quota = Some(self.run.treaty.quota()).filter(|&quota| quota > 0.0);
        let family = |one: &FamilyFigures| TailFamily {
            name: if one.family == Family::Gpd { "gpd" } else { "lognormal" }.into(),
            weight: one.weight,
            var: finite(one.var),
            plugin_var: finite(one.plug_in_var),
            mean: one.mean,
            parameters: one
                .parameters
                .iter()
                .map(|&(name, value)| (name.to_owned(), value))
                .collect(),
        };
        claims.families = families.iter().map(family).collect();
        claims
    }

    fn return_periods(&self, all: &[f64]) -> risk_claims::Result<Vec<ReturnPeriod>> {
        let period = |&years: &f64| {
            let alpha = TailProb::new(years.recip())?;
            let net = self.parts.as_ref().map(|parts| parts.net_var(alpha)).transpose()?.flatten();
            Ok(ReturnPeriod {
                years,
                aep: self.estimate.var(alpha)?,
                oep: self.estimate.largest_payment(alpha)?,
                net,
            })
        };
        all.iter().map(period).collect()
    }

    fn fill_treaty(&self, result: &mut EstimateResult, reinsured: &Reinsured) {
        for (name, figures) in [("ceded", reinsured.ceded), ("net", reinsured.net)] {
            for (field, _) in [("mean", figures.mean), ("es", figures.es)]
                .iter()
                .filter(|(_, amount)| !amount.is_finite())
            {
                result.unavailable.insert(
                    format!("{name}.{field}"),
                    Unavailable::infinite(wording::why_infinite(self.estimate)),
                );
            }
        }
        let part = |Figures { mean, var, es, .. }| PartOfYear {
            mean: finite(mean),
            var,
            es: finite(es),
            above_mean: finite(var - mean),
        };
        (result.ceded, result.net) = (Some(part(reinsured.ceded)), Some(part(reinsured.net)));
        let layers =
            self.run.treaty.layers().iter().zip(&reinsured.layers).map(|(terms, figures)| {
                LayerResult {
                    name: terms::name(terms.layer()),
                    retention: terms.layer().retention(),
                    cover: terms.layer().cover(),
                    reinstatements: terms.reinstatements().0,
                    reinstatement_rate: terms.reinstatements().1,
                    aggregate_deductible: terms.aggregate_deductible(),
                    premium: finite(figures.premium),
                    mean: finite(figures.recovered.mean),
                    var: figures.recovered.var,
                    es: finite(figures.recovered.es),
                    reinstatement_premiums: figures.reinstatement_premiums,
                    chance_of_attachment: figures.chance_of_attachment,
                    chance_of_exhaustion: terms
                        .layer()
                        .cover()
                        .map(|_| figures.chance_of_exhaustion),
                }
            });
        result.layers = layers.collect();
    }

    fn fill_lines(&self, result: &mut EstimateResult, lines: &[LineFigures]) {
        let details = self.history.details;
        let group = |(name, line): (&String, &LineFigures)| {
            let mut standalone = ByMeasure::default();
            (standalone.var, standalone.es) = (Some(line.alone.var), finite(line.alone.es));
            let es = finite(line.es).filter(|_| result.es.is_some());
            GroupContribution {
                by: details.label.clone(),
                name: name.clone(),
                var: Some(line.var),
                es,
                standalone,
                mean: finite(line.alone.mean),
            }
        };
        result.groups = details.lines.iter().zip(lines).map(group).collect();
        result.groups.sort_by(|a, b| b.var.unwrap_or(0.0).total_cmp(&a.var.unwrap_or(0.0)));
        for (measure, total) in [(MeasureKey::Var, result.var), (MeasureKey::Es, result.es)]
            .into_iter()
            .filter(|_| !lines.is_empty())
        {
            let alone: Option<f64> =
                result.groups.iter().map(|group| group.standalone.get(measure).copied()).sum();
            result
                .diversification
                .get_or_insert_default()
                .set(measure, alone.zip(total).map(|(alone, total)| alone - total));
        }
    }

    /// What the charts of a report need.
    fn fill_details(&self, result: &mut EstimateResult, alpha: TailProb) {
        let rarest = (alpha.get() / 2.0).min(0.002);
        let point = |at: u32| {
            let probability = 0.95 * (rarest / 0.95).powf(f64::from(at) / f64::from(LAW_POINTS));
            let total =
                |law: &dyn Law| finite(law.quantile(Prob::nearest(probability).complement()));
            let predictive = self.estimate.predictive().and_then(total);
            Some(TotalPoint { probability, plugin: total(self.estimate.plug_in())?, predictive })
        };
        let mut periods: Vec<f64> = CURVE
            .iter()
            .chain(&self.run.return_periods)
            .copied()
            .chain([alpha.get().recip()])
            .collect();
        periods.sort_by(f64::total_cmp);
        periods.dedup_by(|a, b| (*a / *b - 1.0).abs() < 1e-9);
        if let Some(claims) = &mut result.claims {
            claims.law_of_total = Some((0..=LAW_POINTS).filter_map(point).collect());
            claims.curve = self.return_periods(&periods).ok();
        }
        // The plots of a tail take the claims at their face value, which caps and differing thresholds are not.
        let (restated, layer) = (&self.history.restated, self.run.layer);
        let pnl: Vec<f64> = restated.claims().map(|claim| -claim.amount()).collect();
        let capitals = |model: Tail, _: &_| {
            let estimator = AnnualEstimator::gpd(model).with_layer(layer).plug_in();
            let capital = estimator.estimate_from(restated).ok()?.plug_in_capital(alpha).ok()?;
            Some([capital.var, capital.es])
        };
        let tail = self
            .method
            .model
            .annual
            .and_then(|estimator| estimator.tail())
            .zip(self.estimate.severity().tail());
        let tail = tail.filter(|(_, fitted)| restated.is_whole_above(fitted.losses().location()));
        result.diagnostics =
            tail.map(|(model, tail)| tail_diagnostics(model, tail, &pnl, 1.0, alpha, capitals));
    }
}
