//! Tables for the tests.

use risk_engine::Date;

/// Numbers spread evenly over (0, 1), in a scrambled order that does not repeat.
pub(crate) fn share(row: usize) -> f64 {
    let mixed = (row as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let mixed = (mixed ^ (mixed >> 32)).wrapping_mul(0xD6E8_FEB8_6659_FD93);
    ((mixed >> 40) as f64 + 0.5) / f64::from(1 << 24)
}

/// A P&L with the logistic law.
pub(crate) fn pnl(row: usize) -> f64 {
    (share(row) / (1.0 - share(row))).ln()
}

/// Every day from 1 January 2021 on.
pub(crate) fn days() -> impl Iterator<Item = Date> {
    std::iter::successors(Some(Date::constant(2021, 1, 1)), |day| day.tomorrow().ok())
}

/// A CSV of `rows` lines under a header. `line` gets the number and the day of each.
pub(crate) fn csv(header: &str, rows: usize, line: impl Fn(usize, Date) -> String) -> String {
    let lines = days().take(rows).enumerate().map(|(row, day)| line(row, day));
    [header.to_owned()].into_iter().chain(lines).map(|line| line + "\n").collect()
}

/// Claims with a Pareto tail, three on each date.
pub(crate) fn claims() -> String {
    let dates: Vec<_> = days().step_by(4).take(200).collect();
    csv("date,claim", 600, |row, _| format!("{},{:.2}", dates[row / 3], share(row).powf(-0.3)))
}
