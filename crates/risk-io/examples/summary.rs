//! Prints how a file is read and sums up its series.
//!
//! `cargo run --release -p risk-io --example summary -- FILE [KIND|auto] [COLUMN]...`

use std::process::ExitCode;

use risk_io::{Error, ReadOptions, printable};

fn summarise(path: &str, kind: Option<&String>, columns: &[String]) -> Result<ExitCode, Error> {
    let kind = kind.filter(|kind| *kind != "auto").map(|kind| kind.parse()).transpose()?;
    let table = ReadOptions::new().read_path(path)?.split_by_name(kind, columns)?;
    eprintln!("{}", table.source());
    table.notes().iter().for_each(|note| eprintln!("{note}"));
    let mut outcome = ExitCode::FAILURE;
    for name in table.select(columns)? {
        match table.series(&name, kind) {
            Ok(series) => {
                series.notes.iter().for_each(|note| eprintln!("{note}"));
                let (count, sum) = (series.values.len(), series.values.iter().sum::<f64>());
                let dates = series
                    .dates
                    .map_or("undated".into(), |d| format!("{} to {}", d[0], d[count - 1]));
                println!(
                    "{}: {}, {count} values, {dates}, sum {sum}",
                    printable(&name),
                    series.kind
                );
                outcome = ExitCode::SUCCESS;
            }
            Err(error) => eprintln!("error: {error}"),
        }
    }
    Ok(outcome)
}

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let Some(path) = arguments.first() else {
        eprintln!("usage: summary FILE [KIND|auto] [COLUMN]...");
        return ExitCode::from(2);
    };
    summarise(path, arguments.get(1), arguments.get(2..).unwrap_or_default()).unwrap_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
    )
}
