//! A value that is worked out when it is first needed.

use std::sync::OnceLock;

/// It follows from the rest of its owner, so it takes no part in comparisons.
#[derive(Clone, Debug)]
pub(crate) struct Cached<T>(OnceLock<T>);

impl<T> Cached<T> {
    pub(crate) const fn new() -> Self {
        Self(OnceLock::new())
    }

    /// `make` must not use rayon, whose threads could come back to this cell while they wait.
    pub(crate) fn get(&self, make: impl FnOnce() -> T) -> &T {
        self.0.get_or_init(make)
    }
}

impl<T> Default for Cached<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> PartialEq for Cached<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}
