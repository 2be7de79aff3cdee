//! Doubts about data that looks wrong, and silence on data that does not.

use jiff::{ToSpan, civil::Weekday, civil::date};
use risk_io::{Kind, Note};

use crate::series::daily;
use crate::{assert_close, noise, note, read};

/// Prices that move by up to 2% a day from 2020-01-01. Position 100 is 2020-04-10.
fn prices(change: impl FnOnce(&mut [f64])) -> Vec<f64> {
    let walk = |price: &mut f64, shock: &f64| {
        *price *= 1.0 + 0.04 * shock;
        Some(*price)
    };
    let mut prices: Vec<f64> = noise().iter().scan(100.0, walk).collect();
    change(&mut prices);
    prices
}

fn scale(values: &mut [f64], factor: f64) {
    values.iter_mut().for_each(|value| *value *= factor);
}

fn notes(name: &str, values: &[f64], kind: Kind) -> Vec<Note> {
    daily(name, values, Some(kind)).unwrap().notes
}

/// The one note on these values must be a doubt. Returns whether it is settled.
#[track_caller]
fn is_settled(values: &[f64], kind: Kind, code: &str, start: &str) -> bool {
    let notes = notes("x", values, kind);
    let text = note(&notes, code);
    assert!(text.starts_with(&format!("column `x`: {start}")) && notes.len() == 1, "{notes:?}");
    notes[0].doubt().unwrap().is_settled
}

fn returns(values: &[f64], kind: Kind) -> Vec<f64> {
    daily("x", values, Some(kind)).unwrap().values
}

#[test]
fn splits_and_changes_of_unit_stay_open_and_are_placed() {
    for (factor, ratio) in
        [(0.5, "2:1"), (1.0 / 1.5, "3:2"), (10.0, "1:10"), (0.01, "100:1"), (1000.0, "1:1000")]
    {
        let values = prices(|all| scale(&mut all[100..], factor));
        assert!(!is_settled(&values, Kind::Prices, "jump", "on 2020-04-10 the price"));
        let found = notes("x", &values, Kind::Prices);
        assert!(note(&found, "jump").contains(&format!(" of {ratio} or a real move")));
        assert_eq!(found[0].doubt().unwrap().values, Some(99..100));
        let as_returns = returns(&values, Kind::Prices);
        assert!(!is_settled(&as_returns, Kind::Returns, "jump", "on 2020-04-09 the price"));
    }
    for (from, day) in [(100, "from 2020-04-10"), (496, "from 2021-05-11")] {
        let mut sizes = noise();
        scale(&mut sizes[from..], 0.01);
        assert!(!is_settled(&sizes, Kind::Pnl, "jump", day));
    }
}

#[test]
fn a_print_that_is_undone_in_the_next_row_is_dropped() {
    let clean = prices(|_| {});
    let mut expected = returns(&clean, Kind::Prices);
    expected.splice(99..101, [clean[101] / clean[99] - 1.0]);
    for factor in [100.0, 0.1, 1.3] {
        let misprinted = prices(|all| all[100] *= factor);
        assert!(is_settled(&misprinted, Kind::Prices, "print", "on 2020-04-10"));
        assert_close(&returns(&misprinted, Kind::Prices), &expected);
        let as_returns: Vec<f64> = misprinted.windows(2).map(|p| p[1] / p[0] - 1.0).collect();
        assert_close(&returns(&as_returns, Kind::Returns), &expected);
    }
    assert!(is_settled(&prices(|all| all[100] *= 100.0), Kind::Levels, "print", "on 2020-04-10"));
    // An overnight rate does double for a day.
    assert_eq!(notes("x", &prices(|all| all[100] *= 2.0), Kind::Levels), []);
}

#[test]
fn a_crash_is_no_split() {
    let off_the_ratio = prices(|all| scale(&mut all[100..], 0.45));
    let with_rebound = prices(|all| {
        scale(&mut all[100..], 0.5);
        scale(&mut all[101..], 1.25);
    });
    for values in [prices(|_| {}), off_the_ratio, with_rebound] {
        assert_eq!(notes("x", &values, Kind::Prices), []);
    }
    let mut broken_peg = noise();
    scale(&mut broken_peg[100..], 20.0);
    assert_eq!(notes("x", &broken_peg, Kind::Pnl), []);
}

#[test]
fn filled_weekends_are_no_days() {
    let filled = prices(|all| {
        for (at, day) in date(2020, 1, 1).series(1.day()).take(all.len()).enumerate() {
            if matches!(day.weekday(), Weekday::Saturday | Weekday::Sunday) {
                all[at] = all[at - 1];
            }
        }
    });
    assert!(is_settled(&filled, Kind::Prices, "weekends", "from 2020-01-04 on, 142 weekend"));
    assert_eq!(returns(&filled, Kind::Prices).len(), 499 - 142);
}

#[test]
fn a_stale_feed_is_judged_by_the_series_own_standstills() {
    let frozen = |from: usize, to: usize| {
        prices(|all| {
            let last = all[from - 1];
            all[from..to].fill(last);
        })
    };
    let start = "from 2020-04-10 to 2020-04-19, 10 rows";
    assert!(is_settled(&frozen(100, 110), Kind::Prices, "stale", start));
    assert!(is_settled(&frozen(497, 500), Kind::Prices, "stale", "from 2021-05-12 to 2021-05-14"));
    // The move that catches up after 30 days is left out too.
    assert_eq!(returns(&frozen(100, 130), Kind::Prices).len(), 499 - 31);
    assert_eq!(notes("x", &[1.0; 200], Kind::Prices), []);
    assert_eq!(notes("x", &frozen(100, 103), Kind::Prices), []);
    let illiquid: Vec<_> = noise().iter().map(|&x| if x.abs() < 0.4 { 0.0 } else { x }).collect();
    assert_eq!(notes("x", &illiquid, Kind::Pnl), []);
}

#[test]
fn the_name_of_a_column_settles_its_kind_unless_one_is_given() {
    let rates = prices(|all| scale(all, 0.03));
    let read = |name: &str, values: &[f64]| daily(name, values, None).unwrap();
    let yields =
        ["10Y yield", "DGS10", "High yield spread", "EURIBOR3M", "USDLIBOR", "2 Yr", "USD 3m"];
    for name in yields {
        let series = read(name, &rates);
        assert!(
            series.kind == Kind::Levels && note(&series.notes, "kind").contains("levels"),
            "{name}"
        );
        assert_eq!(notes(name, &rates, Kind::Prices), []);
    }
    assert!(note(&read("UST10Y", &rates).notes, "kind").contains("--kind levels or --kind prices"));
    for name in ["High yield", "Exchange rate", "Dividend yield ETF", "3M", "10Y note future"] {
        let series = read(name, &prices(|_| {}));
        assert_eq!((series.kind, series.notes), (Kind::Prices, vec![]), "{name}");
    }
    let mut logs = noise();
    assert!(note(&notes("x", &logs, Kind::LogReturns), "percent").contains("--percent"));
    scale(&mut logs, 0.1);
    assert_eq!(read("logret", &logs).kind, Kind::LogReturns);
    assert_eq!(notes("logret", &logs, Kind::Returns), []);
}

#[test]
fn overlapping_rows_are_doubted() {
    let sums: Vec<f64> = noise().windows(5).map(|days| days.iter().sum()).collect();
    assert!(!is_settled(&sums, Kind::Pnl, "overlap", "each value has a correlation of 0.8"));
}

#[test]
fn holdings_in_different_currencies_are_flagged() {
    let is_flagged = |text: String| {
        let table = read(&text).split_by_name(None, &[] as &[&str]).unwrap();
        crate::holdings(&table, Kind::Pnl)
            .unwrap()
            .1
            .iter()
            .any(|note| note.to_string().contains("currencies"))
    };
    for (names, cells, expected) in [
        ("A,B", "$1.5,2.5 €", true),
        ("A (USD),B in EUR", "1.5,2.5", true),
        ("A,B\n,USD,GBP", "1.5,2.5", true),
        ("BP.L,SAP.DE", "1.5,2.5", true),
        ("BP.L,AAPL", "1.5,2.5", true),
        ("A (USD),B", "1.5,$2.5", false),
        ("AIR.PA,SAP.DE", "1.5,2.5", false),
        ("BRK.B,AAPL", "1.5,2.5", false),
        ("USD,GBP", "1.5,2.5", false),
        ("EUR/USD,EUR/GBP", "1.5,2.5", false),
    ] {
        assert_eq!(is_flagged(format!("date,{names}\n2024-01-02,{cells}\n")), expected, "{names}");
    }
    for (second, expected) in [("EUR", true), ("usd", false)] {
        let day = |day| format!("2024-01-0{day},A,USD,1.5\n2024-01-0{day},B,{second},2.5\n");
        assert_eq!(is_flagged(format!("date,ticker,currency,x\n{}{}", day(1), day(2))), expected);
    }
}
