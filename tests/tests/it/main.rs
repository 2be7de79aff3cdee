//! Cross-crate and statistical properties.

mod fits;
mod laws;
