//! Keeps a page small enough to mail and to open, however many series there are.

use std::hash::Hash;

use super::Html;
use super::table::MOST_ROWS;
use crate::format;

/// No further detail is started once this many bytes of it are on the page.
const DETAIL_BYTES: usize = 5_000_000;

/// The most series that get a section of their own.
const MOST_SECTIONS: usize = 12;

/// `items` grouped by `key`, each group with its key, in the order in which the keys first appear.
pub(crate) fn group_by<T, K: Copy + Eq + Hash>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(&T) -> K,
) -> Vec<(K, Vec<T>)> {
    let groups = risk_engine::grouped(items, &key);
    groups.into_iter().map(|group| (key(&group[0]), group)).collect()
}

/// The results for a summary: all, or if they are too many those of each series' first method
/// and those that `must_stay`, with a paragraph that says so.
pub(crate) fn summary_rows<'a, T>(
    series: &[(&str, Vec<&'a T>)],
    method: impl Fn(&T) -> &String,
    must_stay: impl Fn(&T) -> bool,
) -> (Vec<&'a T>, Html) {
    let all: usize = series.iter().map(|(_, results)| results.len()).sum();
    let mut rows = Vec::new();
    for (_, results) in series {
        rows.extend(
            results
                .iter()
                .filter(|r| all <= MOST_ROWS || method(r) == method(results[0]) || must_stay(r)),
        );
    }
    let note = "To keep this file small, the summary has only the first method of each series, and any failure. \
                The JSON output has all.";
    let note = if rows.len() < all { Html::paragraph(note) } else { Html::default() };
    (rows, note)
}

/// The room for detail, and what did not fit.
#[derive(Default)]
pub(crate) struct Budget {
    spent: usize,
    refused: usize,
}

impl Budget {
    pub(crate) fn is_untouched(&self) -> bool {
        self.spent == 0
    }

    /// What `make` makes, or nothing if the page is full.
    pub(crate) fn spend(&mut self, make: impl FnOnce() -> Html) -> Html {
        if self.spent >= DETAIL_BYTES {
            self.refused += 1;
            return Html::default();
        }
        let html = make();
        self.spent += html.len();
        html
    }
}

/// The sections of as many series as fit.
pub(crate) struct Sections<'a> {
    names: Vec<&'a str>,
    pub(crate) html: Html,
    /// Says what was left out, if anything.
    pub(crate) omissions: Html,
}

impl<'a> Sections<'a> {
    /// Takes `series` in their order; `which` describes the first few in words.
    pub(crate) fn new<T>(
        series: &[(&'a str, T)],
        which: &str,
        mut make: impl FnMut(&str, &T, &mut Budget) -> Vec<Html>,
    ) -> Self {
        let mut budget = Budget::default();
        let (mut names, mut sections) = (Vec::new(), Vec::new());
        for (name, results) in series.iter().take(MOST_SECTIONS) {
            // A section that would be cut short is not started.
            if budget.spent + budget.spent / names.len().max(1) > DETAIL_BYTES {
                break;
            }
            let title = if series.len() == 1 { "In detail" } else { name };
            let parts = make(name, results, &mut budget);
            sections.push(Html::section(&format!("series-{}", names.len()), title, parts));
            names.push(*name);
        }
        let mut omissions = Vec::new();
        if names.len() < series.len() {
            omissions.push(format!(
                "To keep this file small, {} of the {} series are shown in detail: {which}. The \
                 charts of the others are left out; choose any with --column for its own report.",
                names.len(),
                format::count(series.len()),
            ));
        }
        if budget.refused > 0 {
            omissions.push(format!(
                "To keep this file small, the last {} of detail did not fit. Ask for fewer methods \
                 or levels to see the rest.",
                format::counted(budget.refused, "part", "parts"),
            ));
        }
        let omissions = Html::notes("What this page leaves out", omissions);
        Self { names, html: sections.into_iter().collect(), omissions }
    }

    /// The id of a series' section, if it has one.
    pub(crate) fn id(&self, name: &str) -> Option<String> {
        self.names.iter().position(|shown| *shown == name).map(|place| format!("series-{place}"))
    }

    /// The name of a series, linked to its section if it has one.
    pub(crate) fn link(&self, name: &str) -> super::Cell {
        super::Cell::text(name).link(self.id(name))
    }
}
