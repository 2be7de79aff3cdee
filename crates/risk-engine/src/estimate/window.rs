//! Which values of a series an estimate is made from.

use std::ops::Range;

use risk_measures::{Historical, Rolling, TailProb, Target};

use crate::error::OrReason;
use crate::job::DEFAULT_WINDOW;
use crate::panel::Span;
use crate::results::Unavailable;
use crate::{Job, Kind, Series};

const STRESSED_WINDOW: usize = 250;

impl Job {
    /// The length of the window, and the days that it may be taken from.
    pub(super) fn estimate_span(&self, series: &Series) -> OrReason<Span> {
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

    /// A warning if the history of a book is shorter than that of its data, and so cuts the window.
    pub(super) fn cut_window_warning(&self, series: &Series, span: &Span) -> Option<String> {
        let reaches_back = self.options.stressed || span.window == span.days.len();
        let start = series.date(span.days.start)?;
        (series.first_row > 0 && series.first_row == span.days.start && reaches_back).then(|| {
            format!(
                "{}: only the {} from {start} on are used, since over half of the book has no earlier \
                 prices",
                series.name,
                series.period().counted(span.days.len())
            )
        })
    }

    /// The last window; or under stress the earliest with the highest historical ES at the mildest level.
    pub(super) fn window_rows(
        &self,
        series: &Series,
        Span { window, days }: Span,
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
