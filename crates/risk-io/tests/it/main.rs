//! Tests of the reader through its public interface.

mod checks;
mod columns;
mod containers;
mod dates;
mod joins;
mod layout;
mod limits;
mod long;
mod memory;
mod numbers;
mod output;
mod properties;
mod quotes;
mod samples;
mod series;
mod times;
mod weights;
mod workbooks;

use std::fmt::Debug;
use std::path::PathBuf;

use risk_io::{Error, Kind, Note, Quotes, ReadOptions, Series, Table};

#[track_caller]
fn read(text: &str) -> Table {
    ReadOptions::new().read_bytes(text).unwrap_or_else(|error| panic!("{text:?}: {error}"))
}

fn data_path(file: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests", "data", file].iter().collect()
}

/// Values in (−0.5, 0.5) from Lehmer's generator, with no dependence between neighbours.
fn noise() -> Vec<f64> {
    let states = std::iter::successors(Some(1_u64), |state| Some(state * 48_271 % 2_147_483_647));
    states.skip(1).take(500).map(|state| state as f64 / 2_147_483_647.0 - 0.5).collect()
}

/// Uses a table in every way. Each gives sound series, or an error that is safe to print.
fn assert_sound(table: Result<Table, Error>) {
    let assert_printable = |error: Error| assert!(!error.to_string().contains(char::is_control));
    let table = match table.and_then(|table| table.split_by_name(None, &[] as &[&str])) {
        Ok(table) => table,
        Err(error) => return assert_printable(error),
    };
    let names: Vec<_> = table.columns().iter().map(|column| column.name()).collect();
    for name in &names {
        assert_eq!(table.column(name).unwrap().name(), *name);
    }
    let kinds = [Kind::Prices, Kind::Losses, Kind::Levels, Kind::LogReturns].map(Some);
    for kind in kinds.into_iter().chain([None]) {
        for name in &names {
            if let Some(Ok(quotes)) =
                kind.map(|kind| table.quotes(name, kind).map_err(assert_printable))
            {
                assert!(
                    quotes.moments.len() == quotes.values.len()
                        && quotes.values.iter().all(|value| value.is_finite())
                );
            }
            if let Ok(series) = table.series(name, kind).map_err(assert_printable) {
                let count = series.values.len();
                assert!(count > 0 && series.values.iter().all(|value| value.is_finite()));
                assert!(series.dates.iter().all(|dates| dates.len() == count && dates.is_sorted()));
                assert!(series.times.iter().all(|times| times.len() == count));
            }
        }
    }
}

/// The entries of a weights file, for data with the names that these tests use.
fn parse_weights(bytes: impl AsRef<[u8]>) -> Result<Vec<(String, f64)>, Error> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    Ok(read("date,A,B,7203,EURUSD=X\n2024-01-01,1.5,2.5,3.5,4.5\n").read_weights(&file)?.entries)
}

/// The quotes of each default column, and the notes on joining them.
fn holdings(table: &Table, kind: Kind) -> Result<(Vec<Quotes>, Vec<Note>), Error> {
    let names = defaults(table);
    let quotes =
        names.iter().map(|name| table.quotes(name, kind)).collect::<Result<Vec<_>, _>>()?;
    let (names, all): (Vec<_>, Vec<_>) = names.iter().map(String::as_str).zip(&quotes).unzip();
    let notes = Quotes::doubts_of_joining(&names, &all)?;
    Ok((quotes, notes))
}

fn defaults(table: &Table) -> Vec<String> {
    table.select::<&str>(&[]).unwrap()
}

/// The first default series, with its values as they stand.
fn first_series(options: &ReadOptions, bytes: impl Into<Vec<u8>>) -> Result<Series, Error> {
    let table = options.read_bytes(bytes)?;
    table.series(&table.select::<&str>(&[])?[0], Some(Kind::Pnl))
}

#[track_caller]
fn values(text: &str) -> Vec<f64> {
    first_series(&ReadOptions::new(), text)
        .unwrap_or_else(|error| panic!("{text:?}: {error}"))
        .values
}

#[track_caller]
fn assert_fails<T: Debug>(result: Result<T, Error>, mentions: &[&str]) {
    let message = result.unwrap_err().to_string();
    assert!(
        mentions.iter().all(|part| message.contains(part)),
        "{message:?} lacks one of {mentions:?}"
    );
}

#[track_caller]
fn assert_refused(text: &str, mentions: &[&str]) {
    assert_fails(first_series(&ReadOptions::new(), text), mentions);
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    let close = found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-12);
    assert!(close && found.len() == expected.len(), "{found:?} is not {expected:?}");
}

#[track_caller]
fn note(notes: &[Note], code: &str) -> String {
    notes
        .iter()
        .find(|note| note.code() == code)
        .unwrap_or_else(|| panic!("no {code} in {notes:?}"))
        .to_string()
}
