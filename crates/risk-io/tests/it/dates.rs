//! Spellings of dates, and the order of day and month.

use jiff::civil::date;
use risk_io::{Date, DateOrder, Error, ReadOptions};

use crate::{assert_fails, assert_refused, first_series, note, read, values};

fn dates_with(options: &ReadOptions, cells: &[&str]) -> Result<Vec<Date>, Error> {
    let rows: String = cells.iter().map(|cell| format!("\"{cell}\",1.5\n")).collect();
    let table = options.read_bytes(format!("Date,x\n{rows}"))?;
    Ok(table.dates().unwrap().iter().flatten().copied().collect())
}

fn dates(cells: &[&str]) -> Result<Vec<Date>, Error> {
    dates_with(&ReadOptions::new(), cells)
}

#[test]
fn the_usual_spellings_give_the_date_as_written() {
    for cell in [
        "2024-03-31",
        "2024/3/31",
        "2024.03.31",
        "20240331",
        "20240331.0",
        "31/03/2024",
        "3/31/2024",
        "31.03.2024",
        "31. 3. 2024",
        "31-03-2024",
        "31 Mar 2024",
        "31-MAR-24",
        "31MAR2024",
        "March 31st, 2024",
        "Sun, 31 Mar 2024 23:00:00 GMT",
        "31. März 2024",
        "31 de marzo de 2024",
        "2024年3月31日",
        "2024-03-31T23:30:00-05:00",
        "2024-03-31T00:00:00.000Z",
        "2024-03-31 00:30:00 +0900",
        "3/31/2024 4:00:00 PM",
        "20240331T160000",
        "45382",
        "45382.75",
        "1711843200",
        "1711843200000",
    ] {
        assert_eq!(
            dates(&[cell]).map_err(|error| error.to_string()),
            Ok(vec![date(2024, 3, 31)]),
            "{cell}"
        );
    }
    for cell in ["2024-04", "202404", "Apr 2024", "04/2024", "2024Q2", "Q2 2024", "2024M04"] {
        assert_eq!(dates(&[cell]).unwrap(), [date(2024, 4, 1)], "{cell}");
    }
}

#[test]
fn the_order_comes_from_any_row_or_from_the_option() {
    assert_eq!(dates(&["01/02/2024", "13/02/2024"]).unwrap()[0], date(2024, 2, 1));
    assert_eq!(dates(&["01/02/2024", "01/13/2024"]).unwrap()[0], date(2024, 1, 2));
    assert_eq!(dates(&["01.02.2024", "02.02.2024"]).unwrap()[0], date(2024, 2, 1));
    let open = ["01/02/2024", "01/03/2024"];
    assert_fails(dates(&open), &["line 2", "ambiguous", "--date-order"]);
    let month_first = ReadOptions::new().with_date_order(DateOrder::MonthFirst);
    assert_eq!(dates_with(&month_first, &open).unwrap()[0], date(2024, 1, 2));
    assert_fails(dates_with(&month_first, &["13/02/2024"]), &["line 2", "mdy order"]);
    assert_fails(dates(&["13/01/2024", "14/01/2024", "01/15/2024"]), &["line 4", "dmy order"]);
}

#[test]
fn two_digit_years_are_placed_or_refused() {
    assert_eq!(dates(&["12/31/99", "1/3/00"]).unwrap(), [date(1999, 12, 31), date(2000, 1, 3)]);
    assert_eq!(dates(&["14/01/22", "15/01/22"]).unwrap()[0], date(2022, 1, 14));
    assert_eq!(dates(&["22/01/14", "22/01/15"]).unwrap()[0], date(2022, 1, 14));
    assert_fails(dates(&["22/01/14"]), &["ambiguous"]);
    assert_fails(dates(&["12/31/49", "1/3/50"]), &["century"]);
}

#[test]
fn a_faulty_date_is_refused_wherever_it_stands() {
    for bad in ["2023-02-29", "2024-13-01", "2024-01-1x"] {
        for (at, line) in ["line 2", "line 3", "line 4"].into_iter().enumerate() {
            let mut cells = ["2024-01-01", "2024-01-02", "2024-01-03"];
            cells[at] = bad;
            assert_fails(dates(&cells), &[line, bad, "not a date"]);
        }
    }
    assert_refused("date,x\n2024-01-01,1\n,2\n2024-01-03,3\n", &["line 3", "no date"]);
    assert_refused("date,x\n,1\n2024-01-02,2\n2024-01-03,3\n", &["line 2", "no date"]);
    assert_refused("date,x\n31012024,1\n30012024,2\n", &["line 2", "not a date"]);
    assert_refused("date,x\nweek two,1\nweek one,2\n", &["not a date", "--date-column"]);
}

#[test]
fn the_date_column_can_be_anywhere_chosen_or_ignored() {
    let text = "x,settled,date\n1.5,2024-02-01,2024-01-02\n2.5,2024-02-02,2024-01-01\n";
    assert_eq!(values(text), [2.5, 1.5]);
    assert!(note(read(text).notes(), "date_columns").contains("`date`"));
    for (column, is_dated) in [("Settled", true), ("none", false)] {
        let series = first_series(&ReadOptions::new().with_date_column(column), text).unwrap();
        assert_eq!((series.values, series.dates.is_some()), (vec![1.5, 2.5], is_dated));
    }
    assert_fails(
        ReadOptions::new().with_date_column("day").read_bytes(text),
        &["`day`", "`settled`"],
    );
}

#[test]
fn numbers_are_dates_only_under_a_fitting_name_or_as_an_ordered_index() {
    assert_eq!(
        values(",x\n45386,1\n45385,2\n45384,3\n45383,4\n45380,5\n"),
        [5.0, 4.0, 3.0, 2.0, 1.0]
    );
    assert_eq!(values("Year,x\n2021,1\n2020,2\n"), [2.0, 1.0]);
    assert_eq!(read("Nikkei,x\n45382,1\n45383,2\n").dates(), None);
    assert_eq!(read("45382;1\n45300;2\n45400;1\n45390;2\n45391;3\n").dates(), None);
}

#[test]
fn dates_that_may_be_wrong_or_unread_are_flagged() {
    let half_converted = read("date,x\n2024-01-01,1\n2024-12-01,1\n13/01/2024,2\n");
    assert!(note(half_converted.notes(), "dates").contains("swapped"));
    for text in ["Month,x\nFeb-24,1\nJan-24,2\n", "Year,Month,x\n2024,2,1\n2024,2,2\n"] {
        assert!(note(read(text).notes(), "dates").contains("oldest"));
    }
}

#[test]
fn other_calendars_and_languages_give_the_same_day() {
    for cell in [
        "2019- 05- 07",
        "2019. 5. 7.",
        "2019년 5월 7일",
        "2019年05月07日(火)",
        "２０１９年５月７日",
        "R1.5.7",
        "令和元年5月7日",
        "108/05/07",
        "民國108年5月7日",
        "1080507",
        "2019-W19-2",
        "7 maja 2019",
        "7 мая 2019 г.",
        "7 Mayıs 2019",
    ] {
        let found = dates(&[cell]).map_err(|error| error.to_string());
        assert_eq!(found, Ok(vec![date(2019, 5, 7)]), "{cell}");
    }
    assert_eq!(dates(&["2020W01"]).unwrap(), [date(2019, 12, 30)]);
    assert_eq!(dates(&["99/12/31", "100/01/03"]).unwrap(), [date(2010, 12, 31), date(2011, 1, 3)]);
}

#[test]
fn year_month_and_day_may_stand_in_separate_columns() {
    for (text, last) in [
        ("year,month,day,x\n2024,2,1,2.5\n2024,1,31,1.5\n", date(2024, 2, 1)),
        ("x,Monat,Jahr\n2.5,Feb,2024\n1.5,Jan,2024\n", date(2024, 2, 1)),
        ("Year,Quarter,x\n2024,Q2,2.5\n2024,Q1,1.5\n", date(2024, 4, 1)),
    ] {
        let series = first_series(&ReadOptions::new(), text).unwrap();
        assert_eq!((series.values, series.dates.unwrap()[1]), (vec![1.5, 2.5], last));
    }
}

#[test]
fn a_column_that_resembles_dates_is_never_ignored_in_silence() {
    for cells in
        [["FY2024 P2", "FY2024 P1"], ["10:00", "09:00"], ["Feb 2", "Feb 1"], ["2/1", "1/31"]]
    {
        let table = read(&format!("label,x\n{},1.5\n{},2.5\n", cells[0], cells[1]));
        assert!(note(table.notes(), "dates").starts_with("column `label`: "));
    }
    assert!(
        read("label,x\nDesk 1,1.5\nDesk 2,2.5\n").notes().iter().all(|note| !note.is_warning())
    );
}

#[test]
fn unread_dates_that_run_newest_first_get_a_warning() {
    let table = |header: &str, cell: fn(i32) -> String, days: &[i32]| {
        let rows: String = days.iter().map(|&day| format!("{},{day}.5\n", cell(day))).collect();
        format!("{header},x\n{rows}")
    };
    let rising: Vec<_> = (1..=20).collect();
    let falling: Vec<_> = (1..=20).rev().collect();
    let notations: [fn(i32) -> String; 4] = [
        |day| format!("{day}012024"),
        |day| format!("2401{day:02}"),
        |day| format!("FY{}", 2000 + day),
        |day| format!("{}", 1990 + day),
    ];
    for cell in notations {
        for header in ["", "when"] {
            note(read(&table(header, cell, &falling)).notes(), "dates");
            let oldest_first = read(&table(header, cell, &rising));
            assert!(oldest_first.notes().iter().all(|note| !note.is_warning()));
        }
    }
    let warnings = |days: &[i32]| {
        let text = table("date", |day| format!("2024-01-{day:02}"), days);
        let table = ReadOptions::new().with_date_column("none").read_bytes(text).unwrap();
        table.notes().iter().filter(|note| note.is_warning()).count()
    };
    assert_eq!((warnings(&falling), warnings(&rising)), (1, 0));
}

#[test]
fn two_columns_of_dates_are_a_doubt_only_if_they_order_the_rows_differently() {
    let is_open = |header: &str, last: &str| {
        let rows = "2024-01-02,2024-02-01,1\n2024-01-02,2024-02-05,2\n";
        let table = read(&format!("{header},x\n{rows}2024-01-03,{last},3\n"));
        table.notes().iter().any(|note| note.doubt().is_some())
    };
    assert!(is_open("order date,trade date", "2024-01-20"));
    assert!(!is_open("order date,trade date", "2024-03-20"));
    assert!(!is_open("policy date,loss date", "2024-01-20"));
    assert!(!is_open("loss date,report date", "2024-01-20"));
}
