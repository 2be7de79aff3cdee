//! The columns behind `--range`, `--realised` and `--implied`.

use std::ops::Range;

use risk_engine::{Options, Series};
use risk_io::{Kind, Moment, SignalColumn, Table};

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

/// The column that a series was read from, beside which its signals stand.
pub(crate) struct Source<'a> {
    pub(crate) column: &'a str,
    pub(crate) kind: Kind,
    /// For a book, of which the column is one holding: their number, and the moments of its steps.
    pub(crate) holdings: usize,
    pub(crate) steps: Option<&'a [Moment]>,
}

/// Gives the series called `name` its signals.
pub(crate) fn attach(
    mut series: Series,
    name: &str,
    table: &Table,
    &Source { column, kind, holdings, steps }: &Source<'_>,
    options: &Options,
) -> Result<Series> {
    let mut signals = Vec::new();
    if options.range {
        if holdings > 1 {
            return usage(
                "a portfolio has no high and low; leave out --range, or give a signal for the whole \
                 of it with --realised or --implied",
            );
        }
        signals.push(("range", table.true_ranges(column, kind)?));
    }
    for (signal, own_column) in named(options) {
        signals.push((signal, table.signal(column, kind, own_column, signal == "realised")?));
    }
    for (signal, SignalColumn { values, moments, notes }) in signals {
        if !values.iter().any(|&value| value > 0.0) {
            return Err(Error::Data(format!(
                "--{signal} has no positive value on any row of {column}; check its column and its dates"
            )));
        }
        // A book has days of its own. A row of the signal belongs to the step that takes it in.
        let steps = steps.unwrap_or(&moments);
        let placed =
            steps.iter().map(|step| moments.binary_search(step).map_or(f64::NAN, |at| values[at]));
        let step_of = |row: usize| steps.partition_point(|step| *step < moments[row]);
        let in_steps = |rows: Range<usize>| step_of(rows.start)..step_of(rows.end - 1) + 1;
        let doubts = notes.iter().filter_map(|note| doubts::placed(note, name, in_steps));
        let values = if steps == moments { values.clone() } else { placed.collect() };
        series = doubts.fold(series.with_signal(signal, values)?, Series::with_doubt);
    }
    Ok(series)
}
