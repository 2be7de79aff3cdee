//! What the cross-crate tests share: a comparison of floats, and a seeded property runner.

use proptest::test_runner::{Config, RngSeed};

/// Asserts a relative agreement, with 1e-14 of absolute slack for values near zero.
#[track_caller]
pub fn assert_close(ours: f64, expected: f64, relative: f64, what: impl std::fmt::Display) {
    let close = (ours - expected).abs() <= relative * expected.abs() + 1e-14;
    assert!(close, "{what}: got {ours:e}, expected {expected:e} within {relative:e}");
}

/// Property tests draw the same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

#[cfg(doctest)]
#[doc = include_str!("../../docs/extending.md")]
struct Extending;

#[cfg(doctest)]
#[doc = include_str!("../../docs/guides/researcher.md")]
struct ResearcherGuide;

#[cfg(doctest)]
#[doc = include_str!("../../docs/guides/crate-author.md")]
struct CrateAuthorGuide;
