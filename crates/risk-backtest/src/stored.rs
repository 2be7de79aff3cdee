//! The form in which serde writes and reads an [`Outcome`].
//!
//! An outcome reads back equal only if the parser keeps every digit. With `serde_json`, turn on
//! its feature `float_roundtrip`.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::{Alternative, Outcome, PValueKind};

/// Limits on the names of details that one process keeps, so that no file can use up its memory.
const MOST_NAMES: usize = 4096;
const LONGEST_NAME: usize = 256;

/// The fields of [`Outcome`], with owned names for the details. Stored files depend on these names.
#[derive(Serialize, Deserialize)]
#[serde(rename = "Outcome")]
struct StoredOutcome {
    statistic: f64,
    p_value: f64,
    p_value_kind: PValueKind,
    asymptotic_p_value: Option<f64>,
    alternative: Alternative,
    reference_law: Option<String>,
    observations: usize,
    degrees_of_freedom: Option<f64>,
    details: Vec<(String, f64)>,
    extremity: f64,
    equal_tailed: bool,
    smallest_p_value: f64,
}

impl Serialize for Outcome {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let stored = StoredOutcome {
            statistic: self.statistic,
            p_value: self.p_value,
            p_value_kind: self.p_value_kind,
            asymptotic_p_value: self.asymptotic_p_value,
            alternative: self.alternative,
            reference_law: self.reference_law.clone(),
            observations: self.observations,
            degrees_of_freedom: self.degrees_of_freedom,
            details: self.details.iter().map(|&(name, value)| (name.to_owned(), value)).collect(),
            extremity: self.extremity,
            equal_tailed: self.equal_tailed,
            smallest_p_value: self.smallest_p_value,
        };
        stored.serialize(serializer)
    }
}

/// Refuses an outcome with a figure out of range, as [`Outcome::new`] does.
impl<'de> Deserialize<'de> for Outcome {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = StoredOutcome::deserialize(deserializer)?;
        let details = stored.details.into_iter().map(|(name, value)| Ok((intern(name)?, value)));
        let outcome = Self {
            statistic: stored.statistic,
            p_value: stored.p_value,
            p_value_kind: stored.p_value_kind,
            asymptotic_p_value: stored.asymptotic_p_value,
            alternative: stored.alternative,
            reference_law: stored.reference_law,
            observations: stored.observations,
            degrees_of_freedom: stored.degrees_of_freedom,
            details: details.collect::<Result<_, D::Error>>()?,
            extremity: stored.extremity,
            equal_tailed: stored.equal_tailed,
            smallest_p_value: stored.smallest_p_value,
        };
        outcome.validated().map_err(de::Error::custom)
    }
}

/// [`Outcome::details`] has `&'static str` names, so each distinct name that is read is kept, once,
/// for the life of the process.
fn intern<E: de::Error>(name: String) -> Result<&'static str, E> {
    static NAMES: Mutex<BTreeSet<&'static str>> = Mutex::new(BTreeSet::new());
    let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(known) = names.get(name.as_str()) {
        return Ok(known);
    }
    if name.len() > LONGEST_NAME || names.len() >= MOST_NAMES {
        return Err(E::custom(format!(
            "the details of outcomes may have at most {MOST_NAMES} different names, \
             of at most {LONGEST_NAME} bytes each"
        )));
    }
    let name: &'static str = Box::leak(name.into_boxed_str());
    names.insert(name);
    Ok(name)
}
