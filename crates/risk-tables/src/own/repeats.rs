//! Rows that are in a file of forecasts twice, as after two runs have been joined.

use std::collections::HashMap;

use risk_engine::{OwnForecasts, grouped};

/// Fewer rows than this can repeat by chance.
const LEAST_COPIED_ROWS: usize = 10;

/// The figures of a row, by which a copy is known.
fn figures(own: &OwnForecasts, row: usize) -> [Option<u64>; 2] {
    [&own.pnl, &own.var].map(|column| column.get(row).map(|value| value.to_bits()))
}

/// Whether the second half of the rows repeats the first, in which the outcomes mostly differ.
pub(super) fn is_pasted_twice(own: &OwnForecasts) -> bool {
    let half = own.pnl.len() / 2;
    own.pnl.len() == 2 * half
        && half >= LEAST_COPIED_ROWS
        && (0..half).all(|row| figures(own, row) == figures(own, half + row))
        && 2 * grouped(0..half, |&row| figures(own, row)).len() > half
}

/// Whether stored forecasts are for claims, which their file does not say: nearly all outcomes are
/// losses, or the rows are in order and many share a date with another outcome.
pub(super) fn are_claims(own: &OwnForecasts) -> bool {
    let rows = own.pnl.len();
    let losses = own.pnl.iter().filter(|&&pnl| pnl <= 0.0).count();
    let shares_date = |&row: &usize| own.dates[row - 1] == own.dates[row];
    let has_other_outcome = |&row: &usize| own.pnl[row - 1] != own.pnl[row];
    let sharing = (1..own.dates.len()).filter(shares_date).filter(has_other_outcome).count();
    own.times.is_empty() && (10 * losses > 9 * rows || own.dates.is_sorted() && 10 * sharing > rows)
}

/// The positions of a stored forecast and of a later row that repeats it.
pub(super) fn first_repeat(own: &OwnForecasts) -> Option<(usize, usize)> {
    if own.dates.is_empty() {
        return is_pasted_twice(own).then_some((0, own.pnl.len() / 2));
    } else if are_claims(own) {
        return first_repeated_claim(own);
    }
    // When the clocks go back an hour comes twice, so intraday rows repeat only with their outcome.
    let moment = |row: usize| {
        (own.dates[row], own.times.get(row).map(|&time| (time, own.pnl[row].to_bits())))
    };
    let mut seen = HashMap::new();
    (0..own.dates.len()).find_map(|row| Some((seen.insert(moment(row), row)?, row)))
}

/// Two claims of one date can have the same size and forecast. They are copies if the file returns
/// to that date after another, or if every row has such a twin.
fn first_repeated_claim(own: &OwnForecasts) -> Option<(usize, usize)> {
    let alike = grouped(0..own.dates.len(), |&row| (own.dates[row], figures(own, row)));
    let all_have_twins =
        alike.len() >= LEAST_COPIED_ROWS && alike.iter().all(|rows| rows.len() > 1);
    let mut changes_of_date = vec![0];
    for pair in own.dates.windows(2) {
        let so_far = changes_of_date[changes_of_date.len() - 1];
        changes_of_date.push(so_far + usize::from(pair[0] != pair[1]));
    }
    let mut twins = alike.iter().flat_map(|rows| rows.windows(2)).map(|pair| (pair[0], pair[1]));
    twins.find(|&(first, later)| all_have_twins || changes_of_date[first] != changes_of_date[later])
}
