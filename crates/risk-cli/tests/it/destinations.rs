//! No output replaces an input, or is written under the name of another format.

use std::fs::{self, File};
use std::process::Command;

use crate::made_up::{csv, pnl};
use crate::run_in;

#[test]
fn an_input_is_never_overwritten() {
    let folder = tempfile::tempdir().unwrap();
    let (data, weights) = (csv("date,A", 50, |row, day| format!("{day},{}", pnl(row))), "A,1\n");
    let path = |name| folder.path().join(name);
    fs::write(path("data.txt"), &data).unwrap();
    fs::write(path("weights.txt"), weights).unwrap();
    for flag in ["--output", "--report"] {
        let args = ["estimate", "data.txt", "--weights", "weights.txt", flag, "./weights.txt"];
        run_in(folder.path(), &args, "").assert_fails(2, "already reads");
        let mut command = Command::new(env!("CARGO_BIN_EXE_risk"));
        command.args(["estimate", "-", flag]).arg(path("data.txt"));
        let output = command.stdin(File::open(path("data.txt")).unwrap()).output().unwrap();
        assert_eq!(output.status.code(), Some(2));
    }
    assert_eq!(fs::read_to_string(path("data.txt")).unwrap(), data);
    assert_eq!(fs::read_to_string(path("weights.txt")).unwrap(), weights);
}

#[test]
fn a_format_that_is_not_written_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let cases = [
        ("--output", "x.XLS", "use .csv"),
        ("--output", "x.csv.gz", "use .csv"),
        ("--output", "x.html", "use --report"),
        ("--report", "x.pdf", "use .html"),
    ];
    for (flag, name, cure) in cases {
        run_in(folder.path(), &["audit", flag, name], "").assert_fails(2, cure);
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}
