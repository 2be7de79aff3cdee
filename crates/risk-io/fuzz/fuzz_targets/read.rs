//! Any bytes give an error or sound series, and never a panic.

#![no_main]

use risk_io::{Kind, ReadOptions, parse_weights};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(weights) = parse_weights(bytes) {
        assert!(weights.iter().all(|(_, weight)| weight.is_finite()));
    }
    let options = match bytes.len() % 8 {
        line @ 0..2 => ReadOptions::new().with_header_line(line),
        _ => ReadOptions::new(),
    };
    let Ok(table) = options.read_bytes(bytes) else { return };
    for column in table.columns() {
        assert_eq!(table.texts(column.name()).unwrap().len(), table.rows());
        for kind in [None, Some(Kind::Prices), Some(Kind::Losses)] {
            let Ok(series) = table.series(column.name(), kind) else { continue };
            let count = series.values.len();
            assert!(count > 0 && series.values.iter().all(|value| value.is_finite()));
            assert!(series.dates.is_none_or(|dates| dates.len() == count && dates.is_sorted()));
            assert_eq!(
                count + series.dropped + usize::from(series.kind == Kind::Prices),
                table.rows()
            );
        }
    }
});
