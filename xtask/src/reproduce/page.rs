//! `reproduction.md` and its figures.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use risk_dist::{Law, Normal, Prob};

use super::sheet::{Cell, FALSE_ALARM, Figure, Verdict};
use super::{Done, data, output};

const INTRODUCTION: &str = "\
# Reproduction of the papers

The tables and figures of the four papers behind `risk`, rebuilt through its public API. The first
command writes this page; do not edit it.

```sh
cargo xtask reproduce --data DIR               # everything
cargo xtask reproduce --quick                  # smaller simulations, wider tolerances
cargo xtask reproduce heavy-tails              # one paper
cargo xtask reproduce accuracy/table-2 --format json
```

A run that is quick, partial or short of a [data file](#data) writes to `target/reproduce` instead.
The JSON is a list of `paper`, `exhibit`, `cell`, `printed`, `ours`, `tolerance`, `verdict` and `note`.
";

pub(super) fn write(directory: &Path, results: &[Done], family: usize) -> Result<()> {
    let save = |name: &str, text: &str| {
        let path = directory.join(name);
        fs::write(&path, text).with_context(|| format!("cannot write {}", path.display()))
    };
    fs::create_dir_all(directory.join("figures"))?;
    let mut page = String::from(INTRODUCTION);
    summary(&mut page, results, family)?;
    for paper in results.chunk_by(|a, b| a.paper.name == b.paper.name) {
        let head = paper[0].paper;
        writeln!(page, "\n## {}\n\n{}\n\n{}", head.name, head.citation, head.notes)?;
        for done in paper {
            exhibit(&mut page, done)?;
            for figure in &done.sheet.figures {
                save(&file_name(done, figure), &figure.svg)?;
            }
        }
    }
    writeln!(page, "\n## Data\n\nThese files are not ours to ship. Put them in `DIR`.\n")?;
    writeln!(page, "| File | Content and source |\n|---|---|")?;
    for file in data::ALL {
        writeln!(page, "| `{}` | {} |", file.name, file.origin)?;
    }
    save("reproduction.md", &page)
}

fn file_name(done: &Done, figure: &Figure) -> String {
    let name = format!("{}-{}-{}", done.paper.name, done.exhibit.name, figure.panel);
    format!("figures/{}.svg", name.trim_end_matches('-'))
}

fn summary(page: &mut String, results: &[Done], family: usize) -> Result<()> {
    let papers: Vec<_> = results.chunk_by(|a, b| a.paper.name == b.paper.name).collect();
    let links = papers.iter().map(|paper| format!("[{0}](#{0})", paper[0].paper.name));
    writeln!(page, "\n## Results\n\n| Verdict | {} | Meaning |", join(links))?;
    writeln!(page, "|---|{}---|", "--:|".repeat(papers.len()))?;
    for verdict in Verdict::ALL {
        let count = |paper: &&[Done]| paper.iter().map(|d| d.sheet.count(verdict)).sum::<usize>();
        let counts = join(papers.iter().map(|paper| count(paper).to_string()));
        writeln!(page, "| {} | {counts} | {} |", verdict.name(), verdict.meaning())?;
    }
    let z = -Normal::STANDARD.quantile(Prob::new(0.5 * FALSE_ALARM / family as f64)?);
    writeln!(
        page,
        "\nA judged cell reads `printed / ours ±tolerance`, and names its verdict unless it passes. \
         A lone number is ours. The tolerance is half a unit of the last printed digit, plus {z:.2} \
         standard errors of the difference between the paper's simulation and ours. That factor \
         keeps the chance of any false alarm among the {family} printed numbers near {}%; where \
         the error is itself estimated, Student's quantile replaces it.",
        100.0 * FALSE_ALARM
    )?;
    Ok(())
}

fn exhibit(page: &mut String, done: &Done) -> Result<()> {
    let (exhibit, sheet) = (done.exhibit, &done.sheet);
    writeln!(page, "\n### {}: {}\n\n{}", exhibit.name, exhibit.title, exhibit.setup)?;
    for figure in &sheet.figures {
        let label = format!("{} {}", exhibit.title, figure.panel);
        writeln!(page, "\n![{}]({})", label.trim_end(), file_name(done, figure))?;
    }
    let (single, tabled): (Vec<_>, Vec<_>) = sheet.cells.iter().partition(|c| c.column.is_empty());
    grid(page, &tabled)?;
    grid(page, &single)?;
    let notes = output::notes(sheet);
    if !notes.is_empty() {
        writeln!(page, "\n- {}", notes.join("\n- "))?;
    }
    Ok(())
}

/// The cells as a table, with rows and columns in the order of their first use.
fn grid(page: &mut String, cells: &[&Cell]) -> Result<()> {
    let distinct = |key: fn(&Cell) -> &str| {
        let mut seen = Vec::new();
        for name in cells.iter().map(|cell| key(cell)) {
            if !seen.contains(&name) {
                seen.push(name);
            }
        }
        seen
    };
    let (rows, columns) = (distinct(|cell| &cell.row), distinct(|cell| &cell.column));
    if rows.is_empty() {
        return Ok(());
    }
    let header = if columns == [""] { "value".into() } else { columns.join(" | ") };
    writeln!(page, "\n| | {header} |\n|---|{}", "--:|".repeat(columns.len()))?;
    for row in rows {
        let find = |column| cells.iter().find(|cell| cell.row == row && cell.column == column);
        let entries =
            columns.iter().map(|&column| find(column).map_or(String::new(), |c| entry(c)));
        writeln!(page, "| {row} | {} |", join(entries))?;
    }
    Ok(())
}

fn entry(cell: &Cell) -> String {
    let printed = cell.printed.map_or(String::new(), |printed| format!("{} / ", printed.text));
    let tolerance = output::tolerance(cell).map_or(String::new(), |t| format!(" ±{t}"));
    let verdict = match cell.verdict {
        Verdict::Pass | Verdict::Shown => String::new(),
        other => format!(" **{}**", other.name()),
    };
    format!("{printed}{}{tolerance}{verdict}", output::ours(cell))
}

fn join(entries: impl Iterator<Item = String>) -> String {
    entries.collect::<Vec<_>>().join(" | ")
}
