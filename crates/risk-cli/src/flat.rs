//! Results as CSV: a row for each, and a column for each path in its JSON, such as `plugin.var`.

use std::collections::{HashMap, HashSet};
use std::io::{self, Write};

use risk_engine::{Output, Results};
use risk_io::{escape_formula, printable};
use serde::Serialize;
use serde_json::Value;

/// Fields that describe a test or a figure, and are the same in every row.
const PROSE: [&str; 5] = ["question", "failure_means", "reference_law", "alternative", "meaning"];

/// A text cell that neither a spreadsheet nor a terminal will run.
pub(crate) fn text(text: &str) -> String {
    escape_formula(&printable(text)).into_owned()
}

pub(crate) fn write(output: &Output, out: &mut dyn Write) -> io::Result<()> {
    match &output.results {
        Results::Inspect { results } => rows(results, out),
        Results::Estimate { results } => rows(results, out),
        Results::Backtest { results, .. } => rows(results, out),
        Results::Audit { results } => rows(results, out),
        Results::Accuracy { results } => rows(results, out),
        Results::Methods { results } => rows(results, out),
        _ => Err(io::Error::other("these results have no CSV form")),
    }
}

fn rows(results: &[impl Serialize], out: &mut dyn Write) -> io::Result<()> {
    let cells_of = |result| {
        let mut cells = Vec::new();
        flatten(String::new(), serde_json::to_value(result)?, &mut cells);
        Ok::<_, io::Error>(cells)
    };
    // A new column goes after the one before it in its row, so that related ones stay together.
    let (mut header, mut known) = (Vec::<String>::new(), HashSet::new());
    for result in results {
        let cells = cells_of(result)?;
        for (at, (path, _)) in
            cells.iter().enumerate().filter(|(_, (path, _))| known.insert(path.clone()))
        {
            let before = at
                .checked_sub(1)
                .and_then(|at| header.iter().rposition(|other| *other == cells[at].0));
            header.insert(before.map_or(0, |before| before + 1), path.clone());
        }
    }
    // An object that is null in one row is spelled out by the others.
    let parents: HashSet<_> =
        known.iter().flat_map(|path| path.match_indices('.').map(|(at, _)| &path[..at])).collect();
    header.retain(|path| !parents.contains(path.as_str()));
    let line = |cells: Vec<String>| {
        let mut line = Vec::new();
        csv::Writer::from_writer(&mut line).write_record(cells)?;
        Ok::<_, io::Error>(line)
    };
    out.write_all(&line(header.iter().map(|path| text(path)).collect())?)?;
    for result in results {
        let mut cells: HashMap<_, _> = cells_of(result)?.into_iter().collect();
        out.write_all(&line(
            header.iter().map(|path| cells.remove(path).unwrap_or_default()).collect(),
        )?)?;
    }
    Ok(())
}

fn flatten(path: String, value: Value, cells: &mut Vec<(String, String)>) {
    let child =
        |name: &str| if path.is_empty() { name.to_owned() } else { format!("{path}.{name}") };
    let plain = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    match value {
        Value::Object(reasons) if path == "unavailable" => {
            let reasons: Vec<_> = reasons
                .iter()
                .map(|(field, why)| format!("{field}: {}", plain(&why["message"])))
                .collect();
            cells.push((path, text(&reasons.join("; "))));
        }
        Value::Object(fields) => {
            for (name, value) in
                fields.into_iter().filter(|(name, _)| !PROSE.contains(&name.as_str()))
            {
                flatten(child(&name), value, cells);
            }
        }
        Value::Array(items) if items.first().is_some_and(|item| item.get("name").is_some()) => {
            for mut item in items {
                let name = item.as_object_mut().and_then(|item| item.shift_remove("name"));
                flatten(child(&plain(&name.unwrap_or_default())), item, cells);
            }
        }
        Value::Array(items) => {
            cells.push((path, text(&items.iter().map(plain).collect::<Vec<_>>().join("; "))))
        }
        Value::String(string) => cells.push((path, text(&string))),
        Value::Null => cells.push((path, String::new())),
        other => cells.push((path, other.to_string())),
    }
}
