//! The grammar `NAME[:key=value,...]` of methods and laws.

use std::fmt::Display;

use crate::error::usage;
use crate::{Error, Result};

/// Hands out each key once, and records what it resolved to.
pub(crate) struct Spec {
    /// What is being parsed, for messages.
    context: String,
    pub(crate) name: String,
    given: Vec<(String, String)>,
    known: Vec<&'static str>,
    resolved: Vec<String>,
}

impl Spec {
    pub(crate) fn parse(flag: &str, text: &str) -> Result<Self> {
        let (name, keys) = text.split_once(':').unwrap_or((text, ""));
        let mut spec = Self {
            context: format!("{flag} {text}"),
            name: name.trim().to_owned(),
            given: Vec::new(),
            known: Vec::new(),
            resolved: Vec::new(),
        };
        for pair in keys.split(',').filter(|pair| !pair.trim().is_empty()) {
            let Some((key, value)) = pair.split_once('=') else {
                return spec.refuse(format!("write '{pair}' as key=value"));
            };
            let [key, value] = [key, value].map(|part| part.trim().to_lowercase());
            if spec.has(&key) {
                return spec.refuse(format!("the key '{key}' is given twice"));
            }
            spec.given.push((key, value));
        }
        Ok(spec)
    }

    pub(crate) fn refuse<T>(&self, problem: impl Display) -> Result<T> {
        usage(format!("{}: {problem}", self.context))
    }

    /// Turns a constructor's refusal into a usage error.
    pub(crate) fn check<T>(&self, built: Result<T, impl Display>) -> Result<T> {
        built.map_err(|problem| Error::Usage(format!("{}: {problem}", self.context)))
    }

    pub(crate) fn has(&self, key: &str) -> bool {
        self.given.iter().any(|(other, _)| other == key)
    }

    pub(crate) fn has_recorded(&self, key: &str) -> bool {
        self.resolved.iter().any(|pair| pair.split('=').next() == Some(key))
    }

    /// The text of a key, which is not recorded.
    pub(crate) fn take(&mut self, key: &'static str) -> Option<String> {
        self.known.push(key);
        let at = self.given.iter().position(|(other, _)| other == key)?;
        Some(self.given.remove(at).1)
    }

    pub(crate) fn record(&mut self, key: &str, value: impl Display) {
        self.resolved.push(format!("{key}={value}"));
    }

    /// Takes out the keys that have been recorded so far.
    pub(crate) fn take_recorded(&mut self) -> Vec<String> {
        std::mem::take(&mut self.resolved)
    }

    pub(crate) fn record_again(&mut self, recorded: Vec<String>) {
        self.resolved.extend(recorded);
    }

    pub(crate) fn parse_number(&mut self, key: &str, text: &str) -> Result<f64> {
        match text.parse::<f64>() {
            Ok(value) if value.is_finite() => {
                self.record(key, value);
                Ok(value)
            }
            _ => self.refuse(format!("{key} must be a number, got '{text}'")),
        }
    }

    pub(crate) fn optional(&mut self, key: &'static str) -> Result<Option<f64>> {
        self.take(key).map(|text| self.parse_number(key, &text)).transpose()
    }

    pub(crate) fn number(&mut self, key: &'static str, default: f64) -> Result<f64> {
        let value = self.optional(key)?;
        if value.is_none() {
            self.record(key, default);
        }
        Ok(value.unwrap_or(default))
    }

    /// A key without a default. `example` is a usual value.
    pub(crate) fn required(&mut self, key: &'static str, example: f64) -> Result<f64> {
        let value = self.optional(key)?;
        value.map_or_else(|| self.refuse(format!("it needs {key}, such as {key}={example}")), Ok)
    }

    /// One of `choices`, with its word. It is not recorded.
    pub(crate) fn pick<T: Copy>(
        &mut self,
        key: &'static str,
        default: &str,
        choices: &[(&'static str, T)],
    ) -> Result<(&'static str, T)> {
        let word = self.take(key).unwrap_or_else(|| default.to_owned());
        let words: Vec<_> = choices.iter().map(|choice| choice.0).collect();
        match choices.iter().find(|choice| choice.0 == word) {
            Some(&choice) => Ok(choice),
            None => self.refuse(format!("{key} must be one of {}, got '{word}'", words.join(", "))),
        }
    }

    pub(crate) fn choice<T: Copy>(
        &mut self,
        key: &'static str,
        default: &str,
        choices: &[(&'static str, T)],
    ) -> Result<T> {
        let (word, value) = self.pick(key, default, choices)?;
        self.record(key, word);
        Ok(value)
    }

    /// Refuses the keys that are left, and spells out the rest after `name`.
    pub(crate) fn finish(self, name: &str) -> Result<String> {
        match self.given.first() {
            None => Ok(format!("{name}:{}", self.resolved.join(","))),
            Some((key, _)) => self
                .refuse(format!("{name} has no key '{key}'; it takes {}", self.known.join(", "))),
        }
    }
}
