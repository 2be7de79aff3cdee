//! Long tables: one series for each name.

use risk_io::{Kind, ReadOptions, Table, name_key};

use crate::{assert_fails, defaults, note, read};

#[track_caller]
fn split(text: &str, wanted: &[&str]) -> Table {
    read(text).split_by_name(None, wanted).unwrap()
}

#[track_caller]
fn pnl(table: &Table, name: &str) -> Vec<f64> {
    table.series(name, Some(Kind::Pnl)).unwrap().values
}

/// Two days of two names, with the given cells after each value.
fn two_names(header: &str, [a, b]: [&str; 2], more: &str) -> String {
    format!(
        "{header}\n2024-01-02,{a},2.5{more}\n2024-01-02,{b},20.5{more}\n\
         2024-01-01,{a},1.5{more}\n2024-01-01,{b},10.5{more}\n"
    )
}

#[test]
fn one_default_column_goes_by_the_name_alone() {
    for (header, names, more) in [
        ("date,ticker,price", ["A", "B"], ""),
        ("date,whatever,x", ["A", "NA"], ""),
        ("date,permno,x", ["10001", "10002"], ""),
        ("date,symbol,close,open,volume", ["A", "B"], ",1.5,100"),
        ("date,desk,pnl,var99,ES 97.5,sigma", ["Loss desk", "B"], ",1.5,2.5,3.5"),
    ] {
        let table = split(&two_names(header, names, more), &[]);
        assert_eq!(defaults(&table), names, "{header}");
        assert_eq!(table.name_column(), header.split(',').nth(1));
        assert_eq!(pnl(&table, names[1]), [10.5, 20.5]);
        assert_eq!(table.select(&[header.split(',').nth(2).unwrap()]).unwrap(), names);
        assert_eq!(table.numbers(names[0]).unwrap(), [Some(2.5), None, Some(1.5), None]);
        assert!(note(table.notes(), "long_table").contains("2 names"));
        let (quotes, _) = crate::holdings(&table, Kind::Levels).unwrap();
        assert_eq!(quotes[0].moments, quotes[1].moments);
    }
}

#[test]
fn several_default_columns_carry_both_names() {
    let table = split(&two_names("date,ticker,bid,ask", ["A", "B"], ",7.5"), &[]);
    assert_eq!(defaults(&table), ["A bid", "A ask", "B bid", "B ask"]);
    assert_eq!(table.select(&["b"]).unwrap(), ["B bid", "B ask"]);
    assert_eq!(table.select(&["ask"]).unwrap(), ["A ask", "B ask"]);
    assert_fails(table.select(&["C"]), &["`C`", "`A bid`"]);
}

#[test]
fn names_are_not_chained_without_dates() {
    let text = two_names("date,label,x", ["A", "B"], "");
    let table = ReadOptions::new().with_date_column("none").read_bytes(text).unwrap();
    assert_eq!(pnl(&table.split_by_name(None, &["x"]).unwrap(), "B"), [20.5, 10.5]);

    let undated = split("asset,x\nA,1.5\nA,2.5\nB,3.5\nB,0.5\nC,1\nC,2\nC,3\n", &[]);
    assert_fails(crate::holdings(&undated, Kind::Pnl), &["`B` and `C` belong together"]);
    let equal = split("asset,x\nA,1.5\nA,2.5\nB,3.5\nB,0.5\n", &[]);
    let (quotes, notes) = crate::holdings(&equal, Kind::Pnl).unwrap();
    assert_eq!((&quotes[0].moments, &quotes[1].values[..]), (&quotes[1].moments, &[3.5, 0.5][..]));
    note(&notes, "paired_by_position");
}

#[test]
fn other_tables_come_back_unchanged() {
    let daily: String = (10..30).map(|day| format!("2024-01-{day},final,{day}.5\n")).collect();
    for text in [
        format!("date,status,x\n{daily}2024-01-29,draft,1.5\n"),
        "date,side,x\n2024-01-01 9:00,buy,1\n2024-01-01 9:01,buy,3\n2024-01-01 9:02,sell,2\n\
         2024-01-01 9:03,sell,5\n"
            .into(),
        "remark,x\na,1.5\na,2.5\nb,0.5\nb,1.5\n".into(),
        "stock,x\n100,1.5\n102,2.5\n100,0.5\n102,1.5\n".into(),
        "ticker,x\nA,1.5\nB,2.5\nC,0.5\n".into(),
        two_names("date,state,loss", ["TX", "FL"], ""),
    ] {
        assert_eq!(split(&text, &[]).name_column(), None, "{text}");
    }
    let renamed = "date,ticker,x\n2024-01-01,A,1\n2024-01-02,A,3\n2024-01-03,B,2\n2024-01-04,B,5\n";
    assert!(note(split(renamed, &[]).notes(), "names").contains("one series"));
    assert_eq!(pnl(&split(renamed, &["B"]), "B"), [2.0, 5.0]);
}

#[test]
fn claims_are_split_only_for_a_name_that_is_asked_for() {
    let text = two_names("date,state,size", ["TX", "FL"], "");
    let claims = |wanted: &[&str]| read(&text).split_by_name(Some(Kind::Losses), wanted).unwrap();
    assert_eq!(claims(&["size"]).name_column(), None);
    assert_eq!(pnl(&claims(&["fl"]), "fl"), [10.5, 20.5]);
}

#[test]
fn spellings_of_one_name_are_merged() {
    assert_eq!(name_key(" Ze\u{301}ro\u{a0} Ｒates"), name_key("zéro RATES"));
    let text = two_names("date,desk,x", ["Rates", "FX"], "") + "2024-01-03,RATES,3.5\n";
    let table = split(&text, &[]);
    assert_eq!(pnl(&table, "rates"), [1.5, 2.5, 3.5]);
    assert!(note(table.notes(), "merged_names").contains("`Rates` and `RATES`"));
}

#[test]
fn a_fault_stays_with_its_name_and_a_nameless_value_is_refused() {
    let text = two_names("date,ticker,x", ["A", "B"], "");
    let table = split(&format!("{text}2024-01-02,A,9.5\n"), &[]);
    assert_fails(table.series("A", Some(Kind::Pnl)), &["line 6", "repeated from line 2"]);
    assert_eq!(pnl(&table, "B"), [10.5, 20.5]);
    let nameless = read(&format!("{text}2024-01-03,,9.5\n")).split_by_name(None, &["x"]);
    assert_fails(nameless, &["line 6", "no name"]);
}

#[test]
fn thousands_of_names_share_one_decimal_mark() {
    let row = |at: usize| format!("2024-01-0{};N{};1.{:03}\n", 1 + at / 5000, at % 5000, at / 5000);
    let rows: String = (0..15_000).map(row).collect();
    let table = split(&format!("date;ticker;x\n{rows}2024-01-04;N0;0,5\n"), &[]);
    let (all, _) = crate::holdings(&table, Kind::Pnl).unwrap();
    assert_eq!((all.len(), &all[4999].values[..]), (5000, &[1000.0, 1001.0, 1002.0][..]));
}

#[test]
fn names_are_found_under_less_usual_headings() {
    let table = |header: &str, row: &dyn Fn(i32, i32) -> String| {
        let rows = (1..=25).flat_map(|step| [row(step, 1), row(step, 2)]);
        format!("{header}\n{}\n", rows.collect::<Vec<_>>().join("\n"))
    };
    let tick = |step, name| format!("2024-01-02 09:{step:02}:0{name},N{name},{name}.5");
    let code = |step, name| format!("2024-01-{step:02},720{name},{name}.5");
    let loaded = |step, name| format!("2024-01-{step:02},N{name},{name}.5,2024-02-{step:02},7");
    for (text, name) in [
        (table("time,name,x", &tick), "N2"),
        (table("date,stock,x", &code), "7202"),
        (table("date,firm,x,load date,y", &loaded), "N2 x"),
    ] {
        assert_eq!(pnl(&split(&text, &[]), name), [2.5; 25], "{text}");
    }
    for header in ["variable,x", ",x"] {
        let undated = split(&table(header, &|_, name| format!("N{name},{name}.5")), &[]);
        assert!(note(undated.notes(), "names").contains("--column"));
    }
}

#[test]
fn a_weights_file_chooses_the_column_of_names() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "name,weight\nUS2,0.5\n").unwrap();
    let text = "date,ticker,isin,x\n2024-01-01,A,US1,1\n2024-01-01,B,US2,2\n\
                2024-01-02,A,US1,3\n2024-01-02,B,US2,4\n";
    for kind in [None, Some(Kind::Losses)] {
        let (table, weights) = read(text).split_for_weights(kind, &file).unwrap();
        assert_eq!(weights.entries, [("US2".to_owned(), 0.5)]);
        assert_eq!(pnl(&table, "US2"), [2.0, 4.0]);
    }
}
