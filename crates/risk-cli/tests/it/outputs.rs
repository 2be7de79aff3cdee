//! Tables, CSV, JSON and files out.

use std::fs;
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::{ECB, ROOT, desks, piped, risk, run_in};

/// One of each kind of result, gaps and failures included.
fn commands() -> Vec<String> {
    vec![
        "inspect ecb-eurofxref-hist.csv".into(),
        format!("estimate {ECB} -c USD -c CNY -c BGN --expectile --parameters --value 1e12"),
        format!("estimate {ECB} --weights USD=1,GBP=-1 --horizon 10 --stressed -m ewma+gpd -m normal"),
        format!("forecast {ECB} -c CNY -c USD -c BGN --expectile"),
        format!("backtest {ECB} -c USD --expectile --murphy --tests"),
        format!("backtest {ECB} -c USD -c BGN -c CNY -c IDR -c JPY -m historical --alpha 0.00145,0.01 --expectile"),
        "backtest - --pnl pnl --var var99 --by desk --tests".into(),
        "audit -m gpd:threshold=0,fit=zs,correction=none -m historical --law gpd:shape=1.2 -w 50 --samples 500".into(),
        "accuracy --law student-t:df=2 --samples 2000".into(),
        "methods".into(),
    ]
}

#[test]
fn the_published_schema_is_current_and_real_outputs_fit_it() {
    let published: Value =
        serde_json::from_slice(&fs::read(format!("{ROOT}/docs/schema.json")).unwrap()).unwrap();
    assert!(published == risk("schema").json(), "run `risk schema > docs/schema.json`");
    let validator = jsonschema::validator_for(&published).unwrap();
    for command in commands() {
        let mut output = piped(&format!("{command} --format json"), &desks()).json();
        validator
            .validate(&output)
            .unwrap_or_else(|error| panic!("{command}: {}", error.instance_path));
        assert_eq!(output["command"], command.split(' ').next().unwrap());
        serde_json::from_value::<risk_engine::Output>(output.clone()).unwrap();
        output["results"][0] = serde_json::json!({ "series": 7 });
        assert!(!validator.is_valid(&output));
    }
}

#[test]
fn tables_fit_100_columns_and_csv_is_rectangular() {
    for command in commands() {
        let table = piped(&format!("{command} --format table"), &desks()).text();
        assert_eq!(table.lines().find(|line| line.chars().count() > 100), None, "{command}");
        assert!(!table.contains("NaN"), "{table}");
        let text = piped(&format!("{command} --format csv"), &desks()).text();
        let rows =
            csv::Reader::from_reader(text.as_bytes()).records().collect::<Result<Vec<_>, _>>();
        assert!(!rows.unwrap().is_empty(), "{command}");
    }
}

#[test]
fn the_default_backtest_names_its_convention_and_ends_in_a_verdict() {
    let table = risk(&format!("backtest {ECB} --column USD")).text();
    let (body, verdict) = table.split_once("\nVerdict\n").unwrap();
    for fact in
        ["prices", "positive for a loss", "99% (alpha 0.01)", "97.5% (alpha 0.025)", "window 500"]
    {
        assert!(body.contains(fact), "{fact}");
    }
    assert!(
        verdict.starts_with("  blend delivered")
            && verdict.contains("historical:quantile=7 delivered")
    );
}

#[test]
fn hostile_names_stay_text() {
    let long = "長".repeat(120);
    let mut file = format!("=cmd|'/c calc'!A1,\u{1b}[2Jx\u{202e},<script>,\"a,\"\"b\",{long}\n");
    for day in 0..120 {
        file += &[f64::from(day * day % 31 - 15); 5].map(|value| value.to_string()).join(",");
        file.push('\n');
    }
    for command in ["inspect", "estimate", "forecast", "backtest"] {
        for format in ["table", "csv"] {
            let run = piped(&format!("{command} - --kind pnl --format {format}"), &file);
            assert!(![&run.out, &run.err].iter().any(|text| text.contains(['\u{1b}', '\u{202e}'])));
            let text = run.text();
            if format == "table" {
                assert!(
                    text.lines()
                        .all(|line| line.chars().count() + line.matches('長').count() <= 100)
                );
                continue;
            }
            let rows: Vec<_> =
                csv::Reader::from_reader(text.as_bytes()).records().flatten().collect();
            assert!(rows.iter().flatten().all(|cell| !cell.starts_with('=')));
            assert!(rows.iter().flatten().any(|cell| cell == "a,\"b"));
        }
    }
    let forecasts = piped("forecast - --kind pnl -m normal", &file).text();
    assert_eq!(
        piped("backtest - -f json", &forecasts).json()["results"][0]["series"],
        "=cmd|'/c calc'!A1"
    );
}

#[test]
fn files_are_replaced_whole_or_not_at_all() {
    let folder = tempfile::tempdir().unwrap();
    let (rates, read) = (format!("{ROOT}/ecb-eurofxref-hist.csv"), |name| {
        fs::read_to_string(folder.path().join(name))
    });
    let run = |command: &str, flags: &str| {
        let args = [command, rates.as_str(), "-c", "USD", "--to", "2003-01-31"];
        run_in(folder.path(), &args.into_iter().chain(flags.split(' ')).collect::<Vec<_>>(), "")
    };
    fs::write(folder.path().join("old.csv"), "old").unwrap();
    for command in ["forecast", "backtest"] {
        run(command, "-o old.csv --window 5000").assert_fails(1, "shorter window");
    }
    assert_eq!(
        (read("old.csv").unwrap().as_str(), fs::read_dir(&folder).unwrap().count()),
        ("old", 1)
    );
    run("forecast", "-o no/such.csv").assert_fails(2, "folder does not exist");
    run("backtest", "-o same --report same").assert_fails(2, "already");
    run_in(folder.path(), &["inspect", "old.csv", "-o", "./old.csv"], "")
        .assert_fails(2, "already");

    for command in ["estimate", "backtest"] {
        assert_eq!(run(command, "-o out.json --report out.html").text(), "");
        assert!(read("out.json").unwrap() == run(command, "-f json").text());
        assert!(read("out.html").unwrap().contains("<svg"));
    }
}

#[test]
fn a_closed_pipe_is_no_error() {
    for args in ["forecast ecb-eurofxref-hist.csv -c USD -m normal", "completions bash", "methods"]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = Command::new(env!("CARGO_BIN_EXE_risk"));
        command.current_dir(ROOT).args(args.split(' ')).stdin(Stdio::null());
        let status = command.stdout(writer.try_clone().unwrap()).stderr(writer).status().unwrap();
        assert_eq!(status.code(), Some(0), "{args}");
    }
}
