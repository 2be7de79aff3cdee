//! Warnings for a reader: those that say the same of several series become one sentence.

use std::collections::HashSet;

use crate::text::count;
use crate::{Output, grouped};

/// Fewer similar warnings than this are left as they are.
const LEAST_MERGED: usize = 3;
/// A merged sentence names at most this many further series.
const MOST_NAMED: usize = 25;

/// A warning of the form `SERIES: TEXT` or `SERIES, METHOD: TEXT`.
struct Warning<'a> {
    whole: &'a str,
    series: &'a str,
    method: &'a str,
    text: &'a str,
}

impl<'a> Warning<'a> {
    fn parse(whole: &'a str) -> Self {
        let (subject, text) = whole.split_once(": ").unwrap_or(("", whole));
        let (series, method) = subject.rsplit_once(", ").unwrap_or((subject, ""));
        Self { whole, series, method, text }
    }

    /// What similar warnings share: the method, and the words without numbers and plural endings.
    fn pattern(&self) -> (&'a str, Vec<&'a str>) {
        if self.series.is_empty() {
            return ("", vec![self.whole]);
        }
        let words = self.text.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty());
        (self.method, words.map(|word| word.trim_end_matches('s')).collect())
    }

    fn first_date(&self) -> Option<&'a str> {
        let mut words = self.text.split(|c: char| !c.is_ascii_digit() && c != '-');
        words.find(|word| word.len() == 10 && word.parse::<crate::Date>().is_ok())
    }
}

fn merge(similar: &[&Warning]) -> Vec<String> {
    let one_for_each_series = grouped(similar.iter().copied(), |warning| warning.series);
    if one_for_each_series.len() < LEAST_MERGED {
        return similar.iter().map(|warning| warning.whole.to_owned()).collect();
    }
    let others = &one_for_each_series[1..];
    let name = |group: &Vec<&Warning>| {
        let series = group[0].series.strip_prefix("column ").unwrap_or(group[0].series);
        group[0].first_date().map_or(series.to_owned(), |date| format!("{series} ({date})"))
    };
    let mut names = others.iter().take(MOST_NAMED).map(name).collect::<Vec<_>>().join(", ");
    if others.len() > MOST_NAMED {
        names += &format!(" and {} more", count(others.len() - MOST_NAMED));
    }
    vec![format!("{}. Likewise for {names}", similar[0].whole)]
}

impl Output {
    /// The warnings as they are shown to a reader. Where three or more series have one that differs
    /// only in its numbers, the first stands in full and names the others, each with its date.
    /// The reasons of a [failure](Self::failure) are left out, since they are shown as errors.
    pub fn merged_warnings(&self) -> Vec<String> {
        let reasons: HashSet<_> = self.failure().into_iter().flatten().collect();
        let warnings = self.warnings.iter().filter(|&warning| !reasons.contains(warning));
        let warnings: Vec<_> = warnings.map(|whole| Warning::parse(whole)).collect();
        grouped(&warnings, |warning| warning.pattern())
            .iter()
            .flat_map(|similar| merge(similar))
            .collect()
    }
}
