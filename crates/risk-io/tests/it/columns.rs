//! Names, default columns, raw access and weights.

use risk_io::{Kind, Role, unescape_formula};

use crate::{assert_fails, defaults, read};

fn with_header(header: &str) -> risk_io::Table {
    let width = header.lines().next().unwrap().matches(',').count();
    read(&format!(
        "{header}\n2024-01-01{}\n2024-01-02{}\n",
        ",1.5".repeat(width),
        ",2.5".repeat(width)
    ))
}

#[test]
fn the_default_columns_follow_the_header() {
    for (header, expected) in [
        ("Date,Open,Close,adj_close,Volume", &["adj_close"][..]),
        ("<DATE>,<OPEN>,<CLOSE>,<VOL>", &["<CLOSE>"]),
        ("Index,A.Open,A.Close,A.Volume,A.Adjusted", &["A.Adjusted"]),
        ("date,Prev Close,Close", &["Close"]),
        ("date,price,Volume (BTC)", &["price"]),
        ("date,Gold close,High yield,Vol", &["Gold close", "High yield", "Vol"]),
        ("date,HD,LOW,OPEN", &["HD", "LOW", "OPEN"]),
        ("date,a,a", &["a (column 2)", "a (column 3)"]),
        (
            "Price,Close,Close,Low,Low,Volume,Volume\nTicker,HD,LOW,HD,LOW,HD,LOW\nDate,,,,,,",
            &["HD", "LOW"],
        ),
        ("Price,Close,Open,Volume\n\nTicker,A,A,A\n\nDate,,,", &["Close"]),
        (",A,,B,\ndate,Open,Close,Open,Close", &["A", "B"]),
    ] {
        assert_eq!(defaults(&with_header(header)), expected, "{header}");
    }
}

#[test]
fn row_numbers_and_labels_are_no_series() {
    for header in ["", "t", "Unnamed: 0", "whatever"] {
        assert_eq!(
            defaults(&read(&format!("{header},desk,x\n7,a,0.5\n8,b,0.1\n9,c,0.2\n"))),
            ["x"]
        );
    }
    assert_eq!(defaults(&read("loss\n1\n2\n3\n")), ["loss"]);
    assert_eq!(defaults(&read("Index,x\n101,0.5\n99,0.1\n104,0.2\n")), ["Index", "x"]);
    assert_eq!(read(",x\n0,\n1,\n2,\n3,0.5\n").columns()[0].role(), Role::Index);
}

#[test]
fn names_match_in_any_case_and_a_wrong_one_gets_the_list() {
    let table = with_header("Date,Eröffnung,Adj  Close,x,X,Volume");
    assert_eq!(
        table.select(&["ERÖFFNUNG", " adj close", "X", "eröffnung"]).unwrap(),
        ["Eröffnung", "Adj Close", "X"]
    );
    assert_fails(table.select(&["Clsoe"]), &["`Clsoe`", "`Eröffnung`, `Adj Close`"]);
    assert_fails(table.series("volume", Some(Kind::Prices)), &["never a series"]);
    assert_fails(table.series("date", None), &["never a series"]);

    let tickers = with_header("Price,Close,Close,Open,Open\nTicker,A,B,A,B");
    assert_eq!(tickers.select(&["open", "b", "close a"]).unwrap(), ["Open A", "Open B", "B", "A"]);
    assert_fails(tickers.numbers("open"), &["several", "`Open A`, `Open B`"]);
}

#[test]
fn tidy_forecasts_read_back_with_their_gaps() {
    let header = "date,series,method,alpha,pnl,var,es,sigma,pit,status";
    let rows = [
        "'=A,\"gpd:threshold=0,fit=pwm\",0.01,-0.30000000000000004,,,,,failed",
        "NA,normal,0.025,1.234,2.2250738585072014e-308,,,,ok",
        "Total,normal,0.01,5,1.125,,,,ok",
        "Total,normal,0.025,5,1.125,,,,ok",
    ];
    for (date, is_dated) in [("2024-01-02", true), ("", false), ("501", false)] {
        let table =
            read(&format!("{header}\n{}", rows.map(|row| format!("{date},{row}\n")).concat()));
        assert_eq!((table.dates().is_some(), table.lines()), (is_dated, vec![2, 3, 4, 5]));
        let names = table.texts("series").unwrap();
        assert_eq!(
            names.iter().map(|name| unescape_formula(name)).collect::<Vec<_>>(),
            ["=A", "NA", "Total", "Total"]
        );
        assert_eq!(table.texts("method").unwrap()[0], "gpd:threshold=0,fit=pwm");
        assert_eq!(table.numbers("pnl").unwrap()[..2], [Some(-0.1 - 0.2), Some(1.234)]);
        assert_eq!(table.numbers("VaR").unwrap()[..2], [None, Some(f64::MIN_POSITIVE)]);
        assert_eq!(table.numbers("es").unwrap(), [None; 4]);
    }
}

#[test]
fn weights_are_read_in_their_usual_forms() {
    for text in [
        "7203,0.6\nEURUSD=X,-0.4\n",
        "Ticker,pct\n7203,60%\n\nEURUSD=X,(40%)\n",
        "# book\nTitel;Gewicht\n7203;0,6\nEURUSD=X;-0,4",
        ",name,weight\n,7203,0.6\n,EURUSD=X,-0.4\n",
        "7203=0.6\nEURUSD=X = -0.4\n",
        "7203 0.6\nEURUSD=X -0.4\n",
    ] {
        assert_eq!(
            crate::parse_weights(text).unwrap(),
            [("7203".into(), 0.6), ("EURUSD=X".into(), -0.4)],
            "{text}"
        );
    }
    assert_fails(crate::parse_weights("A,o.6\nB,0.4\n"), &["line 1", "not a name and a number"]);
    assert_fails(crate::parse_weights("A,0.6\nB,\n"), &["line 2"]);
    assert_fails(crate::parse_weights("A,0.6\nA,0.4\n"), &["line 2", "more than once"]);
    assert_fails(crate::parse_weights("A,0.6\nB,inf\n"), &["line 2", "finite"]);
    assert_fails(crate::parse_weights("A;1,234\n"), &["line 1", "decimal mark"]);
    assert_fails(crate::parse_weights("name,weight\n"), &["empty"]);
}
