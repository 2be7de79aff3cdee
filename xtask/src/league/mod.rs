//! The measurements of `docs/evidence/league.md`: every sensible method on many real series.

mod data;
mod page;
mod published;
mod record;
mod rivals;

use std::path::Path;

use anyhow::{bail, ensure};

use crate::docs;
use data::Market;
use record::Entrant;

const USAGE: &str = "usage: cargo xtask league --data DIR [--only panel|others|signals|published]";
const WINDOW: usize = 500;
/// The method that every score is set against.
const BASELINE: &str = "gjr+gpd";
/// The steps between two fits of the filters that are too slow to fit daily.
const MONTH: usize = 21;

/// Each method with the steps between its fits. The baseline comes first.
const METHODS: [(&str, usize); 15] = [
    (BASELINE, 1),
    ("blend", 1),
    ("ensemble+gpd", 1),
    ("ensemble+historical", 1),
    ("gjr+gpd:correction=none", 1),
    ("gjr+historical", 1),
    ("gjr+skew-t", 1),
    ("garch+gpd", 1),
    ("garch+student-t", 1),
    ("garch+normal", 1),
    ("beta-t-egarch+gpd", MONTH),
    ("ewma+gpd", 1),
    ("ewma+normal", 1),
    ("gpd", 1),
    ("historical:quantile=7", 1),
];

/// `cargo xtask league --data DIR [--only SECTION]`.
pub(crate) fn run(args: &[String]) -> anyhow::Result<()> {
    let (folder, only) = match args.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["--data", folder] => (Path::new(folder), None),
        ["--data", folder, "--only", section] => (Path::new(folder), Some(section)),
        _ => bail!(USAGE),
    };
    if !data::has_panel(folder) {
        return own_files(folder);
    }
    type Section = fn(&Path) -> anyhow::Result<String>;
    let sections: [(&str, Section); 4] = [
        ("panel", panel),
        ("others", other_markets),
        ("signals", signals),
        ("published", published::table),
    ];
    ensure!(only.is_none_or(|only| sections.iter().any(|(name, _)| *name == only)), USAGE);
    for (name, measure) in sections {
        if only.is_none_or(|only| only == name) {
            docs::replace("league.md", name, &measure(folder)?)?;
        }
    }
    Ok(())
}

/// Our methods and the outside rivals, on one set of series.
fn all_entrants(market: &Market) -> anyhow::Result<Vec<Entrant>> {
    let ours = METHODS.iter().map(|&(method, refit)| Entrant::of(method, refit, None, market));
    let mut entrants = ours.collect::<anyhow::Result<Vec<_>>>()?;
    entrants.extend(rivals::entrants(market)?);
    Ok(entrants)
}

fn panel(folder: &Path) -> anyhow::Result<String> {
    let market = data::panel(folder)?;
    let entrants = all_entrants(&market)?;
    docs::replace("league.md", "states", &page::by_state(&market, &entrants)?)?;
    Ok(page::in_full(&market, &entrants)? + "\n" + &page::by_half(&market, &entrants[..2])?)
}

fn other_markets(folder: &Path) -> anyhow::Result<String> {
    let mut rows = vec![page::short_header()];
    for market in data::other_markets(folder)? {
        let entrants = METHODS[..2].iter().map(|&(name, _)| Entrant::of(name, 1, None, &market));
        let entrants = entrants.collect::<anyhow::Result<Vec<_>>>()?;
        rows.extend(page::short_rows(&market, &entrants)?);
        if market.has_halves {
            rows.push(page::untuned_row(&market, &entrants[0], &entrants[1])?);
        }
    }
    Ok(docs::table(&rows))
}

fn signals(folder: &Path) -> anyhow::Result<String> {
    let mut rows = vec![page::short_header()];
    for (signal, market) in data::with_signals(folder)? {
        let runs = [(BASELINE, None), ("blend", None), ("blend", Some(signal))];
        let entrants = runs.iter().map(|&(name, signal)| Entrant::of(name, 1, signal, &market));
        let entrants = entrants.collect::<anyhow::Result<Vec<_>>>()?;
        rows.extend(page::short_rows(&market, &entrants)?.into_iter().skip(1));
        if market.has_halves {
            rows.push(page::untuned_row(&market, &entrants[0], &entrants[2])?);
        }
    }
    Ok(docs::table(&rows))
}

/// The league on a user's files. Its page goes to the build folder, and leaves the docs as they are.
fn own_files(folder: &Path) -> anyhow::Result<()> {
    let market = data::own_files(folder)?;
    let entrants = all_entrants(&market)?;
    let (scores, states) =
        (page::in_full(&market, &entrants)?, page::by_state(&market, &entrants)?);
    let text = format!("# League\n\n{scores}\n{states}");
    let path = crate::shell::target().join("league.md");
    std::fs::write(&path, &text)?;
    println!(
        "{text}\nWritten to {}; docs/evidence/league.md explains the columns.",
        path.display()
    );
    Ok(())
}
