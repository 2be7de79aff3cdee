//! The chart of daily P&L against its forecasts, and the data with which the browser zooms it.

use askama::Template;
use risk_engine::Date;
use risk_engine::results::{Breach, Gap, NoteCount, Period};

use crate::chart::{self, Axis, Chart, Dash, Ink, Marker, Series};
use crate::format;
use crate::page::Html;

/// A longer series is drawn, but its days are not embedded for zoom and hover.
const MOST_ZOOM_DAYS: usize = 50_000;
/// The chart reaches this many times as far as the worst loss or the median forecast, at most.
const HEADROOM: f64 = 1.5;

/// Where each day stands on a horizontal axis.
pub(crate) struct Timeline {
    pub(crate) x: Vec<f64>,
    dated: bool,
    period: Period,
}

impl Timeline {
    /// By date if every day has a date of its own, or else by number from 1.
    pub(crate) fn new(dates: &[Date], days: usize, period: Period) -> Self {
        let dated = dates.len() == days && dates.is_sorted_by(|a, b| a < b);
        let x = if dated {
            dates.iter().copied().map(chart::day).collect()
        } else {
            (1..=days).map(|day| day as f64).collect()
        };
        Self { x, dated, period }
    }

    /// An axis from one step before the first day to one after the last, as the script assumes.
    pub(crate) fn axis(&self) -> Axis {
        let label = format::capitalised(self.period.noun());
        let axis = if self.dated { Axis::dates() } else { Axis::linear(&label) };
        let ends = self.x.first().zip(self.x.last());
        let (first, last) = ends.map_or((0.0, 0.0), |(first, last)| (*first, *last));
        axis.range(first - 1.0, last + 1.0)
    }

    /// `values` day by day, with NaN for a gap.
    pub(crate) fn points(&self, values: impl Iterator<Item = Option<f64>>) -> Vec<(f64, f64)> {
        self.x.iter().copied().zip(values.map(|value| value.unwrap_or(f64::NAN))).collect()
    }
}

/// Outcomes and forecasts. `es` and `breaches` may be empty.
pub(crate) struct Days<'a> {
    pub(crate) timeline: &'a Timeline,
    pub(crate) pnl: &'a [Option<f64>],
    pub(crate) var: &'a [Option<f64>],
    pub(crate) es: &'a [Option<f64>],
    pub(crate) breaches: &'a [Breach],
}

#[derive(Template)]
#[template(path = "zoom.html")]
struct Zoom {
    chart: Html,
    dated: bool,
    /// The word for one step.
    noun: &'static str,
    steps: String,
    pnl: String,
    var: String,
    es: String,
    breaches: String,
}

fn joined(values: impl Iterator<Item = String>) -> String {
    values.collect::<Vec<_>>().join(",")
}

impl Days<'_> {
    /// The range of the P&L and the usual forecasts, if some forecast lies far outside it. The script
    /// applies the same rule to the days in view.
    fn clipped_range(&self) -> Option<(f64, f64)> {
        let mut capitals: Vec<f64> = self.var.iter().chain(self.es).flatten().copied().collect();
        capitals.sort_by(f64::total_cmp);
        let outcomes = || self.pnl.iter().flatten().copied();
        let worst =
            outcomes().fold(*capitals.get(capitals.len() / 2)?, |worst, pnl| worst.max(-pnl));
        let (low, high) = (-HEADROOM * worst, outcomes().fold(0.0, f64::max));
        (worst > 0.0 && -capitals.last()? < low).then_some((low, high + 0.05 * (high - low)))
    }

    /// The script redraws the paths in this order: P&L, ES if there is one, VaR.
    fn chart(&self, alpha: f64) -> Chart {
        let timeline = self.timeline;
        let as_loss =
            |capital: &[Option<f64>]| timeline.points(capital.iter().map(|c| Some(-(*c)?)));
        let level = format::level(alpha);
        let es = Series::line(&format!("{level} ES"), as_loss(self.es));
        let var = Series::line(&format!("{level} VaR"), as_loss(self.var));
        let breaches =
            self.breaches.iter().filter_map(|b| Some((*timeline.x.get(b.index)?, b.pnl)));
        let breaches = Series::points("Breach", breaches).ink(Ink::Red).marker(Marker::Triangle);
        let range = self.clipped_range();
        let clipped =
            if range.is_some() { " The largest forecasts run off the scale." } else { "" };
        Chart::new("P&L against the forecasts")
            .subtitle(&format!(
                "VaR and ES are drawn as losses. A {} that falls below the VaR is a breach.{clipped}",
                timeline.period.noun()
            ))
            .size(900, 320)
            .x(timeline.axis())
            .y(range.into_iter().fold(Axis::linear(""), |axis, (low, high)| axis.range(low, high)))
            .with(Series::needles("P&L", timeline.points(self.pnl.iter().copied())))
            .with_all((!self.es.is_empty()).then(|| es.ink(Ink::Amber).dash(Dash::Dotted)))
            .with(var.ink(Ink::Blue).dash(Dash::Solid))
            .with_all((!self.breaches.is_empty()).then_some(breaches))
    }

    pub(crate) fn html(&self, alpha: f64) -> Html {
        let chart = self.chart(alpha).into();
        if self.pnl.len() > MOST_ZOOM_DAYS {
            let limit = self.timeline.period.counted(MOST_ZOOM_DAYS);
            let why = format!("Zoom and hover are left out for more than {limit}.");
            return Html::from_iter([chart, Html::paragraph(&why)]);
        }
        let column = |values: &[Option<f64>]| {
            joined(values.iter().map(|value| value.map(format::digits).unwrap_or_default()))
        };
        let x = &self.timeline.x;
        Html::of(&Zoom {
            chart,
            dated: self.timeline.dated,
            noun: self.timeline.period.noun(),
            steps: joined(x.iter().zip([0.0].iter().chain(x)).map(|(b, a)| (b - a).to_string())),
            pnl: column(self.pnl),
            var: column(self.var),
            es: column(self.es),
            breaches: joined(self.breaches.iter().map(|breach| breach.index.to_string())),
        })
    }
}

/// What went wrong on some of the days, a line each.
pub(crate) fn cautions(gaps: &[Gap], notes: &[NoteCount], period: Period) -> Vec<String> {
    let notes = notes.iter().map(|note| format!("On {}: {}", period.counted(note.days), note.note));
    let gaps = gaps.iter().map(|gap| {
        let start = gap
            .first_date
            .map_or_else(|| format!("{} {}", period.noun(), gap.index + 1), |d| d.to_string());
        format!("No forecast for {} from {start}: {}", period.counted(gap.days), gap.reason)
    });
    notes.chain(gaps).collect()
}
