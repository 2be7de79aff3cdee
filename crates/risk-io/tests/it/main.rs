//! Tests of the reader through its public interface.

mod columns;
mod dates;
mod joins;
mod layout;
mod limits;
mod long;
mod memory;
mod numbers;
mod output;
mod properties;
mod samples;
mod series;
mod times;
mod weights;
mod workbooks;

use std::fmt::Debug;

use risk_io::{Error, Kind, Note, ReadOptions, Series, Table};

#[track_caller]
fn read(text: &str) -> Table {
    ReadOptions::new().read_bytes(text).unwrap_or_else(|error| panic!("{text:?}: {error}"))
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
