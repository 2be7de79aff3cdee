//! Warnings on data that looks wrong, and silence on data that does not.

use jiff::{ToSpan, civil::Weekday, civil::date};
use risk_io::{Kind, Note};

use crate::series::daily;
use crate::{noise, note, read};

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

#[track_caller]
fn assert_one_warning(values: &[f64], kind: Kind, code: &str, start: &str) {
    let notes = notes("x", values, kind);
    let text = note(&notes, code);
    assert!(text.starts_with(&format!("column `x`: {start}")) && notes.len() == 1, "{notes:?}");
}

#[test]
fn splits_units_and_bad_prints_are_named_with_their_day() {
    for (factor, code, ratio) in [
        (0.5, "split", "2:1"),
        (1.0 / 1.5, "split", "3:2"),
        (10.0, "split", "1:10"),
        (0.01, "unit_change", "100:1"),
        (1000.0, "unit_change", "1:1000"),
    ] {
        let values = prices(|all| scale(&mut all[100..], factor));
        let start = format!("on 2020-04-10 the value jumps by {ratio},");
        assert_one_warning(&values, Kind::Prices, code, &start);
    }
    for kind in [Kind::Prices, Kind::Levels] {
        let notes = notes("x", &prices(|all| all[100] *= 100.0), kind);
        assert!(note(&notes, "bad_print").contains("on 2020-04-10"));
    }
    let mut returns = noise();
    scale(&mut returns[100..], 0.01);
    assert_one_warning(&returns, Kind::Returns, "unit_change", "from 2020-04-10");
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
    assert_eq!(notes("x", &broken_peg, Kind::Returns), []);
}

#[test]
fn filled_weekends_are_found() {
    let filled = prices(|all| {
        for (at, day) in date(2020, 1, 1).series(1.day()).take(all.len()).enumerate() {
            if matches!(day.weekday(), Weekday::Saturday | Weekday::Sunday) {
                all[at] = all[at - 1];
            }
        }
    });
    assert_one_warning(&filled, Kind::Prices, "filled_weekends", "from 2020-01-04 on, 142 weekend");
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
    assert_one_warning(&frozen(100, 110), Kind::Prices, "stale_feed", start);
    assert_one_warning(
        &frozen(497, 500),
        Kind::Prices,
        "stale_feed",
        "from 2021-05-12 to 2021-05-14",
    );
    assert_eq!(notes("x", &frozen(100, 103), Kind::Prices), []);
    let illiquid: Vec<_> = noise().iter().map(|&x| if x.abs() < 0.4 { 0.0 } else { x }).collect();
    assert_eq!(notes("x", &illiquid, Kind::Returns), []);
}

#[test]
fn a_name_or_size_that_speaks_against_the_kind_names_the_cure() {
    let levels = prices(|_| {});
    for name in ["10Y yield", "DGS10", "High yield spread", "Euribor 3M"] {
        assert!(note(&notes(name, &levels, Kind::Prices), "rate_as_prices").contains("levels"));
        assert_eq!(notes(name, &levels, Kind::Levels), []);
    }
    for name in ["High yield", "Exchange rate", "Dividend yield ETF"] {
        assert_eq!(notes(name, &levels, Kind::Prices), []);
    }
    let mut logs = noise();
    assert!(note(&notes("x", &logs, Kind::LogReturns), "logs_in_percent").contains("percent"));
    scale(&mut logs, 0.1);
    assert!(
        note(&notes("logret", &logs, Kind::Returns), "logs_as_returns").contains("log-returns")
    );
    assert_eq!(notes("logret", &logs, Kind::LogReturns), []);
}

#[test]
fn holdings_in_different_currencies_are_flagged() {
    let is_flagged = |text: String| {
        let table = read(&text).split_by_name(None, &[] as &[&str]).unwrap();
        let all = table.aligned(&crate::defaults(&table), Some(Kind::Pnl)).unwrap();
        all[0].notes.iter().any(|note| note.to_string().contains("currencies"))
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

#[test]
fn a_benchmark_rate_is_known_with_its_tenor() {
    for name in ["EURIBOR3M", "USDLIBOR"] {
        let series = read(&format!("{name}\n2.5\n2.6\n")).series(name, Some(Kind::Prices)).unwrap();
        assert!(note(&series.notes, "rate_as_prices").contains("levels"));
    }
}
