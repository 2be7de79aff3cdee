//! Columns that come from memory and not from a file.

use risk_io::{Cells, Kind, ReadOptions};

use crate::{assert_fails, read};

fn numbers(name: &str, values: &[f64]) -> (Vec<String>, Cells) {
    (vec![name.into()], Cells::Numbers(values.to_vec()))
}

#[test]
fn columns_give_the_series_that_their_file_gives() {
    let file = read("date,close\n20240105,1.25\n20240104,\n20240103,1.5\n20240102,1\n");
    let dates = numbers("date", &[20_240_105., 20_240_104., 20_240_103., 20_240_102.]);
    let table =
        ReadOptions::new().read_columns(&[dates, numbers("close", &[1.25, f64::NAN, 1.5, 1.0])]);
    let series = table.unwrap().series("close", None).unwrap();
    assert_eq!((series.kind, series.dropped), (Kind::Prices, 1));
    assert_eq!(series, file.series("close", None).unwrap());
}

#[test]
fn numbers_keep_every_bit() {
    let values = [0.1 + 0.2, -1.234, 5e-324, f64::MAX, -0.0, 1e19, 1_234.0];
    let table = ReadOptions::new().read_columns(&[numbers("x", &values)]).unwrap();
    let found: Vec<_> = table.numbers("x").unwrap().iter().map(|x| x.unwrap().to_bits()).collect();
    assert_eq!(found, values.map(f64::to_bits));
}

#[test]
fn ragged_and_empty_columns_are_refused() {
    let read = |columns: &[_]| ReadOptions::new().read_columns(columns);
    assert_fails(read(&[numbers("a", &[1.0, 2.0]), numbers("b", &[1.0])]), &["`b` has 1", "NaN"]);
    assert_fails(read(&[numbers("a", &[])]), &["no data"]);
    assert_fails(read(&[]), &["no data"]);
}

#[test]
fn singles_widen_exactly_and_match_a_missing_code_at_their_precision() {
    let options = ReadOptions::new().with_missing("-99.99");
    let singles = (vec!["x".into()], Cells::Singles(vec![0.1, -99.99, f32::NAN]));
    let doubles = numbers("y", &[f64::from(-99.99_f32), -99.99, 1.0]);
    let table = options.read_columns(&[singles, doubles]).unwrap();
    assert_eq!(table.numbers("x").unwrap(), [Some(f64::from(0.1_f32)), None, None]);
    assert_eq!(table.numbers("y").unwrap()[..2], [Some(f64::from(-99.99_f32)), None]);
}
