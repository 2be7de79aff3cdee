//! `desks`: the supervisory backtest and the P&L attribution test of each desk.

mod judged;

use std::ops::Range;

use judged::JudgedDesk;
use risk_backtest::REGULATORY_DAYS;

use super::supplied::Reading;
use crate::Date;
use crate::context::Context;
use crate::error::{Result, usage};
use crate::options::{Options, Scope};
use crate::panel::{collected, in_batches};
use crate::results::{DeskResult, Output, Results, Statement, Unavailable, WHOLE};

/// One desk's P&L and VaR.
///
/// Each list of days is as long as `actual`, or empty if there is none. NaN marks a missing value.
/// A VaR stands in the row of the day that it is for, and dated rows may come in any order.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "transport", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Desk {
    /// The name.
    pub name: String,
    /// The dates.
    pub dates: Vec<Date>,
    /// The actual P&L, profits positive.
    pub actual: Vec<f64>,
    /// The hypothetical P&L: that of the positions of the day before.
    pub hypothetical: Vec<f64>,
    /// The risk-theoretical P&L: that of the risk model.
    pub theoretical: Vec<f64>,
    /// The 99% VaR.
    pub var_99: Vec<f64>,
    /// The 97.5% VaR.
    pub var_975: Vec<f64>,
    /// Whether the supervisor has waived the day's breaches.
    pub waived: Vec<bool>,
    /// The user's comment on each day.
    pub comments: Vec<String>,
    /// The date that the rows should reach, such as the last of any desk. It is the date of the result,
    /// unless the option `as_of` gives one.
    pub expected_last_date: Option<Date>,
}

impl Desk {
    /// A desk without any day yet.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }
}

/// The options of `desks`. Each plain field is the option of that name.
struct DeskOptions {
    reading: Reading,
    as_of: Option<Date>,
    history: Option<String>,
    fail_on: Option<String>,
}

pub(crate) fn run(context: &Context, desks: &[Desk]) -> Result<Output> {
    let options = context.take("desks", |given: &mut Options| {
        // A report needs nothing beyond the results.
        given.details = false;
        DeskOptions {
            reading: Reading {
                scope: Scope::take_doubts(given),
                var_sign: given.var_sign.take(),
                horizon: None,
            },
            as_of: given.as_of.take(),
            history: given.history.take(),
            fail_on: given.fail_on.take().map(|gate| gate.to_string()),
        }
    })?;
    let mut blank = context.empty_output(Results::Desks { results: vec![], register: vec![] });
    blank.settings.retain(|name, _| !matches!(name.as_str(), "alpha" | "seed"));
    options.reading.check()?;
    if !matches!(options.fail_on.as_deref(), None | Some("yellow" | "red")) {
        return usage("--fail-on must be yellow or red for desks");
    } else if !matches!(options.history.as_deref(), None | Some("quarterly")) {
        return usage("--history must be quarterly");
    }

    let meter = context.meter();
    meter.plan(desks.len());
    let one = |desk: &Desk| {
        let mut output = blank.clone();
        options.judge_desk(desk, &mut output);
        output.warn_of_failures();
        meter.advance(1);
        output
    };
    collected(|sink| in_batches(context, &meter, desks, |desk| desk.actual.len(), one, sink))
}

impl DeskOptions {
    fn judge_desk(&self, desk: &Desk, output: &mut Output) {
        let last_date = desk.expected_last_date.max(desk.dates.iter().max().copied());
        let as_of = self.as_of.or(last_date);
        let (results, register) = match JudgedDesk::new(self, desk, as_of, output) {
            Ok(judged) => {
                let (mut results, mut seen) = (Vec::new(), 0..0);
                for date in self.reporting_dates(judged.dates(), as_of) {
                    let end = judged.rows_up_to(date);
                    results.push(judged.result(date, seen.end..end, &self.reading.scope));
                    seen = if seen.is_empty() { window_before(end) } else { seen.start..end };
                }
                (results, judged.register(seen))
            }
            Err(reason) => (vec![without_result(desk, as_of, reason)], Vec::new()),
        };
        let (series, text) = (Some(desk.name.clone()), results.last().map(DeskResult::describe));
        output.verdicts.extend(text.map(|text| Statement { series, alpha: None, text }));
        output.results = Results::Desks { results, register };
    }

    /// With the option `history`, the end of each quarter from the first of `dates`; then `as_of`.
    fn reporting_dates(&self, dates: &[Date], as_of: Option<Date>) -> Vec<Option<Date>> {
        let end_of_quarter = |date: Date| {
            Some(Date::new(date.year(), (date.month() + 2) / 3 * 3, 1).ok()?.last_of_month())
        };
        let first = dates.first().filter(|_| self.history.is_some());
        let next = |end: &Date| end_of_quarter(end.tomorrow().ok()?);
        let ends =
            std::iter::successors(first.and_then(|&date| end_of_quarter(date)), next).map(Some);
        ends.take_while(|end| *end < as_of).chain([as_of]).collect()
    }
}

/// The rows of the regulatory window that ends before row `end`.
const fn window_before(end: usize) -> Range<usize> {
    end.saturating_sub(REGULATORY_DAYS)..end
}

fn without_result(desk: &Desk, as_of: Option<Date>, reason: Unavailable) -> DeskResult {
    let unavailable = [(WHOLE.to_owned(), reason)].into();
    DeskResult { series: desk.name.clone(), as_of, unavailable, ..DeskResult::default() }
}
