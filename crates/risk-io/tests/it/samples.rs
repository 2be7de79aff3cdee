//! One simulated series as vendors, spreadsheets, R and pandas write it.

use risk_io::{DateOrder, Error, Kind, ReadOptions, Series};
use serde_json::Value;

use crate::{data_path, note};

/// Those of one series. The tests of the command run the portfolios too.
fn cases(file: &str, count: usize) -> Vec<Value> {
    let all: Vec<Value> = serde_json::from_slice(&std::fs::read(data_path(file)).unwrap()).unwrap();
    assert_eq!(all.len(), count);
    all.into_iter().filter(|case| flag(case, "--weights").is_none()).collect()
}

fn flag<'a>(case: &'a Value, name: &str) -> Option<&'a str> {
    let arguments = case["args"].as_array().unwrap();
    arguments.chunks(2).find(|pair| pair[0] == name).and_then(|pair| pair[1].as_str())
}

/// The one series of a case.
fn run(case: &Value, folder: &str, kind: Option<Kind>) -> Result<Series, Error> {
    let file = data_path(folder).join(case["file"].as_str().unwrap());
    let wanted = Vec::from_iter(flag(case, "--column"));
    let table = ReadOptions::new().read_path(file)?.split_by_name(kind, &wanted)?;
    let [name] = &table.select(&wanted)?[..] else { panic!("{case} has several series") };
    table.series(name, kind)
}

#[track_caller]
fn assert_expected(case: &Value, result: &Result<Series, Error>) {
    let mentions = |key: &str, text: String| {
        let words = case[key].as_array();
        words.map(|all| all.iter().any(|word| text.to_lowercase().contains(word.as_str().unwrap())))
    };
    let series = match result {
        Ok(series) => series,
        Err(error) => {
            return assert_eq!(
                mentions("error_mentions", error.to_string()),
                Some(true),
                "{case}: {error}"
            );
        }
    };
    let warnings =
        series.notes.iter().filter(|note| note.doubt().is_some()).map(ToString::to_string);
    assert_ne!(mentions("warning_mentions", warnings.collect()), Some(false), "{case}");
    if case["observations"].is_null() && case["error_mentions"].is_null() {
        return;
    }
    assert_eq!(series.values.len(), case["observations"], "{case}");
    let (sum, expected) = (series.values.iter().sum::<f64>(), case["sum"].as_f64().unwrap());
    assert!((sum - expected).abs() <= 1e-9 * expected.abs().max(1.0), "{case}: {sum}");
    let dates = series.dates.as_deref().unwrap_or_default();
    for (date, key) in [(dates.first(), "first_date"), (dates.last(), "last_date")] {
        assert_eq!(date.map(ToString::to_string).as_deref(), case[key].as_str(), "{case}");
    }
}

#[test]
fn every_sample_gives_its_expected_result_with_the_kind_given_or_inferred() {
    let cases = cases("expected.json", 27);
    for (case, infer_kind) in cases.iter().flat_map(|case| [(case, false), (case, true)]) {
        let kind: Kind = flag(case, "--kind").unwrap().parse().unwrap();
        let result = run(case, "", (!infer_kind).then_some(kind));
        assert_expected(case, &result);
        match result {
            Ok(series) => assert_eq!((series.kind, series.kind_inferred), (kind, infer_kind)),
            Err(error) => {
                let has_faulty_line =
                    !["refuse_1.csv", "refuse_5.csv"].contains(&case["file"].as_str().unwrap());
                assert_eq!(error.to_string().contains("line 152"), has_faulty_line, "{error}");
            }
        }
    }
}

#[test]
fn every_further_sample_gives_its_expected_result() {
    let cases = cases("more/expected.json", 24);
    for case in
        cases.iter().filter(|case| cfg!(feature = "parquet") || case["file"] != "prices.parquet")
    {
        let kind = flag(case, "--kind").map(|kind| kind.parse().unwrap());
        assert_expected(case, &run(case, "more", kind));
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
        assert_eq!(
            crate::defaults(&ReadOptions::new().read_path(data_path(file)).unwrap()),
            [close]
        );
    }
}

#[test]
fn the_way_a_file_was_read_is_reported() {
    let read = |file| ReadOptions::new().read_path(data_path(file)).unwrap();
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
        .read_path(data_path("refuse_1.csv"))
        .unwrap();
    assert_eq!(monthly.dates().unwrap()[1], Some(jiff::civil::date(1998, 2, 1)));
    let second =
        ReadOptions::new().with_header_line(312).read_path(data_path("french.csv")).unwrap();
    assert_eq!((second.rows(), second.numbers("med 40").unwrap()[0]), (300, Some(0.97)));
    let suspended =
        ReadOptions::new().with_missing("Suspended").read_path(data_path("refuse_4.csv")).unwrap();
    assert_eq!(suspended.series("close", None).unwrap().dropped, 1);
}

#[test]
fn the_hash_is_that_of_the_bytes() {
    // From `printf '1\n2\n' | sha256sum`.
    let table = ReadOptions::new().read_from(&b"1\n2\n"[..]).unwrap();
    assert_eq!(table.sha256(), "a6e2b7a040683432de03a18fd8a1939a2fdf82585b364bfc874bdd4095c4cae1");
}
