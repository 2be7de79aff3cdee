//! Which values of a series an estimate is made from.

use std::ops::Range;

use risk_measures::{Forecaster, Historical, TailProb, Target, Window};

use super::options::EstimateOptions;
use crate::error::OrReason;
use crate::input::{Data, Kind, Reach};
use crate::method::DEFAULT_WINDOW;
use crate::panel::{Span, Task};
use crate::results::Unavailable;

const STRESSED_WINDOW: usize = 250;

/// The length of the window, and the days that it may be taken from.
pub(super) fn span(data: Data<'_>, options: &EstimateOptions) -> OrReason<Span> {
    let (days, series) = (data.rows_to_estimate_from(&options.scope)?, data.series());
    let scenarios = series.dates.is_empty() && !matches!(series.kind, Kind::Prices | Kind::Levels);
    let window = match options.window {
        window if options.methods.expanding => window.unwrap_or(0).max(days.len()),
        Some(window) => window,
        None if options.stressed => STRESSED_WINDOW,
        None if scenarios || series.kind == Kind::Losses => days.len(),
        None => days.len().min(DEFAULT_WINDOW),
    };
    Span::within(days, window)
}

/// The same task once the doubts that reach its estimate are judged.
pub(super) fn reviewed<'a>(task: Task<'a>, options: &EstimateOptions) -> Task<'a> {
    let Ok((data, Span { windows, days, .. })) = task.ready() else { return task };
    let (window, scope) = (windows.full, &options.scope);
    let memory = if options.stressed { usize::MAX } else { Reach::memory_of(task.methods, window) };
    let mut review = data.review(&Reach { memory, ..Reach::all(days.clone()) }, scope);
    let of_coverage = data.book().and_then(|book| book.coverage_doubt(days.end));
    review.doubts.extend(of_coverage.map(|doubt| doubt.outcome(Some(task.name), &scope.accept)));
    let days = days.start.max(review.history_start)..days.end;
    Task {
        span: review.stop().and_then(|()| Span::within(days, window)),
        doubts: review.doubts,
        ..task
    }
}

/// The earliest window with the highest historical ES at the mildest of these levels.
pub(super) fn stressed_rows(
    data: Data<'_>,
    span: &Span,
    alphas: &[TailProb],
) -> OrReason<Range<usize>> {
    let (window, series) = (span.windows.full, data.as_held_at(span.days.end)?);
    let mildest = alphas.iter().map(|alpha| alpha.get()).fold(1.0 / window as f64, f64::max);
    let target = Target::es(TailProb::new(mildest).map_err(Unavailable::failed)?);
    let (values, ends) = (Window::new(&series.values), span.days.start + window..span.days.end + 1);
    let forecaster = Forecaster::new(Historical::plug_in(), window, &[target]);
    let rolled =
        forecaster.and_then(|each| each.forecast_days(values, ends.clone(), Some(&[]), &|_| true));
    let rolled = rolled.map_err(Unavailable::failed)?;
    let worst = ends.zip(rolled.capitals(0)).filter_map(|(end, es)| Some((end, es?)));
    let worst = worst.reduce(|worst, next| if next.1 > worst.1 { next } else { worst });
    let (end, _) = worst.ok_or_else(|| Unavailable::failed(risk_fit::Error::Constant))?;
    Ok(end - window..end)
}
