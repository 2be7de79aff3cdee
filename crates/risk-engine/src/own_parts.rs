//! The user's own estimators, filters, laws, measures, tests and scores, by which a job is extended.

use std::sync::Arc;

use risk_backtest::{OwnTest, Score, Test};
use risk_dist::{Law, Process};
use risk_measures::{Estimator, FilterModel, OwnMeasure};

use crate::error::usage;
use crate::law::TrueLaw;
use crate::method::{FILTERS, MODELS};
use crate::{Job, Result, law};

/// The built-in models that an own estimator may take the name of. They came after own estimators
/// did, so a program may have been using the name already.
const REUSABLE_MODEL_NAMES: [&str; 1] = ["lognormal-loss"];
const BUILT_IN_MEASURES: [&str; 4] = ["var", "es", "evar", "expectile"];
/// The names of the scores that are not the user's own.
pub const BUILT_IN_SCORES: [&str; 6] =
    ["pinball", "log_pinball", "fz0", "fz_half", "expectile", "log_expectile"];

/// Each part with the name that it was given.
pub(crate) type Named<T> = Vec<(String, T)>;

#[derive(Clone, Default)]
pub(crate) struct OwnParts {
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
fn add<'a, T>(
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

/// Each of these refuses a name that is empty, taken, padded with spaces, or holds a `:` or a `+`.
impl Job {
    /// Makes `name` a model. Like the built-in ones it can stand behind a filter and take
    /// `correction=bootstrap`, and it runs when the option `method` names it.
    ///
    /// # Errors
    /// If the name is refused.
    pub fn with_estimator(mut self, name: &str, estimator: Arc<dyn Estimator>) -> Result<Self> {
        let models = MODELS.iter().map(|model| model.name);
        let taken = models.filter(|name| !REUSABLE_MODEL_NAMES.contains(name));
        add(&mut self.own.estimators, (name, estimator), "an estimator", taken).map(|()| self)
    }

    /// Makes `name` a filter, which can stand before any model, as in `name+gpd`.
    ///
    /// # Errors
    /// If the name is refused.
    pub fn with_filter(mut self, name: &str, filter: Arc<dyn FilterModel>) -> Result<Self> {
        let taken = FILTERS.iter().map(|filter| filter.name);
        add(&mut self.own.filters, (name, filter), "a filter", taken).map(|()| self)
    }

    /// Makes `name` a law of independent values, for the option `law`.
    ///
    /// # Errors
    /// If the name is refused.
    pub fn with_law(self, name: &str, law: Arc<dyn Law>) -> Result<Self> {
        let process = Arc::new(law.clone());
        self.with_true_law(TrueLaw { name: name.into(), process, independent: Some(law) })
    }

    /// Makes `name` a process, for the option `law` of an audit or of reruns.
    ///
    /// # Errors
    /// If the name is refused.
    pub fn with_process(self, name: &str, process: Arc<dyn Process>) -> Result<Self> {
        self.with_true_law(TrueLaw { name: name.into(), process, independent: None })
    }

    fn with_true_law(mut self, own: TrueLaw) -> Result<Self> {
        let taken = law::LAWS.iter().map(|law| law.name);
        add(&mut self.own.laws, (&own.name.clone(), own), "a law", taken).map(|()| self)
    }

    /// Adds a measure at each level. Results hold it under `own`, by its name.
    ///
    /// # Errors
    /// If its name is refused.
    pub fn with_measure(mut self, measure: OwnMeasure) -> Result<Self> {
        let named = (measure.name(), measure);
        add(&mut self.own.measures, named, "a measure", BUILT_IN_MEASURES).map(|()| self)
    }

    /// Adds a test to every backtest. It stands among the `tests`, but does not enter the verdict.
    ///
    /// # Errors
    /// If its name is refused.
    pub fn with_test(mut self, test: Arc<dyn OwnTest>) -> Result<Self> {
        let built_in = Test::ALL.iter().map(|test| test.name());
        let taken = built_in.chain(crate::backtest::TEST_CHOICES);
        let name = test.name().to_owned();
        add(&mut self.own.tests, (&name, test), "a test", taken).map(|()| self)
    }

    /// Adds a score to every backtest. It stands among the `scores`, and the methods are compared by it.
    ///
    /// # Errors
    /// If its name is refused.
    pub fn with_score(mut self, score: Arc<dyn Score + Send + Sync>) -> Result<Self> {
        let name = score.name().to_owned();
        add(&mut self.own.scores, (&name, score), "a score", BUILT_IN_SCORES).map(|()| self)
    }
}
