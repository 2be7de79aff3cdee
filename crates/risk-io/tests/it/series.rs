//! From columns to P&L: gaps, order, kinds and alignment.

use jiff::{ToSpan, civil::date};
use risk_io::{Error, Kind, Series};

use crate::{assert_close, assert_fails, defaults, noise, note, read};

pub(crate) fn daily(name: &str, values: &[f64], kind: Option<Kind>) -> Result<Series, Error> {
    let days = date(2020, 1, 1).series(1.day());
    let rows: String = days.zip(values).map(|(day, value)| format!("{day},{value:e}\n")).collect();
    read(&format!("date,{name}\n{rows}")).series(name, kind)
}

#[test]
fn a_missing_price_is_not_counted_not_zero_and_does_not_spread() {
    for text in [
        "p\n100\n\n110\n99\n",
        "d,p\n2024-01-01,100\n2024-01-02,\n\n\n2024-01-03,110\n2024-01-04,99\n",
    ] {
        let series = read(text).series("p", Some(Kind::Prices)).unwrap();
        assert_close(&series.values, &[0.1, -0.1]);
        assert_eq!(series.dropped, 1);
        assert!(note(&series.notes, "missing_values").contains("dropped 1 row "));
    }
}

#[test]
fn the_declared_kind_rules_whatever_the_size() {
    let rates = daily("x", &[0.85, 0.86, 0.84], Some(Kind::Prices)).unwrap();
    assert_close(&rates.values, &[0.01 / 0.85, -0.02 / 0.86]);
    assert_eq!(rates.dates.unwrap(), [date(2020, 1, 2), date(2020, 1, 3)]);
    assert_eq!(
        daily("price", &[0.02, 1.5, 0.01], Some(Kind::Returns)).unwrap().values,
        [0.02, 1.5, 0.01]
    );
    assert_fails(daily("x", &[0.85, 0.86, 0.84], None), &["--kind"]);
}

#[test]
fn the_inferred_kind_does_not_depend_on_the_unit() {
    for unit in [1e-200, 0.01, 1.0, 100.0, 1e6, 1e200] {
        let returns: Vec<_> = noise().iter().map(|value| unit * value).collect();
        let running = |start: f64| {
            returns
                .iter()
                .scan(start, |sum, value| {
                    *sum += value;
                    Some(*sum)
                })
                .collect::<Vec<_>>()
        };
        let claims: Vec<_> = returns.iter().map(|value| value.abs()).collect();
        let kind = |name, values: &[f64]| daily(name, values, None).map(|series| series.kind).ok();
        assert_eq!(kind("x", &returns), Some(Kind::Returns));
        assert_eq!(kind("Profit and loss", &returns), Some(Kind::Pnl));
        assert_eq!(kind("x", &running(100.0 * unit)), Some(Kind::Prices));
        assert_eq!(kind("claim", &claims), Some(Kind::Losses));
        assert_eq!(kind("x", &claims), None);
        assert_eq!(kind("P&L", &running(0.0)), None);
        assert_eq!(kind("Total return", &running(100.0 * unit)), None);

        let notes = daily("x", &returns, Some(Kind::Returns)).unwrap().notes;
        assert!(notes.iter().all(|note| note.code() == "percent"), "{notes:?}");
        let doubted = daily("x", &running(100.0 * unit), Some(Kind::Returns)).unwrap();
        assert!(note(&doubted.notes, "kind").contains("--kind"));
    }
    assert_eq!(daily("EEK", &[15.6466; 50], None).unwrap().kind, Kind::Prices);
    let ranked: String = (1..100).map(|claim| format!("{claim}\n")).collect();
    assert_fails(read(&ranked).series("column 1", None), &["order of size"]);
}

#[test]
fn only_claims_may_share_a_date() {
    let table = read("date,x\n2024-01-02,3\n2024-01-01,1\n2024-01-02,2\n");
    assert_eq!(table.series("x", Some(Kind::Losses)).unwrap().values, [-1.0, -3.0, -2.0]);
    for kind in [Kind::Prices, Kind::Returns, Kind::Pnl] {
        assert_fails(
            table.series("x", Some(kind)),
            &["line 4", "2024-01-02 is repeated from line 2"],
        );
    }
}

#[test]
fn prices_without_a_return_are_refused() {
    assert_fails(daily("x", &[1.0, -2.0], Some(Kind::Prices)), &["line 3", "positive"]);
    assert_fails(daily("x", &[1e-300, 1e300], Some(Kind::Prices)), &["line 3", "finite"]);
    assert_fails(daily("close", &[1.0], None), &["too few"]);
}

#[test]
fn the_move_over_a_long_gap_is_left_out_unless_it_is_news() {
    let after_gap = |price: f64| {
        let days =
            "d,p\n2008-12-01,100\n2008-12-02,101\n2008-12-03,100\n2008-12-04,101\n2008-12-05,100\n";
        read(&format!("{days}2009-01-05,{price}\n")).series("p", Some(Kind::Prices)).unwrap()
    };
    let drifted = after_gap(90.0);
    assert!(note(&drifted.notes, "gap").contains("between 2008-12-05 and 2009-01-05"));
    assert_eq!((drifted.values.len(), after_gap(60.0).values.len()), (4, 5));
    let yearly = read("d,p\n2008-12-31,1\n2009-12-31,2\n2010-12-31,3\n");
    assert!(yearly.series("p", Some(Kind::Prices)).unwrap().notes.is_empty());
}

#[test]
fn a_faulty_column_leaves_the_others_as_they_are_alone() {
    let panel =
        read("d,a,gone,bad\n2024-01-01,1,N/A,1\n2024-01-02,2,N/A,oops\n2024-01-03,3,N/A,\n");
    assert_eq!(defaults(&panel), ["a", "gone", "bad"]);
    assert_fails(panel.series("gone", None), &["no values in `gone`"]);
    assert_fails(panel.series("bad", None), &["line 3", "`bad`"]);
    let alone = read("d,a\n2024-01-01,1\n2024-01-02,2\n2024-01-03,3\n");
    assert_eq!(
        panel.series("a", Some(Kind::Prices)).unwrap(),
        alone.series("a", Some(Kind::Prices)).unwrap()
    );
}

#[test]
fn levels_become_changes_and_log_returns_simple_returns() {
    let changes = daily("x", &[1.0, -0.5, 0.0], Some(Kind::Levels)).unwrap();
    assert_eq!(changes.values, [-1.5, 0.5]);
    assert_eq!(changes.dates.unwrap(), [date(2020, 1, 2), date(2020, 1, 3)]);
    let simple = daily("x", &[1.01_f64.ln(), 0.98_f64.ln()], Some(Kind::LogReturns)).unwrap();
    assert_close(&simple.values, &[0.01, -0.02]);
    assert_fails(daily("x", &[1.0], Some(Kind::Levels)), &["too few"]);
    assert_fails(daily("x", &[1e308, -1e308], Some(Kind::Levels)), &["line 3", "finite"]);
    assert_fails(daily("x", &[1.0, 800.0], Some(Kind::LogReturns)), &["line 3", "finite"]);
    assert_eq!("log-returns".parse::<Kind>().unwrap(), Kind::LogReturns);
}

#[test]
fn prices_with_a_few_negative_values_are_not_taken_for_returns() {
    let walk = |price: &mut f64, step: &f64| {
        *price *= 1.0 + 0.1 * step;
        Some(*price)
    };
    let prices: Vec<f64> = noise().iter().scan(50.0, walk).collect();
    for (length, every, negative) in
        [(500, 499, -370.0), (6, 5, -37.0), (4, 5, -37.0), (500, 3, -999.0)]
    {
        let mut values = prices[..length].to_vec();
        values.iter_mut().skip(2).step_by(every).for_each(|value| *value = negative);
        for name in ["x", "close"] {
            let result = daily(name, &values, None);
            assert!(matches!(result, Err(Error::UnclearKind { .. })), "{length}: {result:?}");
            assert_fails(result, &["levels", "--missing"]);
        }
        assert_fails(daily("x", &values, Some(Kind::Prices)), &["--kind levels"]);
    }
    let carry = |&shock: &f64| if shock < -0.45 { 1000.0 * shock } else { 10.0 + shock };
    let carry: Vec<_> = noise().iter().map(carry).collect();
    assert_eq!(daily("x", &carry, None).unwrap().kind, Kind::Returns);
    let mostly_gains: Vec<_> = noise().iter().map(|value| value + 0.48).collect();
    assert_eq!(daily("x", &mostly_gains, None).unwrap().kind, Kind::Returns);
}
