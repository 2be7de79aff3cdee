//! What each release promised still holds. The records are in `tests/released`.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::{ROOT, risk};

/// Fields that hold sentences, whose wording is not promised. `version` changes with each release.
const PROSE: [&str; 12] = [
    "description",
    "explanation",
    "failure_means",
    "meaning",
    "message",
    "note",
    "notes",
    "reason",
    "summary",
    "verdicts",
    "version",
    "warnings",
];
/// Rolling GARCH fits stop this close to their optima, at points that differ between processors and
/// between releases.
const TOLERANCE: f64 = 1e-5;

/// How the items of two lists are paired.
#[derive(Clone, Copy)]
enum Lists {
    /// By position, as for results and their days.
    InOrder,
    /// Each released item must be somewhere in the present list, as for names and choices.
    MayGrow,
}

/// The paths at which `present` lacks or changes something of `released`.
fn breaks(path: &str, released: &Value, present: &Value, lists: Lists) -> Vec<String> {
    let is_kept = match (released, present, lists) {
        (Value::Object(fields), Value::Object(present), _) => {
            let of_field = |(name, value): (&String, &Value)| match present.get(name) {
                None => vec![format!("{path}/{name} is gone")],
                Some(_) if PROSE.contains(&name.as_str()) && !value.is_object() => Vec::new(),
                Some(present) => breaks(&format!("{path}/{name}"), value, present, lists),
            };
            return fields.iter().flat_map(of_field).collect();
        }
        (Value::Array(items), Value::Array(present), Lists::InOrder) => {
            if items.len() != present.len() {
                return vec![format!("{path} had {} items, not {}", items.len(), present.len())];
            }
            let of_item = |(at, item)| breaks(&format!("{path}/{at}"), item, &present[at], lists);
            return items.iter().enumerate().flat_map(of_item).collect();
        }
        (Value::Array(items), Value::Array(present), Lists::MayGrow) => {
            let is_gone = |item: &&Value| {
                present.iter().all(|now| !breaks(path, item, now, lists).is_empty())
            };
            return items
                .iter()
                .filter(is_gone)
                .map(|item| format!("{path} lost {item}"))
                .collect();
        }
        _ => match released.as_f64().zip(present.as_f64()) {
            // A test's statistic is a difference of figures near 1, and may itself be near zero.
            Some((then, now)) if path.contains("/tests/") && !path.ends_with("p_value") => {
                (then - now).abs() <= TOLERANCE * then.abs().max(1.0)
            }
            Some((then, now)) => (then - now).abs() <= TOLERANCE * then.abs() + 1e-9,
            None => released == present,
        },
    };
    if is_kept { Vec::new() } else { vec![format!("{path} was {released}, and is {present}")] }
}

fn releases() -> Vec<PathBuf> {
    let entries = fs::read_dir(Path::new(ROOT).join("tests/released")).unwrap();
    let folders = entries.map(|entry| entry.unwrap().path());
    let folders: Vec<_> = folders.filter(|folder| folder.join("runs.json").exists()).collect();
    assert!(!folders.is_empty());
    folders
}

fn record(release: &Path, name: &str) -> Value {
    serde_json::from_slice(&fs::read(release.join(name)).unwrap()).unwrap()
}

#[track_caller]
fn assert_kept(what: &str, released: &Value, present: &Value, lists: Lists) {
    let breaks = breaks(what, released, present, lists);
    assert!(breaks.is_empty(), "{}", breaks.join("\n"));
}

#[test]
fn every_released_flag_exists() {
    for release in releases() {
        for (command, flags) in record(&release, "flags.json").as_object().unwrap() {
            let help = risk(&format!("{command} --help")).text();
            let flag_lines = help.lines().filter(|line| line.trim_start().starts_with('-'));
            let words = flag_lines.flat_map(|line| line.split_whitespace().take(2));
            let present = words.map(|word| word.trim_end_matches(',')).collect();
            assert_kept(command, flags, &present, Lists::MayGrow);
        }
    }
}

#[test]
fn every_released_field_and_method_exists() {
    let (schema, methods) = (risk("schema").json(), risk("methods -f json").json());
    for release in releases() {
        assert_kept("schema", &record(&release, "schema.json"), &schema, Lists::MayGrow);
        assert_kept("methods", &record(&release, "methods.json"), &methods, Lists::MayGrow);
    }
}

#[test]
fn released_commands_and_stored_forecasts_give_the_released_figures() {
    let corrected = record(&Path::new(ROOT).join("tests/released"), "corrected.json");
    for release in releases() {
        for (command, output) in record(&release, "runs.json").as_object().unwrap() {
            let present = risk(&format!("{command} -f json")).json();
            let mut output = output.clone();
            for (pointer, figure) in corrected[command].as_object().into_iter().flatten() {
                *output.pointer_mut(pointer).unwrap() = figure.clone();
            }
            assert_kept(command, &output, &present, Lists::InOrder);
        }
    }
}

#[test]
fn released_json_opens_whole() {
    for release in releases() {
        for (command, stored) in record(&release, "runs.json").as_object().unwrap() {
            let opened: risk_engine::Output = serde_json::from_value(stored.clone()).unwrap();
            assert_kept(command, stored, &json!(opened), Lists::InOrder);
        }
    }
}

#[test]
fn a_lost_field_a_lost_choice_and_a_changed_figure_are_breaks() {
    let released = json!({"var": 1.0, "zones": ["red", "green"], "summary": "old words"});
    let found = |present: Value| breaks("", &released, &present, Lists::MayGrow);
    let grown = json!({"var": 1.0, "zones": ["blue", "green", "red"], "summary": "", "new": 1});
    assert_eq!(found(grown), [""; 0]);
    assert_eq!(
        found(json!({"var": 1.001, "zones": ["red"]})),
        ["/var was 1.0, and is 1.001", "/zones lost \"green\"", "/summary is gone"]
    );
}
