//! Tables for the tests.

use risk_engine::Date;

use crate::{Run, run_in};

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

/// The prices of `A` and `B` on the weekdays up to `last`, but for Christmas Day. `quote` gets the number
/// of the name, the day and the price, and gives what the file has.
pub(crate) fn market(last: Date, quote: impl Fn(usize, Date, f64) -> Option<f64>) -> String {
    let is_open = |day: &Date| {
        day.weekday().to_monday_zero_offset() < 5 && (day.month(), day.day()) != (12, 25)
    };
    let days = std::iter::successors(Some(Date::constant(2020, 6, 1)), |day| day.tomorrow().ok());
    let (mut text, mut prices) = ("date,A,B\n".to_owned(), [100.0; 2]);
    for (row, day) in days.take_while(|day| *day <= last).filter(is_open).enumerate() {
        let cells = [0, 1].map(|name| {
            prices[name] *= 1.0 + 0.004 * (pnl(row) + pnl(10_000 * (name + 1) + row));
            quote(name, day, prices[name]).map_or(String::new(), |price| price.to_string())
        });
        text += &format!("{day},{}\n", cells.join(","));
    }
    text
}

/// Runs in a folder that holds these files, with the arguments split at spaces.
pub(crate) fn on_files(args: &str, files: &[(&str, &str)]) -> Run {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    run_in(folder.path(), &args.split_whitespace().collect::<Vec<_>>(), "")
}
