//! The commands in the README and the manual run, and print what is shown.

use std::fs;
use std::path::{Path, PathBuf};

use crate::{CLAIMS, ROOT, desks, risk, run_in};

const RATES: &str = "ecb-eurofxref-hist.csv";
const GUIDE: &str = "docs/guides/actuary.md";

fn read(path: impl AsRef<Path>) -> String {
    fs::read_to_string(Path::new(ROOT).join(path)).unwrap()
}

/// The fenced blocks of one language.
fn blocks<'a>(page: &'a str, language: &'a str) -> impl Iterator<Item = &'a str> {
    page.split("```").skip(1).step_by(2).filter_map(move |block| block.strip_prefix(language))
}

fn arguments(command: &str) -> Option<&str> {
    command.strip_prefix("risk ").or_else(|| command.strip_prefix("cargo run --release -- "))
}

/// The arguments of the commands in shell blocks, and of those with a file or a flag in tables.
fn commands(page: &str) -> Vec<&str> {
    let rows = page.lines().filter(|line| line.starts_with('|'));
    let inline = rows.flat_map(|row| row.split('`').skip(1).step_by(2));
    let inline = inline.filter(|code| code.contains(".csv") || code.contains(" --"));
    blocks(page, "sh").flat_map(str::lines).chain(inline).filter_map(arguments).collect()
}

/// The files that the examples name.
fn lay_out(folder: &Path) {
    let mut prices = "date,A,B\n".to_owned();
    let (mut claims, mut desk) = ("claim\n".to_owned(), "pnl,var,es\n".to_owned());
    let rates = read(RATES);
    for (day, row) in (0_u32..).zip(rates.lines().skip(1).take(1100)) {
        let cells: Vec<_> = row.split(',').collect();
        prices += &format!("{}\n", cells[..3].join(","));
        // Evenly spread over (0, 1), in a scrambled order.
        let share = (f64::from(day * 457 % 1100) + 0.5) / 1100.0;
        claims += &format!("{}\n", share.powf(-0.3));
        desk += &format!("{},0.475,0.4875\n", share - 0.5);
    }
    let files = [
        (RATES, rates),
        ("prices.csv", prices),
        ("claims.csv", claims),
        (CLAIMS, read(CLAIMS)),
        ("desk.csv", desk),
        ("desks.csv", desks()),
    ];
    fs::create_dir_all(folder.join("docs/guides")).unwrap();
    for (name, text) in files {
        fs::write(folder.join(name), text).unwrap();
    }
}

#[test]
fn every_command_shown_succeeds() {
    let folder = tempfile::tempdir().unwrap();
    lay_out(folder.path());
    let manual = fs::read_dir(Path::new(ROOT).join("docs")).unwrap();
    let manual = manual.map(|entry| entry.unwrap().path());
    let manual = manual.filter(|path| path.extension().is_some_and(|ending| ending == "md"));
    let mut count = 0;
    for path in manual.chain(["README.md", GUIDE, "crates/risk-cli/README.md"].map(PathBuf::from)) {
        for command in commands(&read(&path)) {
            let run = run_in(folder.path(), &command.split_whitespace().collect::<Vec<_>>(), "");
            assert_eq!(run.code, 0, "{}: risk {command}\n{}", path.display(), run.err);
            assert!(!run.out.is_empty() || command.contains("--output"), "risk {command}");
            count += 1;
        }
    }
    assert!(count >= 20, "only {count} commands were found");
}

#[test]
fn the_readme_shows_what_its_first_command_prints() {
    let readme = read("README.md");
    let (command, shown) = (commands(&readme)[0], blocks(&readme, "text").next().unwrap());
    let printed = risk(command).text();
    assert!(shown.lines().count() > 2 && printed.contains(shown), "{printed}");
}

#[test]
fn the_guide_shows_what_its_commands_print() {
    let guide = read(GUIDE);
    let estimates = commands(&guide).into_iter().filter(|command| {
        command.starts_with("estimate")
            && !command.contains("--report")
            && !command.contains("--output")
    });
    let printed: String = estimates.map(|command| risk(command).text()).collect();
    let shown: Vec<_> = blocks(&guide, "text").collect();
    assert!(shown.len() >= 2 && shown.iter().all(|block| printed.contains(block)), "{printed}");
}
