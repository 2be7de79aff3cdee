//! The user's own estimators, filters, laws, measures, tests and scores, by which a job is extended.

use std::sync::Arc;

use risk_backtest::{OwnTest, Score};
use risk_measures::{Estimator, FilterModel, OwnMeasure};

use crate::error::{Result, usage};
use crate::law::TrueLaw;

pub(crate) const BUILT_IN_MEASURES: [&str; 4] = ["var", "es", "evar", "expectile"];
/// The names of the scores that are not the user's own.
pub const BUILT_IN_SCORES: [&str; 6] =
    ["pinball", "log_pinball", "fz0", "fz_half", "expectile", "log_expectile"];

/// Each part with the name that it was given.
pub(crate) type Named<T> = Vec<(String, T)>;

#[derive(Clone, Default)]
pub(crate) struct CustomParts {
    pub(crate) estimators: Named<Arc<dyn Estimator>>,
    pub(crate) filters: Named<Arc<dyn FilterModel>>,
    pub(crate) laws: Named<TrueLaw>,
    pub(crate) measures: Named<OwnMeasure>,
    pub(crate) tests: Named<Arc<dyn OwnTest>>,
    pub(crate) scores: Named<Arc<dyn Score + Send + Sync>>,
}

pub(crate) fn find<'a, T>(parts: &'a Named<T>, name: &str) -> Option<&'a T> {
    parts.iter().find(|(other, _)| other == name).map(|(_, part)| part)
}

/// Adds a part, unless its name is taken or would confuse the grammar of methods.
pub(crate) fn add<'a, T>(
    parts: &mut Named<T>,
    (name, part): (&str, T),
    sort: &str,
    built_in: impl IntoIterator<Item = &'a str>,
) -> Result<()> {
    let is_taken = built_in.into_iter().any(|other| other.eq_ignore_ascii_case(name))
        || find(parts, name).is_some();
    if is_taken || name.is_empty() || name.trim() != name || name.contains([':', '+']) {
        return usage(format!("'{name}' cannot name {sort}; use a new name without : or +"));
    }
    parts.push((name.to_owned(), part));
    Ok(())
}
