//! Any bytes give an error or sound series, and never a panic.

#![no_main]

use risk_io::{Kind, ReadOptions, Series, parse_weights};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(weights) = parse_weights(bytes) {
        assert!(weights.iter().all(|(_, weight)| weight.is_finite()));
    }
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
        for names in names.windows(1).chain(names.windows(2)) {
            let all = table.aligned(names, kind).unwrap_or_default();
            all.iter().for_each(|series| check(series, &all[0], table.rows()));
        }
    }
});

fn check(series: &Series, first: &Series, rows: usize) {
    let count = series.values.len();
    assert!((1..=rows).contains(&count) && count == first.values.len());
    assert!(series.values.iter().all(|value| value.is_finite()));
    assert!(series.dates.iter().all(|dates| dates.len() == count && dates.is_sorted()));
    assert!(series.times.iter().all(|times| times.len() == count));
}
