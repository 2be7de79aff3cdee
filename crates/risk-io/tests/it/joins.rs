//! Holdings joined by date.

use jiff::civil::{date, time};
use risk_io::{Kind, ReadOptions, Series};

use crate::{assert_close, defaults, note, read};

#[track_caller]
fn pair(text: &str, kind: Kind) -> [Series; 2] {
    read(text).aligned(&["A", "B"], Some(kind)).unwrap().try_into().unwrap()
}

#[test]
fn holdings_stamped_at_different_hours_join_on_the_day() {
    let text = "date,A,B\n2024-01-01 00:00,1,\n2024-01-01 05:00,,10\n\
                2024-01-02 00:00,2,\n2024-01-02 05:00,,15\n";
    let [a, b] = pair(text, Kind::Prices);
    assert_eq!((a.values, b.values, a.times), (vec![1.0], vec![0.5], None));
    assert_eq!((a.dropped, a.notes), (0, vec![]));
}

#[test]
fn intraday_holdings_join_on_the_instant() {
    let text = "Date A,A,Date B,B\n\
                2024-01-01 09:00+01:00,1,2024-01-01 09:00Z,10\n\
                2024-01-01 10:00+01:00,2,2024-01-01 10:00Z,20\n\
                2024-01-01 11:00+01:00,3,2024-01-01 11:00Z,30\n";
    let [a, b] = pair(text, Kind::Pnl);
    assert_eq!((a.values, b.values), (vec![2.0, 3.0], vec![10.0, 20.0]));
    assert_eq!(b.times.unwrap(), [time(10, 0, 0, 0), time(11, 0, 0, 0)]);
}

#[test]
fn each_block_is_dated_by_its_own_column() {
    for (header, gap) in [("Date A,A,Date B,B", ""), ("Date,A,,Date,B", ","), (",A,,B", "")] {
        let text = format!(
            "{header}\n2024-01-01,100,{gap}2024-01-01,10\n2024-01-03,110,{gap}2024-01-02,50\n\
             2024-01-04,99,{gap}2024-01-03,20\n,,{gap}2024-01-04,30\n,,{gap}2024-01-05,60\n"
        );
        let [a, b] = pair(&text, Kind::Prices);
        assert_close(&a.values, &[0.1, -0.1]);
        assert_close(&b.values, &[1.0, 0.5]);
        let table = read(&text);
        assert_eq!(defaults(&table), ["A", "B"]);
        assert!(note(table.notes(), "date_blocks").contains("on its left"));
        assert_eq!(table.dates_of("B").unwrap().unwrap()[1], Some(date(2024, 1, 2)));
        let alone = table.series("A", Some(Kind::Prices)).unwrap();
        assert_eq!((alone.dropped, alone.table_last_date), (0, Some(date(2024, 1, 5))));
    }
}

#[test]
fn a_second_date_of_the_row_or_a_given_column_makes_no_block() {
    let rows = "2024-01-01,1.5,2024-02-01,5\n2024-01-02,2.5,2024-02-02,7\n";
    for (options, second) in [
        (ReadOptions::new(), "Settlement date"),
        (ReadOptions::new(), "maturity"),
        (ReadOptions::new().with_date_column("Date"), "Date B"),
    ] {
        let table = options.read_bytes(format!("Date,A,{second},B\n{rows}")).unwrap();
        assert_eq!(table.dates_of("B").unwrap(), table.dates());
    }
}

#[test]
fn dropped_rows_get_one_warning() {
    let [a, b] =
        pair("d,A,B\n2024-01-01,1,\n2024-01-02,,2\n2024-01-03,3,4\n2024-01-04,,\n", Kind::Pnl);
    assert!(note(&a.notes, "missing_values").contains("dropped 3 rows"));
    assert_eq!((a.notes.len(), b.notes.len(), b.dropped), (1, 0, 3));
    assert_eq!(a.table_last_date, Some(date(2024, 1, 4)));
}

#[test]
fn claims_that_share_dates_pair_by_row() {
    let text = "d,A,B\n2024-01-02,1,10\n2024-01-01,2,20\n2024-01-02,3,\n2024-01-02,4,40\n";
    let [a, b] = pair(text, Kind::Losses);
    assert_eq!((a.values, b.values), (vec![-2.0, -1.0, -4.0], vec![-20.0, -10.0, -40.0]));
}

#[test]
fn own_date_columns_may_follow_their_values_or_name_them() {
    let rows = [(1, 1, 2, 10), (2, 2, 3, 15), (3, 3, 4, 30)];
    let table = |header: &str, row: fn(String, i32, String, i32) -> String| {
        let day = |day| format!("2024-01-0{day}");
        let rows = rows.map(|(first, a, second, b)| row(day(first), a, day(second), b));
        format!("{header}\n{}\n", rows.join("\n"))
    };
    for text in [
        table("A,Date,B,Date", |x, a, y, b| format!("{a}.0,{x},{b}.0,{y}")),
        table("date_A,date_B,B,A", |x, a, y, b| format!("{x},{y},{b}.0,{a}.0")),
        table("A,,,B,\nDate,Last,,Date,Last", |x, a, y, b| format!("{x},{a}.0,,{y},{b}.0")),
    ] {
        let [a, b] = pair(&text, Kind::Prices);
        assert_eq!((a.values, b.values), (vec![0.5], vec![0.5]), "{text}");
        assert_eq!(b.dates.unwrap(), [date(2024, 1, 3)]);
    }
}

#[test]
fn a_second_date_of_the_same_row_dates_no_column() {
    let rows = "2024-01-01,1,2024-02-01,5\n2024-01-02,2,2024-02-02,6\n";
    for second in ["as of", "loaded", "notification date"] {
        let table = read(&format!("date,A,{second},B\n{rows}"));
        assert_eq!(table.dates_of("B").unwrap().unwrap()[0], Some(date(2024, 1, 1)));
        note(table.notes(), "date_columns");
    }
    // These could be either, so the choice is a warning.
    let table = read(&format!("US date,A,Japan date,B\n{rows}"));
    assert_eq!(table.dates_of("B").unwrap().unwrap()[0], Some(date(2024, 2, 1)));
    assert!(table.notes().iter().any(|note| note.code() == "date_blocks" && note.is_warning()));
}

#[test]
fn daily_returns_beside_weekly_ones_are_doubted() {
    let row = |day| format!("2024-01-{day:02},{day},{}\n", if day % 7 == 1 { "2" } else { "" });
    let text = format!("date,A,B\n{}", (1..=22).map(row).collect::<String>());
    let [a, _] = pair(&text, Kind::Returns);
    assert!(note(&a.notes, "dates").contains("shorter periods"));
    let [a, _] = pair(&text, Kind::Levels);
    assert_eq!(a.values, [7.0; 3]);
    assert!(a.notes.iter().all(|note| note.code() != "dates"));
}

#[test]
fn returns_are_compounded_over_the_holidays_of_the_others() {
    let text = "d,A,B\n2024-01-04,0.01,0.01\n2024-01-05,0.01,0.02\n2024-01-06,0.1,\n\
                2024-01-08,-0.1,0.03\n2024-01-09,0.01,0.01\n";
    crate::assert_close(&pair(text, Kind::Returns)[0].values, &[0.01, 0.01, -0.01, 0.01]);
    crate::assert_close(&pair(text, Kind::Pnl)[0].values, &[0.01, 0.01, 0.0, 0.01]);
}
