//! The results for the terminal and as JSON.

use serde_json::{Value, json};

use super::Done;
use super::sheet::{Cell, Sheet, Verdict};

/// Ours, with one decimal more than the print, or else four significant digits.
pub(super) fn ours(cell: &Cell) -> String {
    let Some(value) = cell.ours else { return "-".into() };
    let decimals = match cell.printed {
        _ if value.fract() == 0.0 && cell.printed.is_none_or(|p| p.rounding == 0.0) => 0.0,
        Some(printed) if printed.rounding > 0.0 => (1.0 - (2.0 * printed.rounding).log10()).round(),
        _ if value.abs() < 1e-6 => 3.0,
        _ => 3.0 - value.abs().log10().floor(),
    };
    format!("{value:.*}", decimals.clamp(0.0, 6.0) as usize)
}

/// The tolerance, to two significant digits.
pub(super) fn tolerance(cell: &Cell) -> Option<String> {
    cell.tolerance.map(|tolerance| match tolerance {
        exact if exact < 1e-6 => "0".into(),
        _ => format!("{tolerance:.*}", (1.0 - tolerance.log10().floor()).max(0.0) as usize),
    })
}

/// Each distinct note, led by its verdict and the cells that it is about.
pub(super) fn notes(sheet: &Sheet) -> Vec<String> {
    let mut groups: Vec<(&str, Vec<&Cell>)> = Vec::new();
    for cell in &sheet.cells {
        let Some(note) = cell.note.as_deref() else { continue };
        match groups.iter_mut().find(|(known, _)| *known == note) {
            Some((_, cells)) => cells.push(cell),
            None => groups.push((note, vec![cell])),
        }
    }
    let line = |(note, cells): (&str, Vec<&Cell>)| {
        let about = match cells[..] {
            [cell] => cell.name(),
            _ => format!("{} cells", cells.len()),
        };
        format!("{} ({about}): {note}", cells[0].verdict.name())
    };
    groups.into_iter().map(line).chain(sheet.remarks.iter().cloned()).collect()
}

pub(super) fn table(done: &Done) -> String {
    let mut lines =
        vec![format!("{}/{}: {}", done.paper.name, done.exhibit.name, done.exhibit.title)];
    let cells = &done.sheet.cells;
    let width = cells.iter().map(|cell| cell.name().chars().count()).max().unwrap_or(0);
    let line = |[cell, printed, ours, tolerance, verdict]: [&str; 5]| {
        format!("  {cell:width$}  {printed:>9}  {ours:>10}  {tolerance:>9}  {verdict}")
    };
    lines.push(line(["cell", "printed", "ours", "tolerance", "verdict"]));
    for cell in cells {
        let printed = cell.printed.map_or("-", |printed| printed.text);
        let tolerance = tolerance(cell).unwrap_or_else(|| "-".into());
        lines.push(line([&cell.name(), printed, &ours(cell), &tolerance, cell.verdict.name()]));
    }
    lines.extend(notes(&done.sheet).iter().map(|note| format!("  * {note}")));
    lines.join("\n") + "\n"
}

pub(super) fn totals(results: &[Done]) -> String {
    let total = |verdict: Verdict| {
        let count: usize = results.iter().map(|done| done.sheet.count(verdict)).sum();
        format!("{count} {}", verdict.name())
    };
    Verdict::ALL.map(total).join(", ")
}

pub(super) fn json(results: &[Done]) -> Value {
    let entries = results.iter().flat_map(|done| {
        done.sheet.cells.iter().map(|cell| {
            json!({
                "paper": done.paper.name,
                "exhibit": done.exhibit.name,
                "cell": cell.name(),
                "printed": cell.printed.map(|printed| printed.value),
                "ours": cell.ours,
                "tolerance": cell.tolerance,
                "verdict": cell.verdict.name(),
                "note": cell.note,
            })
        })
    });
    entries.collect()
}
