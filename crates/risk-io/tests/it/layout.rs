//! Finding the table among titles, footers and other tables.

use risk_io::ReadOptions;

use crate::{assert_fails, assert_refused, defaults, first_series, note, read, values};

const ROWS: &str = "2024-01-01,1.5\n2024-01-02,-2.5\n2024-01-03,3.5\n";
const VALUES: [f64; 3] = [1.5, -2.5, 3.5];

#[test]
fn whatever_surrounds_the_table_is_skipped() {
    let titles = [
        "",
        "Report\n",
        "Fund \"A, daily, in USD\n",
        "Exported,2024-02-01\nRows,3\n\n",
        "2024-02-01\n\n",
        "# note\n#\n",
        "Source,Vendor\n",
        "```csv\n",
        "\n\n",
    ];
    let footers = [
        "",
        "\n\n,\n",
        "Total,2.5\n",
        "Sum,2.5\nMean,0.83\n",
        "\nSource: the bank, 2024\n",
        "(3 rows)\n",
        "\u{1a}",
        "\nPrinted on\n2024-02-01\n",
        "\nSecond table\nday,y\n2024-01-01,9\n2024-01-02,9\n",
        "date,y\n2024-01-01,9\n",
    ];
    for (title, footer) in titles.iter().flat_map(|title| footers.map(|footer| (title, footer))) {
        for end in ["\n", "\r\n", "\r", "\r\r\n"] {
            let text = format!("{title}date,x\n{ROWS}{footer}").replace('\n', end);
            let series = first_series(&ReadOptions::new(), &*text)
                .unwrap_or_else(|e| panic!("{text:?}: {e}"));
            assert_eq!((&*series.name, &*series.values), ("x", &VALUES[..]), "{text:?}");
        }
    }
}

#[test]
fn what_is_skipped_is_counted_and_said() {
    let table = read(
        "Title\n\ndate,x\n2024-01-01,1\n\n,\n2024-01-02,2\n# checked\ndate,x\n2024-01-03,2\nTotal,3\nEnd\n",
    );
    assert_eq!(table.lines(), [4, 7, 10]);
    assert!(note(table.notes(), "title").contains("1 line above"));
    assert!(note(table.notes(), "empty_rows").contains("2 empty rows"));
    assert!(note(table.notes(), "remarks").contains("2 lines"));
    assert!(note(table.notes(), "footer").contains("2 lines from line 11 on, starting `Total, 3`"));
}

#[test]
fn headers_may_be_absent_numeric_or_several() {
    for (header, name) in [
        ("", "column 2"),
        ("A title\n", "column 2"),
        ("Date,7203\n", "7203"),
        (",0\n", "0"),
        ("# date,x\n", "x"),
        ("date,x\n,USD\n", "x"),
        (",Equities\ndate,x\n", "x"),
        ("date,\"two\nlines\"\n", "two lines"),
        ("date,x\n\n", "x"),
    ] {
        let text = format!("{header}{ROWS}");
        assert_eq!(
            (defaults(&read(&text)), values(&text)),
            (vec![name.into()], VALUES.into()),
            "{header}"
        );
    }
    for text in [
        ",0\n0,1.5\n1,-2.5\n2,3.5\n",
        "\"x\"\n\"1\" 1.5\n\"2\" -2.5\n\"3\" 3.5\n",
        "Yields,daily\n2y,10y\n1.5,1\n-2.5,2\n3.5,3\n",
        "P&L\nEUR\n1.5\n-2.5\n3.5\n",
    ] {
        assert_eq!(values(text), VALUES);
    }
}

#[test]
fn a_word_above_the_numbers_names_a_column_that_the_header_leaves_out() {
    for text in [
        "date,x,\n2024-01-01,1,\"é y\"\n2024-01-02,2,0.5\n2024-01-03,3,0.25\n",
        "x,\n1,é y\n2,0.5\n3,0.25\n",
        "w,x,\n7,1,é y\n5,2,0.5\n6,3,0.25\n",
    ] {
        let table = read(text);
        assert_eq!(table.numbers("é y").unwrap(), [None, Some(0.5), Some(0.25)], "{text}");
        assert_eq!(table.numbers("x").unwrap(), [1.0, 2.0, 3.0].map(Some), "{text}");
        assert!(note(table.notes(), "late_name").contains("line 2"));
    }
    for faulty in ["1.5x", "#DIV/0!"] {
        let text = format!("date,x,\n2024-01-01,1,{faulty}\n2024-01-02,2,0.5\n2024-01-03,3,0.2\n");
        assert_fails(read(&text).numbers("column 3"), &["line 2", "not a number"]);
    }
    let beside = "date,x,\n2024-01-01,1,Mean\n2024-01-02,2,2.0\n2024-01-03,3,\n";
    assert_eq!(defaults(&read(beside)), ["x"]);
}

#[test]
fn arrow_s_name_for_an_unnamed_index_heads_no_series() {
    assert_eq!(defaults(&read("x,__index_level_0__\n1.5,7\n-2.5,3\n3.5,12\n")), ["x"]);
}

#[test]
fn the_header_line_can_be_given() {
    let text = "2023;2024\n1.5;2.5\n";
    assert_eq!(read(text).rows(), 2);
    assert_eq!(
        ReadOptions::new().with_header_line(1).read_bytes(text).unwrap().numbers("2024").unwrap(),
        [Some(2.5)]
    );
    assert_fails(
        first_series(&ReadOptions::new().with_header_line(0), "oops\n1\n2\n"),
        &["line 1", "not a number"],
    );
    assert_fails(ReadOptions::new().with_header_line(9).read_bytes(text), &["--header-line"]);
}

#[test]
fn a_faulty_row_is_never_taken_for_a_header_or_footer() {
    for (text, line) in [
        ("date,x\n2024-01-01,oops\n2024-01-02,1\n2024-01-03,2\n", "line 2"),
        ("2024-01-01,oops\n2024-01-02,1\n2024-01-03,2\n", "line 1"),
        ("date,x\n2024-01-01,1\n2024-01-02,2\n2024-01-03,oops\n", "line 4"),
        ("date,x\n2024-01-01,1\nholiday,closed\n2024-01-03,2\n2024-01-04,2\n", "line 3"),
        ("a;b\noops;1\n2;5\n3;4\n", "line 2"),
        ("date a b\n2024-01-01 1.5 2.5\n2024-01-02     3.5\n", "line 3"),
        ("x\n1\noops\n2\n3\n", "line 3"),
        ("x\n#DIV/0!\n2\n3\n", "line 2"),
        ("x\n1\n2\n3.5x\n", "line 4"),
    ] {
        assert_refused(text, &[line]);
    }
}

#[test]
fn numbers_under_the_names_without_a_date_are_not_skipped_in_silence() {
    let table = read(&format!("date,x\nOpening,9.5\n{ROWS}"));
    assert!(note(table.notes(), "undated_row").contains("line 2"));
    for header in ["Name,Toyota\nDate,7203\n", "date,x\nDecimals,2\n"] {
        let table = read(&format!("{header}{ROWS}"));
        assert!(!table.notes().iter().any(|note| note.is_warning()), "{header}");
    }
}

#[test]
fn a_row_with_too_many_fields_is_refused() {
    assert_refused("date,x\n2024-01-01,1,5\n2024-01-02,2,5\n", &["line 2", "too many fields"]);
    assert_refused(
        "date,x,\n2024-01-01,999.5,\n2024-01-02,1,000.5,\n",
        &["line 3", "too many fields"],
    );
    assert_refused(&format!("{ROWS}2024-01-04,1,000.5\n"), &["line 4", "too many fields"]);
    assert_eq!(values("date,x\n2024-01-01,1.5,,\n2024-01-02,2.5\n"), [1.5, 2.5]);
}

#[test]
fn short_rows_and_cells_over_several_lines_are_reported() {
    let table = read(
        "date,x,y,z\n2024-01-01,1,2,\"a\nb\"\n2024-01-02,3\n2024-01-03,4,5,\"say \"\"hi\"\"\"\n",
    );
    assert_eq!(
        (table.lines(), table.numbers("y").unwrap()),
        (vec![2, 4, 5], vec![Some(2.0), None, Some(5.0)])
    );
    assert_eq!(table.texts("z").unwrap(), ["a\nb", "", "say \"hi\""]);
    assert!(note(table.notes(), "short_rows").contains("line 4"));
    assert!(note(table.notes(), "multiline_cell").contains("line 2"));
    assert_refused(
        "date,x\n2024-01-01,1\n2024-01-02,\"2\n2024-01-03,3\n",
        &["line 3", "not a number"],
    );
}

#[test]
fn input_without_rows_says_so() {
    assert_refused(" \n\u{feff}\n", &["empty"]);
    assert_refused("date,close\n", &["no data"]);
}
