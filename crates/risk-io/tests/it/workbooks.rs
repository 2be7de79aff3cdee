//! Sheets, stored numbers and dates, and sparse ranges.

use std::io::{Cursor, Write, read_to_string};

use jiff::civil::date;
use risk_io::{Decimal, Kind, ReadOptions};
use rust_xlsxwriter::{ExcelDateTime, Format, Formula, Workbook, Worksheet};

use crate::{assert_fails, first_series, note};

/// Thirty days of one value, with the table's corner at B3.
fn data(name: &str, value: f64) -> Worksheet {
    let mut sheet = Worksheet::new();
    sheet.set_name(name).unwrap().write_row(2, 1, ["Date", "x"]).unwrap();
    for day in 1..=30 {
        let (row, date) = (2 + u32::from(day), ExcelDateTime::from_ymd(2024, 1, day).unwrap());
        sheet.write_with_format(row, 1, &date, &Format::new().set_num_format("dd/mm/yy")).unwrap();
        sheet.write(row, 2, value).unwrap();
    }
    sheet
}

fn save(sheets: impl IntoIterator<Item = Worksheet>) -> Vec<u8> {
    let mut workbook = Workbook::new();
    sheets.into_iter().for_each(|sheet| workbook.push_worksheet(sheet));
    workbook.save_to_buffer().unwrap()
}

#[test]
fn the_first_visible_sheet_with_data_is_read_unless_one_is_named() {
    let (mut cover, mut hidden) = (Worksheet::new(), data("Old", 0.5));
    cover.write(0, 0, "Version").unwrap().write(0, 1, 3).unwrap();
    hidden.set_hidden(true);
    let bytes = save([cover, hidden, data("Rates", 1.5), data("Credit", 2.5)]);
    let table = ReadOptions::new().read_bytes(bytes.clone()).unwrap();
    assert!(note(table.notes(), "other_sheets").starts_with("read sheet `Rates`"));
    assert_eq!((table.lines()[0], table.dates().unwrap()[0]), (4, Some(date(2024, 1, 1))));
    for (sheet, value) in [("credit", 2.5), ("2", 0.5)] {
        assert_eq!(
            first_series(&ReadOptions::new().with_sheet(sheet), bytes.clone()).unwrap().values,
            [value; 30]
        );
    }
    assert_fails(
        ReadOptions::new().with_sheet("FX").read_bytes(bytes),
        &["`FX`", "`Rates`, `Credit`"],
    );
    assert_fails(ReadOptions::new().with_sheet("FX").read_bytes("1\n"), &["--sheet", "text"]);
    assert_fails(ReadOptions::new().read_bytes(save([Worksheet::new()])), &["empty"]);
}

#[test]
fn stored_numbers_are_exact_and_have_no_decimal_mark() {
    let mut sheet = data("Data", 1.234);
    sheet.write(4, 2, "2,5").unwrap().write(5, 2, 0.1 + 0.2).unwrap();
    let bytes = save([sheet]);
    for options in [ReadOptions::new(), ReadOptions::new().with_decimal(Decimal::Comma)] {
        assert_eq!(
            first_series(&options, bytes.clone()).unwrap().values[..3],
            [1.234, 2.5, 0.1 + 0.2]
        );
    }
}

#[test]
fn a_merged_year_is_repeated_but_no_merged_amount_or_heading() {
    let (mut sheet, plain) = (Worksheet::new(), Format::new());
    for (column, name) in (0..).zip(["line", "year", "loss", "paid"]) {
        sheet.merge_range(0, column, 1, column, name, &plain).unwrap();
    }
    sheet.merge_range(2, 0, 4, 0, "Fire", &plain).unwrap();
    for (column, number) in [(1, 2020), (2, 500)] {
        sheet.merge_range(2, column, 3, column, "", &plain).unwrap();
        sheet.write(2, column, number).unwrap().write(4, column, number + 1).unwrap();
    }
    sheet.write_column(2, 3, [200, 300, 501]).unwrap();
    let table = ReadOptions::new().read_bytes(save([sheet])).unwrap();
    assert_eq!(table.texts("line").unwrap(), ["Fire"; 3]);
    assert_eq!(table.texts("year").unwrap(), ["2020", "2020", "2021"]);
    assert_eq!(table.numbers("loss").unwrap(), [Some(500.0), None, Some(501.0)]);
    assert!(note(table.notes(), "merged_cells").contains("2 merged cells"));
}

#[test]
fn a_name_may_stand_in_the_first_row_of_data() {
    let mut sheet = data("Data", 1.5);
    sheet.write(3, 4, "Returns").unwrap().write_column(4, 4, [0.25; 29]).unwrap();
    let table = ReadOptions::new().read_bytes(save([sheet])).unwrap();
    assert_eq!(table.series("Returns", Some(Kind::Returns)).unwrap().values, [0.25; 29]);
    assert_eq!(table.numbers("x").unwrap(), [Some(1.5); 30]);
}

#[test]
fn stray_cells_cost_nothing_and_are_no_series() {
    let mut sheet = data("Data", 1.5);
    sheet.write(1_048_575, 16_383, "stray").unwrap().write(5, 6, 42).unwrap();
    let table = ReadOptions::new().read_bytes(save([sheet])).unwrap();
    assert_eq!((table.rows(), crate::defaults(&table)), (30, vec!["x".into()]));
    assert!(note(table.notes(), "footer").contains("line 1048576"));
}

#[test]
fn a_sparse_table_past_the_cell_limit_is_refused() {
    let mut sheet = Worksheet::new();
    sheet.write_column(0, 0, 0..7000).unwrap().write(500, 16_383, 1).unwrap();
    assert_fails(ReadOptions::new().read_bytes(save([sheet])), &["limit", "cells"]);
}

#[test]
fn an_archive_is_judged_before_it_is_unpacked() {
    let with_declared_size = |size: u32| {
        let mut bytes = save([data("Data", 1.5)]);
        let entry = bytes.windows(4).position(|magic| magic == b"PK\x01\x02").unwrap();
        bytes[entry + 24..entry + 28].copy_from_slice(&size.to_le_bytes());
        ReadOptions::new().read_bytes(bytes)
    };
    assert_fails(with_declared_size(2_000_000_000), &["limit", "unpacked workbook"]);
    assert_fails(with_declared_size(10), &["damaged"]);
}

#[test]
fn formulas_that_all_give_zero_are_flagged_and_empty_results_are_missing() {
    let mut sheet = data("Data", 1.5);
    sheet.write_formula(4, 2, "=1+1").unwrap().write_formula(5, 2, "=2+2").unwrap();
    let table = ReadOptions::new().read_bytes(save([sheet])).unwrap();
    assert!(note(table.notes(), "uncalculated_formulas").contains("never calculated"));

    // Excel saves a result of empty text as `<c t="str"><f>..</f><v></v></c>`.
    let mut sheet = data("Data", 1.5);
    sheet.write_formula(4, 2, Formula::new("=\"\"").set_result("MARK")).unwrap();
    let mut source = zip::ZipArchive::new(Cursor::new(save([sheet]))).unwrap();
    let mut copy = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for index in 0..source.len() {
        let part = source.by_index(index).unwrap();
        let name = String::from_utf8_lossy(part.name_raw()).into_owned();
        copy.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        copy.write_all(read_to_string(part).unwrap().replace("MARK", "").as_bytes()).unwrap();
    }
    let series = first_series(&ReadOptions::new(), copy.finish().unwrap().into_inner()).unwrap();
    assert_eq!(series.dropped, 1);
}
