//! What every result of an estimate says before any figure, and the warnings that follow from it.

use std::ops::Range;

use risk_measures::TailProb;

use crate::input::Data;
use crate::method::Method;
use crate::options::Scope;
use crate::results::{BookExposure, EstimateResult, MeasureKey, Output};
use crate::text::level;

/// A method's result at each level. `rows` are its window.
pub(crate) fn blank_results(
    name: &str,
    data: Option<Data<'_>>,
    method: &Method,
    rows: Option<&Range<usize>>,
    alphas: &[TailProb],
    scope: &Scope,
) -> Vec<EstimateResult> {
    let mut blank = EstimateResult {
        series: name.to_owned(),
        method: method.name.clone(),
        resolved_method: method.resolved.clone(),
        observations: rows.map_or(0, ExactSizeIterator::len),
        first_index: rows.map_or(0, |rows| rows.start + 1),
        ..EstimateResult::default()
    };
    if let Some(data) = data {
        let series = data.series();
        let close = series.chosen(scope).ok().map(|rows| rows.end);
        blank.period = series.period();
        blank.currency.clone_from(&series.claim_details.currency);
        blank.as_of = close.and_then(|close| series.date(close - 1));
        blank.unit = data.unit(close.unwrap_or(series.values.len()), scope);
        let has_size = data.book().is_some() && series.kind.is_relative();
        let exposure = close.filter(|_| has_size).map(|close| data.exposure(close));
        blank.exposure = exposure.map(|exposure| BookExposure::of(exposure, scope.unit()));
        if let Some((book, close)) = data.book().zip(close) {
            blank.currency = book.currency_of(blank.unit);
            blank.value = book.value(close).map(|value| value * scope.unit());
        }
        blank.first_date = rows.and_then(|rows| series.date(rows.start));
        blank.last_date = rows.and_then(|rows| series.date(rows.end - 1));
    }
    alphas.iter().map(|alpha| EstimateResult { alpha: alpha.get(), ..blank.clone() }).collect()
}

/// Warns of a result's notes, and of the capitals that it lacks.
pub(crate) fn warn(result: &EstimateResult, measures: &[MeasureKey<'_>], output: &mut Output) {
    let subject = format!("{}, {}", result.series, result.method);
    for note in &result.notes {
        output.warn(format!("{subject}: {note}"));
    }
    for measure in measures {
        if let Some(reason) = result.unavailable.get(&measure.field()) {
            let (level, measure) = (level(result.alpha), measure.label());
            output.warn(format!("{subject}: no {level} {measure}: {}", reason.message));
        }
    }
    if let Some(reason) = result.unavailable.get("contributions") {
        output.warn(format!("{subject}: no contributions: {}", reason.message));
    }
}
