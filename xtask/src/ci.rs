//! The checks that need nothing but Rust.

use crate::shell::{cargo, run as step};

/// `cargo xtask ci`.
pub(crate) fn run() -> anyhow::Result<()> {
    step(&mut cargo("fmt --all --check"))?;
    step(&mut cargo("clippy --locked --workspace --all-targets -- -D warnings"))?;
    step(cargo("doc --locked --workspace --no-deps").env("RUSTDOCFLAGS", "-D warnings"))?;
    crate::layers::run()?;
    crate::headline::check()?;
    step(&mut cargo("test --workspace"))?;
    crate::reproduce::run(&["--quick".into()])
}
