//! `estimate --per year`.

use std::mem::take;

use rayon::prelude::*;
use risk_claims::AnnualEstimator;

use super::figures::{Fitted, Run};
use super::history::{Asked, History};
use super::terms::Terms;
use super::{YearOptions, wording};
use crate::context::Context;
use crate::doubt::stop;
use crate::error::{OrExplain, OrReason, Result, usage};
use crate::estimate::{blank_results, warn};
use crate::input::{Reach, Subject};
use crate::method::Method;
use crate::options::{Limit, Options, Scope};
use crate::panel::{collected, in_batches};
use crate::results::{
    EstimateResult, MeasureKey, Output, Period, Results, Statement, Unavailable, WHOLE,
};

/// The capital for next year's total of each subject's claims.
pub(crate) fn run(context: &Context, subjects: &[Subject]) -> Result<Output> {
    let pick = |given: &mut Options| {
        // The gate reads its limit from the output, and each series has its lines.
        (given.limit, given.group) = (Vec::new(), Vec::new());
        let switches = [&mut given.details, &mut given.no_intervals, &mut given.no_trend].map(take);
        (
            YearOptions::take(given),
            Scope::take_dates(given),
            Terms::take(given),
            given.confidence.take(),
            switches,
        )
    };
    Limit::check_amounts(&context.peek(|given| take(&mut given.limit)), "estimate --per year")?;
    let (options, scope, terms, confidence, [details, no_intervals, no_trend]) =
        context.take("estimate --per year", pick)?;
    let confidence = confidence.map_or(Ok(0.9), |share| share.fraction("--confidence", "90%"))?;
    if !(0.5..=0.99).contains(&confidence) {
        return usage(format!(
            "--confidence must be from 50% to 99% for a year's total, got {confidence}"
        ));
    }
    let run = &Run {
        alphas: &context.alphas,
        layer: options.layer()?,
        treaty: terms.treaty()?,
        return_periods: terms.return_periods()?,
        confidence: (!no_intervals).then_some(confidence),
        details,
        seed: context.seed,
    };
    let asked =
        &Asked { scope: &scope, years: options.years, follows_trends: !no_trend, layer: run.layer };
    let meter = context.meter();
    let (methods, blank) =
        (options.estimators(context, &meter)?, context.empty_output(Results::default()));
    meter.plan(subjects.len() * methods.len());

    let of_subject = |subject: &Subject| {
        let (name, data, mut output) = (subject.name(), subject.data(), blank.clone());
        let claims = data.clone().and_then(|data| {
            let review = data.review(&Reach::all(0..data.series().values.len()), &scope);
            let rows = review.stop().and_then(|()| data.rows_to_estimate_from(&scope));
            output.doubts = review.doubts;
            Ok((data.as_held_at(rows.clone()?.end)?, rows?))
        });
        let history = claims.as_ref().map_err(Clone::clone).and_then(|(series, rows)| {
            History::of(series, rows.clone(), asked, |doubts| {
                output
                    .doubts
                    .extend(doubts.iter().map(|doubt| doubt.outcome(Some(name), &scope.accept)));
                stop(&output.doubts)
            })
        });
        let of_method = |(method, estimator): &(Method, AnnualEstimator)| {
            let rows = history.as_ref().ok().map(|history| &history.rows);
            let mut results =
                blank_results(name, data.clone().ok(), method, rows, run.alphas, &scope);
            fill(&mut results, run, (method, estimator), history.as_ref().map_err(Clone::clone));
            meter.advance(1);
            results
        };
        let mut results: Vec<_> = methods.par_iter().flat_map_iter(of_method).collect();

        let notes: Vec<_> = history
            .iter()
            .flat_map(|history| wording::notes_on_history(history, &run.treaty))
            .collect();
        notes.iter().for_each(|note| output.warn(format!("{name}: {note}")));
        for result in &mut results {
            warn(result, &[MeasureKey::Var, MeasureKey::Es], &mut output);
            result.notes.extend(notes.iter().cloned());
        }
        output.verdicts = state(&mut results, run.alphas.len());
        output.results = Results::Estimate { results };
        output.warn_of_failures();
        output
    };
    let size = |subject: &Subject| subject.data().map_or(0, |data| data.series().values.len());
    collected(|sink| in_batches(context, &meter, subjects, size, of_subject, sink))
}

/// Fills one method's result at each level.
fn fill(
    results: &mut [EstimateResult],
    run: &Run<'_>,
    (method, estimator): (&Method, &AnnualEstimator),
    history: OrReason<&History<'_>>,
) {
    let estimate = history.clone().and_then(|history| {
        estimator.estimate_from(&history.restated).map_err(Unavailable::failed)
    });
    let fitted = estimate
        .as_ref()
        .map_err(Clone::clone)
        .and_then(|estimate| Fitted::new(run, method, history.clone()?, estimate));
    for (at, result) in results.iter_mut().enumerate() {
        result.period = Period::Year;
        result.as_of = history.as_ref().ok().and_then(|history| history.claims.observed_to);
        result.claims = history.as_ref().ok().map(|history| history.claims.clone());
        let filled = fitted
            .as_ref()
            .map_err(Clone::clone)
            .and_then(|fitted| fitted.fill(result, at).map_err(Unavailable::failed));
        filled.or_explain(&mut result.unavailable, WHOLE);
    }
}

/// Lets the first method that answered lead at each level, and returns the verdict on it.
fn state(results: &mut [EstimateResult], levels: usize) -> Vec<Statement> {
    let mut statements = Vec::new();
    for at in 0..levels {
        let mut at_level = results.iter_mut().skip(at).step_by(levels);
        let Some(lead) = at_level.find(|result| result.var.is_some()) else { continue };
        lead.leads = true;
        let statement =
            |text| Statement { series: Some(lead.series.clone()), alpha: Some(lead.alpha), text };
        statements.extend(wording::verdict(lead).into_iter().map(statement));
    }
    statements
}
