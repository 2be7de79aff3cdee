//! The crates as a stranger gets them: packaged or from git, and used outside the checkout.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::ensure;

use crate::shell::{self, cargo, command, run as step};

/// Those that the binary needs.
const CRATES: [&str; 12] = [
    "risk-dist",
    "risk-fit",
    "risk-measures",
    "risk-book",
    "risk-claims",
    "risk-bootstrap",
    "risk-backtest",
    "risk-engine",
    "risk-io",
    "risk-tables",
    "risk-report",
    "risk-cli",
];

/// Programs that depend on one crate alone.
const USERS: [(&str, &str); 2] = [
    (
        "risk-backtest",
        "let alpha = risk_backtest::TailProb::new(0.25).unwrap();
         let model = risk_backtest::Forecasts::new(&[1.0, -3.0], &[2.0, 2.0], alpha).unwrap();
         assert_eq!(risk_backtest::dual_level_var(&model), 0.5);",
    ),
    (
        "risk-fit",
        "use risk_fit::Fit;
         let fitted = risk_fit::GpdFit::Pwm.fit(&[1.0, 2.0, 3.0, 10.0]).unwrap();
         assert!((fitted.model().shape() - 2.0 / 7.0).abs() < 1e-12);",
    ),
];

/// A folder outside the checkout, in which cargo finds our crates in their packages.
struct Outside(PathBuf);

impl Outside {
    fn package(&self, name: &str) -> PathBuf {
        self.0.join(format!("{name}-{}", env!("CARGO_PKG_VERSION")))
    }

    fn cargo(&self, words: &str, folder: &Path) -> Command {
        let mut cargo = cargo(words);
        cargo.current_dir(folder).env("CARGO_TARGET_DIR", shell::target().join("outside"));
        // What is checked is that nothing is missing, and for that the quickest build serves.
        cargo.envs([("CARGO_PROFILE_DEV_OPT_LEVEL", "0"), ("CARGO_PROFILE_DEV_DEBUG", "false")]);
        cargo
    }

    fn patched(&self, words: &str, folder: &Path) -> Command {
        let mut cargo = self.cargo(words, folder);
        for name in &CRATES[..CRATES.len() - 1] {
            cargo
                .arg("--config")
                .arg(format!("patch.crates-io.{name}.path={:?}", self.package(name)));
        }
        cargo
    }

    fn main_job(&self, install: &str) -> anyhow::Result<()> {
        let mut risk = command(
            self.0.join(install).join("bin/risk"),
            "backtest --column USD --from 2025-01-01",
        );
        let table = shell::output(
            risk.arg(crate::root().join("ecb-eurofxref-hist.csv")).current_dir(&self.0),
        )?;
        ensure!(
            table.contains("blend"),
            "the install from {install} printed no backtest:\n{table}"
        );
        Ok(())
    }

    fn check(&self) -> anyhow::Result<()> {
        for name in CRATES {
            let archive =
                shell::target().join(format!("package/{name}-{}.crate", env!("CARGO_PKG_VERSION")));
            step(command("tar", "xzf").arg(archive).current_dir(&self.0))?;
        }
        step(
            &mut self
                .patched("install --debug --path . --root ../packages", &self.package("risk-cli")),
        )?;
        self.main_job("packages")?;

        // Cargo would take a crate that it built from an earlier commit for that of this one.
        let clean = format!("clean --package {}", CRATES.join(" --package "));
        step(&mut self.patched(&clean, &self.package("risk-cli")))?;
        let url = format!("file://{}", crate::root().canonicalize()?.display());
        step(self.cargo("install --debug --root git risk-cli --git", &self.0).arg(url))?;
        self.main_job("git")?;

        for (name, body) in USERS {
            let folder = self.0.join(format!("uses-{name}"));
            std::fs::create_dir_all(folder.join("src"))?;
            let manifest = format!(
                "[package]\nname = \"user\"\nedition = \"2024\"\n[dependencies]\n{name} = \"*\"\n"
            );
            std::fs::write(folder.join("Cargo.toml"), manifest)?;
            std::fs::write(folder.join("src/main.rs"), format!("fn main() {{ {body} }}"))?;
            step(&mut self.patched("run --quiet", &folder))?;
        }
        Ok(())
    }
}

/// `cargo xtask packages`. It checks what is committed.
pub(crate) fn run() -> anyhow::Result<()> {
    // The install from the packages builds them all.
    step(&mut cargo("package --locked --workspace --no-verify"))?;
    let outside =
        Outside(std::env::temp_dir().join(format!("risk-packages-{}", std::process::id())));
    std::fs::create_dir_all(&outside.0)?;
    let checked = outside.check();
    std::fs::remove_dir_all(&outside.0)?;
    checked
}
