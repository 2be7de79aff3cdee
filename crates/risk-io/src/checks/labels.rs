//! The kind and the unit of a column, from its name and the size of its values.

use super::{Subject, days_between};
use crate::kind::Behaviour;
use crate::statistics::{median, quantile};
use crate::{Kind, Note, vocabulary};

/// Interest rates in percent lie in this range, and few prices do.
const RATES: std::ops::RangeInclusive<f64> = -5.0..=30.0;
/// The unit is judged on so many of the latest values, which a figure rests on most.
const LATEST: usize = 500;

/// Whether any name or description of the column passes a test.
fn is_labelled(subject: &Subject<'_, '_>, test: impl Fn(&str) -> bool) -> bool {
    let column = subject.found.column;
    column.parts.iter().chain(&column.aliases).any(|label| test(label))
}

fn has_words(subject: &Subject<'_, '_>, test: fn(&str) -> bool) -> bool {
    is_labelled(subject, |label| test(&vocabulary::words(label)))
}

/// The kind that the values and the name show, or why it is unclear.
pub(super) fn kind(
    subject: &mut Subject<'_, '_>,
    behaviour: &Behaviour,
) -> Result<Kind, &'static str> {
    let by_values = behaviour.infer(subject.found.column.named_kind());
    let could_be_rates = || subject.values().iter().all(|value| RATES.contains(value));
    let is_level = by_values == Ok(Kind::Prices) || by_values.is_err() && behaviour.is_level();
    if is_level
        && (has_words(subject, vocabulary::is_rate)
            || has_words(subject, vocabulary::is_tenor) && could_be_rates())
    {
        let finding = "it is named like a yield, spread or interest rate";
        if subject.settles("kind", None, finding, "it is read as levels, and its changes are taken")
        {
            return Ok(Kind::Levels);
        }
    } else if is_level && has_words(subject, vocabulary::mentions_years) && could_be_rates() {
        let remark = "its name has a term in years, so it may be a yield or a price; say which with \
                      --kind levels or --kind prices";
        subject.raise(Note::open("kind", remark.into()));
    } else if by_values == Ok(Kind::Returns) && has_words(subject, vocabulary::is_log_return) {
        let finding = "it is named like log returns";
        if subject.settles("kind", None, finding, "they are turned into simple returns") {
            return Ok(Kind::LogReturns);
        }
    }
    by_values
}

/// Whether claims may be listed by size within each date or year, which looks like persistence.
fn may_be_ranked(subject: &Subject<'_, '_>) -> bool {
    let values = subject.values();
    let falls = values.windows(2).filter(|pair| pair[1] < pair[0]).count();
    let rises = values.windows(2).filter(|pair| pair[1] > pair[0]).count();
    let are_listed_by_size = 4 * falls.min(rises) < falls.max(rises);
    falls > 0 && (are_listed_by_size || subject.found.shares_dates())
}

/// Raises a doubt if the values do not behave as their kind should.
pub(super) fn against_kind(subject: &mut Subject<'_, '_>, behaviour: &Behaviour) {
    let kind = subject.kind;
    if kind == Kind::Losses && may_be_ranked(subject) {
        return;
    }
    if let Some(reason) = behaviour.against(kind) {
        subject.raise(Note::open("kind", format!("it is read as {kind}, but {reason}")));
    } else if let Some(correlation) = behaviour.sign_of_overlap(kind) {
        let remark = format!(
            "each value has a correlation of {correlation:.2} with the one before, as when rows \
             overlap, and a filter would take that for calm; give the values of single periods, or \
             use --method historical and accept them"
        );
        subject.raise(Note::open("overlap", remark));
    }
}

/// Turns percent into fractions where the user or the heading says so, and doubts other returns that
/// are too large for fractions.
pub(super) fn percent(subject: &mut Subject<'_, '_>) {
    let are_returns = matches!(subject.kind, Kind::Returns | Kind::LogReturns);
    if subject.table.decisions.percent && subject.kind != Kind::Prices {
        divide_plain_numbers(subject);
        subject.found.are_fractions = are_returns;
        return;
    }
    if !are_returns {
        return;
    }
    let (table, column) = (subject.table, subject.found.column);
    let Some(&row) = subject.found.rows.last() else { return };
    let has_signs = has_percent_sign(subject, row);
    let heading_has_sign = is_labelled(subject, |label| label.contains('%'));
    let cure = "if they are percent, give --percent";
    match large_size(subject).filter(|_| !has_signs) {
        Some(_) if heading_has_sign || has_words(subject, vocabulary::says_percent) => {
            if subject.settles("percent", None, "its heading says percent", "1 is read as 1%") {
                divide_plain_numbers(subject);
                subject.found.are_fractions = true;
            }
        }
        Some(size) => {
            let remark = format!(
                "one return in ten is beyond ±{size:.2}, which is too large for fractions; {cure}"
            );
            subject.raise(Note::open("percent", remark));
        }
        // A spreadsheet stores a cell that shows 1% as 0.01.
        None if heading_has_sign && !has_signs && !table.is_stored_number(row, column) => {
            let remark = format!("its heading says percent, but the returns are small; {cure}");
            subject.raise(Note::open("percent", remark));
        }
        None => subject.found.are_fractions = true,
    }
}

fn has_percent_sign(subject: &Subject<'_, '_>, row: usize) -> bool {
    subject.table.cell(row, subject.found.column.index).contains(['%', '％'])
}

fn divide_plain_numbers(subject: &mut Subject<'_, '_>) {
    for at in 0..subject.values().len() {
        if !has_percent_sign(subject, subject.found.rows[at]) {
            subject.found.values[at] /= 100.0;
        }
    }
}

/// The size that one of the latest returns in ten exceeds, if no asset's fractions are that large.
fn large_size(subject: &Subject<'_, '_>) -> Option<f64> {
    let from = subject.values().len().saturating_sub(LATEST);
    let sizes = subject.values()[from..].iter().map(|value| value.abs()).filter(|&size| size > 0.0);
    let dates = subject.dates.as_ref().map_or(&[][..], |dates| &dates[from..]);
    // What the wildest assets stay below, by the days in one step.
    let plausible = match median(dates.windows(2).map(|pair| days_between(pair) as f64).collect()) {
        Some(..=4.0) => 0.125,
        Some(..=9.0) | None => 0.4,
        Some(..=31.0) => 0.7,
        Some(_) => 1.5,
    };
    quantile(&mut sizes.collect::<Vec<_>>(), 0.9).filter(|&size| size > plausible)
}
