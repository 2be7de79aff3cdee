//! The columns behind `--range`, `--realised` and `--implied`.

use risk_engine::{Options, Series};
use risk_io::{Kind, SignalColumn, Table};

use crate::error::usage;
use crate::{Error, Result, doubts};

/// Each signal that is a column of its own, with the name of that column.
fn named(options: &Options) -> impl Iterator<Item = (&'static str, &str)> {
    let both = [("realised", &options.realised), ("implied", &options.implied)];
    both.into_iter().filter_map(|(signal, column)| Some((signal, column.as_deref()?)))
}

/// The columns that hold signals, and so are no series by default.
pub(crate) fn columns(table: &Table, options: &Options) -> Result<Vec<String>> {
    let names: Vec<_> = named(options).map(|(_, column)| column).collect();
    Ok(if names.is_empty() { Vec::new() } else { table.select(&names)? })
}

/// Gives the series called `name` its signals. `read_from` is its column, or the holdings of a portfolio.
pub(crate) fn attach(
    mut series: Series,
    name: &str,
    table: &Table,
    (read_from, kind): (&[&str], Kind),
    options: &Options,
) -> Result<Series> {
    let mut signals = Vec::new();
    if options.range {
        let [column] = read_from else {
            return usage(
                "a portfolio has no high and low; leave out --range, or give a signal for the whole \
                 of it with --realised or --implied",
            );
        };
        signals.push(("range", table.true_ranges(column, kind)?));
    }
    for (signal, column) in named(options) {
        signals.push((signal, table.signal(read_from, kind, column, signal == "realised")?));
    }
    for (signal, SignalColumn { values, notes }) in signals {
        if !values.iter().any(|&value| value > 0.0) {
            return Err(Error::Data(format!(
                "--{signal} has no positive value on any row of {}; check its column and its dates",
                read_from[0]
            )));
        }
        series = doubts::attach(series.with_signal(signal, values)?, name, &notes);
    }
    Ok(series)
}
