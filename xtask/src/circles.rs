//! Circles among the modules of a crate, found from the paths in its source.
//!
//! Two modules are compared where their paths part, so `a::x` using `b::y` is an arrow from `a` to `b`.
//! A module and those within it may use each other.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// The source of each module, by its path from the root of the crate.
type Sources = BTreeMap<Vec<String>, String>;

fn read(folder: &Path, module: &[String], sources: &mut Sources) -> anyhow::Result<()> {
    for entry in std::fs::read_dir(folder)? {
        let path = entry?.path();
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let is_root = ["mod", "lib"].contains(&&*name);
        let own: Vec<_> = module.iter().cloned().chain((!is_root).then_some(name)).collect();
        if path.is_dir() {
            read(&path, &own, sources)?;
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            sources.insert(own, std::fs::read_to_string(path)?);
        }
    }
    Ok(())
}

/// Every path of several names in some code, with braces expanded.
fn paths(source: &str) -> Vec<Vec<String>> {
    let code: Vec<_> = source.lines().filter_map(|line| line.split("//").next()).collect();
    let code = code.join(" ").replace("::", " \u{1} ");
    let spaced: String = code
        .chars()
        .flat_map(|c| if c.is_alphanumeric() || c == '_' { vec![c] } else { vec![' ', c, ' '] })
        .collect();
    let (mut found, mut prefixes) = (Vec::new(), Vec::<Vec<String>>::new());
    let (mut path, mut goes_on) = (Vec::new(), false);
    for token in spaced.split_whitespace() {
        if !goes_on && token != "\u{1}" {
            found.extend(Some(std::mem::take(&mut path)).filter(|path: &Vec<_>| path.len() > 1));
            path = prefixes.last().cloned().unwrap_or_default();
        }
        match token {
            "{" if goes_on => prefixes.push(path.clone()),
            "}" => drop(prefixes.pop()),
            name if name.starts_with(char::is_alphabetic) => path.push(name.to_owned()),
            _ => {}
        }
        goes_on = token == "\u{1}";
    }
    found
}

/// The module that a path in `module` leads to, following the `use` items of the modules on its way.
fn resolve(sources: &Sources, module: &[String], path: &[String]) -> Vec<String> {
    let mut at = module.to_vec();
    for (number, name) in path.iter().enumerate() {
        let child = [&at[..], std::slice::from_ref(name)].concat();
        if name == "crate" {
            at.clear();
        } else if name == "super" {
            at.pop();
        } else if sources.contains_key(&child) {
            at = child;
        } else {
            let is_export = |path: &Vec<String>| {
                path.last() == Some(name) && sources.contains_key(&[&at[..], &path[..1]].concat())
            };
            let export = sources.get(&at).filter(|_| number > 0).map(|source| paths(source));
            let export = export.into_iter().flatten().find(is_export);
            return export.map_or(at.clone(), |export| resolve(sources, &at, &export));
        }
    }
    at
}

fn circles(sources: &Sources) -> Vec<String> {
    let mut arrows = BTreeSet::new();
    for (module, source) in sources {
        for path in paths(source).iter().filter(|path| ["crate", "super"].contains(&&*path[0])) {
            let used = resolve(sources, module, path);
            let shared = module.iter().zip(&used).take_while(|(a, b)| a == b).count();
            if shared < module.len().min(used.len()) {
                arrows.insert((module[..=shared].join("::"), used[..=shared].join("::")));
            }
        }
    }
    // An arrow is on no circle if nothing leads to its start, or nothing leaves its end.
    loop {
        let before = arrows.clone();
        arrows.retain(|(from, to)| {
            before.iter().any(|other| other.1 == *from) && before.iter().any(|other| other.0 == *to)
        });
        if arrows == before {
            return arrows.iter().map(|(from, to)| format!("{from} uses {to}")).collect();
        }
    }
}

/// The arrows between the modules in this folder that lie on or between circles.
pub(crate) fn among_modules(folder: &Path) -> anyhow::Result<Vec<String>> {
    let mut sources = Sources::new();
    read(folder, &[], &mut sources)?;
    Ok(circles(&sources))
}

#[test]
fn a_circle_through_a_re_export_is_found() {
    let sources = |last: &str| {
        let files = [
            ("", "pub use a::{One, Two};"),
            ("a", "use crate::{b::B, c};"),
            ("c", ""),
            ("b", last),
        ];
        let module = |name: &str| Vec::from_iter((!name.is_empty()).then(|| name.to_owned()));
        files.map(|(name, source)| (module(name), source.to_owned())).into()
    };
    assert_eq!(circles(&sources("fn f(two: crate::Two) {}")), ["a uses b", "b uses a"]);
    assert!(circles(&sources("use super::c::C; // crate::Two")).is_empty());
}
