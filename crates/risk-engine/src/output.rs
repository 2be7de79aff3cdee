//! What can be done with an output as a whole.

use std::collections::HashSet;

use crate::results::{Reasons, StressResult, WHOLE};
use crate::{Error, Output, Result, Results, verdict};

const CONVENTION: &str = "Risk is capital, positive for a loss; a breach is P&L + VaR < 0.";

/// The JSON Schema of [`Output`].
pub fn schema() -> String {
    let settings = schemars::generate::SchemaSettings::draft2020_12().for_serialize();
    format!("{:#}", settings.into_generator().into_root_schema_for::<Output>().to_value())
}

/// What one result is about, and what it lacks.
struct Subject<'a> {
    series: Option<&'a str>,
    method: Option<&'a str>,
    reasons: &'a Reasons,
}

impl Output {
    pub(crate) fn of(results: Results) -> Self {
        Self {
            schema: 1,
            results,
            convention: CONVENTION.into(),
            version: env!("CARGO_PKG_VERSION").into(),
            ..Self::default()
        }
    }

    /// Joins the outputs of one command on several series, in order. The result is that of one
    /// call on all of them.
    ///
    /// # Errors
    /// If there is none, or they come from different commands or settings.
    pub fn concat(parts: impl IntoIterator<Item = Self>) -> Result<Self> {
        use Results::{Backtest, Desks, Estimate, Forecast, Inspect, Stress};
        let mut parts = parts.into_iter();
        let mut all = parts.next().ok_or_else(|| Error::Data("there is no series".into()))?;
        let unlike =
            || Error::Usage("only outputs of one command and settings can be joined".into());
        let lacks_cards = |part: &Self| !part.league.is_empty() && part.score_cards.is_empty();
        let (mut has_all_cards, mut is_joined) = (!lacks_cards(&all), false);
        for part in parts {
            (has_all_cards, is_joined) = (has_all_cards && !lacks_cards(&part), true);
            match (&mut all.results, part.results) {
                _ if all.settings != part.settings => return Err(unlike()),
                (Inspect { results }, Inspect { results: more }) => results.extend(more),
                (Estimate { results }, Estimate { results: more }) => results.extend(more),
                (Stress { results }, Stress { results: more }) => results.extend(more),
                (Forecast { results }, Forecast { results: more }) => results.extend(more),
                (
                    Backtest { results, comparisons, confidence_sets, murphy, register },
                    Backtest {
                        results: r,
                        comparisons: c,
                        confidence_sets: s,
                        murphy: m,
                        register: more,
                    },
                ) => {
                    results.extend(r);
                    comparisons.extend(c);
                    confidence_sets.extend(s);
                    murphy.extend(m);
                    register.extend(more);
                }
                (Desks { results, register }, Desks { results: desks, register: breaches }) => {
                    results.extend(desks);
                    register.extend(breaches);
                }
                _ => return Err(unlike()),
            }
            all.stress.extend(part.stress);
            all.score_cards.extend(part.score_cards);
            all.verdicts.extend(part.verdicts);
            all.warnings.extend(part.warnings);
            all.doubts.extend(part.doubts);
        }
        if has_all_cards {
            all.league = all.league_of_cards();
        } else if is_joined {
            (all.league, all.score_cards) = (Vec::new(), Vec::new());
            all.warn("there is no league, since a part has lost its score cards".into());
        }
        let mut seen = HashSet::new();
        all.warnings.retain(|warning| seen.insert(warning.clone()));
        if let Backtest { results, .. } = &all.results {
            all.verdicts.retain(|statement| statement.series.is_some());
            all.verdicts.splice(..0, verdict::across_series(results));
        }
        Ok(all)
    }

    /// The results of its stress scenarios, whether it is the output of `stress` or of an estimate.
    pub fn stresses(&self) -> &[StressResult] {
        if let Results::Stress { results } = &self.results { results } else { &self.stress }
    }

    /// Removes what the option `details` added, as after a report has been written from it.
    pub fn drop_details(&mut self) {
        self.settings.remove("details");
        match &mut self.results {
            Results::Estimate { results } => {
                for result in results {
                    result.diagnostics = None;
                    result
                        .claims
                        .iter_mut()
                        .for_each(|claims| (claims.law_of_total, claims.curve) = (None, None));
                }
            }
            Results::Backtest { results, murphy, .. } => {
                for result in results {
                    (result.daily, result.plugin, result.exposure) = (None, None, None);
                }
                murphy.retain(|_| self.settings.contains_key("murphy"));
            }
            Results::Desks { results, .. } => results.iter_mut().for_each(|desk| desk.daily = None),
            _ => {}
        }
    }

    fn subjects(&self) -> Vec<Subject<'_>> {
        macro_rules! each {
            ($results:ident, $r:ident => $series:expr, $method:expr) => {
                $results
                    .iter()
                    .map(|$r| Subject {
                        series: $series,
                        method: $method,
                        reasons: &$r.unavailable,
                    })
                    .collect()
            };
        }
        match &self.results {
            Results::Inspect { results } => each!(results, r => Some(&r.series), None),
            Results::Estimate { results } => each!(results, r => Some(&r.series), Some(&r.method)),
            Results::Forecast { results } => each!(results, r => Some(&r.series), Some(&r.method)),
            Results::Backtest { results, .. } => {
                each!(results, r => Some(&r.series), Some(&r.method))
            }
            Results::Audit { results } => each!(results, r => None, Some(&r.method)),
            Results::Accuracy { results } => each!(results, r => None, None),
            Results::Desks { results, .. } => each!(results, r => Some(&r.series), None),
            Results::Stress { results } => subjects_of_stress(results),
            Results::Methods { .. } => Vec::new(),
        }
    }

    /// Takes over the scenarios of an output, with what it says of them.
    pub(crate) fn take_stress(&mut self, mut other: Self) {
        other.doubts.retain(|doubt| !self.doubts.contains(doubt));
        self.doubts.append(&mut other.doubts);
        other.warnings.into_iter().for_each(|warning| self.warn(warning));
        self.verdicts.append(&mut other.verdicts);
        self.stress = other.stress;
    }

    pub(crate) fn warn_of_failures(&mut self) {
        self.warnings.extend(failures(&self.subjects()));
    }

    pub(crate) fn warn(&mut self, warning: String) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    pub(crate) fn failures_if_total(&self) -> Vec<String> {
        let has_none = self.subjects().iter().all(|subject| subject.reasons.contains_key(WHOLE));
        if has_none { failures(&self.subjects()) } else { Vec::new() }
    }
}

fn subjects_of_stress(results: &[StressResult]) -> Vec<Subject<'_>> {
    let subjects = results.iter().map(|result| Subject {
        series: Some(&result.series),
        method: Some(&result.scenario),
        reasons: &result.unavailable,
    });
    subjects.collect()
}

/// One sentence for each reason that left scenarios without a figure.
pub(crate) fn failures_of_stress(results: &[StressResult]) -> Vec<String> {
    failures(&subjects_of_stress(results))
}

/// One sentence for each reason that left results without a figure.
fn failures(subjects: &[Subject<'_>]) -> Vec<String> {
    let mut sentences = Vec::new();
    for group in subjects.chunk_by(|a, b| a.series == b.series) {
        let start = sentences.len();
        for subject in group {
            let Some(reason) = subject.reasons.get(WHOLE) else { continue };
            let shared = group.iter().all(|other| other.reasons.get(WHOLE) == Some(reason));
            let method = subject.method.filter(|_| !shared || subject.series.is_none());
            let names: Vec<_> = subject.series.into_iter().chain(method).collect();
            let colon = if names.is_empty() { "" } else { ": " };
            let sentence = format!("{}{colon}{}", names.join(", "), reason.message);
            if !sentences[start..].contains(&sentence) {
                sentences.push(sentence);
            }
        }
    }
    sentences
}
