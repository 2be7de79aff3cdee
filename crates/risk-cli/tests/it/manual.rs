//! The commands in the README and the manual run, and print what is shown. Those of the latest
//! release still run.

use std::fs;
use std::path::{Path, PathBuf};

use crate::{ROOT, Run, desks, risk, run_in};

const RATES: &str = "ecb-eurofxref-hist.csv";
const GUIDES: &str = "docs/guides";
const RELEASED_DOCS: &str = "tests/released/c0b38c2/docs";

/// A file of the repository, with each command that a backslash continues on one line.
fn read(path: impl AsRef<Path>) -> String {
    fs::read_to_string(Path::new(ROOT).join(path)).unwrap().replace("\\\n", "")
}

fn files_in(folder: &str, ending: &str) -> Vec<PathBuf> {
    let paths =
        fs::read_dir(Path::new(ROOT).join(folder)).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|found| found == ending)).collect()
}

/// The pages with commands, other than the guides.
fn manual() -> Vec<PathBuf> {
    let readmes = ["README.md", "crates/risk-cli/README.md"].map(PathBuf::from);
    ["docs", "docs/reference", "docs/evidence"]
        .into_iter()
        .flat_map(|folder| files_in(folder, "md"))
        .chain(readmes)
        .collect()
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

/// Puts the files that the commands name into `folder`. Those of the guides come from `guides`.
fn lay_out(folder: &Path, guides: &str) {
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
        ("desk.csv", desk),
        ("desks.csv", desks()),
    ];
    fs::create_dir_all(folder.join(GUIDES)).unwrap();
    for path in files_in(guides, "csv") {
        fs::copy(&path, folder.join(GUIDES).join(path.file_name().unwrap())).unwrap();
    }
    for (name, text) in files {
        fs::write(folder.join(name), text).unwrap();
    }
}

#[test]
fn every_command_shown_succeeds() {
    let folder = tempfile::tempdir().unwrap();
    lay_out(folder.path(), GUIDES);
    let mut count = 0;
    for path in manual() {
        for command in commands(&read(&path)) {
            let run = run_in(folder.path(), &words(command), "");
            assert_eq!(run.code, 0, "{}: risk {command}\n{}", path.display(), run.err);
            assert!(!run.out.is_empty() || command.contains("--output"), "risk {command}");
            count += 1;
        }
    }
    assert!(count >= 20, "only {count} commands were found");
}

#[test]
fn the_readme_shows_what_its_command_prints() {
    let readme = read("README.md");
    assert_eq!(blocks(&readme, "text").count(), 1);
    for (command, shown) in commands(&readme).into_iter().zip(blocks(&readme, "text")) {
        let printed = risk(command).text();
        assert!(shown.contains("blend") && printed.contains(shown.trim_start()), "{printed}");
    }
}

/// The words of a command line. Double quotes keep words together.
fn words(command: &str) -> Vec<&str> {
    let parts = command.split('"').enumerate();
    parts
        .flat_map(
            |(at, part)| if at % 2 == 1 { vec![part] } else { part.split_whitespace().collect() },
        )
        .collect()
}

/// Runs a command that must succeed, or else trip a gate that it sets.
fn run_with_gates(folder: &Path, command: &str) -> Run {
    let run = run_in(folder, &words(command), "");
    let has_gate = command.contains("--limit") || command.contains("--fail-on");
    assert!(run.code == 0 || run.code == 3 && has_gate, "risk {command}\n{}", run.err);
    run
}

#[test]
fn each_guide_shows_what_its_commands_print() {
    let folder = tempfile::tempdir().unwrap();
    lay_out(folder.path(), GUIDES);
    let mut blocks_checked = 0;
    for path in files_in(GUIDES, "md") {
        let (guide, mut printed) = (read(&path), String::new());
        for command in commands(&guide) {
            let run = run_with_gates(folder.path(), command);
            printed += &(run.out + &run.err);
        }
        // The tests of the other languages run the guides that have no command.
        for block in blocks(&guide, "text").filter(|_| !printed.is_empty()) {
            assert!(
                printed.contains(block.trim_start()),
                "{}: {block}\nis not in\n{printed}",
                path.display()
            );
            blocks_checked += 1;
        }
    }
    assert!(blocks_checked >= 8, "only {blocks_checked} outputs were found");
}

#[test]
fn the_guides_and_the_reference_stay_short() {
    let pages =
        ["docs", GUIDES, "docs/reference"].into_iter().flat_map(|folder| files_in(folder, "md"));
    let words: usize = pages.map(|page| read(page).split_whitespace().count()).sum();
    assert!(
        words <= 18_000,
        "they have {words} words; move measurements to docs/evidence, and details to the code"
    );
}

#[test]
fn the_commands_of_the_released_docs_still_run() {
    let folder = tempfile::tempdir().unwrap();
    lay_out(folder.path(), &format!("{RELEASED_DOCS}/guides"));
    let pages: Vec<_> = manual().into_iter().chain(files_in(GUIDES, "md")).map(read).collect();
    let present: Vec<_> = pages.iter().flat_map(|page| commands(page)).collect();
    let record = read(format!("{RELEASED_DOCS}/commands.md"));
    let released = commands(&record);
    assert!(released.len() >= 40, "only {} commands were found", released.len());
    for command in released {
        // The tests above run those that the docs still show. But a later one may read an output.
        if !present.contains(&command) || command.contains("--output") {
            run_with_gates(folder.path(), command);
        }
    }
}
