//! One simulated series as vendors, spreadsheets, R and pandas write it.

use std::path::PathBuf;

use risk_io::{DateOrder, Error, Kind, ReadOptions, Series};
use serde_json::Value;

use crate::note;

fn path(file: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests", "data", file].iter().collect()
}

fn run(case: &Value, infer_kind: bool) -> Result<Series, Error> {
    let arguments = case["args"].as_array().unwrap();
    let flag =
        |name| arguments.chunks(2).find(|pair| pair[0] == name).and_then(|pair| pair[1].as_str());
    let table = ReadOptions::new().read_path(path(case["file"].as_str().unwrap()))?;
    let names = table.select(flag("--column").as_slice())?;
    assert_eq!(names.len(), 1, "{case}");
    let kind: Kind = flag("--kind").unwrap().parse()?;
    let series = table.series(&names[0], (!infer_kind).then_some(kind))?;
    assert_eq!((series.kind, series.kind_inferred), (kind, infer_kind), "{case}");
    Ok(series)
}

#[test]
fn every_sample_gives_its_expected_result_with_the_kind_given_or_inferred() {
    let cases: Vec<Value> =
        serde_json::from_slice(&std::fs::read(path("expected.json")).unwrap()).unwrap();
    assert_eq!(cases.len(), 27);
    for (case, infer_kind) in cases.iter().flat_map(|case| [(case, false), (case, true)]) {
        match (run(case, infer_kind), case["error_mentions"].as_array()) {
            (Ok(series), None) => {
                let (sum, expected) =
                    (series.values.iter().sum::<f64>(), case["sum"].as_f64().unwrap());
                assert!((sum - expected).abs() <= 1e-9 * expected.abs().max(1.0), "{case}: {sum}");
                assert_eq!(series.values.len(), case["observations"], "{case}");
                let dates = series.dates.unwrap_or_default();
                for (date, key) in [(dates.first(), "first_date"), (dates.last(), "last_date")] {
                    assert_eq!(
                        date.map(ToString::to_string).as_deref(),
                        case[key].as_str(),
                        "{case}"
                    );
                }
            }
            (Err(error), Some(mentions)) => {
                let message = error.to_string().to_lowercase();
                assert!(
                    mentions.iter().any(|word| message.contains(word.as_str().unwrap())),
                    "{message}"
                );
                let has_faulty_line =
                    !["refuse_1.csv", "refuse_5.csv"].contains(&case["file"].as_str().unwrap());
                assert_eq!(message.contains("line 152"), has_faulty_line, "{message}");
            }
            (result, _) => panic!("{case}: {result:?}"),
        }
    }
}

#[test]
fn the_close_is_the_default_of_every_quote_file() {
    for (file, close) in [
        ("yahoo.csv", "Adj Close"),
        ("yfinance.csv", "Close"),
        ("stooq.csv", "Close"),
        ("investing.csv", "Price"),
        ("nasdaq.csv", "Close/Last"),
        ("bloomberg.csv", "PX_LAST"),
        ("german_excel.csv", "Schlusskurs in €"),
        ("time_zones.csv", "Close"),
        ("workbook.xlsx", "Close"),
    ] {
        assert_eq!(crate::defaults(&ReadOptions::new().read_path(path(file)).unwrap()), [close]);
    }
}

#[test]
fn the_way_a_file_was_read_is_reported() {
    let read = |file| ReadOptions::new().read_path(path(file)).unwrap();
    assert_eq!(
        read("german_excel.csv").source().to_string(),
        "windows-1252 text, separator semicolon, header on line 1, dates in `Datum`"
    );
    let workbook = read("workbook.xlsx");
    assert_eq!(
        workbook.source().to_string(),
        "xlsx workbook, sheet `Prices`, header on line 3, dates in `Date`"
    );
    assert_eq!(workbook.lines()[0], 4);
    let french = read("french.csv");
    assert!(note(french.notes(), "other_tables").contains("303 lines from line 311"));
    assert!(note(french.notes(), "missing_codes").contains("-99.99, -999"));
}

#[test]
fn options_settle_what_the_samples_leave_open() {
    let monthly = ReadOptions::new()
        .with_date_order(DateOrder::DayFirst)
        .read_path(path("refuse_1.csv"))
        .unwrap();
    assert_eq!(monthly.dates().unwrap()[1], Some(jiff::civil::date(1998, 2, 1)));
    let second = ReadOptions::new().with_header_line(312).read_path(path("french.csv")).unwrap();
    assert_eq!((second.rows(), second.numbers("med 40").unwrap()[0]), (300, Some(0.97)));
    let suspended =
        ReadOptions::new().with_missing("Suspended").read_path(path("refuse_4.csv")).unwrap();
    assert_eq!(suspended.series("close", None).unwrap().dropped, 1);
}

#[test]
fn the_hash_is_that_of_the_bytes() {
    // From `printf '1\n2\n' | sha256sum`.
    let table = ReadOptions::new().read_from(&b"1\n2\n"[..]).unwrap();
    assert_eq!(table.sha256(), "a6e2b7a040683432de03a18fd8a1939a2fdf82585b364bfc874bdd4095c4cae1");
}
