//! Which values of a series an estimate is made from.

use std::ops::Range;

use risk_measures::{Historical, Rolling, TailProb, Target};

use crate::doubt::Reach;
use crate::error::OrReason;
use crate::job::DEFAULT_WINDOW;
use crate::panel::{MethodChoice, Span};
use crate::results::{DoubtResult, Unavailable};
use crate::{Job, Kind, Series};

const STRESSED_WINDOW: usize = 250;

impl Job {
    /// The length of the window, and the days that it may be taken from.
    fn estimate_span(&self, series: &Series) -> OrReason<Span> {
        let days = series.usable(&self.options)?;
        let scenarios =
            series.dates.is_empty() && !matches!(series.kind, Kind::Prices | Kind::Levels);
        let window = match self.options.window {
            Some(window) if self.options.expanding => window.max(days.len()),
            None if self.options.expanding => days.len(),
            Some(window) => window,
            None if self.options.stressed => STRESSED_WINDOW,
            None if scenarios || series.kind == Kind::Losses => days.len(),
            None => days.len().min(DEFAULT_WINDOW),
        };
        Span::within(days, window)
    }

    /// The same once the doubts are judged, and those that reach the estimate. For a book, `series` is
    /// `given` at its last close.
    pub(super) fn reviewed_span(
        &self,
        series: &Series,
        given: &Series,
        panel: &MethodChoice,
    ) -> (OrReason<Span>, Vec<DoubtResult>) {
        let (options, span) = (&self.options, self.estimate_span(series));
        let Ok(Span { window, days, .. }) = span.clone() else { return (span, Vec::new()) };
        let memory = Reach::memory_of(panel.methods(series, &span), window, options);
        let mut review = given.review(&Reach { memory, ..Reach::all(days.clone()) }, options);
        let first_read = if options.stressed { days.start } else { days.end - window };
        let of_coverage = given.coverage_doubts(series, first_read..days.end);
        review.doubts.extend(of_coverage.iter().map(|one| one.outcome(Some(&given.name), options)));
        let days = days.start.max(review.history_start)..days.end;
        (review.stop().and_then(|()| Span::within(days, window)), review.doubts)
    }

    /// The last window; or under stress the earliest with the highest historical ES at the mildest level.
    pub(super) fn window_rows(
        &self,
        series: &Series,
        Span { window, days, .. }: Span,
    ) -> OrReason<Range<usize>> {
        if !self.options.stressed {
            return Ok(days.end - window..days.end);
        }
        let mildest =
            self.alphas.iter().map(|alpha| alpha.get()).fold(1.0 / window as f64, f64::max);
        let target = Target::es(TailProb::new(mildest).map_err(Unavailable::failed)?);
        // A rolling run forecasts the value after each window, so the last one needs a successor.
        let values = [&series.values[days.clone()], &[0.0]].concat();
        let historical = Historical::plug_in();
        let rolled =
            Rolling::new(&historical, window, &[target]).and_then(|rolling| rolling.run(&values));
        let rolled = rolled.map_err(Unavailable::failed)?;
        let worst =
            (days.start..).zip(rolled.capitals(0)).filter_map(|(start, es)| Some((start, es?)));
        let worst = worst.reduce(|worst, next| if next.1 > worst.1 { next } else { worst });
        let (start, _) = worst.ok_or_else(|| Unavailable::failed(risk_fit::Error::Constant))?;
        Ok(start..start + window)
    }
}
