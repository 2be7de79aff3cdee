//! The cautions of rolling forecasts, counted and put into sentences.

use crate::input::Series;
use crate::method::Method;
use crate::results::{
    CUT_TO_POSITION, ForecastResult, NEGATIVE_CAPITAL, NoteCount, Output, Status, WHOLE,
};
use crate::text::{count, level};

const FROZEN_BETWEEN_FITS: &str = "the capital is frozen since the last fit, while methods with a \
    filter update theirs; use --refit 1, put a filter before the estimator, or let it update (in \
    Python return a function of the window; in Rust use Estimate::with_update)";

/// Counts the steps whose capital is negative, cut, frozen, or from a model for other data.
pub(super) fn count_cautions(
    result: &mut ForecastResult,
    series: &Series,
    method: &Method,
    cut_steps: usize,
    frozen_steps: usize,
) {
    let steps_with = |is_odd: &dyn Fn(f64) -> bool| {
        let measures = [&result.var, &result.es, &result.evar];
        let has_odd = |&step: &usize| {
            measures
                .iter()
                .any(|capitals| capitals.get(step).is_some_and(|c| c.is_some_and(is_odd)))
        };
        (0..result.pnl.len()).filter(has_odd).count()
    };
    let mut counts = vec![(NEGATIVE_CAPITAL.to_owned(), steps_with(&|c| c < 0.0))];
    counts.push((CUT_TO_POSITION.to_owned(), cut_steps));
    counts.extend(series.mismatch_with(method).map(|note| (note.into(), result.pnl.len())));
    // A forecast reads the signal of the row before it.
    let first_row = result.first_index - 2;
    counts.extend(series.missing_signals(method, first_row..first_row + result.pnl.len()));
    if method.model.is_custom {
        counts.push((FROZEN_BETWEEN_FITS.into(), frozen_steps));
    }
    let occurred = counts.into_iter().filter(|&(_, days)| days > 0);
    result.notes.extend(occurred.map(|(note, days)| NoteCount { note, days }));
}

/// Counts and names the gaps and cautions of a result.
pub(super) fn warn(result: &ForecastResult, output: &mut Output) {
    if result.unavailable.contains_key(WHOLE) {
        return;
    }
    let subject = format!("{}, {}", result.series, result.method);
    let all = result.period.counted(result.pnl.len());
    let when = |day: usize| match result.dates.get(day) {
        Some(date) => date.to_string(),
        None => format!("value {}", result.first_index + day),
    };
    if let Some(first) = result.gaps.first() {
        let missing = count(result.gaps.iter().map(|gap| gap.days).sum());
        let (from, reason) = (when(first.index), &first.reason);
        output.warn(format!(
            "{subject}: no forecast on {missing} of {all}, first on {from}: {reason}"
        ));
    }
    let fallback = risk_measures::Note::Fallback.to_string();
    for NoteCount { note, days } in &result.notes {
        let first = result.status.iter().position(|&status| status == Status::Fallback);
        let first = first.filter(|_| *note == fallback);
        let first = first.map_or_else(String::new, |day| format!(", first on {}", when(day)));
        output.warn(format!("{subject}: on {} of {all}{first}, {note}", count(*days)));
    }
    for (field, reason) in result.unavailable.iter().filter(|(_, why)| why.code != "infinite") {
        output.warn(format!(
            "{subject}: no {field} at {}: {}",
            level(result.alpha),
            reason.message
        ));
    }
}
