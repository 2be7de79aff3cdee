//! What the cross-crate tests share, and the pages whose Rust code runs as doctests.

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

/// Stands in for `assert!` in the released docs, whose code must run but may give other figures.
#[macro_export]
macro_rules! evaluate {
    ($condition:expr $(, $($message:tt)*)?) => {{
        let _: bool = $condition;
    }};
}

/// Stands in for `assert_eq!` as [`evaluate!`] does for `assert!`.
#[macro_export]
macro_rules! evaluate_pair {
    ($left:expr, $right:expr $(, $($message:tt)*)?) => {
        $crate::evaluate!($left == $right)
    };
}

#[cfg(doctest)]
#[doc = include_str!("../released/c0b38c2/docs/rust.md")]
struct ReleasedDocs;

#[cfg(doctest)]
#[doc = include_str!("../../docs/reference/extending.md")]
struct Extending;

#[cfg(doctest)]
#[doc = include_str!("../../docs/guides/crate-author.md")]
struct CrateAuthorGuide;
