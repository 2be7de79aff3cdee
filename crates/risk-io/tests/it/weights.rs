//! Weights files, read with the help of the data's names.

use risk_io::{Decimal, Error, ReadOptions, Weights};

use crate::{assert_fails, note};

fn weights_with(options: &ReadOptions, bytes: impl AsRef<[u8]>) -> Result<Weights, Error> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    options.read_bytes("date,A,7203,SUM\n2024-01-01,1.5,2.5,3.5\n")?.read_weights(&file)
}

fn weights(bytes: impl AsRef<[u8]>) -> Result<Weights, Error> {
    weights_with(&ReadOptions::new(), bytes)
}

#[test]
fn the_usual_forms_give_the_same_weights() {
    for text in [
        "A,0.6\n7203,0.4\n",
        "sep=;\nName;Gewicht\nA;0,6\n7203;0,4\n",
        "My book\nAs of,2024-01-31\n\nA,0.6\n7203,0.4\n",
        "Fund size,1000000\nticker,weight\nA,60%\n7203,40%\nTotal,100%\n\nSource: our desk\n",
        "A,0.6\n7203,0.4\n,1\n",
        "name,ticker,price,weight,sector\nAcme,A,12.5,0.6,Tools\nToyota,7203,99,0.4,Cars\n",
        "0.6,A\n0.4,7203\n",
        "```csv\nname,weight\n,-\nA,0.6\n7203,0.4\n```\n",
        "name,weight,rating,maturity\nA,0.6,sell,short\n7203,0.4,buy,long\n",
        "Papier,Osuus\nA,0.6\n7203,0.4\n",
        ",stock,share\n0,A,0.6\n1,7203,0.4\n",
        ",0\nA,0.6\n7203,0.4\n",
        "A,7203\n0.6,0.4\n",
        "date,A,7203,Total\n2024-01-31,0.6,0.4,1\n",
    ] {
        let found = weights(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(found.entries, [("A".into(), 0.6), ("7203".into(), 0.4)], "{text}");
    }
    assert_eq!(weights("A,0.5\nSUM,0.5\n").unwrap().entries.len(), 2);
    assert_eq!(crate::parse_weights("sep=;\nweight;name\n0,6;A\n0,4;B\n1;Total").unwrap().len(), 2);
}

#[test]
fn a_mistyped_holding_is_never_skipped() {
    for (text, mention) in [
        ("AA,0.6\n7203,0.4\n", "`AA`"),
        ("A,0.6\n7023,0.4\n", "`7023`"),
        ("A,o.6\n7203,0.4\n", "line 1"),
        ("AA,o.6\n7203,0.4\n", "line 1"),
        ("A,half\n7203,0.4\n", "line 1"),
        ("7203,0.4\nAA,\n", "line 2"),
        ("name,weight\n7203,1\nA,0,6\n", "line 3"),
        ("A,7203\n0.6,o.4\n", "line"),
        ("A,0.6\na,0.4\n", "more than once"),
        ("ticker,shares,price\nA,10,12.5\n7203,20,99\n", "several columns"),
    ] {
        assert_fails(weights(text), &[mention]);
    }
}

#[test]
fn what_else_a_weights_file_says_is_doubted() {
    for (text, code, mention) in [
        ("name,weight (%)\nA,0.3\n7203,0.2\n", "percent", "--percent"),
        ("fund,name,weight\nX,A,1\nY,7203,1\n", "rows", "several portfolios"),
        ("date,name,weight\n2023-01-31,A,1\n2024-01-31,7203,1\n", "rows", "several portfolios"),
        ("ticker,weight\nA,10\n7203,20\nTotal,35\n", "rows", "not the sum"),
        ("ticker,weight,currency\nA,0.5,USD\n7203,0.5,JPY\n", "currencies", "`JPY`"),
    ] {
        assert!(note(&weights(text).unwrap().notes, code).contains(mention), "{text}");
    }
    for text in [",A,7203\nshares,6,4\n", "ticker,Quantity\nA,10\n7203,20\n"] {
        assert_eq!(weights(text).unwrap().unit, Some(risk_io::PositionUnit::Shares));
    }
}

#[test]
fn the_decimal_option_only_breaks_a_tie() {
    let comma = ReadOptions::new().with_decimal(Decimal::Comma);
    assert_eq!(weights_with(&comma, "A;1.500\n").unwrap().entries[0].1, 1500.0);
    assert_eq!(weights_with(&comma, "A;0.5\n").unwrap().entries[0].1, 0.5);
    assert_fails(weights("A;1.500\n"), &["decimal mark"]);
}

#[test]
fn a_short_holding_is_never_read_as_long() {
    for text in [
        "name,weight,side\nA,0.6,Long\n7203,0.4,Short\n",
        "A,0.6,B\n7203,0.4,S\n",
        "name,long weight,short\nA,0.6,0\n7203,0,0.4\n",
    ] {
        assert_fails(weights(text), &["7203", "negative weight"]);
    }
    let signed = weights("name,weight,side\nA,0.6,Long\n7203,-0.4,Short\n").unwrap();
    assert_eq!(signed.entries[1].1, -0.4);
}

#[test]
fn plain_weights_that_are_marked_as_percent_are_divided_by_a_hundred() {
    for (text, expected) in [
        ("name,weight (%)\nA,30\n7203,20\n", [0.3, 0.2]),
        ("A,60%\n7203,40\n", [0.6, 0.4]),
        ("A,60%\n7203,0.4\n", [0.6, 0.4]),
        ("name,weight (%)\nA,60%\n7203,40%\n", [0.6, 0.4]),
        ("name,weight (%)\nA,0.6\n7203,0.4\n", [0.6, 0.4]),
    ] {
        let found = weights(text).unwrap();
        assert_eq!([0, 1].map(|at| found.entries[at].1), expected, "{text}");
        assert!(!found.notes.iter().any(|note| note.is_warning()), "{text}");
    }
}
