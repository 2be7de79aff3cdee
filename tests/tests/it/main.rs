//! Cross-crate and statistical properties.

mod laws;
