//! Measured sections of the docs.

use anyhow::Context;

/// Replaces what stands between `<!-- NAME -->` and `<!-- /NAME -->` in a page of `docs/evidence/`.
pub(crate) fn replace(page: &str, name: &str, text: &str) -> anyhow::Result<()> {
    let path = crate::root().join("docs/evidence").join(page);
    let old =
        std::fs::read_to_string(&path).with_context(|| format!("reading docs/evidence/{page}"))?;
    let (open, close) = (format!("<!-- {name} -->"), format!("<!-- /{name} -->"));
    let parts =
        old.split_once(&open).and_then(|(head, rest)| Some((head, rest.split_once(&close)?.1)));
    let (head, tail) =
        parts.with_context(|| format!("docs/evidence/{page} has no section marked {open}"))?;
    println!("{text}");
    Ok(std::fs::write(path, format!("{head}{open}\n{}\n{close}{tail}", text.trim_end()))?)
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
