//! Exit codes, help, and the flags in the manual.

use std::fs;

use crate::{ECB, ROOT, piped, risk};

#[test]
fn bad_usage_exits_with_2_before_the_file_is_read() {
    for (args, mention) in [
        ("estimate none.csv --level 99", "write 99%"),
        ("estimate none.csv --level -1", "such as 0.99"),
        ("estimate none.csv --method gdp", "no model is called"),
        ("estimate none.csv --kind yields", "prices, returns"),
        ("estimate none.csv --value nan", "1e6"),
        ("estimate none.csv --horizon 100000", "1,000"),
        ("forecast none.csv --window 99999999999", "1,000,000"),
        ("forecast none.csv --threads 0", "--threads"),
        ("forecast none.csv --from 2021-01-01 --to 2020-01-01", "after"),
        ("forecast none.csv --method gdp", "no model is called"),
        ("backtest none.csv --var v", "--pnl"),
        ("audit --samples 999999999999", "10,000,000"),
        ("accuracy --law garch", "independent"),
        ("", "Usage"),
    ] {
        risk(args).assert_fails(2, mention);
    }
}

#[test]
fn bad_data_exits_with_1_and_says_what_would_work() {
    risk("estimate none.csv").assert_fails(1, "none.csv");
    risk(&format!("estimate {ECB} -c EUR")).assert_fails(1, "`USD`");
    risk(&format!("forecast {ECB} -c USD -m historical -w 50 -l 99.9%")).assert_fails(1, "gpd");
    piped("estimate - --kind pnl", &"1\n".repeat(300)).assert_fails(1, "constant");
    piped("backtest - --kind pnl", "1\n-2\n").assert_fails(1, "longer series");
    piped("estimate - --kind pnl --to 2020-01-01", "1\n-2\n").assert_fails(1, "need dates");
}

#[test]
fn the_audit_gate_tells_the_plug_in_from_the_unbiased() {
    let audit =
        |method| risk(&format!("audit --method {method} --law normal --window 50 --fail-on 5%"));
    assert!(audit("normal").text().contains("VaR is unbiased"));
    audit("normal:correction=none").assert_fails(3, "99% VaR delivers 1.2");
}

#[test]
fn each_command_has_an_example_and_completes() {
    let script = risk("completions zsh").text();
    for command in
        ["inspect", "estimate", "forecast", "backtest", "audit", "accuracy", "methods", "schema"]
    {
        assert!(
            risk(&format!("{command} --help"))
                .text()
                .contains(&format!("Examples:\n  risk {command}"))
        );
        assert!(script.contains(command));
    }
}

#[test]
fn the_short_help_has_the_flags_for_one_series_and_the_long_one_starts_with_them() {
    for command in ["estimate", "forecast", "backtest"] {
        let [short, long] = ["-h", "--help"].map(|flag| risk(&format!("{command} {flag}")).text());
        assert!(
            short.lines().count() <= 30
                && short.contains("--level")
                && !short.contains("--positions"),
            "{short}"
        );
        let (first, rest) = long.split_once("--positions").unwrap();
        assert!(first.contains("--output") && !rest.contains("--level <"), "{long}");
    }
}

#[test]
fn the_manual_names_every_flag() {
    let page = |name| fs::read_to_string(format!("{ROOT}/docs/reference/{name}.md")).unwrap();
    let manual = ["cli", "books", "stress", "limits", "claims", "desks"].map(page).concat();
    for command in ["estimate", "stress", "forecast", "backtest", "desks", "audit", "accuracy"] {
        let help = risk(&format!("{command} --help")).text();
        for flag in help
            .split(|c: char| c != '-' && !c.is_alphabetic())
            .filter(|word| word.starts_with("--"))
        {
            assert!(manual.contains(flag), "the manual lacks {flag}");
        }
    }
}
