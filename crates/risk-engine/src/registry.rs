//! The rows by which the engine knows its built-in models, filters and laws.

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
