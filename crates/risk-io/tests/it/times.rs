//! Times of day, intraday series and repeated rows.

use jiff::civil::{date, time};
use risk_io::{Cells, Kind, ReadOptions, Time};

use crate::{assert_fails, assert_refused, defaults, first_series, note, read, values};

#[track_caller]
fn times(text: &str) -> Option<Vec<Time>> {
    first_series(&ReadOptions::new(), text).unwrap_or_else(|error| panic!("{text}: {error}")).times
}

#[test]
fn times_come_from_the_date_cell_a_column_or_a_number() {
    for (header, rows) in [
        ("date", ["2024-03-04 13:00", "2024-03-04T09:30:00Z", "2024-03-04"]),
        ("date", ["3/14/2024 1:00 PM", "3/14/2024 9:30 AM", "3/14/2024 12:00 AM"]),
        ("date", ["2024. 3. 4. 오후 1:00", "2024. 3. 4. 오전 9:30", "2024. 3. 4. 오전 12:00"]),
        ("date", ["20240304 130000", "20240304T093000", "20240304 000000"]),
        ("date", ["20240304130000", "20240304093000", "20240304000000"]),
        ("date", ["45355.541667", "45355.395833", "45355"]),
        ("time", ["1709557200", "1709544600", "1709510400"]),
        ("date,at", ["2024.03.04,13:00", "2024.03.04,9:30", "2024.03.04,0:00"]),
        ("<DATE>,<TIME>", ["20240304,130000", "20240304,093000", "20240304,0"]),
        ("time,date", ["1300,2024-03-04", "930,2024-03-04", "0,2024-03-04"]),
        ("date,time", ["2024-03-04,1 pm", "2024-03-04,9:30 a.m.", "2024-03-04,12 AM"]),
    ] {
        let text = format!("{header},x\n{},3.5\n{},2.5\n{},1.5\n", rows[0], rows[1], rows[2]);
        assert_eq!(values(&text), [1.5, 2.5, 3.5], "{text}");
        let expected = vec![Time::MIN, time(9, 30, 0, 0), time(13, 0, 0, 0)];
        assert_eq!(times(&text), Some(expected), "{text}");
        assert_eq!(read(&text).times().unwrap()[0], Some(time(13, 0, 0, 0)));
        assert_eq!(defaults(&read(&text)), ["x"]);
    }
}

#[test]
fn a_second_column_of_unix_times_is_never_a_series() {
    let table = read("open_time,close_time,TS\n1709510400000,1709596799999,1.5\n");
    assert_eq!(
        (defaults(&table), table.dates().unwrap()[0]),
        (vec!["TS".into()], Some(date(2024, 3, 4)))
    );
    assert_fails(table.series("close_time", None), &["holds dates"]);
}

#[test]
fn the_repeated_hour_of_a_clock_change_is_ordered_by_its_offset() {
    for (summer, winter) in [("+02:00", "+01:00"), (" CEST", " CET")] {
        let text = format!(
            "date,x\n2023-10-29 02:00{winter},3\n2023-10-29 02:30{summer},2\n\
             2023-10-29 02:00{summer},1\n2023-10-29 02:30{winter},4\n"
        );
        assert_eq!(values(&text), [1.0, 2.0, 3.0, 4.0]);
        assert_eq!(times(&text).unwrap()[2], time(2, 0, 0, 0));
    }
}

#[test]
fn one_doubled_day_does_not_make_a_series_intraday() {
    let days = "date,x\n2024-01-01 16:00,1\n2024-01-02 16:00,2\n2024-01-03 16:00,3\n";
    assert_eq!(times(days), None);
    assert_eq!(times(&format!("{days}2024-01-03 17:00,3\n")), None);
    assert_refused(&format!("{days}2024-01-03 17:00,4\n"), &["line 5", "another value"]);
}

#[test]
fn a_copy_of_a_row_is_dropped_unless_it_is_a_claim() {
    let table = read("date,x\n2024-01-01,1\n2024-01-02,2\n2024-01-01,1\n");
    let series = table.series("x", Some(Kind::Pnl)).unwrap();
    assert_eq!(series.values, [1.0, 2.0]);
    assert!(note(&series.notes, "repeated_rows").starts_with("column `x`: 2024-01-01"));
    assert_eq!(table.series("x", Some(Kind::Losses)).unwrap().values, [-1.0, -1.0, -2.0]);

    let hours = "date,x\n2024-01-01 09:00,1\n2024-01-01 10:00,1\n2024-01-01 11:00,3\n";
    assert_eq!(values(&format!("{hours}2024-01-01 11:00,3\n")), [1.0, 1.0, 3.0]);
    assert_refused(&format!("{hours}2024-01-01 11:00,4\n"), &["line 5", "from line 4"]);
}

#[test]
fn claims_of_one_day_stay_in_file_order() {
    let table = read("date,loss\n2024-01-01 11:00,1\n2024-01-01 09:00,2\n2024-01-01 10:00,3\n");
    let series = table.series("loss", None).unwrap();
    assert_eq!((series.values, series.times), (vec![-1.0, -2.0, -3.0], None));
}

#[test]
fn a_faulty_time_is_refused_where_it_decides_the_order() {
    let text = "date,time,x\n2024-01-01,9:00,1\n2024-01-01,25:61,2\n2024-01-01,11:00,3\n";
    assert_refused(text, &["line 3", "`time`", "`25:61` is not a time"]);
    assert_eq!(values("date,x\n2024-01-01 25:61,1\n2024-01-02 10:00,2\n"), [1.0, 2.0]);
}

#[test]
fn an_unnamed_index_in_memory_dates_the_rows() {
    let counting_down = |last: f64, step: f64| {
        Cells::Numbers((0..6).map(|row| last - step * f64::from(row)).collect())
    };
    let zoned = (0..6).map(|row| format!("2024-01-0{} 23:00:00-05:00", 6 - row)).collect();
    for (index, first) in [
        (counting_down(20_240_106.0, 1.0), date(2024, 1, 1)),
        (counting_down(202_406.0, 1.0), date(2024, 1, 1)),
        (counting_down(1_704_499_200.0, 86_400.0), date(2024, 1, 1)),
        (counting_down(1_704_499_200e9, 86_400e9), date(2024, 1, 1)),
        (Cells::Texts(zoned), date(2024, 1, 1)),
    ] {
        let columns = [(vec![String::new()], index), (vec!["x".into()], counting_down(6.5, 1.0))];
        let table = ReadOptions::new().read_columns(&columns).unwrap();
        assert_eq!(defaults(&table), ["x"]);
        let series = table.series("x", Some(Kind::Pnl)).unwrap();
        assert_eq!((series.dates.unwrap()[0], series.values[0]), (first, 1.5));
        assert_fails(table.series("column 1", None), &["holds dates"]);
    }
}

#[test]
fn days_saved_again_at_another_hour_count_once() {
    let row = |(day, hour)| format!("2024-01-0{day} {hour}:00,{day}.5\n");
    let stamps = (1..=4).flat_map(|day| [(day, 16), (day, 17)]);
    let text = format!("date,x\n{}", stamps.map(row).collect::<String>());
    assert_eq!((values(&text), times(&text)), (vec![1.5, 2.5, 3.5, 4.5], None));
}
