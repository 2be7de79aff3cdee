//! Measured sections of the docs.

use std::path::{Path, PathBuf};

use anyhow::Context;

/// The path of a page of `docs/evidence/`.
pub(crate) fn evidence(page: &str) -> PathBuf {
    crate::root().join("docs/evidence").join(page)
}

/// A page in three parts: up to `<!-- NAME -->`, from there to `<!-- /NAME -->`, and the rest.
fn around(path: &Path, name: &str) -> anyhow::Result<[String; 3]> {
    let page =
        std::fs::read_to_string(path).with_context(|| format!("reading {}", path.display()))?;
    let (open, close) = (format!("<!-- {name} -->"), format!("<!-- /{name} -->"));
    let parts =
        page.split_once(&open).and_then(|(head, rest)| Some((head, rest.split_once(&close)?)));
    let (head, (section, tail)) =
        parts.with_context(|| format!("{} has no section marked {open}", path.display()))?;
    Ok([format!("{head}{open}"), section.to_owned(), format!("{close}{tail}")])
}

/// The text of a marked section.
pub(crate) fn section(path: &Path, name: &str) -> anyhow::Result<String> {
    around(path, name).map(|[_, section, _]| section)
}

pub(crate) fn replace_in(path: &Path, name: &str, text: &str) -> anyhow::Result<()> {
    let [head, _, tail] = around(path, name)?;
    Ok(std::fs::write(path, format!("{head}\n{}\n{tail}", text.trim_end()))?)
}

/// Prints a measurement, writes it into its section of a page of evidence, and brings the README up to date.
pub(crate) fn replace(page: &str, name: &str, text: &str) -> anyhow::Result<()> {
    println!("{text}");
    replace_in(&evidence(page), name, text)?;
    crate::headline::write()
}

/// A Markdown table; the first row is its header.
pub(crate) fn table(rows: &[Vec<String>]) -> String {
    let line = |cells: &[String]| format!("| {} |\n", cells.join(" | "));
    let rule = format!("|{}\n", "---|".repeat(rows[0].len()));
    line(&rows[0]) + &rule + &rows[1..].iter().map(|row| line(row)).collect::<String>()
}

/// A row of a table, from anything that displays.
macro_rules! row {
    ($($cell:expr),+ $(,)?) => { vec![$($cell.to_string()),+] };
}
pub(crate) use row;
