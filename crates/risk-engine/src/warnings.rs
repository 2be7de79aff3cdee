//! Sentences for a reader: those that say the same of several series become one.

use std::collections::HashSet;

use crate::results::Outcome;
use crate::text::count;
use crate::{Output, grouped};

/// Fewer similar sentences than this are left as they are.
const LEAST_MERGED: usize = 3;
/// A merged sentence names at most this many series.
const MOST_NAMED: usize = 25;

/// A sentence of the form `SERIES: TEXT` or `SERIES, METHOD: TEXT`.
struct Sentence<'a> {
    whole: &'a str,
    series: &'a str,
    method: &'a str,
    text: &'a str,
}

impl<'a> Sentence<'a> {
    fn parse(whole: &'a str) -> Self {
        let (subject, text) = whole.split_once(": ").unwrap_or(("", whole));
        // What is said of a holding is like what is said of the others.
        let of_holding = text.split_once(": ").filter(|_| text.starts_with("column "));
        let (subject, text) = of_holding.unwrap_or((subject, text));
        let (series, method) = subject.rsplit_once(", ").unwrap_or((subject, ""));
        Self { whole, series, method, text }
    }

    /// What similar sentences share: the method, and the words without numbers and plural endings.
    /// One that names a flag with its own value is like no other.
    fn pattern(&self) -> (&'a str, Vec<&'a str>) {
        if self.series.is_empty() {
            return ("", vec![self.whole]);
        } else if self.text.contains("--accept") {
            return (self.method, vec![self.text]);
        }
        let stem = |word: &'a str| if has_digit(word) { "" } else { word.trim_end_matches('s') };
        (self.method, self.text.split(' ').map(stem).collect())
    }
}

fn has_digit(word: &str) -> bool {
    word.contains(|c: char| c.is_ascii_digit())
}

/// One sentence for all, which keeps only the numbers that they share.
fn merge(similar: &[&Sentence]) -> Vec<String> {
    let by_series = grouped(similar.iter().copied(), |sentence| sentence.series);
    if by_series.len() < LEAST_MERGED {
        return similar.iter().map(|sentence| sentence.whole.to_owned()).collect();
    }
    let name = |group: &Vec<&Sentence<'_>>| {
        group[0].series.strip_prefix("column ").unwrap_or(group[0].series).to_owned()
    };
    let mut names = by_series.iter().take(MOST_NAMED).map(name).collect::<Vec<_>>().join(", ");
    if by_series.len() > MOST_NAMED {
        names += &format!(" and {} more", count(by_series.len() - MOST_NAMED));
    }
    let mut words: Vec<&str> = similar[0].text.split(' ').collect();
    for other in similar {
        let differing = words.iter_mut().zip(other.text.split(' ')).filter(|(a, b)| *a != b);
        differing.filter(|(word, _)| has_digit(word)).for_each(|(word, _)| *word = "…");
    }
    let method = if similar[0].method.is_empty() { "" } else { " by " };
    let rest = if words.contains(&"…") { " (the JSON has each one's figures)" } else { "" };
    vec![format!("{names}{method}{}: {}{rest}", similar[0].method, words.join(" "))]
}

fn merged<'a>(sentences: impl Iterator<Item = &'a String>) -> Vec<String> {
    let sentences: Vec<_> = sentences.map(|whole| Sentence::parse(whole)).collect();
    grouped(&sentences, |one| one.pattern()).iter().flat_map(|similar| merge(similar)).collect()
}

impl Output {
    /// If no result has any figure, the reasons: a front end should then fail. They are among the
    /// warnings too.
    pub fn failure(&self) -> Option<Vec<String>> {
        let reasons = self.failures_if_total();
        (!reasons.is_empty()).then(|| merged(reasons.iter()))
    }

    /// The warnings as they are shown to a reader. Where three or more series have one that differs
    /// only in its numbers, it stands once with their names, and without those numbers. The reasons
    /// of a [failure](Self::failure) and of a [gate](Self::tripped) are left out, since they are shown
    /// as such.
    pub fn merged_warnings(&self) -> Vec<String> {
        let shown: HashSet<_> =
            self.failures_if_total().into_iter().chain(self.tripped()).collect();
        merged(self.warnings.iter().filter(|&warning| !shown.contains(warning)))
    }

    /// How doubts were settled, and which were accepted, merged like the warnings.
    pub fn doubt_notes(&self) -> Vec<String> {
        let passed = self.doubts.iter().filter(|doubt| doubt.outcome != Outcome::Stopped);
        merged(passed.map(ToString::to_string).collect::<Vec<_>>().iter())
    }
}
