//! What can follow `--method` and `--law`.

use crate::law::LAWS;
use crate::method::{CORRECTION_KEY, FILTERS, MODELS};
use crate::results::Listing;
use crate::{Output, Results};

/// One name of a model, filter or law. All that the engine knows of it is in its row.
pub(crate) struct Row<Builder> {
    pub(crate) name: &'static str,
    pub(crate) description: &'static str,
    /// Each key with its default, or with its choices and the default first.
    pub(crate) keys: &'static [&'static str],
    pub(crate) build: Builder,
}

/// The names of these rows and of the user's own parts, for a message.
pub(crate) fn names<B, T>(rows: &[Row<B>], own: &[(String, T)]) -> String {
    let built_in = rows.iter().map(|row| row.name);
    built_in.chain(own.iter().map(|(name, _)| name.as_str())).collect::<Vec<_>>().join(", ")
}

fn listings<B>(part: &str, rows: &[Row<B>]) -> Vec<Listing> {
    let listing = |row: &Row<B>| Listing {
        part: part.into(),
        name: row.name.into(),
        description: row.description.into(),
        keys: row.keys.iter().map(|&key| key.into()).collect(),
    };
    rows.iter().map(listing).collect()
}

/// The models, filters and laws with their keys. The first value of a key is its default.
pub fn methods() -> Output {
    let parts = [
        listings("model", MODELS),
        listings("filter", FILTERS),
        listings("any", &[CORRECTION_KEY]),
        listings("law", LAWS),
    ];
    Output::of(Results::Methods { results: parts.concat() })
}
