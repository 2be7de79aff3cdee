//! Columns whose name or size speaks against the kind that they are read as.

use super::{Subject, days_between};
use crate::statistics::median;
use crate::{Kind, Note, vocabulary};

/// Whether the words of any name or description of the column pass a test.
fn is_labelled(subject: &Subject<'_>, test: fn(&str) -> bool) -> bool {
    let column = subject.column;
    column.parts.iter().chain(&column.aliases).any(|label| test(&vocabulary::words(label)))
}

pub(super) fn rate_read_as_prices(subject: &Subject<'_>) -> Option<Note> {
    let remark = "is named like a yield, spread or interest rate, but read as prices; --kind \
                  levels takes its changes instead of its returns";
    (subject.kind == Kind::Prices && is_labelled(subject, vocabulary::is_rate))
        .then(|| subject.warn("rate_as_prices", remark))
}

pub(super) fn logs_read_as_returns(subject: &Subject<'_>) -> Option<Note> {
    let remark = "is named like log returns, but read as simple returns; --kind log-returns \
                  converts them";
    (subject.kind == Kind::Returns && is_labelled(subject, vocabulary::is_log_return))
        .then(|| subject.warn("logs_as_returns", remark))
}

/// A simple return in percent only scales the result, but `exp` of one distorts it.
pub(super) fn logs_in_percent(subject: &Subject<'_>) -> Option<Note> {
    if subject.kind != Kind::LogReturns {
        return None;
    }
    let sizes = subject.values.iter().map(|value| value.abs()).filter(|&size| size > 0.0);
    let steps = subject.dates.unwrap_or_default().windows(2).map(|pair| days_between(pair) as f64);
    // The typical size that the wildest assets stay below, by the days in one step.
    let plausible = match median(steps.collect()) {
        Some(..=4.0) => 0.08,
        Some(..=31.0) | None => 0.25,
        Some(_) => 0.8,
    };
    let remark = "the log returns are so large that they look like percent; divide them by 100, or \
                  write them with a % sign";
    (median(sizes.collect())? > plausible).then(|| subject.warn("logs_in_percent", remark))
}
