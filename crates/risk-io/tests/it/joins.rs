//! The moments by which holdings are joined. The tests of the command join them.

use jiff::civil::{date, time};
use risk_io::{Date, Kind, Quotes, ReadOptions};

use crate::{defaults, note, read};

#[track_caller]
fn pair(text: &str, kind: Kind) -> [Quotes; 2] {
    ["A", "B"].map(|name| read(text).quotes(name, kind).unwrap())
}

/// The day of the month of each value, with the value.
fn by_day(quotes: &Quotes) -> Vec<(i8, f64)> {
    let days = quotes.moments.iter().map(|moment| moment.date.map_or(0, Date::day));
    days.zip(quotes.values.iter().copied()).collect()
}

#[test]
fn holdings_stamped_at_different_hours_join_on_the_day() {
    let text = "date,A,B\n2024-01-01 00:00,1,\n2024-01-01 05:00,,10\n\
                2024-01-02 00:00,2,\n2024-01-02 05:00,,15\n";
    let [a, b] = pair(text, Kind::Prices);
    assert_eq!((&a.moments, a.moments[0].time), (&b.moments, None));
    assert_eq!((by_day(&b), a.notes), (vec![(1, 10.0), (2, 15.0)], vec![]));
}

#[test]
fn intraday_holdings_join_on_the_instant() {
    let text = "Date A,A,Date B,B\n\
                2024-01-01 09:00+01:00,1,2024-01-01 09:00Z,10\n\
                2024-01-01 10:00+01:00,2,2024-01-01 10:00Z,20\n\
                2024-01-01 11:00+01:00,3,2024-01-01 11:00Z,30\n";
    let [a, b] = pair(text, Kind::Pnl);
    assert_eq!(a.moments[1..], b.moments[..2]);
    assert_eq!(a.moments[1].time, Some(time(10, 0, 0, 0)));
}

#[test]
fn each_block_is_dated_by_its_own_column() {
    for (header, gap) in [("Date A,A,Date B,B", ""), ("Date,A,,Date,B", ","), (",A,,B", "")] {
        let text = format!(
            "{header}\n2024-01-01,100,{gap}2024-01-01,10\n2024-01-03,110,{gap}2024-01-02,50\n\
             2024-01-04,99,{gap}2024-01-03,20\n,,{gap}2024-01-04,30\n,,{gap}2024-01-05,60\n"
        );
        let [a, b] = pair(&text, Kind::Prices);
        assert_eq!(by_day(&a), [(1, 100.0), (3, 110.0), (4, 99.0)]);
        assert_eq!(by_day(&b), [(1, 10.0), (2, 50.0), (3, 20.0), (4, 30.0), (5, 60.0)]);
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
        assert_eq!(by_day(&a), [(1, 1.0), (2, 2.0), (3, 3.0)], "{text}");
        assert_eq!(by_day(&b), [(2, 10.0), (3, 15.0), (4, 30.0)], "{text}");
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
