//! Numbers, decimal marks, separators and encodings.

use risk_io::{Decimal, ReadOptions, Separator};

use crate::{assert_fails, assert_refused, first_series, note, read, values};

fn dated(cells: &[&str]) -> String {
    let rows = cells.iter().zip(10..).map(|(cell, day)| format!("2024-01-{day};{cell}\n"));
    format!("date;x\n{}", rows.collect::<String>())
}

#[test]
fn the_usual_spellings_of_a_number_are_read() {
    for (cell, value) in [
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1 234,5", 1234.5),
        ("1\u{202f}234,5", 1234.5),
        ("1'234.5", 1234.5),
        ("12,34,567.5", 1_234_567.5),
        ("1,234,567", 1_234_567.0),
        ("0,123", 0.123),
        ("(12.50)", -12.5),
        ("$(1,200.00)", -1200.0),
        ("($5)", -5.0),
        ("-$5", -5.0),
        ("$-5", -5.0),
        ("12,50-", -12.5),
        ("−1.5", -1.5),
        ("+2", 2.0),
        ("12,5 €", 12.5),
        ("CHF 7.25", 7.25),
        ("US$3", 3.0),
        ("0.07%", 0.0007),
        ("(1,5 %)", -0.015),
        ("1,5E-03", 0.0015),
        (".5", 0.5),
        ("１２．５", 12.5),
        ("$ -", 0.0),
        ("-99.99", -99.99),
    ] {
        assert_eq!(values(&dated(&[cell])), [value], "{cell}");
    }
}

#[test]
fn what_is_nearly_a_number_is_refused_with_its_line() {
    for cell in [
        "1,23,4", "1.2.3", "--5", "(-5)", "5%%", "$5%", "12 34", "1e", "0x1f", "5M", "#DIV/0!",
        "1-2",
    ] {
        assert_refused(&dated(&["1.5", cell, "2.5"]), &["line 3", cell, "not a number"]);
    }
    for cell in ["inf", "-Infinity", "1e999"] {
        assert_refused(&dated(&["1.5", cell]), &["line 3", "finite"]);
    }
}

#[test]
fn the_usual_spellings_of_a_missing_value_are_dropped_and_counted() {
    let cells =
        ["1.5", "", ".", "null", "NA", "n/a", "#N/A", "#N/A Invalid Security", "NaN", "-", "None"];
    let series = first_series(&ReadOptions::new(), dated(&cells)).unwrap();
    assert_eq!((series.values, series.dropped), (vec![1.5], 10));
}

#[test]
fn a_numeric_code_is_missing_only_where_it_is_named() {
    let table = dated(&["1.5", "-999.00", "3"]);
    assert_eq!(values(&table), [1.5, -999.0, 3.0]);
    assert_eq!(
        values(
            &format!("3 days missing\nMissing data are coded as\n-999\tthroughout\n\n{table}")
                .replace('\t', " ")
        ),
        [1.5, 3.0]
    );
    assert_eq!(
        first_series(&ReadOptions::new().with_missing("-999"), table).unwrap().values,
        [1.5, 3.0]
    );
}

#[test]
fn an_ambiguous_mark_is_settled_by_the_column_the_table_or_the_option() {
    for cells in [["1,234", "987"], ["1.234", "5.678"]] {
        assert_refused(&dated(&cells), &["line 2", "ambiguous", "--decimal"]);
    }
    assert_refused("x\n1.234\n987\n", &["ambiguous", "--decimal"]);
    assert_eq!(values(&dated(&["1,234", "2,5"])), [1.234, 2.5]);
    assert_eq!(values(&dated(&["1,234", "2.5"])), [1234.0, 2.5]);
    assert_eq!(values("a;b\n1.234;0,5\n987;0,25\n"), [1234.0, 987.0]);
    assert_eq!(values("a,b\n1.234,3\n987,4\n"), [1.234, 987.0]);
    for (decimal, value) in [(Decimal::Point, 1234.0), (Decimal::Comma, 1.234)] {
        assert_eq!(
            first_series(&ReadOptions::new().with_decimal(decimal), dated(&["1,234"]))
                .unwrap()
                .values,
            [value]
        );
    }
    let lone = first_series(&ReadOptions::new(), "1.234\n5.678\n").unwrap();
    assert_eq!(lone.values, [1.234, 5.678]);
    assert!(note(&lone.notes, "decimal_point").contains("--decimal comma"));
    assert_refused(&dated(&["1.5", "2,5"]), &["line 3", "decimal point"]);
}

#[test]
fn the_separator_is_found() {
    for (text, separator) in [
        ("d|x\n2024-01-13|1,5\n2024-01-14|-2,5\n", Separator::Pipe),
        ("d\tx, in EUR\n2024-01-13\t1,5\n2024-01-14\t-2,5\n", Separator::Tab),
        ("d, x\n\"Jan 13, 2024\", \"1.5\"\n\"Jan 14, 2024\", \"-2.5\"\n", Separator::Comma),
        ("  date     x \n 2024-01-13   1.5 \n 2024-01-14  -2.5\n", Separator::Space),
        ("t x\n1 1.5\n2 -2.5\n", Separator::Space),
        ("desk,x\nDesk 1,1.5\nDesk 2,-2.5\n", Separator::Comma),
        ("desk;x\nRates 10 years;1,5\nRates 30 years;-2,5\n", Separator::Semicolon),
        ("sep=;\nd;x\n2024-01-13;1,5\n2024-01-14;-2,5\n", Separator::Semicolon),
        ("Daily return\n1,5\n-2,5\n", Separator::None),
        ("x\n1,5 €\n-2,5 €\n", Separator::None),
        ("\"1,5\"\n\"-2,5\"\n", Separator::None),
    ] {
        assert_eq!(
            (read(text).source().separator, values(text)),
            (Some(separator), vec![1.5, -2.5]),
            "{text}"
        );
    }
}

#[test]
fn lines_that_may_be_one_number_or_two_are_not_guessed() {
    assert_refused("1,5\n2,7\n", &["line 1", "ambiguous", "--separator none"]);
    assert_refused("t price\n1 101.5\n2 102.5\n", &["ambiguous", "--separator space"]);
    assert_eq!(values("20240102,970\n20240103,971\n"), [970.0, 971.0]);
    assert_eq!(values(&format!("a,b\n{}1,2\n5,4\n", "NA,NA\n".repeat(3000))), [1.0, 5.0]);
    assert_eq!(values("-0,5\n2,7\n"), [-0.5, 2.7]);
    assert_eq!(values("1,5\n2\n3,25\n"), [1.5, 2.0, 3.25]);
    assert_eq!(values("t,x\n1,5\n2,7\n"), [5.0, 7.0]);
    assert_eq!(values("P&L\n1,234.50\n-20.25\n2,000.00\n"), [1234.5, -20.25, 2000.0]);
    for options in [
        ReadOptions::new().with_separator(Separator::None),
        ReadOptions::new().with_decimal(Decimal::Comma),
    ] {
        assert_eq!(first_series(&options, "1,5\n2,7\n").unwrap().values, [1.5, 2.7]);
    }
}

#[test]
fn encodings_are_found_or_named() {
    let name = |options: ReadOptions, bytes: Vec<u8>| first_series(&options, bytes).unwrap().name;
    let text = "Kurs €\r\n1.5\r\n2.5\r\n";
    let marked = format!("\u{feff}{text}");
    for (label, unit) in
        [("utf-16le", u16::to_le_bytes as fn(_) -> _), ("utf-16be", u16::to_be_bytes)]
    {
        let utf16 = |text: &str| text.encode_utf16().flat_map(unit).collect::<Vec<u8>>();
        assert_eq!(name(ReadOptions::new(), utf16(&marked)), "Kurs €");
        assert_eq!(name(ReadOptions::new().with_encoding(label), utf16(text)), "Kurs €");
        assert_fails(ReadOptions::new().read_bytes(utf16(text)), &["--encoding", label]);
    }
    assert_eq!(name(ReadOptions::new(), text.into()), "Kurs €");
    assert_eq!(name(ReadOptions::new().with_encoding("gbk"), marked.into()), "Kurs €");
    assert_eq!(name(ReadOptions::new().with_encoding("windows-1250"), b"\xA3\n1\n".into()), "Ł");
    assert_fails(
        ReadOptions::new().with_encoding("utf-8").read_bytes(b"\xA3\n1\n"),
        &["not valid UTF-8"],
    );
    assert_fails(
        ReadOptions::new().with_encoding("klingon").read_bytes("1"),
        &["--encoding", "klingon"],
    );
}

#[test]
fn other_formats_are_named() {
    for (bytes, what) in [
        (&b"\xD0\xCF\x11\xE0\xA1"[..], "xls"),
        (b"\x1F\x8B\x08", "gzip"),
        (b"<!DOCTYPE html>\n404\n", "web page"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\r", "binary"),
        (b"PK\x03\x04 cut short", "damaged"),
    ] {
        assert_fails(ReadOptions::new().read_bytes(bytes), &[what]);
    }
    assert_fails(
        ReadOptions::new().read_path("no such file.csv"),
        &["cannot read `no such file.csv`"],
    );
}
