//! Any bytes give an error or sound series, and never a panic.
//!
//! Run `cargo fuzz run -s none read` in `crates/risk-io`.

#![no_main]

use risk_io::{Kind, ReadOptions, Series};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let options = match bytes.len() % 8 {
        line @ 0..2 => ReadOptions::new().with_header_line(line),
        _ => ReadOptions::new(),
    };
    let Ok(table) = options.read_bytes(bytes) else { return };
    let wanted = &["A"][..bytes.len() % 2];
    let Ok(table) = table.split_by_name(None, wanted) else { return };
    let names: Vec<_> = table.columns().iter().map(|column| column.name()).take(50).collect();
    for name in &names {
        assert_eq!(table.texts(name).unwrap().len(), table.rows());
    }
    let kinds = [Kind::Prices, Kind::Losses, Kind::Levels, Kind::LogReturns].map(Some);
    for kind in kinds.into_iter().chain([None]) {
        for series in names.iter().flat_map(|name| table.series(name, kind)) {
            check(&series, table.rows());
        }
    }
});

fn check(series: &Series, rows: usize) {
    let count = series.values.len();
    assert!((1..=rows).contains(&count));
    assert!(series.values.iter().all(|value| value.is_finite()));
    assert!(series.dates.iter().all(|dates| dates.len() == count && dates.is_sorted()));
    assert!(series.times.iter().all(|times| times.len() == count));
}
