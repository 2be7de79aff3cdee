//! `estimate --per year`.

use rayon::prelude::*;
use risk_bootstrap::annual::{AnnualCapital, AnnualEstimate, AnnualEstimator};
use risk_dist::{Law, Prob};
use risk_measures::{Tail, TailProb};

use super::history::History;
use super::wording;
use crate::doubt::Reach;
use crate::error::{OrExplain, OrReason};
use crate::estimate::{capital_sentence, model_report, tail_diagnostics, warn};
use crate::method::Method;
use crate::panel::{collected, in_batches};
use crate::results::{Claims, EstimateResult, Period, Statement, TotalPoint, Unavailable, WHOLE};
use crate::targets::MeasureKey;
use crate::{Job, Output, Result, Results, Series};

const OPTIONS: &[&str] = &["from", "to", "no_intervals", "details", "limit"];
/// The points of the law of the total.
const LAW_POINTS: u32 = 40;
/// The plug-in law's probabilities are not accurate below this.
const LEAST_ADJUSTED_LEVEL: f64 = 1e-8;

impl Job {
    /// The capital for next year's total of each series of claims.
    pub(crate) fn estimate_per_year(&self, series: &[Series]) -> Result<Output> {
        let allowed = [super::OPTIONS, OPTIONS];
        let blank = self.blank("estimate --per year", &allowed, Results::default())?;
        let (meter, layer) = (self.meter(), self.options.layer()?);
        let methods = self.annual_methods(&meter)?;
        meter.plan(series.len() * methods.len());
        let of_series = |series: &Series| {
            let review = series.review(&Reach::all(0..series.values.len()), &self.options);
            let history = review.stop().and_then(|()| History::of(series, &self.options, layer));
            let of_method = |(method, estimator): &(Method, AnnualEstimator)| {
                let results = self.annual_results(series, &history, method, estimator);
                meter.advance(1);
                results
            };
            let mut results: Vec<_> = methods.par_iter().flat_map_iter(of_method).collect();
            let mut output = blank.clone();
            output.doubts = review.doubts;
            for note in history.iter().flat_map(notes_on) {
                output.warn(format!("{}: {note}", series.name));
            }
            results.iter().for_each(|result| warn(result, &self.measures(), &mut output));
            for result in &mut results {
                result.notes.extend(history.iter().flat_map(notes_on));
            }
            output.verdicts = state(&mut results, self.alphas.len());
            output.results = Results::Estimate { results };
            output.warn_of_failures();
            output
        };
        collected(|sink| in_batches(self, &meter, series, |s| s.values.len(), of_series, sink))
    }

    /// One method's result at each level.
    fn annual_results(
        &self,
        series: &Series,
        history: &OrReason<History>,
        method: &Method,
        estimator: &AnnualEstimator,
    ) -> Vec<EstimateResult> {
        let fitted = history.as_ref().map_err(Clone::clone).and_then(|history| {
            let estimate = estimator.estimate(history.pnl, &history.frequency);
            Ok(Fitted { history, estimate: estimate.map_err(Unavailable::failed)? })
        });
        let rows = history.as_ref().ok().map(|history| &history.rows);
        let mut results = self.blank_results(series, method, rows);
        for (result, &alpha) in results.iter_mut().zip(&self.alphas) {
            result.period = Period::Year;
            result.as_of = history.as_ref().ok().and_then(|history| history.claims.observed_to);
            result.claims = history.as_ref().ok().map(|history| history.claims.clone());
            let filled = fitted.as_ref().map_err(Clone::clone).and_then(|fitted| {
                fitted.fill(result, alpha)?;
                if self.options.details {
                    fitted.fill_details(result, alpha, method.model.tail, &self.options);
                }
                Ok(())
            });
            filled.or_explain(&mut result.unavailable, WHOLE);
        }
        results
    }
}

/// The cautions that hold whatever the method.
fn notes_on(history: &History) -> Vec<String> {
    history.notes.iter().cloned().chain(wording::trend_note(history)).collect()
}

/// Lets the first method that answered lead at each level, and returns the verdict on it.
fn state(results: &mut [EstimateResult], levels: usize) -> Vec<Statement> {
    let mut statements = Vec::new();
    for at in 0..levels {
        let mut at_level = results.iter_mut().skip(at).step_by(levels);
        let Some(lead) = at_level.find(|result| result.var.is_some()) else { continue };
        lead.leads = true;
        let texts = capital_sentence(lead).into_iter().chain(wording::comparison(lead));
        let (series, alpha) = (Some(lead.series.clone()), Some(lead.alpha));
        statements.push(Statement { series, alpha, text: texts.collect::<Vec<_>>().join(" ") });
    }
    statements
}

/// One method, fitted to one history.
struct Fitted<'a> {
    history: &'a History<'a>,
    estimate: AnnualEstimate,
}

impl Fitted<'_> {
    fn fill(&self, result: &mut EstimateResult, alpha: TailProb) -> OrReason<()> {
        let estimate = &self.estimate;
        let capital = estimate.capital(alpha).map_err(Unavailable::failed)?;
        let plug_in = estimate.plug_in_capital(alpha).map_err(Unavailable::failed)?;
        let finite = |amount: f64| {
            let infinite = || Unavailable::infinite(wording::why_infinite(estimate));
            amount.is_finite().then_some(amount).ok_or_else(infinite)
        };
        let reasons = &mut result.unavailable;
        (result.var, result.plugin.var) = (Some(capital.var), Some(plug_in.var));
        result.es = finite(capital.es).or_explain(reasons, "es");
        result.plugin.es = finite(plug_in.es).or_explain(reasons, "plugin.es");
        let mean = estimate.plug_in().mean().unwrap_or(f64::INFINITY);
        result.mean = finite(mean).or_explain(reasons, "mean");
        result.parameters.model = model_report(estimate.severity(), reasons);

        let adjusted = Some(estimate.plug_in().sf(capital.var))
            .filter(|&level| level > LEAST_ADJUSTED_LEVEL)
            .ok_or_else(|| Unavailable::not_applicable("the plug-in all but rules out this total"));
        result.adjusted_level.var = adjusted.or_explain(reasons, "adjusted_level.var");
        for field in ["adjusted_level.es", "interval.var", "interval.es", "sigma"] {
            let reason = Unavailable::not_applicable("it is not computed for a year's total");
            reasons.insert(field.into(), reason);
        }

        let correction = |is_calibrated| match estimate.predictive() {
            None => "none".to_owned(),
            Some(_) => if is_calibrated { "calibrated" } else { "predictive" }.to_owned(),
        };
        result.correction.set(MeasureKey::Var, correction(capital.is_calibrated));
        result.correction.set(MeasureKey::Es, correction(false));
        result.claims = Some(self.claims(result, capital));
        result.notes = wording::severity_notes(self.history, estimate);
        result.notes.extend(capital.es_rests_on_prior.then(|| wording::prior_note(estimate)));
        Ok(())
    }

    fn claims(&self, result: &EstimateResult, capital: AnnualCapital) -> Claims {
        let mut claims = self.history.claims.clone();
        let price = |ours: Option<f64>, plug_in: Option<f64>| Some(ours? - plug_in?);
        claims.price_of_uncertainty.var = price(result.var, result.plugin.var);
        claims.price_of_uncertainty.es = price(result.es, result.plugin.es);
        claims.predictive_level = self.estimate.predictive().map(|_| capital.read_at);
        claims.es_rests_on_prior = capital.es_rests_on_prior;
        claims
    }

    /// What the charts of a report need.
    fn fill_details(
        &self,
        result: &mut EstimateResult,
        alpha: TailProb,
        model: Option<Tail>,
        options: &crate::Options,
    ) {
        let rarest = (alpha.get() / 2.0).min(0.002);
        let point = |at: u32| {
            let probability = 0.95 * (rarest / 0.95).powf(f64::from(at) / f64::from(LAW_POINTS));
            let p = Prob::nearest(probability).complement();
            let total = |law: &dyn Law| Some(law.quantile(p)).filter(|total| total.is_finite());
            let predictive = self.estimate.predictive().and_then(|law| total(law));
            Some(TotalPoint { probability, plugin: total(self.estimate.plug_in())?, predictive })
        };
        if let Some(claims) = &mut result.claims {
            claims.law_of_total = Some((0..=LAW_POINTS).filter_map(point).collect());
        }
        let History { pnl, frequency, .. } = self.history;
        let capitals = |model: Tail, _: &_| {
            let estimator = AnnualEstimator::gpd(model).with_layer(options.layer().ok()?).plug_in();
            let capital = estimator.estimate(pnl, frequency).ok()?.plug_in_capital(alpha).ok()?;
            Some([capital.var, capital.es])
        };
        let tail = model.zip(self.estimate.severity().tail());
        result.diagnostics =
            tail.map(|(model, tail)| tail_diagnostics(model, tail, pnl, 1.0, alpha, capitals));
    }
}
