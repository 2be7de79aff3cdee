//! Looks at a series as a colleague would. The checks give warnings, and never change a value.

use crate::observations::Observations;
use crate::{Date, Kind, Note, Table};

pub(crate) fn mixed_currencies(_: &Table, _: &[Observations<'_>]) -> Option<Note> {
    None
}

pub(crate) fn look_at(
    _: &Table,
    found: &Observations<'_>,
    dates: Option<&[Date]>,
    kind: Kind,
) -> Vec<Note> {
    let gap = dates.filter(|_| kind.is_stepwise()).and_then(long_gap);
    let say =
        |(from, to)| found.column.says(format!("one return spans the gap from {from} to {to}"));
    Vec::from_iter(gap.map(|gap| Note::warning("long_gap", say(gap))))
}

/// The longest step between dates, if it is over a month and over ten times the median step.
fn long_gap(dates: &[Date]) -> Option<(Date, Date)> {
    let days = |pair: &[Date]| pair[0].duration_until(pair[1]).as_hours() / 24;
    let longest = dates.windows(2).max_by_key(|pair| days(pair)).filter(|pair| days(pair) > 31)?;
    let far_shorter = dates.windows(2).filter(|pair| 10 * days(pair) < days(longest)).count();
    (2 * far_shorter >= dates.len()).then_some((longest[0], longest[1]))
}
